"""The formulas and terms of the set notation, read in one pass by recursive descent.

Formulas and terms share one grammar, since a parenthesis may open either. From the loosest binding
to the tightest, the methods are `expression`, `connected`, `comparison`, `sum`, `product`, `factor`
and `primary`. Only `expression` is entered through the trampoline, and every cycle passes it.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from fractions import Fraction
from itertools import islice, pairwise, product
from typing import Any, NamedTuple

from nddkit.errors import brief, warn
from nddkit.logic import term
from nddkit.logic.readers import values
from nddkit.logic.readers.grammar import PASTED, SPELLINGS, TOKEN
from nddkit.logic.readers.syntax import Tokens
from nddkit.logic.readers.values import Value, compared, scaled
from nddkit.logic.term import BITWISE, FALSE, TRUE, Bound, Op, Quantified, Term, Valuation
from nddkit.support.arguments import unknown_name
from nddkit.support.budget import checkpoint, paced
from nddkit.support.files import tidy
from nddkit.support.numerals import exact, from_text
from nddkit.support.sizes import MAX_NESTING, check_base, check_magnitude, check_size
from nddkit.support.sorts import Sort
from nddkit.support.trampoline import Task
from nddkit.support.wording import read_key

#: How tightly each connective binds. Only implication groups to the right.
CONNECTIVES = {"iff": 1, "implies": 2, "->": 2, "or": 3, "xor": 3, "and": 4}
_NEGATION = 5
_OPERATORS = {"iff": Op.EQUAL, "or": Op.OR, "xor": Op.XOR, "and": Op.AND}
_ORDERS = {"<<", "<<=", ">>", ">>="}
SIGNS = {"=", "!=", "<", "<=", ">", ">=", "≡", "≢", *_ORDERS}
_PRODUCTS = {"*", "/", "//", "mod"}
_OPENERS = {"(", "[", "⌊", "⌈"}
_ARITIES = {"floor": 1, "ceil": 1, "abs": 1, "floord": 2, "ceild": 2, "min": None, "max": None}
_ARITIES |= {op.value: 2 for op in BITWISE}
_GROUPED = re.compile(r"(?<=[0-9],)[0-9]{3}(?![0-9])")
_OTHER_NUMERAL = re.compile(r"[0-9.]+[eE][-+]?[0-9]|[0-9]+_[0-9]|0[xX][0-9a-fA-F]+\b|0[bo][0-7]+\b")
_VALUATION = re.compile(r"V_?([0-9]{0,9})")


class _Factor(NamedTuple):
    """Signs and a coefficient, as in -2x, and the `core` after them, from the token `start` on."""

    lead: Fraction | int | None
    core: Any
    start: int
    is_numeral: bool


class _Listed(NamedTuple):
    """One of the terms on a side of a comparison, with its tokens."""

    value: Value
    start: int
    stop: int


class Reader(Tokens):
    """Reads a text. With `free` a list, unknown names become variables and are added to it.

    `is_isl` says that the text has braces, so that isl could read it too.
    `scope` gives the value of a name, or for a bound name the number of binders outside its own.
    A piecewise term may be undefined; `domains` holds the conditions under which the terms read are
    defined, until the comparison or the tuple entry around them takes them over.
    """

    def __init__(self, text: str, base: int) -> None:
        text = unicodedata.normalize("NFC", tidy(text))
        super().__init__(text, TOKEN, SPELLINGS, "" if text.isascii() else text.translate(PASTED))
        self.base, self.key = check_base(base), read_key(text)
        self.scope: dict[str, Value | int] = {}
        self.parameters: Container[str] = ()
        self.free: list[str] | None = None
        self.domains: list[Term] = []
        self.binders = self.depth = 0
        self.is_isl = False

    def caution(self, first: int, cause: str, stop: int | None = None) -> None:
        warn(str(self.fault(first, cause, stop)).partition("\n")[0], SyntaxWarning)

    def label(self, token: int) -> str:
        """Return the name that a token stands for."""
        return self.key.get(word := self.words[token], word)

    def as_formula(self, found: Any, start: int) -> Term:
        if not isinstance(found, Term):
            cause = "is a number where a condition is needed; compare it with something"
            raise self.fault(start, cause)
        return found

    def as_value(self, found: Any, start: int) -> Value:
        if not isinstance(found, Value):
            raise self.fault(start, "is a condition where a number is needed")
        return found

    def as_integer(self, found: Any, start: int, stop: int | None = None) -> Value:
        if (value := self.as_value(found, start)).scale != 1:
            cause = "may not be an integer; put floor(...) or ceil(...) around it"
            raise self.fault(start, cause, stop)
        return value

    def formula(self, lists: bool = True, least: int = 0) -> Task[Term]:
        start = self.at
        return self.as_formula((yield self.expression(lists, least)), start)

    def value(self) -> Task[Value]:
        start = self.at
        return self.as_value((yield self.expression(lists=False)), start)

    def domains_since(self, mark: int) -> list[Term]:
        taken = self.domains[mark:]
        del self.domains[mark:]
        return taken

    def expression(self, lists: bool = True, least: int = 0) -> Task[Any]:
        """Read a formula or a term, up to a connective that binds less tightly than `least`.

        Without `lists` a comma ends it; otherwise commas list the terms of a comparison.
        """
        self.depth += 1
        check_size("the nesting of the formula", self.depth, MAX_NESTING)
        start, mark = self.at, len(self.domains)
        found = yield from self.connected(lists, least)
        if not least and self.kinds[self.at] == "?":
            condition = self.as_formula(found, start)
            self.at += 1
            then, first = (yield from self.value()), self.domains_since(mark)
            self.expect(":")
            otherwise, second = (yield from self.value()), self.domains_since(mark)
            if first or second:
                self.domains.append(Op.ITE(condition, term.all_of(first), term.all_of(second)))
            found = values.chosen(condition, then, otherwise)
        self.depth -= 1
        return found

    def connected(self, lists: bool, least: int) -> Task[Any]:
        start, kinds = self.at, self.kinds
        if self.takes("not"):
            found = Op.NOT((yield from self.formula(lists, _NEGATION)))
        elif kinds[start] in ("exists", "forall"):
            found = yield from self.quantified(lists)
        else:
            found = yield from self.comparison(lists)
        while (power := CONNECTIVES.get(kind := kinds[self.at], -1)) >= least:
            op, parts = _OPERATORS.get(kind, Op.IMPLIES), [self.as_formula(found, start)]
            while (len(parts) < 2 or op in (Op.AND, Op.OR)) and self.takes(kind):
                parts.append((yield from self.formula(lists, power + (op is not Op.IMPLIES))))
            if op is Op.IMPLIES and least == power and self.binders and self.is_isl:
                self.caution(start, "is read as one conclusion, unlike in isl; add parentheses")
            found = op(*parts)
        return found

    def quantified(self, lists: bool) -> Task[Term]:
        """Read a quantifier, which reaches as far right as it can unless it is exists (k: …)."""
        universal = self.kinds[self.at] == "forall"
        self.at += 1
        enclosed, outer = self.takes("("), self.binders
        self.binders += self.count_binders()
        hidden: dict[str, Value | int | None] = {}
        definitions = []
        while not hidden or self.takes(","):
            self.expect("name", "a name")
            if (name := self.label(self.at - 1)) in hidden:
                raise self.fault(self.at - 1, "is bound twice")
            level, mark = outer + len(hidden), len(self.domains)
            if self.takes("="):
                definition = compared("=", self.bound(level), (yield from self.value()))
                definitions += [*self.domains_since(mark), definition]
            hidden[name], self.scope[name] = self.scope.get(name), level
        if enclosed or not self.takes("."):
            self.expect(":")
        body = yield from self.formula(lists or enclosed, 1)
        if enclosed:
            self.expect(")")
        self.binders = outer
        for name, meaning in hidden.items():
            if meaning is None:
                del self.scope[name]
            else:
                self.scope[name] = meaning
        if definitions:
            body = (
                Op.IMPLIES(term.all_of(definitions), body)
                if universal
                else Op.AND(*definitions, body)
            )
        return Quantified((body,), universal, tuple((name, Sort.INTEGER) for name in hidden))

    def count_binders(self) -> int:
        """Look ahead, since the definition of one binder lies in the scope of them all."""
        start, count, choices = self.at, 1, 0
        while (kind := self.skip_to(",", "?", ":", ".")) in (",", "?") or (kind == ":" and choices):
            count, choices = count + (kind == ","), choices + (kind == "?") - (kind == ":")
            self.at += 1
        self.at = start
        return count

    def bound(self, level: int) -> Value:
        return Value(Bound((), self.binders - 1 - level, Sort.INTEGER))

    def comparison(self, lists: bool) -> Task[Any]:
        """Read a term, or a chain such as 0 <= x, y < n."""
        start, mark, kinds = self.at, len(self.domains), self.kinds
        first = yield from self.sum()
        if kinds[self.at] not in SIGNS and not (lists and kinds[self.at] == ","):
            return first
        left, parts = (yield from self.side(first, start, lists)), []
        if kinds[self.at] not in SIGNS:
            raise self.unexpected("a comparison after a list of terms")
        sides = [left]
        while (sign := kinds[self.at]) in SIGNS:
            self.at = begin = self.at + 1
            up_to_mod = sign in ("≡", "≢")
            right = yield from self.side((yield from self.sum(up_to_mod)), begin, lists, up_to_mod)
            if len(right) > 1 and kinds[self.at] in SIGNS:
                self.check_middle(right)
            if up_to_mod or (sign in ("=", "!=") and self.is_at_modulus()):
                parts += yield from self.congruences(left, sign, right)
            else:
                parts += self.link(left, sign, right)
            sides.append(left := right)
        if any(len(side) > 1 for side in sides[1:-1]) and not self.is_range(sides):
            self.caution_list(sides)
        for side in sides[1:-1]:
            for at in range(side[0].start + 1, side[-1].stop):
                if kinds[at] in ("+", "-") and self.starts_line(at):
                    self.caution(at, "continues the line before; if it should not, put `and` first")
        return term.all_of(self.domains_since(mark) + parts)

    def side(
        self, first: Any, start: int, lists: bool, up_to_mod: bool = False
    ) -> Task[list[_Listed]]:
        found = [_Listed(self.as_value(first, start), start, self.at)]
        while lists and self.takes(","):
            start = self.at
            value = self.as_value((yield from self.sum(up_to_mod)), start)
            if _GROUPED.match(self.text, self.offsets[start]):
                raise self.fault(start, "looks like a group of thousands; remove the comma")
            found.append(_Listed(value, start, self.at))
        return found

    def check_middle(self, side: list[_Listed]) -> None:
        """Refuse x >= 0, y >= 0 and x <= y, y <= z, where the comma was meant as `and`."""
        texts = {tuple(self.words[start:stop]) for _, start, stop in side}
        if len(texts) < len(side) or any(self.is_numeral(start, stop) for _, start, stop in side):
            cause = "follows a comma, which lists terms; join conditions by `and`"
            raise self.fault(side[1].start, cause, side[1].stop)

    def is_range(self, sides: list[list[_Listed]]) -> bool:
        """Return whether a chain looks like 0 <= i, j < n, and not like x = 2y, x > 0.

        A range runs one way, and lists only names or only other terms. It does not start as a
        condition does, with a variable or a multiple of one, unless it starts with a list.
        """
        kinds, (_, start, stop) = self.kinds, sides[0][0]
        signs = {kinds[side[-1].stop] for side in sides[:-1]}
        is_bound = kinds[start] == "-" or all(
            self.label(at) in self.parameters or kinds[at + 1] == "("
            for at in range(start, stop)
            if kinds[at] == "name"
        )
        return (
            (signs <= {"<", "<="} or signs <= {">", ">="})
            and (is_bound or len(sides[0]) > 1)
            and all(len({x.stop - x.start == 1 for x in side}) == 1 for side in sides[1:-1])
        )

    def caution_list(self, sides: list[list[_Listed]]) -> None:
        links = (
            f"{self.source(*a[1:])} {self.words[left[-1].stop]} {self.source(*b[1:])}"
            for left, right in pairwise(sides)
            for a, b in product(left, right)
        )
        reading = brief(" and ".join(islice(links, 30)), 160)
        cause = f"is read as {reading}; a comma lists terms, so join conditions by `and`"
        self.caution(sides[0][0].start, cause)

    def is_numeral(self, start: int, stop: int) -> bool:
        while self.kinds[start] in ("+", "-"):
            start += 1
        return stop - start < 4 and " ".join(self.kinds[start:stop]) in (
            "number",
            "number ^ number",
        )

    def link(self, left: list[_Listed], sign: str, right: list[_Listed]) -> list[Term]:
        divided = (x.value.scale != 1 and "/" in self.kinds[x.start : x.stop] for x in left + right)
        if self.is_isl and sign not in ("=", "<=", ">=") and any(divided):
            cause = "is read exactly, while isl takes a < b for a <= b - 1; clear the denominator"
            self.caution(left[0].start, cause)
        if sign in _ORDERS:
            if len(left) != len(right):
                raise self.fault(left[0].start, "compares lists of different lengths")
            if len(left) == 1 and sign in ("<<", ">>"):
                shift = "x * 2" if sign == "<<" else "x // 2"
                cause = f"is read as in isl, where {sign} is {sign[0]}; a shift by one is {shift}"
                self.caution(left[0].start, cause)
            return [values.ordered(sign, [a.value for a in left], [b.value for b in right])]
        if sign in ("=", "!="):
            _, start, stop = right[-1]
            if self.kinds[stop - 2] == "mod" and self.is_numeral(start, stop - 2):
                self.caution_remainder(left[0].start, start, right[-1].value)
        if len(left) == len(right) == 1:
            return [compared(sign, left[0].value, right[0].value)]
        return [compared(sign, a.value, b.value) for a, b in paced(product(left, right), 32)]

    def caution_remainder(self, start: int, operand: int, value: Value) -> None:
        reading = f"{self.source(start, operand)} {value.term()}"
        wanted = f"{self.source(start, self.at - 2)} (mod {self.words[self.at - 1]})"
        self.caution(start, f"is read as {reading}; for a congruence write {wanted}")

    def is_at_modulus(self) -> bool:
        return self.kinds[self.at] == "(" and self.kinds[self.at + 1] == "mod"

    def congruences(self, left: list[_Listed], sign: str, right: list[_Listed]) -> Task[list[Term]]:
        """Read the end of x ≡ 1 mod 3 or x = 1 (mod 3)."""
        enclosed = self.takes("(")
        self.expect("mod", "a modulus, as in x ≡ 1 (mod 3)")
        start = self.at
        found = yield from (self.value() if enclosed else self.product(up_to_mod=True))
        modulus = int(self.divisor(self.as_integer(found, start), left[0].start))
        if enclosed:
            self.expect(")")
        firsts, seconds = ([self.as_integer(*each) for each in side] for side in (left, right))
        gaps = (values.total([a, scaled(b, -1)]) for a, b in paced(product(firsts, seconds), 32))
        sign = "=" if sign in ("=", "≡") else "!="
        return [compared(sign, values.remainder(gap, modulus), Value(0)) for gap in gaps]

    def sum(self, up_to_mod: bool = False) -> Task[Any]:
        start, kinds = self.at, self.kinds
        found = yield from self.product(up_to_mod)
        if kinds[self.at] not in ("+", "-"):
            return found
        parts = [self.as_value(found, start)]
        while (sign := kinds[self.at]) in ("+", "-"):
            self.at = start = self.at + 1
            value = self.as_value((yield from self.product(up_to_mod)), start)
            parts.append(value if sign == "+" else scaled(value, -1))
        return values.total(parts)

    def product(self, up_to_mod: bool = False) -> Task[Any]:
        """Read factors joined by *, /, // and mod, from left to right.

        As in isl, a mod or // straight after the first factor binds more tightly than its sign and
        coefficient, though not than the sign of a numeral. That, and every chain that isl might
        group in another way, gets a warning that shows the reading.
        """
        start, kinds = self.at, self.kinds
        lead, found, core, is_numeral = yield from self.factor()
        if is_numeral:
            lead, found = None, found if lead is None else scaled(found, lead)
            if self.takes("*"):
                coefficient = found.constant
                lead, found, core, _ = yield from self.factor()
                lead = coefficient if lead is None else coefficient * lead
                self.as_value(found, core)
        is_led, previous = lead is not None, ""
        while (kind := kinds[self.at]) in _PRODUCTS and not (up_to_mod and kind == "mod"):
            self.as_value(found, start)
            sign, self.at = self.at, self.at + 1
            factor = yield from self.factor()
            other = self.as_value(factor.core, factor.start)
            other = other if factor.lead is None else scaled(other, factor.lead)
            if kind == "mod":
                self.as_integer(found, start if lead is None else core, sign)
                self.as_integer(other, sign + 1)
            found = self.joined(found, kind, other, start)
            if kind in ("mod", "//") and lead is not None:
                self.caution_tight(start, core, sign)
            elif (kind in ("mod", "//") and is_led) or (
                kind == "*" and previous in ("/", "//") and kinds[factor.start] == "number"
            ):
                reading = f"({self.source(start, sign)}) {self.source(sign, self.at)}"
                self.caution(start, f"is read as {reading}; isl may group it in another way")
            lead, found, previous = None, found if lead is None else scaled(found, lead), kind
        return found if lead is None else scaled(found, lead)

    def caution_tight(self, start: int, core: int, sign: int) -> None:
        reading = f"{self.source(start, core)}({self.source(core, self.at)})"
        other = f"({self.source(start, sign)}) {self.source(sign, self.at)}"
        cause = f"applies {self.words[sign]} first, as isl does, and is read as {reading}"
        self.caution(start, f"{cause}; write that, or {other}")

    def joined(self, left: Value, kind: str, right: Value, start: int) -> Value:
        if kind == "*":
            for a, b in ((left, right), (right, left)):
                if (factor := a.constant) is not None:
                    return scaled(b, factor)
            raise self.fault(start, "is not linear; one factor must be a constant")
        divisor = self.divisor(right, start)
        if kind == "mod":
            return values.remainder(left, int(divisor))
        ratio = scaled(left, Fraction(1, divisor))
        return ratio if kind == "/" else values.floor(ratio)

    def divisor(self, value: Value, start: int) -> Fraction | int:
        if (found := value.constant) is None:
            raise self.fault(start, "divides by a variable; the divisor must be a constant")
        if not found:
            raise self.fault(start, "divides by zero, which has no defined result")
        return found

    def factor(self) -> Task[_Factor]:
        kinds = self.kinds
        lead: Fraction | int | None = None
        while (kind := kinds[self.at]) in ("+", "-"):
            lead, self.at = (lead or 1) * (1 if kind == "+" else -1), self.at + 1
        if not (start := self.at) % 64:
            checkpoint()
        if self.takes("number"):
            numeral = self.raised(self.numeral(start), start)
            if kinds[self.at] != "name" and (
                kinds[self.at] not in _OPENERS or self.is_at_modulus()
            ):
                return _Factor(lead, numeral, start, True)
            self.check_coefficient(start)
            lead, start = (lead or 1) * (numeral.constant or 0), self.at
        if kinds[start] == "name" and kinds[start + 1] != "(":
            found = self.name()
        else:
            found = yield from self.primary()
        if kinds[self.at] == "^":
            found = self.raised(self.as_value(found, start), start)
        return _Factor(lead, found if lead is None else self.as_value(found, start), start, False)

    def numeral(self, token: int) -> Value:
        value = exact(self.words[token]) or 0
        return Value(value.numerator, value.denominator)

    def raised(self, value: Value, start: int) -> Value:
        if not self.takes("^"):
            return value
        self.expect("number", "a natural number")
        if (known := value.constant) is None or "." in (digits := self.words[self.at - 1]):
            raise self.fault(start, "is not linear; only a constant has powers, by natural numbers")
        largest = max(abs(known.numerator), known.denominator)
        check_magnitude(from_text(digits) * (largest - 1).bit_length())
        return values.constant(known ** from_text(digits))

    def check_coefficient(self, start: int) -> None:
        """Refuse a number before a term where no product is meant."""
        at, offset = self.at, self.offsets[start]
        if self.text.find("\n", offset, self.offsets[at]) >= 0:
            cause = "would multiply the number on the line before; is `and` missing?"
            raise self.fault(at, cause, at + 1)
        if self.words[at] not in self.scope and _OTHER_NUMERAL.match(self.text, offset):
            cause = "is not a numeral here; write decimal digits, or a power as in 10^3"
            raise self.fault(start, cause, at + 1)

    def name(self) -> Value:
        name, self.at = self.label(self.at), self.at + 1
        if (meaning := self.scope.get(name)) is None:
            if name == self.words[self.at - 1] and not name.rstrip("'").isidentifier():
                raise self.fault(self.at - 1, "is neither a name nor a number")
            if self.free is None:
                raise self.error(self.at - 1, unknown_name(name, list(self.scope)))
            self.free.append(name)
            meaning = self.scope[name] = Value(term.variable(name))
        return self.bound(meaning) if isinstance(meaning, int) else meaning

    def primary(self) -> Task[Any]:
        start, kind = self.at, self.kinds[self.at]
        if kind not in (*_OPENERS, "name", "true", "false"):
            raise self.unexpected("a number, a name or '('")
        self.at += 1
        if kind == "name":
            if self.is_at_modulus():
                self.at = start
                return self.name()
            return (yield from self.call(start))
        if kind not in _OPENERS:
            return TRUE if kind == "true" else FALSE
        if kind == "(":
            mark = len(self.domains)
            found = yield self.expression()
            if isinstance(found, Value) and self.kinds[self.at] in (":", ";"):
                found = yield from self.piecewise(found, mark, lists=True)
        else:
            found = (values.ceiling if kind == "⌈" else values.floor)((yield from self.value()))
        self.expect(self.kinds[self.closers[start]], "an operator")
        return found

    def piecewise(self, value: Value, mark: int, lists: bool) -> Task[Value]:
        """Read on in `a : condition; b : condition`. As in isl, pieces that overlap add up."""
        pieces = []
        while True:
            domain = self.domains_since(mark)
            if self.takes(":"):
                domain.append((yield from self.formula(lists, 1)))
            pieces.append((term.all_of(domain), value))
            if not self.takes(";"):
                break
            value = yield from self.value()
        self.domains.append(term.any_of([domain for domain, _ in pieces]))
        if len(pieces) == 1:
            return value
        return values.total([values.chosen(domain, each, Value(0)) for domain, each in pieces])

    def call(self, start: int) -> Task[Value]:
        word, name, operands = self.words[start], self.words[start].lower(), list[Value]()
        match = _VALUATION.fullmatch(word)
        if not match and name not in _ARITIES:
            cause = f"applies an unknown function; there are {', '.join(_ARITIES)} and V"
            raise self.fault(start, cause, self.closers[self.at] + 1)
        self.at += 1
        while not operands or self.takes(","):
            operands.append((yield from self.value()))
        self.expect(")", "an operator")
        if (arity := _ARITIES.get(name, 1)) not in (None, len(operands)):
            raise self.fault(start, f"has {len(operands)} arguments; {word} takes {arity}")
        if match:
            argument = self.as_integer(operands[0], start + 2, self.at - 1)
            if (base := int(match[1] or self.base)) != self.base:
                cause = f"needs automata in base {base}, and the base is {self.base}"
                raise self.fault(start, cause)
            return Value(Valuation((argument.term(),), base))
        if name.startswith("bit"):
            terms = [self.as_integer(x, start + 2, self.at - 1).term() for x in operands]
            if self.base != 2:
                raise self.fault(start, f"needs automata in base 2, and the base is {self.base}")
            return Value(Op(name)(*terms))
        if name.startswith(("floor", "ceil")):
            ratio = self.joined(operands[0], "/", operands[1], start) if arity == 2 else operands[0]
            return values.floor(ratio) if name.startswith("floor") else values.ceiling(ratio)
        if name == "abs":
            operands.append(scaled(operands[0], -1))
        return values.extreme(operands, "<" if name == "min" else ">")

"""Formulas without quantifiers as a person would write them, in isl's notation or in LaTeX."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import takewhile

from nddkit.describing.description import Described
from nddkit.describing.pieces import Disjunct, Extreme, listed, pieces
from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, Not
from nddkit.logic.linear import Derived, Linear, Terms, Unknown, Variable, of
from nddkit.support.numerals import to_text
from nddkit.support.space import Nest, Placeholder, Positional, Space

#: `<` is braced so that no HTML around the formula can take it for the start of a tag.
_ESCAPES = {"\\": r"\backslash{}", "<": "{<}", "^": r"\hat{}", "~": r"\sim{}"} | {
    c: "\\" + c for c in "#$%&_{} "
}
_LATEX = {
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "and": r"\land",
    "or": r"\lor",
    "mod": r"\bmod",
    "->": r"\to",
    "{": r"\{",
    "}": r"\}",
    "false": r"\mathrm{false}",
    "*": "",
}


_AT_LEAST, _CONGRUENT = Kind.AT_LEAST, Kind.CONGRUENT
#: low ≤ high or low < high, as three texts, and whether the last variable is in high.
_Link = tuple[str, str, str, bool]


def latex_name(name: str) -> str:
    if match := re.fullmatch(r"([A-Za-z]?)_?([0-9]*)('*)", name):
        letter, digits, primes = match.groups()
        if letter and (digits or "_" not in name):
            return letter + (f"_{{{digits}}}" if digits else "") + primes
    return r"\mathit{" + "".join(_ESCAPES.get(c, c if c.isprintable() else "?") for c in name) + "}"


def piece_texts(
    found: Described,
    space: Space,
    names: Sequence[str],
    tuple_name: Callable[[str], str] = str,
    latex: bool = False,
) -> list[str]:
    """Return what stands in the braces of a set or relation, calling its variables by `names`.

    A coordinate keeps its name if it lines up by that, and may otherwise become an expression.
    """
    pairs = list(zip(found.variables, space.names, strict=True))
    own = [v for v, c in pairs if c not in space.parameters]
    variables = [v for v in found.variables if v not in own] + own
    writer = Writer(dict(zip(found.variables, names, strict=True)), tuple_name, latex)
    writer.rank = {v: at for at, v in enumerate(variables)}
    tuples = space.tuples or ((Nest("", len(own)),) if own else ())
    outputs, is_set = own[len(space.inputs) :], len(tuples) < 2
    unnamed = space.unnamed
    nameless = {v for v, c in pairs if (c in unnamed or type(c) is Placeholder) and v in own}
    nameless |= set(() if is_set else outputs)
    is_named = len(nameless) < len(own) and not isinstance(tuples[0], Positional)
    found_pieces = listed(found.formula, own, is_named) if is_set else None
    labelled = set(own) - nameless if is_named else set()
    found_pieces = found_pieces or pieces(found.formula, variables, outputs, nameless)
    if len(found_pieces) > 1:
        found_pieces.sort(key=lambda piece: writer.piece_order(piece, own))
    texts = []
    for entries, condition in found_pieces:
        slots = (
            (f"{writer.term(v)} = " if v in labelled else "") + writer.sum(entries[v])
            if v in entries
            else writer.term(v)
            for v in own
        )
        head = f" {writer.word('->')} ".join(writer.nest(nest, slots) for nest in tuples)
        body = "" if condition is f.TRUE else writer.formula(condition)
        texts.append(f"{head} : {body}".strip() if body or not head else head)
    return texts


def braced(parameters: Sequence[str], texts: Sequence[str], latex: bool = False) -> str:
    """Return pieces as one set or relation."""
    arrow, left, right = (_LATEX[word] if latex else word for word in ("->", "{", "}"))
    context = f"[{', '.join(map(latex_name if latex else str, parameters))}] {arrow} "
    body = f"{left} {'; '.join(texts)} {right}" if texts else f"{left} {right}"
    return context + body if parameters else body


class Writer:
    """`rank` orders the variables. A constraint is written as one on its last variable."""

    def __init__(
        self, names: Mapping[Variable, str], tuple_name: Callable[[str], str], latex: bool
    ) -> None:
        self.names, self.latex = names, latex
        self.tuple_name = latex_name if latex else tuple_name
        self.rank = {v: at for at, v in enumerate(names)}

    def word(self, word: str) -> str:
        return _LATEX.get(word, word) if self.latex else word

    def place(self, unknown: Unknown) -> tuple[int, bool]:
        if isinstance(unknown, Variable):
            return self.rank[unknown], False
        return max(self.rank[v] for v in unknown.free), True

    def last(self, linear: Linear) -> tuple[Unknown, int]:
        """Return the last unknown with its coefficient."""
        found, *others = linear.terms
        for term in others:
            found = term if self.place(term[0]) > self.place(found[0]) else found
        return found

    def order(self, formula: Formula) -> tuple[int, list[int], list[int]]:
        """A key that puts bounds and equations first, then congruences, and then cases."""
        ranks = sorted(map(self.rank.__getitem__, formula.free), reverse=True)
        if (atom := f.atom_of(formula)) is None:
            parts = cases if len(cases := f.disjuncts(formula)) > 1 else formula.parts
            return 2, ranks, [x for key in sorted(map(self.order, parts)) for x in key[2]]
        terms, constant = atom.linear
        sign = 1 if (self.last(atom.linear) if terms[1:] else terms[0])[1] > 0 else -1
        numbers = [-sign * constant, *[sign * a for _, a in terms], -sign]
        return atom.kind is _CONGRUENT or atom is not formula, ranks, numbers

    def piece_order(self, piece: Disjunct, own: Sequence[Variable]) -> tuple[object, ...]:
        """A key that puts points in order, and other pieces in the order of their conditions."""
        values = [piece.entries.get(v, of(v)) for v in own]
        start = takewhile(lambda value: not value.terms, values)
        where = (0, [], []) if piece.condition is f.TRUE else self.order(piece.condition)
        return [x.constant for x in start] or [math.inf], where, [x.constant for x in values]

    def nest(self, nest: Nest, slots: Iterator[str]) -> str:
        if nest.wraps:
            inner = f" {self.word('->')} ".join(self.nest(each, slots) for each in nest.wraps)
        else:
            inner = ", ".join(next(slots) for _ in range(nest.length))
        return f"{nest.name and self.tuple_name(nest.name)}[{inner}]"

    def term(self, unknown: Unknown) -> str:
        if isinstance(unknown, Variable):
            return latex_name(self.names[unknown]) if self.latex else self.names[unknown]
        if isinstance(unknown, Extreme):
            arguments = sorted(unknown.arguments, key=lambda x: [self.place(u) for u, _ in x.terms])
            return "\\" * self.latex + f"{unknown.kind}({', '.join(map(self.sum, arguments))})"
        assert isinstance(unknown, Derived)
        inner, divisor = self.operand(unknown.argument), to_text(unknown.divisor)
        if unknown.kind == "mod":
            return f"{inner} {self.word('mod')} {divisor}"
        if self.latex:
            return rf"\left\lfloor \frac{{{self.sum(unknown.argument)}}}{{{divisor}}} \right\rfloor"
        terms, constant = unknown.argument
        if len(terms) == 1 and not constant and "(" not in inner[1:]:
            inner = self.sum(unknown.argument)
        return f"floor({inner}/{divisor})"

    def operand(self, linear: Linear) -> str:
        unknown = linear.terms[0][0]
        is_bare = linear == of(unknown) and getattr(unknown, "kind", "") != "mod"
        return self.sum(linear) if is_bare else f"({self.sum(linear)})"

    def sum(self, linear: Linear) -> str:
        """Return a sum such as `3x - y + 1`, which starts with a positive term if it has one.

        floor((n + 3)/4) - 1 is written floor((n - 1)/4).
        """
        terms, constant = linear
        if not terms or (not constant and len(terms) == 1 == terms[0][1]):
            return self.side(terms, constant)
        floor = linear.unit_term("div")
        if floor and floor.argument.constant and linear.constant == -linear.coefficient(floor):
            lower = Derived("div", floor.argument.shifted(-floor.divisor), floor.divisor)
            linear = Linear(tuple((lower if u is floor else u, a) for u, a in linear.terms))
        parts = []
        for unknown, a in sorted(linear.terms, key=lambda term: (term[1] < 0, self.place(term[0]))):
            text = self.term(unknown)
            if getattr(unknown, "kind", "") == "mod":
                text = f"({text})"
            times = "" if isinstance(unknown, Variable) and text[0] != "_" else self.word("*")
            parts.append((a < 0, text if abs(a) == 1 else f"{to_text(abs(a))}{times}{text}"))
        if constant := linear.constant:
            is_first = constant > 0 and all(minus for minus, _ in parts)
            parts.insert(0 if is_first else len(parts), (constant < 0, to_text(abs(constant))))
        text = " ".join(f"{'-' if minus else '+'} {text}" for minus, text in parts)
        return "-" * parts[0][0] + text[2:]

    def formula(self, formula: Formula, is_enclosed: bool = False) -> str:
        if formula is f.FALSE:
            return self.word("false")
        if len(cases := f.disjuncts(formula)) > 1:
            texts = [self.formula(case, True) for case in sorted(cases, key=self.order)]
        else:
            parts = sorted(f.conjuncts(formula), key=self.order)
            bounds = {p: p.linear for p in parts if isinstance(p, Atom) and p.kind is _AT_LEAST}
            chains = self.chains(bounds)
            texts = []
            for part in parts:
                if part in bounds:
                    texts += [chains[part]] if part in chains else ()
                elif atom := f.atom_of(part):
                    texts.append(self.equation(atom, "!=" if isinstance(part, Not) else "="))
                else:
                    texts.append(self.formula(part, is_enclosed=True))
        text = f" {self.word('or' if len(cases) > 1 else 'and')} ".join(texts)
        return f"({text})" if is_enclosed and len(texts) > 1 else text

    def equation(self, atom: Atom, sign: str) -> str:
        linear, sign = atom.linear, self.word(sign)
        if atom.kind is Kind.CONGRUENT:
            if (sum(a for _, a in linear.terms), self.last(linear)[1]) < (0, 0):
                linear = linear.times(-1)
            left, rest = self.operand(Linear(linear.terms)), -linear.constant % atom.modulus
            if sign != "=" and atom.modulus == 2:
                sign, rest = "=", 1 - rest
            return f"{left} {self.word('mod')} {to_text(atom.modulus)} {sign} {to_text(rest)}"
        units = tuple((u, a) for u, a in linear.terms if abs(a) == 1 and isinstance(u, Variable))
        last = self.last(Linear(units) if units else linear)[0]
        linear = linear if linear.coefficient(last) > 0 else linear.times(-1)
        if isinstance(last, Variable) and any(a < 0 for _, a in linear.terms):
            left_side = of(last).times(linear.coefficient(last))
        else:
            left_side = Linear(tuple(term for term in linear.terms if term[1] > 0))
        return f"{self.sum(left_side)} {sign} {self.sum(left_side.plus(linear, -1))}"

    def link(self, linear: Linear) -> _Link:
        """Return linear ≥ 0 without minus signs, and with the constant away from the last term."""
        terms, constant = linear
        if len(terms) == 1:
            bare = self.term(terms[0][0])
            if terms[0][1] > 0:
                return to_text(-constant), "<=", bare, True
            return bare, "<=", to_text(constant), False
        is_lower = self.last(linear)[1] > 0
        high = tuple([term for term in terms if term[1] > 0])
        low = tuple([(unknown, -a) for unknown, a in terms if a < 0])
        if low and high and constant == -1:
            return self.side(low), "<", self.side(high), is_lower
        if is_lower:
            return self.side(low, -constant), "<=", self.side(high), True
        return self.side(low), "<=", self.side(high, constant), False

    def side(self, terms: Terms, constant: int = 0) -> str:
        if not terms:
            return to_text(constant)
        if not constant and len(terms) == 1 == terms[0][1]:
            return self.term(terms[0][0])
        return self.sum(Linear(terms, constant))

    def chains(self, bounds: Mapping[Atom, Linear]) -> dict[Formula, str]:
        """Return inequalities as chains such as 0 <= j <= i < n, each under its first one."""
        links = {atom: self.link(linear) for atom, linear in bounds.items()}
        sums = {linear.terms: atom for atom, linear in bounds.items() if len(linear.terms) > 1}
        for terms, lower in sums.items():
            upper = links[lower][3] and sums.get(tuple([(u, -a) for u, a in terms]))
            if upper and links[lower][2] != links[upper][0]:
                middle = self.side(terms)
                links[lower] = to_text(-lower.linear.constant), "<=", middle, True
                links[upper] = middle, "<=", to_text(upper.linear.constant), False

        def neighbour(text: str, end: int) -> _Link | None:
            for key, link in () if text.lstrip("-").isdigit() else links.items():
                if link[end] == text:
                    return links.pop(key)
            return None

        found: dict[Formula, str] = {}
        while links:
            low, sign, high, is_lower = links.pop(first := next(iter(links)))
            words = [low, self.word(sign), high]
            while link := neighbour(words[-1], 0):
                words += self.word(link[1]), link[2]
            while link := neighbour(words[0], 2):
                words[:0] = link[0], self.word(link[1])
            if len(words) == 3 and is_lower:
                words = [high, self.word(sign.replace("<", ">")), low]
            found[first] = " ".join(words)
        return found

"""The normal form: atoms, negation, conjunction and existential quantification.

Formulas are shared, so equal ones are identical. They are made by the functions below, which apply
the simplifications that need no context.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from math import gcd
from typing import Any

from nddkit.engine.automaton import Automaton
from nddkit.errors import brief
from nddkit.logic.linear import (
    Derived,
    Linear,
    Range,
    Terms,
    Unknown,
    Variable,
    by_serial,
    intern,
    modulo,
    of,
    remainder,
    serials,
    span,
    with_remainders,
)
from nddkit.ops.words import contains
from nddkit.support.budget import charged
from nddkit.support.numerals import to_text
from nddkit.support.trampoline import postorder
from nddkit.support.wording import display_name, sum_text

#: An automaton for a quotient by this much or more is worth avoiding.
_LARGE_DIVISOR = 256
#: What a formula may hold at any depth, as bits.
_QUANTIFIER, _DIGITS, _REALS = 1, 2, 4


class Kind(Enum):
    # Enum's own hash runs Python code, and a Ctrl-C is lost if `intern` does so to drop an entry.
    __hash__ = object.__hash__

    AT_LEAST = ">= 0"
    EQUAL = "= 0"
    CONGRUENT = "= 0 mod"
    FLAG = "holds"
    REAL_AT_LEAST = ">= 0.0"
    REAL_EQUAL = "= 0.0"


#: These have a real variable, so they are never rounded. The negation of the first is strict.
_OVER_REALS = (Kind.REAL_AT_LEAST, Kind.REAL_EQUAL)
COMPARISONS = (Kind.AT_LEAST, Kind.EQUAL, *_OVER_REALS)


class Formula:
    __slots__ = ("__weakref__", "_traits", "free", "height", "parts", "serial")

    def __init__(
        self, parts: tuple[Formula, ...], free: frozenset[Variable], traits: int = 0
    ) -> None:
        height = 0
        for part in parts:
            traits |= part._traits
            height = part.height if part.height > height else height
        self.parts, self.free, self.serial = parts, free, next(serials)
        self.height: int = height + 1
        self._traits: int = traits

    def __str__(self) -> str:
        return self.text(4, 120)

    def text(self, depth: int, length: int) -> str:
        return brief(_text(self, depth), length)


class Atom(Formula):
    """linear ≥ 0, = 0 or ≡ 0 modulo a number; or a flag variable."""

    __slots__ = ("kind", "linear", "modulus")

    def __init__(self, kind: Kind, linear: Linear, modulus: int) -> None:
        traits = (_DIGITS if linear.has_valuation else 0) | (_REALS if kind in _OVER_REALS else 0)
        super().__init__((), linear.free, traits)
        self.kind, self.linear, self.modulus = kind, linear, modulus


class Member(Formula):
    """An automaton accepts the arguments."""

    __slots__ = ("arguments", "automaton")

    def __init__(self, automaton: Automaton, arguments: tuple[Linear, ...]) -> None:
        super().__init__((), frozenset().union(*(x.free for x in arguments)), _DIGITS)
        self.automaton, self.arguments = automaton, arguments

    def tracks(self) -> tuple[Variable, ...]:
        """Return distinct variables for the arguments; new ones where they are anything else."""
        found: list[Variable] = []
        for argument in self.arguments:
            own = next((v for v in argument.free if of(v) == argument and v not in found), None)
            found.append(own or Variable("argument"))
        return tuple(found)


class Not(Formula):
    __slots__ = ()

    def __init__(self, part: Formula) -> None:
        super().__init__((part,), part.free)


class And(Formula):
    __slots__ = ()

    def __init__(self, parts: tuple[Formula, ...]) -> None:
        super().__init__(parts, frozenset().union(*[part.free for part in parts]))


class Exists(Formula):
    __slots__ = ("variables",)

    def __init__(self, variables: tuple[Variable, ...], body: Formula) -> None:
        super().__init__((body,), body.free.difference(variables), _QUANTIFIER)
        self.variables = variables


TRUE: Formula = And(())
FALSE: Formula = intern(Not, TRUE)


def truth(holds: bool) -> Formula:
    return TRUE if holds else FALSE


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> list[Formula]:
    if isinstance(formula, Not) and isinstance(formula.parts[0], And):
        return [negate(part) for part in formula.parts[0].parts]
    return [formula]


def atom_of(formula: Formula) -> Atom | None:
    """Return the atom of a literal, and None for any other formula."""
    inner = formula.parts[0] if isinstance(formula, Not) else formula
    return inner if isinstance(inner, Atom) else None


def nodes(formula: Formula) -> list[Formula]:
    """Return the subformulas, each once and after its parts."""
    if formula.height <= 2:
        return [*formula.parts, formula]
    return postorder([formula], lambda node: node.parts)


def leaves(formula: Formula) -> list[Formula]:
    return [node for node in nodes(formula) if not node.parts]


def has_quantifier(formula: Formula) -> bool:
    return bool(formula._traits & _QUANTIFIER)


def has_reals(formula: Formula) -> bool:
    return bool(formula._traits & _REALS)


def needs_digits(formula: Formula) -> bool:
    """Return whether a formula has an automaton or a valuation, which fix its coordinates."""
    return bool(formula._traits & _DIGITS)


def alternatives(formula: Formula) -> list[Formula]:
    """Return the cases of a disjunction or a disequation, and nothing for any other formula."""
    atom = atom_of(formula)
    if atom and atom is not formula and atom.kind is Kind.EQUAL:
        return [at_least_zero(atom.linear.times(sign).shifted(-1)) for sign in (1, -1)]
    if atom and atom is not formula and atom.kind is Kind.REAL_EQUAL:
        return [negate(at_least_zero(atom.linear.times(sign))) for sign in (-1, 1)]
    return cases if len(cases := disjuncts(formula)) > 1 else []


def split(
    formula: Formula,
    part: Formula,
    excludes: Callable[[Formula], object] | None = None,
    order: Callable[[Formula], Any] | None = None,
) -> Iterator[Formula]:
    """Yield the formula with each alternative of a conjunct in its place.

    Each lacks the earlier alternatives that `excludes` picks, so with `bool` they are disjoint.
    """
    rest, cases = [other for other in conjuncts(formula) if other is not part], alternatives(part)
    for case in sorted(cases, key=order) if order else cases:
        if (found := conjunction([*rest, case])) is not FALSE:
            yield found
        if excludes and excludes(case):
            rest.append(negate(case))


def flag(variable: Variable) -> Formula:
    return intern(Atom, Kind.FLAG, of(variable), 1)


def _member(base: int, table: bytes, arguments: tuple[Linear, ...]) -> Member:
    """An automaton is interned by its fields, since its own hash is Python code."""
    return Member(Automaton(base, len(arguments), table), arguments)


def member(automaton: Automaton, arguments: tuple[Linear, ...]) -> Formula:
    if automaton and any(argument.terms for argument in arguments):
        return intern(_member, automaton.base, automaton.table, arguments)
    return truth(contains(automaton, [argument.constant for argument in arguments]))


def at_least_zero(linear: Linear) -> Formula:
    """Return linear ≥ 0, divided by the gcd. div(t, k) ≥ u becomes t ≥ k·u."""
    if linear.has_real:
        return intern(
            Atom, Kind.REAL_AT_LEAST, linear.floored(gcd(linear.content, linear.constant)), 1
        )
    while True:
        low, high = span(linear)
        if (low is not None and low >= 0) or (high is not None and high < 0):
            return truth(low is not None and low >= 0)
        linear = linear.floored(linear.content)
        if not (term := linear.unit_term("div")):
            return intern(Atom, Kind.AT_LEAST, linear, 1)
        sign = linear.coefficient(term)
        linear = linear.without(term).times(term.divisor).plus(term.argument, sign)
        linear = linear.shifted(term.divisor - 1 if sign < 0 else 0)


def within(linear: Linear, low: int, high: int) -> Formula:
    bounds = (linear.shifted(-low), linear.times(-1).shifted(high))
    return conjunction(map(at_least_zero, bounds))


def equal_zero(linear: Linear) -> Formula:
    """Return linear = 0, divided by the gcd. mod(t, k) = u becomes a congruence with bounds."""
    if linear.has_real:
        common = gcd(linear.content, linear.constant) * direction(linear)[1]
        return intern(Atom, Kind.REAL_EQUAL, linear.floored(common), 1)
    linear = with_remainders(linear)
    if not linear.terms or linear.constant % linear.content:
        return truth(not linear.terms and not linear.constant)
    linear = linear.floored(linear.content if linear.terms[0][1] > 0 else -linear.content)
    if linear.unit_term("div"):
        return within(linear, 0, 0)
    if term := linear.unit_term("mod"):
        value = linear.solved_for(term)
        congruence = congruent_zero(term.argument.plus(value, -1), term.divisor)
        if not any(isinstance(u, Derived) for u, _ in value.terms):
            return conjunction([congruence, within(value, 0, term.divisor - 1)])
    return intern(Atom, Kind.EQUAL, linear, 1)


def at_point(variables: Iterable[Variable], point: Iterable[int]) -> Formula:
    return conjunction(equal_zero(of(v).shifted(-x)) for v, x in zip(variables, point, strict=True))


def congruent_zero(linear: Linear, modulus: int) -> Formula:
    """Return linear ≡ 0, divided by the gcd and with the smallest coefficients."""
    while True:
        linear = modulo(linear, modulus)
        common = gcd(linear.content, modulus)
        if linear.constant % common or common == modulus:
            return truth(linear.constant % common == 0)
        factor = pow(linear.content // common, -1, modulus // common)
        if common == 1 and factor == 1:
            break
        linear, modulus = linear.floored(common).times(factor), modulus // common
    if (term := linear.unit_term("div")) and term.divisor >= _LARGE_DIVISOR:
        shifted = term.argument.plus(linear.solved_for(term), -term.divisor)
        rest = remainder(shifted, term.divisor * modulus)
        return at_least_zero(rest.times(-1).shifted(term.divisor - 1))
    if linear.terms[0][1] < 0:
        linear = modulo(linear.times(-1), modulus)
    return intern(Atom, Kind.CONGRUENT, linear, modulus)


def remake(atom: Atom, linear: Linear) -> Formula:
    """Return an arithmetic atom of the same kind on another expression."""
    if atom.kind is Kind.CONGRUENT:
        return congruent_zero(linear, atom.modulus)
    return (equal_zero if atom.kind in (Kind.EQUAL, Kind.REAL_EQUAL) else at_least_zero)(linear)


def negate(formula: Formula) -> Formula:
    if isinstance(formula, Not):
        return formula.parts[0]
    if isinstance(formula, Atom) and formula.kind is Kind.AT_LEAST:
        return intern(Atom, Kind.AT_LEAST, formula.linear.times(-1).shifted(-1), 1)
    return intern(Not, formula)


def direction(linear: Linear) -> tuple[Terms, int]:
    """Return the terms with the first coefficient positive, and the sign that this took."""
    return (linear.terms, 1) if linear.terms[0][1] > 0 else (linear.times(-1).terms, -1)


def as_range(formula: Formula) -> tuple[Terms, Range] | None:
    """Return the direction that an inequality or equation bounds, and the interval."""
    if not isinstance(formula, Atom) or formula.kind not in (Kind.AT_LEAST, Kind.EQUAL):
        return None
    terms, sign = direction(formula.linear)
    limit = -sign * formula.linear.constant
    if formula.kind is Kind.EQUAL:
        return terms, (limit, limit)
    return terms, (limit, None) if sign > 0 else (None, limit)


def meet(a: Range, b: Range) -> Range:
    (low, high), (other_low, other_high) = a, b
    return (
        other_low if low is None or (other_low is not None and other_low > low) else low,
        other_high if high is None or (other_high is not None and other_high < high) else high,
    )


def conjunction(formulas: Iterable[Formula]) -> Formula:
    """Return the conjunction, flat and with one interval for each direction."""
    parts: dict[Formula, None] = {}
    groups: dict[Terms, list[Formula]] = {}
    for formula in charged(formulas):
        if isinstance(formula, And):
            parts.update(dict.fromkeys(formula.parts))
        else:
            parts[formula] = None
    if len(parts) < 2:
        return next(iter(parts), TRUE)
    for part in charged(parts, 3):
        if part is FALSE or (isinstance(part, Not) and part.parts[0] in parts):
            return FALSE
        if (atom := atom_of(part)) and atom.kind in (Kind.AT_LEAST, Kind.EQUAL):
            groups.setdefault(direction(atom.linear)[0], []).append(part)
    for terms, group in groups.items():
        if len(group) > 2 or (len(group) == 2 and not _is_window(*group)):
            for part in group:
                del parts[part]
            merged = _one_interval(terms, group)
            if FALSE in merged:
                return FALSE
            parts.update(dict.fromkeys(p for formula in merged for p in conjuncts(formula)))
    if len(parts) < 2:
        return next(iter(parts), TRUE)
    return intern(And, tuple(sorted(parts, key=by_serial)))


def _is_window(a: Formula, b: Formula) -> bool:
    """Return whether two literals on one direction are a lower bound and a higher upper one."""
    return (
        isinstance(a, Atom)
        and isinstance(b, Atom)
        and a.kind is b.kind is Kind.AT_LEAST
        and a.linear.terms != b.linear.terms
        and a.linear.constant + b.linear.constant > 0
    )


def _one_interval(terms: Terms, literals: list[Formula]) -> list[Formula]:
    """Return the tightest bounds on one direction, and the disequations strictly inside them."""
    bounds: Range = (None, None)
    holes: dict[int, Formula] = {}
    for literal in charged(literals):
        if found := as_range(literal):
            bounds = meet(bounds, found[1])
        elif atom := atom_of(literal):
            holes[-atom.linear.constant] = literal
    low, high = bounds
    while low is not None and low in holes:
        low += 1
    while high is not None and high in holes:
        high -= 1
    if low is not None and high is not None and low >= high:
        return [equal_zero(Linear(terms, -low)) if low == high else FALSE]
    return [
        TRUE if low is None else at_least_zero(Linear(terms, -low)),
        TRUE if high is None else at_least_zero(Linear(terms, -high).times(-1)),
        *(hole for at, hole in holes.items() if meet((low, high), (at, at)) == (at, at)),
    ]


def disjunction(formulas: Iterable[Formula]) -> Formula:
    return negate(conjunction(map(negate, formulas)))


def choice(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    if then is otherwise:
        return then
    return disjunction(
        [conjunction([condition, then]), conjunction([negate(condition), otherwise])]
    )


def exists(variables: Iterable[Variable], body: Formula) -> Formula:
    bound = tuple(sorted(body.free.intersection(variables), key=by_serial))
    return intern(Exists, bound, body) if bound else body


def rebuild(formula: Formula, parts: list[Formula]) -> Formula:
    """Return a formula that is no atom, with other parts."""
    if tuple(parts) == formula.parts:
        return formula
    if isinstance(formula, Exists):
        return exists(formula.variables, parts[0])
    return negate(parts[0]) if isinstance(formula, Not) else conjunction(parts)


def _unknown_text(unknown: Unknown, depth: int) -> str:
    if isinstance(unknown, Derived):
        inner = _linear_text(unknown.argument, depth - 1) if depth else "..."
        return f"({unknown.kind}({inner}, {to_text(unknown.divisor)}))"
    return display_name(unknown.name) if isinstance(unknown, Variable) else "?"


def _linear_text(linear: Linear, depth: int) -> str:
    return sum_text([(_unknown_text(u, depth), a) for u, a in linear.terms[:12]], linear.constant)


def _text(formula: Formula, depth: int) -> str:
    if isinstance(formula, Atom):
        modulus = f" {to_text(formula.modulus)}" if formula.kind is Kind.CONGRUENT else ""
        return f"{_linear_text(formula.linear, 2)} {formula.kind.value}{modulus}"
    if isinstance(formula, Member):
        arguments = ", ".join(_linear_text(argument, 1) for argument in formula.arguments[:12])
        return f"({arguments}) in an automaton of {formula.automaton.size:,} states"
    if not depth:
        return "..."
    if len(cases := disjuncts(formula)) > 1:
        return "(" + " or ".join(_text(case, depth - 1) for case in cases[:12]) + ")"
    parts = [_text(part, depth - 1) for part in formula.parts[:24]]
    if isinstance(formula, Exists):
        names = ", ".join(display_name(v.name) for v in formula.variables[:12])
        return f"(exists {names}: {parts[0]})"
    return f"not ({parts[0]})" if isinstance(formula, Not) else " and ".join(parts) or "true"

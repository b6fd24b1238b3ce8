"""Rules that remove one existential variable.

Each takes a variable v, all the conjuncts that mention it, and the facts of its block. It returns
None, or a formula that is equivalent to ∃v. conjuncts where the facts about other variables hold.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import gcd, lcm

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, Not
from nddkit.logic.linear import Derived, Linear, Unknown, Variable, derived_in, of
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.substitution import substitute, transform

Parts = Sequence[Formula]
#: Below this modulus a congruence costs less than a case split.
_LARGE_MODULUS = 64
_MAX_CASES = 3
_MAX_HEIGHT = 200


def _plain(v: Variable, formula: Formula) -> Atom | None:
    """Return the atom of a literal that has v outside every derived term."""
    atom = f.atom_of(formula)
    if not atom or any(isinstance(u, Derived) and v in u.free for u, _ in atom.linear.terms):
        return None
    return atom


def plain_atoms(v: Variable, parts: Parts, kind: Kind) -> list[Atom]:
    """Return the positive plain literals of one kind."""
    return [p for p in parts if isinstance(p, Atom) and p.kind is kind and _plain(v, p)]


def _unit(v: Variable, atom: Atom) -> bool:
    return abs(atom.linear.coefficient(v)) == 1


def bounds_on(v: Variable, parts: Parts) -> tuple[list[Atom], list[Atom], list[Formula]]:
    """Return the lower bounds on v, the upper bounds, and the other conjuncts."""
    bounds = {atom: atom.linear.coefficient(v) for atom in plain_atoms(v, parts, Kind.AT_LEAST)}
    lower, upper = ([atom for atom, a in bounds.items() if a * sign > 0] for sign in (1, -1))
    return lower, upper, [part for part in parts if part not in bounds]


def _period(v: Variable, parts: Parts) -> int | None:
    """Return a period in v, if the conjuncts are congruences and their negations."""
    period = 1
    for part in parts:
        if not (atom := _plain(v, part)) or atom.kind is not Kind.CONGRUENT:
            return None
        period = lcm(period, atom.modulus)
    return period


def _occurrences(v: Variable, formula: Formula) -> Iterator[tuple[Formula, bool]]:
    """Yield the atoms that mention v, each with whether it is under an even number of negations."""
    stack, seen = [(formula, True)], set()
    while stack:
        node, positive = item = stack.pop()
        if item not in seen:
            seen.add(item)
            if not node.parts:
                yield node, positive
            stack += [
                (part, positive != isinstance(node, Not)) for part in node.parts if v in part.free
            ]


def substitute_equality(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """∃v. v = t ∧ A is A[t], and likewise for a Boolean that a literal fixes."""
    if v.is_flag:
        values = [Linear((), int(isinstance(part, Atom))) for part in parts if f.atom_of(part)]
    else:
        values = [a.linear.solved_for(v) for a in plain_atoms(v, parts, Kind.EQUAL) if _unit(v, a)]
    if not values:
        return None
    return substitute(f.conjunction(parts), v, min(values, key=lambda value: len(value.terms)))


def absorb_multiple(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """∃v. a·v + t = 0 is t ≡ 0 modulo a, and ∃v. a·v + t ≡ 0 modulo n is that modulo gcd(a, n).

    A negated congruence alone can always be met, since n does not divide a.
    """
    if len(parts) > 1 or not (atom := _plain(v, parts[0])):
        return None
    if atom.kind not in (Kind.EQUAL, Kind.CONGRUENT):
        return None
    if atom is not parts[0]:
        return f.TRUE
    modulus = gcd(atom.linear.coefficient(v), atom.modulus if atom.kind is Kind.CONGRUENT else 0)
    return f.congruent_zero(atom.linear.without(v), modulus)


def _slope(v: Variable, linear: Linear) -> Fraction | int | None:
    """Return the s for which an expression less s·v is periodic in v; None if v is under a V."""
    slopes: dict[Unknown, Fraction | int] = {v: 1}
    for term in derived_in([linear], lambda term: v in term.free):
        if term.kind == "V":
            return None
        inner = sum(a * slopes.get(u, 0) for u, a in term.argument.terms)
        slopes[term] = Fraction(inner, term.divisor) if term.kind == "div" else 0
    return sum(a * slopes.get(u, 0) for u, a in linear.terms)


def drop_unbounded(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """If every inequality and equation on v gains by v going to one infinity, send it there.

    Congruences stay, and atoms whose slope is 0, as they repeat along the way. An atom with a
    variable that is quantified further in may never settle, so the rule does not apply then. A
    Boolean with one polarity is the same case.
    """
    body = f.conjunction(parts)
    if body.height > _MAX_HEIGHT:
        return None
    settled: dict[Formula, Formula] = {}
    ways = set()
    for leaf, positive in _occurrences(v, body):
        if not isinstance(atom := leaf, Atom) or (slope := _slope(v, atom.linear)) is None:
            return None
        if atom.kind is Kind.CONGRUENT or not slope:
            continue
        if not atom.free <= body.free or (atom.kind is Kind.EQUAL and positive):
            return None
        if atom.kind is not Kind.EQUAL:
            ways.add(positive == (slope > 0))
        if len(ways) > 1:
            return None
        settled[atom] = f.truth(positive)
    if not settled:
        return None
    return f.exists([v], transform(body, frozenset([v]), settled.get))


def drop_full_window(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """Bounds t ≤ v ≤ t + c are no restriction on congruences whose period is at most c + 1."""
    lower, upper, rest = bounds_on(v, parts)
    if len(lower) != 1 or len(upper) != 1 or not _unit(v, lower[0]):
        return None
    width, period = lower[0].linear.plus(upper[0].linear), _period(v, rest)
    if width.terms or period is None or width.constant + 1 < period:
        return None
    return f.exists([v], f.conjunction(rest))


def solve_congruence(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """If v occurs in congruences only and v ≡ t modulo n, put v = t + n·w.

    The congruence disappears and no other one appears, so this ends.
    """
    solvable = [atom for atom in plain_atoms(v, parts, Kind.CONGRUENT) if _unit(v, atom)]
    if not solvable or _period(v, parts) is None:
        return None
    atom, w = min(solvable, key=lambda atom: len(atom.linear.terms)), Variable(v.name)
    value = atom.linear.solved_for(v).plus(of(w), atom.modulus)
    return f.exists([w], substitute(f.conjunction(parts), v, value))


def reduce_congruence(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """Given v ≡ t modulo n, a congruence on v modulo a divisor of n is one on t.

    It is used where t has so small a range that this congruence becomes an equation or a constant.
    """
    for known in (atom for atom in plain_atoms(v, parts, Kind.CONGRUENT) if _unit(v, atom)):
        for part in parts:
            atom = None if part is known else _plain(v, part)
            if not atom or atom.kind is not Kind.CONGRUENT or known.modulus % atom.modulus:
                continue
            moved = facts.simplify(substitute(part, v, known.linear.solved_for(v)))
            if not (reduced := f.atom_of(moved)) or reduced.kind is not Kind.CONGRUENT:
                return f.exists([v], f.conjunction(moved if p is part else p for p in parts))
    return None


def exact_shadow(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """Fourier–Motzkin elimination, where it is exact over the integers and adds no atoms.

    An integer fits a·v ≥ l and b·v ≤ u whenever a·u - b·l ≥ (a - 1)(b - 1), by Pugh's dark shadow.
    For a = 1 or b = 1 that is necessary too.
    """
    lower, upper, rest = bounds_on(v, parts)
    if rest or len(lower) * len(upper) > len(lower) + len(upper):
        return None
    shadow = []
    for low, high in ((low.linear, high.linear) for low in lower for high in upper):
        a, b = low.coefficient(v), -high.coefficient(v)
        gap, slack = low.times(b).plus(high, a), (a - 1) * (b - 1)
        if slack and (gap.terms or 0 <= gap.constant < slack):
            return None
        shadow.append(f.at_least_zero(gap))
    return f.conjunction(shadow)


def extreme_solution(v: Variable, parts: Parts, facts: Facts) -> Formula | None:
    """With v ≡ t modulo n, one bound v ≤ u and otherwise lower bounds, the largest v is best.

    It is t + n·div(u - t, n), which is linear in each of the few cases that the facts leave for the
    quotient. Likewise with the sides exchanged.
    """
    lower, upper, rest = bounds_on(v, parts)
    congruences = plain_atoms(v, rest, Kind.CONGRUENT)
    if len(rest) != 1 or not congruences or not _unit(v, congruences[0]):
        return None
    t, n = congruences[0].linear.solved_for(v), congruences[0].modulus
    for side, others, sign in ((upper, lower, 1), (lower, upper, -1)):
        if len(side) != 1 or not _unit(v, side[0]):
            continue
        room = side[0].linear.solved_for(v).plus(t, -1).times(sign)
        cases = facts.periods(room, n)
        if cases and cases.stop - cases.start <= (_MAX_CASES if n >= _LARGE_MODULUS else 1):
            opposite, found = f.conjunction(others), []
            for j in cases:
                is_case = f.within(room, j * n, j * n + n - 1)
                is_met = substitute(opposite, v, t.shifted(sign * j * n))
                found.append(f.conjunction([is_case, is_met]))
            return f.disjunction(found)
    return None


VARIABLE_RULES = (
    substitute_equality,
    absorb_multiple,
    drop_unbounded,
    exact_shadow,
    drop_full_window,
    solve_congruence,
    reduce_congruence,
    extreme_solution,
)

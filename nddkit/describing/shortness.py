"""How long a formula is to read, and shorter ways to say the same."""

from __future__ import annotations

from collections import Counter
from itertools import chain
from math import log2

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, Not
from nddkit.logic.linear import Derived, Linear, remainder, total


def bulk(linear: Linear) -> float:
    """Return about how many terms' worth of reading an expression is."""
    return sum(
        1 + log2(abs(a)) / 2 + (3 + bulk(u.argument) if isinstance(u, Derived) else 0)
        for u, a in linear.terms
    )


def length(formula: Formula) -> float:
    """Return the number of comparisons, and a fraction for each that grows with its terms."""
    if isinstance(formula, Atom):
        extra = {Kind.EQUAL: -0.5, Kind.CONGRUENT: 2 + log2(formula.modulus) / 2}
        constant = abs(formula.linear.constant).bit_length() / 32
        return 1 + (bulk(formula.linear) + extra.get(formula.kind, 0) + constant) / 16
    if isinstance(formula, Not) and isinstance(formula.parts[0], Atom):
        return length(formula.parts[0]) + 1 / 16
    return sum(map(length, formula.parts))


def as_congruence(literal: Formula) -> Formula:
    """Return a bound on a remainder that allows one residue, or all but one, as a congruence."""
    match literal:
        case Atom(kind=Kind.AT_LEAST, linear=([(Derived(kind="mod") as term, sign)], constant)):
            k = term.divisor
            low, high = (-constant, k - 1) if sign > 0 else (0, constant)
            if low == high:
                return f.congruent_zero(term.argument.shifted(-low), k)
            if high - low == k - 2:
                return f.negate(f.congruent_zero(term.argument.shifted(1 - low), k))
    return literal


def with_remainders(linear: Linear, exactly: bool = False) -> Linear:
    """Return a positive multiple in which t - mod(t, k) stands for k·div(t, k), if shorter.

    With `exactly` the multiple is the expression itself.
    """
    for term in [u for u, _ in linear.terms if isinstance(u, Derived) and u.kind == "div"]:
        a, argument = linear.coefficient(term), term.argument
        rest = remainder(argument, term.divisor)
        other = total([(linear.without(term), term.divisor), (argument, a), (rest, -a)])
        common = term.divisor if exactly else other.content or 1
        if not other.constant % common and not other.content % common:
            linear = min(linear, other.floored(common), key=bulk)
    return linear


def factored(cubes: list[list[Formula]]) -> Formula:
    """Return a union of conjunctions, with the literals that several share written once.

    Beside a literal a, the conjunction of ¬a and b is just b.
    """
    cases: list[Formula] = []
    while (lone := {f.negate(x[0]) for x in cubes if len(x) == 1}) & set(chain(*cubes)):
        cubes = [[x for x in cube if x not in lone] for cube in cubes]
    while cubes:
        counts = Counter(literal for cube in cubes for literal in cube)
        shared = max(counts, key=counts.__getitem__, default=f.TRUE)
        if counts[shared] < 2:
            return f.disjunction([*cases, *map(f.conjunction, cubes)])
        group = [cube for cube in cubes if shared in cube]
        common = set(group[0]).intersection(*group)
        rests = [[x for x in cube if x not in common] for cube in group]
        cases.append(f.conjunction([*common, factored(rests)]))
        cubes = [cube for cube in cubes if shared not in cube]
    return f.disjunction(cases)

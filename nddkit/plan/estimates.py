"""Guessing the size of an automaton before building it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import factorial, gcd, inf, log2

from nddkit.engine.automaton import Automaton
from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.conjoin import weight
from nddkit.logic.formula import Atom, Formula
from nddkit.logic.linear import Unknown, Variable
from nddkit.logic.rewrite.facts import Facts
from nddkit.plan import costs
from nddkit.plan.nodes import Question
from nddkit.support.budget import trial


def bits(formula: Formula, base: int) -> float:
    """Return about log2 of the number of states, going by the literals among the conjuncts.

    Each direction needs as many states as its weight, and a bound on one variable two. These
    multiply, and are there for each track. But n variables have only so many carries, and bounded
    ones only so many values, of which a congruence on the last digit rules out most at once. Of
    the literals that are cases of disjunctions, the heaviest counts too.
    """
    parts = f.conjuncts(formula.parts[0] if isinstance(formula, f.Exists) else formula)
    atoms: list[Atom] = list(filter(None, map(f.atom_of, parts)))
    inner = (f.atom_of(c) for p in parts if len(cases := f.disjuncts(p)) > 1 for c in cases)
    atoms += sorted(filter(None, inner), key=lambda atom: weight(atom, base))[-1:]
    weights = {(f.direction(a.linear)[0], a.modulus): max(1, weight(a, base)) for a in atoms}
    variables = frozenset().union(*(atom.free for atom in atoms))
    found = min(sum(map(log2, weights.values())), len(variables) * log2(1 + sum(weights.values())))
    bounds = {
        a.linear.terms for a in atoms if len(a.linear.terms) == 1 and abs(a.linear.constant) > 1
    }
    found += len(bounds) + log2(1 + len(variables))
    if found < costs.SURELY_SMALL_BITS:
        return found
    points = box_bits(parts, variables, corner=True)
    return min(found, points - sum(log2(gcd(a.modulus, base)) for a in atoms))


def box_bits(
    parts: Sequence[Formula], variables: Iterable[Variable], corner: bool = False
) -> float:
    """Return log2 of the number of points in a box that some conjuncts imply.

    With `corner`, count only what the best inequality leaves of it. One in k variables, whose
    greatest value in the box is m, leaves at most (m + Σ|aᵢ|)ᵏ / (k!·Π|aᵢ|) of their values.
    """
    ranges, box = Facts(parts).implied_ranges(), dict[Unknown, tuple[int, int]]()
    for variable in variables:
        low, high = ranges.get(variable, (None, None))
        if low is None or high is None:
            return inf
        box[variable] = low, max(low, high)
    sides, saved = {v: log2(high - low + 1) for v, (low, high) in box.items()}, 0.0
    for part in parts if corner else ():
        if isinstance(part, Atom) and part.kind is f.Kind.AT_LEAST:
            terms, k = part.linear.terms, len(part.linear.terms)
            if k > 1 and all(v in box for v, _ in terms):
                greatest = sum(max(a * end for end in box[v]) for v, a in terms)
                reach = part.linear.constant + greatest + sum(abs(a) for _, a in terms)
                whole = sum(sides[v] + log2(abs(a)) for v, a in terms)
                saved = max(saved, whole + log2(factorial(k)) - k * log2(max(reach, 1)))
    return sum(sides.values()) - saved


def automaton_work(
    formula: Formula,
    base: int,
    dimension: int,
    at_least: float = 0,
    most_bits: float = costs.MOST_STATE_BITS,
) -> Callable[[Question], float]:
    """Return a guess at the work of building an automaton and then asking it a question.

    A literal under a disjunction or a quantifier matters in some states only, so it counts less.
    The variables that are alive together have only so many carries.
    """
    nodes, parts = f.nodes(formula), set(map(f.atom_of, f.conjuncts(formula)))
    inner = [x for x in nodes if isinstance(x, Atom) and len(x.free) > 1 and x not in parts]
    weights = [1 + weight(atom, base) for atom in inner]
    alive = len(formula.free) + max([len(atom.free) for atom in inner], default=0)
    further = min(sum(map(log2, weights)), alive * log2(1 + sum(weights))) / 3
    cells = max(2 ** min(bits(formula, base) + further, most_bits), at_least) * (base + 1)
    building = costs.building(len(nodes), cells)
    return lambda question: building + costs.asking_table(question, cells, dimension)


def if_small(
    formula: Formula, base: int, states: int, margin: int, make: Callable[[], Automaton]
) -> Automaton | None:
    """Return the automaton that is made of a formula, unless it turns out to exceed a size.

    Estimates err upwards, so the try is left out only if that is `margin` times too large.
    """
    if states and bits(formula, base) <= log2(states * margin):
        attempt = trial(states)
        attempt.work += costs.TRY_PER_NODE * len(f.nodes(formula))
        with attempt:
            return make()
    return None


def small_automaton(
    formula: Formula, variables: Sequence[Variable], base: int, states: int
) -> Automaton | None:
    return if_small(formula, base, states, 32, lambda: build(formula, variables, base).automaton)

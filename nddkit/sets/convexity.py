"""The lattice around a set, and whether hull and lattice define it."""

from __future__ import annotations

from collections.abc import Iterator

from nddkit.engine.automaton import Operation
from nddkit.logic import term
from nddkit.ops.periods import enclosing_lattice
from nddkit.polyhedra.lattice import Lattice, coset
from nddkit.polyhedra.linear import Vector, combination, negate, unit
from nddkit.polyhedra.system import System
from nddkit.sets import combine, members, questions
from nddkit.sets.value import SetValue, defined_by, remembered
from nddkit.support.budget import step, trial
from nddkit.support.sizes import CHEAP_STATES
from nddkit.support.turns import Route, answer


@remembered
def lattice(value: SetValue) -> Lattice | None:
    """Return the least lattice coset around a set, or None if it is empty."""
    if (automaton := value.try_build()) is not None:
        return enclosing_lattice(value.diagram()) if automaton else None
    with value.guarded():
        return _grown_lattice(value)


def _grown_lattice(value: SetValue) -> Lattice | None:
    """Add members outside the coset while there are any; each adds rank or halves the index."""
    if (first := questions.any_member(value)) is None:
        return None
    found = coset(value.names, first, [])
    while (point := next(_outside(value, found), None)) is not None:
        periods = [*found.basis, combination(1, point, -1, found.origin)]
        found = coset(value.names, found.origin, periods)
    return found


def _outside(value: SetValue, around: Lattice) -> Iterator[Vector]:
    """Yield members that break a constraint of a coset."""
    for row in (*around.equalities, *map(negate, around.equalities)):
        if (point := questions.violation(value, row)) is not None:
            yield point
    for congruence in around.congruences:
        holds = term.constraints(value.names, congruences=[congruence])
        rest = combine.combined(Operation.MINUS, value, defined_by(holds, value.names, value.base))
        if (point := questions.any_member(rest)) is not None:
            yield point


def is_convex(value: SetValue, with_lattice: bool) -> bool:
    """Return whether the set is all integer points of its hull, or of its hull and lattice."""
    return _fills(value, _valid(value, with_lattice))


@remembered
def _fills(value: SetValue, valid: System) -> bool:
    """Only non-members within the set's box matter, and there heavy facets have small automata."""
    with value.guarded(), step("comparing the set with the points of its hull"):
        outside = combine.restricted(combine.complement(value), _box_rows(value))
        few = 0 if outside.try_small() is not None else 10**9
        routes = [
            Route("facet by facet", lambda: _defining(outside, valid) is not None, few),
            Route(
                "all facets",
                lambda: not members.is_inhabited(combine.restricted(outside, valid)),
                10**6,
            ),
        ]
        return answer("looking for a hole", routes)


def convex_description(value: SetValue) -> System | None:
    """Return constraints of the hull and the lattice whose solutions are the set, if there are any.

    Those that the others imply on the integers are left out, if that is cheap to find.
    """
    if not is_convex(value, with_lattice=True):
        return None
    valid = _valid(value, with_lattice=True)
    with value.guarded(), trial(CHEAP_STATES):
        return _defining(combine.complement(value), valid)
    return valid


def _valid(value: SetValue, with_lattice: bool) -> System:
    around, hull = lattice(value) if with_lattice else None, questions.hull(value)
    return System(
        len(value.names), hull.inequalities, hull.equalities, around.congruences if around else ()
    )


def _box_rows(value: SetValue) -> System:
    rows = []
    for track, (low, high) in enumerate(questions.box(value) or ()):
        axis = unit(len(value.names), track)
        if isinstance(low, int) and isinstance(high, int):
            rows += [(-low, *axis), (high, *negate(axis))]
    return System(len(value.names), tuple(rows))


def _defining(outside: SetValue, valid: System) -> System | None:
    """Return some of the constraints that exclude a set of non-members; None if even all do not.

    A constraint is taken only when a non-member satisfies all those taken before, so the facets
    with huge coefficients, which an integer hull is full of, are seldom built.
    """
    candidates, taken = valid.each(), []
    while (point := members.sample(outside)) is not None:
        if (broken := next((c for c in candidates if not c.holds_at(point)), None)) is None:
            return None
        taken.append(broken)
        outside = combine.restricted(outside, broken)
    return System(valid.dimension).meet(*taken)

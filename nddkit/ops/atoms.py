"""The automata from which all others are made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from nddkit.engine import engine
from nddkit.engine.automaton import Automaton, Comparison, explore
from nddkit.ops.diagram import Diagram, Label
from nddkit.ops.minimisation import minimal_automaton
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.support.sizes import MAX_DIMENSION, check_size


@lru_cache(maxsize=64)
def universe(base: int, dimension: int) -> Automaton:
    """Return the automaton of all integer vectors."""
    check_size("the number of variables in one automaton", dimension, MAX_DIMENSION)

    def successors(key: None, phase: int) -> Iterator[tuple[int, None]]:
        return ((symbol, None) for symbol in range(base if phase < dimension else 2))

    return explore(base, dimension, None, successors, lambda _: True)


def empty(base: int, dimension: int) -> Automaton:
    return Automaton(base, dimension, bytes(3 * 4 * (base + 1)))


def everything(base: int, variables: tuple[Label, ...]) -> Diagram[Label]:
    return Diagram(variables, universe(base, len(variables)))


def nothing(base: int, variables: tuple[Label, ...]) -> Diagram[Label]:
    return Diagram(variables, empty(base, len(variables)))


def constrain(
    within: Diagram[Label],
    terms: Mapping[Label, int],
    comparison: Comparison,
    constant: int,
    modulus: int = 1,
) -> Diagram[Label]:
    """Return the members for which the sum of the terms compares so with the constant."""
    coefficients = [terms.get(variable, 0) for variable in within.variables]
    automaton = engine().constrain(within.automaton, coefficients, comparison, constant, modulus)
    return Diagram(within.variables, automaton)


def between(within: Diagram[Label], variable: Label, low: int, high: int) -> Diagram[Label]:
    """Return the members with low ≤ variable ≤ high."""
    if low == high:
        return constrain(within, {variable: 1}, Comparison.EQUAL, low)
    below = constrain(within, {variable: 1}, Comparison.AT_MOST, high)
    return constrain(below, {variable: -1}, Comparison.AT_MOST, -low)


def restrict(diagram: Diagram[Label], variables: Sequence[Label], rows: System) -> Diagram[Label]:
    """Return the members that satisfy a system over some of the variables."""
    for single in rows.each():
        if single.congruences:
            comparison, ((b, *a), modulus) = Comparison.CONGRUENT, single.congruences[0]
        elif single.equalities:
            comparison, (b, *a), modulus = Comparison.EQUAL, single.equalities[0], 1
        else:
            comparison, (b, *a), modulus = Comparison.AT_MOST, single.inequalities[0], 1
        terms = {variable: -x for variable, x in zip(variables, a, strict=True)}
        diagram = constrain(diagram, terms, comparison, b, modulus)
    return diagram


def finite(base: int, dimension: int, points: Iterable[Vector]) -> Automaton:
    """Return the automaton of some points; a state holds what is left to read of each."""

    def successors(key: frozenset[Vector], phase: int) -> Iterator[tuple[int, frozenset[Vector]]]:
        groups = defaultdict(list)
        for first, *rest in key:
            if phase < dimension:
                groups[first % base].append((*rest, first // base))
            elif first in (0, -1):
                groups[-first].append(tuple(rest))
        return ((symbol, frozenset(group)) for symbol, group in groups.items())

    return minimal_automaton(base, dimension, frozenset(points), successors, bool)


@lru_cache(maxsize=8)
def bitwise(operation: Callable[[int, int], int]) -> Automaton:
    """Return the triples (x, y, z) in base 2 in which z is a bitwise operation on x and y.

    A state holds the digits of this place so far. Signs combine as digits do.
    """

    def successors(read: Vector, phase: int) -> list[tuple[int, Vector]]:
        return [(operation(*read), ())] if len(read) == 2 else [(d, (*read, d)) for d in (0, 1)]

    start: Vector = ()
    return minimal_automaton(2, 3, start, successors, lambda _: True)


def valuation(base: int) -> Automaton:
    """Return the pairs (x, y) in which y is the greatest power of r dividing x; for x = 0, y = 1.

    The digits of y are 0 as long as those of x are, then 1, and then 0 for ever.
    """
    nonzero = dict.fromkeys(range(1, base), "one is due")
    digits = {
        "start": {0: "lowest digit is zero", **nonzero},
        "lowest digit is zero": {0: "seeking", 1: "x is zero"},
        "seeking": {0: "zero is due", **nonzero},
        "zero is due": {0: "seeking"},
        "one is due": {1: "found"},
        "x is zero": {0: "both are zero"},
        "both are zero": {0: "x is zero"},
        "found": dict.fromkeys(range(base), "y is zero"),
        "y is zero": {0: "found"},
    }
    signs = {"x is zero": {0: "y is zero"}, "found": {0: "y is zero", 1: "y is zero"}}

    def successors(key: str, phase: int) -> Iterable[tuple[int, str]]:
        return (signs.get(key, {}) if phase == 2 else digits[key]).items()

    return minimal_automaton(base, 2, "start", successors, lambda _: True)

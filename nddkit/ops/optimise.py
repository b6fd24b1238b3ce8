"""Optimisation of linear functions, and the bounds and extreme members that follow from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from nddkit.engine import Optimiser, engine
from nddkit.engine.automaton import ACCEPT, Automaton, Descent
from nddkit.ops.words import decode, encode, shortest_word
from nddkit.polyhedra.linear import Vector, combination, dot, negate, primitive, unit
from nddkit.support.numerals import exact_repr

#: An integer, or ±math.inf.
Bound = int | float
_PERIODS = (2, math.lcm(*range(1, 17)))


@dataclass(frozen=True)
class Optimum:
    """The least or greatest value of an expression on a set.

    Attributes:
        value: ±math.inf if the expression is unbounded, and a Fraction if it has a denominator.
        member: a member that attains the value; if unbounded, one from which the ray starts.
        ray: None, or a direction along which infinitely many members lie, with ever better values.
        routes: which of "automaton", "slices" and "isl" answered. Comparisons ignore it.
    """

    value: Bound
    member: Vector
    ray: Vector | None = None
    routes: tuple[str, ...] = field(default=("automaton",), repr=False, compare=False)

    def __repr__(self) -> str:
        return exact_repr(self)


def generator(automaton: Automaton, descent: Descent) -> Vector:
    """Return a best member x as (1, x), or as (0, d) the direction in which a loop moves members.

    A loop w maps x to Γ_w(x), and Γ_w(x) - x is a positive multiple of the paper's ray x - ξ(w).
    """
    _, loop, suffix = descent
    point = decode(suffix, automaton.base, automaton.dimension)
    if not loop:
        return (1, *point)
    pumped = decode([*loop, *suffix], automaton.base, automaton.dimension)
    return (0, *primitive(combination(1, pumped, -1, point)))


def opposite(automaton: Automaton, descent: Descent) -> Descent | None:
    """Return a suffix that the same loop pumps the opposite way, if a guess finds one.

    A set with lines mostly repeats along them. Knowing a line at once spares the hull search the
    many facets of a cone that only gradually closes around it.
    """
    state, loop, suffix = descent
    if loop:
        point = decode(suffix, automaton.base, automaton.dimension)
        pumped = decode([*loop, *suffix], automaton.base, automaton.dimension)
        for times in _PERIODS:
            word = encode(combination(1 + times, point, -times, pumped), automaton.base)
            if automaton.run(word, state) == ACCEPT:
                return state, loop, word
    return None


def minimum(
    automaton: Automaton, direction: Sequence[int], optimiser: Optimiser | None = None
) -> Optimum:
    """Return the least a·x on a set that is not empty."""
    (descent,) = (optimiser or engine().optimiser(automaton)).descend([direction])
    found = generator(automaton, descent)
    if found[0]:
        return Optimum(dot(direction, found[1:]), found[1:])
    state, _, suffix = descent
    word = [*shortest_word(automaton, state), *suffix]
    return Optimum(-math.inf, decode(word, automaton.base, automaton.dimension), found[1:])


def interval(automaton: Automaton, optimiser: Optimiser, track: int) -> tuple[Bound, Bound]:
    """Return the least and the greatest value of one coordinate."""
    axis = unit(automaton.dimension, track)
    low, high = (generator(automaton, d) for d in optimiser.descend([axis, negate(axis)]))
    return low[1 + track] if low[0] else -math.inf, high[1 + track] if high[0] else math.inf


def box(automaton: Automaton) -> list[tuple[Bound, Bound]]:
    """Return the interval of every coordinate of a set that is not empty."""
    optimiser = engine().optimiser(automaton)
    return [interval(automaton, optimiser, track) for track in range(automaton.dimension)]

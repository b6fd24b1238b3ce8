"""Moving an automaton between bases that are powers of one number, where regular sets agree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from nddkit.engine.automaton import ACCEPT, START, Automaton
from nddkit.ops.minimisation import minimal_automaton
from nddkit.ops.words import encode
from nddkit.polyhedra.linear import Vector


def common_root(a: int, b: int) -> int | None:
    """Return the greatest number of which both are powers, by Euclid's algorithm on exponents."""
    while a != b:
        a, b = min(a, b), max(a, b)
        if b % a:
            return None
        b //= a
    return a


class _Reading(NamedTuple):
    """The old automaton's state, and for each track what is read but not yet passed on to it.

    The next digit or sign of a track counts `scale` times.
    """

    state: int
    pending: Vector
    scale: int


def rebased(automaton: Automaton, base: int) -> Automaton:
    """Return the same set in a base that has a common root with its own.

    New digits collect until each track has an old one. The scale stays a power of the root.
    """
    old, size = automaton.base, automaton.dimension

    def successors(key: _Reading, phase: int) -> Iterator[tuple[int, _Reading]]:
        for symbol in range(base if phase < size else 2):
            state, pending, scale = key.state, list(key.pending), key.scale
            pending[phase % size] += scale * (symbol if phase < size else -symbol)
            scale *= base if phase + 1 == size else 1
            while phase + 1 == size and scale >= old:
                state = automaton.run([x % old for x in pending], state)
                pending, scale = [x // old for x in pending], scale // old
            if state:
                yield symbol, _Reading(state, tuple(pending), scale)

    def accepts(key: _Reading) -> bool:
        return automaton.run(encode(key.pending, old), key.state) == ACCEPT

    start = _Reading(START, (0,) * size, 1)
    return minimal_automaton(base, size, start, successors, accepts)

"""Counting the members of a set, and picking them by number."""

from __future__ import annotations

from array import array
from itertools import compress

from nddkit.engine.automaton import START, Automaton
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import charged
from nddkit.support.caching import cached_property

#: The work of finding one member by its number.
_MEMBER_WORK = 8


class Census:
    """Counts the members of a set; `total` is None for an infinite one.

    X_q is the disjoint union of the sets b + r·X_δ(q,b), so only digit transitions count. A state
    on a cycle w holds either the fixed point ξ(w) alone, and then has one digit transition, or
    another member too, which w pumps to infinitely many.
    """

    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton
        self._acyclic = array("I")
        self._cyclic: set[int] = set()
        self.total = (
            self._count_paths() if automaton and automaton.dimension else int(bool(automaton))
        )

    def _count_paths(self) -> int | None:
        """Count forwards in topological order, so that only a front of long numbers is alive."""
        cells, base, width = self._automaton.cells, self._automaton.base, self._automaton.width
        waiting = array("I", bytes(4 * self._automaton.size))
        for state in charged(range(START, len(waiting))):
            if waiting[state] or state == START:
                for target in cells[state * width : state * width + base]:
                    if target:
                        waiting[target] += 1
        paths = {START: 1}
        if not waiting[START]:
            self._acyclic.append(START)
        for state in charged(self._acyclic):
            count = paths.pop(state)
            for target in cells[state * width : state * width + base]:
                if target:
                    paths[target] = paths.get(target, 0) + count
                    waiting[target] -= 1
                    if not waiting[target]:
                        self._acyclic.append(target)
        for state in charged(compress(range(len(waiting)), waiting)):
            if sum(map(bool, cells[state * width : state * width + base])) > 1:
                return None
            self._cyclic.add(state)
        return sum(paths.values())

    @cached_property
    def _counts(self) -> list[int]:
        """The number of members at every state."""
        cells, base, width = self._automaton.cells, self._automaton.base, self._automaton.width
        counts = [int(state in self._cyclic) for state in range(self._automaton.size)]
        for state in charged(reversed(self._acyclic)):
            counts[state] = sum(
                map(counts.__getitem__, cells[state * width : state * width + base])
            )
        return counts

    def _member(self, index: int) -> Vector:
        """Return the member with a number from 0 to total - 1."""
        base, dimension = self._automaton.base, self._automaton.dimension
        cells, width = self._automaton.cells, self._automaton.width
        state, point, weight = START, [0] * dimension, 1
        while dimension:
            last = state in self._cyclic
            for track in range(dimension):
                row, digit = state * width, 0
                while index >= self._counts[state := cells[row + digit]]:
                    index -= self._counts[state]
                    digit += 1
                if not last:
                    point[track] += digit * weight
                elif digit:
                    point[track] -= weight
            if last:
                break
            weight *= base
        return tuple(point)

    def members(self, first: int, count: int) -> list[Vector]:
        return [self._member(index) for index in charged(range(first, first + count), _MEMBER_WORK)]

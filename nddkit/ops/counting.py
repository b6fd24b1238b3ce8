"""Counting the members of a set, and picking them by number."""

from __future__ import annotations

from collections.abc import Iterator

from nddkit.budget import paced
from nddkit.engine.automaton import DEAD, START, Automaton
from nddkit.polyhedra.linear import Vector


class Census:
    """The number of members at every state of a finite set; `total` is None for an infinite one.

    X_q is the disjoint union of the sets b + r·X_δ(q,b), so only digit transitions count. A state
    on a cycle w holds either the fixed point ξ(w) alone, and then has one digit transition, or
    another member too, which w pumps to infinitely many.
    """

    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton
        self._counts = [0] * automaton.size
        self.total: int | None = None
        if automaton.dimension == 0 or not automaton:
            self.total = int(bool(automaton))
            return
        cells, base, width = automaton.cells, automaton.base, automaton.width
        waiting = [0] * automaton.size
        reached = [START]
        for state in paced(reached):
            for target in cells[state * width : state * width + base]:
                waiting[target] += 1
                if waiting[target] == 1 and target > START:
                    reached.append(target)
        acyclic = [] if waiting[START] else [START]
        for state in paced(acyclic):
            for target in cells[state * width : state * width + base]:
                waiting[target] -= 1
                if not waiting[target] and target != DEAD:
                    acyclic.append(target)
        self._cyclic = {state for state in reached if waiting[state]}
        for state in paced(self._cyclic):
            if sum(map(bool, cells[state * width : state * width + base])) > 1:
                return
            self._counts[state] = 1
        count = self._counts.__getitem__
        for state in paced(reversed(acyclic)):
            self._counts[state] = sum(map(count, cells[state * width : state * width + base]))
        self.total = self._counts[START]

    def member(self, index: int) -> Vector:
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
                point[track] += (-bool(digit) if last else digit) * weight
            if last:
                break
            weight *= base
        return tuple(point)

    def members(self) -> Iterator[Vector]:
        """Yield every member of a finite set."""
        return map(self.member, paced(range(self.total or 0), 16))

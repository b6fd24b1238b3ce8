"""Counting the members of a set, and picking them by number."""

from __future__ import annotations

from collections.abc import Iterator

from nddkit.engine import engine
from nddkit.engine.automaton import Automaton
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import ONE_ROUND, spend

_CHUNK = 1024


class Census:
    """Counts the members of a set; `total` is None for an infinite one."""

    def __init__(self, automaton: Automaton) -> None:
        self._counted = engine().census(automaton)
        self.total = self._counted.total

    def member(self, index: int) -> Vector:
        """Return the member with a number from 0 to total - 1."""
        return self._counted.members(index, 1)[0]

    def members(self) -> Iterator[Vector]:
        """Yield every member of a finite set, in the order of their numbers."""
        total = self.total or 0
        for first in range(0, total, _CHUNK):
            spend(ONE_ROUND)
            yield from self._counted.members(first, min(_CHUNK, total - first))

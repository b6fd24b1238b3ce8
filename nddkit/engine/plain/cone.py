"""The facets of a growing cone, computed afresh by cdd in each round."""

from __future__ import annotations

from collections.abc import Sequence

from nddkit.polyhedra.duality import Description, dual, irredundant
from nddkit.polyhedra.linear import Vector, dot, negate


class Cone:
    def __init__(self, width: int) -> None:
        self._width = width
        self._generators = Description([], [])
        self._constraints = dual(self._generators, width)
        self._added: list[Vector] = []
        self._seen: set[Vector] = set()

    def add(self, generator: Sequence[int]) -> None:
        self._added.append(tuple(generator))

    def unseen(self, most: int) -> list[Vector]:
        """Skip what a generator of this round violates, and start a round when nothing is left."""
        facets, equalities = self._constraints
        for row in (*equalities, *map(negate, equalities), *facets):
            if row not in self._seen and all(dot(row, new) >= 0 for new in self._added):
                self._seen.add(row)
                return [row]
        if not self._added:
            return []
        self._update()
        return self.unseen(most)

    def facets(self) -> list[Vector]:
        return self._update().rays

    def equalities(self) -> list[Vector]:
        return self._update().lines

    def _update(self) -> Description:
        if self._added:
            rays, lines = self._generators
            rays, self._added = rays + self._added, []
            self._constraints = dual(Description(rays, lines), self._width)
            self._generators = irredundant(rays, self._constraints, self._width)
        return self._constraints

"""Optima and hulls of the integer points of polyhedra, by slicing their relaxations.

The compiled engine does the work, in `cpp/slices.hpp`; docs/mathematics.md explains the method.
Rows (b, a) mean b + a·x ≥ 0, or = 0.

A call may be abandoned at any checkpoint, and the next one goes on from what was found. It may also
be paused there while the same object is asked again. So a call takes the unfinished work out of its
object, and puts it back when it ends.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import comb
from typing import Any, NamedTuple

from nddkit.errors import NddkitError
from nddkit.polyhedra.cone import described
from nddkit.polyhedra.duality import Description, Hull
from nddkit.polyhedra.linear import Vector, negate, unit
from nddkit.support.accelerator import core, threads
from nddkit.support.budget import step


class Least(NamedTuple):
    """A best member. With a ray there is none: each step along the ray gives a better member."""

    member: Vector
    ray: Vector | None = None


def _compiled() -> Any:
    if (compiled := core()) is None:
        raise NddkitError("the method of slices needs the compiled engine")
    return compiled


class Slices:
    """The integer solutions of inequalities and equations. Making one costs nothing."""

    #: Tests set a seed here, which spoils the floats that choose the slices.
    noise = 0

    def __init__(
        self, dimension: int, inequalities: Iterable[Vector], equalities: Iterable[Vector] = ()
    ) -> None:
        self.dimension = dimension
        self._inequalities, self._equalities = sorted(set(inequalities)), list(equalities)
        self._unfinished: list[tuple[Any, list[Vector]]] = []
        self._found: tuple[Any, Any] | None = None
        self._member: list[Least | None] = []
        self._union: SlicedUnion | None = None

    def _prepared(self) -> tuple[Any, Any]:
        """Return the cone of the rows, whose facets are the rational vertices, and the searcher."""
        if self._found is None:
            width = self.dimension + 1
            try:
                cone, rows = self._unfinished.pop()
            except IndexError:
                cone, rows = _compiled().Cone(width, threads()), self._inequalities[::-1]
                rows += [unit(width, 0), *self._equalities, *map(negate, self._equalities)]
            try:
                with step(f"finding the rational vertices of a piece in dimension {width - 1}"):
                    while rows:
                        cone.add(rows[-1])
                        rows.pop()
                    self._found = cone, _compiled().Slices(cone, self.noise)
            except BaseException:
                self._unfinished.append((cone, rows))
                raise
        return self._found

    def least(self, direction: Sequence[int], below: int | None = None) -> Least | None:
        """Return a member with the least a·x, or None if no member has an a·x below the bound."""
        searcher = self._prepared()[1]
        with step(f"slicing a piece in dimension {self.dimension}"):
            found = searcher.least((-(below or 0), *direction), below is not None)
        return found and Least(tuple(found[0][1:]), found[1] and tuple(found[1][1:]))

    def member(self) -> Vector | None:
        """Return a member, or None if there is none."""
        if not self._member:
            self._member.append(self.least((0,) * self.dimension))
        return found.member if (found := self._member[0]) else None

    def splits(self, row: Vector) -> list[tuple[Vector, int]] | None:
        """Return the slices (u, t) that refute "a member has b + a·x < 0", or None if one has.

        Every integer point has u·x ≤ t or u·x ≥ t + 1. No rational solution with b + a·x ≤ -1 has
        that for all the slices, unless the search had to cut across a ray, which it avoids.
        """
        if (forms := self._prepared()[1].splits(row)) is None:
            return None
        return list(dict.fromkeys((tuple(form[1:]), -form[0]) for form in forms))

    def hull(self) -> Hull:
        """Return the closed convex hull of the members."""
        self._union = self._union or SlicedUnion(self.dimension, [(self, None)])
        return self._union.hull()

    def estimate(self, is_hull: bool = False) -> float:
        """Guess the work of a first optimum, or of the hull, from the sizes of the rows alone."""
        rank = max(self.dimension - len(self._equalities), 0)
        spare = max(len(self._inequalities) - rank, 0)
        vertices = min(comb(rank + spare, rank), 2 ** min(rank, spare, 50) * (1 + rank + spare))
        rows = (*self._inequalities, *self._equalities)
        bits = max((abs(a).bit_length() for row in rows for a in row[1:]), default=0)
        first = 100.0 + vertices * (rank + len(rows)) / 2
        facets = (1 + min(bits - 1, 16) / 4) ** min(rank, 50) * (1 + spare) if bits > 1 else 0
        return first + is_hull * facets * (10 + rank**3 / 2)


class SlicedUnion:
    """The union of the images of some pieces, and of some known generators (1, x) and (0, ray).

    The image of a piece is given by one row (b, a) for each coordinate; None is the piece itself.
    """

    def __init__(
        self,
        dimension: int,
        pieces: Iterable[tuple[Slices, Sequence[Vector] | None]],
        known: Iterable[Vector] = (),
    ) -> None:
        self.dimension, self._pieces, self._known = dimension, list(pieces), list(known)
        self._unfinished: list[Any] = []
        self._hull: Hull | None = None

    def _started(self) -> Any:
        loop = _compiled().FacetLoop(self.dimension + 1, threads(), self._known)
        for piece, image in self._pieces:
            if (member := piece.member()) is not None:
                rows = [unit(piece.dimension + 1, i) for i in range(piece.dimension + 1)]
                rows[1:] = rows[1:] if image is None else image
                loop.include(piece._prepared()[1], rows, (1, *member))
        return loop

    def hull(self) -> Hull:
        """Return the closed convex hull, by the facet loop with slices as its optimiser."""
        if self._hull is None:
            if not self._known and all(piece.member() is None for piece, _ in self._pieces):
                return Hull(
                    Description([], []), Description([negate(unit(self.dimension + 1, 0))], [])
                )
            try:
                loop = self._unfinished.pop()
            except IndexError:
                loop = self._started()
            try:
                with step(lambda: f"slicing a hull, at {loop.generators:,} generators") as report:
                    self._hull = described(loop.run())
                    report(f"{len(self._hull.constraints.rays):,} facets")
            except BaseException:
                self._unfinished.append(loop)
                raise
        return self._hull

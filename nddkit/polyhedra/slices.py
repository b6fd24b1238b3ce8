"""Optima and hulls of the integer or mixed points of polyhedra, by slicing their relaxations.

The compiled engine does the work, in `cpp/slices.hpp`; docs/mathematics.md explains the method.
Rows (b, a) mean b + a·x ≥ 0, or = 0.

A call may be abandoned at any checkpoint, and the next one goes on from what was found. It may also
be paused there while the same object is asked again. So a call takes the unfinished work out of its
object, and puts it back when it ends.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any, NamedTuple

from nddkit.polyhedra.cone import converted, described
from nddkit.polyhedra.duality import Description, Hull, empty_hull
from nddkit.polyhedra.linear import Vector, combination, dot, integral, negate, point_of, unit
from nddkit.support.accelerator import core, threads
from nddkit.support.budget import spend, step
from nddkit.support.caching import cached_property


class Least(NamedTuple):
    """A best member. With a ray there is none: each step along the ray gives a better member."""

    member: Vector
    ray: Vector | None = None


class Slices:
    """The integer solutions of inequalities and equations. It needs the compiled engine.

    The coordinates among `reals` may be any numbers, and can be fractions in a member.
    """

    #: Tests set a seed here, which spoils the floats that choose the slices.
    noise = 0

    def __init__(
        self,
        dimension: int,
        inequalities: Iterable[Vector],
        equalities: Iterable[Vector] = (),
        reals: Sequence[int] = (),
    ) -> None:
        self.dimension, self.reals = dimension, reals
        self._inequalities, self._equalities = sorted(set(inequalities)), list(equalities)
        self._unfinished: list[tuple[Any, list[Vector]]] = []
        self._found: tuple[Any, Any] | None = None
        self._member: list[Least | None] = []
        self._core: Any = core()
        self._corners: dict[frozenset[Vector], tuple[Vector, SlicedUnion]] = {}

    def _prepared(self) -> tuple[Any, Any]:
        """Return the cone of the rows, whose facets are the rational vertices, and the searcher."""
        if self._found is None:
            width = self.dimension + 1
            try:
                cone, rows = self._unfinished.pop()
            except IndexError:
                cone, rows = self._core.Cone(width, threads()), self._inequalities[::-1]
                rows += [unit(width, 0), *self._equalities, *map(negate, self._equalities)]
            try:
                with step(f"finding the rational vertices of a piece in dimension {width - 1}"):
                    spend(30 + 3 * len(rows))
                    while rows:
                        cone.add(rows[-1])
                        rows.pop()
                    self._found = cone, self._core.Slices(cone, self.reals, self.noise)
            except BaseException:
                self._unfinished.append((cone, rows))
                raise
        return self._found

    def least(self, direction: Sequence[int], below: int | None = None) -> Least | None:
        """Return a member with the least a·x, or None if no member has an a·x below the bound."""
        searcher = self._prepared()[1]
        with step(f"slicing a piece in dimension {self.dimension}"):
            spend(15)
            found = searcher.least((-(below or 0), *direction), below is not None)
        return found and Least(point_of(found[0]), found[1] and tuple(found[1][1:]))

    def member(self) -> Vector | None:
        """Return a member, or None if there is none."""
        if not self._member:
            self._member.append(self.least((0,) * self.dimension))
        return found.member if (found := self._member[0]) else None

    def is_integral(self) -> bool:
        """Return whether there are rational vertices, and all are members."""
        return bool(self._prepared()[1].is_integral)

    def splits(self, row: Vector) -> list[tuple[Vector, int]] | None:
        """Return the slices (u, t) that refute "a member has b + a·x < 0", or None if one has.

        Every integer point has u·x ≤ t or u·x ≥ t + 1. No rational solution with b + a·x ≤ -1, or
        with reals < 0, has that for all the slices, unless the search had to cut across a ray,
        which it avoids.
        """
        spend(15)
        if (forms := self._prepared()[1].splits(row)) is None:
            return None
        return list(dict.fromkeys((tuple(form[1:]), -form[0]) for form in forms))

    def _is_vast(self) -> bool:
        """Return whether the constants are far longer than the coefficients, over integers."""
        if self.reals:
            return False
        rows = (*self._inequalities, *self._equalities)
        bits = max((a.bit_length() for row in rows for a in row[1:]), default=0)
        return any(row[0].bit_length() > 64 + 2 * self.dimension * bits for row in rows)

    def _by_corners(self) -> Description:
        """Return generators of the hull, without asking about a facet that joins distant vertices.

        A function that is least at a rational vertex is bounded under the rows tight there. So
        its integer optimum under those is a vertex of their hull, and if that is a member, it is
        the optimum of the piece. A row that such a vertex breaks is near, and joins the others.
        """
        rays, lines = self._prepared()[0].constraints()
        found = [ray for ray in rays if ray[0] < 2]
        for vertex in (ray for ray in rays if ray[0] > 1):
            near, more = frozenset[Vector](), {x for x in self._inequalities if not dot(x, vertex)}
            while True:
                points = self._corner(near := near | more, vertex)
                if not (more := {x for x in self._inequalities for p in points if dot(x, p) < 0}):
                    break
            found += points
        return Description(found, lines)

    def _corner(self, rows: frozenset[Vector], vertex: Vector) -> list[Vector]:
        """Return the vertices of the hull under some rows, which is found around the origin."""
        if rows not in self._corners:
            origin = tuple(x // vertex[0] for x in vertex)
            a, b = ([(dot(x, origin), *x[1:]) for x in kind] for kind in (rows, self._equalities))
            axes = [unit(len(origin), axis) for axis in range(1, len(origin))]
            self._corners[rows] = (
                origin,
                SlicedUnion(self.dimension, [(Slices(self.dimension, a, b), axes)]),
            )
        origin, corner = self._corners[rows]
        points = (ray for ray in corner.by_facets().generators.rays if ray[0])
        return [combination(x[0], origin, 1, (0, *x[1:])) for x in points]

    def estimate(self, is_hull: bool = False) -> float:
        """Guess the work of an optimum, or of the hull, from the sizes of the rows alone.

        The count of vertices is right for a simplex and a cube. Around each vertex the hull has
        more facets for every coefficient that is long; that factor is capped, because many long
        coefficients cost every other route more.
        """
        rank = max(self.dimension - len(self._equalities), 1)
        spare = max(len(self._inequalities) - rank, 0)
        vertices = 2.0 ** min(rank - 1, spare - 1, 60) * (2 + abs(rank - spare))
        first = 60 + rank**2 + (not self._found) * vertices * (rank + spare) / 4
        return first + (vertices * rank * self._corner_factor if is_hull else 0)

    @cached_property
    def _corner_factor(self) -> float:
        rows = (row[1:] for row in (*self._inequalities, *self._equalities))
        lengths = (sorted(min(a.bit_length(), 16) for a in row if a)[-60:] for row in rows)
        return min(max((prod((5 + bits) / 6 for bits in row) for row in lengths), default=1), 16)


class SlicedUnion:
    """The union of the images of some pieces, each by one row (b, a) for each coordinate."""

    def __init__(self, dimension: int, pieces: Iterable[tuple[Slices, list[Vector]]]) -> None:
        self.dimension, self._pieces = dimension, list(pieces)
        self._loops: list[Any] = []
        self._latest: Any = None

    def estimate(self) -> float:
        """Guess the work of the hull. Each generator found raises it, as any route must find it."""
        found: int = self._latest.generators if self._latest else 0
        return sum(piece.estimate(True) for piece, _ in self._pieces) + 200 * found

    def _started(self) -> Any:
        compiled: Any = core()
        loop = compiled.FacetLoop(self.dimension + 1, threads())
        for piece, image in self._pieces:
            if (member := piece.member()) is not None:
                rows = [unit(piece.dimension + 1, 0), *image]
                loop.include(piece._prepared()[1], rows, integral((1, *member)))
        return loop

    def hull(self) -> Hull:
        """Return the closed convex hull."""
        width = self.dimension + 1
        if len(self._pieces) == 1 and (piece := self._pieces[0][0]).is_integral():
            axes = [unit(width, axis) for axis in range(1, width)]
            if piece.dimension == self.dimension and self._pieces[0][1] == axes:
                return Hull(*reversed(described(piece._prepared()[0])))
        if not any(piece._is_vast() and piece.member() for piece, _ in self._pieces):
            return self.by_facets()
        hulls = [(x._by_corners(), image) for x, image in self._pieces if x.member() is not None]
        rays, lines = (
            [(x[0], *(dot(row, x) for row in image)) for hull, image in hulls for x in hull[side]]
            for side in (0, 1)
        )
        return converted(Description(rays, lines), width)

    def by_facets(self) -> Hull:
        """Run the facet loop, with slices as its optimiser."""
        if all(piece.member() is None for piece, _ in self._pieces):
            return empty_hull(self.dimension + 1)
        try:
            loop = self._loops.pop()
        except IndexError:
            loop = self._latest = self._started()
        try:
            with step(lambda: f"slicing a hull, at {loop.generators:,} generators") as report:
                hull = described(loop.run())
                report(f"{len(hull.constraints.rays):,} facets")
                return hull
        finally:
            self._loops.append(loop)

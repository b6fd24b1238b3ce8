"""What every node of a plan answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from nddkit.ops.hull import on_demand
from nddkit.ops.optimise import Optimum
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, Hull
from nddkit.polyhedra.linear import Vector, dot, negate, primitive, unit
from nddkit.polyhedra.shape import Shape
from nddkit.support.space import Names


class Plan(ABC):
    """A set of integer vectors, perhaps empty, with a way to answer questions about it."""

    dimension: int
    _total: tuple[int | None] | None = None

    @abstractmethod
    def minimum(self, direction: Sequence[int]) -> Optimum | None:
        """Return the least a·x, or None if the set is empty."""

    @abstractmethod
    def count(self) -> int | None:
        """Return the number of members, or None if there are infinitely many."""

    @abstractmethod
    def member(self, index: int) -> Vector:
        """Return the member with a number from 0 to `count()` - 1, in some fixed order."""

    def expect_many(self) -> None:  # noqa: B027
        """Note that many directions will be asked, which makes a larger automaton pay."""

    @cached_property
    def _optima(self) -> dict[Vector, Optimum | None]:
        return {}

    def least(self, direction: Vector) -> Optimum | None:
        """Return `minimum`, computed once for each direction."""
        if direction not in self._optima:
            if None in islice(self._optima.values(), 1):
                return None
            self._optima[direction] = self.minimum(direction)
        return self._optima[direction]

    @property
    def total(self) -> int | None:
        """`count`, computed once."""
        self._total = self._total or (self.count(),)
        return self._total[0]

    def is_finite(self) -> bool:
        axes = (unit(self.dimension, track) for track in range(self.dimension))
        found = (self.least(side) for axis in axes for side in (axis, negate(axis)))
        return not any(best and best.ray for best in found)

    def hull(self) -> Hull:
        """Return the closed convex hull."""
        self.expect_many()
        return hull_of(self.dimension, self.least)

    def polyhedron(self, names: Names) -> Shape:
        return Shape(names, *self.hull())


def hull_of(dimension: int, least: Callable[[Vector], Optimum | None]) -> Hull:
    """Return the closed hull of a set that can be optimised over, by the facet loop."""

    def oracle(rows: Sequence[Sequence[int]]) -> Iterator[Vector]:
        for row in rows:
            best = least(primitive(row[1:]))
            assert best is not None
            found = (0, *best.ray) if best.ray else (1, *best.member)
            if dot(row, found) < 0:
                yield found

    if (first := least((0,) * dimension)) is None:
        return on_demand.empty_hull(dimension + 1)
    return on_demand.facet_loop(dimension + 1, oracle, [(1, *first.member)])


def joined(dimension: int, hulls: Sequence[Hull]) -> Hull:
    """Return the closed hull of a union, from those of its parts."""
    if len(hulls) == 1:
        return hulls[0]
    rays, lines = ([row for hull in hulls for row in hull.generators[side]] for side in (0, 1))
    width = dimension + 1
    return converted(Description(rays, lines), width) if rays else on_demand.empty_hull(width)

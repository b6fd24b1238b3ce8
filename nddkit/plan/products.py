"""The nodes of a plan for products and for affine images."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product

from nddkit.ops.optimise import Optimum
from nddkit.plan import costs
from nddkit.plan.nodes import Plan, Question, routes_of
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, Hull, canonical, empty_hull
from nddkit.polyhedra.linear import Vector, dot, echelon, primitive, unit
from nddkit.polyhedra.shape import Shape
from nddkit.support.budget import charged
from nddkit.support.caching import cached_property
from nddkit.support.space import Names
from nddkit.support.turns import Unsuited


class Product(Plan):
    """Independent factors, each on its own tracks. Any other track is unconstrained."""

    def __init__(self, dimension: int, factors: Sequence[tuple[Plan, Sequence[int]]]) -> None:
        self.dimension, self._factors = dimension, factors
        taken = {track for _, tracks in factors for track in tracks}
        self._free = [track for track in range(dimension) if track not in taken]

    def _placed(self, parts: Sequence[tuple[Sequence[int], Sequence[int]]]) -> Vector:
        point = [0] * self.dimension
        for values, tracks in parts:
            for value, track in zip(values, tracks, strict=True):
                point[track] = value
        return tuple(point)

    def estimate(self, question: Question) -> float:
        return sum(factor.estimate(question) for factor, _ in self._factors)

    def refine(self, question: Question) -> bool:
        refined = [factor.refine(question) for factor, _ in self._factors]
        return any(refined)

    @property
    def routes(self) -> frozenset[str]:
        return routes_of(factor for factor, _ in self._factors)

    def _least(self, direction: Vector) -> Optimum | None:
        parts, ray = [], None
        for factor, tracks in self._factors:
            if (best := factor.least(tuple(direction[track] for track in tracks))) is None:
                return None
            parts.append((best.member, tracks))
            if best.ray and not ray:
                ray = self._placed([(best.ray, tracks)])
        for track in self._free:
            if direction[track] and not ray:
                ray = self._placed([([-1 if direction[track] > 0 else 1], [track])])
        member = self._placed(parts)
        return Optimum(-math.inf if ray else dot(direction, member), member, ray)

    def _count(self) -> int | float:
        if not all(factor.count() for factor, _ in self._factors):
            return 0
        counts = [factor.count() for factor, _ in self._factors]
        return math.inf if self._free or math.inf in counts else math.prod(counts)

    def listed(self, most: int) -> list[Vector] | None:
        lists = [factor.listed(most) for factor, _ in self._factors]
        if [] in lists:
            return []
        if self._free or None in lists or math.prod(map(len, filter(None, lists))) > most:
            return None
        tracks = [tracks for _, tracks in self._factors]
        choices = charged(product(*filter(None, lists)), 1 + self.dimension / 4)
        return [self._placed(list(zip(choice, tracks, strict=True))) for choice in choices]

    def member(self, index: int) -> Vector:
        parts = []
        for factor, tracks in self._factors:
            index, own = divmod(index, int(factor.count()))
            parts.append((factor.member(own), tracks))
        return self._placed(parts)

    @cached_property
    def _hulls(self) -> list[Hull] | None:
        """The hulls of the factors, or None if one is empty."""
        hulls = []
        for factor, _ in self._factors:
            hulls.append(factor.hull())
            if not hulls[-1].generators.rays:
                return None
        return hulls

    def _side_by_side(self, descriptions: Iterable[Description]) -> Description:
        rays: list[Vector] = []
        lines: list[Vector] = []
        for (_, tracks), description in zip(self._factors, descriptions, strict=True):
            for rows, own in zip((rays, lines), description, strict=True):
                rows += [(row[0], *self._placed([(row[1:], tracks)])) for row in own]
        return Description(rays, lines)

    def _constraints(self, hulls: list[Hull]) -> Description:
        """x0 ≥ 0 is a facet of the cone just when it is one for every factor."""
        facets, equalities = self._side_by_side(hull.constraints for hull in hulls)
        at_infinity = unit(self.dimension + 1, 0)
        rows = [row for row in facets if row != at_infinity]
        if facets.count(at_infinity) == len(hulls):
            rows.append(at_infinity)
        return canonical(rows, equalities)

    def hull(self) -> Hull:
        """Constraints and directions stand side by side, and a vertex has one of each factor."""
        if (hulls := self._hulls) is None:
            return empty_hull(self.dimension + 1)
        rays, lines = self._side_by_side(hull.generators for hull in hulls)
        rays = [ray for ray in rays if not ray[0]]
        lines += [unit(self.dimension + 1, 1 + track) for track in self._free]
        for choice in charged(product(*map(_corners, hulls))):
            scale = math.lcm(*(corner[0] for corner in choice))
            parts = [[x * (scale // corner[0]) for x in corner[1:]] for corner in choice]
            places = [(p, tracks) for p, (_, tracks) in zip(parts, self._factors, strict=True)]
            rays.append((scale, *self._placed(places)))
        return Hull(canonical(rays, lines), self._constraints(hulls))

    def shape(self, names: Names) -> Shape:
        """Vertices multiply where facets add up, so many of them wait to be asked for."""
        if hulls := self._hulls:
            facets = sum(len(hull.constraints.rays) for hull in hulls)
            if math.prod(len(_corners(hull)) for hull in hulls) > costs.MANY_VERTICES * facets:
                return Shape(names, None, self._constraints(hulls))
        return super().shape(names)


def _corners(hull: Hull) -> list[Vector]:
    return [ray for ray in hull.generators.rays if ray[0]]


class Image(Plan):
    """The points origin + (Σ t·column) / divisor, for the members t of another plan.

    `one_to_one` promises that no two members have one image, as independent columns do.
    """

    _is_listable = True

    def __init__(
        self,
        inner: Plan,
        origin: Vector,
        columns: Sequence[Vector],
        divisor: int = 1,
        one_to_one: bool = False,
    ) -> None:
        self.dimension, self._inner, self._one_to_one = len(origin), inner, one_to_one
        self._origin, self._columns, self._divisor = origin, columns, divisor
        self._rows = [tuple(column[i] for column in columns) for i in range(len(origin))]

    def _cone_image(self, generator: Sequence[int]) -> Vector:
        scale, rest = generator[0] * self._divisor, generator[1:]
        pairs = zip(self._origin, self._rows, strict=True)
        return primitive([scale, *(scale * x + dot(row, rest) for x, row in pairs)])

    @cached_property
    def _is_injective(self) -> bool:
        size = len(self._columns)
        return size <= self.dimension and len(echelon(self._columns)) == size

    @property
    def _keeps_apart(self) -> bool:
        return self._one_to_one or self._is_injective

    def estimate(self, question: Question) -> float:
        if question is Question.COUNT and not self._keeps_apart:
            if not self._is_listable:
                return math.inf
            return self._inner.estimate(Question.LIST) + costs.MOST_LISTED
        if question is Question.HULL and not self._is_injective:
            return costs.hull_by_optima(self.dimension, self._inner.estimate(Question.OPTIMUM))
        return self._inner.estimate(question)

    def refine(self, question: Question) -> bool:
        return self._inner.refine(question)

    @property
    def routes(self) -> frozenset[str]:
        return self._inner.routes

    def _least(self, direction: Vector) -> Optimum | None:
        best = self._inner.least(primitive([dot(direction, column) for column in self._columns]))
        if best is None:
            return None
        member = self._cone_image((1, *best.member))[1:]
        if best.ray:
            return Optimum(-math.inf, member, self._cone_image((0, *best.ray))[1:])
        return Optimum(dot(direction, member), member)

    @cached_property
    def _images(self) -> list[Vector]:
        """Where members may meet, only the list of their images tells how many there are."""
        if (points := self._inner.listed(costs.MOST_LISTED)) is None:
            self._is_listable = False
            raise Unsuited
        return self._mapped(points)

    def _mapped(self, points: list[Vector]) -> list[Vector]:
        images = (self._cone_image((1, *t))[1:] for t in charged(points, 3 + self.dimension))
        return list(dict.fromkeys(images))

    def _count(self) -> int | float:
        return self._inner.count() if self._keeps_apart else len(self._images)

    def member(self, index: int) -> Vector:
        if not self._keeps_apart:
            return self._images[index]
        return self._cone_image((1, *self._inner.member(index)))[1:]

    def listed(self, most: int) -> list[Vector] | None:
        if (points := self._inner.listed(most)) is None:
            if self._keeps_apart:
                return None
            raise Unsuited
        return self._mapped(points)

    def hull(self) -> Hull:
        """The image of a polyhedron is closed, so it is the closed hull of the image.

        A projection can have far fewer vertices than what it projects, so it gets the facet loop.
        """
        if not self._is_injective:
            return super().hull()
        rays, lines = self._inner.hull().generators
        if not rays:
            return empty_hull(self.dimension + 1)
        images = Description(list(map(self._cone_image, rays)), list(map(self._cone_image, lines)))
        return converted(images, self.dimension + 1)

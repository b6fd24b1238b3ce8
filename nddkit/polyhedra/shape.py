"""The geometry of a polyhedron over named variables. `Polyhedron` adds reading and printing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Self

from nddkit.errors import InputError, LimitExceeded, wrong_kind
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, canonical, touched
from nddkit.polyhedra.lattice import integer_solution
from nddkit.polyhedra.linear import (
    Rational,
    Vector,
    dot,
    integral,
    negate,
    orthogonal,
    point_of,
    unit,
)
from nddkit.polyhedra.volume import volume
from nddkit.support.arguments import NameList, select
from nddkit.support.budget import Attempt, spend, step
from nddkit.support.caching import cached_property
from nddkit.support.space import Names, Space

Listed = list[tuple[str, Sequence[tuple[Rational, ...]]]]
#: A display spends this much work on the generators, and takes no more of them than this.
_DISPLAY_WORK, _DISPLAY_GENERATORS = 1_000_000, 20_000


def _contradiction(dimension: int) -> Description:
    return Description([negate(unit(dimension + 1, 0))], [])


class Shape:
    """A closed convex polyhedron, as both of its canonical descriptions."""

    _routes: tuple[str, ...] = ()

    def __init__(
        self,
        variables: Names,
        generators: Description | None = None,
        constraints: Description | None = None,
    ) -> None:
        """Private: the canonical descriptions of the cone over the polyhedron, at x0 = 1.

        The generators of one that is not empty may be left out, until somebody asks for them: a
        product has few facets and very many vertices.
        """
        if not isinstance(constraints, Description):
            raise InputError(
                "build a polyhedron with Polyhedron.parse or a Polyhedron.from_… method"
            )
        if generators is not None:
            if not any(ray[0] for ray in generators.rays):
                generators, constraints = Description([], []), _contradiction(len(variables))
            self._generators = generators
        self._variables, self._constraints = variables, constraints

    @cached_property
    def _generators(self) -> Description:
        return converted(self._constraints, len(self._variables) + 1).constraints

    def _is_known_integral(self) -> bool:
        """Return whether the generators are at hand, and each minimal face has an integer point."""
        is_known = "_generators" in vars(self)
        return is_known and all(type(x) is int for vertex in self._vertices for x in vertex)

    @classmethod
    def _like(cls, shape: Shape) -> Self:
        """Return a shape as a value of this class, with all that is known about it."""
        new = cls.__new__(cls)
        vars(new).update(vars(shape))
        return new

    @property
    def variables(self) -> Names:
        """The names of the coordinates."""
        return self._variables

    @property
    def routes(self) -> tuple[str, ...]:
        """For the hull of a set, which of "automaton", "slices" and "isl" gave it."""
        return self._routes

    @cached_property
    def _vertices(self) -> tuple[tuple[Rational, ...], ...]:
        width = len(self._variables) + 1
        found: list[tuple[Rational, ...]] = []
        for scale, *point in (ray for ray in self._generators.rays if ray[0]):
            whole = tuple(point) if scale == 1 else None
            if scale > 1 and self._generators.lines:
                face = orthogonal([(scale, *point), *self._generators.lines], width)
                whole = integer_solution(face, width - 1)
            found.append(whole or point_of((scale, *point)))
        return tuple(sorted(found))

    @property
    def vertices(self) -> tuple[tuple[Rational, ...], ...]:
        """The vertices; with lines, a point of each minimal face, an integer one if it has any."""
        return self._vertices

    @property
    def rays(self) -> tuple[Vector, ...]:
        """The extreme directions, lines apart, as primitive integer vectors."""
        return tuple(ray[1:] for ray in self._generators.rays if not ray[0])

    @property
    def lines(self) -> tuple[Vector, ...]:
        """A basis of the directions in which the polyhedron extends both ways."""
        return tuple(sorted(line[1:] for line in self._generators.lines))

    @property
    def inequalities(self) -> tuple[Vector, ...]:
        """The facets as rows (b, a1, …, am), each meaning b + a·x ≥ 0."""
        return tuple(row for row in self._constraints.rays if row[0] < 0 or any(row[1:]))

    @property
    def equalities(self) -> tuple[Vector, ...]:
        """A basis of the rows (b, a1, …, am) with b + a·x = 0."""
        return tuple(sorted(self._constraints.lines))

    @property
    def dimension(self) -> int:
        """The dimension of the affine hull; -1 for the empty polyhedron."""
        return len(self._variables) - len(self._constraints.lines) if self else -1

    def incidence(self) -> tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]:
        """Return for each inequality the indices of the vertices on it and the rays along it."""
        kinds = [integral((1, *x)) for x in self.vertices], [(0, *ray) for ray in self.rays]

        def on(row: Vector, generators: list[Vector]) -> tuple[int, ...]:
            spend(len(generators))
            return tuple(at for at, x in enumerate(generators) if not dot(row, x))

        return tuple((on(row, kinds[0]), on(row, kinds[1])) for row in self.inequalities)

    def __bool__(self) -> bool:
        return self._constraints != _contradiction(len(self._variables))

    def __contains__(self, point: Sequence[int]) -> bool:
        return self._holds((1, *point))

    def _holds(self, generator: Vector) -> bool:
        facets, equalities = self._constraints
        return all(dot(row, generator) >= 0 for row in facets) and not any(
            dot(row, generator) for row in equalities
        )

    def _beside(self, other: Shape) -> tuple[Shape, Shape]:
        if not isinstance(other, Shape):
            raise InputError(wrong_kind("a Polyhedron", other))
        if self._variables == other._variables:
            return self, other
        space, left, right = Space(self._variables).beside(Space(other._variables))
        return spread(self, left, space.names), spread(other, right, space.names)

    def __le__(self, other: Shape) -> bool:
        if not isinstance(other, Shape):
            return NotImplemented
        a, b = self._beside(other)
        return all(map(b._holds, spanning(a)))

    def __lt__(self, other: Shape) -> bool:
        if not isinstance(other, Shape):
            return NotImplemented
        return self <= other and self != other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Shape):
            return NotImplemented
        try:
            a, b = self._beside(other)
        except InputError:
            return False
        return a._constraints == b._constraints

    def __hash__(self) -> int:
        rays, lines = self._generators
        off_lines = [i for i in range(1, len(self._variables) + 1) if not any(v[i] for v in lines)]
        corners = frozenset(Fraction(ray[i], ray[0]) for ray in rays if ray[0] for i in off_lines)
        return hash((len(self.inequalities), len(self.equalities), corners))

    def __and__(self, other: Shape) -> Self:
        if not isinstance(other, Shape):
            return NotImplemented
        a, b = self._beside(other)
        rows = a.inequalities + b.inequalities
        return self._like(of_rows(a._variables, rows, a.equalities + b.equalities))

    def join(self, other: Shape) -> Self:
        """Return the smallest closed polyhedron that holds both."""
        a, b = self._beside(other)
        (a_rays, a_lines), (b_rays, b_lines) = a._generators, b._generators
        return self._like(spanned(a._variables, a_rays + b_rays, a_lines + b_lines))

    def widen(self, other: Shape) -> Self:
        """Return the standard widening of this polyhedron by its join with the next iterate.

        A constraint of the join stays if it could replace one of this polyhedron's, that is, if
        it touches the same generators. So the result does not depend on how equalities are written.
        """
        old, new = self._beside(other)
        new = old.join(new)
        if not old:
            return self._like(new)
        rays = old._generators.rays
        faces = {touched(row, rays) for row in old.inequalities + old.equalities}
        stable = [row for row in new.inequalities if touched(row, rays) in faces]
        return self._like(of_rows(new._variables, stable, new.equalities))

    def project(self, *variables: NameList) -> Self:
        """Return the shadow on these variables, in this order."""
        kept = select(variables, self._variables)
        places = [0, *(1 + self._variables.index(name) for name in kept)]
        rays, lines = ([tuple(v[at] for at in places) for v in rows] for rows in self._generators)
        return self._like(spanned(kept, rays, lines))

    def volume(self) -> Rational | float:
        """Return the exact volume: 0 if the polyhedron is flat, and else math.inf if unbounded."""
        if self.dimension < len(self._variables):
            return 0
        if self.rays or self.lines:
            return math.inf
        with step("computing a volume"):
            found = volume(self._generators.rays, self.inequalities)
        return int(found) if found.denominator == 1 else found

    def _listed(self) -> Listed:
        points = "one point of each minimal face" if self.lines else "vertices"
        kinds: Listed = [(points, self.vertices), ("rays", self.rays), ("lines", self.lines)]
        return [kind for kind in kinds if kind[1]]


def of_rows(
    variables: Names, inequalities: Iterable[Vector], equalities: Iterable[Vector] = ()
) -> Shape:
    """Return the rational solutions of integer rows (b, a), meaning b + a·x ≥ 0 and = 0."""
    given = Description([unit(len(variables) + 1, 0), *inequalities], list(equalities))
    constraints, generators = converted(given, len(variables) + 1)
    return Shape(variables, generators, constraints)


def generators_if_quick(polyhedron: Shape) -> Listed:
    """Return the generators under their headings, or nothing if that takes more than a moment."""
    with suppress(LimitExceeded), Attempt(_DISPLAY_WORK):
        if len(polyhedron._generators.rays) <= _DISPLAY_GENERATORS:
            return polyhedron._listed()
    return []


def spanned(variables: Names, rays: list[Vector], lines: list[Vector]) -> Shape:
    """Return the polyhedron with these homogeneous generators."""
    return Shape(variables, *converted(Description(rays, lines), len(variables) + 1))


def found_by(new: Shape, routes: Iterable[str]) -> Shape:
    """Mark a hull that nobody else has seen yet with the routes that gave it."""
    new._routes = tuple(sorted(routes))
    return new


def spread(polyhedron: Shape, own: Names, names: Names) -> Shape:
    """Return the polyhedron renamed to `own` and spread over more names, in their order."""
    if not polyhedron:
        return spanned(names, [], [])
    places = [0, *(own.index(name) + 1 if name in own else None for name in names)]

    def placed(rows: list[Vector]) -> list[Vector]:
        return [tuple([0 if at is None else row[at] for at in places]) for row in rows]

    constraints = canonical(*map(placed, polyhedron._constraints))
    if (generators := vars(polyhedron).get("_generators")) is None:
        return Shape(names, None, constraints)
    free = [unit(len(places), i) for i, at in enumerate(places) if at is None]
    rays, lines = map(placed, generators)
    return Shape(names, canonical(rays, lines + free), constraints)


def spanning(polyhedron: Shape) -> list[Vector]:
    """Return rays (1, vertex) and (0, direction) that span the cone, each line counting as two."""
    rays, lines = polyhedron._generators
    return [*rays, *lines, *map(negate, lines)]


def as_dictionary(polyhedron: Shape) -> dict[str, object]:
    """Return the object that stands for a polyhedron in JSON."""
    keys = ("variables", "vertices", "rays", "lines", "inequalities", "equalities")
    return {key: getattr(polyhedron, key) for key in keys}

"""The one convex system: inequalities, equations and congruences over the integers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import gcd
from typing import NamedTuple

from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, Hull
from nddkit.polyhedra.lattice import hermite, solutions
from nddkit.polyhedra.linear import Vector, combination, dot, negate, pivot, unit
from nddkit.support.budget import charged, spend


class System(NamedTuple):
    """The integer points x at which rows (b, a) have b + a·x ≥ 0, = 0, and ≡ 0 modulo n.

    The first `hidden` of the coordinates are existentially quantified, so the set that is meant
    lies over the others.
    """

    dimension: int
    inequalities: tuple[Vector, ...] = ()
    equalities: tuple[Vector, ...] = ()
    congruences: tuple[tuple[Vector, int], ...] = ()
    hidden: int = 0

    @property
    def constraints(
        self,
    ) -> tuple[tuple[Vector, ...], tuple[Vector, ...], tuple[tuple[Vector, int], ...]]:
        return self.inequalities, self.equalities, self.congruences

    @property
    def half_spaces(self) -> list[Vector]:
        """The inequalities, and each equation as two."""
        return [*self.inequalities, *self.equalities, *map(negate, self.equalities)]

    def holds_at(self, point: Sequence[int]) -> bool:
        """Evaluate at values for all coordinates, the hidden ones too."""
        ray = (1, *point)
        return (
            all(dot(row, ray) >= 0 for row in self.inequalities)
            and not any(dot(row, ray) for row in self.equalities)
            and not any(dot(row, ray) % modulus for row, modulus in self.congruences)
        )

    def each(self) -> list[System]:
        """Return the constraints one by one, those with the smallest automata first."""
        size = self.dimension
        single = [
            *((weight(row), System(size, (), (row,))) for row in self.equalities),
            *((4 * weight(row), System(size, (row,))) for row in self.inequalities),
            *((4 * pair[1], System(size, (), (), (pair,))) for pair in self.congruences),
        ]
        return [constraint for _, constraint in sorted(single)]

    def meet(self, *others: System) -> System:
        """Add the constraints of systems over the same coordinates."""
        kinds = zip(self.constraints, *(other.constraints for other in others), strict=True)
        a, b, c = (sum(rows, ()) for rows in kinds)
        return System(self.dimension, a, b, c, self.hidden)

    def bounded_by(self, *rows: Vector) -> System:
        return self._replace(inequalities=(*self.inequalities, *rows))

    def in_basis(self, origin: Vector, basis: Sequence[Vector], hidden: int = 0) -> System:
        """Return the system that t must satisfy for x = origin + Σ tᵢ·basisᵢ to satisfy this."""

        def moved(row: Vector) -> Vector:
            spend(1 + len(basis) * (0.5 + len(row) / 24))
            a = row[1:]
            return (row[0] + dot(a, origin), *[dot(a, vector) for vector in basis])

        a, b = (tuple(map(moved, rows)) for rows in (self.inequalities, self.equalities))
        c = tuple((moved(row), modulus) for row, modulus in self.congruences)
        return System(len(basis), a, b, c, hidden)

    def over(self, axes: Sequence[int], hidden: int = 0) -> System:
        """Keep some coordinates, in this order, and fix the others at 0."""

        def kept(row: Vector) -> Vector:
            return (row[0], *[row[1 + axis] for axis in axes])

        a, b = (tuple(map(kept, charged(rows, 2))) for rows in self.constraints[:2])
        return System(len(axes), a, b, tuple((kept(x), n) for x, n in self.congruences), hidden)

    def tightened(self) -> System | None:
        """Round each inequality, keep the tightest in each direction, and join opposite ones.

        None means that this alone shows the system to be empty.
        """
        least: dict[Vector, int] = {}
        for row in charged(self.inequalities, 4):
            if common := gcd(*row[1:]):
                a, b = tuple([x // common for x in row[1:]]), row[0] // common
                least[a] = min(b, least.get(a, b))
            elif row[0] < 0:
                return None
        rows, equalities = [], [row for row in self.equalities if any(row)]
        for a, b in least.items():
            if (other := least.get(negate(a))) is None or b + other > 0:
                rows.append((b, *a))
            elif b + other < 0:
                return None
            elif a[pivot(a)] > 0:
                equalities.append((b, *a))
        return self._replace(inequalities=tuple(rows), equalities=tuple(equalities))

    def solved(self) -> Chart | None:
        """Solve the equations and congruences, also those that tightening brings to light.

        The basis is Hermite's. So its first vectors move hidden coordinates alone, and stay hidden,
        and only the last k can move the last k coordinates. None means that the system is empty.
        """
        size = self.dimension
        chart = Chart(self, (0,) * size, [unit(size, axis) for axis in range(size)])
        while (system := chart.system.tightened()) is not None:
            if not (system.equalities or system.congruences):
                return chart._replace(system=system)
            if (found := solutions(system.dimension, *system.constraints[1:])) is None:
                break
            origin, basis = found[0], hermite(found[1])
            hidden = sum(pivot(vector) < system.hidden for vector in basis)
            rest = System(system.dimension, system.inequalities).in_basis(origin, basis, hidden)
            if chart.system is not self:
                origin, basis = chart.point(origin), [chart.direction(x) for x in basis]
            chart = Chart(rest, origin, basis)
        return None

    def relaxation(self) -> Hull:
        """Return the rational solutions of the inequalities and equations.

        They are empty if no generator has a first entry. There can be exponentially many.
        """
        width = self.dimension + 1
        rows = Description([unit(width, 0), *self.inequalities], list(self.equalities))
        constraints, generators = converted(rows, width)
        return Hull(generators, constraints)

    def factors(self, shared: int = 0) -> list[tuple[list[int], System]]:
        """Return systems that have no coordinate in common but the last `shared`, with their own.

        Each also has the shared coordinates, and the rows on those alone.
        """
        own = range(self.dimension - shared)
        groups = [{axis} for axis in own]
        every = (*self.inequalities, *self.equalities, *(row for row, _ in self.congruences))
        for row in charged(every, 2 + self.dimension / 2):
            used = {axis for axis in own if row[1 + axis]}
            if len(met := [group for group in groups if group & used]) > 1:
                groups = [*(group for group in groups if not group & used), used.union(*met)]
        if len(groups) < 2:
            return [(list(own), self)]

        def factor(axes: list[int]) -> System:
            def fits(row: Vector) -> bool:
                return any(row[1 + axis] for axis in axes) or not any(row[1 : 1 + len(own)])

            a, b = (tuple(filter(fits, rows)) for rows in self.constraints[:2])
            rows = System(self.dimension, a, b, tuple(x for x in self.congruences if fits(x[0])))
            hidden = sum(axis < self.hidden for axis in axes)
            return rows.over([*axes, *range(len(own), self.dimension)], hidden)

        return [(axes, factor(axes)) for axes in sorted(map(sorted, groups))]

    def gaps(self, axis: int) -> Iterator[Gap]:
        """Yield what each lower bound on a coordinate and each upper bound imply together."""
        v, rows = 1 + axis, self.inequalities
        pairs = product((x for x in rows if x[v] > 0), [x for x in rows if x[v] < 0])
        for low, high in charged(pairs, 3):
            yield Gap(combination(-high[v], low, low[v], high), low[v], -high[v])

    def shadow(self, axis: int) -> System | None:
        """Remove a coordinate by Fourier–Motzkin elimination, if that is exact over the integers.

        It is where it implies Pugh's dark shadow, in which each gap is at least (a - 1)(b - 1). The
        coordinate must occur in inequalities only.
        """
        gaps = list(self.gaps(axis))
        rows = (*(row for row in self.inequalities if not row[1 + axis]), *(x.row for x in gaps))
        axes = [other for other in range(self.dimension) if other != axis]
        real = self._replace(inequalities=rows).over(axes, self.hidden - (axis < self.hidden))
        if (tight := real.tightened()) is None:
            return real
        dark = tuple(at_least(row, (a - 1) * (b - 1)) for row, a, b in gaps if min(a, b) > 1)
        if (needed := System(self.dimension, dark).over(axes).tightened()) is None:
            return None
        corners = tight.relaxation().generators if needed.half_spaces else Description([], [])
        return tight if all(is_valid(row, corners) for row in needed.half_spaces) else None


class Gap(NamedTuple):
    """From a·v ≥ l and b·v ≤ u follows `row` = a·u - b·l ≥ 0, a·b times the room for v."""

    row: Vector
    a: int
    b: int


class Chart(NamedTuple):
    """x = origin + Σ tᵢ·basisᵢ maps the solutions t of `system` one to one onto another's."""

    system: System
    origin: Vector
    basis: list[Vector]

    def direction(self, t: Sequence[int]) -> Vector:
        found = (0,) * len(self.origin)
        for times, vector in zip(t, self.basis, strict=True):
            found = combination(1, found, times, vector) if times else found
        return found

    def point(self, t: Sequence[int]) -> Vector:
        return combination(1, self.origin, 1, self.direction(t))


def weight(row: Vector) -> int:
    """Return Σ|aᵢ|, which is about the number of carries that a row has."""
    return sum(map(abs, row[1:]))


def at_least(row: Vector, bound: int) -> Vector:
    """Return the inequality b + a·x ≥ bound."""
    return (row[0] - bound, *row[1:])


def below(row: Vector, bound: int = 0) -> Vector:
    """Return the inequality b + a·x < bound."""
    return negate(at_least(row, bound - 1))


def is_valid(row: Vector, generators: Description) -> bool:
    """Return whether an inequality holds on the polyhedron with these generators."""
    spend(1 + len(generators.rays))
    return all(dot(row, ray) >= 0 for ray in generators.rays) and not any(
        dot(row, line) for line in generators.lines
    )


def box(vertices: Iterable[Vector], dimension: int) -> list[range]:
    """Return for each coordinate the integers between its extremes on homogeneous vertices."""
    if not (vertices := list(charged(vertices, dimension / 4))):
        return [range(0)] * dimension
    return [
        range(min(-(-v[i] // v[0]) for v in vertices), max(v[i] // v[0] for v in vertices) + 1)
        for i in range(1, dimension + 1)
    ]

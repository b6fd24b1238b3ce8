"""The abstract domain: the integer points of a polyhedron that lie in a lattice coset."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from nddkit.ops.diagram import Diagram
from nddkit.ops.periods import enclosing_lattice
from nddkit.plan.tables import hull_of
from nddkit.polyhedra.lattice import Lattice, coset
from nddkit.polyhedra.linear import Vector, combination, dot, pivot
from nddkit.polyhedra.shape import Shape, of_rows, spanned, spanning
from nddkit.polyhedra.system import System, weight
from nddkit.support.budget import spend
from nddkit.support.caching import cached_property

_FACETS_PER_DIMENSION = 3


def valid_on(hull: Shape, rows: Iterable[Vector]) -> tuple[Vector, ...]:
    """Return the inequalities that hold on a polyhedron."""
    rays = spanning(hull)
    return tuple(row for row in rows if all(dot(row, ray) >= 0 for ray in rays))


@dataclass(frozen=True)
class Region:
    hull: Shape
    lattice: Lattice

    @classmethod
    def around(cls, states: Diagram[str]) -> Region:
        """Return the least region around a set that is not empty."""
        return cls(Shape(states.variables, *hull_of(states.automaton)), enclosing_lattice(states))

    @cached_property
    def constraints(self) -> System:
        """A lattice whose pivots are all 1 has every integer point of its affine hull."""
        is_dense = all(row[pivot(row)] == 1 for row in self.lattice.basis)
        spend(10 if is_dense else 30 * len(self.lattice.origin) ** 2)
        congruences = () if is_dense else self.lattice.congruences
        hull = self.hull
        return System(len(hull.variables), hull.inequalities, hull.equalities, congruences)

    def satisfies(self, rows: System) -> bool:
        """Return whether the hull shows the linear constraints, and the lattice the others."""
        rays, lattice = spanning(self.hull), self.lattice
        spend(10 + len(rays) * (len(rows.inequalities) + len(rows.equalities)) / 4)
        periods = [(1, *lattice.origin), *((0, *row) for row in lattice.basis)]
        return (
            not any(dot(row, ray) for row in rows.equalities for ray in rays)
            and all(dot(row, ray) >= 0 for row in rows.inequalities for ray in rays)
            and not any(dot(row, v) % n for row, n in rows.congruences for v in periods)
        )

    def __le__(self, other: Region) -> bool:
        return self.satisfies(other.constraints)

    def join(self, *others: Region) -> Region:
        """Return the least region around them all."""
        if not others:
            return self
        spend(100)
        names, origin, every = self.lattice.variables, self.lattice.origin, (self, *others)
        periods = [row for each in every for row in each.lattice.basis]
        periods += [combination(1, origin, -1, each.lattice.origin) for each in others]
        rays = dict.fromkeys(ray for each in every for ray in spanning(each.hull))
        return Region(spanned(names, list(rays), []), coset(names, origin, dict.fromkeys(periods)))

    def simplified(self) -> Region:
        """Return a region around this one with only so many facets: the lightest.

        The hull of points on a curve gains a facet with each point, and none of those is stable.
        """
        hull, most = self.hull, _FACETS_PER_DIMENSION * (1 + self.hull.dimension)
        if len(hull.inequalities) <= most:
            return self
        rows = sorted(hull.inequalities, key=weight)[:most]
        return Region(of_rows(hull.variables, rows, hull.equalities), self.lattice)

    def sums(self) -> Region:
        """Return a region around all sums of one or more members."""
        names, generators = self.hull.variables, spanning(self.hull)
        hull = spanned(names, [*generators, *((0, *ray[1:]) for ray in generators)], [])
        periods = [self.lattice.origin, *self.lattice.basis]
        return Region(hull, coset(names, self.lattice.origin, periods))

    def widen(self, joined: Region, thresholds: Iterable[Vector]) -> Region:
        """Widen the polyhedron, but keep each threshold that still holds.

        Lattices need no widening, as they cannot grow for ever.
        """
        spend(300)
        wide = self.hull.widen(joined.hull)
        rows = wide.inequalities + valid_on(joined.hull, thresholds)
        return Region(of_rows(wide.variables, rows, wide.equalities), joined.lattice)

    def narrow(self, other: Region) -> Region:
        """Return a region that holds the intersection and lies within this one."""
        return other if other <= self else Region(self.hull & other.hull, self.lattice)

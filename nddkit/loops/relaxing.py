"""Convex sets of integer points, whose images cost linear algebra and no automaton.

Equations and congruences are solved over the integers, and each inequality is rounded on the
lattice that is left. Beyond that the inequalities are read over the rationals. So a region that is
computed here holds the true one and may be larger, and a set that is found empty is empty.
"""

from __future__ import annotations

from dataclasses import dataclass

from nddkit.loops.domain import Region
from nddkit.polyhedra.cone import cone_of
from nddkit.polyhedra.lattice import coset
from nddkit.polyhedra.linear import Vector, dot, unit
from nddkit.polyhedra.shape import spanned
from nddkit.polyhedra.system import Chart, System
from nddkit.support.budget import spend
from nddkit.support.caching import cached_property
from nddkit.support.space import slots


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A chart, and the generators of its system's rational solutions, of which there are some."""

    chart: Chart
    rays: list[Vector]
    lines: list[Vector]
    #: So many of the last coordinates are those of the states reached.
    arity: int

    def meet(self, rows: System, from_end: int | None = None) -> Relaxed | None:
        """Add constraints on the states reached, or on coordinates from so far before the end."""
        system, origin, basis = self.chart
        start = len(origin) - (self.arity if from_end is None else from_end)
        own = slice(start, start + rows.dimension)
        more = rows.in_basis(origin[own], [vector[own] for vector in basis])
        return relaxed(system.meet(more), self.arity, self.chart)

    @cached_property
    def region(self) -> Region:
        """A region around the states reached."""
        start, names = len(self.chart.origin) - self.arity, slots("in", self.arity)
        origin, *basis = (vector[start:] for vector in (self.chart.origin, *self.chart.basis))
        axes = list(zip(origin, *basis, strict=True))
        spend(50 + self.arity * (len(self.rays) + len(self.lines)))
        rays, lines = (
            [(t[0], *(dot(axis, t) for axis in axes)) for t in part]
            for part in (self.rays, self.lines)
        )
        return Region(spanned(names, rays, lines), coset(names, origin, basis))


def relaxed(system: System, arity: int, outer: Chart | None = None) -> Relaxed | None:
    """Solve a system, which may be over the t of a chart. None means that it is empty.

    An inequality that is tight on every generator is an equation, and is solved in turn.
    """
    while chart := system.solved():
        if outer and system.dimension == chart.system.dimension and not system.congruences:
            chart = outer._replace(system=chart.system)
        elif outer:
            basis = list(map(outer.direction, chart.basis))
            chart = Chart(chart.system, outer.point(chart.origin), basis)
        rows, width = chart.system.inequalities, 1 + chart.system.dimension
        rays, lines = cone_of(width, [unit(width, 0), *sorted(rows)]).constraints()
        spend(50 + width * (len(rows) + len(rays) + len(lines)) / 2)
        if not any(ray[0] for ray in rays):
            break
        if not (tight := tuple(row for row in rows if not any(dot(row, ray) for ray in rays))):
            return Relaxed(chart, rays, lines, arity)
        system, outer = chart.system._replace(equalities=tight), chart
    return None

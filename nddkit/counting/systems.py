"""Counting the solutions of a convex system, as a function of its last coordinates.

Each step replaces a system by simpler ones whose counts add up or multiply to its own, until only
polytopes without equations and hidden coordinates are left.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod

from nddkit.counting import sums
from nddkit.counting.cones import Polytope
from nddkit.counting.pieces import Piece, added, moved, outline, product, reduced, value_at
from nddkit.counting.projections import beyond, projected, receding, splinters
from nddkit.counting.quasi import constant
from nddkit.polyhedra.linear import Vector, pivot
from nddkit.polyhedra.system import System, box
from nddkit.support.budget import spend
from nddkit.support.turns import Unsuited

#: With more entangled coordinates the steps would nest more deeply than Python allows.
_WIDEST = 100
#: A coordinate with so few values doubles the vertices, so it is always summed over.
_SHORT_RANGE = 3
#: So many polygons take about as long as the cones of a polytope in three dimensions.
_POLYGONS = 60


def number(value: int) -> list[Piece]:
    """Return a function of no parameters."""
    return [Piece(System(0), (constant(value),))] if value else []


def fixed(system: System, first: int, values: Vector) -> System:
    """Put values in place of some neighbouring coordinates of a system without congruences."""

    def row_of(row: Vector) -> Vector:
        shift = sum([a * x for a, x in zip(row[1 + first :], values, strict=False)])
        return (row[0] + shift, *row[1 : 1 + first], *row[1 + first + len(values) :])

    spend(2 + 1.5 * len(system.inequalities))
    rows, equalities = (tuple(map(row_of, rows)) for rows in system.constraints[:2])
    return System(system.dimension - len(values), rows, equalities, (), system.hidden)


class Counter:
    """Counts systems, and keeps each result, so that a turn that is cut short loses little."""

    def __init__(self) -> None:
        self._known: dict[tuple[System, int], list[Piece]] = {}

    def count(self, system: System, parameters: int) -> list[Piece]:
        """Return the number of values of the visible coordinates but the last, the parameters.

        It raises `Unbounded` only if the relaxation is unbounded in those coordinates.
        """
        spend(10)
        if (found := self._known.get((system, parameters))) is None:
            found = self._known[system, parameters] = self._factored(system, parameters)
        return found

    def _factored(self, system: System, parameters: int) -> list[Piece]:
        if len(parts := system.factors(parameters)) == 1:
            if system.dimension > _WIDEST:
                raise Unsuited
            return _on_lattice(system, parameters, self._full)
        found = self.count(parts[0][1], parameters)
        for _, part in parts[1:]:
            found = found and product(found, self.count(part, parameters))
        return found

    def _full(self, system: System, parameters: int) -> list[Piece]:
        """Count a tightened system of inequalities."""
        size, rows = system.dimension - parameters, system.inequalities
        if not size:
            return [Piece(domain)] if (domain := reduced(system)) else []
        if not system.hidden:
            if size == 1:
                return list(sums.interval(rows, parameters))
            if size == 2 and not parameters:
                return number(sums.polygon(rows))
        if len(system.factors(parameters)) > 1:
            return self.count(system, parameters)
        is_plain = not (parameters or system.hidden)
        if is_plain and (short := _short_range(rows)):
            return self._sliced(system, *short)
        if (hull := outline(rows, system.dimension)) is None:
            return []
        corners, (facets, equalities) = hull
        if equalities or len(facets) < len(rows):
            fewer = system._replace(inequalities=tuple(facets), equalities=tuple(equalities))
            return self.count(fewer, parameters)
        if system.hidden:
            parts = projected(system, corners)
            return added([(sign, self.count(part, parameters)) for sign, part in parts])
        for axis in range(size):
            if _is_pinned(rows, axis) and (shadow := system.shadow(axis)):
                return self.count(shadow, parameters)
        if is_plain and not corners.lines and all(ray[0] for ray in corners.rays):
            ranges = box(corners.rays, size)
            lengths = sorted((x.stop - x.start, axis) for axis, x in enumerate(ranges))
            slices = prod(length for length, _ in lengths[:-2])
            if lengths[0][0] <= _SHORT_RANGE or slices <= _slices_worth(rows, size):
                return self._sliced(system, lengths[0][1], ranges[lengths[0][1]])
        return Polytope(system, parameters, corners).pieces()

    def _sliced(self, system: System, axis: int, values: range) -> list[Piece]:
        slices = (fixed(system, axis, (value,)) for value in values)
        if system.dimension == 3:
            return number(sum(sums.polygon(each.inequalities) for each in slices))
        return number(sum([value_at(self.count(each, 0)) for each in slices]))

    def support(self, system: System, parameters: int) -> list[Piece]:
        """Return pieces, which may overlap, whose domains hold the parameters of all solutions."""
        size = system.dimension - parameters
        return _on_lattice(system._replace(hidden=size), parameters, self._support)

    def _support(self, system: System, parameters: int) -> list[Piece]:
        if not system.hidden:
            return self.count(system, parameters)
        if ray := receding(system, system.hidden):
            return self.support(beyond(system, ray), parameters)
        if not parameters:
            return [Piece(System(0))] if self.count(system._replace(hidden=0), 0) else []
        if not (facets := reduced(system)):
            return []
        if facets.equalities:
            return self.support(facets, parameters)
        facets = facets._replace(hidden=system.hidden)
        shadow = next(filter(None, map(facets.shadow, range(system.hidden))), None)
        parts = [shadow] if shadow else splinters(facets)
        return [piece for part in parts for piece in self.support(part, parameters)]


def _on_lattice(
    system: System, parameters: int, rest: Callable[[System, int], list[Piece]]
) -> list[Piece]:
    """Solve the equations, and apply `rest` to what is left.

    In Hermite's basis only the last vectors move the parameters, so their coefficients are the new
    parameters, and the others count the same points as before.
    """
    if (tight := system.tightened()) and not (tight.equalities or tight.congruences):
        return rest(tight, parameters)
    if not tight or not (chart := tight.solved()):
        return []
    size = system.dimension - parameters
    basis = [vector[size:] for vector in chart.basis if pivot(vector) >= size]
    found = rest(chart.system, len(basis))
    return moved(found, chart.origin[size:], basis) if parameters else found


def _short_range(rows: Sequence[Vector]) -> tuple[int, range] | None:
    """Return a coordinate that two tightened rows confine to a few values, and those values."""
    single = (row for row in rows if row[1:].count(0) == len(row) - 2)
    ends = {(pivot(row), sum(row[1:])): row[0] for row in single}
    for (at, sign), b in ends.items():
        if sign > 0 and (high := ends.get((at, -1))) is not None and b + high < _SHORT_RANGE:
            return at - 1, range(-b, high + 1)
    return None


def _is_pinned(rows: Sequence[Vector], axis: int) -> bool:
    """Return whether two opposite rows leave a coordinate at most one value, as for a quotient."""
    lower = {row[1:]: row[0] for row in rows if row[1 + axis] > 1}
    upper = ((tuple([-x for x in row[1:]]), row[0]) for row in rows if row[1 + axis] < -1)
    return any(a in lower and lower[a] + b < a[axis] for a, b in upper)


def _slices_worth(rows: Sequence[Vector], size: int) -> int:
    """Guess how many polygons cost as much as the cones, which multiply with size and weight."""
    bits = max(abs(x) for row in rows for x in row[1:]).bit_length()
    return int(_POLYGONS * (2 + bits) ** (size - 2) / 3) if size < 12 else 1 << 40

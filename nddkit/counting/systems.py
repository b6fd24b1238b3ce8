"""Counting the solutions of a convex system, as a function of its last coordinates.

Each step replaces a system by simpler ones whose counts add up or multiply to its own, until only
polytopes without equations and hidden coordinates are left.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd, prod

from nddkit.counting import sums
from nddkit.counting.cones import Polytope
from nddkit.counting.pieces import CountPiece, added, moved, outline, product, reduced, value_at
from nddkit.counting.projections import Summands, projected, receding
from nddkit.counting.quasi import constant
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.linear import Vector, negate, pivot, unit
from nddkit.polyhedra.system import System, at_least, box, weight
from nddkit.support.budget import charged, spend
from nddkit.support.turns import Unsuited

#: With more entangled coordinates the steps would nest more deeply than Python allows.
_WIDEST = 100
#: A direction with so few values doubles the vertices, so it is always summed over.
_THIN = 3
#: The cones of a polytope take at least as long as so many polygons.
_POLYGONS = 20


def _number(value: int) -> list[CountPiece]:
    """Return a function of no parameters."""
    return [CountPiece(System(0), (constant(value),))] if value else []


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
        self._known: dict[tuple[System, int], list[CountPiece]] = {}

    def count(self, system: System, parameters: int, is_factor: bool = False) -> list[CountPiece]:
        """Return the number of values of the visible coordinates but the last, the parameters.

        It raises `Unbounded` only if the relaxation is unbounded in those coordinates.
        """
        spend(10)
        if (found := self._known.get((system, parameters))) is None:
            parts = [] if is_factor else [part for _, part in system.factors(parameters)]
            if len(parts) > 1:
                found = self.count(parts[0], parameters, is_factor=True)
                for part in parts[1:]:
                    found = found and product(found, self.count(part, parameters, is_factor=True))
            elif system.dimension > _WIDEST:
                raise Unsuited
            else:
                found = self._on_lattice(system, parameters)
            self._known[system, parameters] = found
        return found

    def _on_lattice(self, system: System, parameters: int) -> list[CountPiece]:
        """Solve the equations, and count what is left.

        In Hermite's basis only the last vectors move the parameters, so their coefficients are the
        new parameters, and the others count the same points as before.
        """
        tight = system if system.equalities else system.tightened()
        if tight and not (tight.equalities or tight.congruences):
            return self._full(tight, parameters)
        if not tight or not (chart := tight.solved()):
            return []
        size = system.dimension - parameters
        basis = [vector[size:] for vector in chart.basis if pivot(vector) >= size]
        found = self._full(chart.system, len(basis))
        return moved(found, chart.origin[size:], basis) if parameters else found

    def _full(self, system: System, parameters: int) -> list[CountPiece]:
        """Count a tightened system of inequalities.

        If two opposite rows leave few values, the slices are added up. For a single coordinate
        that is done before the vertices are listed, since a box of such has very many.
        """
        size, rows = system.dimension - parameters, system.inequalities
        if not size:
            return [CountPiece(domain)] if (domain := reduced(system)) else []
        if size == 1 and not system.hidden:
            return list(sums.interval(rows, parameters))
        is_plain = not (parameters or system.hidden)
        if size == 2 and is_plain:
            return _number(sums.polygon(rows))
        if len(system.factors(parameters)) > 1:
            return self.count(system, parameters)
        widths = sorted(_widths(rows))
        for width, row in () if system.hidden else widths:
            if is_plain and width <= _THIN and weight(row) == 1:
                return self._sliced(system, 0, row, width)
            if parts := _nearly_all(system, size, row, width):
                return added([(sign, self.count(part, parameters)) for sign, part in parts])
        if (hull := outline(rows, system.dimension)) is None:
            return []
        corners, (facets, equalities) = hull
        if equalities or len(facets) < len(rows):
            fewer = system._replace(inequalities=tuple(facets), equalities=tuple(equalities))
            return self.count(fewer, parameters)
        if system.hidden == system.dimension and not receding(system, size):
            return _number(min(1, value_at(self.count(system._replace(hidden=0), 0))))
        if system.hidden:
            parts = projected(system, corners)
            return added([(sign, self.count(part, parameters)) for sign, part in parts])
        for width, row in widths if size > 2 else ():
            if width <= _THIN and gcd(*row[1 : 1 + size]) == 1:
                return self._sliced(system, parameters, row, width)
        if is_plain and (few := _few_slices(system, corners)):
            return self._sliced(system, 0, *few)
        return Polytope(system, parameters, corners).pieces()

    def _sliced(self, system: System, parameters: int, row: Vector, width: int) -> list[CountPiece]:
        """Add up the counts at which a row is 0, 1, …, width - 1."""
        if parameters or weight(row) > 1:
            parts = (system._replace(equalities=(at_least(row, k),)) for k in range(width))
            return added([(1, self.count(part, parameters)) for part in parts])
        at = pivot(row)
        slices = (fixed(system, at - 1, (row[at] * (k - row[0]),)) for k in range(width))
        if system.dimension == 3:
            return _number(sum(sums.polygon(each.inequalities) for each in slices))
        return _number(sum([value_at(self.count(each, 0)) for each in slices]))

    def has_solution(self, system: System) -> bool:
        return bool(self.count(system._replace(hidden=system.dimension), 0))


def _widths(rows: Sequence[Vector]) -> Iterator[tuple[int, Vector]]:
    """Yield each tightened row that has an opposite one, after the number of its values."""
    constants = {row[1:]: row[0] for row in rows}
    for row in charged(rows, 2):
        if (other := constants.get(negate(row[1:]))) is not None:
            yield row[0] + other + 1, row


def _nearly_all(system: System, size: int, row: Vector, width: int) -> Summands:
    """Count all points less those that two opposite rows shut out, if they bar few remainders.

    So it is for 0 ≤ t + a·v < width, if no other row has v and the width is a or a little less:
    v then has one value, unless t + a·v is one of width, …, a - 1 for some v.
    """
    for at in range(1, 1 + size):
        if row[at] > 1 and 0 <= row[at] - width <= min(_THIN, width):
            others = tuple(x for x in system.inequalities if not x[at])
            if len(others) == len(system.inequalities) - 2:
                rest = System(system.dimension, others)
                barred = (
                    rest._replace(equalities=(at_least(row, k),)) for k in range(width, row[at])
                )
                return [(1, fixed(rest, at - 1, (0,))), *((-1, each) for each in barred)]
    return []


def _few_slices(system: System, corners: Description) -> tuple[Vector, int] | None:
    """Return the shortest range of a polytope, if its polygons are less work than its cones.

    The cones multiply with the dimension and with the digits of the coefficients.
    """
    if corners.lines or not all(ray[0] for ray in corners.rays):
        raise sums.Unbounded
    size = system.dimension
    ranges = sorted((x.stop - x.start, v, x.start) for v, x in enumerate(box(corners.rays, size)))
    bits = max(abs(x) for row in system.inequalities for x in row[1:]).bit_length()
    (width, axis, start), polygons = ranges[0], prod(x[0] for x in ranges[:-2])
    is_less = width <= _THIN or polygons <= _POLYGONS * (2 + bits) ** (size - 2)
    return (at_least(unit(size + 1, 1 + axis), start), width) if is_less else None

"""The equations of a hull, and a facet that cuts off a point, from an optimiser alone.

Both work on the cone over the hull, in which a point x is (1, x) and a direction d is (0, d). The
compiled twin, `cpp/separation.hpp`, does the same on a list for the hull from the outside.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cmp_to_key

from nddkit.polyhedra.linear import Vector, combination, dot, negate, primitive, unit
from nddkit.support.budget import spend

#: Given a row, returns a generator on which it is negative, or None if there is none.
Violator = Callable[[Vector], Vector | None]


def _tilted(row: Vector, own: Vector, corner: Vector) -> Vector:
    """Add a multiple of `own`, which is positive on a corner, so that a row is zero there."""
    spend(1 + len(row) / 6)
    height = dot(row, corner)
    return primitive(combination(dot(own, corner), row, -height, own)) if height else row


def _exchanged(rows: Sequence[Vector], own: int, corner: Vector) -> list[Vector]:
    """Return the rows of the simplex in which a new corner takes the place of another."""
    return [row if at == own else _tilted(row, rows[own], corner) for at, row in enumerate(rows)]


class Separator:
    """Generators that span the hull, as *corners*. Each has a row that is zero on the others.

    It takes at most two optima a coordinate: a row that is zero on the corners so far is either an
    equation of the hull, or not zero on some generator, which becomes the next corner.
    """

    def __init__(self, width: int, violator: Violator) -> None:
        self._corners: list[Vector] = []
        self._rows: list[Vector] = []
        #: The echelon basis of the equations. That of the empty set has 1 = 0.
        self.equalities: list[Vector] = []
        for axis in range(width):
            row = unit(width, axis)
            for corner, own in zip(self._corners, self._rows, strict=True):
                row = _tilted(row, own, corner)
            if new := violator(negate(row)) or violator(row):
                self._corners.append(new)
                row = row if dot(row, new) > 0 else negate(row)
                self._rows = _exchanged([*self._rows, row], len(self._rows), new)
            else:
                self.equalities.append(row)

    def cut(self, point: Vector, violator: Violator) -> Vector | None:
        """Return a row that holds on the hull and not at a point, or None if the point is inside.

        It is an equation if the point breaks one. Otherwise it is the facet at which the segment
        from the corners' centre c to the point p leaves the hull. The simplex method finds that,
        as the least s for which p + s·c is in the cone. The corners are c and some generators, and
        the row of c is the candidate: it is zero on enough independent generators for a facet.
        """
        for row in self.equalities:
            if height := dot(row, point):
                return row if height < 0 else negate(row)
        centre = tuple(map(sum, zip(*self._corners, strict=True)))
        outer = self._leaving(self._rows, centre, point)
        rows = _exchanged(self._rows, outer, centre)
        while dot(rows[outer], point) < 0:
            if (entering := violator(rows[outer])) is None:
                return rows[outer]
            rows = _exchanged(rows, self._leaving(rows, entering, point), entering)
        return None

    def _leaving(self, rows: list[Vector], entering: Vector, point: Vector) -> int:
        """The ratio test. The first corners break ties, so that no set of corners comes twice."""
        heights = [dot(row, entering) for row in rows]

        def order(a: int, b: int) -> int:
            vectors = (point, *self._corners)
            gaps = (dot(rows[a], x) * heights[b] - dot(rows[b], x) * heights[a] for x in vectors)
            return next(filter(None, gaps))

        return min((at for at, height in enumerate(heights) if height > 0), key=cmp_to_key(order))

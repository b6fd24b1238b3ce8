"""The exact volume of a polytope."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from nddkit.polyhedra.duality import touched
from nddkit.polyhedra.linear import Vector, dot, negate, pivot, reduce_by
from nddkit.support.budget import ONE_ROUND, charged, spend
from nddkit.support.trampoline import Task, run

#: The work of finding a facet's vertices, and of testing one side of a face.
_FACET_WORK, _SIDE_WORK = 15, 4


def volume(vertices: Sequence[Vector], facets: Sequence[Vector]) -> Fraction:
    """Return the volume of a polytope of full dimension, from its homogeneous descriptions.

    A face is the union of the pyramids from one of its vertices over its facets. Each face is
    measured in its projection along the coordinates that its equations determine. There a facet
    b + a·x = 0 with last coefficient a_j gives the height (b + a·apex)/|a_j| over its own
    projection along j, so no square root arises, and a face that is met again is known.
    """
    known: dict[int, Fraction] = {}

    def measure(face: int, rows: list[tuple[int, Vector]], dimension: int) -> Task[Fraction]:
        if dimension and face not in known:
            spend(ONE_ROUND)
            parts = {part: row for bits, row in rows if (part := bits & face) not in (0, face)}
            sides: list[tuple[int, Vector]] = []
            for part in charged(sorted(parts, key=int.bit_count, reverse=True), _SIDE_WORK):
                if all(part & ~larger for larger, _ in sides):
                    sides.append((part, parts[part]))
            apex, total = vertices[face.bit_length() - 1], Fraction(0)
            for part, row in sides:
                if height := Fraction(dot(row, apex), apex[0] * abs(row[pivot(row)])):
                    equation = [row if row[pivot(row)] > 0 else negate(row)]
                    inner = [] if part in known else [(b, reduce_by(r, equation)) for b, r in sides]
                    total += height * (yield measure(part, inner, dimension - 1))
            known[face] = total / dimension
        return known.get(face, Fraction(1))

    rows = [(touched(row, vertices), row) for row in charged(facets, _FACET_WORK)]
    return run(measure((1 << len(vertices)) - 1, rows, len(vertices[0]) - 1))

"""Passing between the generators and the constraints of a cone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import comb
from typing import NamedTuple

from nddkit.errors import NddkitError
from nddkit.polyhedra.linear import Vector, dot, echelon, integral, orthogonal, primitive, reduce_by
from nddkit.support.budget import charged, spend, step

#: cdd cannot be interrupted. Up to this much work it needs well under a second.
_QUICK_WORK = 400_000
#: pycddlib passes numbers as decimal text, which Python limits to 4,300 digits.
_QUICK_BITS = 12_000


class Description(NamedTuple):
    """A cone's rays and lines. Those of its dual are its inequalities and equalities."""

    rays: list[Vector]
    lines: list[Vector]


class Hull(NamedTuple):
    """Both canonical descriptions of the cone over a polyhedron, which lies at x0 = 1."""

    generators: Description
    constraints: Description


def empty_hull(width: int) -> Hull:
    return Hull(Description([], []), Description([(-1, *[0] * (width - 1))], []))


def canonical(rays: Iterable[Sequence[int]], lines: Iterable[Sequence[int]]) -> Description:
    """Return the lines as an echelon basis, and the rays reduced by it, distinct and sorted."""
    basis = echelon(lines)
    rays = charged(rays, 1 + 2 * len(basis))
    reduced = (reduce_by(ray, basis) for ray in rays) if basis else map(primitive, rays)
    return Description(sorted(filter(any, set(reduced))), basis)


def dual(cone: Description, width: int) -> Description:
    """Return the irredundant, canonical description of {y : y·x ≥ 0 for all x in the cone}."""
    try:
        from nddkit.polyhedra import cddlib
    except ImportError as error:
        raise NddkitError(f"this needs pycddlib, version 2 or 3; install it ({error})") from None

    count, rank = len(cone.rays), max(1, min(width - len(cone.lines), len(cone.rays)))
    bits = width * max((x.bit_length() for row in cone.rays + cone.lines for x in row), default=0)
    most_facets = 2 * comb(max(count - rank // 2, 0), (rank - 1) // 2)
    work = (most_facets * count + width**2) * width * (1 + bits // 256) ** 2
    with step(f"cdd was converting {count} rows in dimension {width - 1}"):
        spend(100 + min(work, _QUICK_WORK) / 4)
        if work <= _QUICK_WORK and bits <= _QUICK_BITS:
            rays, lines = cddlib.solve(*cone, width)
        else:
            from nddkit.support.processes import call_in_child

            rays, lines = call_in_child("cdd", cddlib, *cone, width)
        return canonical(map(integral, rays), map(integral, lines))


def touched(row: Vector, others: Iterable[Vector]) -> int:
    """Return, as bits, which of the other rows are orthogonal to this one."""
    return sum(1 << index for index, other in enumerate(others) if not dot(row, other))


def irredundant(rays: Iterable[Vector], constraints: Description, width: int) -> Description:
    """Return the canonical generators of a cone, from its constraints and rays that span it.

    A ray is extreme when no other ray, lines apart, lies on more of the facets than it does.
    """
    rays, lines = canonical(rays, orthogonal(constraints.rays + constraints.lines, width))
    faces = {
        touched(ray, constraints.rays): ray for ray in charged(rays, 1 + len(constraints.rays))
    }
    extreme: list[int] = []
    for face in charged(sorted(faces, key=int.bit_count, reverse=True), len(faces) / 20):
        if all(face & ~larger for larger in extreme):
            extreme.append(face)
    return Description(sorted(faces[face] for face in extreme), lines)

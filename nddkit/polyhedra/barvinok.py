"""Counting the points of a polytope that moves with a parameter, from the cones at its vertices.

Let a set of integer points x stand for the sum of exp(t·λ·x). By Brion's theorem, the sum for a
polytope is the total of those for the cones at its vertices, and the count is its constant term in
t. Barvinok's decomposition writes each cone as a signed sum of unimodular ones, whose sums are
products of geometric series.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, count
from math import factorial, inf, prod
from random import Random
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz_mat

from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.floors import End, Floor, Polynomial, Stretch, floor_of, floors_in
from nddkit.polyhedra.linear import Vector, dot, negate, primitive, unit
from nddkit.support.budget import charged, spend

Matrix = tuple[Vector, ...]
#: A facet moves outwards by a random number below the first, divided by the second.
_MOST_STEPS, _FINENESS = 2**16, 2**36


class _Vertex(NamedTuple):
    """The point (slope·n + shift)/divisor, where rows with these normals meet from low to high."""

    low: End
    high: End
    normals: Matrix
    slope: Vector
    shift: Vector
    divisor: int


class _Unimodular(NamedTuple):
    sign: int
    normals: Matrix
    edges: Matrix


class _NotSimple(Exception):
    pass


def by_cones(rows: Sequence[Vector]) -> list[Stretch]:
    """Return the number of x with b + a·x + c·n ≥ 0 for all rows (b, a, c). They must bound x."""
    cones = [(vertex, _decomposed(vertex.normals)) for vertex in charged(_vertices(rows), 100)]
    edges = {edge for _, parts in cones for part in charged(parts) for edge in part.edges}
    direction = _oblique(edges, len(rows[0]) - 2)
    sums: dict[tuple[End, End], dict[tuple[Floor, ...], fmpq]] = {}
    for vertex, parts in cones:
        own = sums.setdefault((vertex.low, vertex.high), {})
        for part in parts:
            for product, weight in charged(_constant_term(vertex, part, direction), 4):
                own[product] = own.get(product, 0) + weight
    return [
        Stretch(*ends, {x: Fraction(int(w.p), int(w.q)) for x, w in own.items() if w})
        for ends, own in sums.items()
    ]


def _vertices(rows: Sequence[Vector]) -> list[_Vertex]:
    """Return the vertices of a polytope with the same integer points, which is simple for each n.

    Moving each facet outwards by less than 1 admits no integer point. For almost all amounts, no
    vertex then lies on more facets than it must, and that is checked. Each vertex runs along an
    edge of the polyhedron of all (x, n), so its rows meet in a vertex of that polyhedron.
    """
    width, source = len(rows[0]), Random(0)
    while True:
        moved = [
            (b * _FINENESS + source.randrange(1, _MOST_STEPS), *(a * _FINENESS for a in rest))
            for b, *rest in rows
        ]
        corners = converted(Description([unit(width, 0), *moved], []), width).constraints.rays
        bases = {
            basis
            for corner in charged(corners, 30)
            if corner[0]
            for basis in combinations(
                [i for i, row in enumerate(moved) if not dot(row, corner)], width - 2
            )
        }
        try:
            return list(filter(None, (_vertex(rows, moved, basis) for basis in sorted(bases))))
        except _NotSimple:
            continue


def _vertex(
    rows: Sequence[Vector], moved: Sequence[Vector], basis: Sequence[int]
) -> _Vertex | None:
    """Return where some rows meet, if for some n the moved ones meet inside all others."""
    spend(50)
    normals = tuple(rows[i][1:-1] for i in basis)
    adjugate, divisor = _inverse(normals)
    if not divisor:
        return None
    slope, shift, moved_shift = (
        tuple(-dot(line, column) for line in adjugate)
        for column in (
            [source[i][at] for i in basis] for source, at in ((rows, -1), (rows, 0), (moved, 0))
        )
    )
    low, high = -inf, inf
    for i, row in enumerate(rows):
        if i not in basis:
            rate = _FINENESS * (dot(row[1:-1], slope) + row[-1] * divisor)
            room = dot(row[1:-1], moved_shift) + moved[i][0] * divisor
            if not (room % rate if rate else room):
                raise _NotSimple
            if rate > 0:
                low = max(low, -(room // rate))
            elif rate < 0:
                high = min(high, room // -rate)
            elif room < 0:
                return None
    return _Vertex(low, high, normals, slope, shift, divisor) if low <= high else None


def _rows(matrix: Any) -> Matrix:
    return tuple(tuple(map(int, row)) for row in matrix.tolist())


def _inverse(rows: Matrix) -> tuple[Matrix, int]:
    """Return the inverse times the absolute value of the determinant, and that value."""
    matrix: Any = fmpz_mat([list(row) for row in rows])
    size = abs(int(matrix.det()))
    return _rows((matrix.inv() * size).numer_denom()[0]) if size else (), size


@lru_cache(maxsize=1024)
def _decomposed(normals: Matrix) -> list[_Unimodular]:
    """Return unimodular cones whose signed sum is {x : a·x ≥ 0 for these a}, up to ones with lines.

    Take an integer vector w = Σ αᵢ·aᵢ with some αᵢ > 0. The cone that the aᵢ span is the sum of
    those with w in place of one aᵢ, each with the sign of αᵢ, up to cones of lower dimension. The
    duals of those have lines, so they count for nothing. Each determinant is |αᵢ| ≤ 1/2 times the
    old one.
    """
    found, waiting = [], [(1, normals)]
    while waiting:
        spend(50)
        sign, rows = waiting.pop()
        adjugate, size = _inverse(rows)
        if size == 1:
            found.append(_Unimodular(sign, rows, tuple(zip(*adjugate, strict=True))))
            continue
        short = _rows(fmpz_mat([list(row) for row in adjugate]).lll())
        centred = (tuple((x + size // 2) % size - size // 2 for x in row) for row in short)
        weights = min(filter(any, centred), key=lambda row: sorted(map(abs, row), reverse=True))
        weights = weights if max(weights) > 0 else negate(weights)
        new = primitive([dot(weights, column) for column in zip(*rows, strict=True)])
        waiting += [
            (sign if weight > 0 else -sign, (*rows[:i], new, *rows[i + 1 :]))
            for i, weight in enumerate(weights)
            if weight
        ]
    return found


def _oblique(edges: set[Vector], dimension: int) -> Vector:
    """Return a short λ that is orthogonal to no edge."""
    source = Random(0)
    tries = (tuple(source.randint(-k, k) for _ in range(dimension)) for k in charged(count(1), 100))
    return next(each for each in tries if all(dot(each, edge) for edge in edges))


@cache
def _series(degree: int) -> list[fmpq]:
    """Return the coefficients of t/(exp(t) - 1)."""
    return [fmpq.bernoulli(k) / factorial(k) for k in range(degree + 1)]


@lru_cache(maxsize=4096)
def _todd(slopes: Vector) -> fmpq_poly:
    """Return the constant term in t of exp(s·t)/Π(1 - exp(a·t)), as a polynomial in s."""
    degree, series = len(slopes), fmpq_poly([1])
    for a in slopes:
        factor = fmpq_poly([x * a**k for k, x in enumerate(_series(degree))])
        series = (series * factor).truncate(degree + 1)
    scale = (-1) ** degree * prod(slopes)
    return fmpq_poly([series[degree - k] / (factorial(k) * scale) for k in range(degree + 1)])


def _constant_term(
    vertex: _Vertex, cone: _Unimodular, direction: Vector
) -> Iterator[tuple[tuple[Floor, ...], fmpq]]:
    """Yield the terms of what a unimodular cone at a vertex v adds to the count.

    Its points are p plus natural multiples of its edges gᵢ, where p = Σ ceil(aᵢ·v)·gᵢ.
    """
    spend(50)
    slopes = [dot(direction, edge) for edge in cone.edges]
    height: Polynomial = {}
    for normal, slope in zip(cone.normals, slopes, strict=True):
        below = floor_of(-dot(normal, vertex.slope), -dot(normal, vertex.shift), vertex.divisor)
        for product, weight in below.items():
            height[product] = height.get(product, Fraction()) - slope * weight
    floors = sorted(floors_in(height))
    ring = fmpq_mpoly_ctx.get(("f", len(floors) or 1), "lex")
    values = dict(zip(floors, ring.gens(), strict=False))
    point, found = ring.constant(0), ring.constant(0)
    for product, weight in height.items():
        point += values[product[0]] * int(weight) if product else int(weight)
    for coefficient in reversed(_todd(tuple(sorted(slopes))).coeffs()):
        found = found * point + coefficient * cone.sign
    for powers, coefficient in zip(found.monoms(), found.coeffs(), strict=True):
        yield (
            sum([(x,) * int(k) for x, k in zip(floors, powers, strict=False) if k], ()),
            coefficient,
        )

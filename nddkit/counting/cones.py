"""Counting the points of a polytope that moves with parameters, from the cones at its vertices.

Let a set of integer points x stand for the sum of exp(t·λ·x). By Brion's theorem, the sum for a
polytope is the total of those for the cones at its vertices, and the count is its constant term in
t. Barvinok's decomposition writes each cone as a signed sum of unimodular ones, whose sums are
products of geometric series. A vertex is an affine function of the parameters, and the values at
which the polytope has the same vertices form a *chamber* (Verdoolaege and others, 2007).

For example, 0 ≤ x and 2x ≤ n has the vertices 0 and n/2 in its one chamber n ≥ 0. Their cones are
x ≥ 0 and x ≤ f = floor(n/2), with the sums 1/(1 - exp(t)) = -1/t + 1/2 + … and
exp(f·t)/(1 - exp(-t)) = 1/t + f + 1/2 + …, so the count is f + 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import count
from math import comb, factorial, gcd, prod
from operator import mul
from random import Random
from typing import Any, NamedTuple

from nddkit.counting.pieces import Piece, outline, reduced
from nddkit.counting.quasi import Monomial, QuasiPolynomial, floor_of, total
from nddkit.counting.sums import Unbounded
from nddkit.polyhedra.cone import cone_of
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.linear import Vector, combination, dot, negate, primitive, unit
from nddkit.polyhedra.system import System, at_least, is_valid
from nddkit.support.budget import charged, spend

Matrix = tuple[Vector, ...]
#: Up to this determinant, trying every multiple of a vector is quicker than calling LLL.
_FEW_MULTIPLES = 32


class _Unimodular(NamedTuple):
    sign: int
    normals: Matrix
    edges: Matrix


class _Vertex(NamedTuple):
    """Its coordinates are `rows`·(1, p)/`divisor`, where p satisfies the rows of its `domain`."""

    rows: Matrix
    divisor: int
    domain: list[Vector]
    cones: list[_Unimodular]


class Polytope:
    """The x with b + a·x + c·p ≥ 0 for all rows (b, a, c), which must be facets in (x, p).

    `corners` are the generators in (x, p), where the rows must leave an interior.
    """

    def __init__(self, system: System, parameters: int, corners: Description) -> None:
        self._size = size = system.dimension - parameters
        self._normals = [row[1 : 1 + size] for row in system.inequalities]
        self._offsets = [(row[0], *row[1 + size :]) for row in system.inequalities]
        self._corners = corners
        self._shadow = Description(*([(x[0], *x[1 + size :]) for x in side] for side in corners))
        self._vertices: dict[tuple[int, ...], _Vertex | None] = {}

    def pieces(self) -> list[Piece]:
        """Return the count on each chamber.

        On a wall the sums of both its chambers are right, by continuity. It goes to the one that
        is entered by a short step towards a fixed point inside the domain, so that no point is
        lost at the domain's edge. Ties are broken as if that point were a little greater.
        """
        chambers = self._chambers()
        vertices = {key: self._vertex(key) for _, keys in chambers for key in keys}
        edges = {edge for v in vertices.values() if v for cone in v.cones for edge in cone.edges}
        direction = _oblique(edges, self._size)
        sums = {key: _constant_term(v, direction) for key, v in vertices.items() if v}
        inner = list(map(sum, zip(*self._shadow.rays, strict=True)))
        zero, found = (0,) * len(inner), []
        for walls, keys in chambers:
            rows = tuple(at_least(row, (dot(row, inner), *row[1:]) < zero) for row in walls)
            domain = reduced(System(len(inner) - 1, rows))
            if domain and (value := total([sums[key] for key in keys])):
                found.append(Piece(domain, (value,)))
        return found

    def _chambers(self) -> list[tuple[list[Vector], list[tuple[int, ...]]]]:
        """Return the walls of each chamber, and the rows that meet in each of its vertices.

        A random point of a region lies in a chamber: the one where all of its vertices exist. What
        that leaves of the region is cut into convex regions, as long as they have an interior.
        """
        size, source = len(self._offsets[0]) - 1, Random(0)
        found: list[tuple[list[Vector], list[tuple[int, ...]]]] = []
        if not size:
            return [([], [self._tight(ray[1:], ray[:1]) for ray in self._bounded(self._corners)])]
        rays, lines = self._shadow
        regions = [(cone_of(size + 1, [*rays, *lines, *map(negate, lines)]).constraints()[0])]
        while regions:
            hull = outline(rows := regions.pop(), size)
            if not hull or hull.constraints.lines:
                continue
            spanning = [*hull.generators.rays, *hull.generators.lines]
            weights = [source.getrandbits(12) + 1 for _ in spanning]
            point = tuple(dot(weights, column) for column in zip(*spanning, strict=True))
            known = (x for x, _ in charged(found, 2) if all(dot(row, point) > 0 for row in x))
            if (walls := next(known, None)) is None:
                if (chamber := self._chamber(point)) is None:
                    regions.append(rows)
                    continue
                found.append(chamber)
                walls = chamber[0]
            cuts = [row for row in walls if not is_valid(row, hull.generators)]
            regions += [[*rows, *cuts[:i], negate(row)] for i, row in enumerate(cuts)]
        return found

    def _chamber(self, point: Vector) -> tuple[list[Vector], list[tuple[int, ...]]] | None:
        """Return the chamber around a homogeneous point, or None if it lies on a wall."""
        rows = [(dot(t, point), *a) for t, a in zip(self._offsets, self._normals, strict=True)]
        hull = outline(rows, self._size)
        assert hull, "the point lies in the domain"
        rays = self._bounded(hull.generators)
        keys = [self._tight(ray[1:], [ray[0] * x for x in point]) for ray in rays]
        vertices = [vertex for key in keys if (vertex := self._vertex(key))]
        if len(vertices) < len(keys):
            return None
        walls = outline(list({row: 0 for v in vertices for row in v.domain}), len(point) - 1)
        return walls and (walls.constraints.rays, keys)

    @staticmethod
    def _bounded(corners: Description) -> list[Vector]:
        if corners.lines or not all(ray[0] for ray in corners.rays):
            raise Unbounded
        return corners.rays

    def _tight(self, x: Vector, p: Sequence[int]) -> tuple[int, ...]:
        spend(2 * len(self._normals))
        pairs = enumerate(zip(self._normals, self._offsets, strict=True))
        return tuple([i for i, (a, t) in pairs if not dot(a, x) + dot(t, p)])

    def _vertex(self, tight: tuple[int, ...]) -> _Vertex | None:
        """Return the vertex in which some rows meet, or None unless they do so for every p.

        If they are (tᵢ, aᵢ), the vertex is -A⁻¹·t for any basis A among the aᵢ. With that in place
        of x, each other row is a condition on p.
        """
        if tight not in self._vertices:
            bases = _triangulated(tuple(self._normals[i] for i in tight))
            simplices = [tuple(self._normals[tight[i]] for i in basis) for basis in bases]
            adjugate, divisor = _inverse(simplices[0])
            columns = list(zip(*(self._offsets[tight[i]] for i in bases[0]), strict=True))
            moves = [[-dot(line, column) for line in adjugate] for column in columns]
            slacks = [
                tuple([divisor * x + dot(a, move) for x, move in zip(t, moves, strict=True)])
                for a, t in charged(zip(self._normals, self._offsets, strict=True), 1 + len(moves))
            ]
            if any(any(slacks[i]) for i in tight):
                return None
            domain = [primitive(row) for row in slacks if any(row[1:])]
            cones = [cone for simplex in simplices for cone in _decomposed(simplex)]
            self._vertices[tight] = _Vertex(tuple(map(tuple, moves)), divisor, domain, cones)
        return self._vertices[tight]


def _triangulated(normals: Matrix) -> list[list[int]]:
    """Return the numbers of the vectors in each simplicial cone of a triangulation of their cone.

    Lifted to random heights, they have simplices for their lower facets, which is checked.
    """
    size = len(normals[0])
    if len(normals) == size:
        return [list(range(size))]
    source = Random(0)
    while True:
        lifted = [(source.getrandbits(16), *a) for a in normals]
        facets, _ = cone_of(size + 1, [unit(size + 1, 0), *lifted]).constraints()
        lower = charged((facet for facet in facets if facet[0]), len(normals))
        found = [[i for i, x in enumerate(lifted) if not dot(facet, x)] for facet in lower]
        if all(len(simplex) == size for simplex in found):
            return found


@lru_cache(maxsize=64)
def _inverse(rows: Matrix) -> tuple[Matrix, int]:
    """Return the inverse times the absolute value of the determinant, and that value.

    This is Gauss–Jordan elimination in Bareiss's form, in which each division is exact.
    """
    size, last = len(rows), 1
    table = [[*row, *unit(size, i)] for i, row in enumerate(rows)]
    for k in range(size):
        at = next(i for i in range(k, size) if table[i][k])
        table[k], table[at] = table[at], table[k]
        top, head = table[k], table[k][k]
        for i, row in enumerate(table):
            if i != k and ((factor := row[k]) or head != last):
                table[i] = [(head * x - factor * y) // last for x, y in zip(row, top, strict=True)]
        last = head
    return tuple(tuple(x[size:]) if last > 0 else negate(x[size:]) for x in table), abs(last)


def _decomposed(normals: Matrix) -> Iterator[_Unimodular]:
    """Yield unimodular cones whose signed sum is {x : a·x ≥ 0 for these a}, up to ones with lines.

    Take an integer vector w = Σ αᵢ·aᵢ with some αᵢ > 0. The cone that the aᵢ span is the sum of
    those with w in place of one aᵢ, each with the sign of αᵢ, up to cones of lower dimension. The
    duals of those have lines, so they count for nothing. Each determinant is |αᵢ| ≤ 1/2 times the
    old one. The new inverse follows from the old by one exchange step, as in the simplex method.
    """
    waiting = [(1, normals, *_inverse(normals))]
    while waiting:
        sign, rows, adjugate, size = waiting.pop()
        spend(5 + len(rows) ** 2 * (1 if size == 1 else 3 + len(rows) / 2))
        if size == 1:
            yield _Unimodular(sign, rows, tuple(zip(*adjugate, strict=True)))
            continue
        new, weights = _short(rows, adjugate, size)
        for i, w in enumerate(weights):
            if way := (w > 0) - (w < 0):
                moved = (combination(way * w, x, -way * x[i], weights) for x in adjugate)
                inverse = [[y // size for y in x] for x in moved]
                for after, before in zip(inverse, adjugate, strict=True):
                    after[i] = way * before[i]
                normals = (*rows[:i], new, *rows[i + 1 :])
                waiting.append((sign * way, normals, tuple(map(tuple, inverse)), abs(w)))


def _short(rows: Matrix, adjugate: Matrix, size: int) -> tuple[Vector, Vector]:
    """Return a primitive w = α·A with all |αᵢ| ≤ 1/2 and some αᵢ > 0, and size·α.

    The α form the lattice of the rows of A⁻¹, which holds all integer vectors. Modulo those, short
    ones are sought among the multiples of a row if they are few, and else by LLL.
    """
    found: Sequence[Sequence[int]]
    if size <= _FEW_MULTIPLES:
        row = min(adjugate, key=lambda row: gcd(size, *row))
        found = [[k * x for x in row] for k in range(1, size // 2 + 1)]
    else:
        from flint import fmpz_mat

        matrix: Any = fmpz_mat(list(map(list, adjugate))).lll()
        found = [list(map(int, row)) for row in matrix.tolist()]
    centred = ([(x + size // 2) % size - size // 2 for x in row] for row in found)
    weights = min(filter(any, centred), key=lambda row: sum(map(abs, row)))
    new = [dot(weights, column) // size for column in zip(*rows, strict=True)]
    common = gcd(*new) * (1 if max(weights) > 0 else -1)
    return tuple([x // common for x in new]), tuple([x // common for x in weights])


def _oblique(edges: set[Vector], dimension: int) -> Vector:
    """Return a short λ that is orthogonal to no edge."""
    source = Random(0)
    sizes = charged((2**k for k in count(3)), 10 + len(edges) / 2)
    tries = (tuple([source.randrange(-k, k) for _ in range(dimension)]) for k in sizes)
    return next(each for each in tries if all(dot(each, edge) for edge in edges))


@cache
def _bernoulli(degree: int) -> list[int]:
    """Return the coefficients of x/(exp(x) - 1) for x = (degree + 1)!·u, which are integers."""
    found = [Fraction(1)]
    for n in range(1, degree + 1):
        found.append(-sum(x / factorial(n + 1 - k) for k, x in enumerate(found)) or Fraction())
    return [int(x * factorial(degree + 1) ** k) for k, x in enumerate(found)]


def _todd(slopes: Sequence[int]) -> tuple[list[int], int]:
    """Return the constant term in t of exp(s·t)/Π(1 - exp(a·t)), as Σ wₘ·sᵐ and a denominator.

    With d slopes a, and Π a·t/(exp(a·t) - 1) = Σ cⱼ·tʲ, it is Σ c_(d-m)·sᵐ/m! over Π(-a).
    """
    degree = len(slopes)
    series, scale = [1] + [0] * degree, factorial(degree + 1)
    for a in slopes:
        factor = [x * a**k for k, x in enumerate(_bernoulli(degree))]
        series = [sum(map(mul, series[j::-1], factor)) for j in range(degree + 1)]
    top = factorial(degree)
    weights = [series[degree - m] * scale**m * (top // factorial(m)) for m in range(degree + 1)]
    return weights, top * scale**degree * prod(slopes) * (-1) ** degree


def _constant_term(vertex: _Vertex, direction: Vector) -> QuasiPolynomial:
    """Return what the cone at a vertex v adds to the count.

    A unimodular cone with normals aᵢ and edges gᵢ holds the points q + Σ nᵢ·gᵢ for natural nᵢ,
    where q = Σ ceil(aᵢ·v)·gᵢ. So its sum is exp(s·t)/Π(1 - exp(λ·gᵢ·t)), with s = λ·q.
    """
    below = cache(lambda a: floor_of(tuple([-dot(a, x) for x in vertex.rows]), vertex.divisor))
    parts = []
    for sign, normals, edges in vertex.cones:
        spend(15 + 2 * len(edges) ** 2)
        slopes, height = [dot(direction, edge) for edge in edges], dict[Monomial, int]()
        for normal, slope in zip(normals, slopes, strict=True):
            for monomial, x in below(normal).terms.items():
                height[monomial] = height.get(monomial, 0) - slope * x
        weights, denominator = _todd(slopes)
        parts.append(QuasiPolynomial(_expanded(weights, height), sign * denominator))
    return total(parts)


def _expanded(weights: list[int], height: dict[Monomial, int]) -> dict[Monomial, int]:
    """Return the terms of Σ wₘ·sᵐ for s = c + Σ cⱼ·fⱼ.

    First c is moved into the wₘ. Then the multinomial theorem is applied to one fⱼ after another.
    """
    degree, shift = len(weights) - 1, height.pop((), 0)
    for low in range(degree if any(height.values()) else 1):
        for m in range(degree - 1, low - 1, -1):
            weights[m] += shift * weights[m + 1]
    terms: list[tuple[Monomial, int]] = [((), 1)]
    for floor, c in sorted(pair for pair in height.items() if pair[1]):
        spend(2 * len(terms))
        terms += [
            (monomial + floor * e, x * c**e * comb(len(monomial) + e, e))
            for monomial, x in terms
            for e in range(1, degree - len(monomial) + 1)
        ]
    return {monomial: x * weights[len(monomial)] for monomial, x in terms}

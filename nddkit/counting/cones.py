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
from functools import cache
from itertools import count
from math import comb, factorial, lcm, prod
from operator import mul
from random import Random
from typing import NamedTuple

from nddkit.counting.pieces import CountPiece, outline, reduced
from nddkit.counting.quasi import Monomial, QuasiPolynomial, floor_of, total
from nddkit.counting.sums import Unbounded
from nddkit.polyhedra.bases import lll
from nddkit.polyhedra.cone import cone_of
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.linear import Vector, dot, negate, primitive, unit
from nddkit.polyhedra.system import System, at_least, is_valid
from nddkit.support.budget import charged, spend

Matrix = tuple[Vector, ...]


class _Simplicial(NamedTuple):
    """The cone of the x with aᵢ·x ≥ 0 for some independent normals aᵢ.

    Its edges gⱼ are the columns of the adjugate: aᵢ·gᵢ is `size`, the absolute value of the
    determinant, and any other aᵢ·gⱼ is 0.
    """

    normals: Matrix
    edges: Matrix
    size: int = 1

    def exchanged(self, i: int, normal: Vector) -> _Simplicial:
        """Put another normal in place of aᵢ, by one step of Bareiss's exact elimination."""
        weights = [dot(normal, edge) for edge in self.edges]
        size, kept = abs(weights[i]), self.edges[i] if weights[i] > 0 else negate(self.edges[i])
        edges = [
            tuple([(size * x - w * y) // self.size for x, y in zip(edge, kept, strict=True)])
            if w or size != self.size
            else edge
            for w, edge in charged(zip(weights, self.edges, strict=True), 1 + len(kept) / 4)
        ]
        edges[i] = kept
        return _Simplicial((*self.normals[:i], normal, *self.normals[i + 1 :]), tuple(edges), size)

    def turned_into(self, normals: Matrix) -> _Simplicial:
        """Return the cone of other normals. Those that it shares with this one cost nothing."""
        cone = self
        for new in (a for a in normals if a not in self.normals):
            pairs = enumerate(zip(cone.normals, cone.edges, strict=True))
            cone = cone.exchanged(
                next(i for i, (a, edge) in pairs if a not in normals and dot(new, edge)), new
            )
        return cone


class _Vertex(NamedTuple):
    """Its coordinates are `rows`·(1, p)/`divisor`, where p satisfies the rows of its `domain`."""

    rows: Matrix
    divisor: int
    domain: list[Vector]
    cones: list[tuple[int, _Simplicial]]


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
        axes = tuple([unit(size, axis) for axis in range(size)])
        self._last = _Simplicial(axes, axes)

    def pieces(self) -> list[CountPiece]:
        """Return the count on each chamber.

        On a wall the sums of both its chambers are right, by continuity. It goes to the one that
        is entered by a short step towards a fixed point inside the domain, so that no point is
        lost at the domain's edge. Ties are broken as if that point were a little greater.
        """
        chambers = self._chambers()
        vertices = {key: self._vertex(key) for _, keys in chambers for key in keys}
        edges = {edge for v in vertices.values() if v for _, cone in v.cones for edge in cone.edges}
        direction = _oblique(edges, self._size)
        sums = {key: _constant_term(v, direction) for key, v in vertices.items() if v}
        inner = list(map(sum, zip(*self._shadow.rays, strict=True)))
        zero, found = (0,) * len(inner), []
        for walls, keys in chambers:
            rows = tuple(at_least(row, (dot(row, inner), *row[1:]) < zero) for row in walls)
            domain = reduced(System(len(inner) - 1, rows))
            if domain and (value := total([sums[key] for key in keys])):
                found.append(CountPiece(domain, (value,)))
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
            offsets = {self._normals[i]: self._offsets[i] for i in tight}
            simplices = _triangulated(tuple(offsets))
            self._last = normals, edges, divisor = self._last.turned_into(simplices[0])
            inverse = list(zip(*edges, strict=True))
            columns = zip(*map(offsets.__getitem__, normals), strict=True)
            moves = [[-dot(line, column) for line in inverse] for column in columns]
            slacks = [
                tuple([divisor * x + dot(a, move) for x, move in zip(t, moves, strict=True)])
                for a, t in charged(zip(self._normals, self._offsets, strict=True), 1 + len(moves))
            ]
            if any(any(slacks[i]) for i in tight):
                return None
            domain = [primitive(row) for row in slacks if any(row[1:])]
            cones = [x for each in simplices for x in _decomposed(self._last.turned_into(each))]
            self._vertices[tight] = _Vertex(tuple(map(tuple, moves)), divisor, domain, cones)
        return self._vertices[tight]


def _triangulated(normals: Matrix) -> list[Matrix]:
    """Return the vectors of each simplicial cone of a triangulation of their cone.

    Lifted to random heights, they have simplices for their lower facets, which is checked.
    """
    size = len(normals[0])
    if len(normals) == size:
        return [normals]
    source = Random(0)
    while True:
        lifted = [(source.getrandbits(16), *a) for a in normals]
        facets, _ = cone_of(size + 1, [unit(size + 1, 0), *lifted]).constraints()
        lower = charged((facet for facet in facets if facet[0]), len(normals))
        found = [tuple([x[1:] for x in lifted if not dot(facet, x)]) for facet in lower]
        if all(len(simplex) == size for simplex in found):
            return found


def _decomposed(cone: _Simplicial) -> Iterator[tuple[int, _Simplicial]]:
    """Yield signs and unimodular cones whose sum is this cone, up to ones with lines.

    Take an integer vector w = Σ αᵢ·aᵢ with some αᵢ > 0. The cone that the aᵢ span is the sum of
    those with w in place of one aᵢ, each with the sign of αᵢ, up to cones of lower dimension. The
    duals of those have lines, so they count for nothing. Each determinant is |αᵢ| ≤ 1/2 times the
    old one.
    """
    waiting = [(1, cone)]
    while waiting:
        sign, cone = waiting.pop()
        if cone.size == 1:
            yield sign, cone
            continue
        new, weights = _short(cone)
        waiting += [
            (sign if w > 0 else -sign, cone.exchanged(i, new)) for i, w in enumerate(weights) if w
        ]


def _short(cone: _Simplicial) -> tuple[Vector, list[int]]:
    """Return a primitive w = Σ αᵢ·aᵢ with all |αᵢ| ≤ 1/2 and some αᵢ > 0, and a multiple of α.

    The α form the lattice of the rows of A⁻¹, which holds all integer vectors. LLL finds short
    ones, and integers are taken off their entries.
    """
    normals, edges, size = cone
    spend(15 + 3 * len(edges) ** 2)
    short = lll(zip(*edges, strict=True))
    centred = ([(x + size // 2) % size - size // 2 for x in row] for row in short)
    weights = min(filter(any, centred), key=lambda row: sum(map(abs, row)))
    weights = weights if max(weights) > 0 else [-x for x in weights]
    return primitive([dot(weights, column) for column in zip(*normals, strict=True)]), weights


def _oblique(edges: set[Vector], dimension: int) -> Vector:
    """Return a short λ that is orthogonal to no edge."""
    source = Random(0)
    sizes = charged((2**k for k in count(3)), 10 + len(edges) / 2)
    tries = (tuple([source.randrange(-k, k) for _ in range(dimension)]) for k in sizes)
    return next(each for each in tries if all(dot(each, edge) for edge in edges))


@cache
def _cumulants(degree: int) -> tuple[list[int], int]:
    """Return integers κₖ and s with log(x/(exp(x) - 1)) = Σ κₖ·(x/s)ᵏ/k!, for 1 ≤ k ≤ degree.

    The coefficient of xᵏ/k! is -Bₖ/k, for Bernoulli's numbers with B₁ = 1/2.
    """
    found, scale = [Fraction(1)], lcm(*range(1, degree + 2))
    for n in range(1, degree + 1):
        found.append(1 - sum(comb(n + 1, k) * x for k, x in enumerate(found)) / Fraction(n + 1))
    return [int(-x * scale**k / k) for k, x in enumerate(found) if k], scale


def _todd(slopes: Sequence[int]) -> tuple[list[int], int]:
    """Return the constant term in t of exp(s·t)/Π(1 - exp(a·t)), as Σ wₘ·sᵐ and a denominator.

    With d slopes a, and Π a·t/(exp(a·t) - 1) = Σ cⱼ·tʲ/j!, it is Σ C(d, m)·c_(d-m)·sᵐ over
    d!·Π(-a). If the logarithm of that product is Σ lₖ·tᵏ/k!, then cⱼ = Σ C(j-1, k-1)·lₖ·c_(j-k).
    """
    cumulants, scale = _cumulants(degree := len(slopes))
    series, logarithm, powers = [1], [], [1] * degree
    for j, cumulant in enumerate(cumulants):
        powers = list(map(mul, powers, slopes))
        logarithm.append(cumulant * sum(powers))
        series.append(sum([comb(j, k) * x * series[j - k] for k, x in enumerate(logarithm) if x]))
    weights = [comb(degree, m) * series[degree - m] * scale**m for m in range(degree + 1)]
    return weights, factorial(degree) * (-scale) ** degree * prod(slopes)


def _constant_term(vertex: _Vertex, direction: Vector) -> QuasiPolynomial:
    """Return what the cone at a vertex v adds to the count.

    A unimodular cone with normals aᵢ and edges gᵢ holds the points q + Σ nᵢ·gᵢ for natural nᵢ,
    where q = Σ ceil(aᵢ·v)·gᵢ. So its sum is exp(s·t)/Π(1 - exp(λ·gᵢ·t)), with s = λ·q.
    """
    below = cache(lambda a: floor_of(tuple([-dot(a, x) for x in vertex.rows]), vertex.divisor))
    parts = []
    for sign, (normals, edges, _) in vertex.cones:
        spend(15 + 6 * len(edges) + len(edges) ** 2 / 2)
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

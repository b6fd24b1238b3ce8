"""Functions of parameters that are pieced together from quasi-polynomials on convex domains."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from math import gcd, lcm
from operator import mul
from typing import NamedTuple

from nddkit.counting.quasi import ONE, QuasiPolynomial, floor_of, total
from nddkit.polyhedra.cone import cone_of
from nddkit.polyhedra.duality import Description, Hull, canonical
from nddkit.polyhedra.lattice import hermite, solutions
from nddkit.polyhedra.linear import Vector, dot, orthogonal, pivot, unit
from nddkit.polyhedra.system import System, at_least, below, is_valid
from nddkit.support.budget import charged, spend


class CountPiece(NamedTuple):
    """A product on a domain. A list of pieces has disjoint domains, and is 0 outside them."""

    domain: System
    factors: tuple[QuasiPolynomial, ...] = ()

    @property
    def value(self) -> QuasiPolynomial:
        return reduce(mul, self.factors) if self.factors else ONE


def value_at(pieces: Iterable[CountPiece], point: Vector = ()) -> int:
    piece = next((x for x in charged(pieces, 4) if x.domain.holds_at(point)), None)
    return reduce(mul, (factor(point) for factor in piece.factors), 1) if piece else 0


def outline(rows: Sequence[Vector], dimension: int) -> Hull | None:
    """Return the generators, facets and equations of some inequalities' rational solutions, if any.

    This is `System.relaxation` without the canonical order, which small systems spend most on.
    """
    spend(15 + 2 * len(rows))
    cone = cone_of(dimension + 1, [(1,) + (0,) * dimension, *rows])
    corners = Description(*cone.constraints())
    if not any(ray[0] for ray in corners.rays):
        return None
    facets, equalities = cone.generators()
    return Hull(corners, Description([row for row in facets if any(row[1:])], equalities))


@lru_cache(maxsize=256)
def corners_of(domain: System) -> Description:
    """Return the generators of a domain's relaxation."""
    hull = outline(domain.half_spaces, domain.dimension)
    return hull.generators if hull else Description([], [])


def reduced(domain: System) -> System | None:
    """Return a domain without needless rows, or None if rounding or relaxing shows it empty."""
    while (tight := domain.tightened()) is not None:
        size, rows = tight.dimension, tight.half_spaces
        if (tight.equalities or tight.congruences) and not solutions(size, *tight.constraints[1:]):
            break
        is_box = len(rows) < 3 or all(row[1:].count(0) == size - 1 for row in rows)
        if is_box and not tight.equalities:
            return tight
        if (hull := outline(rows, size)) is None:
            break
        facets, equalities = canonical(*hull.constraints) if hull[1].lines else hull.constraints
        facets = [row for row in facets if any(row[1:])]
        domain = System(size, tuple(facets), tuple(equalities), tight.congruences)
        if set(facets) <= set(tight.inequalities):
            return domain
    return None


def product(left: Sequence[CountPiece], right: Sequence[CountPiece]) -> list[CountPiece]:
    """Multiply two functions. Domains on different parameters meet without any test."""

    def used(pieces: Sequence[CountPiece]) -> set[int]:
        domains = (piece.domain for piece in pieces)
        rows = (row for x in domains for row in (*x.half_spaces, *dict(x.congruences)))
        return {axis for row in rows for axis, a in enumerate(row) if a and axis}

    is_apart = used(left).isdisjoint(used(right))
    pairs = ((a.domain.meet(b.domain), a.factors + b.factors) for a in left for b in right)
    found = ((x if is_apart else reduced(x), factors) for x, factors in charged(pairs, 5))
    return [CountPiece(domain, factors) for domain, factors in found if domain]


def overlay(domains: Sequence[System]) -> Iterator[tuple[System, list[int]]]:
    """Cut the union of some domains into convex cells, each with those that hold on all of it.

    The others hold nowhere on it. Congruences are ignored. A cell that some domain covers in part
    is cut by that domain's rows: the part outside the first, the part of the rest outside the
    second, and so on, and at last the part inside them all.
    """
    size, sides = domains[0].dimension, [domain.half_spaces for domain in domains]
    waiting: list[tuple[Sequence[Vector], int, list[int]]] = [((), 0, [])]
    while waiting:
        rows, first, inside = waiting.pop()
        cell = System(size, tuple(rows)).tightened()
        if not cell or not (hull := outline(rows := cell.half_spaces, size)):
            continue
        for index in range(first, len(domains)):
            cuts = [row for row in sides[index] if not is_valid(row, hull.generators)]
            if not cuts:
                inside = [*inside, index]
            elif outline([*rows, *cuts], size):
                rests = ([*rows, *cuts[:i], below(row)] for i, row in enumerate(cuts))
                waiting += [(rest, index + 1, inside) for rest in rests]
                waiting.append(([*rows, *cuts], index + 1, [*inside, index]))
                break
        else:
            if inside:
                yield cell, inside


def added(summands: Iterable[tuple[int, Sequence[CountPiece]]]) -> list[CountPiece]:
    """Return the sum of functions, each times its sign.

    On a cell, the congruences that all its pieces share stay conditions. Any other, t ≡ 0 modulo
    q, becomes the factor floor(t/q) - floor((t - 1)/q), which is 1 if it holds and else 0.
    """
    given = [(sign, pieces) for sign, pieces in summands if pieces]
    if len(given) == 1 and given[0][0] == 1:
        return list(given[0][1])
    groups: dict[System, list[tuple[int, CountPiece]]] = {}
    for sign, pieces in given:
        for piece in pieces:
            groups.setdefault(piece.domain, []).append((sign, piece))
    sums = [
        each[0][1]
        if [sign for sign, _ in each] == [1]
        else CountPiece(domain, (total([piece.value.times(sign) for sign, piece in each]),))
        for domain, each in groups.items()
    ]
    if len(sums := [piece for piece in sums if all(piece.factors)]) < 2:
        return sums
    found = []
    for cell, inside in overlay([piece.domain for piece in sums]):
        parts = [sums[index] for index in inside]
        conditions = [set(part.domain.congruences) for part in parts]
        shared = set.intersection(*conditions)
        if not (domain := reduced(cell._replace(congruences=tuple(sorted(shared))))):
            continue
        terms = [
            CountPiece(domain, (*part.factors, *(_indicator(*x) for x in own - shared)))
            for part, own in zip(parts, conditions, strict=True)
        ]
        found.append(
            CountPiece(domain, (total([x.value for x in terms]),)) if terms[1:] else terms[0]
        )
    return [piece for piece in found if all(piece.factors)]


def _indicator(row: Vector, modulus: int) -> QuasiPolynomial:
    return floor_of(row, modulus) - floor_of(at_least(row, 1), modulus)


def moved(
    pieces: Sequence[CountPiece], origin: Vector, basis: Sequence[Vector]
) -> list[CountPiece]:
    """Turn a function of t into one of p = origin + Σ tᵢ·basisᵢ, which is 0 at all other p.

    Such a p obeys the equations of the basis's span, and makes each tᵢ an integer.
    """
    if not pieces:
        return []
    size, coordinates = len(origin), _coordinates(origin, basis)
    scale = lcm(*(divisor for _, divisor in coordinates))
    rows = [
        tuple(x * (scale // q) for x in row) for row, q in [(unit(size + 1, 0), 1), *coordinates]
    ]
    span = [(1, *origin), *((0, *vector) for vector in basis)]
    equalities = tuple(orthogonal(span, size + 1)) if len(basis) < size else ()
    columns = list(zip(*rows, strict=True))

    def image(row: Vector) -> Vector:
        return tuple([dot(row, column) for column in columns])

    found = []
    for (_, lower, equal, congruent, _), factors in charged(pieces, 10 * size):
        pairs = [*coordinates, *((image(row), q * scale) for row, q in congruent)]
        domain = System(size, tuple(map(image, lower)), (*equalities, *map(image, equal)))
        if tight := domain._replace(congruences=_least(pairs)).tightened():
            found.append(
                CountPiece(tight, tuple(factor.composed(rows, scale) for factor in factors))
            )
    return found


def _coordinates(origin: Vector, basis: Sequence[Vector]) -> list[tuple[Vector, int]]:
    """Return for each tᵢ a row (b, a) and the least q such that tᵢ = (b + a·p)/q.

    The pairs (a, q) with a·basisᵢ = q, and a·basisⱼ = 0 for the others, form a lattice. The last
    vector of its Hermite basis has the least q.
    """
    size, found = len(origin), []
    is_plain = all(x[pivot(y)] == (x is y) for x in basis for y in basis)
    for vector in basis:
        if is_plain:
            *a, q = (*unit(size, pivot(vector)), 1)
        else:
            lattice = solutions(size + 1, [(0, *x, -(x is vector)) for x in basis])
            *a, q = hermite(lattice[1] if lattice else ())[-1]
        found.append(((-dot(a, origin), *a), q))
    return found


def _least(congruences: Iterable[tuple[Vector, int]]) -> tuple[tuple[Vector, int], ...]:
    """Return the congruences that say something, with small entries and 1 first if it can be."""
    found = set()
    for row, q in congruences:
        common = gcd(q, *row)
        row, q = tuple(x // common for x in row), q // common
        inverse = pow(next((x for x in row[1:] if gcd(x, q) == 1), 1), -1, q)
        half = (q - 1) // 2
        found.add((tuple((x * inverse + half) % q - half for x in row), q))
    return tuple(sorted(pair for pair in found if pair[1] > 1))

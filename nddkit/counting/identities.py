"""Identities that floors obey on a domain: to shorten a quasi-polynomial, or to show it is 0."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement, product
from math import prod
from operator import mul
from typing import Any

from flint import fmpq_mat, fmpq_mpoly_ctx, fmpz_mat

from nddkit.counting.pieces import corners_of
from nddkit.counting.quasi import Floor, Monomial, QuasiPolynomial, affine_monomials, constant
from nddkit.polyhedra.lattice import hermite, solutions
from nddkit.polyhedra.linear import Vector, combination, dot, echelon, pivot, unit
from nddkit.polyhedra.system import Chart, System, at_least
from nddkit.support.budget import charged, spend

#: Identities are sought among the values at so many points at most, or in so many slices.
MOST_POINTS, _MOST_SLICES = 400, 32


def simplified(value: QuasiPolynomial, domain: System) -> QuasiPolynomial:
    """Return a quasi-polynomial that is no longer, and has the same values on a domain.

    The domain's equations remove parameters. Then, if it has few points, any identity on those
    serves. Else the identities on its lattice do: of all floors together if their period is short,
    or else of those with each divisor.
    """
    for row in echelon(domain.equalities) if domain.equalities else ():
        if (at := pivot(row)) - 1 in value.axes:
            axes = (unit(len(row), v) for v in range(len(row)))
            rows = [combination(row[at], x, -x[at], row) for x in axes]
            value = _shorter(value.composed(rows, row[at]), value)
    if value.period == 1:
        return value
    if fixed := {x: each[0] for x in value.floors if (each := _values(x, domain, 1))}:
        value = value.replaced(lambda x: constant(fixed[x]) if x in fixed else _single(x))
    if value.degree < 2 and sum(x.divisor > 1 for x in value.floors) < 2:
        return value
    if points := _few_points(value.axes, domain, min(MOST_POINTS, 4 * len(value) ** 2)):
        plain = [Floor(1, unit(domain.dimension + 1, 1 + axis)) for axis in value.axes]
        products = _ordered({*_divisors(value, value.floors), *powers(plain, value.degree)})
        return _shorter(value, normal(value, products, points, is_periodic=False))
    done: list[int] = []
    for period in sorted({value.period, *(x.divisor for x in value.floors)}, reverse=True):
        floors = {x for x in value.floors if x.divisor > 1 and not period % x.divisor}
        if floors and all(x % period for x in done) and (points := _residues(floors, domain)):
            value = _shorter(value, normal(value, _ordered(_divisors(value, floors)), points))
            done.append(period)
    return value


def vanishes(value: QuasiPolynomial, domain: System) -> bool:
    """Return true only if a quasi-polynomial is 0 on a domain. A narrow one is taken in slices."""
    if domain.equalities or domain.congruences:
        if not (chart := domain.solved()):
            return True
        domain, zeros = chart.system, (0,) * len(chart.basis)
        value = value.composed([(1, *zeros), *zip(chart.origin, *chart.basis, strict=True)])
    if not (value := simplified(value, domain)):
        return True
    rooms = ((_values(Floor(1, row), domain, _MOST_SLICES), row) for row in domain.inequalities)
    if not (narrow := [(len(x), x.start, row) for x, row in rooms if x is not None]):
        return False
    count, first, row = min(narrow)
    slices = (domain._replace(equalities=(at_least(row, first + k),)) for k in range(count))
    return all(vanishes(value, each) for each in slices)


def _shorter(a: QuasiPolynomial, b: QuasiPolynomial) -> QuasiPolynomial:
    return a if a is b else min(a, b, key=QuasiPolynomial.length)


def _single(floor: Floor) -> QuasiPolynomial:
    return QuasiPolynomial({(floor,): 1})


def powers(floors: Sequence[Floor], degree: int) -> list[Monomial]:
    """Return the products of some floors, by rising degree."""
    each = (combinations_with_replacement(sorted(floors), k) for k in range(degree + 1))
    return [monomial for monomials in each for monomial in monomials]


def _divisors(value: QuasiPolynomial, floors: set[Floor]) -> set[Monomial]:
    """Return the products of some floors that divide a term."""
    found = {tuple([x for x in monomial if x in floors]) for monomial in charged(value.terms)}
    for size in range(value.degree, 0, -1):
        found.update([y for x in found if len(x) == size for y in combinations(x, size - 1)])
    return found


def _ordered(products: set[Monomial]) -> list[Monomial]:
    """Return products with the fewest and simplest floors first."""
    rank = {x: i for i, x in enumerate(sorted({x for y in products for x in y}, key=Floor.place))}
    keys = charged(
        ((sum(f.divisor > 1 for f in x), len(x), sorted(rank[f] for f in x), x) for x in products),
        3,
    )
    return [key[-1] for key in sorted(keys)]


def in_flint(value: QuasiPolynomial, floors: Sequence[Floor]) -> Any:
    """Return it as one of FLINT's polynomials, with a variable for each of some floors."""
    spend(10 + 3 * len(value))
    ring: Any = fmpq_mpoly_ctx.get(("f", len(floors)), "deglex")
    terms = {tuple(map(monomial.count, floors)): x for monomial, x in value.terms.items()}
    return ring.from_dict(terms) / value.denominator


def from_flint(polynomial: Any, floors: Sequence[Floor]) -> QuasiPolynomial:
    """The inverse of `in_flint`, for sorted floors."""
    spend(10 + 4 * len(polynomial))
    numbers, scale = fmpq_mat([polynomial.coeffs()]).numer_denom()
    keys = (
        sum([(x,) * int(k) for x, k in zip(floors, each, strict=True) if k], ())
        for each in polynomial.monoms()
    )
    return QuasiPolynomial(dict(zip(keys, map(int, numbers.entries()), strict=True)), int(scale))


def normal(
    value: QuasiPolynomial, products: list[Monomial], points: list[Vector], is_periodic: bool = True
) -> QuasiPolynomial:
    """Rid a quasi-polynomial of each of some products that those before it can stand for.

    Row reduction of their values at the points says how. If `is_periodic`, the products are first
    made ones of remainders r = t - q·floor(t/q). The points then stand for their classes, and what
    is found holds everywhere. For example, r² = r for q = 2, which removes floor(n/2)².
    """
    spend(30 + len(products) * (3 + len(points) / 2))
    own, rays = {x for each in products for x in each}, [(1, *point) for point in points]
    columns: dict[Monomial, list[int]] = {(): [1] * len(rays)}
    for x in own:
        values = (dot(x.row, ray) for ray in rays)
        columns[x,] = [n % x.divisor if is_periodic else n // x.divisor for n in values]
    for each in sorted(products, key=len):
        if len(each) > 1:
            columns[each] = list(map(mul, columns[each[:-1]], columns[each[-1:]]))
    matrix: Any = fmpz_mat([columns[each] for each in products])
    table, scale, rank = matrix.transpose().rref()
    if rank == len(products):
        return value
    pivots: list[Monomial] = []
    for at, each in enumerate(products):
        pivots += [each] if len(pivots) < rank and table[len(pivots), at] else []
    parameters = [x for (x,) in affine_monomials(len(rays[0]))[1:]]
    floors = sorted({*value.floors, *own, *parameters})

    def exchanged(given: QuasiPolynomial, is_back: bool) -> QuasiPolynomial:
        """Put (t - r)/q in place of each floor, where r takes over its name, or the reverse."""
        if not is_periodic or not given:
            return given
        polynomial = in_flint(given, floors)
        images = dict(zip(floors, polynomial.context().gens(), strict=True))
        for x in own:
            t = sum((a * images[p] for a, p in zip(x.row[1:], parameters, strict=True)), x.row[0])
            images[x] = t - images[x] * x.divisor if is_back else (t - images[x]) / x.divisor
        return from_flint(polynomial.compose(*images.values()), floors)

    value, places = exchanged(value, False), {each: at for at, each in enumerate(products)}
    cofactors: dict[Monomial, list[int]] = {}
    for monomial, weight in charged(value.terms.items(), 3):
        rest = tuple([x for x in monomial if x not in own])
        row = cofactors.get(rest) or cofactors.setdefault(rest, [0] * len(products))
        row[places[tuple([x for x in monomial if x in own])]] = weight
    weights = (table * fmpz_mat(list(cofactors.values())).transpose()).tolist() if value else []
    terms = {
        tuple(sorted(each + rest)): int(weight)
        for each, row in charged(zip(pivots, weights, strict=False), 2 * len(cofactors))
        for rest, weight in zip(cofactors, row, strict=True)
    }
    return exchanged(QuasiPolynomial(terms, value.denominator * int(scale)), True)


def _values(floor: Floor, domain: System, most: int) -> range | None:
    """Return a range that holds the values of a floor on a domain, if it has at most so many."""
    (rays, lines), row = corners_of(domain), floor.row
    spend(2 + len(rays))
    if any(dot(row, ray) for ray in (*rays, *lines) if not ray[0]):
        return None
    ends = [(dot(row, ray), ray[0]) for ray in rays if ray[0]]
    low = min((-(-x // q) for x, q in ends), default=0) // floor.divisor
    high = max((x // q for x, q in ends), default=-1) // floor.divisor
    return range(low, high + 1) if high - low < most else None


def _few_points(axes: Sequence[int], domain: System, most: int) -> list[Vector] | None:
    """Return points with all the values that some coordinates have on a domain, if they are few."""
    width, ranges = domain.dimension + 1, [range(1)] * domain.dimension
    for axis in axes:
        if (values := _values(Floor(1, unit(width, 1 + axis)), domain, most)) is None:
            return None
        ranges[axis] = values
    if prod(map(len, ranges)) > most:
        return None
    others = [1 + axis for axis in range(width - 1) if axis not in axes]
    rows = tuple(row for row in domain.half_spaces if not any(row[v] for v in others))
    cosets = tuple(x for x in domain.congruences if not any(x[0][v] for v in others))
    return list(filter(System(width - 1, rows, (), cosets).holds_at, charged(product(*ranges), 4)))


def _residues(floors: set[Floor], domain: System) -> list[Vector] | None:
    """Return a point for each way that some floors' remainders can be on a domain's lattice.

    Those are the sums of multiples of a basis, each below the entry on the diagonal of Hermite's
    basis for the sublattice that changes no remainder. It gives None if they are too many.
    """
    if not (lattice := solutions(domain.dimension, *domain.constraints[1:])):
        return None
    chart = Chart(domain, *lattice)
    steps = [((0, *(dot(x.row[1:], v) for v in chart.basis)), x.divisor) for x in floors]
    periods = solutions(len(chart.basis), (), steps)
    lengths = [vector[pivot(vector)] for vector in hermite(periods[1] if periods else ())]
    if prod(lengths) > MOST_POINTS:
        return None
    points = [chart.origin]
    for length, step in zip(lengths, chart.basis, strict=True):
        points = [
            combination(1, x, k, step) for x in charged(points, length) for k in range(length)
        ]
    return points

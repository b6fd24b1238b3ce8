"""Shorter ways to write the value of a piece, each equal to it on all of its domain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations_with_replacement, product
from math import comb, gcd, lcm, prod
from operator import mul
from typing import Any

from flint import fmpz_mat, fmpz_mpoly_ctx

from nddkit.counting.pieces import Piece, corners_of
from nddkit.counting.quasi import ONE, Floor, Monomial, QuasiPolynomial, constant, linear
from nddkit.counting.tables import Table, tabulated
from nddkit.polyhedra.lattice import hermite, solutions
from nddkit.polyhedra.linear import Vector, combination, dot, echelon, pivot, unit
from nddkit.polyhedra.system import Chart, System, at_least
from nddkit.support.budget import charged, spend

#: Identities between floors are sought in a matrix of at most so many entries.
_MOST_ENTRIES = 40_000
#: A domain is taken point by point, or slice by slice, if there are at most so many.
_FEW_POINTS, _FEW_SLICES = 400, 32
#: A value of up to so many characters is not tabulated, and a branch costs the second number.
_SHORT, _BRANCH = 120, 25
#: A polynomial in more floors than this is hardly ever a product, and slow to factor.
_FEW_FLOORS = 8


def size(value: QuasiPolynomial) -> int:
    """Return about the characters that it takes, and more for many floors, which slow isl down."""
    scale, floors = value.denominator, value.floors
    widths = {x: 4 if x.divisor == 1 else 14 + 4 * bool(x.row[0]) for x in floors}
    found = len(floors) ** 3 // 5
    for monomial, x in charged(value.terms.items(), 2):
        bits = (x * scale // gcd(x, scale) ** 2).bit_length()
        found += sum([widths[floor] for floor in set(monomial)]) + (bits > 1) * (4 + bits // 3) + 1
        found += 2 * (len(set(monomial)) < len(monomial)) + 2 * bool(x % scale)
    return found


def shortened(piece: Piece) -> list[Piece]:
    """Return the same function, as one piece, by residues or by points, whichever is shortest."""
    domain, factors = piece.domain, [simplified(x, piece.domain) for x in piece.factors]
    if not all(factors):
        return []
    ways = [[Piece(domain, tuple(factors))]]
    if sum(map(size, periodic := [x for x in factors if x.period > 1])) > _SHORT:
        value = reduce(mul, periodic)
        others = tuple(x for x in factors if x.period == 1)
        ways += [[Piece(d, (x, *others)) for d, x in way if x] for way in _by_cases(value, domain)]
    best = ways[0] if len(ways) == 1 else min(ways, key=_length)
    return [Piece(where, tuple(y for x in each for y in _factored(x))) for where, each in best]


def _length(pieces: Sequence[Piece]) -> int:
    return sum(_BRANCH + sum(map(size, piece.factors)) for piece in pieces)


def _by_cases(
    value: QuasiPolynomial, domain: System
) -> Iterator[list[tuple[System, QuasiPolynomial]]]:
    """Yield ways to list the values: at each of a few points, or in one parameter by its table."""
    axes, width = _axes(value), domain.dimension + 1
    if (points := _points(axes, domain)) and len(points) <= _FEW_SLICES:
        places = (tuple(at_least(unit(width, 1 + v), x[v]) for v in axes) for x in points)
        cells = (domain.meet(System(width - 1, (), rows)) for rows in places)
        numbers = (constant(x, value.denominator) for x in value.numerators(points))
        yield list(zip(cells, numbers, strict=True))
    if len(axes) == 1 and (table := tabulated(value, unit(width, 1 + axes[0]))):
        yield from _of_table(table, unit(width, 1 + axes[0]), domain)


def _of_table(
    table: Table, n: Vector, domain: System
) -> Iterator[list[tuple[System, QuasiPolynomial]]]:
    """Yield a table of the parameter n by residues, by floors, and by products of the first."""
    cosets = [
        System(len(n) - 1, (), (), ((at_least(n, r), table.period),)) for r in range(table.period)
    ]
    yield [
        (domain.meet(coset), table.on_residue(r, n)) for r, coset in enumerate(charged(cosets, 9))
    ]
    value, leading = table.in_floors(n)
    yield [(domain, value)]
    products = _products(leading, table.degree) if len(leading) <= _FEW_FLOORS else []
    products += [(x,) for x in sorted(value.floors) if x.divisor > 1 and x not in leading]
    if len(products) * table.period <= _MOST_ENTRIES and leading:
        points = [tuple(r * x for x in n[1:]) for r in range(table.period)]
        yield [(domain, _normal(value, products, points, is_periodic=True))]


def of_table(table: Table, domain: System) -> list[Piece]:
    """Return pieces for a table of the only parameter."""
    ways = _of_table(table, (0, 1), domain)
    return min(([Piece(d, (x,)) for d, x in way if x] for way in ways), key=_length)


def simplified(value: QuasiPolynomial, domain: System) -> QuasiPolynomial:
    """Use a domain's equations, and the identities that the floors obey on it.

    Where all floors together have too long a period, those of each divisor are taken on their own.
    """
    for row in echelon(domain.equalities) if domain.equalities else ():
        if (at := pivot(row)) - 1 in _axes(value):
            axes = (unit(len(row), v) for v in range(len(row)))
            rows = [combination(row[at], x, -x[at], row) for x in axes]
            value = _shorter(value.composed(rows, row[at]), value)
    if value.period == 1:
        return value
    floors, degree = sorted(value.floors, key=Floor.place), value.degree
    points = _points(_axes(value), domain)
    if points is not None and comb(len(floors) + degree, degree) * len(points) <= _MOST_ENTRIES:
        return _shorter(value, _normal(value, _products(floors, degree), points, is_periodic=False))
    fixed = {x: each for x in floors if (each := _values(x, domain)) and len(each) == 1}
    if fixed:
        value = value.replaced(lambda x: constant(fixed[x][0]) if x in fixed else _single(x))
    done: list[int] = []
    for period in sorted({value.period, *(x.divisor for x in value.floors)} - {1}, reverse=True):
        floors = sorted(
            (x for x in value.floors if x.divisor > 1 and not period % x.divisor), key=Floor.place
        )
        degree = max((sum(x in floors for x in monomial) for monomial in value.terms), default=0)
        if not floors or any(not other % period for other in done):
            continue
        if points := _residues(floors, domain, _MOST_ENTRIES // comb(len(floors) + degree, degree)):
            value = _shorter(value, _normal(value, _products(floors, degree), points, True))
            done.append(period)
    return value


def _shorter(a: QuasiPolynomial, b: QuasiPolynomial) -> QuasiPolynomial:
    return a if a is b else min(a, b, key=size)


def _single(floor: Floor) -> QuasiPolynomial:
    return QuasiPolynomial({(floor,): 1})


def _products(floors: Sequence[Floor], degree: int) -> list[Monomial]:
    powers = (combinations_with_replacement(floors, k) for k in range(degree + 1))
    return [tuple(sorted(x)) for each in powers for x in each]


def _normal(
    value: QuasiPolynomial, products: list[Monomial], points: Sequence[Vector], is_periodic: bool
) -> QuasiPolynomial:
    """Rid a quasi-polynomial of each product of floors that those before it can stand for.

    Every product must come after its divisors. Row reduction of their values at the points finds
    the sums of products that vanish there. If `is_periodic`, each floor(t/q) stands for the
    remainder t - q·floor(t/q) in this. The points then stand for their classes, and such a sum
    vanishes everywhere: (n - 2f)² - (n - 2f) = 0 removes f² for f = floor(n/2).
    """
    spend(30 + len(products) * (3 + len(points) / 2))
    own, rays = {x for each in products for x in each}, [(1, *point) for point in points]
    columns: dict[Monomial, list[int]] = {(): [1] * len(rays)}
    columns |= {
        (x,): [divmod(dot(x.row, ray), x.divisor)[is_periodic] for ray in rays] for x in own
    }
    for each in products:
        if len(each) > 1:
            columns[each] = list(map(mul, columns[each[:-1]], columns[each[-1:]]))
    matrix: Any = fmpz_mat([columns[each] for each in products])
    table, scale, rank = matrix.transpose().rref()
    if rank == len(products):
        return value
    pivots: list[int] = []
    for at in range(len(products)):
        pivots += [at] if len(pivots) < rank and table[len(pivots), at] else []

    def image(x: Floor) -> QuasiPolynomial:
        return linear(x.row) - _single(x).times(x.divisor) if is_periodic else _single(x)

    for at in sorted(set(range(len(products))) - set(pivots), reverse=True):
        cofactor = {
            tuple([x for x in monomial if x not in own]): weight
            for monomial, weight in charged(value.terms.items())
            if tuple([x for x in monomial if x in own]) == products[at]
        }
        if cofactor:
            terms = {products[p]: int(table[row, at]) for row, p in enumerate(pivots)}
            zero = QuasiPolynomial(terms | {products[at]: -int(scale)}).replaced(image)
            scaled = QuasiPolynomial(cofactor, value.denominator * zero.terms[products[at]])
            value -= scaled * zero
    return value


def _axes(value: QuasiPolynomial) -> list[int]:
    return sorted({axis for x in value.floors for axis, a in enumerate(x.row[1:]) if a})


def _values(floor: Floor, domain: System) -> range | None:
    """Return a range that holds the values of a floor on a domain, if they are bounded."""
    (rays, lines), row = corners_of(domain), floor.row
    spend(2 + len(rays))
    if any(dot(row, ray) for ray in (*rays, *lines) if not ray[0]):
        return None
    ends = [(dot(row, ray), ray[0]) for ray in rays if ray[0]]
    low, high = (
        min((-(-x // q) for x, q in ends), default=0),
        max((x // q for x, q in ends), default=-1),
    )
    found = range(low // floor.divisor, high // floor.divisor + 1)
    return found if found.stop - found.start <= _FEW_POINTS else None


def _points(axes: Sequence[int], domain: System) -> list[Vector] | None:
    """Return points with all the values that some coordinates have on a domain, if they are few."""
    width, ranges = domain.dimension + 1, [range(1)] * domain.dimension
    for axis in axes:
        if (values := _values(Floor(1, unit(width, 1 + axis)), domain)) is None:
            return None
        ranges[axis] = values
    if prod(map(len, ranges)) > _FEW_POINTS:
        return None
    others = [1 + axis for axis in range(width - 1) if axis not in axes]
    rows = tuple(row for row in domain.half_spaces if not any(row[v] for v in others))
    cosets = tuple(x for x in domain.congruences if not any(x[0][v] for v in others))
    return list(filter(System(width - 1, rows, (), cosets).holds_at, charged(product(*ranges), 4)))


def _residues(floors: Sequence[Floor], domain: System, most: int) -> list[Vector] | None:
    """Return a point for each way that the floors' remainders can be on a domain's lattice.

    Those are the sums of multiples of a basis, each below the entry on the diagonal of Hermite's
    basis for the sublattice that changes no remainder.
    """
    if lcm(*(x.divisor for x in floors)) > most * prod(q for _, q in domain.congruences):
        return None
    chart = Chart(domain, *(solutions(domain.dimension, *domain.constraints[1:]) or ((), [])))
    steps = [((0, *(dot(x.row[1:], v) for v in chart.basis)), x.divisor) for x in floors]
    periods = solutions(len(chart.basis), (), steps)
    lengths = [vector[pivot(vector)] for vector in hermite(periods[1] if periods else ())]
    if not chart.origin or prod(lengths) > most:
        return None
    return list(map(chart.point, charged(product(*map(range, lengths)), 3)))


def vanishes(value: QuasiPolynomial, domain: System) -> bool:
    """Return true only if a quasi-polynomial is 0 on a domain. A narrow one is taken in slices."""
    if not (chart := domain.solved()):
        return True
    domain, zeros = chart.system, (0,) * len(chart.basis)
    value = value.composed([(1, *zeros), *zip(chart.origin, *chart.basis, strict=True)])
    if not (value := simplified(value, domain)):
        return True
    rooms = ((_values(Floor(1, row), domain), row) for row in domain.inequalities)
    narrow = [(len(x), x.start, row) for x, row in rooms if x is not None and len(x) <= _FEW_SLICES]
    if not narrow:
        return False
    count, first, row = min(narrow)
    slices = (domain._replace(equalities=(at_least(row, first + k),)) for k in range(count))
    return all(vanishes(value, each) for each in slices)


def _factored(value: QuasiPolynomial) -> list[QuasiPolynomial]:
    """Return a number and irreducible polynomials in the floors, unless their product is longer."""
    if len(value) < 2 or (value.degree < 2 and value.denominator == 1):
        return [value] * (value != ONE)
    floors = sorted(value.floors, key=Floor.place)
    if len(floors) > _FEW_FLOORS or (len(floors), len(value)) == (1, 2):
        return [value]
    spend(60 + 10 * len(value))
    ring: Any = fmpz_mpoly_ctx.get(("f", len(floors)), "deglex")
    terms = {tuple(map(monomial.count, floors)): x for monomial, x in value.terms.items()}
    content, factors = ring.from_dict(terms).factor()
    found, length = [constant(int(content), value.denominator)], 0
    for factor, power in factors:
        monomials = (zip(floors, map(int, x), strict=True) for x in factor.monoms())
        keys = (tuple(sorted(x for x, k in each for _ in range(k))) for each in monomials)
        found += [QuasiPolynomial(dict(zip(keys, map(int, factor.coeffs()), strict=True)))] * power
        length += size(found[-1]) + 2
    is_product = len(found) > 2
    if length + size(found[0]) > size(value) * (1.25 if is_product else 0.9):
        return [value]
    return [x for x in found if x != ONE]

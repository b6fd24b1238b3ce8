"""The shortest way to write a piece: as a product, or from its table of values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import mul

from nddkit.counting.identities import MOST_POINTS, from_flint, in_flint, normal, powers, simplified
from nddkit.counting.pieces import CountPiece, reduced
from nddkit.counting.quasi import ONE, Floor, QuasiPolynomial, constant, linear
from nddkit.counting.tables import ResidueTable, tabulated
from nddkit.polyhedra.linear import Vector, combination, unit
from nddkit.polyhedra.system import System, at_least
from nddkit.support.budget import charged, spend

#: A value of up to so many characters is not tabulated, and a branch costs the second number.
_SHORT, _BRANCH = 200, 25
#: A polynomial in more floors than this is hardly ever a product, and slow to factor.
_FEW_FLOORS = 8


def shortened(piece: CountPiece) -> list[CountPiece]:
    """Return the same function, in the shortest of the ways that are tried."""
    domain, factors = piece.domain, [simplified(x, piece.domain) for x in piece.factors]
    if not all(factors):
        return []
    best, periodic = [CountPiece(domain, tuple(factors))], [x for x in factors if x.period > 1]
    if sum([x.length() for x in periodic]) > _SHORT:
        value = reduce(mul, periodic)
        n = unit(domain.dimension + 1, 1 + value.axes[0])
        if len(value.axes) == 1 and (table := tabulated(value, n)):
            others = tuple(x for x in factors if x.period == 1)
            best = min(best, of_table(table, n, domain, others), key=_length)
    return [
        CountPiece(d, tuple(_folded(y) for x in each for y in _factored(x))) for d, each in best
    ]


def of_table(
    table: ResidueTable, n: Vector, domain: System, others: tuple[QuasiPolynomial, ...] = ()
) -> list[CountPiece]:
    """Return pieces for a table of the parameter with the row n, times some other factors.

    It goes by residues, by floors, or by products of the leading floors, whichever is shortest.
    """
    residues = range(period := table.period)
    cosets = (
        System(len(n) - 1, (), (), ((at_least(n, r), period),) if period > 1 else ())
        for r in residues
    )
    value, leading = table.in_floors(n)
    ways = [
        [(domain.meet(x), table.on_residue(r, n)) for r, x in enumerate(charged(cosets, 9))],
        [(domain, value)],
    ]
    if 0 < len(leading) < 4 and table.degree > 1 and period <= MOST_POINTS:
        products = powers(leading, table.degree)
        products += [(x,) for x in sorted(value.floors) if x.divisor > 1 and x not in leading]
        points = [tuple(r * x for x in n[1:]) for r in residues]
        ways.append([(domain, normal(value, products, points))])
    found = (
        [CountPiece(tidy, (x, *others)) for cell, x in way if x and (tidy := reduced(cell))]
        for way in ways
    )
    return min(found, key=_length)


def _length(pieces: Sequence[CountPiece]) -> int:
    return sum(_BRANCH + sum(x.length() for x in piece.factors) for piece in pieces)


def _factored(value: QuasiPolynomial) -> list[QuasiPolynomial]:
    """Return a number and irreducible polynomials in the floors, unless their product is longer."""
    if len(value) < 2 or value.degree < 2 or len(floors := sorted(value.floors)) > _FEW_FLOORS:
        return [] if value == ONE else [value]
    spend(40 + 10 * len(value))
    content, factors = in_flint(value, floors).factor()
    found, length = list[QuasiPolynomial](), 0
    for factor, power in factors:
        found += [from_flint(factor, floors)] * power
        length += found[-1].length() + 2
    for at, factor in enumerate(found):
        if content < 0 and _may_turn(factor, found):
            found[at], content = factor.times(-1), -content
    number = constant(int(content.p), int(content.q))
    if length + number.length() > value.length() * (1.25 if found[1:] else 0.9):
        return [value]
    return found if number == ONE else [number, *found]


def _may_turn(factor: QuasiPolynomial, factors: list[QuasiPolynomial]) -> bool:
    """Return whether a factor can take over a minus: it is no power, and has one itself."""
    return factors.count(factor) == 1 and any(x < 0 for key, x in factor.terms.items() if key)


def _folded(value: QuasiPolynomial) -> QuasiPolynomial:
    """Move parameters into the floors of a linear value: n - floor(n/2) is floor((n + 1)/2)."""
    if value.period == 1 or value.degree > 1:
        return value
    for floor in sorted(x for x in value.floors if x.divisor > 1):
        (q, row), weight = floor, value.terms[floor,]
        units = [unit(len(row), axis) for axis in range(len(row))]
        given = [
            value.terms.get((Floor(1, x),), 0) if a else 0 for x, a in zip(units, row, strict=True)
        ]
        if any(given) and not any(x % weight for x in given):
            row = combination(1, row, q, [x // weight for x in given])
            if max(row[1:]) <= 0 or (weight < 0 and min(row[1:]) < 0):
                row, weight = combination(q - 1, units[0], -1, row), -weight
            terms = {key: x for key, x in value.terms.items() if key != (floor,)}
            terms[Floor(q, row),] = terms.get((Floor(q, row),), 0) + weight
            value = QuasiPolynomial(terms, value.denominator) - linear(
                tuple(given), value.denominator
            )
    return value

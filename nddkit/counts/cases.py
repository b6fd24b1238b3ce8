"""The cases of a closed form: as few, and each as short, as can be found."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import inf, lcm
from typing import NamedTuple

from nddkit.counts import shortening
from nddkit.counts.pieces import Piecewise, QuasiPolynomial, intervals
from nddkit.polyhedra import floors
from nddkit.polyhedra.floors import End, Floor, Polynomial, Stretch
from nddkit.support.budget import charged

#: A case counts as so many terms, besides its own.
_CASE = 2
#: No shorter way is sought for a polynomial of up to so many terms.
_SHORT = 2
#: Up to so many neighbouring values are compared before any other test, or listed one by one.
_FEW_POINTS = 64


class Case(NamedTuple):
    """A value, or None for infinity, from low to high on one residue."""

    value: Polynomial | None
    low: End
    high: End
    modulus: int = 1
    residue: int = 0


def _shortest(ways: list[list[Case]]) -> list[Case]:
    ways = [[case for case in way if case.value != {}] for way in ways]
    return min(ways, key=lambda way: sum(shortening.size(x.value or {}) + _CASE for x in way))


def _by_residues(piece: QuasiPolynomial, low: End, high: End) -> list[Case]:
    residues = charged(range(piece.period), 8)
    return [Case(shortening.of_residue(piece, n), low, high, piece.period, n) for n in residues]


def of_pieces(finite: Piecewise, is_infinite: Piecewise | None) -> Iterator[Case]:
    """Yield disjoint cases, without those of value 0."""
    starts = sorted({*finite.starts, *(is_infinite.starts if is_infinite else ())})
    for first, last, inside in intervals(starts):
        low, high = -inf if first is None else first, inf if last is None else last
        piece = finite.piece_at(inside)
        flags = is_infinite.piece_at(inside) if is_infinite else QuasiPolynomial(((),), 1)
        period = lcm(piece.period, flags.period)
        table = _by_residues(piece._replace(rows=piece.rows * (period // piece.period)), low, high)
        ways = [[case._replace(value=None) if flags(case.residue) else case for case in table]]
        if period > 1 and flags.degree < 0:
            ways[:0] = [[Case(form, low, high)] for form in shortening.forms(piece)]
        if points := _points(low, high, _FEW_POINTS):
            ways.append(
                [Case(None if flags(n) else floors.constant(piece(n)), n, n) for n in points]
            )
        yield from _shortest(ways)


def of_stretches(stretches: list[Stretch]) -> Iterator[Case]:
    """Yield disjoint cases, without those of value 0, for stretches that follow one another."""
    for stretch in _merged(stretches):
        low, high, _ = stretch
        polynomial = _settled(stretch)
        ways = [[Case(polynomial, low, high)]]
        if len(polynomial) > _SHORT and (piece := shortening.tabulated(polynomial)):
            forms = shortening.forms(piece, floors.floors_in(polynomial))
            ways += [*([Case(form, low, high)] for form in forms), _by_residues(piece, low, high)]
        elif len(polynomial) > _SHORT:
            ways.append([Case(shortening.by_periods(polynomial), low, high)])
        if points := _points(low, high, _FEW_POINTS):
            values, scale = floors.numerators(polynomial, points)
            pairs = zip(points, values, strict=True)
            ways.append([Case(floors.constant(Fraction(x, scale)), n, n) for n, x in pairs])
        yield from _shortest(ways)


def _points(low: End, high: End, most: int) -> range | None:
    is_short = isinstance(low, int) and isinstance(high, int) and high - low < most
    return range(int(low), int(high) + 1) if is_short else None


def _settled(stretch: Stretch) -> Polynomial:
    """Return the polynomial with values in place of the floors that are constant on the stretch."""
    low, high, polynomial = stretch
    if isinstance(low, float) or isinstance(high, float):
        return polynomial
    fixed = {x: x(low) for x in floors.floors_in(polynomial) if x(low) == x(high)}

    def image(floor: Floor) -> Polynomial:
        return floors.constant(fixed[floor]) if floor in fixed else {(floor,): Fraction(1)}

    return floors.substituted(polynomial, image) if fixed else polynomial


def _extends(polynomial: Polynomial, stretch: Stretch) -> bool:
    """Return true only if a polynomial has the values of a stretch on all of it."""
    low, high, own = stretch
    difference = floors.total([(polynomial, 1), (own, -1)])

    def vanishes(length: int) -> bool:
        first = low if isinstance(low, int) else high - length + 1 if isinstance(high, int) else 0
        return not any(
            floors.numerators(difference, range(first, int(min(first + length - 1, high)) + 1))[0]
        )

    if not vanishes(4):
        return False
    difference = _settled(Stretch(low, high, difference))
    length = shortening.deciding_length(difference)
    if points := _points(low, high, length):
        length = points.stop - points.start
    return shortening.is_cheap(difference, length) and vanishes(length)


def _merged(stretches: list[Stretch]) -> list[Stretch]:
    """Let each stretch take over those neighbours on which its polynomial holds too."""
    found: list[Stretch] = []
    for stretch in stretches:
        while found:
            before = found[-1]
            pairs = [(before.polynomial, stretch), (stretch.polynomial, before)]
            pairs.sort(key=lambda pair: len(pair[0]))
            if (common := next((x for x, other in pairs if _extends(x, other)), None)) is None:
                break
            stretch = Stretch(found.pop().low, stretch.high, common)
        found.append(stretch)
    return found

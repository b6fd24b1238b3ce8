"""Guessing, from samples, the quotients on which membership depends.

A Presburger set repeats under a lattice of translations, except near its finitely many boundaries.
A wrong guess costs time and nothing else, since every description is compared with its set.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import gcd

from nddkit.describing.regions import Regions, Sides
from nddkit.describing.sampling import samples
from nddkit.engine.automaton import Automaton
from nddkit.logic.linear import Derived, Linear, modulo, of, quotient, total
from nddkit.ops import words
from nddkit.ops.counting import Census
from nddkit.polyhedra.lattice import coset, hermite, remainder
from nddkit.polyhedra.linear import Vector, combination, negate
from nddkit.support.budget import charged

_SAMPLES, _LONGEST_PERIOD, _NEIGHBOURS, _DIVISORS = 16, 512, 1100, 6
#: A period may move this share of the samples out of a bounded cell.
_LOST = 0.4


class _Trials:
    """Sample points of two regions, on which translations are tried."""

    def __init__(self, sides: Sides, focus: Sides) -> None:
        inside, outside = sides
        members, others = (samples(side, _SAMPLES) for side in focus)
        self.centre = members[0]
        trials = [(point, inside, outside) for point in dict.fromkeys(members)]
        trials += [(point, outside, inside) for point in dict.fromkeys(others)]
        self.moves = [(sign, *trial) for trial in trials for sign in (1, -1)]

    def is_period(self, shift: Vector) -> bool:
        """Return whether most samples stay on their side, and no multiple moves one across."""
        lost = 0
        for at, (sign, point, near, far) in enumerate(charged(self.moves, 100)):
            if not words.contains(near, moved := combination(1, point, sign, shift)):
                lost += 1
                if words.contains(far, moved) or lost > _LOST * len(self.moves):
                    self.moves.insert(0, self.moves.pop(at))
                    return False
        return not any(
            words.contains(far, combination(1, point, sign * (2 + at % 7), shift))
            for at, (sign, point, _, far) in enumerate(charged(self.moves, 100))
        )


def quotients(regions: Regions, sides: Sides, focus: Sides) -> list[Derived]:
    """Return quotients whose remainders stay the same under the translations of a set.

    The samples come from `focus`, a part of each side where they are hard to tell apart. The
    periods along the axes come first, since they confine the search for slanting ones.
    """
    trials, size = _Trials(sides, focus), len(regions.variables)

    def shifts(radii: list[int | None]) -> Iterator[Vector]:
        seen = set()
        for neighbour in charged(_neighbours(regions, focus[0], trials.centre, radii), 60):
            shift = combination(1, neighbour, -1, trials.centre)
            if (shift := max(shift, negate(shift))) not in seen:
                seen.add(shift)
                yield shift

    found, radii = [], list[int | None]()
    for axis in range(size):
        line = [None if at == axis else 0 for at in range(size)]
        period = next(filter(trials.is_period, shifts(line)), None)
        found += [period] if period else []
        radii.append(period[axis] // 2 if period else None)
    basis = hermite(found)
    for shift in shifts(radii):
        if any(remainder(shift, basis)) and trials.is_period(shift):
            basis = hermite([*basis, shift])
    return _invariants(regions, basis)


def coarser(term: Derived) -> list[Derived]:
    """Return the quotients of the same sum by a few divisors of the divisor."""
    divisors = [k for k in range(2, min(term.divisor, _LONGEST_PERIOD)) if not term.divisor % k]
    return _quotients_of((term.argument, k) for k in divisors[:_DIVISORS])


def _quotients_of(pairs: Iterable[tuple[Linear, int]]) -> list[Derived]:
    terms = (u for t, k in pairs if k > 1 for u, _ in quotient(t, k).terms)
    return list(dict.fromkeys(u for u in terms if isinstance(u, Derived)))


def _neighbours(
    regions: Regions, region: Automaton, centre: Vector, radii: list[int | None]
) -> Iterator[Vector]:
    """Yield some hundred members, the nearest first, within each radius that is given."""
    seen = {centre}
    for reach in (1, 2, 4, 8, 16, 64, 200, _LONGEST_PERIOD):
        box = [reach if radius is None else min(reach, radius) for radius in radii]
        census = Census(regions.around(region, centre, box))
        if (census.total or 0) > _NEIGHBOURS:
            return
        new = set(census.members()) - seen
        seen |= new
        yield from sorted(new, key=lambda p: (sum(map(abs, combination(1, p, -1, centre))), p))


def _invariants(regions: Regions, basis: list[Vector]) -> list[Derived]:
    """Return div(t, k) for sums t that change by multiples of k along a lattice."""
    axes = list(map(of, regions.variables))
    pairs: list[tuple[Linear, int]] = [
        (axis, gcd(*(row[at] for row in basis))) for at, axis in enumerate(axes)
    ]
    for (_, *row), modulus in coset(("",) * len(axes), (0,) * len(axes), basis).congruences:
        parts = _prime_powers(modulus) if sum(map(bool, row)) > 1 else [modulus]
        pairs += [(_lightest(total(zip(axes, row, strict=True)), k), k) for k in parts]
    return _quotients_of(pairs)


def _prime_powers(number: int) -> list[int]:
    """Return factors without a common divisor, of which all but the last are powers of primes."""
    found = []
    for prime in range(2, min(number, _LONGEST_PERIOD)):
        if (power := gcd(number, prime ** number.bit_length())) > 1:
            found.append(power)
            number //= power
    return [*found, number]


def _lightest(linear: Linear, modulus: int) -> Linear:
    """Return the multiple by a unit that has the smallest coefficients, and fewest minus signs."""
    units = (u for u in range(1, min(modulus, _LONGEST_PERIOD) + 1) if gcd(u, modulus) == 1)
    multiples = (modulo(linear.times(u), modulus) for u in units)
    return min(multiples, key=lambda x: sum(2 * a if a >= 0 else 1 - 2 * a for _, a in x.terms))

"""Integer lattices in Hermite normal form, and their cosets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from nddkit.polyhedra.linear import (
    Vector,
    combination,
    divides,
    dot,
    negate,
    orthogonal,
    pivot,
    unit,
)
from nddkit.support.budget import charged, spend
from nddkit.support.numerals import exact_repr
from nddkit.support.space import Names


def remainder(vector: Sequence[int], basis: Sequence[Vector]) -> Vector:
    """Return the representative of a vector modulo a lattice in Hermite form."""
    for row in reversed(basis):
        at = pivot(row)
        if times := vector[at] // row[at]:
            vector = combination(1, vector, -times, row)
    return tuple(vector)


def hermite(rows: Iterable[Sequence[int]]) -> list[Vector]:
    """Return the one basis of a lattice with ascending positive pivots and reduced entries."""
    basis: list[Vector] = []
    for row in rows:
        spend(4 + len(basis) * (2 + len(row) / 8))
        if not any(new := remainder(row, basis)):
            continue
        by_pivot = {pivot(old): old for old in basis}
        while any(new):
            at = pivot(new)
            old = by_pivot.get(at, (0,) * len(new))
            while new[at]:
                old, new = new, combination(1, old, -(old[at] // new[at]), new)
            by_pivot[at] = old if old[at] > 0 else negate(old)
        basis = []
        for at in sorted(by_pivot):
            basis.append(remainder(by_pivot[at], basis))
    return basis


def solutions(
    dimension: int, equalities: Iterable[Vector], congruences: Iterable[tuple[Vector, int]] = ()
) -> tuple[Vector, list[Vector]] | None:
    """Return a point and a basis of the integer x with b + a·x = 0, or ≡ 0; None if there is none.

    Euclid's algorithm on the values that a row takes on the basis leaves one vector that changes
    the row, by their gcd. That one moves the point to a solution, and is then dropped. A modulus is
    a vector that changes the row and moves nothing.
    """
    origin = zero = (0,) * dimension
    basis = [unit(dimension, axis) for axis in charged(range(dimension), dimension / 10)]
    for (b, *a), modulus in [*((row, 0) for row in equalities), *congruences]:
        pairs = [(dot(a, vector), vector) for vector in charged(basis, 1 + dimension / 24)]
        moving = [pair for pair in [*pairs, (modulus, zero)] if pair[0]]
        basis = [vector for value, vector in pairs if not value]
        while len(moving) > 1:
            (least, first), *others = sorted(moving, key=lambda pair: abs(pair[0]))
            moving = [(least, first)]
            for value, vector in charged(others, 2 + dimension / 8):
                times = (2 * value + least) // (2 * least)
                value, vector = value - times * least, combination(1, vector, -times, first)
                if value:
                    moving.append((value, vector))
                else:
                    basis.append(vector)
        common, vector = moving[0] if moving else (0, zero)
        value = b + dot(a, origin)
        if not divides(common, value):
            return None
        if common:
            origin = combination(1, origin, -(value // common), vector)
    return origin, basis


def integer_kernel(equalities: Sequence[Vector], dimension: int) -> list[Vector]:
    """Return the Hermite basis of the integer x with a·x = 0 for all rows (b, a)."""
    found = solutions(dimension, [(0, *row[1:]) for row in equalities])
    return hermite(found[1] if found else ())


def integer_solution(equalities: Sequence[Vector], dimension: int) -> Vector | None:
    """Return an integer x with b + a·x = 0 for all rows (b, a), chosen by the solutions alone."""
    found = solutions(dimension, equalities)
    return None if found is None else remainder(found[0], hermite(found[1]))


@dataclass(frozen=True)
class Lattice:
    """The points `origin` + integer combinations of `basis`, in Hermite normal form.

    Attributes:
        variables: the names of the coordinates.
        origin: a point of the coset.
        basis: linearly independent integer vectors.
    """

    variables: Names
    origin: Vector
    basis: tuple[Vector, ...]

    def __repr__(self) -> str:
        return exact_repr(self)

    @property
    def equalities(self) -> tuple[Vector, ...]:
        """Rows (b, a1, …, am), each meaning b + a·x = 0."""
        rows = [(1, *self.origin), *((0, *row) for row in self.basis)]
        return tuple(orthogonal(rows, 1 + len(self.origin)))

    @property
    def congruences(self) -> tuple[tuple[Vector, int], ...]:
        """Pairs ((b, a1, …, am), n), each meaning b + a·x ≡ 0 modulo n.

        With the equalities they define the coset: each says that one coordinate of x - origin in
        the basis is an integer. Those that the equalities imply are left out.
        """
        kernel = integer_kernel(self.equalities, len(self.origin))
        found = []
        for index in range(len(self.basis)):
            functional = [Fraction(0)] * len(self.origin)
            for other, row in enumerate(self.basis[index:], index):
                known = sum(f * x for f, x in zip(functional, row, strict=True))
                wanted = 1 if other == index else 0
                functional[pivot(row)] = Fraction(wanted - known, row[pivot(row)])
            modulus = lcm(*(f.denominator for f in functional))
            a = [int(f * modulus) % modulus for f in functional]
            if any(dot(a, row) % modulus for row in kernel):
                found.append(((-dot(a, self.origin) % modulus, *a), modulus))
        return tuple(dict.fromkeys(found))


def coset(variables: Names, origin: Vector, periods: Iterable[Sequence[int]]) -> Lattice:
    """Return the coset through a point of the lattice that the periods generate."""
    basis = hermite(periods)
    return Lattice(variables, remainder(origin, basis), tuple(basis))

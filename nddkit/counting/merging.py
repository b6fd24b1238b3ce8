"""The branches of a closed form: neighbouring pieces are merged, and equal values collected."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from nddkit.counting.identities import vanishes
from nddkit.counting.pieces import CountPiece, corners_of, reduced
from nddkit.counting.quasi import QuasiPolynomial
from nddkit.counting.shortening import shortened
from nddkit.polyhedra.linear import Vector, combination, dot, pivot
from nddkit.polyhedra.system import System, below, is_valid
from nddkit.support.budget import charged
from nddkit.support.caching import cached_property


class Branch(NamedTuple):
    """A product, and the disjoint domains on which it is the count."""

    factors: Sequence[QuasiPolynomial]
    domains: list[System]


def branches(pieces: Sequence[CountPiece]) -> list[Branch]:
    """Return the same function, with no value twice."""
    groups: dict[Hashable, Branch] = {}
    for domain, factors in (x for piece in _merged(pieces) for x in shortened(piece)):
        is_tidy = not any(x[pivot(y)] for y in domain.equalities for x in domain.inequalities)
        if tidy := domain if is_tidy else reduced(domain):
            powers = frozenset((x, factors.count(x)) for x in factors)
            groups.setdefault(powers, Branch(factors, [])).domains.append(tidy)
    return list(groups.values())


def _envelope(a: System, b: System) -> tuple[System, Iterator[System]]:
    """Return the domain of the rows that hold on both, and its gaps: the parts outside both."""
    sides = [(x.half_spaces, corners_of(y)) for x, y in ((a, b), (b, a))]
    cuts, others = ([row for row in rows if not is_valid(row, corners)] for rows, corners in sides)
    rows = tuple(row for rows, _ in sides for row in rows if row not in cuts and row not in others)
    whole = System(a.dimension, rows, (), a.congruences)
    gaps = (whole.bounded_by(below(x), below(y)) for x, y in product(cuts, others))
    return whole, filter(None, map(reduced, gaps))


class _Chamber:
    """A piece, with a few of its points and its values there to rule out most mergers at once."""

    def __init__(self, piece: CountPiece) -> None:
        self.piece, self.domain = piece, piece.domain
        self.walls, self.beyond = set(rows := self.domain.half_spaces), set(map(below, rows))

    @cached_property
    def value(self) -> QuasiPolynomial:
        return self.piece.value

    @cached_property
    def _samples(self) -> list[tuple[Vector, int]]:
        return [(point, self.value(point)) for point in _some_points(self.domain)]

    def may_touch(self, other: _Chamber) -> bool:
        """Guess whether two share a wall. Equations may disguise it."""
        a, b = self.domain, other.domain
        is_beside = a.equalities or b.equalities or not self.walls.isdisjoint(other.beyond)
        return bool(is_beside) and a.congruences == b.congruences

    def may_be(self, value: QuasiPolynomial) -> bool:
        return all(value.numerator(x) == own * value.denominator for x, own in self._samples)


def _some_points(domain: System) -> list[Vector]:
    """Round the middle and the vertices, move them along the rays, and keep a few that fit."""
    is_plain = not domain.equalities or all(ray[0] < 2 for ray in corners_of(domain).rays)
    chart = None if is_plain and not domain.congruences else domain.solved()
    rays, lines = corners_of(inner := chart.system if chart else domain)
    vertices = [tuple([x // ray[0] for x in ray[1:]]) for ray in rays if ray[0]]
    moves = [ray[1:] for ray in (*rays, *lines) if not ray[0]]
    shift = [dot(range(7, 7 + 6 * len(moves), 6), x) for x in zip(*moves, strict=True)]
    middle = [tuple([sum(x) // len(vertices) for x in zip(*vertices, strict=True)])] if rays else []
    tries = (
        combination(1, x, k, shift) if moves else x for k, x in enumerate(middle + vertices, 1)
    )
    points = islice(filter(inner.holds_at, charged(tries, 8)), 3)
    return list(map(chart.point, points) if chart else points)


def _merged(pieces: Sequence[CountPiece]) -> list[CountPiece]:
    """Join neighbours for as long as that can be done, the thinnest first."""
    if len(pieces) < 2:
        return list(pieces)
    found: list[_Chamber] = []
    waiting = sorted(map(_Chamber, pieces), key=lambda x: len(x.domain.equalities))[::-1]
    while waiting:
        new = waiting.pop()
        for old in filter(new.may_touch, charged(found)):
            if both := _as_one(old, new, [x.domain for x in found + waiting if x is not old]):
                found.remove(old)
                waiting.append(_Chamber(both))
                break
        else:
            found.append(new)
    return [chamber.piece for chamber in found]


def _as_one(a: _Chamber, b: _Chamber, others: Sequence[System]) -> CountPiece | None:
    """Return a piece on the envelope of two, if the value of one is the count on all of that.

    So it must agree with the other's, and be 0 on the gaps, which no other piece may reach into.
    """
    pairs = [(x, y) for x, y in ((a, b), (b, a)) if x.value == y.value or y.may_be(x.value)]
    for taker, taken in sorted(pairs, key=lambda pair: len(pair[0].value)):
        whole, gaps = _envelope(a.domain, b.domain)
        value, has_gaps = taker.value, False
        for gap in gaps:
            if any(map(value.numerator, _some_points(gap))) or not vanishes(value, gap):
                break
            has_gaps = True
        else:
            if has_gaps and any(reduced(whole.meet(other)) for other in others):
                return None
            if vanishes(value - taken.value, taken.domain):
                return CountPiece(reduced(whole) or whole, taker.piece.factors)
    return None

"""Looking for a closed form: fit, find the break points, and let the proof point out mistakes.

Nothing here needs to be right. A guess is returned only after `proving.py` has accepted it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, pairwise
from operator import mul
from random import Random
from typing import NamedTuple

from nddkit.counting.digits import FIRST, Values
from nddkit.counting.proving import Recurrences
from nddkit.counting.tables import Piecewise, ResidueTable, interpolated
from nddkit.support.budget import ONE_ROUND, charged, explain, spend
from nddkit.support.numerals import to_text

#: A window of values has at most this length, and its length times the states at most the second
#: number. Either takes a few seconds. A period p of degree d shows in a window of p·(d + 2).
_LONGEST, _WORK = 2**16, 2**29
MOST_PIECES = 400
_MOST_GUESSES = 12


class _NoneFound(Exception):
    pass


class _Stretch(NamedTuple):
    low: int
    high: int
    piece: ResidueTable


def closed_form(values: Values) -> Piecewise | None:
    """Return pieces that are proved to give the count at every integer, or None."""
    recurrences = Recurrences(values)
    search = _Guesser(values, max(word.stride for word in recurrences.basis) << 12)
    for _ in range(_MOST_GUESSES):
        try:
            guess = search.guess()
        except _NoneFound:
            if not search.distant:
                return None
            search.far, search.distant = max(map(abs, search.distant)) << 12, []
            continue
        if (wrong := recurrences.counterexample(guess)) is None:
            return guess
        search.learn(wrong)
    return None


def _fitted(first: int, values: list[int], most: int) -> ResidueTable | None:
    """Return the quasi-polynomial of least period that has these values, with some to spare.

    It has period p and degree d if the differences of order d + 1, in steps of p, all vanish. They
    are tried in a scattered order, since those of a step function vanish for long stretches.
    """
    for period in charged(range(1, len(values) // 2 + 1), 8):
        degree = min(most, len(values) // period - 2)
        weights = [(-1) ** k * math.comb(degree + 1, k) for k in range(degree + 2)]
        span = period * (degree + 1)
        count = len(values) - span
        scattered = (i * 1_000_003 % count for i in charged(range(count)))
        if not any(sum(map(mul, weights, values[i : i + span + 1 : period])) for i in scattered):
            return interpolated(first, values, period, degree)
    return None


def _between(a: int, b: int) -> int:
    """Return a point strictly between two: halfway, or by orders of magnitude if they differ so."""
    small, large = sorted((a, b), key=abs)
    if a * b < 0:
        return 0
    if abs(large) > 4 * abs(small) + 4:
        return math.isqrt(abs(large) * (abs(small) + 1)) * (1 if large > 0 else -1)
    return (a + b) // 2


class _Guesser:
    """Takes the last break point on either side to lie nearer than `far`.

    The mistakes of earlier guesses are `known`. One that is `distant`, beyond `far`, means a longer
    period, or if there is none a later break point.
    """

    def __init__(self, values: Values, far: int) -> None:
        self.values, self.far = values, far
        self.degree = len(values.digits.layers) - 1
        self.longest = max(256, min(_LONGEST, _WORK // values.digits.size))
        self.known: dict[int, int] = {}
        self.distant: list[int] = []
        #: How many neighbours must agree with a piece, for a point to count as lying in it.
        self.margin = min(max(16, len(values.digits.layers[0][0])), self.longest // 16)

    def learn(self, wrong: int) -> None:
        explain(lambda: f"the guess for the count is wrong at {to_text(wrong)}")
        self.known[wrong] = self.values.vector(wrong)[FIRST]
        if abs(wrong) >= self.far:
            self.distant.append(wrong)
        self.margin = min(4 * self.margin, self.longest // 16)

    def guess(self) -> Piecewise:
        """Settle the two tails, the simpler first, and then what they leave between them."""
        below, above, far = self.tail(-1), self.tail(1), self.far
        if below.degree <= above.degree:
            left = self.reach(below, -far, far)
            right = self.reach(above, far + 1, left + 1)
        else:
            right = self.reach(above, far, -far)
            left = self.reach(below, -far - 1, right - 1)
        stretches = [_Stretch(-far - 1, left, below), _Stretch(right, far + 1, above)]
        gaps = [(left + 1, right - 1)]
        while gaps:
            low, high = gaps.pop()
            if low <= high:
                stretches.append(found := self.inside(low, high))
                gaps += [(low, found.low - 1), (found.high + 1, high)]
            if len(stretches) > MOST_PIECES:
                raise _NoneFound
        stretches.sort()
        changes = [after for before, after in pairwise(stretches) if before.piece != after.piece]
        return Piecewise(tuple(x.low for x in changes), (below, *(x.piece for x in changes)))

    def fits(self, around: int, low: int, high: int) -> Iterator[ResidueTable]:
        """Yield the fits of ever longer windows, which start at a point if there is room."""
        length = 4
        while length <= self.longest:
            first = max(low, min(around, high - length + 1))
            window = self.values.window(first, min(first + length - 1, high))
            if piece := _fitted(first, window, self.degree):
                yield piece
            if length > high - low:
                return
            length *= 2

    def tail(self, sign: int) -> ResidueTable:
        """Return a fit far out, which also holds at some points that are much further."""
        source, start = Random(0), sign * (self.far + self.longest)
        probes = [sign * source.randrange(self.far, self.far << 4 * k) for k in range(1, 7)]
        probes += [n for n in self.distant if sign * n > 0]
        expected = {n: self.values.vector(n)[FIRST] for n in probes}
        for piece in self.fits(start, start, start + 2 * self.longest):
            if all(piece(n) == value for n, value in expected.items()):
                return piece
        raise _NoneFound

    def inside(self, low: int, high: int) -> _Stretch:
        """Return the longest stretch through some point of a gap, or the first that is long enough.

        The point is off the middle, where symmetric sets have a break.
        """
        point = low + (high - low) * 382 // 1000
        best = _Stretch(point, point, interpolated(point, self.values.window(point, point), 1, 0))
        for piece in chain([best.piece], self.fits(point, low, high)):
            found = _Stretch(self.reach(piece, point, low), self.reach(piece, point, high), piece)
            if found.high - found.low > best.high - best.low:
                best = found
            if best.high - best.low >= min(high - low, max((high - low) // 4, 64)):
                break
        return best

    def reach(self, piece: ResidueTable, start: int, limit: int) -> int:
        """Return how far from a point of it towards a limit a piece seems to hold."""
        way = 1 if limit > start else -1
        margin = max(self.margin, piece.period)
        wrong = [n for n, value in self.known.items() if piece(n) != value]
        limit = min(
            [limit, *(n - way for n in wrong if way * (n - start) > 0)], key=lambda n: way * n
        )

        def first_wrong(near: int, far: int) -> int | None:
            spend(ONE_ROUND)
            values = self.values.window(min(near, far), max(near, far))[::way]
            points = range(near, far + way, way)
            return next((n for n, x in zip(points, values, strict=True) if piece(n) != x), None)

        good, bad = start, limit + way
        while abs(bad - good) > 2 * margin:
            middle = _between(good, bad)
            near = middle - way * min(margin, abs(middle - good) - 1)
            found = first_wrong(near, middle)
            good, bad = (middle, bad) if found is None else (good, found)
        found = first_wrong(good + way, bad - way) if abs(bad - good) > 1 else None
        return (bad if found is None else found) - way

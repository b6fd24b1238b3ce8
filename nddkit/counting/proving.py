"""Deciding whether a count is a given piecewise quasi-polynomial, at every integer.

This is Schützenberger's test for the equality of two regular sequences. A word w of k low digits
with the value a stands for the subsequence f_w(m) = f(a + r^k·m) = u_w·F(m), where u_w counts the
paths of w to each state. The vectors u_w span a space of finite dimension. So there is a basis of
words such that each of them, with one more digit, has a subsequence that is a fixed linear
combination of those of the basis. With the values at m = 0 and m = -1 these recurrences determine
f, by induction on the digits of m. A function that obeys them, and has those values, is f.
"""

from __future__ import annotations

from math import lcm
from typing import NamedTuple

from flint import fmpq_mat, fmpq_poly

from nddkit.counting.digits import FIRST, Values
from nddkit.counting.tables import Piecewise, intervals
from nddkit.support.budget import ONE_ROUND, charged, spend

#: The recurrences are checked at so many points by one product of matrices.
_POINTS_AT_ONCE = 64


class Subsequence(NamedTuple):
    """Low digits with a value below `stride` = r^k, and their number of paths to each state."""

    value: int
    stride: int
    paths: dict[int, int]


class Recurrences:
    """The words of a `basis`, and a matrix that gives the subsequences of `others` from theirs."""

    def __init__(self, values: Values) -> None:
        """Eliminate, shortest words first. FLINT's polynomials serve as vectors of fractions."""
        self.values, self.basis, self.others = values, list[Subsequence](), list[Subsequence]()
        width, words = len(values.digits.layers[0][0]), [Subsequence(0, 1, {FIRST: 1})]
        echelon: dict[int, tuple[fmpq_poly, fmpq_poly]] = {}
        relations: list[fmpq_poly] = []
        for word in words:
            rest, taken = fmpq_poly([word.paths.get(q, 0) for q in range(width)]), fmpq_poly()
            while (pivot := rest.degree()) in echelon:
                spend(ONE_ROUND)
                factor, (vector, combination) = rest[pivot], echelon[pivot]
                rest, taken = rest - vector * factor, taken + combination * factor
            if pivot < 0:
                self.others.append(word)
                relations.append(taken)
                continue
            own = fmpq_poly([0] * len(self.basis) + [1])
            echelon[pivot] = rest / rest[pivot], (own - taken) / rest[pivot]
            self.basis.append(word)
            for digit in range(values.base):
                paths = values.digits.forward(word.paths, digit)
                words.append(
                    Subsequence(word.value + digit * word.stride, word.stride * values.base, paths)
                )
        size = len(self.basis)
        self._matrix = fmpq_mat([[x[i] for i in range(size)] for x in charged(relations, size / 4)])

    def counterexample(self, guess: Piecewise) -> int | None:
        """Return a point at which a guess is wrong, or None if it is right at all integers."""
        words = [*self.basis, *self.others]
        if (wrong := self._wrong(guess, words, [0, -1])) is not None:
            return wrong
        points = _deciding_points(guess, words)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            some = points[start : start + _POINTS_AT_ONCE]
            given, derived = (
                fmpq_mat([[guess(a + stride * m) for m in some] for a, stride, _ in charged(x, 15)])
                for x in (self.basis, self.others)
            )
            if self._matrix * given != derived:
                wrong = self._wrong(guess, words, some)
                assert wrong is not None, "the count itself obeys the recurrences"
                return wrong
        return None

    def _wrong(self, guess: Piecewise, words: list[Subsequence], points: list[int]) -> int | None:
        for m in points:
            counts = self.values.vector(m)
            for value, stride, paths in charged(words, 15):
                if guess(n := value + stride * m) != sum(counts[q] * x for q, x in paths.items()):
                    return n
        return None


def _deciding_points(guess: Piecewise, words: list[Subsequence]) -> list[int]:
    """Return values of m such that a recurrence which the guess obeys there holds everywhere.

    Between two values of m at which some a + r^k·m enters another piece, the two sides differ
    by one quasi-polynomial. If that has period p and degree d, and vanishes at p·(d + 1)
    neighbours, it is zero.
    """
    starts = {-((w.value - n) // w.stride) for n in charged(guess.starts, 100) for w in words}
    points: list[int] = []
    for low, high, inside in charged(intervals(sorted(starts)), 100):
        found = (guess.piece_at(value + stride * inside) for value, stride, _ in words)
        pieces = {id(piece): piece for piece in found}.values()
        count = lcm(*(x.period for x in pieces)) * (max(x.degree for x in pieces) + 1)
        first = inside if low is not None else inside - count + 1
        points += range(first, first + (count if high is None else min(count, high - first + 1)))
    return points

"""The count as a regular sequence: one integer matrix for each digit of the parameters.

The set X_q of a state is the disjoint union of the sets b + r·X_δ(q,b). So if F(n) lists for each
boundary state the number of members with the parameter n, then F(d + r·n) = M_d·F(n), where M_d
counts the ways to read a digit vector with the digit d on the parameter's track. Dividing n by r
ends at 0 or -1, and there F is found by counting paths. The matrices are never formed: they are
products of one sparse layer of the automaton for each track.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from operator import add

from nddkit.engine.automaton import ACCEPT, DEAD, START, Automaton
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import ONE_ROUND, charged, spend

#: A number for each state of a layer. Place 0 stands for the dead state, and holds 0.
Counts = list[int]
#: The place of the start state in the first layer.
FIRST = 1


class Digits:
    """The count for values of some tracks. `layers[track][digit]` lists the targets' places."""

    def __init__(self, automaton: Automaton, tracks: Sequence[int]) -> None:
        self.base, self.tracks, self.automaton = automaton.base, tuple(tracks), automaton
        dimension, cells, width = automaton.dimension, automaton.cells, automaton.width
        self._states: list[list[int]] = [[DEAD] for _ in range(2 * dimension)]
        places = [0] * automaton.size
        for state, phase in enumerate(charged(automaton.phases()[START:]), START):
            places[state] = len(self._states[phase])
            self._states[phase].append(state)
        self.layers = [
            [[places[cells[q * width + digit]] for q in states] for digit in range(self.base)]
            for states in charged(self._states[:dimension], 100)
        ]
        self.size = sum(map(len, self._states[:dimension]))
        self._tails: dict[Vector, tuple[Counts, Counts]] = {}

    def __call__(self, point: Vector) -> int | float:
        columns = []
        while any(x not in (0, -1) for x in point):
            columns.append([x % self.base for x in point])
            point = tuple(x // self.base for x in point)
            spend(ONE_ROUND)
        finite, infinite = self.tails(point)
        if any(infinite) and self._read(columns, infinite):
            return math.inf
        return self._read(columns, finite)

    def _read(self, columns: list[list[int]], counts: Counts) -> int:
        for digits in reversed(columns):
            counts = self.backward(counts, digits)
        return counts[FIRST]

    def backward(self, counts: Counts, digits: Sequence[int] | None, shift: int = 0) -> Counts:
        """Return M_d·counts. Without digits, give the sum of M_d·counts·2^(d·shift) over all d."""
        spend(ONE_ROUND)
        for track in reversed(range(len(self.layers))):
            layer, get = self.layers[track], counts.__getitem__
            if track in self.tracks and digits is not None:
                counts = list(map(get, layer[digits[self.tracks.index(track)]]))
                continue
            counts = list(map(get, layer[0]))
            for digit, targets in enumerate(layer[1:], 1):
                more = map(get, targets)
                if track in self.tracks:
                    more = map((digit * shift).__rlshift__, more)
                counts = list(map(add, counts, more))
        return counts

    def forward(self, paths: dict[int, int], digit: int) -> dict[int, int]:
        """Return paths·M_d for one parameter, without the zeros."""
        spend(ONE_ROUND)
        for track, layer in enumerate(self.layers):
            following: dict[int, int] = {}
            for targets in [layer[digit]] if track in self.tracks else layer:
                for place, number in paths.items():
                    if target := targets[place]:
                        following[target] = following.get(target, 0) + number
            paths = following
        return paths

    def tails(self, signs: Vector) -> tuple[Counts, Counts]:
        """Return F where each parameter is 0 or -1, with 0 for infinity, and 1 where it is that.

        Let E count the members that need no digit. All words of a member are accepted, so
        D = M_d·E - E counts those that need just one digit vector, and F = E + Σ M_dᵏ·D.
        """
        if signs not in self._tails:
            boundary, short = self._states[0], self._without_digits(signs)
            longer = self.backward(short, [sign % self.base for sign in signs])
            sources = defaultdict[int, list[int]](list)
            for phase in range(len(self.layers)):
                for state, target in self._moves(phase, signs):
                    sources[target].append(state)
            new = {q: b - a for q, a, b in zip(boundary, short, longer, strict=True) if b > a}
            sums, endless = _path_sums(sources, new)
            finite = [0 if q in endless else short[at] + sums[q] for at, q in enumerate(boundary)]
            self._tails[signs] = finite, [int(q in endless) for q in boundary]
        return self._tails[signs]

    def _without_digits(self, signs: Vector) -> Counts:
        """Return E: the number of ways to read the signs after the end mark."""
        ends, cells = Counter([ACCEPT]), self.automaton.cells
        for phase in reversed(range(len(self.layers), len(self._states))):
            for state, target in self._moves(phase, signs):
                ends[state] += ends[target]
        return [ends[cells[q * self.automaton.width + self.base]] for q in self._states[0]]

    def _moves(self, phase: int, signs: Vector) -> Iterator[tuple[int, int]]:
        """Yield the transitions by a digit or a sign that keep each parameter at its 0 or -1."""
        cells, width, track = self.automaton.cells, self.automaton.width, phase % len(self.layers)
        symbols = range(self.base if phase == track else 2)
        allowed = [symbols[signs[self.tracks.index(track)]]] if track in self.tracks else symbols
        for state, symbol in charged(product(self._states[phase][1:], allowed)):
            yield state, cells[state * width + symbol]


def _path_sums(
    sources: Mapping[int, list[int]], weights: dict[int, int]
) -> tuple[Counter[int], set[int]]:
    """Add up for each state the weights at the ends of its paths, and say where that never ends.

    A state is settled once all its targets that lead to a weight are. The rest lead to a cycle.
    """
    sums, live, waiting = Counter(weights), list(weights), Counter[int]()
    for target in charged(live):
        for state in sources[target]:
            if not waiting[state] and state not in weights:
                live.append(state)
            waiting[state] += 1
    settled = [state for state in live if not waiting[state]]
    for target in charged(settled):
        for state in sources[target]:
            sums[state] += sums[target]
            waiting[state] -= 1
            if not waiting[state]:
                settled.append(state)
    return sums, set(live).difference(settled)


class Values:
    """The values of a count in one parameter that is nowhere infinite, many at a time.

    A block of r^k neighbours shares its high digits. Over the low k digits their numbers travel
    side by side in one long integer, so that a block costs little more than one value does.
    """

    _BLOCK, _KEPT = 256, 4_000_000

    def __init__(self, digits: Digits) -> None:
        self.digits, self.base = digits, digits.base
        self._levels = max(1, round(math.log(self._BLOCK, self.base)))
        self._order = [0]
        for _ in range(self._levels):
            self._order = [d + self.base * x for d in range(self.base) for x in self._order]
        self._vectors: dict[int, Counts] = {}
        self._blocks: dict[int, list[int]] = {}

    def vector(self, n: int) -> Counts:
        """Return F(n)."""
        if len(self._vectors) * len(self.digits.layers[0][0]) > self._KEPT:
            self._vectors.clear()
        chain = []
        while n not in self._vectors and n not in (0, -1):
            chain.append(n)
            n //= self.base
        counts = self._vectors.get(n) or self.digits.tails((n,))[0]
        for n in reversed(chain):
            counts = self._vectors[n] = self.digits.backward(counts, [n % self.base])
        return counts

    def window(self, low: int, high: int) -> list[int]:
        """Return the values from low to high."""
        length = len(self._order)
        values = [x for i in range(low // length, high // length + 1) for x in self._block(i)]
        return values[low % length :][: high - low + 1]

    def _block(self, number: int) -> list[int]:
        if number not in self._blocks:
            counts = self.vector(number)
            largest = max(counts) * len(self._order) ** (len(self.digits.layers) - 1)
            size = largest.bit_length() // 8 + 1
            for level in range(self._levels):
                counts = self.digits.backward(counts, None, 8 * size * self.base**level)
            data = counts[FIRST].to_bytes(size * len(self._order), "little")
            values = self._blocks[number] = [0] * len(self._order)
            for lane, n in enumerate(self._order):
                values[n] = int.from_bytes(data[lane * size : (lane + 1) * size], "little")
        return self._blocks[number]

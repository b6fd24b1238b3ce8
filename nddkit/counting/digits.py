"""The count as a regular sequence: one integer matrix for each digit of the parameters.

The set X_q of a state is the disjoint union of the sets b + r·X_δ(q,b). So if F(n) lists for each
boundary state the number of members with the parameter n, then F(d + r·n) = M_d·F(n), where M_d
counts the ways to read a digit vector with the digit d on the parameter's track. Dividing n by r
ends at 0 or -1, and there F is found by counting paths. The matrices are never formed: they are
products of one sparse layer of the automaton for each track.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import add

from nddkit.engine.automaton import ACCEPT, DEAD, START, Automaton
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import charged, spend

#: A number for each state of a layer. Place 0 stands for the dead state, and holds 0.
Counts = list[int]
#: The place of the start state in the first layer.
FIRST = 1


class Digits:
    """The count for values of some tracks. `layers[track][digit]` lists the targets' places."""

    def __init__(self, automaton: Automaton, tracks: Sequence[int]) -> None:
        self.base, self.tracks, self.automaton = automaton.base, tuple(tracks), automaton
        dimension, cells, width = automaton.dimension, automaton.cells, automaton.width
        self._states: list[list[int]] = [[DEAD] for _ in range(dimension)]
        places = [0] * automaton.size
        for state, phase in enumerate(charged(automaton.phases()[START:]), START):
            if phase < dimension:
                places[state] = len(self._states[phase])
                self._states[phase].append(state)
        self.layers = [
            [[places[cells[q * width + digit]] for q in states] for digit in range(self.base)]
            for states in charged(self._states, 100)
        ]
        self.size = sum(map(len, self._states))
        self._tails: dict[Vector, tuple[Counts, Counts]] = {}

    def __call__(self, point: Vector) -> int | float:
        columns = []
        while any(x not in (0, -1) for x in point):
            columns.append([x % self.base for x in point])
            point = tuple(x // self.base for x in point)
            spend(50)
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
        spend(50)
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
        spend(50)
        for track, layer in enumerate(self.layers):
            following: dict[int, int] = {}
            for targets in [layer[digit]] if track in self.tracks else layer:
                for place, number in paths.items():
                    if target := targets[place]:
                        following[target] = following.get(target, 0) + number
            paths = following
        return paths

    def tails(self, signs: Vector) -> tuple[Counts, Counts]:
        """Return F where each parameter is 0 or -1, with 0 for infinity, and 1 where it is that."""
        if signs not in self._tails:
            counts = _path_counts(self._live_edges(dict(zip(self.tracks, signs, strict=True))))
            found = [counts.get(state, 0) for state in self._states[0]]
            self._tails[signs] = [x or 0 for x in found], [int(x is None) for x in found]
        return self._tails[signs]

    def _live_edges(self, signs: dict[int, int]) -> dict[int, list[int]]:
        """Return the digit transitions that keep to the signs, and after which a member can end."""
        automaton, base, dimension = self.automaton, self.base, len(self.layers)
        cells, width = automaton.cells, automaton.width
        sources: dict[int, list[int]] = {}
        for state, phase in enumerate(charged(automaton.phases()[START:]), START):
            symbols: Sequence[int] = range(base)
            if (track := phase % dimension) in signs:
                symbols = [-signs[track] * (base - 1 if phase < dimension else 1)]
            for symbol in [*symbols, base]:
                sources.setdefault(cells[state * width + symbol], []).append(state)
        live, edges = [ACCEPT], dict[int, list[int]]()
        for target in charged(live):
            for state in sources.get(target, ()):
                if state not in edges:
                    edges[state] = []
                    live.append(state)
                edges[state].append(target)
        readers = {state for states in self._states for state in states}
        return {
            q: [t for t in targets if t in readers] for q, targets in edges.items() if q in readers
        }


def _path_counts(edges: dict[int, list[int]]) -> dict[int, int | None]:
    """Return the number of members at each live state, or None for infinitely many.

    A state from which the path never forks holds one. The others add up their targets, and if that
    never comes to an end they lead to a cycle with a fork, which pumps out infinitely many.
    """
    sources: dict[int, list[int]] = {state: [] for state in edges}
    for state, targets in charged(edges.items()):
        for target in targets:
            sources[target].append(state)
    forking = [state for state, targets in edges.items() if len(targets) > 1]
    counts: dict[int, int | None] = dict.fromkeys(edges, 1) | dict.fromkeys(forking)
    for state in charged(forking):
        for source in sources[state]:
            if counts[source]:
                counts[source] = None
                forking.append(source)
    waiting = {state: len(edges[state]) for state in forking}
    known = [state for state in edges if counts[state]]
    for state in charged(known):
        for source in filter(waiting.__contains__, sources[state]):
            waiting[source] -= 1
            if not waiting[source]:
                counts[source] = sum(counts[target] or 0 for target in edges[source])
                known.append(source)
    return counts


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

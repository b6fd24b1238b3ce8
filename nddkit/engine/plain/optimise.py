"""The least value of a linear function on a set.

For a direction a, the least value f of the words accepted from a state satisfies f = 0 at ACCEPT,
and elsewhere f = min over its transitions of a_i·d + f', with r·f' after the last digit of a
vector, -a_i·s for a sign s, and nothing for the end mark. Iterating downward either settles, or
produces a best word that passes through one boundary state twice.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from nddkit.engine.automaton import ACCEPT, START, Automaton, Descent
from nddkit.support.budget import charged


@dataclass(frozen=True, slots=True, eq=False)
class _Best:
    """The best word so far from a state: a symbol, and the word that was best after it."""

    state: int
    value: int
    symbol: int = 0
    rest: _Best | None = None


class Optimiser:
    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton
        self._phase = automaton.phases()
        self._into: list[list[tuple[int, int]]] = [[] for _ in self._phase]
        for state, symbol, target in automaton.transitions():
            self._into[target].append((state, symbol))

    def descend(
        self, directions: Sequence[Sequence[int]], enough: Sequence[int] | None = None
    ) -> list[Descent]:
        found = []
        for index, direction in enumerate(directions):
            best, descent = self._iterate(direction)
            if not descent and enough and best[START].value >= enough[index]:
                descent = (START, [], [])
            found.append(descent or (START, [], self._first_best_word(direction, best)))
        return found

    def bounds(self, direction: Sequence[int]) -> list[int] | None:
        best, descent = self._iterate(direction)
        return None if descent else [0, *(best[q].value for q in range(ACCEPT, len(self._phase)))]

    def _through(self, direction: Sequence[int], state: int, symbol: int, rest: int) -> int:
        base, dimension, phase = self._automaton.base, len(direction), self._phase[state]
        if symbol == base:
            return rest
        if phase >= dimension:
            return rest - symbol * direction[phase - dimension]
        return symbol * direction[phase] + (base * rest if phase == dimension - 1 else rest)

    def _iterate(self, direction: Sequence[int]) -> tuple[dict[int, _Best], Descent | None]:
        """A word improved in round k has k symbols, so it ends or repeats within n + 1 rounds."""
        best = {ACCEPT: _Best(ACCEPT, 0)}
        improved = dict(best)
        while improved:
            previous, improved = improved, {}
            for rest in charged(previous.values()):
                for state, symbol in self._into[rest.state]:
                    value = self._through(direction, state, symbol, rest.value)
                    if state not in best or value < best[state].value:
                        best[state] = improved[state] = _Best(state, value, symbol, rest)
            if improved and (descent := self._repetition(next(iter(improved.values())))):
                return best, descent
        return best, None

    def _repetition(self, word: _Best) -> Descent | None:
        """Find a boundary state that a word passes twice; the later visit improved on the other."""
        states, symbols = [], []
        while word.rest:
            states.append(word.state)
            symbols.append(word.symbol)
            word = word.rest
        met: dict[int, int] = {}
        for outer in reversed(range(len(states))):
            inner = met.setdefault(states[outer], outer)
            if inner != outer and self._phase[states[outer]] == 0:
                return states[outer], symbols[outer:inner], symbols[inner:]
        return None

    def _first_best_word(self, direction: Sequence[int], best: dict[int, _Best]) -> list[int]:
        """Return the first of the shortest best words, the one on which both engines agree."""
        queue, came = [START], {START: (START, 0)}
        for state in charged(queue):
            for symbol, target in self._automaton.edges(state):
                value = self._through(direction, state, symbol, best[target].value)
                if value == best[state].value and target not in came:
                    came[target] = (state, symbol)
                    queue.append(target)
        state, word = ACCEPT, []
        while state != START:
            state, symbol = came[state]
            word.append(symbol)
        return word[::-1]

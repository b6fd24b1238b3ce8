"""A set's `dfa` on its way back, after any of automata-lib's own operations.

Its alphabet also spells words that stand for no vector, such as "$$". A set's `dfa` rejects them
all, so a Boolean combination of such DFAs rejects them all or accepts them all. Either way they say
nothing about the set. Any other DFA is refused, with a word that shows why.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, TypeGuard, TypeVar

from automata.fa.dfa import DFA
from automata.fa.nfa import NFA

from nddkit.engine.automaton import Automaton, next_phase
from nddkit.engine.plain.dfa import alphabet, watched
from nddkit.errors import InputError, brief
from nddkit.ops.minimisation import minimal_automaton
from nddkit.ops.quantifiers import partly_accepted
from nddkit.support.budget import charged
from nddkit.support.numerals import vector_text
from nddkit.support.sizes import MAX_DIMENSION, check_base, check_size

Node = TypeVar("Node", bound=Hashable)
#: The state that a missing transition leads to, and the phase of a word that has gone astray.
_TRAP, _ASTRAY = object(), -1


def has_end_mark(automaton: object) -> TypeGuard[DFA | NFA]:
    return isinstance(automaton, DFA | NFA) and "$" in automaton.input_symbols


def read(automaton: DFA | NFA, base: int | None, dimension: int | None) -> Automaton:
    """Return the set that an automaton encodes. `dimension` serves if no word shows it."""
    base = check_base(max(2, len(automaton.input_symbols) - 1) if base is None else base)
    if set(automaton.input_symbols) != set(alphabet(base)):
        given = brief(", ".join(sorted(map(repr, automaton.input_symbols))))
        wanted = f"'0' to '{base - 1}' and '$'"
        raise InputError(f"in base {base} a set's dfa has the symbols {wanted}, not {given}")
    with watched():
        machine = _Machine(DFA.from_nfa(automaton) if isinstance(automaton, NFA) else automaton)
    if (dimension := machine.dimension(dimension)) is None:
        raise InputError("the automaton accepts no word or all, so give its variables")
    check_size("the number of variables", dimension, MAX_DIMENSION)
    machine.check_stray_words(dimension)
    table = machine.table(dimension)
    if (vector := partly_accepted(table)) is not None:
        raise _no_set(f"it accepts some of the words for {vector_text(vector)}, but not all")
    return table


def _no_set(reason: str) -> InputError:
    return InputError(f"the automaton encodes no set: {reason}")


class _Machine:
    """A DFA, perhaps a partial one, whose symbols go by their columns in a table."""

    def __init__(self, dfa: DFA) -> None:
        self._dfa, self._base = dfa, len(dfa.input_symbols) - 1
        self._symbols, self._start = alphabet(self._base), dfa.initial_state
        self._accepts_strays = self._accepts(self._start)

    def _accepts(self, state: Hashable) -> bool:
        return state in self._dfa.final_states

    def _move(self, state: Any, symbol: int) -> Hashable:
        found: Hashable = self._dfa.transitions.get(state, {}).get(self._symbols[symbol], _TRAP)
        return found

    def _stands_out(self, state: Hashable) -> bool:
        """Return whether a word fares otherwise than the empty one, which stands for no vector."""
        return self._accepts(state) != self._accepts_strays

    def _shortest(
        self, start: Node, move: Callable[[Node, int], Node], is_goal: Callable[[Node], bool]
    ) -> list[int] | None:
        """Return a shortest word that leads to a goal."""
        came = {start: (start, 0)}
        for node in charged(queue := [start], self._base + 2):
            if is_goal(node):
                word = []
                while node != start:
                    node, symbol = came[node]
                    word.append(symbol)
                return word[::-1]
            for symbol in range(self._base + 1):
                if (target := move(node, symbol)) not in came:
                    came[target] = node, symbol
                    queue.append(target)
        return None

    def dimension(self, default: int | None) -> int | None:
        """Return the number of signs in the first word that stands out."""
        if (word := self._shortest(self._start, self._move, self._stands_out)) is None:
            return default
        if self._base not in word:
            raise _no_set(f"{self._verdict(word)}, which has no '$'")
        return word[::-1].index(self._base)

    def check_stray_words(self, dimension: int) -> None:
        """Refuse a word that stands out, and is not digit vectors, the end mark and signs."""
        base, end = self._base, 2 * dimension or 1

        def move(node: tuple[Hashable, int], symbol: int) -> tuple[Hashable, int]:
            state, phase = self._move(node[0], symbol), node[1]
            if phase == 0 and symbol == base:
                return state, dimension or end
            if 0 <= phase < 2 * dimension and symbol < (base if phase < dimension else 2):
                return state, next_phase(base, dimension, phase, symbol)
            return state, _ASTRAY

        word = self._shortest(
            (self._start, 0), move, lambda node: node[1] != end and self._stands_out(node[0])
        )
        if word is not None:
            shape = f"digit vectors of length {dimension}, then '$', then one such vector of signs"
            raise _no_set(f"{self._verdict(word)}, which is not {shape}")

    def _verdict(self, word: Sequence[int]) -> str:
        text = brief(("" if self._base <= 10 else " ").join(self._symbols[x] for x in word))
        if self._accepts_strays:
            return f"it accepts the empty word, as a complement does, but rejects '{text}'"
        return f"it accepts '{text}'"

    def table(self, dimension: int) -> Automaton:
        """Return the minimal automaton of the accepted words that stand for vectors."""
        base = self._base

        def successors(state: Hashable, phase: int) -> Iterator[tuple[int, Hashable]]:
            if phase == dimension:
                state = self._move(state, base)
            for symbol in range(base if phase < dimension else 2):
                yield symbol, self._move(state, symbol)

        def accepts(state: Hashable) -> bool:
            return self._accepts(state if dimension else self._move(state, base))

        return minimal_automaton(base, dimension, self._start, successors, accepts)

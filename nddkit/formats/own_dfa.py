"""A set's `dfa` on its way back, after any of automata-lib's own operations.

Its alphabet also spells words that stand for no vector, such as "$$". A set's `dfa` rejects them
all, so a Boolean combination of such DFAs rejects them all or accepts them all. Either way they say
nothing about the set. Any other DFA is refused, with a word that shows why.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeGuard, TypeVar

from automata.fa.dfa import DFA
from automata.fa.nfa import NFA

from nddkit.engine.automaton import ACCEPT, START, Automaton
from nddkit.engine.plain.dfa import alphabet
from nddkit.errors import InputError, brief
from nddkit.ops.atoms import universe
from nddkit.ops.minimisation import minimal_automaton
from nddkit.ops.quantifiers import partly_accepted
from nddkit.support.budget import checkpoint
from nddkit.support.numerals import vector_text
from nddkit.support.sizes import MAX_DIMENSION, check_base, check_size
from nddkit.support.trampoline import postorder

Node = TypeVar("Node", bound=Hashable)
_Subset = frozenset[Hashable]


def has_end_mark(automaton: object) -> TypeGuard[DFA | NFA]:
    return isinstance(automaton, DFA | NFA) and "$" in automaton.input_symbols


def read(automaton: DFA | NFA, base: int | None, dimension: int | None) -> Automaton:
    """Return the set that an automaton encodes. `dimension` serves if no word shows it."""
    base = check_base(max(2, len(automaton.input_symbols) - 1) if base is None else base)
    if set(automaton.input_symbols) != set(alphabet(base)):
        given = brief(", ".join(sorted(map(repr, automaton.input_symbols))))
        wanted = f"'0' to '{base - 1}' and '$'"
        raise InputError(f"in base {base} a set's dfa has the symbols {wanted}, not {given}")
    machine = _Machine(automaton)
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
    """The subset automaton of a DFA or NFA, whose symbols go by their columns in a table.

    It is made as it is explored, so that it obeys the limit on states as `DFA.from_nfa` would not.
    """

    def __init__(self, given: DFA | NFA) -> None:
        self._given, self._base = given, len(given.input_symbols) - 1
        self._symbols, self._start = alphabet(self._base), self._closure([given.initial_state])
        self._accepts_strays = self._accepts(self._start)

    def _accepts(self, state: _Subset) -> bool:
        return not state.isdisjoint(self._given.final_states)

    def _targets(self, state: Any, symbol: str) -> Iterable[Hashable]:
        if symbol not in (moves := self._given.transitions.get(state, {})):
            return ()
        return moves[symbol] if isinstance(self._given, NFA) else [moves[symbol]]

    def _closure(self, states: Iterable[Hashable]) -> _Subset:
        """Return some states, with all that silent moves lead to."""
        return frozenset(postorder(states, lambda state: self._targets(state, "")))

    def _move(self, state: _Subset, symbol: int) -> _Subset:
        return self._closure(
            x for each in state for x in self._targets(each, self._symbols[symbol])
        )

    def _stands_out(self, state: _Subset) -> bool:
        """Return whether a word fares otherwise than the empty one, which stands for no vector."""
        return self._accepts(state) != self._accepts_strays

    def _shortest(
        self, start: Node, move: Callable[[Node, int], Node], is_goal: Callable[[Node], bool]
    ) -> list[int] | None:
        """Return a shortest word that leads to a goal."""
        came = {start: (start, 0)}
        for node in (queue := [start]):
            checkpoint(len(queue))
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
        well_formed = universe(self._base, dimension)

        def move(node: tuple[_Subset, int], symbol: int) -> tuple[_Subset, int]:
            return self._move(node[0], symbol), well_formed.run([symbol], node[1])

        word = self._shortest(
            (self._start, START), move, lambda node: node[1] != ACCEPT and self._stands_out(node[0])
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

        def successors(state: _Subset, phase: int) -> Iterator[tuple[int, _Subset]]:
            if phase == dimension:
                state = self._move(state, base)
            for symbol in range(base if phase < dimension else 2):
                yield symbol, self._move(state, symbol)

        def accepts(state: _Subset) -> bool:
            return self._accepts(state if dimension else self._move(state, base))

        return minimal_automaton(base, dimension, self._start, successors, accepts)

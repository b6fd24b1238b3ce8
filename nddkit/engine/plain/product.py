"""Boolean operations, by automata-lib."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from automata.fa.dfa import DFA

from nddkit.engine.automaton import ACCEPT, DEAD, START, Automaton, Operation, explore
from nddkit.engine.plain.dfa import from_minimal, to_dfa, watched

_METHODS = {
    Operation.AND: DFA.intersection,
    Operation.OR: DFA.union,
    Operation.MINUS: DFA.difference,
    Operation.XOR: DFA.symmetric_difference,
}


def product(
    operation: Operation,
    dimension: int,
    left: tuple[Automaton, Sequence[int]],
    right: tuple[Automaton, Sequence[int]],
) -> Automaton:
    a, b = (to_dfa(_with_free_tracks(*operand, dimension)) for operand in (left, right))
    with watched():
        return from_minimal(_METHODS[operation](a, b, minify=True), left[0].base, dimension)


def _with_free_tracks(automaton: Automaton, tracks: Sequence[int], dimension: int) -> Automaton:
    """Return an automaton that reads all the tracks, and waits on those that are not its own."""
    if len(tracks) == dimension:
        return automaton
    base = automaton.base

    def successors(state: int, phase: int) -> Iterator[tuple[int, int]]:
        if phase == dimension:
            state = automaton.run([base], state)
        for symbol in range(base if phase < dimension else 2):
            target = automaton.run([symbol], state) if phase % dimension in tracks else state
            if target != DEAD:
                yield symbol, target

    return explore(base, dimension, START, successors, lambda state: state == ACCEPT)

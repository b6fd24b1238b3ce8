"""Minimisation, which gives each set one automaton.

A table is canonical when it is minimal, is numbered breadth first, and accepts all the words for a
vector or none. Every operation returns such a table, so equal sets have equal bytes. The work is
done by automata-lib's `DFA.minify` in `engine/plain/dfa.py`, or else by `cpp/minimise.hpp`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from nddkit.engine import engine
from nddkit.engine.automaton import Automaton, Key, Nondeterministic, explore


def minimise(automaton: Automaton) -> Automaton:
    """Merge the states that accept the same words, in a table that is numbered breadth first."""
    return engine().minimise(automaton)


def minimal_automaton(
    base: int,
    dimension: int,
    start: Key,
    successors: Callable[[Key, int], Iterable[tuple[int, Key]]],
    accepts: Callable[[Key], bool],
) -> Automaton:
    """Return the minimal table of a machine whose states are keys, as `explore` takes it."""
    return minimise(explore(base, dimension, start, successors, accepts))


def determinise(nfa: Nondeterministic) -> Automaton:
    """Return the canonical automaton of the vectors whose sufficiently long words are accepted."""
    return engine().determinise(nfa)

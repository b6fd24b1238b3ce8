"""Projection and the subset construction, with the closure under sign digits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_

from nddkit.engine.automaton import ACCEPT, START, Automaton, Nondeterministic, explore, next_phase
from nddkit.engine.plain.dfa import minimise
from nddkit.support.budget import ONE_ROUND, charged, spend
from nddkit.support.sizes import check_size

#: A set of sign vectors is a truth table in one integer, with the first track as the highest bit.
_MAX_TRACKS = 24
_Key = frozenset[int] | int


def project(automaton: Automaton, kept: Sequence[int]) -> Automaton:
    rows = [{s: [t] for s, t in automaton.edges(state)} for state in charged(range(automaton.size))]
    return _subsets(Nondeterministic(automaton.base, automaton.dimension, rows), list(kept))


def determinise(nfa: Nondeterministic) -> Automaton:
    return _subsets(nfa, list(range(nfa.dimension)))


def _subsets(nfa: Nondeterministic, kept: list[int]) -> Automaton:
    """Read the kept tracks and guess the others; a key is a set of states, then one of signs."""
    check_size("the number of tracks left by a projection in this engine", len(kept), _MAX_TRACKS)
    accepted = _sign_closure(nfa, kept)

    def advance(states: Iterable[int], symbols: Sequence[int]) -> frozenset[int]:
        return frozenset(t for q in states for s in symbols for t in nfa.rows[q].get(s, ()))

    def guess(states: frozenset[int], tracks: int) -> frozenset[int]:
        for _ in range(tracks):
            states = advance(states, range(nfa.base))
        return states

    def successors(key: _Key, phase: int) -> Iterator[tuple[int, _Key]]:
        if phase >= len(kept):
            signs = key if isinstance(key, int) else reduce(or_, (accepted[q] for q in key))
            tracks_after = 2 * len(kept) - phase - 1
            half = 2**tracks_after
            low_bits = (1 << half) - 1
            halves = (signs & low_bits, signs >> half)
            yield from ((sign, part) for sign, part in enumerate(halves) if part)
            return
        assert isinstance(key, frozenset)
        sources = guess(key, kept[0]) if phase == 0 else key
        skipped = [*kept, nfa.dimension][phase + 1] - kept[phase] - 1
        for digit in range(nfa.base):
            if targets := guess(advance(sources, [digit]), skipped):
                yield digit, targets

    start: _Key = frozenset([START])
    return minimise(explore(nfa.base, len(kept), start, successors, bool))


def _sign_closure(nfa: Nondeterministic, kept: list[int]) -> dict[int, int]:
    """Return, for each state, the sign vectors s that it accepts after repeating s often enough.

    A dropped variable may need more digits than the kept ones. This least fixed point lets it have
    them, while the kept tracks read their sign digits.
    """
    size = 1 << len(kept)
    everything = (1 << size) - 1
    negative = {}
    for position, track in enumerate(kept):
        run = size // 2 ** (position + 1)
        negative[track] = int(("1" * run + "0" * run) * (1 << position), 2)

    order, phase = [START], {START: 0, ACCEPT: 2 * nfa.dimension}
    users: dict[int, list[int]] = {START: [], ACCEPT: []}
    for state in charged(order):
        for symbol, targets in nfa.rows[state].items():
            for target in targets:
                if target not in phase:
                    phase[target] = next_phase(nfa.base, nfa.dimension, phase[state], symbol)
                    order.append(target)
                users.setdefault(target, []).append(state)

    def allowed(state: int, symbol: int) -> int:
        track = phase[state] % nfa.dimension
        if symbol == nfa.base or track not in negative:
            return everything
        if symbol == (nfa.base - 1 if phase[state] < nfa.dimension else 1):
            return negative[track]
        return everything ^ negative[track] if symbol == 0 else 0

    accepted = dict.fromkeys(order, 0) | {ACCEPT: everything}
    waiting = set(users[ACCEPT])
    while waiting:
        spend(ONE_ROUND)
        state, found = waiting.pop(), 0
        for symbol, targets in nfa.rows[state].items():
            found |= allowed(state, symbol) & reduce(or_, (accepted[t] for t in targets), 0)
        if found != accepted[state]:
            accepted[state] = found
            waiting.update(users[state])
    return accepted

"""Tables to and from automata-lib DFAs, which do the minimising."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from automata.fa.dfa import DFA

from nddkit.engine.automaton import ACCEPT, DEAD, START, Automaton
from nddkit.support.budget import charged, checkpoint, current, spend

#: Inside automata-lib, so many calls of built-in functions are charged as so much work.
_CALLS, _WORK_OF_CALLS = 1024, 600


def alphabet(base: int) -> list[str]:
    """Return the symbol for each column of a table: the digits in decimal, then "$"."""
    return [*map(str, range(base)), "$"]


@contextmanager
def watched() -> Iterator[None]:
    """Apply the user's limits inside automata-lib, whose loops have no checkpoints.

    A profile hook sees its calls of built-in functions. That slows it, so there is no hook without
    a limit. Other events may come from a generator that is being dropped, where an error is lost.
    Another route may run inside `spend`, so the hook steps aside and lets that have its own.
    """
    if not current().is_limited or sys.getprofile():
        yield
        return
    calls = count()

    def hook(_: object, event: str, __: object) -> None:
        if event == "c_call" and not next(calls) % _CALLS:
            sys.setprofile(None)
            sys.call_tracing(spend, (_WORK_OF_CALLS,))
            sys.setprofile(hook)

    sys.setprofile(hook)
    try:
        yield
    finally:
        sys.setprofile(None)


def to_dfa(automaton: Automaton) -> DFA:
    """Return the same automaton, complete and with the same state numbers."""
    symbols, cells, width = alphabet(automaton.base), automaton.cells, automaton.width
    transitions = {
        state: dict(zip(symbols, cells[state * width : (state + 1) * width], strict=True))
        for state in charged(range(automaton.size))
    }
    with watched():
        return DFA(
            states=set(transitions),
            input_symbols=set(symbols),
            transitions=transitions,
            initial_state=START,
            final_states={ACCEPT},
        )


def from_minimal(dfa: DFA, base: int, dimension: int) -> Automaton:
    """Return the canonical table of a minimal DFA."""
    checkpoint(len(dfa.states) - START)
    number = dict.fromkeys(dfa.final_states, ACCEPT)
    for state, moves in charged(dfa.transitions.items()):
        if state not in number and all(target == state for target in moves.values()):
            number[state] = DEAD
    number.setdefault(dfa.initial_state, START)
    queue, symbols = [dfa.initial_state], alphabet(base)
    cells = array("I", [DEAD] * START * (base + 1))
    for state in charged(queue):
        for target in map(dfa.transitions[state].get, symbols):
            if target is not None and target not in number:
                number[target] = START + len(queue)
                queue.append(target)
            cells.append(number.get(target, DEAD))
    return Automaton(base, dimension, cells.tobytes())


def minimise(automaton: Automaton) -> Automaton:
    with watched():
        return from_minimal(to_dfa(automaton).minify(), automaton.base, automaton.dimension)

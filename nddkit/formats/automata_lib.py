"""The user's automata-lib automata over digit vectors, in and out."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from typing import Any

from automata.fa.dfa import DFA
from automata.fa.nfa import NFA

from nddkit.engine.automaton import Automaton
from nddkit.engine.plain.dfa import watched
from nddkit.errors import InputError, brief
from nddkit.ops.expressions import letter_text
from nddkit.ops.letters import LetterAutomaton, exactly, plain_encoding
from nddkit.polyhedra.linear import Vector
from nddkit.support.arguments import Order, integer
from nddkit.support.budget import charged, paced
from nddkit.support.sizes import check_size

_MAX_ALPHABET = 2**20
_MAX_DRAWN = 200
_WRITTEN = re.compile(r"[\[(]?\s*([0-9]{1,9}(?:(?:\s*,\s*|\s+)[0-9]{1,9})*)\s*,?\s*[\])]?")


def _letter(symbol: Any, base: int) -> Vector:
    """A symbol is (0, 1), 1, "[0,1]", "0 1" or "1"; up to base 10, also "01"."""
    if isinstance(symbol, str):
        if symbol == "[]":
            return ()
        if base <= 10 and symbol.isascii() and symbol.isdigit():
            letter = tuple(map(int, symbol))
        elif match := _WRITTEN.fullmatch(symbol.strip()):
            letter = tuple(map(int, re.findall("[0-9]+", match[1])))
        else:
            raise InputError(
                f"the symbol {brief(repr(symbol))} is not a digit vector such as (0, 1)"
            )
    else:
        letter = tuple(map(integer, symbol if isinstance(symbol, Iterable) else [symbol]))
    if not all(0 <= digit < base for digit in letter):
        raise InputError(f"the symbol {brief(repr(symbol))} has a digit outside base {base}")
    return letter


def read(automaton: Any, base: int, dimension: int) -> LetterAutomaton:
    """Return the words of a DFA or NFA; `dimension` serves if its alphabet is empty."""
    if not isinstance(automaton, DFA | NFA):
        raise InputError(f"expected an automata-lib DFA or NFA, not {type(automaton).__name__}")
    letters = {s: _letter(s, base) for s in paced(sorted(automaton.input_symbols, key=repr))}
    first = next(iter(letters), "")
    dimension = len(letters[first]) if letters else dimension
    for symbol, letter in letters.items():
        if len(letter) != dimension:
            raise InputError(f"the symbols {first!r} and {symbol!r} are vectors of unequal length")
    words = LetterAutomaton(
        base, dimension, [automaton.initial_state], list(automaton.final_states)
    )
    for state, moves in paced(automaton.transitions.items()):
        for symbol, targets in moves.items():
            place = f"the transition from {brief(repr(state))} on {brief(repr(symbol))}"
            if symbol != "" and symbol not in letters:
                raise InputError(f"{place} uses a symbol outside the alphabet")
            for target in targets if isinstance(automaton, NFA) else [targets]:
                if target not in automaton.states:
                    raise InputError(f"{place} leads to the missing state {brief(repr(target))}")
                words.transitions.append(
                    (state, None if symbol == "" else exactly(letters[symbol]), target)
                )
    return words


def write(automaton: Automaton, order: Order, kind: str) -> DFA:
    """Return the minimal partial DFA over digit vectors for a set of naturals."""
    if kind not in ("tuples", "strings"):
        raise InputError(f"the symbols must be 'tuples' or 'strings', not {brief(repr(kind))}")
    check_size("the number of digit vectors", automaton.base**automaton.dimension, _MAX_ALPHABET)
    rows, final = plain_encoding(automaton, order)
    symbols: dict[Vector, Any] = {
        letter: letter if kind == "tuples" else letter_text(letter, automaton.base)
        for letter in charged(product(range(automaton.base), repeat=automaton.dimension))
    }
    transitions = {
        state: {symbols[letter]: target for letter, target in moves.items()}
        for state, moves in enumerate(paced(rows))
    }
    with watched():
        dfa = DFA(
            states=set(transitions),
            input_symbols=set(symbols.values()),
            transitions=transitions,
            initial_state=0,
            final_states=final,
            allow_partial=True,
        )
    return displayable(dfa)


def displayable(dfa: DFA) -> DFA:
    """Let a notebook show a DFA as text where automata-lib cannot draw it, or would take long."""

    def bundle(*args: Any, **options: Any) -> Any:
        if len(dfa.states) <= _MAX_DRAWN:
            with suppress(ImportError, OSError, TypeError, ValueError):
                return DFA._repr_mimebundle_(dfa, *args, **options)
        return {"text/plain": repr(dfa)}

    object.__setattr__(dfa, "_repr_mimebundle_", bundle)
    return dfa

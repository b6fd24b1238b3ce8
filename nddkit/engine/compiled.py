"""The compiled engine: the primitives of `nddkit.engine.Engine`, done in C++."""

from __future__ import annotations

from collections.abc import Sequence

from nddkit.engine import _core
from nddkit.engine.automaton import Automaton, Comparison, Nondeterministic, Operation
from nddkit.support.budget import charged, spend

NAME = "compiled"
#: The work of getting to a primitive and back. The C++ charges for the rest.
_CALL = 20
optimiser = _core.Optimiser
census = _core.Census


def minimise(automaton: Automaton) -> Automaton:
    return Automaton(automaton.base, automaton.dimension, _core.minimise(automaton))


def product(
    operation: Operation,
    dimension: int,
    left: tuple[Automaton, Sequence[int]],
    right: tuple[Automaton, Sequence[int]],
) -> Automaton:
    spend(_CALL)
    table = _core.product(*left, *right, dimension, int(operation))
    return Automaton(left[0].base, dimension, table)


def constrain(
    within: Automaton,
    coefficients: Sequence[int],
    comparison: Comparison,
    constant: int,
    modulus: int,
) -> Automaton:
    spend(_CALL)
    table = _core.constrain(within, coefficients, int(comparison), constant, modulus)
    return Automaton(within.base, within.dimension, table)


def project(automaton: Automaton, kept: Sequence[int]) -> Automaton:
    spend(_CALL)
    return Automaton(automaton.base, len(kept), _core.project(automaton, kept))


def determinise(nfa: Nondeterministic) -> Automaton:
    first: list[int] = [0]
    targets: list[int] = []
    for row in charged(nfa.rows):
        for symbol in range(nfa.base + 1):
            targets += row.get(symbol, ())
            first.append(len(targets))
    table = _core.determinise(nfa.base, nfa.dimension, first, targets)
    return Automaton(nfa.base, nfa.dimension, table)

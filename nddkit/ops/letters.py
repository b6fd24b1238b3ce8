"""The paper's automata, which read one whole digit vector, a letter, at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import TypeAlias, TypeVar

from nddkit.engine.automaton import ACCEPT, START, STATE_WORK, Automaton, Nondeterministic
from nddkit.errors import InputError
from nddkit.ops.atoms import empty, universe
from nddkit.ops.minimisation import determinise
from nddkit.ops.optimise import box
from nddkit.polyhedra.linear import Vector
from nddkit.support.arguments import Order
from nddkit.support.budget import charged, checkpoint

State = TypeVar("State")
Label = TypeVar("Label")
#: For each track, the digits that a transition allows.
Pattern: TypeAlias = tuple[Sequence[int], ...]


def check_order(order: object) -> None:
    if order not in ("lsd", "msd"):
        raise InputError(f"the order must be 'lsd' or 'msd', not {order!r}")


def exactly(letter: Vector) -> Pattern:
    return tuple((digit,) for digit in letter)


@dataclass
class LetterAutomaton:
    """A nondeterministic automaton over letters; None on a transition reads nothing."""

    base: int
    dimension: int
    initial: list[Hashable] = field(default_factory=list)
    final: list[Hashable] = field(default_factory=list)
    transitions: list[tuple[Hashable, Pattern | None, Hashable]] = field(default_factory=list)


def _explored(
    start: State, moves: Callable[[State], Iterable[tuple[Label, State]]]
) -> dict[State, dict[Label, State]]:
    """Return the moves of each state that can be reached, in breadth-first order."""
    table: dict[State, dict[Label, State]] = {start: {}}
    for state in (queue := [start]):
        checkpoint(len(queue), work=STATE_WORK)
        for label, target in charged(moves(state)):
            table[state][label] = target
            if target not in table:
                table[target] = {}
                queue.append(target)
    return table


def naturals(words: LetterAutomaton, order: Order) -> Automaton:
    """Return the set of the values of an automaton's words, whatever their padding.

    Final states go on to read zeros; the subset construction then also accepts the words that
    have fewer zeros than the user's. A letter is read digit by digit, through a state for each
    of its proper prefixes.
    """
    base, dimension = words.base, words.dimension
    first, last = (words.initial, words.final) if order == "lsd" else (words.final, words.initial)
    source, padding, end, zero = object(), object(), object(), exactly((0,) * dimension)
    silent: dict[Hashable, list[Hashable]] = defaultdict(list, {source: list(first)})
    moves: dict[Hashable, list[tuple[Pattern, Hashable]]] = defaultdict(list)
    moves[padding] = [(zero, padding), (((base,), *zero), end)]
    for state in last:
        silent[state].append(padding)
    for state, pattern, target in charged(words.transitions):
        state, target = (state, target) if order == "lsd" else (target, state)
        if pattern is None:
            silent[state].append(target)
        else:
            moves[state].append((pattern, target))

    number: dict[tuple[Hashable, Pattern], int] = defaultdict(count(START + 1).__next__)
    number[source, ()], number[end, ()] = START, ACCEPT
    edges: set[tuple[int, int, int]] = set()
    for state in (queue := list[Hashable]([source])):
        checkpoint(len(number), work=STATE_WORK)
        for alias in _explored(state, lambda q: enumerate(silent[q])) if silent[state] else [state]:
            for pattern, target in moves[alias]:
                if (target, ()) not in number:
                    queue.append(target)
                stops = [number[state, pattern[:k]] for k in range(len(pattern))]
                stops.append(number[target, ()])
                edges.update(
                    (stops[k], x, stops[k + 1]) for k, xs in enumerate(pattern) for x in xs
                )
    if not dimension:
        return (universe if padding in queue else empty)(base, 0)
    rows: list[dict[int, list[int]]] = [{} for _ in range(len(number) + 1)]
    for here, digit, there in charged(edges):
        rows[here].setdefault(digit, []).append(there)
    return determinise(Nondeterministic(base, dimension, rows))


def letters_from(automaton: Automaton, state: int) -> Iterator[tuple[Vector, int]]:
    """Yield (letter, boundary state) for the transitions from a boundary state, in order."""
    stack: list[tuple[Vector, int]] = [((), state)] if automaton.dimension else []
    while stack:
        letter, state = stack.pop()
        if len(letter) == automaton.dimension:
            yield letter, state
        else:
            digits = [edge for edge in automaton.edges(state) if edge[0] != automaton.base]
            stack += [((*letter, digit), target) for digit, target in reversed(digits)]


def signs_at(automaton: Automaton, state: int) -> Iterator[Vector]:
    """Yield the vectors in {0, -1}^m that a boundary state accepts."""
    if first := automaton.run([automaton.base], state):
        if not automaton.dimension:
            yield ()
        for signs, _ in letters_from(automaton, first):
            yield tuple(-sign for sign in signs)


def letter_table(automaton: Automaton) -> dict[int, dict[Vector, int]]:
    """Return the transitions between boundary states, in breadth-first order from START."""
    return _explored(START, lambda state: letters_from(automaton, state))


def has_negatives(automaton: Automaton) -> bool:
    return bool(automaton) and any(low < 0 for low, _ in box(automaton))


def plain_encoding(automaton: Automaton, order: Order) -> tuple[list[dict[Vector, int]], set[int]]:
    """Return the minimal partial DFA, starting at 0, of all the words for a set of naturals.

    The boundary states are that DFA for "lsd". The subset construction on its mirror image is
    minimal too, by Brzozowski's theorem.
    """
    check_order(order)
    if has_negatives(automaton):
        raise InputError(
            "the set has members with a negative coordinate, and words of digit vectors denote "
            "natural numbers only; intersect it with the non-negative vectors first"
        )
    table = letter_table(automaton)
    final = frozenset(state for state in table if any(True for _ in signs_at(automaton, state)))
    first, last = (frozenset([START]), final) if order == "lsd" else (final, frozenset([START]))
    steps: dict[int, list[tuple[Vector, int]]] = {state: [] for state in table}
    for state, moves in table.items():
        for letter, target in moves.items():
            tail, head = (state, target) if order == "lsd" else (target, state)
            steps[tail].append((letter, head))

    def successors(subset: frozenset[int]) -> list[tuple[Vector, frozenset[int]]]:
        reached = defaultdict(set)
        for state in charged(subset):
            for letter, target in steps[state]:
                reached[letter].add(target)
        return [(letter, frozenset(reached[letter])) for letter in sorted(reached)]

    subsets = _explored(first, successors)
    number = {subset: index for index, subset in enumerate(subsets)}
    rows = [{letter: number[x] for letter, x in moves.items()} for moves in subsets.values()]
    return rows, {number[subset] for subset in subsets if subset & last}

"""The paper's automata, which read one whole digit vector, a letter, at a time."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import TypeAlias

from nddkit.engine import engine
from nddkit.engine.automaton import ACCEPT, START, Automaton, Nondeterministic
from nddkit.errors import InputError
from nddkit.ops.atoms import empty, universe
from nddkit.ops.optimise import box
from nddkit.polyhedra.linear import Vector
from nddkit.support.arguments import Order
from nddkit.support.budget import charged, checkpoint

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

    def mirrored(self) -> LetterAutomaton:
        """Return the automaton of the reversed words."""
        backwards = [(target, letter, source) for source, letter, target in self.transitions]
        return LetterAutomaton(self.base, self.dimension, self.final, self.initial, backwards)


def naturals(words: LetterAutomaton, order: Order) -> Automaton:
    """Return the set of the values of an automaton's words, whatever their padding.

    Final states go on to read zeros; the subset construction then also accepts the words that
    have fewer zeros than the user's.
    """
    words = words.mirrored() if order == "msd" else words
    base, dimension = words.base, words.dimension
    source, padding, zero = object(), object(), exactly((0,) * dimension)
    silent: dict[Hashable, list[Hashable]] = {source: list(words.initial)}
    moves: dict[Hashable, list[tuple[Pattern, Hashable]]] = {padding: [(zero, padding)]}
    for state, pattern, target in charged(
        [*words.transitions, *((q, None, padding) for q in words.final)]
    ):
        if pattern is None:
            silent.setdefault(state, []).append(target)
        else:
            moves.setdefault(state, []).append((pattern, target))

    rows: list[dict[int, list[int]]] = [{}, {}, {}]
    number: dict[Hashable, int] = {source: START}
    queue: list[Hashable] = [source]

    def add_path(state: int, pattern: Pattern, target: int, shared: dict[Pattern, int]) -> None:
        for length, digits in enumerate(pattern, 1):
            if length < len(pattern) and pattern[:length] in shared:
                state = shared[pattern[:length]]
                continue
            following = target if length == len(pattern) else len(rows)
            if length < len(pattern):
                shared[pattern[:length]] = following
                rows.append({})
            for digit in digits:
                rows[state].setdefault(digit, []).append(following)
            state = following

    for state in queue:
        checkpoint(len(rows), work=5)
        shared: dict[Pattern, int] = {}
        for alias in _closure(state, silent):
            if alias is padding:
                if not dimension:
                    return universe(base, 0)
                add_path(number[state], ((base,), *zero), ACCEPT, shared)
            for pattern, target in moves.get(alias, ()):
                if target not in number:
                    number[target] = len(rows)
                    rows.append({})
                    queue.append(target)
                add_path(number[state], pattern, number[target], shared)
    return (
        engine().determinise(Nondeterministic(base, dimension, rows))
        if dimension
        else empty(base, 0)
    )


def _closure(state: Hashable, silent: dict[Hashable, list[Hashable]]) -> list[Hashable]:
    found, seen = [state], {state}
    for reached in charged(found):
        for target in silent.get(reached, ()):
            if target not in seen:
                seen.add(target)
                found.append(target)
    return found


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
    table: dict[int, dict[Vector, int]] = {START: {}}
    queue = [START]
    for state in queue:
        checkpoint(len(queue), work=5)
        for letter, target in charged(letters_from(automaton, state)):
            table[state][letter] = target
            if target not in table:
                table[target] = {}
                queue.append(target)
    return table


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
    steps: dict[int, list[tuple[Vector, int]]] = {state: [] for state in table}
    for state, moves in table.items():
        for letter, target in moves.items():
            steps[state if order == "lsd" else target].append(
                (letter, target if order == "lsd" else state)
            )
    first, last = (frozenset([START]), final) if order == "lsd" else (final, frozenset([START]))
    subsets, number = [first], {first: 0}
    rows: list[dict[Vector, int]] = []
    for subset in subsets:
        checkpoint(len(subsets), work=5)
        reached: dict[Vector, set[int]] = {}
        for state in charged(subset):
            for letter, target in steps[state]:
                reached.setdefault(letter, set()).add(target)
        rows.append({})
        for letter in sorted(reached):
            targets = frozenset(reached[letter])
            if targets not in number:
                number[targets] = len(subsets)
                subsets.append(targets)
            rows[-1][letter] = number[targets]
    return rows, {number[subset] for subset in subsets if subset & last}


def all_letters(base: int, dimension: int) -> Iterator[Vector]:
    return charged(product(range(base), repeat=dimension))

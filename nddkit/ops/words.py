"""Vectors as words and back: membership, and sample members."""

from __future__ import annotations

from collections.abc import Sequence

from nddkit.engine.automaton import ACCEPT, CELL_WORK, START, Automaton, Word
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import ONE_ROUND, charged, spend

_LONG = 1024


def encode(point: Sequence[int], base: int) -> list[int]:
    """Return the shortest word for a vector."""
    word: list[int] = []
    while any(x not in (0, -1) for x in point):
        word += [x % base for x in point]
        point = [x // base for x in point]
        if len(word) > _LONG:
            spend(ONE_ROUND)
    return [*word, base, *(-x for x in point)]


def decode(word: Word, base: int, dimension: int) -> Vector:
    """Return the vector that a whole word stands for."""
    end = len(word) - dimension - 1
    return tuple(
        [
            _value(word[track:end:dimension], -word[end + 1 + track], base)
            for track in range(dimension)
        ]
    )


def _value(digits: Word, top: int, base: int) -> int:
    """Return the number with these low digits and `top` above; long ones go by halves."""
    if (half := len(digits) // 2) > _LONG // 8:
        spend(ONE_ROUND)
        scale: int = base**half
        return _value(digits[:half], 0, base) + scale * _value(digits[half:], top, base)
    for digit in reversed(digits):
        top = top * base + digit
    return top


def contains(automaton: Automaton, point: Sequence[int]) -> bool:
    return automaton.run(encode(point, automaton.base)) == ACCEPT


def shortest_word(automaton: Automaton, goal: int = ACCEPT) -> list[int]:
    """Return the first of the shortest words from START to a state.

    States are numbered breadth first, so the first cell that holds one is on that word's path.
    """
    first: dict[int, int] = {}
    for cell, target in enumerate(charged(automaton.cells, CELL_WORK)):
        first.setdefault(target, cell)
        if target == goal:
            break
    word = []
    while goal != START:
        goal, symbol = divmod(first[goal], automaton.width)
        word.append(symbol)
    return word[::-1]


def sample(automaton: Automaton) -> Vector | None:
    """Return a member with the fewest digits, or None if there is none."""
    if not automaton:
        return None
    return decode(shortest_word(automaton), automaton.base, automaton.dimension)

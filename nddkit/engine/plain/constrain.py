"""The members of a set that satisfy a linear constraint."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd

from nddkit.engine.automaton import START, Automaton, Comparison, explore
from nddkit.engine.plain.dfa import minimise

_Key = tuple[int, int, int]


def constrain(
    within: Automaton,
    coefficients: Sequence[int],
    comparison: Comparison,
    constant: int,
    modulus: int,
) -> Automaton:
    """Run `within` beside what is left of the constant c and of the modulus.

    After the digit vector b, the constraint on x = b + r·y reads r·(a·y) ~ c - a·b, and dividing
    by r gives one of the same form on y. At the end, y is the vector of signs.
    """
    base, dimension = within.base, within.dimension

    def successors(key: _Key, phase: int) -> Iterator[tuple[int, _Key]]:
        state, left, modulus = key
        if phase == dimension:
            state = within.run([base], state)
        for symbol, target in within.edges(state):
            if symbol == base:
                continue
            rest = left - coefficients[phase % dimension] * (
                symbol if phase < dimension else -symbol
            )
            if comparison == Comparison.CONGRUENT:
                rest %= modulus
            if phase != dimension - 1:
                yield symbol, (target, rest, modulus)
            elif divided := _divide(comparison, rest, modulus, base):
                yield symbol, (target, *divided)

    def accepts(key: _Key) -> bool:
        return bool(within) and (key[1] >= 0 if comparison == Comparison.AT_MOST else key[1] == 0)

    start = constant % modulus if comparison == Comparison.CONGRUENT else constant
    return minimise(explore(base, dimension, (START, start, modulus), successors, accepts))


def _divide(comparison: Comparison, rest: int, modulus: int, base: int) -> tuple[int, int] | None:
    """Turn r·t ~ rest into t ~ constant; return the constant and modulus, or None if unsolvable."""
    if comparison != Comparison.CONGRUENT:
        return None if comparison == Comparison.EQUAL and rest % base else (rest // base, modulus)
    common = gcd(base, modulus)
    modulus //= common
    if rest % common:
        return None
    return rest // common * pow(base // common, -1, modulus) % modulus, modulus

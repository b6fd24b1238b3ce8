"""Exact arithmetic on the rational terms of the set notation, written with integer terms."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from nddkit.logic.term import ORDERS, Op, Term, number
from nddkit.support.sizes import check_magnitude

_COMPARISONS = {op.value: op for op in (Op.EQUAL, *ORDERS)} | {"!=": Op.DISTINCT}


class Value(NamedTuple):
    """numerator / scale, with a positive scale. A constant has an int as its numerator."""

    numerator: Term | int
    scale: int = 1

    @property
    def constant(self) -> Fraction | int | None:
        if not isinstance(top := self.numerator, int):
            return None
        return top if self.scale == 1 else Fraction(top, self.scale)

    def term(self, scale: int = 0) -> Term:
        """Return the numerator over a multiple of the scale, by default the scale itself."""
        top, factor = self.numerator, scale // self.scale or 1
        if isinstance(top, int):
            return number(top * factor)
        return top if factor == 1 else Op.MULTIPLY(number(factor), top)


def constant(value: Fraction | int) -> Value:
    check_magnitude(max(value.numerator.bit_length(), value.denominator.bit_length()))
    return Value(value.numerator, value.denominator)


def _common(values: Sequence[Value]) -> tuple[list[Term], int]:
    """Return the numerators over the least common scale, and that scale."""
    scale = lcm(*[value.scale for value in values])
    return [value.term(scale) for value in values], scale


def total(values: Sequence[Value]) -> Value:
    constants = [c for value in values if (c := value.constant) is not None]
    if len(constants) == len(values):
        return constant(sum(constants))
    terms, scale = _common(values)
    return Value(Op.ADD(*terms), scale)


def scaled(value: Value, factor: Fraction | int) -> Value:
    if (known := value.constant) is not None:
        return constant(known * factor)
    top, scale = constant(factor if value.scale == 1 else Fraction(factor, value.scale))
    if top == -1:
        return Value(Op.NEGATE(value.term()), scale)
    return Value(value.term() if top == 1 else Op.MULTIPLY(Value(top).term(), value.term()), scale)


def floor(value: Value) -> Value:
    if isinstance(value.numerator, int):
        return Value(value.numerator // value.scale)
    return value if value.scale == 1 else Value(Op.DIV(value.numerator, number(value.scale)))


def ceiling(value: Value) -> Value:
    return floor(total([value, Value(value.scale - 1, value.scale)]))


def remainder(value: Value, modulus: int) -> Value:
    """Return an integer's remainder, which is never negative."""
    if isinstance(value.numerator, int):
        return Value(value.numerator % abs(modulus))
    return Value(Op.MOD(value.numerator, number(modulus)))


def chosen(condition: Term, then: Value, otherwise: Value) -> Value:
    terms, scale = _common([then, otherwise])
    return Value(Op.ITE(condition, *terms), scale)


def extreme(values: Sequence[Value], sign: str) -> Value:
    """Return the least of some values for the sign "<", and the greatest for ">"."""
    constants = [c for value in values if (c := value.constant) is not None]
    if len(constants) == len(values):
        return constant((min if sign == "<" else max)(constants))
    (best, *others), scale = _common(values)
    for other in others:
        best = Op.ITE(_COMPARISONS[sign](other, best), other, best)
    return Value(best, scale)


def compared(sign: str, left: Value, right: Value) -> Term:
    scale = lcm(left.scale, right.scale)
    return _COMPARISONS[sign](left.term(scale), right.term(scale))


def ordered(sign: str, left: Sequence[Value], right: Sequence[Value]) -> Term:
    """Return a lexicographic comparison, <<, <<=, >> or >>=, of two lists of one length."""
    found = compared(sign[1:], left[-1], right[-1])
    for a, b in zip(left[-2::-1], right[-2::-1], strict=True):
        found = Op.OR(compared(sign[0], a, b), Op.AND(compared("=", a, b), found))
    return found

"""The value of any term in a model, linear or not."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

from nddkit.errors import InputError
from nddkit.formats.linear import smt_value
from nddkit.logic.readers.binding import Notes, Rebinding
from nddkit.logic.term import FALSE, TRUE, Apply, Named, Number, Op, Quantified, Term, number
from nddkit.logic.translate import translate
from nddkit.plan import deciding
from nddkit.support.numerals import to_text
from nddkit.support.sizes import check_magnitude
from nddkit.support.space import Sort
from nddkit.support.trampoline import postorder

#: An integer, a Boolean, or as a Fraction a real.
Scalar: TypeAlias = int | Fraction


def _bits(value: Scalar) -> int:
    return (max(abs(value.numerator), value.denominator) - 1).bit_length()


def _times(a: Scalar, b: Scalar) -> Scalar:
    check_magnitude(_bits(a) + _bits(b))
    return a * b


def _power(base: Scalar, exponent: Scalar) -> Scalar:
    if exponent.denominator != 1 or exponent < 0 or base == exponent == 0:
        raise InputError(f"{to_text(base)} to the power {to_text(exponent)} has no defined value")
    check_magnitude(_bits(base) * int(exponent))
    return base ** int(exponent)


def _mod(a: int, b: int) -> int:
    return a % abs(b) if b else a


def _folding(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


#: The standard leaves the result of dividing by zero to the model. Here it is 0, remainder all.
_MEANINGS: dict[Op, Callable[..., Any]] = {
    Op.AND: lambda *values: all(values),
    Op.OR: lambda *values: any(values),
    Op.NOT: operator.not_,
    Op.IMPLIES: operator.le,
    Op.XOR: _folding(operator.ne),
    Op.EQUAL: operator.eq,
    Op.DISTINCT: lambda *values: len(set(values)) == len(values),
    Op.ITE: lambda condition, a, b: a if condition else b,
    Op.AT_MOST: operator.le,
    Op.LESS: operator.lt,
    Op.AT_LEAST: operator.ge,
    Op.GREATER: operator.gt,
    Op.ADD: _folding(operator.add),
    Op.SUBTRACT: _folding(operator.sub),
    Op.NEGATE: operator.neg,
    Op.MULTIPLY: _folding(_times),
    Op.DIVIDE: _folding(lambda a, b: a / b if b else Fraction()),
    Op.DIV: _folding(lambda a, b: (a - _mod(a, b)) // b if b else 0),
    Op.MOD: _mod,
    Op.REM: lambda a, b: _mod(a, b) if b >= 0 else -_mod(a, b),
    Op.POWER: _power,
    Op.ABS: abs,
    Op.TO_REAL: Fraction,
    Op.TO_INT: math.floor,
    Op.IS_INT: lambda a: a.denominator == 1,
}


def value_of(term: Term, model: Mapping[str, int], base: int, places: Notes) -> Scalar:
    """Evaluate a term from the leaves up. A quantified formula is decided, with the values put in.

    A constant that the model lacks was declared after the check, so 0 or false will do for it.
    """

    def constant(leaf: Term, _: int) -> Term:
        if not isinstance(leaf, Named):
            return leaf
        value = model.get(leaf.name, 0)
        return number(value) if leaf.sort is Sort.INTEGER else TRUE if value else FALSE

    values: dict[Term, Scalar] = {}
    for node in postorder([term], lambda x: () if isinstance(x, Quantified) else x.operands):
        match node:
            case Apply(op=op):
                values[node] = _MEANINGS[op](*map(values.get, node.operands))
            case Number(value=value):
                values[node] = value
            case Named(name=name, sort=sort):
                values[node] = model.get(name, False if sort is Sort.BOOLEAN else 0)
            case _:
                sentence = translate(Rebinding(constant, places)(node), {})
                values[node] = deciding.has_solution(sentence, base)
    return values[term]


def value_text(value: Scalar) -> str:
    if isinstance(value, int):
        return smt_value(value)
    text = f"{to_text(abs(value.numerator))}.0"
    text = text if value.denominator == 1 else f"(/ {text} {to_text(value.denominator)}.0)"
    return text if value >= 0 else f"(- {text})"

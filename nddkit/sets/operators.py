"""Python's set operators, for the public sets and relations alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self, TypeVar

from nddkit.engine.automaton import Operation
from nddkit.errors import warn, wrong_kind
from nddkit.support.synonyms import Synonyms

_Value = TypeVar("_Value", bound="Combinable")


def _operator(operation: Operation, reflected: bool = False) -> Callable[[_Value, Any], _Value]:
    def method(self: _Value, other: Any) -> Any:
        is_filter = operation is Operation.AND or (operation is Operation.MINUS and not reflected)
        if operands := self._alike(other, reflected, is_filter):
            return operands[0]._combined(operation, operands[1])
        if isinstance(other, Synonyms):
            raise TypeError(wrong_kind(self._EXPECTED, other))
        return NotImplemented

    return method


def _comparison(strictly: bool, reflected: bool = False) -> Callable[[Combinable, Any], bool]:
    def method(self: Combinable, other: Any) -> Any:
        if not (operands := self._alike(other, reflected, not (reflected or strictly))):
            return NotImplemented
        left, right = operands
        return left._is_within(right) and not (strictly and left == right)

    return method


class Combinable(Synonyms, ABC):
    """A value whose operators also take what it can read as an operand, such as a text."""

    __slots__ = ()

    @abstractmethod
    def _operand(self, other: object, is_filter: bool = False) -> Self | None:
        """Return the value that an operand stands for, or None if it is of no such kind.

        One that `is_filter` matters only on the members of this value.
        """

    @abstractmethod
    def _combined(self, operation: Operation, other: Self) -> Self: ...

    @abstractmethod
    def _is_within(self, other: Self) -> bool: ...

    def _alike(self, other: object, reflected: bool, is_filter: bool = False) -> list[Any]:
        """Return both operands as values of one class, or none. A union reads a set beside it."""
        operands: list[Any] = [self, self._operand(other, is_filter)]
        if operands[1] is None and isinstance(other, Combinable):
            operands = [other._operand(self), other]
        return [] if any(x is None for x in operands) else operands[:: -1 if reflected else 1]

    def _unequal(self, other: object) -> bool:
        if isinstance(other, Combinable) and self._alike(other, False):
            warn("== never finds a union equal to a set or a relation; use <= and >=")
            return False
        return super()._unequal(other)

    __and__, __rand__ = _operator(Operation.AND), _operator(Operation.AND, reflected=True)
    __or__, __ror__ = _operator(Operation.OR), _operator(Operation.OR, reflected=True)
    __sub__, __rsub__ = _operator(Operation.MINUS), _operator(Operation.MINUS, reflected=True)
    __xor__, __rxor__ = _operator(Operation.XOR), _operator(Operation.XOR, reflected=True)
    __le__, __ge__ = _comparison(strictly=False), _comparison(strictly=False, reflected=True)
    __lt__, __gt__ = _comparison(strictly=True), _comparison(strictly=True, reflected=True)

    def union(self, *others: Any) -> Self:
        """Return `self | other | …`."""
        return self._folded("__or__", others)

    def difference(self, *others: Any) -> Self:
        """Return `self - other - …`."""
        return self._folded("__sub__", others)

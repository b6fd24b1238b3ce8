"""The sort of a variable: what the user calls a coordinate, and which integers it ranges over."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from nddkit.errors import brief


@dataclass(frozen=True, slots=True)
class Sort:
    """An integer, a real, a Boolean, or a word: a bit-vector of some width.

    As a coordinate, a Boolean is 0 or 1, and a word is its unsigned value or, if it is `signed`,
    its value in two's complement. `name` is the sort as SMT-LIB writes it.
    """

    name: str
    width: int = 0
    signed: bool = False

    INTEGER: ClassVar[Sort]
    BOOLEAN: ClassVar[Sort]
    REAL: ClassVar[Sort]

    @classmethod
    def word(cls, width: int, signed: bool = False) -> Sort:
        return cls(f"(_ BitVec {width})", width, signed)

    @property
    def range(self) -> tuple[int, int] | None:
        """The least and the greatest value, for a Boolean or a word."""
        if self.signed:
            return -(1 << self.width - 1), (1 << self.width - 1) - 1
        if self.width:
            return 0, (1 << self.width) - 1
        return (0, 1) if self is Sort.BOOLEAN else None

    def __str__(self) -> str:
        if self.width:
            return f"{'a signed' if self.signed else 'an unsigned'} word of {self.width} bits"
        return {"Int": "an integer", "Bool": "a Boolean", "Real": "a real"}[self.name]

    def __reduce__(self) -> tuple[object, ...]:
        """The sorts without a width exist once each, so that `is` can compare them."""
        return (Sort.word, (self.width, self.signed)) if self.width else (_plain, (self.name,))


Sort.INTEGER, Sort.BOOLEAN, Sort.REAL = Sort("Int"), Sort("Bool"), Sort("Real")
#: The sorts of some variables. One that is not listed is an integer.
Sorts: TypeAlias = Mapping[str, Sort]
SORTS_TAKEN = "variables must be Int, Bool, Real or BitVec"
WITH_REALS = (
    "an NDD is a set of integer vectors, and reals are for convex_hull, validate, and the commands "
    "hull, verify, min, max and check"
)


def _plain(name: str) -> Sort:
    return next(sort for sort in (Sort.INTEGER, Sort.BOOLEAN, Sort.REAL) if sort.name == name)


def booleans_among(sorts: Sorts) -> tuple[str, ...]:
    return tuple([name for name, sort in sorts.items() if sort is Sort.BOOLEAN])


def words_among(sorts: Sorts) -> dict[str, Sort]:
    return {name: sort for name, sort in sorts.items() if sort.width}


def reals_among(sorts: Sorts) -> tuple[str, ...]:
    return tuple([name for name, sort in sorts.items() if sort is Sort.REAL])


def free_real(name: str) -> str:
    """Return why a real variable is refused."""
    return f"{brief(name)} has sort Real; {WITH_REALS}"

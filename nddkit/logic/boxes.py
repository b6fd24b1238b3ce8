"""Bounds on unknowns, and how an inequality narrows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

_Terms = Sequence[tuple[Any, int]]
#: Σ a·x + constant ≥ 0, as its terms and its constant.
_Row = tuple[_Terms, int]


class Box(NamedTuple):
    """Bounds on the unknowns that have any. It is empty if a low one exceeds its high one."""

    low: dict[Any, int]
    high: dict[Any, int]

    def greatest(self, row: _Row) -> tuple[int, _Terms]:
        """Return the greatest value of a row, but for the terms that have none, and those terms."""
        (terms, most), (low, high), unbounded = row, self, []
        for term in terms:
            x, a = term
            if (bound := high.get(x) if a > 0 else low.get(x)) is None:
                unbounded.append(term)
            else:
                most += a * bound
        return most, unbounded

    def narrow(self, row: _Row) -> bool | None:
        """Bound each unknown of a row by the greatest value that the other terms can have.

        Return whether that changed the box, or None if the row holds nowhere in it.
        """
        (most, unbounded), (low, high), has_changed = self.greatest(row), self, False
        for x, a in row[0] if not unbounded else unbounded if len(unbounded) < 2 else ():
            if a > 0:
                bound = high.get(x, 0) - most // a
                if x not in low or bound > low[x]:
                    low[x], has_changed = bound, True
            else:
                bound = low.get(x, 0) + most // -a
                if x not in high or bound < high[x]:
                    high[x], has_changed = bound, True
        return has_changed if most >= 0 or unbounded else None

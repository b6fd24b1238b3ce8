"""The jobs that isl does, on matrices. `asking.py` runs them, also in a process of their own.

So this module imports nothing from nddkit. Each call has a context of its own, and no isl object
outlives it.
"""

from __future__ import annotations

import pickle
import sys
from collections.abc import Sequence
from typing import Any

import islpy

Row = tuple[int, ...]


class Unfinished(Exception):
    """isl reached its cap on operations."""


def _integer(value: Any) -> int:
    if (text := value.to_str()) is None:
        raise Unfinished
    digits, number = text.lstrip("-"), 0
    for start in range(0, len(digits), 600):
        piece = digits[start : start + 600]
        number = number * 10 ** len(piece) + int(piece)
    return -number if text[0] == "-" else number


class _Jobs:
    def __init__(self) -> None:
        self.context = islpy.Context()

    def value(self, number: int) -> Any:
        """Long numbers cross in pieces, to which Python's limit on digits does not apply."""
        if number.bit_length() < 63:
            return islpy.Val.int_from_si(self.context, number)
        half = number.bit_length() // 2
        high = self.value(number >> half).mul(self.value(half).two_exp())
        return high.add(self.value(number % (1 << half)))

    def _matrix(self, rows: Sequence[Row], width: int) -> Any:
        matrix = islpy.Mat.alloc(self.context, 0, width).add_zero_rows(len(rows))
        values = {entry: self.value(entry) for entry in set[int]().union(*rows)}
        for i, row in enumerate(rows):
            for j, entry in enumerate(row):
                if entry:
                    matrix = matrix.set_element_val(i, j, values[entry])
        return matrix

    def _solutions(self, size: int, inequalities: Sequence[Row], equalities: Sequence[Row]) -> Any:
        kinds, space = islpy.dim_type, islpy.Space.set_alloc(self.context, 0, size)
        a, b = (self._matrix(rows, size + 1) for rows in (equalities, inequalities))
        return islpy.BasicSet.from_constraint_matrices(
            space, a, b, kinds.cst, kinds.set, kinds.param, kinds.div
        )

    def _point(self, solutions: Any, size: int) -> Row | None:
        if (point := solutions.sample_point()).is_void():
            return None
        return tuple(_integer(point.get_coordinate_val(islpy.dim_type.set, i)) for i in range(size))

    def least(
        self, inequalities: Sequence[Row], equalities: Sequence[Row], direction: Row
    ) -> tuple[Row, bool] | None:
        """Return an integer solution of rows b + a·x ≥ 0 and = 0, and whether its d·x is least.

        If it is not, d·x has no lower bound. None means that there is no solution.
        """
        size = len(direction)
        solutions = self._solutions(size, inequalities, equalities)
        if (member := self._point(solutions, size)) is None or not any(direction):
            return None if member is None else (member, True)
        objective = islpy.Aff.zero_on_domain(islpy.LocalSpace.from_space(solutions.get_space()))
        for axis, a in enumerate(direction):
            objective = objective.set_coefficient_val(islpy.dim_type.in_, axis, self.value(-a))
        if (greatest := solutions.max_val(objective)).is_infty():
            return member, False
        value = _integer(greatest)
        if value + sum(a * x for a, x in zip(direction, member, strict=True)):
            best = solutions.intersect(self._solutions(size, [], [(value, *direction)]))
            if (member := self._point(best, size)) is None:
                raise Unfinished
        return member, True


def run(job: str, arguments: Sequence[object], operations: int) -> list[Any]:
    """Return a job's result in a list, which is empty if it needs more than so many operations."""
    jobs = _Jobs()
    jobs.context.set_max_operations(operations)
    try:
        found = getattr(jobs, job)(*arguments)
        # A failed step need not be reported, but once the cap is reached all later ones fail.
        jobs.value(0)
    except (islpy.Error, Unfinished):
        return []
    return [found]


if __name__ == "__main__":
    pickle.dump(run(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

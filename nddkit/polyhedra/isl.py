"""The jobs that isl does, on matrices. `asking.py` runs them, also in a process of their own.

So this module imports nothing from nddkit. Each call has a context to itself, and no isl object
outlives it.
"""

from __future__ import annotations

import pickle
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import islpy

Row = tuple[int, ...]
#: A dimension, inequalities, equations, and how many of the first coordinates are hidden.
PlainSystem = tuple[int, Sequence[Row], Sequence[Row], int]
#: For each hidden coordinate the (row, k) of which it is floor(row/k); inequalities; equations.
BasicSet = tuple[list[tuple[Row, int]], list[Row], list[Row]]
#: Python converts a number with fewer digits than this, whatever its limit.
_SHORT = 640
#: Contexts that no call is using. islpy never frees one that has done a job, so they serve again.
_idle: list[Any] = []


class Unfinished(Exception):
    """isl reached its cap on operations."""


def _integer(value: Any) -> int:
    if (text := value.to_str()) is None:
        raise Unfinished
    return _numbers(text)[0]


def _numbers(line: str) -> Row:
    """Long numbers cross as decimals, to which Python's limit on digits does not apply."""
    words = line.split()
    return tuple(map(int, words if len(line) < _SHORT else map(Decimal, words)))


def _line(row: Sequence[int]) -> str:
    try:
        return " ".join(map(str, row))
    except ValueError:
        return " ".join(map(str, map(Decimal, row)))


class _Jobs:
    """Matrices cross in PolyLib's format, which takes a tenth of the time of entry by entry.

    A row there is 0 for an equation or 1, the visible and then the hidden coefficients, and b.
    Reading and printing run without the cap, since isl's printer crashes on reaching it.
    """

    def __init__(self, context: Any, operations: int) -> None:
        self.context, self._operations = context, operations

    def _start_counting(self) -> None:
        self.context.reset_operations()
        self.context.set_max_operations(self._operations)

    def check(self) -> None:
        """A failed step need not be reported, but once the cap is reached all later ones fail."""
        islpy.Val.zero(self.context)

    def value(self, number: int) -> Any:
        """Long numbers cross in pieces, since isl's reader is not safe from the cap."""
        if number.bit_length() < 63:
            return islpy.Val.int_from_si(self.context, number)
        half = number.bit_length() // 2
        high = self.value(number >> half).mul(self.value(half).two_exp())
        return high.add(self.value(number % (1 << half)))

    def _solutions(
        self, size: int, inequalities: Sequence[Row], equalities: Sequence[Row], hidden: int = 0
    ) -> Any:
        rows = [
            _line((kind, *row[1 + hidden :], *row[1 : 1 + hidden], row[0]))
            for kind, rows in enumerate((equalities, inequalities))
            for row in rows
        ]
        head = f"{len(rows)} {size + 2} {size - hidden} 0 {hidden} 0"
        return islpy.BasicSet.read_from_str(self.context, "\n".join([head, *rows])).to_set()

    def _union(self, size: int, systems: Sequence[PlainSystem]) -> Any:
        """To unite sets, isl rids them of redundant rows, which may take as long as any job."""
        self.context.set_max_operations(0)
        found = islpy.Set.empty(islpy.Space.set_alloc(self.context, 0, size))
        parts = [self._solutions(*system) for system in systems]
        self._start_counting()
        for part in parts:
            found = found.union(part)
        self.check()
        self._start_counting()
        return found

    def _coalesced(self, union: Any) -> list[BasicSet]:
        """isl's coalescing has had errors, so its result counts only if it compares as equal."""
        union = union.compute_divs()
        if union.n_basic_set() < 2:
            return self._pieces(union.remove_redundancies())
        fewer = union.coalesce().compute_divs()
        if fewer.n_basic_set() > 1 and (hull := fewer.unshifted_simple_hull().to_set()) <= fewer:
            fewer = hull.compute_divs()
        return self._pieces(fewer if fewer.is_equal(union) else union)

    def _pieces(self, union: Any) -> list[BasicSet]:
        found, kinds = [], islpy.dim_type
        pieces = [piece for piece in union.get_basic_sets() if not piece.is_empty()]
        self.check()
        self.context.set_max_operations(0)
        for piece in pieces:
            printer = islpy.Printer.to_str(self.context).set_output_format(islpy.format.EXT_POLYLIB)
            head, *lines = map(_numbers, printer.print_basic_set(piece).get_str().splitlines())
            size, hidden = head[2], head[4]
            rows: tuple[list[Row], list[Row]] = [], []
            for line in lines:
                rows[line[0]].append((line[-1], *line[1 + size : -1], *line[1 : 1 + size]))
            quotients = []
            for fraction in map(piece.get_div, range(hidden)):
                top = fraction.scale_val(divisor := fraction.get_denominator_val())
                row = [top.get_constant_val()]
                row += [top.get_coefficient_val(kinds.div, at) for at in range(hidden)]
                row += [top.get_coefficient_val(kinds.in_, at) for at in range(size)]
                quotients.append((tuple(map(_integer, row)), _integer(divisor)))
            found.append((quotients, rows[1], rows[0]))
        return found

    def coalesce(
        self, size: int, systems: Sequence[PlainSystem], *within: Sequence[PlainSystem]
    ) -> list[BasicSet]:
        """Return few and irredundant pieces for a union, perhaps right only within another."""
        union, *contexts = (self._union(size, each) for each in (systems, *within))
        union = union.detect_equalities()
        for context in contexts:
            union = union.coalesce().gist(context)
        return self._coalesced(union)

    def is_subset(
        self, size: int, left: Sequence[PlainSystem], right: Sequence[PlainSystem]
    ) -> bool:
        return bool(self._union(size, left).is_subset(self._union(size, right)))

    def extremes(self, size: int, systems: Sequence[PlainSystem], given: int, sign: int) -> Any:
        """Return the least (sign 1) or greatest point for each value of `given` first coordinates.

        The order is lexicographic. None means that isl found no bound for some value.
        """
        kinds, pairs = islpy.dim_type, islpy.Map.from_range(self._union(size, systems))
        pairs = pairs.move_dims(kinds.in_, 0, kinds.out, 0, given)
        try:
            best = pairs.lexmin() if sign > 0 else pairs.lexmax()
        except islpy.Error as error:
            if "unbounded" not in str(error):
                raise
            return None
        return self._coalesced(best.wrap().flatten())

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
        solutions = self._union(size, [(size, inequalities, equalities, 0)])
        if (member := self._point(solutions, size)) is None or not any(direction):
            return None if member is None else (member, True)
        objective = islpy.Aff.zero_on_domain(islpy.LocalSpace.from_space(solutions.get_space()))
        for axis, a in enumerate(direction):
            objective = objective.set_coefficient_val(islpy.dim_type.in_, axis, self.value(-a))
        if (greatest := solutions.max_val(objective)).is_infty():
            return member, False
        value = _integer(greatest)
        if value + sum(a * x for a, x in zip(direction, member, strict=True)):
            self.check()
            best = self._union(size, [(size, inequalities, [*equalities, (value, *direction)], 0)])
            if (member := self._point(best, size)) is None:
                raise Unfinished
        return member, True


def run(job: str, arguments: Sequence[object], operations: int) -> list[Any]:
    """Return a job's result in a list, which is empty if it needs more than so many operations."""
    try:
        context = _idle.pop()
    except IndexError:
        context = islpy.Context()
    jobs = _Jobs(context, operations)
    try:
        found = [getattr(jobs, job)(*arguments)]
        jobs.check()
    except (islpy.Error, Unfinished):
        found = []
    _idle.append(context)
    return found


if __name__ == "__main__":
    pickle.dump(run(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

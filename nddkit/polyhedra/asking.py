"""Asking isl, which cannot be interrupted but takes a cap on its operations."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import partial
from time import thread_time
from typing import Any

from nddkit.errors import NddkitError
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.support.budget import charged, checkpoint, spend

#: The work of loading islpy, and of starting a process that does.
_LOADING, _STARTING = 40_000, 80_000
#: Up to this much work a call starts in this process, which it may hold for about so long.
_UNINTERRUPTED, _UNINTERRUPTED_SECONDS = 100_000, 0.4
_GROWTH = 6


def loading() -> int:
    """Return the work that must come before isl's first answer."""
    return 0 if "nddkit.polyhedra.isl" in sys.modules else _LOADING


def call_work(rows: Sequence[Vector]) -> float:
    """Return about the least work of a job on these rows."""
    return 100 + sum(map(len, rows)) * 1.5


def _operation(rows: Sequence[Vector]) -> float:
    """Return the work of one operation. isl's own numbers get as long as a subdeterminant."""
    return (3 + call_work(rows) / 250) * _length_factor(rows)


def _length_factor(rows: Sequence[Vector]) -> float:
    """Return what long numbers add to an operation. isl's own get as long as a subdeterminant."""
    columns = (max(map(abs, column)).bit_length() for column in zip(*rows, strict=True))
    return (1 + sum(max(bits - 1, 0) for bits in columns) / 100) ** 2


def ask(job: str, rows: Sequence[Vector], *arguments: object) -> Any:
    """Return the result of a job of `isl.py`; `rows` are those in its arguments."""
    spend(loading())
    return _capped(job, arguments, call_work(rows), _operation(rows), rows)


def about(job: str, size: int, *arguments: Sequence[System] | int) -> Any:
    """Return the result of a job on unions of sparse systems, whose operations are lighter.

    Loading isl is not charged: a script would never get to it, if each small job had to pay for it.
    """
    unions = (each for each in arguments if not isinstance(each, int))
    rows = [(*x.inequalities, *x.equalities) for union in unions for x in union]
    plain = (a if isinstance(a, int) else [(*x[:3], x.hidden) for x in a] for a in arguments)
    largest, least = max(rows, key=len, default=()), sum(map(call_work, rows), 100)
    return _capped(job, (size, *plain), least, _operation(largest) / 3, largest)


def _capped(
    job: str, arguments: Sequence[object], least: float, each: float, rows: Sequence[Vector]
) -> Any:
    """Run a job that takes at least some work, and so much for each of isl's operations.

    isl does not tell what it has spent. So the cap grows from try to try, and a long try is paid
    for in advance, and runs in a process that a limit or Ctrl-C can end.
    """
    work = max(min(100 * least, _UNINTERRUPTED), each)
    while (operations := int(work / each)) < 2**62:
        if work <= _UNINTERRUPTED:
            run = _in_child if least > _UNINTERRUPTED else partial(_timed, rows)
            found = run(job, arguments, operations)
            spend(2 * least if found else work / 2)
        else:
            for _ in charged(range(int(_STARTING + work / 2) // 10_000), 10_000):
                pass
            found = _in_child(job, arguments, operations)
        if found:
            return found[0]
        work *= _GROWTH
    raise NddkitError(f"isl failed at the job {job!r}")


def _timed(rows: Sequence[Vector], job: str, arguments: Sequence[object], operations: int) -> Any:
    """Make a try in this process, unless it turns out to hold that for too long.

    An operation may be a pivot that takes a microsecond for each entry, a hundred times the usual.
    So the cap rises by steps that are safe even then, while the clock allows. The clock only
    decides where the try runs, and changes neither its result nor the work that is charged.
    """
    from nddkit.polyhedra import isl

    entries = 1 + sum([len(row) - row.count(0) for row in rows])
    safe = int(1e6 * _UNINTERRUPTED_SECONDS / (entries * _length_factor(rows)))
    cap, deadline = safe, thread_time() + _UNINTERRUPTED_SECONDS / 2
    while safe and thread_time() < deadline:
        if (found := isl.run(job, arguments, min(cap, operations))) or cap >= operations:
            return found
        checkpoint()
        cap += safe
    return _in_child(job, arguments, operations)


def _in_child(job: str, arguments: Sequence[object], operations: int) -> Any:
    from nddkit.polyhedra import isl
    from nddkit.support.processes import call_in_child

    return call_in_child("isl", isl, job, arguments, operations)

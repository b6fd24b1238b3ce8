"""Lazy iteration over the members of a set, in an order that depends on nothing but the set."""

from __future__ import annotations

from collections.abc import Iterator

from nddkit.engine.automaton import Operation
from nddkit.logic import term
from nddkit.plan.costs import MOST_LISTED
from nddkit.polyhedra.linear import Vector, negate, unit
from nddkit.polyhedra.system import System
from nddkit.sets import combine, lists, questions
from nddkit.sets.members import sample
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.budget import step

#: At first, slices of up to this many members are listed whole and sorted.
_SLICE = 8192


def members(value: SetValue) -> Iterator[Vector]:
    """Yield the members, and name that step if a limit is reached on the way to one."""
    batches = _batches(value)
    while True:
        with step("listing the members"):
            batch = next(batches, None)
        if batch is None:
            return
        yield from batch


def _batches(value: SetValue) -> Iterator[list[Vector]]:
    """Yield a finite set in lexicographic order.

    An infinite set comes in shells, by the bit length of the largest absolute coordinate, and each
    shell in lexicographic order. Empty shells are skipped: a member with the fewest digits is at
    most r times as large as the smallest.
    """
    if questions.is_finite(value):
        yield from _ascending(value)
        return
    bits, rest = 0, value
    while (small := sample(rest)) is not None:
        bits = max(bits, max(map(abs, small)).bit_length() - value.base.bit_length() - 1)
        cube = term.Op.AND(*(term.between(x, 1 - 2**bits, 2**bits - 1) for x in value.names))
        inside = defined_by(cube, value.names, value.base)
        yield from _ascending(combine.intersection(rest, inside))
        rest = combine.combined(Operation.MINUS, value, inside)
        bits += 1


def _ascending(value: SetValue) -> Iterator[list[Vector]]:
    """Yield a finite set in lexicographic order, cutting it until the slices are small.

    The more members were asked for, the larger the slices may be.
    """
    stack, done = [iter([value])], 0
    while stack:
        most = max(_SLICE, min(4 * done, MOST_LISTED), len(value.points or ()))
        if (piece := next(stack[-1], None)) is None:
            stack.pop()
        elif (points := lists.listed(piece, most)) is None:
            stack.append(_slices(piece))
        else:
            done += len(points)
            yield sorted(points)


def _slices(value: SetValue) -> Iterator[SetValue]:
    """Cut along the first coordinate that varies, in slices that double in width.

    The count of a waiting set may be hard, so it is taken to be a few slices' worth.
    """
    total = 4 * _SLICE if value.try_small() is None else int(questions.count(value))
    box = questions.box(value) or []
    track = next(track for track, (low, high) in enumerate(box) if low < high)
    (low, high), axis = map(int, box[track]), unit(len(box), track)
    width, rest = max(1, (high - low) * _SLICE // (2 * total)), value
    while best := questions.least(rest, axis):
        low = int(best.value)
        yield combine.restricted(
            value, System(len(box), ((-low, *axis), (low + width - 1, *negate(axis))))
        )
        rest = combine.restricted(value, System(len(box), ((-low - width, *axis),)))
        width *= 2

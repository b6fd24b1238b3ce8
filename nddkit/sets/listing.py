"""Lazy iteration over the members of a set, in an order that depends on nothing but the set."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod

from nddkit.engine.automaton import Operation
from nddkit.logic import term
from nddkit.ops.shape import Constraints
from nddkit.polyhedra.linear import Vector, negate, unit
from nddkit.sets import algebra, questions
from nddkit.sets.lazy import LazySet, defined_by
from nddkit.sets.members import sample
from nddkit.support.budget import charged

#: Slices of up to this many members are listed whole and sorted.
_SLICE = 2048


def members(value: LazySet) -> Iterator[Vector]:
    """Yield a finite set in lexicographic order.

    An infinite set comes in shells, by the bit length of the largest absolute coordinate, and each
    shell in lexicographic order. Empty shells are skipped: a member with the fewest digits is at
    most r times as large as the smallest.
    """
    value.attempted()
    if questions.is_finite(value):
        yield from _ascending(value)
        return
    bits, rest = 0, value
    while (small := sample(rest)) is not None:
        bits = max(bits, max(map(abs, small)).bit_length() - value.base.bit_length() - 1)
        cube = term.Op.AND(*(term.between(x, 1 - 2**bits, 2**bits - 1) for x in value.names))
        inside = defined_by(cube, value.names, value.base)
        yield from _ascending(algebra.intersection(rest, inside))
        rest = algebra.combined(Operation.MINUS, value, inside)
        bits += 1


def _ascending(value: LazySet) -> Iterator[Vector]:
    """Yield a finite set in lexicographic order, cutting it until the slices are small."""
    stack = [iter([value])]
    while stack:
        if (piece := next(stack[-1], None)) is None:
            stack.pop()
        elif (total := _size(piece)) > _SLICE:
            stack.append(_slices(piece, total))
        else:
            with piece.guarded():
                plan, _ = questions.plan_of(piece)
                points = sorted(map(plan.member, charged(range(plan.count() or 0), 8)))
            yield from points


def _size(value: LazySet) -> int:
    """Return the number of members; for a waiting set, whose count may be hard, that of its box."""
    if value.attempted() is not None:
        return int(questions.count(value))
    box = questions.box(value)
    return 0 if box is None else prod(int(high) - int(low) + 1 for low, high in box)


def _slices(value: LazySet, total: int) -> Iterator[LazySet]:
    """Cut along the first coordinate that varies, in slices that double in width."""
    box = questions.box(value) or []
    track = next(track for track, (low, high) in enumerate(box) if low < high)
    (low, high), axis = map(int, box[track]), unit(len(box), track)
    width, rest = max(1, (high - low) * _SLICE // (2 * total)), value
    while best := questions.least(rest, axis):
        low = int(best.value)
        yield algebra.restricted(
            value, Constraints(((-low, *axis), (low + width - 1, *negate(axis))))
        )
        rest = algebra.restricted(value, Constraints(((-low - width, *axis),)))
        width *= 2

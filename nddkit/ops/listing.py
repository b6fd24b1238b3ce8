"""Lazy iteration over the members of a set, in an order that does not depend on the base."""

from __future__ import annotations

from collections.abc import Iterator

from nddkit.engine import engine
from nddkit.engine.automaton import Comparison, Operation
from nddkit.ops.atoms import between, constrain
from nddkit.ops.boolean import combine
from nddkit.ops.counting import Census
from nddkit.ops.diagram import Diagram, Label
from nddkit.ops.optimise import interval, minimum
from nddkit.ops.words import sample
from nddkit.polyhedra.linear import Vector, unit

#: Slices of up to this many members are listed whole and sorted.
_SLICE = 2048


def members(diagram: Diagram[Label]) -> Iterator[Vector]:
    """Yield a finite set in lexicographic order.

    An infinite set comes in shells, by the bit length of the largest absolute coordinate, and each
    shell in lexicographic order. Empty shells are skipped: a member with the fewest digits is at
    most r times as large as the smallest.
    """
    if Census(diagram.automaton).total is not None:
        yield from _ascending(diagram)
        return
    bits = 0
    while (small := sample(diagram.automaton)) is not None:
        bits = max(bits, max(map(abs, small)).bit_length() - diagram.base.bit_length() - 1)
        shell = diagram
        for variable in diagram.variables:
            shell = between(shell, variable, 1 - 2**bits, 2**bits - 1)
        yield from _ascending(shell)
        diagram = combine(Operation.MINUS, diagram, shell, diagram.variables)
        bits += 1


def _ascending(diagram: Diagram[Label]) -> Iterator[Vector]:
    """Yield a finite set in lexicographic order, cutting it until the slices are small."""
    stack = [iter([diagram])]
    while stack:
        piece = next(stack[-1], None)
        if piece is None:
            stack.pop()
        elif ((census := Census(piece.automaton)).total or 0) <= _SLICE:
            yield from sorted(census.members())
        else:
            stack.append(_slices(piece, census.total or 0))


def _slices(diagram: Diagram[Label], total: int) -> Iterator[Diagram[Label]]:
    """Cut along the first coordinate that varies, in slices that double in width."""
    optimiser, dimension = engine().optimiser(diagram.automaton), len(diagram.variables)
    for track in range(dimension):
        low, high = map(int, interval(diagram.automaton, optimiser, track))
        if low < high:
            break
    variable, width = diagram.variables[track], max(1, (high - low) * _SLICE // (2 * total))
    while diagram:
        low = int(minimum(diagram.automaton, unit(dimension, track)).value)
        yield between(diagram, variable, low, low + width - 1)
        diagram = constrain(diagram, {variable: -1}, Comparison.AT_MOST, -low - width)
        width *= 2

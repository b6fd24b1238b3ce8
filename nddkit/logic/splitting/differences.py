"""A stack of bounds on differences of integers, which always has a solution."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from nddkit.support.budget import spend


class Bound(NamedTuple):
    """The value at `head` is at most that at `tail` plus `gap`."""

    tail: int
    head: int
    gap: int


class Differences:
    """Bounds have an integer solution unless some of them, in a cycle, add up to 0 ≤ -1.

    `values` is a solution, and stays one when bounds are taken back.
    """

    def __init__(self) -> None:
        self.values: list[int] = []
        self._leaving: list[list[tuple[int, int, int]]] = []

    def new_place(self) -> int:
        self.values.append(0)
        self._leaving.append([])
        return len(self.values) - 1

    def push(self, bound: Bound, label: int) -> list[int] | None:
        """Add a bound; or leave all as it was, and return the labels of a contradictory cycle.

        Values are lowered along the bounds, from its head on. Lowering its tail would never end.
        """
        (tail, head, gap), values = bound, self.values
        if values[head] > values[tail] + gap:
            old, cause, queue = {head: values[head]}, {head: (tail, label)}, deque([head])
            values[head], steps = values[tail] + gap, 0
            while queue:
                place = queue.popleft()
                if not (steps := (steps + 1) % 1024):
                    spend(50)
                for target, step, name in self._leaving[place]:
                    if values[place] + step >= values[target]:
                        continue
                    cause[target] = (place, name)
                    if target == tail:
                        for changed, value in old.items():
                            values[changed] = value
                        return _cycle(cause, tail)
                    old.setdefault(target, values[target])
                    values[target] = values[place] + step
                    queue.append(target)
        self._leaving[tail].append((head, gap, label))
        return None

    def pop(self, bound: Bound) -> None:
        """Take back the bound that was added last."""
        self._leaving[bound.tail].pop()


def _cycle(cause: dict[int, tuple[int, int]], start: int) -> list[int]:
    place, label = cause[start]
    labels = [label]
    while place != start:
        place, label = cause[place]
        labels.append(label)
    return labels

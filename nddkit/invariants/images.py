"""The image of convex sets under a transition, found in two ways: quickly, and exactly."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Generic, TypeVar

from nddkit.invariants.partitions import Cases, thresholds
from nddkit.invariants.pieces import Piece
from nddkit.invariants.regions import Region, valid_on
from nddkit.invariants.system import States, System, Transition
from nddkit.ops.diagram import Diagram
from nddkit.ops.shape import Constraints, restrict
from nddkit.polyhedra.shape import of_rows
from nddkit.support.budget import Attempt, spend
from nddkit.support.space import Names

Part = TypeVar("Part", Piece, States)
#: One convex set for each source of a transition.
Starts = tuple[Constraints, ...]
#: An inequality that would take an automaton beyond this size is left out of that image.
#: Equalities and congruences, which are few and seldom dispensable, are allowed more.
_MAX_STATES = 30_000


class Images(ABC, Generic[Part]):
    """Remembers images, which analyses with different partitions have in common."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.thresholds = cache(lambda location: thresholds(system, location))
        self.parts: Callable[[Transition, Starts], list[Part]] = cache(self._parts)
        self._region = cache(self._around)
        self.by_cells = cache(self._by_cells)

    @abstractmethod
    def _parts(self, step: Transition, starts: Starts) -> list[Part]:
        """Return sets that hold all successors, and none if there are known to be none."""

    @abstractmethod
    def _cut(self, step: Transition, part: Part, case: Constraints) -> Part | None:
        """Return the successors within a case, unless there are known to be none."""

    @abstractmethod
    def _around(self, step: Transition, part: Part) -> Region | None:
        """Return a region around the successors."""

    def regions(self, step: Transition, starts: Starts) -> list[Region]:
        return [region for _, region in self.by_cells(step, starts, ())]

    def _by_cells(
        self, step: Transition, starts: Starts, guards: tuple[Cases, ...]
    ) -> list[tuple[Cases, Region]]:
        """Return regions that hold the successors, each with the case of every guard there."""
        found: list[tuple[Cases, Region]] = []
        waiting: list[tuple[Part, Cases]] = [(part, ()) for part in self.parts(step, starts)]
        while waiting:
            spend(50)
            cell: Cases
            part, cell = waiting.pop()
            if (region := self._region(step, part)) is None:
                continue
            for cases in guards[len(cell) :]:
                if (case := next(filter(region.satisfies, cases), None)) is None:
                    waiting += [
                        (cut, (*cell, x)) for x in cases if (cut := self._cut(step, part, x))
                    ]
                    break
                cell = (*cell, case)
            else:
                found.append((cell, region))
        return found


class ByPieces(Images[Piece]):
    """Takes the convex cases of a transition one by one. Large constants cost nothing here."""

    def _parts(self, step: Transition, starts: Starts) -> list[Piece]:
        if not starts:
            return step.pieces
        offset = step.offsets[len(starts) - 1]
        parts = (piece.meet(starts[-1], offset) for piece in self.parts(step, starts[:-1]))
        return [part for part in parts if part and not part.is_empty()]

    def _cut(self, step: Transition, part: Piece, case: Constraints) -> Piece | None:
        return part.meet(case, step.offsets[-1])

    def _around(self, step: Transition, part: Piece) -> Region | None:
        return part.region(step.offsets[-1])


class ByAutomata(Images[States]):
    """Gives the least region around the exact image, whatever the transition's formula is."""

    def _parts(self, step: Transition, starts: Starts) -> list[States]:
        """Where a costly constraint is left out, the thresholds that follow from it stand in."""
        pairs = step.relation
        for source, names, start in zip(step.sources, step.blocks, starts, strict=True):
            pairs, complete = _within(pairs, names, start)
            if not complete:
                hull = of_rows(names, start.inequalities, start.equalities)
                implied = valid_on(hull, self.thresholds(source))
                pairs, _ = _within(pairs, names, Constraints(implied))
        return [step.ends(pairs)] if pairs else []

    def _cut(self, step: Transition, part: States, case: Constraints) -> States:
        return restrict(part, part.variables, case)

    def _around(self, step: Transition, part: States) -> Region:
        return Region.around(part)


def _within(pairs: Diagram[str], names: Names, rows: Constraints) -> tuple[Diagram[str], bool]:
    """Apply the constraints that are affordable, and say whether all were."""
    complete, floor = True, 4 * pairs.automaton.size
    for constraint in rows.each():
        with Attempt(math.inf, max(floor, _MAX_STATES * (1 if constraint.inequalities else 20))):
            pairs = restrict(pairs, names, constraint)
            continue
        complete = False
    return pairs, complete

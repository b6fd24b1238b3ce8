"""The image of convex sets under a transition, found in two ways: quickly, and exactly."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Generic, TypeVar

from nddkit.loops.domain import Region, valid_on
from nddkit.loops.partitions import Split, thresholds
from nddkit.loops.program import Program, States, Transition
from nddkit.loops.relaxing import Relaxed, relaxed
from nddkit.ops.atoms import restrict
from nddkit.ops.diagram import Diagram
from nddkit.polyhedra.shape import of_rows
from nddkit.polyhedra.system import System
from nddkit.support.budget import Attempt, spend
from nddkit.support.space import Names

Part = TypeVar("Part", Relaxed, States)
#: One convex set for each source of a transition.
Starts = tuple[System, ...]
#: An inequality that would take an automaton beyond this size is left out of that image.
#: Equalities and congruences, which are few and seldom dispensable, are allowed more.
_MAX_STATES = 30_000


class Images(ABC, Generic[Part]):
    """Remembers images, which analyses with different partitions have in common."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.thresholds = cache(lambda location: thresholds(program, location))
        self.parts: Callable[[Transition, Starts], list[Part]] = cache(self._parts)
        self._region = cache(self._around)
        self._within: Callable[[Part, System], Part | None] = cache(self._cut)
        self.by_cells = cache(self._by_cells)

    @abstractmethod
    def _parts(self, step: Transition, starts: Starts) -> list[Part]:
        """Return sets that hold all successors, and none if there are known to be none."""

    @abstractmethod
    def _cut(self, part: Part, case: System) -> Part | None:
        """Return the successors within a case, unless there are known to be none."""

    @abstractmethod
    def _around(self, part: Part) -> Region:
        """Return a region around the successors."""

    def regions(self, step: Transition, starts: Starts) -> list[Region]:
        return [region for _, region in self.by_cells(step, starts, ())]

    def _by_cells(
        self, step: Transition, starts: Starts, guards: tuple[Split, ...]
    ) -> list[tuple[Split, Region]]:
        """Return regions that hold the successors, each with the case of every guard there."""
        found: list[tuple[Split, Region]] = []
        waiting: list[tuple[Part, Split]] = [(part, ()) for part in self.parts(step, starts)]
        while waiting:
            spend(50)
            cell: Split
            part, cell = waiting.pop()
            region = self._region(part)
            for cases in guards[len(cell) :]:
                if (case := next(filter(region.satisfies, cases), None)) is None:
                    waiting += [(cut, (*cell, x)) for x in cases if (cut := self._within(part, x))]
                    break
                cell = (*cell, case)
            else:
                found.append((cell, region))
        return found


class ByCases(Images[Relaxed]):
    """Takes the convex cases of a transition one by one. Large constants cost nothing here."""

    def _parts(self, step: Transition, starts: Starts) -> list[Relaxed]:
        if not starts:
            return list(filter(None, (relaxed(x.system, len(step.outs)) for x in step.cases)))
        from_end = step.offsets[-1] + len(step.outs) - step.offsets[len(starts) - 1]
        parts = self.parts(step, starts[:-1])
        return list(
            filter(None, (x.meet(starts[-1], len(x.chart.origin) - from_end) for x in parts))
        )

    def _cut(self, part: Relaxed, case: System) -> Relaxed | None:
        return part.meet(case)

    def _around(self, part: Relaxed) -> Region:
        return part.region


class ByAutomata(Images[States]):
    """Gives the least region around the exact image, whatever the transition's formula is."""

    def _parts(self, step: Transition, starts: Starts) -> list[States]:
        """Where a costly constraint is left out, the thresholds that follow from it stand in."""
        pairs = step.relation
        for source, names, start in zip(step.sources, step.blocks, starts, strict=True):
            pairs, complete = _restricted(pairs, names, start)
            if not complete:
                hull = of_rows(names, start.inequalities, start.equalities)
                implied = valid_on(hull, self.thresholds(source))
                pairs, _ = _restricted(pairs, names, System(len(names), implied))
        return [step.ends(pairs)] if pairs else []

    def _cut(self, part: States, case: System) -> States:
        return restrict(part, part.variables, case)

    def _around(self, part: States) -> Region:
        return Region.around(part)


def _restricted(pairs: Diagram[str], names: Names, rows: System) -> tuple[Diagram[str], bool]:
    """Apply the constraints that are affordable, and say whether all were."""
    complete, floor = True, 4 * pairs.automaton.size
    for constraint in rows.each():
        with Attempt(math.inf, max(floor, _MAX_STATES * (1 if constraint.inequalities else 20))):
            pairs = restrict(pairs, names, constraint)
            continue
        complete = False
    return pairs, complete

"""The image of convex sets under a transition, found in two ways: quickly, and exactly."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

from nddkit.loops.domain import Region, valid_on
from nddkit.loops.partitions import Split, thresholds
from nddkit.loops.program import Program, States, Transition
from nddkit.loops.relaxing import Relaxed, relaxed
from nddkit.ops.atoms import restrict
from nddkit.ops.diagram import Diagram
from nddkit.polyhedra.shape import of_rows
from nddkit.polyhedra.system import System
from nddkit.support.budget import ONE_ROUND, Attempt, spend
from nddkit.support.space import Names

#: One convex set for each source of a transition.
Starts = tuple[System, ...]
#: An inequality that would take an automaton beyond this size is left out of that image.
#: Equalities and congruences, which are few and seldom dispensable, are allowed more.
_MAX_STATES = 30_000


class Exact(NamedTuple):
    """A set of states that is not empty, with the operations of a `Relaxed`."""

    states: States

    def meet(self, rows: System) -> Exact | None:
        found = restrict(self.states, self.states.variables, rows)
        return Exact(found) if found else None

    @property
    def region(self) -> Region:
        return Region.around(self.states)


Part = Relaxed | Exact


class Images:
    """Takes the convex cases of a transition one by one. Large constants cost nothing here.

    It remembers the images, which analyses with different partitions have in common.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.thresholds = cache(lambda location: thresholds(program, location))
        self.parts, self.by_cells = cache(self._parts), cache(self._by_cells)
        self._region = cache(lambda part: part.region)
        self._within = cache(lambda part, case: part.meet(case))

    def _parts(self, step: Transition, starts: Starts) -> list[Any]:
        """Return sets that hold all successors, and none if there are known to be none."""
        if not starts:
            return list(filter(None, (relaxed(x.system, len(step.outs)) for x in step.cases)))
        from_end = step.offsets[-1] + len(step.outs) - step.offsets[len(starts) - 1]
        return list(
            filter(None, (x.meet(starts[-1], from_end) for x in self.parts(step, starts[:-1])))
        )

    def _by_cells(
        self, step: Transition, starts: Starts, guards: tuple[Split, ...]
    ) -> list[tuple[Split, Region]]:
        """Return regions that hold the successors, each with the case of every guard there."""
        found: list[tuple[Split, Region]] = []
        waiting: list[tuple[Part, Split]] = [(part, ()) for part in self.parts(step, starts)]
        while waiting:
            spend(ONE_ROUND)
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


class ExactImages(Images):
    """Gives the least region around the exact image, whatever the transition's formula is."""

    def _parts(self, step: Transition, starts: Starts) -> list[Exact]:
        """Where a costly constraint is left out, the thresholds that follow from it stand in."""
        pairs = step.relation
        for source, names, start in zip(step.sources, step.blocks, starts, strict=True):
            pairs, complete = _restricted(pairs, names, start)
            if not complete:
                hull = of_rows(names, start.inequalities, start.equalities)
                implied = valid_on(hull, self.thresholds(source))
                pairs, _ = _restricted(pairs, names, System(len(names), implied))
        return [Exact(step.ends(pairs))] if pairs else []


def _restricted(pairs: Diagram[str], names: Names, rows: System) -> tuple[Diagram[str], bool]:
    """Apply the constraints that are affordable, and say whether all were."""
    complete, floor = True, 4 * pairs.automaton.size
    for constraint in rows.each():
        with Attempt(math.inf, max(floor, _MAX_STATES * (1 if constraint.inequalities else 20))):
            pairs = restrict(pairs, names, constraint)
            continue
        complete = False
    return pairs, complete

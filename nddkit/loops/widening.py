"""Inductive invariants by abstract interpretation, with the states split in many ways."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property, partial
from itertools import product
from typing import Any

from nddkit.logic.formula import Atom
from nddkit.loops.domain import Region
from nddkit.loops.images import Images, Starts
from nddkit.loops.partitions import Partition, Split, Way, partition, ways_to_split
from nddkit.loops.program import Invariant, Program, Transition
from nddkit.polyhedra.system import System
from nddkit.support import budget
from nddkit.support.budget import Attempt, spend
from nddkit.support.trampoline import postorder
from nddkit.support.turns import Route, Turns, Unsuited

_Cell = tuple[Split, Hashable]
_NARROWING_ROUNDS = 3
#: The changes of a cell that are joined before it is widened. Only the first is tried with splits.
_DELAYS = (2, 5)
#: The work after which one more analysis joins in full, and the largest automaton for any.
_ANALYSIS, _MOST_STATES = 300_000, 400_000


def starts_of(step: Transition, invariant: Invariant) -> Iterator[Starts]:
    """Yield every choice of one convex set for each source."""
    return product(*(invariant[source] for source in step.sources))


def is_safe(images: Images[Any], invariant: Invariant) -> bool:
    return not any(
        images.parts(step, starts)
        for step in images.program.transitions
        if step.target is None
        for starts in starts_of(step, invariant)
    )


class Widening:
    """The search for an invariant that excludes the bad states. `invariant` is always inductive."""

    def __init__(self, images: Images[Any]) -> None:
        self._images, self._program = images, images.program
        self.invariant = {x: [System(len(own))] for x, own in self._program.locations.items()}
        self._turns = Turns()
        self._analyses: dict[int, Analysis | None] = {}
        self._partitions = [partition(self._program)]

    @cached_property
    def _splits(self) -> list[tuple[Iterable[Atom], Way]]:
        return ways_to_split(self._program)

    def proof(self) -> Invariant:
        """The analyses take turns in their order, so that a costly one holds up no other."""
        if not any(each.target is None for each in self._program.transitions):
            return self._analyse(0)
        routes = (
            Route("one analysis", partial(self._analyse, index), _ANALYSIS * (1 + index))
            for index in range(len(_DELAYS) + len(self._splits))
        )
        return self._turns.answer("widening", routes)

    def _analyse(self, index: int) -> Invariant:
        if index < len(_DELAYS) and index not in self._analyses:
            self._analyses[index] = Analysis(self._images, self._partitions[0], _DELAYS[index])
        elif index not in self._analyses:
            cells = partition(self._program, *self._splits[index - len(_DELAYS)])
            is_new = cells not in self._partitions
            self._analyses[index] = Analysis(self._images, cells) if is_new else None
            self._partitions += [cells] * is_new
        if not (analysis := self._analyses[index]):
            raise Unsuited
        guards = max(map(len, analysis.partition.guards.values()), default=0)
        with (
            budget.step(f"widening, with the states split by {guards} guards") as report,
            Attempt(math.inf, _MOST_STATES) as attempt,
        ):
            found = analysis.run()
            self.invariant = found if index < len(_DELAYS) else self.invariant
            if is_safe(self._images, found):
                report("a proof")
                return found
            report("no proof")
        self._analyses[index] = None
        raise attempt.limit or Unsuited


def _loops(program: Program) -> list[list[str]]:
    """Return the strongly connected components, sources first, by Kosaraju's algorithm."""
    before: dict[str, list[str]] = {location: [] for location in program.locations}
    for source, targets in program.successors().items():
        for target in targets:
            before[target].append(source)
    order = program.in_order()
    loops: list[list[str]] = []
    placed: set[str] = set()
    for root in order:
        if root not in placed:
            loop = postorder([root], lambda x: [y for y in before[x] if y not in placed])
            placed.update(loop)
            loops.append(sorted(loop, key=order.index))
    return loops


class Analysis:
    """One fixed point. After a turn has ended anywhere, `run` goes on from the regions so far."""

    def __init__(self, images: Images[Any], partition: Partition, delay: int = _DELAYS[0]) -> None:
        self.images, self.partition, self.delay = images, partition, delay
        self.invariant: Invariant = {name: [] for name in partition.guards}
        self.regions: dict[str, dict[_Cell, Region]] = {name: {} for name in partition.guards}
        self._changes = Counter[tuple[str, _Cell]]()
        self._absorbed: set[tuple[Transition, Starts]] = set()
        phases = self.ascend, self.descend
        self._phases = [(phase, loop) for loop in _loops(images.program) for phase in phases]

    def run(self) -> Invariant:
        """Settle each loop of locations, narrowing included, before those that follow it."""
        while self._phases:
            phase, loop = self._phases[0]
            phase(loop)
            del self._phases[0]
        return self.invariant

    def publish(self, location: str) -> bool:
        """Let the transitions from a location start in its regions, and say if those changed."""
        old, regions = self.invariant[location], self.regions[location].values()
        self.invariant[location] = list(dict.fromkeys(region.constraints for region in regions))
        return self.invariant[location] != old

    def arrivals(self, location: str) -> Iterator[tuple[Transition, Starts]]:
        for step in self.images.program.transitions:
            if step.target == location:
                yield from ((step, starts) for starts in starts_of(step, self.invariant))

    def inflow(
        self, location: str, arrivals: Iterable[tuple[Transition, Starts]]
    ) -> dict[_Cell, list[Region]]:
        found: dict[_Cell, list[Region]] = {}
        for step, starts in arrivals:
            spend(50)
            for cases, region in self.images.by_cells(
                step, starts, self.partition.guards[location]
            ):
                found.setdefault((cases, self.partition.way(step)), []).append(region)
        return found

    def ascend(self, loop: list[str]) -> None:
        """Join for `delay` changes of a cell, and from then on widen up to the thresholds."""
        changes, absorbed, changed = self._changes, self._absorbed, True
        while changed:
            changed = False
            for location in loop:
                regions = self.regions[location]
                arrivals = [each for each in self.arrivals(location) if each not in absorbed]
                for cell, inflow in self.inflow(location, arrivals).items():
                    old = regions.get(cell)
                    if beyond := [region for region in inflow if not (old and region <= old)]:
                        new = Region.join(*beyond, *filter(None, [old]))
                        if old and changes[location, cell] >= self.delay:
                            walls = (row for case in cell[0] for row in case.inequalities)
                            new = old.widen(new, [*self.images.thresholds(location), *walls])
                        else:
                            new = new.simplified()
                        regions[cell] = new
                        changes[location, cell] += 1
                changed |= self.publish(location)
                absorbed.update(arrivals)

    def descend(self, loop: list[str]) -> None:
        """An inductive invariant stays one when a part of it is cut down to what flows into it."""
        for _ in range(_NARROWING_ROUNDS):
            changed = False
            for location in loop:
                inflow = self.inflow(location, self.arrivals(location))
                self.regions[location] = {
                    cell: old.narrow(Region.join(*inflow[cell]).simplified())
                    for cell, old in self.regions[location].items()
                    if cell in inflow
                }
                changed |= self.publish(location)
            if not changed:
                return

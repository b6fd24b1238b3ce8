"""Inductive invariants by abstract interpretation, with the states split in many ways."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from itertools import product

from nddkit.logic.formula import Atom
from nddkit.loops.domain import Region
from nddkit.loops.images import Images, Starts
from nddkit.loops.partitions import Partition, Split, Way, any_way, partition, ways_to_split
from nddkit.loops.program import Invariant, Program, Transition
from nddkit.polyhedra.system import System
from nddkit.support import budget
from nddkit.support.budget import Attempt, charged
from nddkit.support.caching import cached_property
from nddkit.support.trampoline import postorder
from nddkit.support.turns import Route, Turns, Unsuited

_Cell = tuple[Split, Hashable]
_Arrival = tuple[Transition, Starts]
_NARROWING_ROUNDS = 3
#: The changes of a cell that are joined before it is widened. Only the first is tried with splits.
_DELAYS = (2, 5)
#: The work after which one more analysis joins in full, and the largest automaton for any.
_ANALYSIS, _MOST_STATES = 300_000, 400_000


def arrivals(program: Program, invariant: Invariant, location: str | None) -> Iterator[_Arrival]:
    """Yield each transition into a location, with every choice of a convex set for each source."""
    for step in program.into(location):
        for starts in product(*(invariant[source] for source in step.sources)):
            yield step, starts


def is_safe(images: Images, invariant: Invariant) -> bool:
    return not any(images.parts(*each) for each in arrivals(images.program, invariant, None))


class Widening:
    """The search for an invariant that excludes the bad states. `invariant` is always inductive."""

    def __init__(self, images: Images) -> None:
        self._images, self._program = images, images.program
        self.invariant = {x: [System(len(own))] for x, own in self._program.locations.items()}
        self._turns = Turns()
        self._analyses: dict[int, Analysis | None] = {}
        self._tried: list[tuple[Partition, int]] = []

    @cached_property
    def _plans(self) -> list[tuple[Iterable[Atom], Way, int]]:
        plain = [((), any_way, delay) for delay in _DELAYS]
        return [*plain, *((*split, _DELAYS[0]) for split in ways_to_split(self._program))]

    def proof(self) -> Invariant:
        """The analyses take turns in their order, so that a costly one holds up no other."""
        indices = range(len(self._plans) if self._program.into(None) else 1)
        routes = (
            Route("one analysis", partial(self._analyse, i), _ANALYSIS * (1 + i)) for i in indices
        )
        return self._turns.answer("widening", routes)

    def _analyse(self, index: int) -> Invariant:
        if index not in self._analyses:
            atoms, way, delay = self._plans[index]
            plan = partition(self._program, atoms, way), delay
            self._analyses[index] = None if plan in self._tried else Analysis(self._images, *plan)
            self._tried.append(plan)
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

    def __init__(self, images: Images, partition: Partition, delay: int) -> None:
        self.images, self.partition, self.delay = images, partition, delay
        self.invariant: Invariant = {name: [] for name in partition.guards}
        self.regions: dict[str, dict[_Cell, Region]] = {name: {} for name in partition.guards}
        self._changes = Counter[tuple[str, _Cell]]()
        self._absorbed: set[_Arrival] = set()
        self._arrivals = partial(arrivals, images.program, self.invariant)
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

    def inflow(self, location: str, ways_in: Iterable[_Arrival]) -> dict[_Cell, list[Region]]:
        found: dict[_Cell, list[Region]] = {}
        guards = self.partition.guards[location]
        for step, starts in charged(ways_in, 50):
            for cases, region in self.images.by_cells(step, starts, guards):
                found.setdefault((cases, self.partition.way(step)), []).append(region)
        return found

    def ascend(self, loop: list[str]) -> None:
        """Join for `delay` changes of a cell, and from then on widen up to the thresholds."""
        changes, absorbed, changed = self._changes, self._absorbed, True
        while changed:
            changed = False
            for location in loop:
                regions = self.regions[location]
                fresh = [each for each in self._arrivals(location) if each not in absorbed]
                for cell, inflow in self.inflow(location, fresh).items():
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
                absorbed.update(fresh)

    def descend(self, loop: list[str]) -> None:
        """An inductive invariant stays one when a part of it is cut down to what flows into it."""
        for _ in range(_NARROWING_ROUNDS):
            changed = False
            for location in loop:
                inflow = self.inflow(location, self._arrivals(location))
                self.regions[location] = {
                    cell: old.narrow(Region.join(*inflow[cell]).simplified())
                    for cell, old in self.regions[location].items()
                    if cell in inflow
                }
                changed |= self.publish(location)
            if not changed:
                return

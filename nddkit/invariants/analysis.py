"""An inductive invariant by abstract interpretation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import product
from typing import Any

from nddkit.invariants.images import Images, Starts
from nddkit.invariants.partitions import Cases, Partition
from nddkit.invariants.regions import Region
from nddkit.invariants.system import Invariant, System, Transition
from nddkit.support.budget import spend
from nddkit.support.trampoline import postorder

_Cell = tuple[Cases, Hashable]
_NARROWING_ROUNDS = 3


def starts_of(step: Transition, invariant: Invariant) -> Iterator[Starts]:
    """Yield every choice of one convex set for each source."""
    return product(*(invariant[source] for source in step.sources))


def is_safe(images: Images[Any], invariant: Invariant) -> bool:
    return not any(
        images.parts(step, starts)
        for step in images.system.transitions
        if step.target is None
        for starts in starts_of(step, invariant)
    )


def analysed(images: Images[Any], partition: Partition, delay: int) -> Invariant:
    """Settle each loop of locations, narrowing included, before those that follow it."""
    fixpoint = _Fixpoint(images, partition, delay)
    for loop in _loops(images.system):
        fixpoint.ascend(loop)
        fixpoint.descend(loop)
    return fixpoint.invariant


def _loops(system: System) -> list[list[str]]:
    """Return the strongly connected components, sources first, by Kosaraju's algorithm."""
    before: dict[str, list[str]] = {location: [] for location in system.locations}
    for source, targets in system.successors().items():
        for target in targets:
            before[target].append(source)
    order = system.in_order()
    loops: list[list[str]] = []
    placed: set[str] = set()
    for root in order:
        if root not in placed:
            loop = postorder([root], lambda x: [y for y in before[x] if y not in placed])
            placed.update(loop)
            loops.append(sorted(loop, key=order.index))
    return loops


class _Fixpoint:
    def __init__(self, images: Images[Any], partition: Partition, delay: int) -> None:
        self.images, self.partition, self.delay = images, partition, delay
        self.invariant: Invariant = {name: [] for name in partition.guards}
        self.regions: dict[str, dict[_Cell, Region]] = {name: {} for name in partition.guards}

    def publish(self, location: str) -> bool:
        """Let the transitions from a location start in its regions, and say if those changed."""
        old, regions = self.invariant[location], self.regions[location].values()
        self.invariant[location] = list(dict.fromkeys(region.constraints for region in regions))
        return self.invariant[location] != old

    def arrivals(self, location: str) -> Iterator[tuple[Transition, Starts]]:
        for step in self.images.system.transitions:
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
        changes: Counter[tuple[str, _Cell]] = Counter()
        absorbed: set[tuple[Transition, Starts]] = set()
        changed = True
        while changed:
            changed = False
            for location in loop:
                regions = self.regions[location]
                arrivals = [each for each in self.arrivals(location) if each not in absorbed]
                absorbed.update(arrivals)
                for cell, inflow in self.inflow(location, arrivals).items():
                    old = regions.get(cell)
                    if beyond := [region for region in inflow if not (old and region <= old)]:
                        new = Region.join(*beyond, *filter(None, [old]))
                        changes[location, cell] += 1
                        if old and changes[location, cell] > self.delay:
                            walls = (row for case in cell[0] for row in case.inequalities)
                            new = old.widen(new, [*self.images.thresholds(location), *walls])
                        else:
                            new = new.simplified()
                        regions[cell] = new
                changed |= self.publish(location)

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

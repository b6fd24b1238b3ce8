"""The turns that the searches for proofs and for counterexamples take."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from heapq import heappop, heappush
from itertools import chain, count
from time import process_time
from typing import Any, TypeVar

from nddkit.describing.description import Described
from nddkit.errors import LimitExceeded
from nddkit.invariants.analysis import analysed, is_safe
from nddkit.invariants.completing import exactly
from nddkit.invariants.counterexamples import Acceleration, Leg, narrowed
from nddkit.invariants.images import ByAutomata, ByPieces, Images
from nddkit.invariants.partitions import Partition, splits, whole
from nddkit.invariants.system import Invariant, States, System
from nddkit.invariants.unrolling import Derived, Unrolling
from nddkit.ops.shape import Constraints
from nddkit.support.budget import Attempt, seconds_left, step

T = TypeVar("T")
_DELAYS = (2, 5)
_ANALYSIS_STATES = 400_000
#: A turn of an exact search first gets this much work, and after each failure four times as much.
_FIRST_WORK, _MOST_STATES = 1_000_000, 5_000_000
#: Without a time limit, the exact searches end at these depths, or after so many states in all.
_LAST_LAYER, _LAST_ROUND, _LAST_STATES = 20_000, 500, 20_000_000
_LAST_WORK = 50_000_000
_PAUSE = 8


class Search:
    """`invariant` is always inductive. With `safe`, it excludes the bad states, or `exact` does.

    `exact` describes the reachable states, also for the locations of `sliced` that were inlined. A
    counterexample is a `derivation`, or else the `legs` of an accelerated run.
    """

    def __init__(self, system: System, sliced: System | None = None) -> None:
        self._system, self._sliced, self.quick = system, sliced or system, ByPieces(system)
        self.exact: dict[str, Described] | None = None
        self.invariant: Invariant = {location: [Constraints()] for location in system.locations}
        self.safe = False
        self.derivation: list[Derived] | None = None
        self.legs: tuple[Acceleration, list[Leg]] | None = None
        self._limit: LimitExceeded | None = None
        self._is_timed = seconds_left() < math.inf

    def run(self) -> None:
        self._take_turns(
            {
                self._widening(self.quick, _FIRST_WORK): 4,
                self._unrolling(): 1,
                self._acceleration(self._system): 2,
                self._from_one_state(): 1,
                self._widening(ByAutomata(self._system), 2 * _FIRST_WORK): 1,
            }
        )

    def prove(self) -> None:
        """Look for an invariant only, with exact images."""
        self._take_turns({self._widening(ByAutomata(self._system), math.inf): 1})

    def _take_turns(self, shares: dict[Iterator[None], int]) -> None:
        """The next turn goes to the search that is furthest behind its share of the time.

        One that reaches a limit gives way to the others; if all fail, that limit is the cause.
        """
        spent = dict.fromkeys(shares, 0.0)
        while spent:
            search, started = min(spent, key=spent.__getitem__), process_time()
            has_ended = next(search, True)
            if self.safe or self.derivation or self.legs:
                return
            spent[search] += (process_time() - started) / shares[search]
            if has_ended:
                del spent[search]
        if self._limit:
            raise self._limit

    def _widening(self, images: Images[Any], first_work: float) -> Iterator[None]:
        """An analysis that runs out of work gets four times as much, after some of the others."""
        plain = whole(self._system)
        fresh = chain(
            ((plain, delay, first_work) for delay in _DELAYS),
            ((partition, _DELAYS[0], first_work) for partition in splits(self._system)),
        )
        again: list[tuple[float, int, tuple[Partition, int, float]]] = []
        for turn in count():
            job = None if again and again[0][0] <= turn else next(fresh, None)
            if not (job or again):
                return
            partition, delay, work = job or heappop(again)[2]
            guards = max(map(len, partition.guards.values()), default=0)
            with (
                step(f"widening, with the states split by {guards} guards") as report,
                Attempt(work, _ANALYSIS_STATES) as attempt,
            ):
                found = analysed(images, partition, delay)
                self.safe = is_safe(images, found)
                if self.safe or partition is plain:
                    self.invariant = found
                report("a proof" if self.safe else "no proof")
            self._limit = attempt.limit or self._limit
            if attempt.spent > work and (self._is_timed or work < _LAST_WORK):
                due = 2 * turn + _PAUSE * work / first_work
                heappush(again, (due, turn, (partition, delay, 4 * work)))
            yield

    def _persistently(self, what: str, turn: Callable[[], T]) -> Generator[None, None, list[T]]:
        """Return the result of a turn, or nothing if it is too large; others may go in between."""
        work = _FIRST_WORK
        while self._is_timed or work <= _LAST_WORK:
            with step(what), Attempt(work, _MOST_STATES) as attempt:
                return [turn()]
            self._limit = attempt.limit or self._limit
            if attempt.limit or attempt.spent <= work:
                break
            work *= 4
            yield
        return []

    def _unrolling(self) -> Iterator[None]:
        search = Unrolling(self._system)
        while self._is_timed or (search.depth < _LAST_LAYER and search.work < _LAST_STATES):
            what = f"unrolling to depth {search.depth + 1:,}"
            if not (done := (yield from self._persistently(what, search.advance))):
                return
            (self.derivation,) = done
            if search.is_closed:
                yield from self._describe(search.reached)
                return
            yield

    def _from_one_state(self) -> Iterator[None]:
        what = "choosing an initial state"
        for system in (yield from self._persistently(what, lambda: narrowed(self._system))):
            if system:
                yield from self._acceleration(system)

    def _acceleration(self, system: System) -> Iterator[None]:
        if any(len(step.sources) > 1 for step in system.transitions):
            return
        what = "building the automata of the clauses"
        for search in (yield from self._persistently(what, lambda: Acceleration(system))):
            progress = search.exploration
            while self._is_timed or (
                progress.rounds < _LAST_ROUND and progress.work < _LAST_STATES
            ):
                what = f"accelerating, in round {progress.rounds + 1:,}"
                if not (done := (yield from self._persistently(what, search.advance))):
                    return
                if done[0]:
                    self.legs = search, done[0]
                elif search.is_closed:
                    if system is self._system:
                        yield from self._describe(
                            {x: s.diagram for x, s in progress.reached.items()}
                        )
                    return
                yield

    def _describe(self, reached: dict[str, States]) -> Iterator[None]:
        """All that is reachable is an invariant, if formulas for it are found."""
        what = "describing the reachable states"
        for found in (yield from self._persistently(what, lambda: exactly(self._sliced, reached))):
            self.exact, self.safe = found, True

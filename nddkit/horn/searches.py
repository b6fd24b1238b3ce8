"""The routes to a proof or a counterexample. Each keeps what it has built from turn to turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial

from nddkit.describing.description import Described
from nddkit.horn.acceleration import Acceleration, narrowed
from nddkit.horn.blocking import Blocking
from nddkit.horn.completing import as_formulas, completed, exactly, in_between, shortened
from nddkit.horn.replaying import Replay
from nddkit.horn.shrinking import Shrunk, with_guards
from nddkit.horn.traces import Item
from nddkit.horn.unrolling import Unrolling
from nddkit.logic import formula as f
from nddkit.loops.images import ByAutomata, ByCases
from nddkit.loops.program import States
from nddkit.loops.widening import Widening
from nddkit.support.budget import Attempt, seconds_left, step
from nddkit.support.turns import Route, Turns, Unsuited

#: A formula for each predicate, or a trace to false. Neither is checked yet.
Evidence = dict[str, Described] | Sequence[Item]
#: A route that has its answer leaves the writing of it until the turns are over.
_Answer = Callable[[], Evidence]
#: Without a time limit, the search ends after this much work.
_PATIENCE = 120_000_000
#: An exact search ends at an automaton of this size, so that the others keep their memory.
_MOST_STATES = 5_000_000


class Searches:
    """`widening` has invariants at any time, whether or not they are a proof."""

    def __init__(self, less: Shrunk, replay: Replay) -> None:
        self._program, self._sliced, self._replay = less.small, less.sliced, replay
        self._quick, self._has_queries = ByCases(self._program), less.has_queries
        self.widening = Widening(self._quick)
        self._inlined = self._sliced.locations.keys() - self._program.locations.keys()
        self._waiting = self._routes()

    def _routes(self) -> list[Route[_Answer]]:
        """Cases multiply with choices and premises, and states with tracks.

        Without queries, blocking would only find that `true` is an invariant.
        """
        program, quick = self._program, self._quick
        exact, unrolling = Widening(ByAutomata(program)), Unrolling(program)
        whole = cache(lambda: Acceleration(program))
        single = cache(lambda: Acceleration(narrowed(program)))
        nodes = [f.nodes(each.formula) for each in program.transitions]
        choices = [sum(bool(f.alternatives(x)) for x in each) for each in nodes]
        widths = [len(each.sources) for each in program.transitions]
        cases = sum(250 * 2 ** min(n / 4 + 2 * k, 50) for n, k in zip(choices, widths, strict=True))
        tracks = (each.offsets[-1] + len(each.outs) for each in program.transitions)
        automata = sum(1_000 * 2 ** min(n / 2, 50) for n in tracks)
        blocking = 100_000 + 300 * sum(map(len, nodes)) if self._has_queries else math.inf
        return [
            Route("widening on cases", partial(self._widen, self.widening, quick), cases, 4),
            Route("blocking", self._blocking(), blocking, 2 if max(widths, default=0) < 2 else 5),
            *(
                Route(name, partial(_within_memory, run), cases + times * automata, share)
                for name, run, times, share in (
                    ("unrolling", lambda: self._unroll(unrolling), 1, 1),
                    ("acceleration", lambda: self._accelerate(whole(), True), 2, 2),
                    ("acceleration from one state", lambda: self._accelerate(single()), 3, 1),
                    ("widening on automata", lambda: self._widen(exact, quick), 10, 1),
                )
            ),
        ]

    def findings(self) -> Iterator[tuple[str, Evidence]]:
        """Yield the answer of each route that has one, with its name, as they come."""
        turns = Turns()
        while True:
            found = None
            work = math.inf if seconds_left() < math.inf else _PATIENCE
            with Attempt(work) as attempt, suppress(Unsuited):
                found = turns.answer("solving the clauses", self._waiting)
            if attempt.limit:
                raise attempt.limit
            if not found:
                return
            with step("writing the answer"):
                finding = found()
            self._waiting = [route for route in self._waiting if route.name != turns.winner]
            yield turns.winner, finding

    def is_shortest(self, route: str) -> bool:
        """Return whether no trace is shallower than one that this route finds."""
        return route in ("blocking", "unrolling") and not self._inlined

    def may_mend(self, route: str) -> bool:
        """Widening gives inlined locations regions that may be too large. Then try without that."""
        if is_needed := route.startswith("widening on") and bool(self._inlined):
            images = ByCases(with_guards(self._sliced))
            run = partial(self._widen, Widening(images), images)
            self._waiting.append(Route("widening without inlining", run, 0, 4))
        return is_needed

    def _widen(self, search: Widening, quick: ByCases) -> _Answer:
        proof = search.proof()

        def written() -> Evidence:
            short = shortened(quick, proof) if self._has_queries else proof
            return as_formulas(self._sliced, completed(self._sliced, short))

        return written

    def _blocking(self) -> Callable[[], _Answer]:
        """A proof is extended to the inlined locations by blocking the program of those alone."""
        search = Blocking(self._program)
        outcome = cache(search.run)
        rest: list[Blocking] = []

        def run() -> _Answer:
            with step(lambda: f"blocking to depth {search.depth:,}"):
                if not isinstance(found := outcome(), dict):
                    return partial(self._replay.derivation, found)
                rest[:] = rest or [Blocking(in_between(self._sliced, found))]
                if not isinstance(others := rest[0].run() if self._inlined else {}, dict):
                    raise Unsuited
            return (found | others).copy

        return run

    def _unroll(self, search: Unrolling) -> _Answer:
        with step(lambda: f"unrolling to depth {search.depth + 1:,}"):
            while not search.is_closed:
                if derivation := search.advance():
                    return partial(self._replay.derivation, derivation)
        return self._describe(search.reached)

    def _accelerate(self, search: Acceleration, has_all_runs: bool = False) -> _Answer:
        with step(lambda: f"accelerating, in round {search.exploration.rounds + 1:,}"):
            while not search.is_closed:
                if legs := search.advance():
                    return partial(self._replay.run, search, legs)
        if not has_all_runs:
            raise Unsuited
        return self._describe({x: each.diagram for x, each in search.exploration.reached.items()})

    def _describe(self, reached: dict[str, States]) -> _Answer:
        """All that is reachable is an invariant, if formulas for it are found."""
        with step("describing the reachable states"):
            return exactly(self._sliced, reached).copy


def _within_memory(run: Callable[[], _Answer]) -> _Answer:
    with Attempt(math.inf, _MOST_STATES) as attempt:
        return run()
    raise attempt.limit or Unsuited

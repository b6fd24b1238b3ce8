"""The routes to a proof or a counterexample. Each keeps what it has built from turn to turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial

from nddkit.describing.description import Described
from nddkit.horn.acceleration import Acceleration, narrowed
from nddkit.horn.completing import as_formulas, completed, exactly, shortened
from nddkit.horn.replaying import Replay
from nddkit.horn.shrinking import Shrunk
from nddkit.horn.traces import Item
from nddkit.horn.unrolling import Unrolling
from nddkit.loops.images import ByAutomata, ByCases
from nddkit.loops.program import States
from nddkit.loops.widening import Widening
from nddkit.support.budget import Attempt, seconds_left, step
from nddkit.support.turns import Route, Turns, Unsuited

#: A formula for each predicate, or a trace to false. Neither is checked yet.
Finding = dict[str, Described] | Sequence[Item]
#: A route that has its answer leaves the writing of it until the turns are over.
_Answer = Callable[[], Finding]
#: Without a time limit, the search ends after this much work.
_PATIENCE = 120_000_000


class Search:
    def __init__(self, less: Shrunk, replay: Replay) -> None:
        self._program, self._sliced, self._replay = less.small, less.sliced, replay
        self._quick = ByCases(self._program)
        self.widening = Widening(self._quick)

    def _routes(self) -> list[Route[_Answer]]:
        program = self._program
        exact, unrolling = Widening(ByAutomata(program)), Unrolling(program)
        whole = cache(lambda: Acceleration(program))
        single = cache(lambda: Acceleration(narrowed(program)))
        return [
            Route("widening on cases", partial(self._widen, self.widening), 0, 4),
            Route("unrolling", partial(self._unroll, unrolling), 10_000),
            Route("acceleration", lambda: self._accelerate(whole(), True), 20_000, 2),
            Route("acceleration from one state", lambda: self._accelerate(single()), 100_000),
            Route("widening on automata", partial(self._widen, exact), 100_000),
        ]

    def findings(self) -> Iterator[tuple[str, Finding]]:
        """Yield the answer of each route that has one, with its name, as they come."""
        routes, turns = self._routes(), Turns()
        while True:
            found = None
            work = math.inf if seconds_left() < math.inf else _PATIENCE
            with Attempt(work) as attempt, suppress(Unsuited):
                found = turns.answer("solving the clauses", routes)
            if attempt.limit:
                raise attempt.limit
            if not found:
                return
            with step("writing the answer"):
                finding = found()
            yield turns.winner, finding
            routes = [route for route in routes if route.name != turns.winner]

    def _widen(self, search: Widening) -> _Answer:
        proof = search.proof()
        is_asked = any(each.target is None for each in self._sliced.transitions)

        def written() -> Finding:
            short = shortened(self._quick, proof) if is_asked else proof
            return as_formulas(self._sliced, completed(self._sliced, short))

        return written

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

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
from nddkit.horn.shrinking import Shrunk
from nddkit.horn.traces import Item
from nddkit.horn.unrolling import Unrolling
from nddkit.logic import formula as f
from nddkit.loops.images import ByAutomata, ByCases
from nddkit.loops.program import States
from nddkit.loops.widening import Widening
from nddkit.support.budget import Attempt, seconds_left, step
from nddkit.support.turns import Route, Turns, Unsuited

Formulas = dict[str, Described]
#: A formula for each predicate, or a trace to false. Neither is checked yet.
Finding = Formulas | Sequence[Item]
#: A route that has its answer leaves the writing of it until the turns are over.
_Answer = Callable[[], Finding]
#: Without a time limit, the search ends after this much work.
_PATIENCE = 120_000_000


class Search:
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
        program = self._program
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
            Route("widening on cases", partial(self._widen, self.widening), cases, 4),
            Route("blocking", self._blocking(), blocking, 2 if max(widths, default=0) < 2 else 5),
            Route("unrolling", partial(self._unroll, unrolling), cases + automata),
            Route("acceleration", lambda: self._accelerate(whole(), True), cases + 2 * automata, 2),
            Route(
                "acceleration from one state",
                lambda: self._accelerate(single()),
                cases + 3 * automata,
            ),
            Route("widening on automata", partial(self._widen, exact), cases + 10 * automata),
        ]

    def findings(self) -> Iterator[tuple[str, Finding]]:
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

    def may_mend(self, route: str, formulas: Formulas) -> bool:
        """Widening gives the inlined locations regions, which may be too large. Look for others."""
        if is_needed := route.startswith("widening") and bool(self._inlined):
            heads = {name: formulas[name] for name in self._program.locations}
            self._waiting.append(Route(f"completing the {route}", self._completion(heads), 0, 4))
        return is_needed

    def _completion(self, heads: Formulas) -> Callable[[], _Answer]:
        """Return a route to formulas for the inlined locations, given a proof at the others."""
        search = Blocking(in_between(self._sliced, heads))

        def run() -> _Answer:
            if not isinstance(others := search.run() if self._inlined else {}, dict):
                raise Unsuited
            return (heads | others).copy

        return run

    def _widen(self, search: Widening) -> _Answer:
        proof = search.proof()

        def written() -> Finding:
            short = shortened(self._quick, proof) if self._has_queries else proof
            return as_formulas(self._sliced, completed(self._sliced, short))

        return written

    def _blocking(self) -> Callable[[], _Answer]:
        search = Blocking(self._program)

        @cache
        def outcome() -> Callable[[], _Answer]:
            with step(lambda: f"blocking to depth {search.depth:,}"):
                if isinstance(found := search.run(), dict):
                    return self._completion(found)
            return lambda: partial(self._replay.derivation, found)

        return lambda: outcome()()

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

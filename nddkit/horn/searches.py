"""The routes to a proof or a counterexample. Each keeps what it has built from turn to turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

from nddkit.describing.description import described
from nddkit.errors import warn
from nddkit.horn.acceleration import Acceleration, narrowed
from nddkit.horn.blocking import Blocking
from nddkit.horn.completing import Formulas, as_formulas, completed, shortened
from nddkit.horn.replaying import Replay
from nddkit.horn.shrinking import Shrunk
from nddkit.horn.traces import Item
from nddkit.horn.unrolling import Unrolling
from nddkit.logic import formula as f
from nddkit.loops.images import ExactImages, Images
from nddkit.loops.program import States, as_set
from nddkit.loops.widening import Widening
from nddkit.plan import costs
from nddkit.support.budget import Attempt, seconds_left, step
from nddkit.support.turns import Route, Turns, Unsuited

#: A formula for each predicate, or a trace to false. Neither is checked yet.
Evidence = Formulas | Sequence[Item]
#: A route that has its answer leaves the writing of it until the turns are over.
_Answer = Callable[[], Evidence]


class Searches:
    """`widening` has invariants at any time, whether or not they are a proof."""

    def __init__(self, less: Shrunk, replay: Replay) -> None:
        self._program, self._sliced, self._replay = less.small, less.sliced, replay
        self._quick, self._has_queries = Images(self._program), less.has_queries
        self.widening = Widening(self._quick)

    def _routes(self) -> list[Route[_Answer]]:
        """Without queries, blocking (PDR) would only find that `true` is an invariant."""
        program = self._program
        exact, unrolling = Widening(ExactImages(program)), Unrolling(program)
        whole = cache(lambda: Acceleration(program))
        single = cache(lambda: Acceleration(narrowed(program)))
        nodes = [f.nodes(each.formula) for each in program.transitions]
        choices = [sum(bool(f.alternatives(x)) for x in each) for each in nodes]
        widths = [len(each.sources) for each in program.transitions]
        cases = sum(map(costs.clause_cases, choices, widths))
        tracks = (each.offsets[-1] + len(each.outs) for each in program.transitions)
        automata = sum(map(costs.clause_automaton, tracks))
        blocking = costs.blocking(sum(map(len, nodes))) if self._has_queries else math.inf
        return [
            Route("widening on cases", partial(self._widen, self.widening), cases, 4),
            Route(
                "blocking",
                partial(self._block, Blocking(program)),
                blocking,
                2 if max(widths, default=0) < 2 else 5,
            ),
            *(
                Route(name, partial(_within_memory, run), cases + times * automata, share)
                for name, run, times, share in (
                    ("unrolling", lambda: self._unroll(unrolling), 1, 1),
                    ("acceleration", lambda: self._accelerate(whole(), True), 2, 2),
                    ("acceleration from one state", lambda: self._accelerate(single()), 3, 1),
                    ("widening on automata", lambda: self._widen(exact), 10, 1),
                )
            ),
        ]

    def findings(self) -> Iterator[tuple[str, Evidence]]:
        """Yield the answer of each route that has one, with its name, as they come."""
        turns, routes = Turns(), self._routes()
        while True:
            found = None
            with Attempt(math.inf if seconds_left() < math.inf else costs.HORN_PATIENCE) as attempt:
                try:
                    write = turns.answer("solving the clauses", routes)
                except Unsuited:
                    return
                with step("writing the answer"):
                    found = write()
            if attempt.limit:
                raise attempt.limit
            if found is None:
                warn("gave up after about two minutes' work; set a time limit to search longer")
                return
            routes = [route for route in routes if route.name != turns.winner]
            yield turns.winner, found

    def is_shortest(self, route: str) -> bool:
        """Return whether no trace is shallower than one that this route finds."""
        is_whole = len(self._program.locations) == len(self._sliced.locations)
        return route in ("blocking", "unrolling") and is_whole

    def _widen(self, search: Widening) -> _Answer:
        proof = search.proof()

        def written() -> Evidence:
            short = shortened(self._quick, proof) if self._has_queries else proof
            return completed(self._sliced, as_formulas(self._program, short))

        return written

    def _block(self, search: Blocking) -> _Answer:
        with step(lambda: f"blocking to depth {search.depth:,}"):
            if (found := search.run()) is None:
                return partial(self._replay.derivation, search.reasons.__getitem__)
        return partial(completed, self._sliced, found)

    def _unroll(self, search: Unrolling) -> _Answer:
        with step(lambda: f"unrolling to depth {search.depth + 1:,}"):
            while not search.is_closed:
                if search.advance():
                    return partial(self._replay.derivation, search.reason)
        return self._describe(search.reached)

    def _accelerate(self, search: Acceleration, has_all_runs: bool = False) -> _Answer:
        with step(lambda: f"accelerating, in round {search.exploration.rounds + 1:,}"):
            while not search.is_closed:
                if legs := search.advance():
                    return partial(self._replay.run, search, legs)
        if not has_all_runs:
            raise Unsuited
        return self._describe({x: each.diagram() for x, each in search.exploration.reached.items()})

    def _describe(self, reached: dict[str, States]) -> _Answer:
        """All that is reachable is an invariant, if formulas for it are found."""
        with step("describing the reachable states"):
            formulas = {states: described(as_set(states)) for states in set(reached.values())}
        return partial(completed, self._sliced, {x: formulas[own] for x, own in reached.items()})


def _within_memory(run: Callable[[], _Answer]) -> _Answer:
    with Attempt(math.inf, costs.HORN_MOST_STATES) as attempt:
        return run()
    raise attempt.limit or Unsuited

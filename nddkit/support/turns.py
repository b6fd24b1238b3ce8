"""The one scheduler: the routes to an answer take turns until one of them has it.

    answer("counting", [Route("automaton", by_table, 2_000), Route("cones", by_cones, 90_000)])

The route with the least estimate *leads*, and is never started again. Whenever its work has grown
by a constant factor it pauses, inside its own call of `spend`, and each other route gets a turn: an
`Attempt` with as much work as the leader has had. A route whose estimate is far above that gets a
small part of it instead. So a wrong estimate costs a factor, and never the answer.

A turn that is spent ends in an exception, and the next one calls the route again. A route therefore
keeps what it has built in an object of its own, which must be in order at every `spend`. That holds
for what routes share too, since one may run while another is paused. Work is counted as
`support/budget.py` says, and turns inside a turn are charged to both.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, Generic, NamedTuple, TypeVar

from nddkit.support.budget import Attempt, Wording, current

T = TypeVar("T")
#: The leader works alone for this long, and then for so many times as long from round to round.
_HEAD_START, _GROWTH = 2_000, 3
#: A route joins in full once a turn is this part of its estimate, and gets the second until then.
_JOINS_AT, _LONG_SHOT = 1 / 2, 1 / 8
#: A shorter turn than this would be over before most routes have begun.
_LEAST_TURN = 2_000


class Unsuited(Exception):
    """A route does not apply to its question, or has nothing more to try."""


class Route(NamedTuple, Generic[T]):
    """A way to an answer, with a guess at its work. `share` weighs its turns."""

    name: str
    run: Callable[[], T]
    estimate: float = 0
    share: float = 1


class Ledger:
    """What each route has spent on the questions of a `with` block, the inner ones included."""

    def __init__(self) -> None:
        self.work, self.answers = Counter[str](), Counter[str]()

    def __str__(self) -> str:
        return ", ".join(
            f"{name} {work:,}" + (" (answered)" if self.answers[name] else "")
            for name, work in self.work.items()
        )


_ledger: ContextVar[Ledger | None] = ContextVar("nddkit ledger", default=None)
_forced: ContextVar[frozenset[str]] = ContextVar("nddkit forced routes", default=frozenset())


@contextmanager
def forced(*names: str) -> Iterator[Ledger]:
    """Let only these routes run wherever one of them applies, for tests and benchmarks."""
    ledger = Ledger()
    tokens = _forced.set(frozenset(names)), _ledger.set(ledger)
    try:
        yield ledger
    finally:
        _forced.reset(tokens[0])
        _ledger.reset(tokens[1])


class Turns:
    """The turns on a series of like questions, such as the optima of one set.

    Work adds up over the series, so that a route with a large first cost gets its chance, and the
    route that answered last leads the next question.
    """

    def __init__(self) -> None:
        self.winner = ""
        self._led, self._due = 0.0, float(_HEAD_START)

    def answer(self, question: str | Wording, routes: Iterable[Route[T]]) -> T:
        """Return the first answer. If there is none, raise a limit that was met, or `Unsuited`."""
        if _ledger.get() or not (observer := current().observer):
            return self._first(list(routes))
        token = _ledger.set(ledger := Ledger())
        try:
            return self._first(list(routes))
        finally:
            _ledger.reset(token)
            describe = (lambda: question) if isinstance(question, str) else question
            observer.finished(describe, f"work by route: {ledger},")

    def _first(self, routes: list[Route[T]]) -> T:
        routes.sort(key=lambda route: (route.name != self.winner, route.estimate))
        names, limit = _forced.get(), None
        while routes:
            chosen = [route for route in routes if route.name in names] or routes
            race = _Race(self, chosen[0], chosen[1:])
            race.take_turn(chosen[0], race)
            self._led += race.spent
            if race.error:
                raise race.error
            if race.found:
                self.winner = race.winner
                return race.found[0]  # type: ignore[no-any-return]
            limit = limit or race.limit
            routes = [route for route in routes if route not in (chosen[0], *race.unsuited)]
        raise limit or Unsuited


class _Race(Attempt):
    """The leader's turn, during which the others get theirs."""

    def __init__(self, turns: Turns, leader: Route[Any], others: list[Route[Any]]) -> None:
        super().__init__(turns._due - turns._led if others else math.inf)
        self._turns, self._share, self._others = turns, leader.share, others
        self._outside = copy_context()
        self.found: list[Any] = []
        self.winner = ""
        self.error: Exception | None = None
        self.unsuited: list[Route[Any]] = []

    def take_turn(self, route: Route[Any], attempt: Attempt) -> None:
        try:
            with attempt:
                self.found.append(route.run())
                self.winner = route.name
        except Unsuited:
            self.unsuited.append(route)
        finally:
            if ledger := _ledger.get():
                ledger.work[route.name] += round(attempt.spent)
                ledger.answers[route.name] += self.winner == route.name

    def spent_up(self) -> None:
        """Give the others a round, outside the leader's steps and attempts.

        One that reaches a limit, perhaps because the leader holds the memory, rests until the
        leader has ended. An error is carried past the leader, which might take it for its own.
        """
        turns = self._turns
        level = turns._led + self.spent
        turns._due = _GROWTH * level
        self.work = turns._due - turns._led
        for route in list(self._others):
            work = level * route.share / self._share
            work *= 1 if work >= _JOINS_AT * route.estimate else _LONG_SHOT
            if work * self._share < _LEAST_TURN * route.share:
                continue
            try:
                self._outside.copy().run(self.take_turn, route, attempt := Attempt(work))
            except Exception as error:
                self.error = error
            if self.found or self.error:
                super().spent_up()
            if attempt.limit or route in self.unsuited:
                self._others.remove(route)


def answer(question: str | Wording, routes: Iterable[Route[T]]) -> T:
    """Return the first answer to a single question; see `Turns.answer`."""
    return Turns().answer(question, routes)

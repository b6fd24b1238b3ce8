"""The one scheduler: the routes to an answer take turns until one of them has it.

    answer("counting", [Route("automaton", by_table, 2_000), Route("cones", by_cones, 90_000)])

The route with the least estimate *leads*, and is never started again. Whenever its work has grown
by a constant factor it pauses, inside its own call of `spend`, and each other route gets a turn: an
`Attempt` with as much work as the leader has had. A route whose estimate is far from that gets a
part of it instead. So a wrong estimate costs a factor, and never the answer.

A turn that is spent ends in an exception, and the next one calls the route again. A route therefore
keeps what it has built in an object of its own, which must be in order at every `spend`. That holds
for what routes share too, since one may run while another is paused. Work is counted as
`support/budget.py` says, and turns inside a turn are charged to both.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

from nddkit.support.budget import Attempt, Wording, current

T = TypeVar("T")
#: The leader works alone for this long, and then for so many times as long from round to round.
_HEAD_START, _GROWTH = 6_000, 3
#: An estimate is believed while the work is between these multiples of it.
_JOINS_AT, _OVERDUE_AT = 1 / 2, 10
#: A shorter turn than this would be over before most routes have begun.
_LEAST_TURN = 2_000
#: To estimate further routes would take as long as one with this estimate does.
_QUICK = 2_000


class Unsuited(Exception):
    """A route does not apply to its question, or has nothing more to try."""


class Reconsider(Exception):
    """A route has found out more about its work, so the estimates should be compared again."""


class Route(NamedTuple, Generic[T]):
    """A way to an answer. `share` weighs its turns, of which none is shorter than `setup`.

    The estimate of its work may be a function, which is called only when it matters and again in
    each round. It is infinite just when the route does not apply.
    """

    name: str
    run: Callable[[], T]
    estimate: float | Callable[[], float] = 0
    share: float | Callable[[], float] = 1
    setup: float | Callable[[], float] = 0


def _now(figure: float | Callable[[], float]) -> float:
    return figure() if callable(figure) else figure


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
_preferred: ContextVar[frozenset[str]] = ContextVar("nddkit preferred routes", default=frozenset())


@contextmanager
def preferred(*names: str) -> Iterator[Ledger]:
    """Let only these routes run wherever one of them applies, and any route elsewhere."""
    ledger = Ledger()
    tokens = _preferred.set(frozenset(names)), _ledger.set(ledger)
    try:
        yield ledger
    finally:
        _preferred.reset(tokens[0])
        _ledger.reset(tokens[1])


@contextmanager
def forced(*names: str, through: Sequence[str] = ()) -> Iterator[Ledger]:
    """Prefer some routes and those that lead to them, in a test. Each of the first must answer."""
    with preferred(*names, *through) as ledger:
        yield ledger
    if silent := [name for name in names if not ledger.answers[name]]:
        raise AssertionError(f"the route {silent[0]!r} never answered; the work was: {ledger}")


def _allowed(routes: list[Route[T]]) -> list[Route[T]]:
    """Return the preferred routes that apply, or else all."""
    names = _preferred.get()
    return [x for x in routes if x.name in names and _now(x.estimate) < math.inf] or routes


@contextmanager
def _reporting(question: str | Wording) -> Iterator[None]:
    """Tell an observer what each route has spent on an outermost question."""
    if _ledger.get() or not (observer := current().observer):
        yield
        return
    token = _ledger.set(ledger := Ledger())
    try:
        yield
    finally:
        _ledger.reset(token)
        describe = (lambda: question) if isinstance(question, str) else question
        observer.finished(describe, f"work by route: {ledger},")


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
        left, limit = list(routes), None
        with _reporting(question):
            while True:
                allowed = _allowed(left)
                if (leader := self.leader(allowed)[0]) is None:
                    raise limit or Unsuited
                race = _Race(self, leader, [route for route in allowed if route is not leader])
                race.take_turn(leader, race)
                self._led += race.spent
                if race.error:
                    raise race.error
                if race.found:
                    self.winner = race.winner
                    return race.found[0]  # type: ignore[no-any-return]
                limit = limit or race.limit
                left = [route for route in left if route not in race.unsuited]
                if race.postponed is not leader:
                    left = [route for route in left if route is not leader]

    def leader(self, routes: Sequence[Route[T]]) -> tuple[Route[T] | None, float]:
        """Return the route to start with, and its estimate. A quick one ends the comparison."""
        best: tuple[Route[T] | None, float] = None, math.inf
        for route in sorted(routes, key=lambda route: route.name != self.winner):
            if (estimate := _now(route.estimate)) < best[1]:
                best = route, estimate
                if estimate <= _QUICK or route.name == self.winner:
                    break
        return best


def _is_overdue(work: float, estimate: float) -> bool:
    return estimate > 0 and work > _OVERDUE_AT * max(estimate, _LEAST_TURN)


class _Race(Attempt):
    """The leader's turn, during which the others get theirs."""

    def __init__(self, turns: Turns, leader: Route[Any], others: list[Route[Any]]) -> None:
        super().__init__(turns._due - turns._led if others else math.inf)
        self._turns, self._share, self._others = turns, _now(leader.share), others
        self._estimate, self._outside = leader.estimate, copy_context()
        self.found: list[Any] = []
        self.winner = ""
        self.error: Exception | None = None
        self.unsuited: list[Route[Any]] = []
        self.postponed: Route[Any] | None = None

    def take_turn(self, route: Route[Any], attempt: Attempt) -> None:
        try:
            with attempt:
                self.found.append(route.run())
                self.winner = route.name
        except Unsuited:
            self.unsuited.append(route)
        except Reconsider:
            self.postponed = route
        finally:
            if ledger := _ledger.get():
                ledger.work[route.name] += round(attempt.spent)
                if self.winner == route.name:
                    ledger.answers[route.name] += 1

    def spent_up(self) -> None:
        """Give the others a round, outside the leader's steps and attempts.

        One that reaches a limit, perhaps because the leader holds the memory, rests until the
        leader has ended. An error is carried past the leader, which might take it for its own.
        """
        turns = self._turns
        level = turns._led + self.spent
        turns._due = _GROWTH * level
        self.work = turns._due - turns._led
        try:
            self._outside.copy().run(self._round, level / self._share)
        except Exception as error:
            self.error = error
        if self.found or self.error:
            super().spent_up()

    def _round(self, level: float) -> None:
        """A route whose estimate is believed, or that has none, gets as much as the leader.

        So does one that has come to promise more than the leader. Any other gets an eighth of that,
        or more once the leader's own estimate has failed. Those that are not yet due get less and
        less, the less they promise.
        """
        early, is_late = 0, _is_overdue(level * self._share, own := _now(self._estimate))
        for estimate, route in sorted(
            ((_now(x.estimate), x) for x in self._others), key=itemgetter(0)
        ):
            part, share = 1.0, _now(route.share)
            if level * share < _JOINS_AT * estimate:
                early += 1
                part = (1 if estimate < own else 1 / 4 if is_late else 1 / 8) / early
            elif _is_overdue(level * share, estimate):
                part = 1 / 2 if is_late else 1 / 8
            work = level * share * part
            if estimate < math.inf and level * part >= _LEAST_TURN and work >= _now(route.setup):
                self.take_turn(route, attempt := Attempt(work))
                if self.found:
                    return
                if attempt.limit or route in self.unsuited:
                    self._others.remove(route)


def answer(question: str | Wording, routes: Iterable[Route[T]]) -> T:
    """Return the first answer to a single question; see `Turns.answer`."""
    return Turns().answer(question, routes)

"""Limits on time, states and memory, the count of work, and the steps that report against them.

Work has one unit, worth about a microsecond. Code that can run long charges for what it does, with
`spend` or `charged`, by the sizes that it handles and never by the clock. So equal work takes about
equal time, and a run repeats exactly on a busy machine. `checkpoint` and `paced` charge nothing.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import Context, ContextVar
from dataclasses import dataclass, replace
from functools import partial, wraps
from time import monotonic
from typing import Any, ParamSpec, Protocol, TypeVar

from nddkit.errors import InputError, LimitExceeded
from nddkit.support.interrupts import restores
from nddkit.support.memory import ceiling, usage

T = TypeVar("T")
P = ParamSpec("P")
Wording = Callable[[], str]
_MEMORY_PERIOD = 0.05
#: The limits are looked at once in so much work.
_PERIOD = 250
#: The charge for one round of a loop whose body is too uneven, or too rare, to be worth sizing.
ONE_ROUND = 50
#: The automata on the way to one, and the rewriting, take about this much for each of its states.
_WORK_PER_STATE = 2.5


class Observer(Protocol):
    """Is told of the work as it goes on."""

    def working(self, describe: Wording, states: int) -> None: ...

    def finished(self, describe: Wording, size: str) -> None: ...

    def explained(self, describe: Wording) -> None: ...


class _Abandoned(BaseException):
    """Ends the attempt that is its argument."""


class Attempt:
    """A `with` block that is abandoned once it grows too large, so that another way can be tried.

    It ends after more than `work`, which the attempts around it are charged too, or at an automaton
    of more than `states`. It also ends at the user's limits other than time, and keeps that error
    in `limit`.
    """

    def __init__(self, work: float, states: float = math.inf) -> None:
        self.work, self.states, self.spent = work, states, 0.0
        self.limit: LimitExceeded | None = None
        self._outer: Attempt | None = None
        self._unbooked = 0.0

    def __enter__(self) -> Attempt:
        self._outer = _attempt.get()
        _attempt.set(self)
        return self

    @restores(lambda: _attempt)
    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        outer = self._outer or _OUTERMOST
        _attempt.set(outer)
        self._fallback = None
        self.spent += self._unbooked
        outer._unbooked += self._unbooked
        if isinstance(error, LimitExceeded) and error.resource != "time":
            self.limit = error.with_traceback(None)
            return True
        return isinstance(error, _Abandoned) and error.args[0] is self

    def spent_up(self) -> None:
        """Act on having spent more than `work`."""
        raise _Abandoned(self)

    def _book(self, states: int) -> None:
        """Charge this attempt and those around it. Of those that are over, the outermost acts."""
        work, self._unbooked, chain = self._unbooked, 0, []
        attempt = self
        while attempt._outer:
            attempt.spent += work
            chain.append(attempt)
            attempt = attempt._outer
        for attempt in reversed(chain):
            if states > attempt.states:
                raise _Abandoned(attempt)
            if attempt.spent > attempt.work:
                attempt.spent_up()


@dataclass
class Budget:
    """The limits in force; `deadline` is on the monotonic clock, `resident` in bytes."""

    deadline: float = math.inf
    seconds: float = math.inf
    states: float = math.inf
    resident: float = math.inf
    memory: float = math.inf
    observer: Observer | None = None
    memory_checked: float = 0.0

    @property
    def is_limited(self) -> bool:
        least = min(self.deadline, self.states, self.resident)
        return least < math.inf or _attempt.get() is not _OUTERMOST


_budget: ContextVar[Budget] = ContextVar("nddkit budget", default=Budget())  # noqa: B039
#: Threads share this one, whose count only says when to look at the limits.
_OUTERMOST = Attempt(math.inf)
_attempt: ContextVar[Attempt] = ContextVar("nddkit attempt", default=_OUTERMOST)
_step: ContextVar[Wording | None] = ContextVar("nddkit step", default=None)


def current() -> Budget:
    """Return the limits in force in this thread or task."""
    return _budget.get()


class _Using:
    """A `with` block, or a decorator, under a budget that is made on entering it."""

    def __init__(self, make: Callable[[], Budget]) -> None:
        self._make = make

    def __enter__(self) -> None:
        self._token = _budget.set(self._make())

    @restores(lambda: _budget)
    def __exit__(self, *_: object) -> None:
        _budget.reset(self._token)
        self._fallback = None

    def __call__(self, function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def limited(*arguments: P.args, **options: P.kwargs) -> T:
            with _Using(self._make):
                return function(*arguments, **options)

        return limited


def limits(
    *, seconds: float | None = None, states: int | None = None, memory: int | str | None = None
) -> _Using:
    """Make nddkit raise `LimitExceeded` inside a `with` block once a limit is reached.

    Limits belong to the thread or task that sets them. A nested block can only tighten them.

    Args:
        seconds: wall-clock time for the whole block.
        states: the size of any one automaton, before minimisation.
        memory: how much the process may grow during the block, in bytes or as "500M", "2G".
    """
    return _Using(partial(_tightened, seconds, states, memory))


def _tightened(seconds: float | None, states: int | None, memory: int | str | None) -> Budget:
    budget = replace(current())
    if seconds is not None and monotonic() + _positive("time", seconds) < budget.deadline:
        budget.deadline, budget.seconds = monotonic() + seconds, seconds
    if states is not None:
        budget.states = min(budget.states, _positive("state", states))
    if memory is not None:
        allowed = _positive("memory", _bytes(memory) if isinstance(memory, str) else memory)
        if (resident := usage().resident + allowed) < budget.resident:
            budget.resident, budget.memory = resident, allowed
    return budget


def _positive(kind: str, value: float) -> float:
    if not isinstance(value, int | float) or not value > 0:
        raise InputError(f"the {kind} limit must be a positive number, not {value!r}")
    return value


def _bytes(text: str) -> float:
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*([KMGT])(?:I?B)?\s*", text.upper())
    if not match:
        raise InputError(f"the memory limit {text!r} needs a number and a unit, as in 500M or 2G")
    return float(match[1]) * (1 << 10 * (1 + "KMGT".index(match[2])))


def again(earlier: Budget) -> AbstractContextManager[None]:
    """Apply limits that were once in force, with their time and memory counted from now."""
    given: dict[str, Any] = {
        name: value
        for name in ("seconds", "states", "memory")
        if (value := getattr(earlier, name)) < math.inf
    }
    return limits(**given) if given else nullcontext()


def tightest(budgets: Sequence[Budget]) -> Budget:
    """Return the least of some limits, for `again`."""
    return Budget(
        seconds=min(budget.seconds for budget in budgets),
        states=min(budget.states for budget in budgets),
        memory=min(budget.memory for budget in budgets),
    )


def afresh(seconds: float) -> AbstractContextManager[None]:
    """Set the limits in force aside, for a short piece of work after one was reached."""
    return _Using(lambda: Budget(monotonic() + seconds, seconds))


def observed(observer: Observer) -> AbstractContextManager[None]:
    """Report progress to an observer inside a `with` block."""
    return _Using(lambda: replace(current(), observer=observer))


def seconds_left() -> float:
    """Return the time until the limit in force, which may be infinite."""
    return current().deadline - monotonic()


def trial(states: float) -> Attempt:
    """Return a try at an automaton of some size, with the work that building one usually takes."""
    return Attempt(_WORK_PER_STATE * states, states)


def spend(work: float) -> None:
    """Charge for some work, which may end the attempt or reach a limit."""
    attempt = _attempt.get()
    attempt._unbooked += work
    if attempt._unbooked > _PERIOD:
        checkpoint()


def checkpoint(states: int = 0, bytes_wanted: float = 0, work: float = 0) -> None:
    """Raise if a limit is reached. A long loop calls this, or `spend`, many times a second."""
    budget, now = _budget.get(), monotonic()
    if now > budget.deadline:
        raise LimitExceeded(f"the time limit of {budget.seconds:g} s was reached", "time")
    attempt = _attempt.get()
    attempt._unbooked += work
    if states or attempt._unbooked > _PERIOD:
        attempt._book(states)
    if states > budget.states:
        raise LimitExceeded(f"the limit of {budget.states:,} states was reached", "states")
    if bytes_wanted or now > budget.memory_checked + _MEMORY_PERIOD:
        budget.memory_checked = now
        _check_memory(budget, bytes_wanted)
    if budget.observer and (describe := _step.get()):
        budget.observer.working(describe, states)


def _check_memory(budget: Budget, wanted: float) -> None:
    used = usage()
    most = ceiling(used)
    for amount, bound, shown in (
        (used.resident, budget.resident, budget.memory),
        (used.resident, most.resident, most.resident),
        (used.mapped, most.mapped, most.mapped),
    ):
        if amount + wanted > bound:
            message = f"the memory limit of {shown / 2**20:,.0f} MB was reached"
            raise LimitExceeded(message, "memory")


def paced(items: Iterable[T], period: int = 256) -> Iterator[T]:
    """Yield the items, with a checkpoint now and then."""
    for count, item in enumerate(items, 1):
        if not count % period:
            checkpoint()
        yield item


def charged(items: Iterable[T], work: float = 1) -> Iterator[T]:
    """Yield the items, and charge so much for each."""
    owed = 0.0
    for item in items:
        if (owed := owed + work) > _PERIOD:
            spend(owed)
            owed = 0
        yield item
    spend(owed)


def explain(describe: Wording) -> None:
    """Tell the observer of a choice or a rewrite."""
    if observer := current().observer:
        observer.explained(describe)


@contextmanager
def step(what: str | Wording) -> Iterator[Callable[[str], None]]:
    """Name the work inside a `with` block for errors and progress; the value reports its size."""
    describe: Wording = (lambda: what) if isinstance(what, str) else what

    def report(size: str) -> None:
        if observer := current().observer:
            observer.finished(describe, size)

    outer = _step.get()
    _step.set(describe)
    try:
        try:
            yield report
        except MemoryError:
            raise LimitExceeded("memory ran out", "memory") from None
    except LimitExceeded as error:
        if not error.step:
            error.step = Context().run(describe)
        raise
    finally:
        _step.set(outer)

"""Runs work in a fresh process, and reports its time, peak memory and answer."""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import resource
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from statistics import geometric_mean
from time import perf_counter
from typing import Any, NamedTuple

#: Does the imports and other preparation, and returns the function to time.
Prepare = Callable[..., Callable[[], Any]]
_START_SECONDS = 120
#: A smaller peak is mostly the interpreter's.
_SHOWN_MEGABYTES = 50
#: Work is repeated only until it has taken this long in all.
_ENOUGH_SECONDS = 1


class GaveUp(Exception):
    """A tool stopped without an answer."""


class Measurement(NamedTuple):
    """`seconds` is None if there was no answer. `growth` is the peak less the size at the start."""

    seconds: float | None
    peak: float = 0
    growth: float = 0
    answer: Any = None

    def __str__(self) -> str:
        if self.seconds is None:
            return "-"
        time = duration(self.seconds)
        return f"{time}, {self.peak:.0f} MB" if round(self.peak) >= _SHOWN_MEGABYTES else time


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def megabytes(field: str = "VmHWM") -> float:
    """Return the peak, or with VmRSS the present, resident size; elsewhere than Linux the peak."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(field)) / 1024


def _reset_peak() -> None:
    """Also hand freed memory back, so that the work cannot reuse it unseen."""
    if sys.platform == "linux":
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
        with open("/proc/self/clear_refs", "w") as file:
            file.write("5")


def _child(pipe: Any, prepare: Prepare, cases: Sequence[Sequence[Any]], repeats: int) -> None:
    """Send, for each case, None once it is prepared, a measurement after each run, and None."""
    for arguments in cases:
        work = prepare(*arguments)
        _reset_peak()
        before, runs, first = megabytes("VmRSS"), [], None
        pipe.send(None)
        while len(runs) < repeats and sum(runs) < _ENOUGH_SECONDS:
            start = perf_counter()
            try:
                answer = work()
            except GaveUp:
                break
            runs.append(perf_counter() - start)
            first = first or megabytes()
            pipe.send(Measurement(min(runs), first, first - before, answer))
        pipe.send(None)
    pipe.close()
    os._exit(0)


def _until_stuck(
    prepare: Prepare, cases: Sequence[Sequence[Any]], seconds: float, repeats: int
) -> Iterator[Measurement]:
    """Measure cases in one process, up to the first that runs out of time or gets it killed."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(theirs, prepare, cases, repeats))
    child.start()
    theirs.close()
    try:
        for _ in cases:
            found = Measurement(None)
            if not ours.poll(_START_SECONDS):
                raise SystemExit(f"{prepare.__name__} did not start")
            ours.recv()
            while (in_time := ours.poll(seconds)) and (latest := ours.recv()):
                found = latest
            yield found
            if not in_time:
                return
    except EOFError:
        child.join()
        if child.exitcode and child.exitcode > 0:
            raise SystemExit(f"{prepare.__name__} failed") from None
        yield found
    finally:
        child.kill()
        child.join()


def measure_each(
    prepare: Prepare, cases: Sequence[Sequence[Any]], *, seconds: float, repeats: int = 5
) -> list[Measurement]:
    """Measure one tool on many cases, each a list of arguments, in one process if it can."""
    found: list[Measurement] = []
    while len(found) < len(cases):
        found += _until_stuck(prepare, cases[len(found) :], seconds, repeats)
    return found


def measure(prepare: Prepare, *arguments: Any, seconds: float, repeats: int = 5) -> Measurement:
    """Return the best of a few runs, or one long run, and the first's peak."""
    return measure_each(prepare, [arguments], seconds=seconds, repeats=repeats)[0]


def agreed(case: str, measurements: Iterable[Measurement]) -> None:
    """Stop everything if the tools that answered disagree."""
    answers = [each.answer for each in measurements if each.seconds is not None]
    if any(answer != answers[0] for answer in answers):
        raise SystemExit(f"the tools disagree on {case}: {answers}")


class Race(NamedTuple):
    """nddkit against the best peer on one case. A tool without an answer is charged the limit."""

    case: str
    ours: float | None
    theirs: float | None
    limit: float

    @classmethod
    def of(cls, case: str, ours: Measurement, peers: Iterable[Measurement], limit: float) -> Race:
        answered = [peer.seconds for peer in peers if peer.seconds is not None]
        return cls(case, ours.seconds, min(answered, default=None), limit)

    @property
    def ratio(self) -> float:
        """How many times as fast nddkit is."""
        return (self.theirs or self.limit) / (self.ours or self.limit)

    @property
    def lost(self) -> bool:
        """A case without an answer from nddkit is a loss, whatever the peers did."""
        return self.ours is None or self.ratio < 1

    def __str__(self) -> str:
        if self.ours is None:
            return "lost"
        return f"{'' if self.theirs else 'over '}{times(self.ratio)}"


def times(ratio: float) -> str:
    return f"{ratio:.2g}" if ratio < 10 else f"{ratio:,.0f}"


def ratios(races: Iterable[Race]) -> dict[str, float]:
    """A case without an answer ranks below all others."""
    return {race.case: race.ratio if race.ours else 0 for race in races}


def verdict(races: Sequence[Race], peer: str) -> str:
    """Return the sentences that sum races up, from "nddkit" on. They leave no case out."""
    answered = [race for race in races if race.ours is not None]
    mean = geometric_mean(race.ratio for race in races)
    text = (
        f"nddkit answers {len(answered)} of {len(races)} in {races[0].limit:g} s each, and is "
        f"{times(mean)} times as fast as {peer}, as a geometric mean of all."
    )
    if not (losses := [race for race in races if race.lost]):
        return f"{text} It loses none."
    worst = max(losses, key=lambda race: (race.ours or inf) - (race.theirs or race.limit))
    if worst.ours is None:
        return f"{text} It loses {len(losses)}, and has no answer on {worst.case}."
    lag = f"{duration(worst.ours)} against {duration(worst.theirs or worst.limit)}"
    return f"{text} It loses {len(losses)}, by the most time on {worst.case} ({lag})."

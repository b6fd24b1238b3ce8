"""Runs one piece of work in a fresh process, and reports its time, peak memory and answer."""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import resource
import sys
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Any, NamedTuple

#: Does the imports and other preparation, and returns the function to time.
Prepare = Callable[..., Callable[[], Any]]
_START_SECONDS = 120
_LONG_SECONDS = 5


class GaveUp(Exception):
    """A tool stopped without an answer."""


class Measurement(NamedTuple):
    """`seconds` is None if there was no answer. `growth` is the peak less the size at the start."""

    seconds: float | None
    peak: float = 0
    growth: float = 0
    answer: Any = None

    def __str__(self) -> str:
        return "-" if self.seconds is None else f"{duration(self.seconds)}, {self.peak:.0f} MB"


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


def _child(pipe: Any, prepare: Prepare, arguments: Sequence[Any], repeats: int) -> None:
    work = prepare(*arguments)
    _reset_peak()
    before, best, first = megabytes("VmRSS"), float("inf"), None
    pipe.send(None)
    for _ in range(repeats):
        start = perf_counter()
        try:
            answer = work()
        except GaveUp:
            break
        best = min(best, perf_counter() - start)
        first = first or megabytes()
        pipe.send(Measurement(best, first, first - before, answer))
        if best > _LONG_SECONDS:
            break
    pipe.close()
    os._exit(0)


def measure(prepare: Prepare, *arguments: Any, seconds: float, repeats: int = 5) -> Measurement:
    """Return the best of a few runs, or one long run, and the first's peak."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(theirs, prepare, arguments, repeats))
    child.start()
    theirs.close()
    found = Measurement(None)
    try:
        if ours.poll(_START_SECONDS):
            ours.recv()
            while ours.poll(seconds):
                found = ours.recv()
    except EOFError:
        child.join()
        if child.exitcode and child.exitcode > 0:
            raise SystemExit(f"{prepare.__name__} failed") from None
    finally:
        child.kill()
        child.join()
    return found


def agreed(case: str, measurements: Iterable[Measurement]) -> None:
    """Stop everything if the tools that answered disagree."""
    answers = [each.answer for each in measurements if each.seconds is not None]
    if any(answer != answers[0] for answer in answers):
        raise SystemExit(f"the tools disagree on {case}: {answers}")


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)

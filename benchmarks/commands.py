"""Whole processes: start-up, very large inputs, and how promptly limits and Ctrl-C take effect."""

from __future__ import annotations

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import duration, heading, row

NDDKIT = [sys.executable, "-m", "nddkit"]
_CAP = 2 * 2**30
_HUGE = "x = 1000000007*y + 998244353*z"


class Run(NamedTuple):
    seconds: float
    peak: float
    status: int
    said: str


def _prepare_child() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_AS, (_CAP, _CAP))


def launch(command: Sequence[str], stdin: str = "", interrupt_after: float | None = None) -> Run:
    """Run a command with 2 GB of address space; `said` is its first line of errors or output."""
    with tempfile.TemporaryDirectory() as folder:
        given, output, errors = (Path(folder, name) for name in ("in", "out", "err"))
        given.write_text(stdin)
        with given.open() as i, output.open("w") as o, errors.open("w") as e:
            start = time.perf_counter()
            child = subprocess.Popen(
                command, stdin=i, stdout=o, stderr=e, preexec_fn=_prepare_child, cwd=folder
            )
            if interrupt_after:
                time.sleep(interrupt_after)
                os.kill(child.pid, signal.SIGINT)
            _, status, used = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        said = (errors.read_text() or output.read_text()).partition("\n")[0]
    peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(seconds, peak, child.returncode, said.removeprefix("nddkit: ")[:48])


def startup(seconds: float) -> None:
    commands = [
        [*NDDKIT, "hull", "{ [x, y] : x, y >= 0 and 3x + 5y <= 31 }"],
        [sys.executable, "-c", "import z3"],
    ]
    rounds = [[launch(command) for command in commands] for _ in range(15)]
    ours, z3 = (sorted(runs)[len(runs) // 2] for runs in zip(*rounds, strict=True))
    heading("Whole process, median of 15", "`nddkit hull` on a triangle", "`import z3`", "ratio")
    row(
        *(f"{duration(run.seconds)}, {run.peak:.0f} MB" for run in (ours, z3)),
        f"{ours.seconds / z3.seconds:.1f}",
    )


def coupled(top: int) -> str:
    """Return six variables, each bounded below by a weighted sum of the other five."""
    names = "abcdef"
    sums = (
        " + ".join(
            f"{(7 * i + 11 * j + i * j) % top + 1}{x}" for j, x in enumerate(names) if j != i
        )
        for i in range(6)
    )
    return " and ".join(
        f"{5 * top}{x} >= {total} + 1" for x, total in zip(names, sums, strict=True)
    )


def large_inputs() -> dict[str, tuple[list[str], str]]:
    deep = "x = 0"
    for level in range(1, 2501):
        deep = f"(x = {level} or (x > -{level} and {deep}))"
    term = "x"
    for level in range(5000):
        term = f"(ite (= x {level}) {level + 1} {term})"
    return {
        "formula 5,000 levels deep": (["count", "-"], deep),
        "`ite` 5,000 levels deep": (["check", "-"], f"(declare-const x Int)(assert (< {term} x))"),
        "20,000 atoms": (
            ["count", "-"],
            " and ".join(["0 <= x, y < 200", *(f"x + 200y != {2 * k}" for k in range(20_000))]),
        ),
        "10,000-digit constant": (["hull", "-"], f"x, y >= 0 and 3x + 5y <= {'7' * 10_000}"),
        "six coupled, weights to 13": (["hull", coupled(13)], ""),
        "six coupled, weights to 40": (["hull", coupled(40)], ""),
        f"`{_HUGE}`": (["hull", _HUGE], ""),
        "the same, `check`": (["check", _HUGE], ""),
        "base 1,000,000": (["hull", "x > 0", "--base", "1000000"], ""),
    }


def extremes(seconds: float) -> None:
    heading(
        "Large inputs, in 2 GB of address space", "input", "time", "peak", "status", "first line"
    )
    for name, (words, stdin) in large_inputs().items():
        run = launch([*NDDKIT, *words], stdin)
        row(name, duration(run.seconds), f"{run.peak:.0f} MB", run.status, run.said)


_CYCLIC = "[[k**i for i in range(1, 9)] for k in range(60)]"
_LONG_CALLS = {
    "compiled engine": f"NDD.parse({coupled(13)!r})",
    "automata-lib engine": (
        "os.environ['NDDKIT_ENGINE'] = 'automata-lib'; "
        "NDD.parse('x mod 701 = 0') & NDD.parse('x mod 691 = 0')"
    ),
    "hull": f"NDD.from_points({_CYCLIC}).convex_hull()",
    "cdd": f"Polyhedron.from_generators('a b c d e f g h', {_CYCLIC})",
    "z3": (
        "s = NDD.parse('n > 0 and not exists a, b: a, b >= 0 and n = 101a + 103b'); "
        "validate(s.convex_hull(), s, timeout=99)"
    ),
}
_SCRIPT = """
import os, sys, time
from nddkit import *
try:
    with limits(seconds={limit}):
        start = time.monotonic()
        {call}
except LimitExceeded:
    print(time.monotonic() - start - {limit})
except KeyboardInterrupt:
    sys.exit(130)
"""


def stopping(seconds: float) -> None:
    heading("Delay in stopping", "inside", "after a 2 s limit", "from Ctrl-C to exit")
    for name, call in _LONG_CALLS.items():
        limited = launch([sys.executable, "-c", _SCRIPT.format(limit=2, call=call)])
        stopped = launch(
            [sys.executable, "-c", _SCRIPT.format(limit=99, call=call)], interrupt_after=2
        )
        if stopped.status != 130 or limited.status or not limited.said:
            raise SystemExit(f"{name} did not stop as it should: {limited}, {stopped}")
        row(name, duration(max(float(limited.said), 0)), duration(stopped.seconds - 2))

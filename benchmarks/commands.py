"""Whole processes: start-up, very large inputs, and how promptly limits and Ctrl-C take effect."""

from __future__ import annotations

import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import duration, times
from benchmarks.report import Report

NDDKIT = [sys.executable, "-m", "nddkit"]
#: The time limit of a command on a large input.
_PATIENCE = 60
_CAP = 2 * 2**30
_HUGE = "x = 1000000007*y + 998244353*z"


class Run(NamedTuple):
    """`said` is the output of a command that succeeded, and the errors of another."""

    seconds: float
    peak: float
    status: int
    said: str

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.peak:.0f} MB"

    @property
    def outcome(self) -> str:
        if not self.status:
            return "answered"
        limit = re.search(r"(time|memory) limit|memory ran out", self.said)
        return f"stopped at the {limit[1] or 'memory'} limit" if limit else "refused"


def _prepare_child() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_AS, (_CAP, _CAP))


def launch(
    command: Sequence[str],
    stdin: str = "",
    interrupt_after: float | None = None,
) -> Run:
    """Run a command with 2 GB of address space."""
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder:
        given, output, errors = (Path(folder, name) for name in ("in", "out", "err"))
        given.write_text(stdin)
        with given.open() as i, output.open("w") as o, errors.open("w") as e:
            start = time.perf_counter()
            child = subprocess.Popen(
                command,
                stdin=i,
                stdout=o,
                stderr=e,
                preexec_fn=_prepare_child,
                cwd=folder,
                env=environment,
            )
            if interrupt_after:
                time.sleep(interrupt_after)
                os.kill(child.pid, signal.SIGINT)
            _, status, used = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        said, printed = errors.read_text(), output.read_text()
    peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(seconds, peak, child.returncode, printed if child.returncode == 0 else said)


def startup(report: Report, options: Namespace) -> None:
    commands = [
        [*NDDKIT, "hull", "{ [x, y] : x, y >= 0 and 3x + 5y <= 31 }"],
        [sys.executable, "-c", "import z3"],
    ]
    rounds = [[launch(command) for command in commands] for _ in range(41)]
    ours, z3 = (sorted(runs)[len(runs) // 2] for runs in zip(*rounds, strict=True))
    if ours.status or z3.status:
        raise SystemExit(f"a command failed: {ours.said} {z3.said}")
    report.table("`nddkit hull` on a triangle", '`python -c "import z3"`', "ratio")
    report.row(duration(ours.seconds), duration(z3.seconds), times(ours.seconds / z3.seconds))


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
    atoms = " and ".join(["0 <= x, y < 200", *(f"x + 200y != {2 * k}" for k in range(20_000))])
    nested = "(abs (- " * 1000 + "x" + " 1))" * 1000
    return {
        "20,000 atoms": (["count", "-"], atoms),
        "10,000-digit constant": (["hull", "-"], f"x, y >= 0 and 3x + 5y <= {'7' * 10_000}"),
        "`abs` nested 1,000 deep": (
            ["count", "-"],
            f"(declare-const x Int)(assert (= {nested} 0))",
        ),
        "formula 5,000 levels deep": (["count", "-"], deep),
        "`ite` 5,000 levels deep": (["check", "-"], f"(declare-const x Int)(assert (< {term} x))"),
        "six coupled, weights to 13": (["hull", coupled(13)], ""),
        "six coupled, weights to 40": (["hull", coupled(40)], ""),
        f"`{_HUGE}`": (["hull", _HUGE], ""),
        "the same, `check`": (["check", _HUGE], ""),
        "base 1,000,000": (["hull", "x > 0", "--base", "1000000"], ""),
    }


def _limited(words: list[str], stdin: str) -> Run:
    run = launch([*NDDKIT, *words, "--timeout", str(_PATIENCE)], stdin)
    if run.status < 0 or "Traceback" in run.said:
        raise SystemExit(f"nddkit {words[0]} crashed with status {run.status}: {run.said}")
    return run


def extremes(report: Report, options: Namespace) -> None:
    report.table("input", "time and peak", "outcome")
    for name, (words, stdin) in large_inputs().items():
        run = _limited(words, stdin)
        report.row(name, run, run.outcome)


_CYCLIC = "[[k**i for i in range(1, 11)] for k in range(60)]"
_LONG_CALLS = {
    "compiled engine": f"NDD.parse({coupled(13)!r}).states",
    "automata-lib engine": (
        "os.environ['NDDKIT_ENGINE'] = 'automata-lib'; "
        "(NDD.parse('x mod 701 = 0') & NDD.parse('x mod 691 = 0')).states"
    ),
    "hull": f"NDD.from_points({_CYCLIC}).convex_hull()",
    "cdd": (
        "os.environ['NDDKIT_ENGINE'] = 'automata-lib'; "
        f"Polyhedron.from_generators('a b c d e f g h i j', {_CYCLIC})"
    ),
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


def stopping(report: Report, options: Namespace) -> None:
    report.table("inside", "after a 2 s limit", "from Ctrl-C to exit")
    for name, call in _LONG_CALLS.items():
        limited = launch([sys.executable, "-c", _SCRIPT.format(limit=2, call=call)])
        stopped = launch(
            [sys.executable, "-c", _SCRIPT.format(limit=99, call=call)], interrupt_after=2
        )
        if stopped.status != 130 or limited.status or not limited.said:
            raise SystemExit(f"{name} did not stop as it should: {limited!r}, {stopped!r}")
        report.row(name, duration(max(float(limited.said), 0)), duration(stopped.seconds - 2))

"""Runs the benchmarks, and writes their tables into docs/benchmarks.md, one part at a time."""

from __future__ import annotations

import os
import platform
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from time import monotonic

from benchmarks import (
    automata,
    commands,
    counting,
    deciding,
    describing,
    horn,
    hulls,
    reals,
    regret,
    relations,
    sessions,
    words,
)
from benchmarks.report import PAGE, Report, has_place, put, wrapped

#: Each part has a place between two markers on the page.
PARTS: dict[str, Callable[[Report, Namespace], None]] = {
    "large": hulls.large,
    "ordinary": hulls.ordinary,
    "drawn": hulls.drawn,
    "proofs": hulls.proofs,
    "reals": reals.run,
    "words": words.run,
    "combinatorial": hulls.combinatorial,
    "classics": hulls.many_variables,
    "threads": hulls.threads,
    "regret": regret.run,
    "deciding": deciding.run,
    "horn": horn.run,
    "sessions": sessions.run,
    "describing": describing.run,
    "relations": relations.run,
    "functions": counting.functions,
    "hilbert": counting.hilbert,
    "engines": automata.engines,
    "growth": automata.growth,
    "loops": automata.loops,
    "startup": commands.startup,
    "extremes": commands.extremes,
    "stopping": commands.stopping,
}
#: The option that names a folder of third-party samples, for the parts that take one.
SAMPLES = {
    "deciding": "smtlib",
    "horn": "horn",
    "describing": "sets",
    "relations": "sets",
    "regret": "cases",
    "reals": "tasks",
}
_SUFFIXES = {"sets": ".jsonl", "cases": ".jsonl"}
_SECONDS = 2
_PEERS = ("z3-solver", "cvc5", "islpy", "passagemath-ppl", "PyNormaliz", "automata-lib")


def _options() -> Namespace:
    parser = ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"{' '.join(PARTS)} (all)")
    parser.add_argument(
        "--smtlib", type=Path, metavar="FOLDER", help="also decide the .smt2 files here"
    )
    parser.add_argument(
        "--horn", type=Path, metavar="FOLDER", help="also solve the Horn clauses here"
    )
    parser.add_argument(
        "--sets",
        type=Path,
        metavar="FOLDER",
        help="also describe the sets listed here",
    )
    parser.add_argument(
        "--cases", type=Path, metavar="FOLDER", help="measure regret on the sets listed here"
    )
    parser.add_argument(
        "--tasks", type=Path, metavar="FOLDER", help="also find the hulls of the .smt2 files here"
    )
    for kind in ("smtlib", "horn"):
        parser.add_argument(
            f"--random-{kind}", type=Path, metavar="FOLDER", help=f"as --{kind}, drawn at random"
        )
    parser.add_argument(
        "--seconds",
        type=float,
        default=_SECONDS,
        help="time for one case of one tool (%(default)s)",
    )
    parser.add_argument("--print", action="store_true", help="print the tables, and write nothing")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    options.parts = options.parts or list(PARTS)
    if not options.seconds > 0:
        parser.error("--seconds must be positive")
    for option in (*SAMPLES.values(), "random_smtlib", "random_horn"):
        folder, suffix = getattr(options, option), _SUFFIXES.get(option, ".smt2")
        if folder and not any(folder.rglob(f"*{suffix}")):
            parser.error(f"no {suffix} file in {folder}")
    if not options.print and (lost := [n for n in options.parts if not has_place(PAGE, n)]):
        parser.error(f"{PAGE.name} lacks <!-- begin {lost[0]} --> or <!-- end {lost[0]} -->")
    return options


def _command(name: str, options: Namespace) -> str:
    words = ["./run bench", name]
    if name in SAMPLES and getattr(options, SAMPLES[name]):
        words.append(f"--{SAMPLES[name]} FOLDER")
    if getattr(options, f"random_{SAMPLES.get(name)}", None):
        words.append(f"--random-{SAMPLES[name]} FOLDER")
    if options.seconds != _SECONDS:
        words.append(f"--seconds {options.seconds:g}")
    return " ".join(words)


def _machine() -> str:
    facts = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = re.search(r"model name\s*: (.*)", facts)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return wrapped(
        f"The machine has {os.cpu_count()} cores ({model[1] if model else platform.machine()}) and "
        f"{memory:.0f} GB. It runs {platform.system()}, Python {platform.python_version()}, "
        + ", ".join(f"{name} {version(name)}" for name in _PEERS)
        + "."
    )


def main() -> None:
    options = _options()
    print(machine := _machine())
    for name in options.parts:
        start, report = monotonic(), Report(name, _command(name, options))
        print(f"\n## {name}")
        PARTS[name](report, options)
        report.check()
        if not options.print:
            report.write()
            put(PAGE, "machine", machine)
        print(f"\n({name} took {monotonic() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    main()

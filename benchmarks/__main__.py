"""Runs the benchmarks, and prints their tables in Markdown."""

from __future__ import annotations

import os
import platform
from argparse import ArgumentParser
from functools import partial
from importlib.metadata import version
from pathlib import Path

from benchmarks import automata, commands, deciding, hulls


def main() -> None:
    parser = ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument(
        "--smtlib", type=Path, metavar="FOLDER", help="also decide the .smt2 files here"
    )
    parser.add_argument(
        "--seconds", type=float, default=5, help="time for one case of one tool (5)"
    )
    parser.add_argument(
        "parts",
        nargs="*",
        help="hulls deciding engines growth scripts startup extremes stopping (all)",
    )
    options = parser.parse_args()
    parts = {"hulls": hulls.run, "deciding": partial(deciding.run, folder=options.smtlib)}
    parts |= {part.__name__: part for part in (automata.engines, automata.growth, automata.scripts)}
    parts |= {
        part.__name__: part for part in (commands.startup, commands.extremes, commands.stopping)
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if options.smtlib and not any(options.smtlib.rglob("*.smt2")):
        parser.error(f"no .smt2 file in {options.smtlib}")
    peers = ("z3-solver", "cvc5", "islpy", "PyNormaliz", "automata-lib")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
        end=", ",
    )
    print(", ".join(f"{name} {version(name)}" for name in peers))
    for name in options.parts or parts:
        parts[name](options.seconds)


if __name__ == "__main__":
    main()

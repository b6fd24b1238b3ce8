"""Deciding SMT-LIB files, by nddkit, z3 and cvc5."""

from __future__ import annotations

import re
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import NamedTemporaryFile

from benchmarks.measure import GaveUp, Measurement, Prepare, agreed, duration, measure_each
from benchmarks.report import Report


def generated() -> Iterator[tuple[str, str]]:
    """Yield (family, script): coin problems, 32-bit wrap-around, and chains of inequalities."""
    for p, q in ((3, 5), (7, 11), (19, 23), (53, 59), (101, 103)):
        payable = (
            f"(exists ((a Int) (b Int)) (and (>= a 0) (>= b 0) (= n (+ (* {p} a) (* {q} b)))))"
        )
        yield (
            "coins",
            f"(declare-const n Int)(assert (> n {p * q - p - q}))(assert (not {payable}))",
        )
    for step in (2, 8, 1024, 4194304):
        hits = f"(= (mod (+ x (* {step} k) (* {3 * step} m)) 4294967296) 1)"
        never = f"(forall ((k Int) (m Int)) (not {hits}))"
        yield "wrap-around", f"(declare-const x Int)(assert (= (mod x {step}) 1))(assert {never})"
    for size in (4, 6, 8, 12):
        names = [f"x{i}" for i in range(size)]
        sums = (
            " ".join(f"(* {(i * j + i + 2 * j) % 11 + 1} {x})" for j, x in enumerate(names))
            for i in range(size)
        )
        declared = "".join(f"(declare-const {x} Int)(assert (>= {x} 0))" for x in names)
        yield "dense systems", declared + "".join(f"(assert (<= 900 (+ {s}) 1000))" for s in sums)


def from_folder(folder: Path) -> Iterator[tuple[str, str]]:
    for file in sorted(folder.rglob("*.smt2")):
        yield file.parent.name, re.sub(r"\(set-info :status \w+\)", "", file.read_text())


def samples(
    own: Iterable[tuple[str, str]], tuned: Path | None, random: Path | None
) -> dict[str, list[tuple[str, str]]]:
    """Name each sample for what it is, since one that nddkit was tuned on flatters it."""
    folders = {"used for tuning": tuned, "drawn at random": random}
    given = {name: list(from_folder(folder)) for name, folder in folders.items() if folder}
    return {"generated": list(own), **given}


def verdict_of(verdict: object) -> str:
    if str(verdict).strip() not in ("sat", "unsat"):
        raise GaveUp
    return str(verdict).strip()


def by_nddkit(text: str) -> Callable[[], str]:
    """Runs the command `check` inside this process."""
    from nddkit.cli import main

    def work(text: str = text) -> str:
        with NamedTemporaryFile("w", suffix=".smt2") as file, redirect_stdout(StringIO()) as output:
            print(text, "" if "(check-sat)" in text else "(check-sat)", file=file, flush=True)
            main(["check", file.name])
        return verdict_of(next(iter(re.findall("(?m)^(?:un)?sat$", output.getvalue())), ""))

    work("(declare-const x Int)(assert (> x 0))")
    return work


def by_z3(text: str) -> Callable[[], str]:
    import z3

    def work() -> str:
        solver = z3.SolverFor("LIA") if "(set-logic LIA)" in text else z3.Solver()
        solver.from_string(text)
        return verdict_of(solver.check())

    return work


def by_cvc5(text: str) -> Callable[[], str]:
    import cvc5

    def work() -> str:
        solver = cvc5.Solver(cvc5.TermManager())
        parser = cvc5.InputParser(solver)
        logic = "" if "(set-logic" in text else "(set-logic LIA)"
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, logic + text, "input")
        while (
            not (command := parser.nextCommand()).isNull()
            and command.getCommandName() != "check-sat"
        ):
            command.invoke(solver, parser.getSymbolManager())
        return verdict_of(solver.checkSat())

    return work


def _cell(runs: list[Measurement]) -> str:
    if not (done := [each for each in runs if each.seconds is not None]):
        return "0"
    peak = max(each.peak for each in done)
    return f"{len(done)} ({duration(sum(each.seconds for each in done))}, {peak:.0f} MB)"


def run(report: Report, options: Namespace) -> None:
    tools = {"nddkit": by_nddkit, "z3": by_z3, "cvc5": by_cvc5}
    cases = samples(generated(), options.smtlib, vars(options).get("random_smtlib"))
    compare(report, "SMT-LIB files", tools, cases, options.seconds)


def compare(
    report: Report,
    what: str,
    tools: dict[str, Prepare],
    cases: dict[str, list[tuple[str, str]]],
    seconds: float,
) -> None:
    """Report how many scripts of each family each tool decides. The first tool is nddkit."""
    report.say(f"Files decided in {seconds:g} s each, with their total time and largest peak:")
    report.table("sample", "family", "files", *tools)
    totals = []
    for sample, scripts in cases.items():
        families: dict[str, list[tuple[str]]] = defaultdict(list)
        for family, text in scripts:
            families[family].append((text,))
        decided = dict.fromkeys(tools, 0)
        for family, files in families.items():
            columns = [measure_each(x, files, seconds=seconds, repeats=1) for x in tools.values()]
            for number, results in enumerate(zip(*columns, strict=True), 1):
                agreed(f"file {number} of {family}", results)
            report.row(sample, family, len(files), *map(_cell, columns))
            for name, column in zip(tools, columns, strict=True):
                decided[name] += sum(each.seconds is not None for each in column)
        counts = ", ".join(f"{name} {count}" for name, count in decided.items())
        totals.append(f"Of {len(scripts)} {sample}: {counts}.")
    report.say(f"{what} decided in {seconds:g} s each. {' '.join(totals)}")

"""Regret: the scheduler against the best route when that one is forced."""

from __future__ import annotations

import json
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks import families
from benchmarks.measure import GaveUp, agreed, duration, measure_each, times
from benchmarks.report import Report

QUESTIONS = Path(__file__).with_name("questions.jsonl")
_OF_PIECES = ("automaton", "digits", "coordinates", "cases", "search", "learning")
_OF_SYSTEMS = ("relaxation", "slices", "isl", "cones", "points")
#: Each forces one route of a piece, and the routes above that lead to it.
FORCED = {
    "whole automaton": ("whole automaton",),
    **{x: (x, "pieces", "sentence", "difference") for x in (*_OF_PIECES, *_OF_SYSTEMS)},
    "listing": ("listing",),
}
_SLACK = 0.02


class Program(NamedTuple):
    """Lines of Python, of which the last is an expression."""

    family: str
    name: str
    code: str


def _asked(case: dict[str, Any]) -> Iterator[Program]:
    if "code" in case:
        yield Program("short programs", case["name"], case["code"])
    elif "set" in case:
        made = f"NDD.parse({case['set']!r})"
        if "objective" in case:
            yield Program("optima", case["name"], f"{made}.minimum({case['objective']!r}).value")
        else:
            yield Program("hulls", case["name"], f"{made}.convex_hull().inequalities")
        if "count" in case:
            yield Program("counts", case["name"], f"{made}.count()")


def programs(folder: Path | None) -> list[Program]:
    """Return the project's own cases, and those in the JSON lines of a folder."""
    files = [QUESTIONS, *(sorted(folder.rglob("*.jsonl")) if folder else ())]
    cases = [json.loads(line) for file in files for line in file.read_text().splitlines()]
    own = [*families.large(), *families.ordinary(), *families.combinatorial()]
    cases += [] if folder else [{"name": case.name, "set": case.text} for case in own]
    return list(dict.fromkeys(program for case in cases for program in _asked(case)))


def running(code: str, route: str | None, seconds: float) -> Callable[[], Any]:
    """Every library is loaded before the clock starts."""
    import flint  # noqa: F401

    import nddkit.counting.formulas
    import nddkit.plan.deciding
    import nddkit.polyhedra.isl
    from nddkit.support.turns import preferred

    names: dict[str, Any] = {}
    exec("import z3\nfrom nddkit import *", names)
    *steps, last = code.split("\n")

    def work() -> Any:
        try:
            with nddkit.limits(seconds=seconds), preferred(*FORCED.get(route or "", ())):
                exec("\n".join(steps), scope := dict(names))
                return eval(last, scope)
        except nddkit.LimitExceeded:
            raise GaveUp from None

    return work


def run(report: Report, options: Namespace) -> None:
    """A forced route matters only if it is the quicker, so it gets the scheduler's time."""
    cases, seconds = programs(options.cases), options.seconds
    jobs = [(case.code, None, seconds) for case in cases]
    ours = measure_each(running, jobs, seconds=2 * seconds, repeats=3)
    limits = [found.seconds or seconds for found in ours]
    best = dict(enumerate((limit, "") for limit in limits))
    for route in FORCED:
        chosen = [at for at in best if best[at][0] > _SLACK / 10]
        jobs = [(cases[at].code, route, best[at][0]) for at in chosen]
        others = measure_each(running, jobs, seconds=2 * seconds, repeats=2)
        for at, found in zip(chosen, others, strict=True):
            agreed(cases[at].name, [ours[at], found])
            best[at] = min(best[at], (found.seconds or seconds, route))
    groups = defaultdict(list)
    for at, case in enumerate(cases):
        groups[case.family].append(at)
    groups["all"] = list(best)
    report.table(
        *("questions", "answered", "median regret", "within 4 times plus 20 ms"),
        *("within 20 times", "worst"),
    )
    for family, places in groups.items():
        regret = {at: limits[at] / best[at][0] for at in places}
        worst = max(places, key=regret.__getitem__)
        report.row(
            family,
            f"{sum(ours[at].seconds is not None for at in places)} of {len(places)}",
            times(median(regret.values())),
            sum(limits[at] <= 4 * best[at][0] + _SLACK for at in places),
            sum(ratio <= 20 for ratio in regret.values()),
            f"{times(regret[worst])} on {cases[worst].name}: {duration(limits[worst])}, "
            f"against {duration(best[worst][0])} by {best[worst][1] or 'the same route'}",
        )

"""Hulls of formulas over integers and reals, beside PPL over z3's optimiser."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from math import inf
from operator import methodcaller
from random import Random
from statistics import geometric_mean, median, quantiles

from benchmarks import hull_tools
from benchmarks.hull_tools import Facets
from benchmarks.hulls import canonical
from benchmarks.measure import Race, agreed, duration, measure, measure_each, times
from benchmarks.report import Report

_WARM_UP = "(declare-const s Real)(declare-const n Int)(assert (<= 0 s (* 2 n) 3))"
_SHAPES = ("knapsack", "cuts", "union", "shadow")


def drawn(shape: str, integers: int, reals: int, top: int, seed: int = 0) -> str:
    """Return the script of a bounded set. No row is strict, which z3's optimiser could not take."""
    rng = Random(f"{seed} {shape} {integers} {reals} {top}")
    side = rng.choice([4, 12, 100])
    sorts = {f"n{i}": "Int" for i in range(integers)} | {f"s{i}": "Real" for i in range(reals)}
    terms = [x if sort == "Real" else f"(to_real {x})" for x, sort in sorts.items()]

    def row(least: int, part: int, *more: str) -> str:
        weights = [rng.randint(least, top) for _ in (*terms, *more)]
        numerals = [f"{a}.0" if a >= 0 else f"(- {-a}.0)" for a in weights]
        total = " ".join(f"(* {a} {x})" for a, x in zip(numerals, (*terms, *more), strict=True))
        return f"(<= (+ {total}) {top * side // part + rng.randrange(top)}.0)"

    def cuts(count: int, *more: str) -> str:
        return " ".join(row(-top, 3, *more) for _ in range(count))

    rows = {
        "knapsack": row(top // 4, 1),
        "cuts": cuts(3),
        "union": f"{cuts(1)} (or {row(top // 4, 1)} (and {cuts(2)}))",
        "shadow": f"(exists ((k Int)) (and (<= 0 k {side}) {cuts(3, '(to_real k)')}))",
    }[shape]
    declarations = "".join(f"(declare-const {x} {sort})" for x, sort in sorts.items())
    box = " ".join(f"(<= 0.0 {x} {side}.0)" for x in terms)
    return f"{declarations}(assert (and {box} {rows}))"


def by_nddkit(script: str) -> Callable[[], Facets]:
    from nddkit import convex_hull

    def work(script: str = script) -> Facets:
        hull = convex_hull(script + "\n")
        return list(hull.inequalities), list(hull.equalities)

    work(_WARM_UP)
    return work


def by_z3(script: str, integers: int, reals: int) -> Callable[[], Facets]:
    """z3 gets its formula ready-made, with a constant in place of a quantified variable."""
    import z3

    plain = script.replace("(exists ((k Int))", "(and")
    formula = z3.parse_smt2_string(f"(declare-const k Int){plain}")
    axes = [z3.ToReal(z3.Int(f"n{i}")) for i in range(integers)]
    axes += [z3.Real(f"s{i}") for i in range(reals)]

    return lambda: hull_tools.over_z3(formula, axes, methodcaller("as_fraction"))


def run(report: Report, options: Namespace) -> None:
    report.table("integers", "reals", "most facets", "nddkit", "median", "PPL and z3", "median")
    seconds, races = options.seconds, []
    for sizes in ((1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (3, 3)):
        scripts = [drawn(shape, *sizes, top) for shape in _SHAPES for top in (9, 99)]
        ours = measure_each(by_nddkit, [[script] for script in scripts], seconds=seconds)
        theirs = [measure(by_z3, script, *sizes, seconds=seconds) for script in scripts]
        for script, own, peer in zip(scripts, ours, theirs, strict=True):
            agreed(script, map(canonical, [own, peer]))
            races.append(Race.of(script, own, [peer], seconds))
        cells = [f"{max((len(each.answer[0]) for each in ours if each.answer), default=0):,}"]
        for found in (ours, theirs):
            middle = median(each.seconds or inf for each in found)
            cells.append(f"{sum(each.seconds is not None for each in found)} of {len(found)}")
            cells.append(duration(middle) if middle < inf else "-")
        report.row(*sizes, *cells)
    slow = [race for race in races if (race.theirs or inf) > 0.1]
    answered = [race for race in slow if race.theirs]
    report.say(
        f"Hulls of drawn mixed sets: on the {len(slow)} that take PPL over z3's optimiser "
        f"more than 0.1 s, nddkit is {times(geometric_mean(race.ratio for race in slow))} times as "
        f"fast, as a geometric mean. On the {len(answered)} of those that the peer answers in "
        f"{seconds:g} s, it is {times(geometric_mean(race.ratio for race in answered))} times."
    )
    if options.tasks:
        files = [[path.read_text()] for path in sorted(options.tasks.rglob("*.smt2"))]
        spent = [
            x.seconds or inf for x in measure_each(by_nddkit, files, seconds=seconds, repeats=1)
        ]
        report.table("tasks", "answered", "median", "nine in ten within", "longest")
        answers = [each for each in spent if each < inf]
        figures = median(spent), quantiles(spent, n=10)[-1], max(answers)
        report.row(len(spent), len(answers), *map(duration, figures))

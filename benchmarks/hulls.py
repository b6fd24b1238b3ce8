"""The tables of hulls."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from math import inf
from statistics import geometric_mean, median

from benchmarks import classics, families, hull_tools
from benchmarks.families import Case
from benchmarks.measure import (
    Measurement,
    Prepare,
    Race,
    agreed,
    duration,
    measure,
    ratios,
    times,
    verdict,
)
from benchmarks.report import Report


def canonical(found: Measurement) -> Measurement:
    from nddkit.polyhedra.duality import canonical as reduced

    if found.seconds is None:
        return found
    facets, equalities = reduced(*found.answer)
    if any(not any(row[1:]) for row in [*equalities, *(row for row in facets if row[0] < 0)]):
        return found._replace(answer="empty")
    return found._replace(answer=([row for row in facets if any(row[1:])], equalities))


def _best(tool: Prepare, given: object, variants: Sequence[str], seconds: float) -> Measurement:
    """Return the fastest of a tool's variants."""
    best = Measurement(None)
    for variant in variants:
        found = measure(tool, given, variant, seconds=min(seconds, 2 * (best.seconds or seconds)))
        if found.seconds is not None and found.seconds < (best.seconds or seconds):
            best = found
    return best


def _race(report: Report, case: Case, peers: list[Measurement | None], seconds: float) -> Race:
    """Add the row of one case. None stands for a peer that does not take such a set."""
    ours, entered = (
        measure(hull_tools.by_nddkit, case.text, seconds=seconds),
        [*filter(None, peers)],
    )
    agreed(case.name, map(canonical, [ours, *entered]))
    race = Race.of(case.name, ours, entered, seconds)
    facets = next((len(each.answer[0]) for each in (ours, *entered) if each.answer), None)
    shown = "?" if facets is None else f"{facets:,}"
    report.row(case.name, shown, ours, *(peer or "n/a" for peer in peers), race)
    return race


def _table(report: Report, *peers: str) -> None:
    report.table("case", "facets", "nddkit", *peers, "best peer / nddkit")


def large(report: Report, options: Namespace) -> None:
    _table(report, "PPL and isl", "PPL and z3", "Normaliz")
    seconds, races = options.seconds, []
    for case in families.large():
        peers = [measure(hull_tools.by_isl, case.text, seconds=seconds), None, None]
        if case.bounded:
            peers[1] = measure(hull_tools.by_z3, case.text, seconds=seconds)
        else:
            algorithms = ("", "DualMode", "PrimalMode")
            peers[2] = _best(hull_tools.by_normaliz, case.text, algorithms, seconds)
        races.append(_race(report, case, peers, seconds))
    report.abridge(ratios(races))
    summary = verdict(races, "the best of isl, z3 and Normaliz")
    report.say(f"Hulls of large sets with small coefficients: {summary}")


def ordinary(report: Report, options: Namespace) -> None:
    _table(report, "PPL and isl")
    seconds = options.seconds
    races = [
        _race(report, case, [measure(hull_tools.by_isl, case.text, seconds=seconds)], seconds)
        for case in families.ordinary()
    ]
    report.abridge(ratios(races))
    summary = verdict(races, "PPL over isl's optimiser")
    report.say(f"Hulls of loop nests, arrays, large moduli and large weights: {summary}")


_DIMENSIONS, _MOST_FACETS = range(2, 9), 3_000
#: Normaliz takes one system of inequalities.
_CONVEX = ("knapsack", "covering", "cuts")


def _up_to_failure(
    tool: Prepare, cases: Sequence[Case], failed: set[str], *arguments: str, seconds: float
) -> list[Measurement]:
    """Measure a peer, but not on a shape and weight that it has failed in two lower dimensions."""
    found = []
    for case in cases:
        shape, dimension, top = case.name.split("-")
        lower = {f"{shape}-{int(dimension) - less}-{top}" for less in (1, 2)}
        found.append(
            Measurement(None)
            if lower <= failed
            else measure(tool, case.text, *arguments, seconds=seconds)
        )
        failed |= {case.name} if found[-1].seconds is None else set()
    return found


def drawn(report: Report, options: Namespace) -> None:
    report.table(
        "dimension",
        "nddkit",
        "median time",
        "most facets",
        "most memory",
        "PPL and isl",
        "Normaliz",
    )
    seconds, races, failed = options.seconds, [], (set[str](), set[str]())
    for dimension in _DIMENSIONS:
        cases = families.drawn(dimension)
        convex = [case for case in cases if case.name.startswith(_CONVEX)]
        ours = [measure(hull_tools.by_nddkit, case.text, seconds=seconds) for case in cases]
        by_isl = _up_to_failure(hull_tools.by_isl, cases, failed[0], seconds=seconds)
        by_normaliz = _up_to_failure(hull_tools.by_normaliz, convex, failed[1], "", seconds=seconds)
        others = dict(zip(convex, by_normaliz, strict=True))
        for case, own, peer in zip(cases, ours, by_isl, strict=True):
            agreed(case.name, map(canonical, [own, peer, others.get(case, Measurement(None))]))
            races.append(Race.of(case.name, own, [peer], seconds))
        counts = [
            f"{sum(each.seconds is not None for each in found)} of {len(found)}"
            for found in (ours, by_isl, by_normaliz)
        ]
        middle = median(each.seconds or inf for each in ours)
        report.row(
            *(dimension, counts[0], duration(middle) if middle < inf else "-"),
            f"{max((len(each.answer[0]) for each in ours if each.answer), default=0):,}",
            *(f"{max(each.peak for each in ours):.0f} MB", *counts[1:]),
        )
    slow = [race for race in races if race.theirs and race.theirs > 0.1]
    low = [race for race in races if int(race.case.split("-")[1]) <= 6]
    report.say(
        f"Hulls of sets drawn at random, in two to six dimensions: nddkit answers "
        f"{sum(race.ours is not None for race in low)} of {len(low)} in {seconds:g} s each, and "
        f"PPL over isl's optimiser {sum(race.theirs is not None for race in low)}. On the "
        f"{len(slow)} that the latter answers in over 0.1 s, nddkit is "
        f"{times(geometric_mean(race.ratio for race in slow))} times as fast, as a geometric mean."
    )


def proofs(report: Report, options: Namespace) -> None:
    report.table("dimension", "hulls", "proved by z3", "claims", "median time a claim", "longest")
    every = []
    for dimension in range(2, 7):
        found = []
        for case in families.drawn(dimension):
            hull = measure(hull_tools.by_nddkit, case.text, seconds=options.seconds, repeats=1)
            if hull.answer and len(hull.answer[0]) <= _MOST_FACETS:
                found.append(measure(hull_tools.validation, case.text, seconds=60, repeats=2))
        rates = [each.seconds / each.answer if each.seconds else inf for each in found]
        every += rates
        claims = f"{sum(each.answer or 0 for each in found):,}"
        longest = duration(max(each.seconds or 0 for each in found))
        proved = sum(rate < inf for rate in rates)
        report.row(dimension, len(found), proved, claims, duration(median(rates)), longest)
    report.say(
        f"Validating the drawn hulls of up to {_MOST_FACETS:,} facets: z3 confirms "
        f"{sum(rate < inf for rate in every)} of {len(every)}, in {duration(median(every))} "
        "a claim as a median."
    )


def combinatorial(report: Report, options: Namespace) -> None:
    _table(report, "Normaliz", "PPL")
    seconds, races = options.seconds, []
    for case in families.combinatorial():
        peers = [
            _best(hull_tools.points_by_normaliz, case.members, ("", "KeepOrder"), seconds),
            _best(hull_tools.points_by_ppl, case.members, ("", "one by one"), seconds),
        ]
        races.append(_race(report, case, [*peers], seconds))
    report.abridge(ratios(races))
    summary = verdict(races, "the faster of Normaliz and PPL")
    report.say(f"Hulls of S-boxes and other small sets with many facets: {summary}")


def many_variables(report: Report, options: Namespace) -> None:
    """The peers get the members of a finite set ready-made, and else PPL runs over isl."""
    _table(report, "Normaliz", "PPL")
    seconds, races = options.seconds, []
    for case in classics.cases():
        peers: list[Measurement | None]
        if case.members:
            peers = [
                _best(hull_tools.points_by_normaliz, case.members, ("", "KeepOrder"), seconds),
                _best(hull_tools.points_by_ppl, case.members, ("", "one by one"), seconds),
            ]
        else:
            peers = [None, measure(hull_tools.by_isl, case.text, seconds=seconds)]
        races.append(_race(report, case, peers, seconds))
    report.abridge(ratios(races))
    summary = verdict(races, "the faster of Normaliz and PPL")
    report.say(f"Hulls of classic polytopes with up to 49 variables: {summary}")


def threads(report: Report, options: Namespace) -> None:
    report.table("case", "facets", "one thread", "two threads", "ratio")
    case = families.corners("80 corners of a cube in 11 dimensions", 80, 11)
    one, two = (measure(hull_tools.by_nddkit, case.text, count, seconds=120) for count in (1, 2))
    agreed(case.name, [one, two])
    report.row(case.name, f"{len(one.answer[0]):,}", one, two, times(one.seconds / two.seconds))

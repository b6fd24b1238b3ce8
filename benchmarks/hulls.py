"""The table of hulls."""

from __future__ import annotations

from statistics import geometric_mean

from benchmarks import hull_tools
from benchmarks.families import Case, adverse_cases, cases
from benchmarks.measure import Measurement, agreed, duration, heading, measure, row

_NORMALIZ_ALGORITHMS = ("", "DualMode", "PrimalMode")


def _canonical(found: Measurement) -> Measurement:
    from nddkit.polyhedra.duality import canonical

    if found.seconds is None:
        return found
    facets, equalities = canonical(*found.answer)
    return found._replace(answer=([row for row in facets if any(row[1:])], equalities))


def _normaliz(case: Case, seconds: float) -> Measurement:
    """Return the fastest of Normaliz's algorithms."""
    best = Measurement(None)
    for algorithm in _NORMALIZ_ALGORITHMS:
        limit = min(seconds, 2 * (best.seconds or seconds) + 0.1)
        found = measure(hull_tools.by_normaliz, case.text, algorithm, seconds=limit)
        if found.seconds is not None and found.seconds < (best.seconds or seconds):
            best = found
    return best


def _compare(case: Case, seconds: float) -> tuple[Measurement, dict[str, Measurement]]:
    ours, peers = measure(hull_tools.by_nddkit, case.text, seconds=seconds), {}
    if case.bounded:
        peers["isl"] = measure(hull_tools.by_isl, case.text, seconds=seconds)
        peers["z3"] = measure(hull_tools.by_z3, case.text, seconds=seconds)
    if hull_tools.linear_system(case.text):
        peers["Normaliz"] = _normaliz(case, seconds)
    agreed(case.name, map(_canonical, [ours, *peers.values()]))
    best = min((peer.seconds for peer in peers.values() if peer.seconds is not None), default=None)
    ratio = f"{best / ours.seconds:.1f}" if best and ours.seconds else "-"
    row(case.name, ours, *(peers.get(name, "n/a") for name in ("isl", "z3", "Normaliz")), ratio)
    return ours, peers


def run(seconds: float) -> None:
    columns = ("case", "nddkit", "isl loop", "z3 loop", "Normaliz", "best peer / nddkit")
    heading(f"Hulls, from text to facets (- is no answer in {seconds:g} s)", *columns)
    speedups, lags = [], {}
    for case in cases():
        ours, peers = _compare(case, seconds)
        own = ours.seconds or seconds
        if "isl" in peers and (isl := peers["isl"].seconds or seconds) > 0.1:
            speedups.append(isl / own)
        lags[case.name] = own - min(peer.seconds or seconds for peer in peers.values())
    worst = max(lags, key=lags.__getitem__)
    print(f"\nOn the {len(speedups)} cases that take the isl loop over 0.1 s, nddkit is")
    print(f"{geometric_mean(speedups):.1f} times faster, as a geometric mean.")
    print(f"It is at most {duration(max(lags[worst], 0))} behind the best peer, on {worst}.")
    heading("Hulls that do not suit automata", *columns)
    for case in adverse_cases():
        _compare(case, seconds)

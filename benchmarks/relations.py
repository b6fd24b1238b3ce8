"""Scripts on relations beside islpy: dependence analysis, printing, and loops to a fixed point."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import reduce
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter
from typing import Any

from benchmarks.measure import duration, measure, measure_each, times
from benchmarks.report import Report

Kernel = dict[str, Any]
_DRAWN, _CONVEX, _SECONDS = 20, 100, 120
#: Kernels with lower seeds were used in development.
_FIRST_SEED = 1000
#: islpy's names for the methods of `UnionRelation`, where they differ.
_ISL = {"then": "apply_range", "inverse": "reverse"}
#: Initial states, and the moves from them.
_COUNTERS = {
    "producers": (
        "{ [a, p, q, c] : a = 12 and p = q = c = 0 }",
        """{ [a, p, q, c] -> [a - 1, p + 1, q, c] : a > 0;
             [a, p, q, c] -> [a - 1, p, q + 1, c] : a > 0;
             [a, p, q, c] -> [a, p - 1, q, c + 1] : p > 0;
             [a, p, q, c] -> [a, p, q - 1, c + 1] : q > 0 }""",
    ),
    "readers and writers": (
        "{ [i, r, w] : 1 <= i <= 40 and r = w = 0 }",
        """{ [i, r, w] -> [i - 1, r + 1, w] : i > 0 and w = 0;
             [i, r, w] -> [i + 1, r - 1, w] : r > 0;
             [i, r, w] -> [i - 1, r, 1] : i > 0 and r = w = 0;
             [i, r, w] -> [i + 1, r, 0] : w = 1 }""",
    ),
}


def drawn_kernel(seed: int) -> Kernel:
    """Return two to six statements in nests of depth one to three, some triangular or strided."""
    rng = Random(seed)
    kernel: Kernel = {key: [] for key in ("writes", "reads", "schedule", "skewed", "tiled")}
    for number in range(rng.randint(2, 6)):
        loops, nest = "ijk"[: rng.randint(1, 3)], number // rng.randint(1, 3)
        limits = [rng.choice(["n", "m", "n - 1", *loops[:at]]) for at in range(len(loops))]
        runs = " and ".join(
            f"{rng.randint(0, 1)} <= {x} < {y}" for x, y in zip(loops, limits, strict=True)
        )
        head = f"S{number}[{', '.join(loops)}]"
        for key in ["writes"] + ["reads"] * rng.randint(1, 4):
            forms = ["{0}"] * 6 + ["{0} - 1", "{0} + 1", "{0} + {1}", "2{0}", "0", "n - {0}"]
            array = rng.choice("ABv")
            cell = (
                rng.choice(forms).format(*rng.choices(loops, k=2))
                for _ in range(1 + (array != "v"))
            )
            kernel[key].append(f"{head} -> {array}[{', '.join(cell)}] : {runs}")
        i, j, k = [*loops, "0", "0"][:3]
        kernel["schedule"].append(f"{head} -> [{nest}, {i}, {j}, {k}, {number}]")
        kernel["skewed"].append(f"{head} -> [{nest}, {i}, {i} + {j}, {k}, {number}]")
        tile = f"floor({i}/32), floor({j}/32)"
        kernel["tiled"].append(f"{head} -> [{nest}, {tile}, {i}, {j}, {k}, {number}]")
    reads = [f"[n, m] -> {{ {read} }}" for read in kernel.pop("reads")]
    texts = {key: f"[n, m] -> {{ {'; '.join(pieces)} }}" for key, pieces in kernel.items()}
    return {"name": f"drawn-{seed}", "reads": reads, **texts}


class _Isl:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __getattr__(self, name: str) -> Callable[..., Any]:
        method = getattr(self.value, _ISL.get(name, name))
        return lambda *others: _Isl(method(*(other.value for other in others)))

    def __or__(self, other: _Isl) -> Any:
        return self.union(other)

    def __and__(self, other: _Isl) -> Any:
        return self.intersect(other)

    def __le__(self, other: _Isl) -> Any:
        return self.is_subset(other).value

    def __str__(self) -> str:
        return str(self.value.coalesce())

    def precedes(self) -> Any:
        return self.lex_lt_union_map(self)


def analysis(parse: Callable[[str], Any], kernel: Kernel) -> Iterator[str | bool]:
    """Yield all dependences, those of values, their distances, two verdicts, and the cells used."""
    writes, schedule = parse(kernel["writes"]), parse(kernel["schedule"])
    each_read, before = list(map(parse, kernel["reads"])), schedule.precedes()
    reads = reduce(lambda a, b: a | b, each_read)
    touches = reads | writes
    memory = (writes.then(touches.inverse()) | reads.then(writes.inverse())) & before
    yield str(memory)
    earlier = (read.then(writes.inverse()) & before.inverse() for read in each_read)
    flows = (schedule.then(x.then(schedule).lexmax().inverse()) for x in earlier)
    yield str(flow := reduce(lambda a, b: a | b, flows))
    yield str(schedule.inverse().then(flow).then(schedule).deltas())
    for name in ("skewed", "tiled"):
        yield memory <= parse(kernel[name]).precedes()
    yield str(touches.range())


def _analysing(kernel: Kernel, is_ours: bool) -> Callable[[], list[tuple[str | bool, float]]]:
    import islpy

    from nddkit import UnionRelation

    parse = UnionRelation.parse if is_ours else lambda text: _Isl(islpy.UnionMap(text))
    str(parse("{ [x] -> [y] : y < x or y > 2x }"))  # The imports are not timed.

    def work() -> list[tuple[str | bool, float]]:
        found, start = [], perf_counter()
        for answer in analysis(parse, kernel):
            found.append((answer, -start + (start := perf_counter())))
        return found

    return work


def _dependences(report: Report) -> None:
    import islpy

    listed = Path(__file__).with_name("kernels.jsonl").read_text(encoding="utf-8").splitlines()
    report.table("kernels", "nddkit", "isl", "ratio", "slowest step", "length, to isl's")
    for name, kernels in (
        (f"{len(listed)} after PolyBench, tuned on", list(map(json.loads, listed))),
        (f"{_DRAWN} drawn at random", [drawn_kernel(_FIRST_SEED + at) for at in range(_DRAWN)]),
    ):
        ours, theirs = (
            [
                step
                for each in measure_each(_analysing, cases, seconds=_SECONDS, repeats=1)
                for step in each.answer
            ]
            for cases in ([(kernel, side) for kernel in kernels] for side in (True, False))
        )
        for at, ((a, _), (b, _)) in enumerate(zip(ours, theirs, strict=True)):
            read = islpy.UnionMap if at % 6 < 2 else islpy.UnionSet
            if not (read(a).is_equal(read(b)) if isinstance(b, str) else a == b):
                raise SystemExit(f"the tools disagree on {kernels[at // 6]['name']}: {a}")
        own, peer = (sum(seconds for _, seconds in side) for side in (ours, theirs))
        long, short = (sum(len(str(text)) for text, _ in side) for side in (ours, theirs))
        slowest = duration(max(seconds for _, seconds in ours))
        report.row(
            name, duration(own), duration(peer), times(own / peer), slowest, f"{long / short:.2f}"
        )


def _convex(seed: int) -> str:
    """Return a loop nest of two to eight variables, with one more constraint across it."""
    rng = Random(seed)
    names = [f"x{at}" for at in range(rng.randint(2, 8))]
    limits = (rng.choice([rng.randint(5, 99), *names[:at]]) for at in range(len(names)))
    rows = [f"{rng.randint(0, 1)} <= {x} <= {y}" for x, y in zip(names, limits, strict=True)]
    rows.append(f"{rng.choice(names)} + 2{rng.choice(names)} <= 90")
    return f"{{ [{', '.join(names)}] : {' and '.join(rows)} }}"


def _printing(text: str, with_parsing: bool, is_ours: bool) -> Callable[[], str]:
    import islpy

    from nddkit import NDD

    parse = NDD.parse if is_ours else islpy.Set
    str(parse("{ [x] : x < 0 or x > 9 }"))
    parsed = None if with_parsing else parse(text)
    return lambda: str(parse(text) if parsed is None else parsed)


def _looping(name: str, is_ours: bool) -> Callable[[], int]:
    import islpy

    from nddkit import NDD, Relation

    def ours() -> int:
        states, step = NDD.parse(_COUNTERS[name][0]), Relation.parse(_COUNTERS[name][1])
        while not (after := step.image(states)) <= states:
            states |= after
        return len(states)

    def theirs() -> int:
        states, step = islpy.Set(_COUNTERS[name][0]), islpy.Map(_COUNTERS[name][1])
        while not (after := states.apply(step)).is_subset(states):
            states = states.union(after).coalesce()
        return int(states.count_val().to_python())

    return ours if is_ours else theirs


def run(report: Report, options: Namespace) -> None:
    _dependences(report)
    report.table("work", "answered", "nddkit's median", "isl's median", "median ratio")
    families = {"`str` of a convex set": ([_convex(seed) for seed in range(_CONVEX)], False)}
    for file in sorted(options.sets.rglob("compilers.jsonl")) if options.sets else ():
        lines = file.read_text(encoding="utf-8").splitlines()
        families["parse and print a compiler's set"] = [json.loads(x)["set"] for x in lines], True
    for name, (texts, with_parsing) in families.items():
        ours, theirs = (
            measure_each(_printing, [(x, with_parsing, side) for x in texts], seconds=5, repeats=1)
            for side in (True, False)
        )
        pairs = [
            (a.seconds, b.seconds)
            for a, b in zip(ours, theirs, strict=True)
            if a.seconds and b.seconds and not a.answer.startswith("<")
        ]
        medians = (duration(median(side)) for side in zip(*pairs, strict=True))
        report.row(
            name, f"{len(pairs)} of {len(texts)}", *medians, times(median(a / b for a, b in pairs))
        )
    for name in _COUNTERS:
        a, b = (measure(_looping, name, side, seconds=_SECONDS) for side in (True, False))
        if not (a.seconds and b.seconds and a.answer == b.answer):
            raise SystemExit(f"the tools disagree on {name}: {a.answer}, {b.answer}")
        cells = duration(a.seconds), duration(b.seconds), times(a.seconds / b.seconds)
        report.row(f"the fixed point of {name}", "1 of 1", *cells)

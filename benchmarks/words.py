"""Hulls of bit-vector formulas, beside PPL over z3's optimiser."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from math import inf
from operator import methodcaller
from random import Random
from statistics import median
from typing import Any

from benchmarks import hull_tools
from benchmarks.hull_tools import Facets, Row
from benchmarks.hulls import canonical
from benchmarks.measure import Measurement, agreed, duration, measure, measure_each
from benchmarks.report import Report

WIDTHS = (8, 16, 32, 64)
_DRAWN = 10
#: Each takes z3, and the words x and y, and gives the value of z.
TRICKS: dict[str, Callable[..., Any]] = {
    "xor": lambda z3, x, y: x ^ y,
    "sum": lambda z3, x, y: x + y + 4,
    "average": lambda z3, x, y: (x & y) + z3.LShR(x ^ y, 1),
    "lowest bit": lambda z3, x, y: x & -x,
    "Gray code": lambda z3, x, y: x ^ z3.LShR(x, 1),
    "align": lambda z3, x, y: (x + 15) & -16,
    "saturate": lambda z3, x, y: z3.If(z3.ULT(x + y, x), -1, x + y),
    "carries": lambda z3, x, y: (x + y) ^ x ^ y,
    "absolute value": lambda z3, x, y: (x ^ x >> x.size() - 1) - (x >> x.size() - 1),
    "mix": lambda z3, x, y: x ^ z3.RotateLeft(x, x.size() // 4),
}


def _drawn(rng: Random, z3: Any, x: Any, y: Any, depth: int = 2) -> Any:
    """The same seed gives the same shape at each width."""
    if not depth:
        return rng.choice([x, y])
    a, b = (_drawn(rng, z3, x, y, rng.randrange(depth)) for _ in range(2))
    places, mask = rng.randint(1, 3), rng.getrandbits(64) % 2 ** x.size()
    choices = [a + b, a - b, a & b, a | b, a ^ b, a ^ mask, 3 * a + ~b, z3.LShR(a, places) ^ b]
    return rng.choice([*choices, (a << places) | b, z3.If(z3.ULT(a, b), a, -b)])


def _formula(case: str | int, width: int) -> tuple[Any, list[Any]]:
    """Return a trick by its name, or a formula from a seed, and its variables."""
    import z3

    x, y, z = z3.BitVecs("x y z", width)
    if isinstance(case, str):
        formula = z == TRICKS[case](z3, x, y)
    else:
        term = partial(_drawn, Random(f"words {case}"), z3, x, y)
        formula = z3.And(z == term(), z3.ULE(term(1), term(1)))
    return formula, z3.z3util.get_vars(formula)


def by_nddkit(case: str | int, width: int) -> Callable[[], Facets]:
    from nddkit import convex_hull

    formula, variables = _formula(case, width)
    convex_hull(_formula("mix", 8)[0])

    def work() -> Facets:
        hull = convex_hull(formula, variables=variables)
        return list(hull.inequalities), list(hull.equalities)

    return work


def by_z3(case: str | int, width: int) -> Callable[[], Facets]:
    """The objective is a word so wide that it does not wrap, with the negative terms flipped."""
    import z3

    formula, variables = _formula(case, width)

    def breaking(row: Row) -> tuple[Any, Any] | None:
        more, pairs = sum(map(abs, row[1:])).bit_length(), zip(row[1:], variables, strict=True)
        total = sum(abs(a) * z3.ZeroExt(more, x if a > 0 else ~x) for a, x in pairs)
        least = -row[0] - (2**width - 1) * sum(a for a in row[1:] if a < 0)
        if least <= 0:
            return None
        return z3.ULT(total, min(least, 2 ** (width + more) - 1)), total

    return lambda: hull_tools.over_z3(formula, variables, methodcaller("as_long"), breaking)


def _cells(found: list[Measurement]) -> tuple[str, str]:
    middle = median(each.seconds or inf for each in found)
    answered = sum(each.seconds is not None for each in found)
    return f"{answered} of {len(found)}", duration(middle) if middle < inf else "-"


def run(report: Report, options: Namespace) -> None:
    report.table("formulas", "bits", "nddkit", "median", "PPL and z3", "median")
    families: dict[str, list[Any]] = {"tricks": list(TRICKS), "drawn": list(range(_DRAWN))}
    for family, cases in families.items():
        for width in WIDTHS:
            ours = measure_each(by_nddkit, [[x, width] for x in cases], seconds=options.seconds)
            theirs = [measure(by_z3, x, width, seconds=options.seconds, repeats=1) for x in cases]
            for case, own, peer in zip(cases, ours, theirs, strict=True):
                agreed(f"{case} on {width} bits", map(canonical, [own, peer]))
            report.row(family, width, *_cells(ours), *_cells(theirs))

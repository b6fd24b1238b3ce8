"""The compiled engine against the automata-lib one, and against itself at ten times the size."""

from __future__ import annotations

import os
import zlib
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from benchmarks.families import knapsack
from benchmarks.measure import (
    Measurement,
    Prepare,
    agreed,
    duration,
    heading,
    measure,
    megabytes,
    row,
)

#: For each shape of automaton, the first operand, and pairs of odd moduli that give products of
#: about 50,000, 500,000 and 5 million states.
_SHAPES = {
    "finite": ("0 <= x < 2^60 and x mod {} = 1", [(31, 41), (113, 131), (397, 463)]),
    "periodic": ("x >= 0 and x mod {} = 1", [(223, 227), (709, 719), (2237, 2251)]),
}
_OPERATIONS = 10_000


def _operands(shape: str, p: int, q: int) -> tuple[Any, Any]:
    from nddkit import NDD

    return NDD.parse(_SHAPES[shape][0].format(p)), NDD.parse(f"x mod {q} = 2")


def product(engine: str, shape: str, p: int, q: int) -> Callable[[], object]:
    os.environ["NDDKIT_ENGINE"] = engine
    a, b = _operands(shape, p, q)

    def work() -> object:
        both = a & b
        return both.states, zlib.crc32(both._value.automaton.table)

    return work


def on_product(task: str, shape: str, p: int, q: int) -> Callable[[], object]:
    from nddkit.engine import engine

    a, b = _operands(shape, p, q)
    both = a & b
    tasks: dict[str, Callable[[], object]] = {
        "minimisation": lambda: engine().minimise(both._value.automaton).size,
        "counting": both.count,
        "one optimisation": lambda: both.minimum("x").value,
    }
    return tasks[task]


def engines(seconds: float) -> None:
    heading("Product with minimisation", "shape", "states", "compiled", "automata-lib", "ratio")
    for shape, (_, moduli) in _SHAPES.items():
        for pair in moduli[:2]:
            fast, plain = (
                measure(product, name, shape, *pair, seconds=300)
                for name in ("compiled", "automata-lib")
            )
            agreed("the product", [fast, plain])
            row(shape, f"{fast.answer[0]:,}", fast, plain, f"{plain.seconds / fast.seconds:.0f}")


def _in_turns(
    prepare: Prepare, what: str, shape: str, moduli: list[tuple[int, int]]
) -> list[Measurement]:
    """Let the sizes take turns, so that a busy moment of the machine does not decide a ratio."""
    turns = [
        [measure(prepare, what, shape, *pair, seconds=300, repeats=2) for pair in moduli]
        for _ in range(3)
    ]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)]


def growth(seconds: float) -> None:
    for shape, (_, moduli) in _SHAPES.items():
        products = _in_turns(product, "compiled", shape, moduli)
        columns = [f"{each.answer[0]:,} states" for each in products]
        heading(
            f"Growth, {shape} sets: time and added memory",
            "operation",
            *columns,
            "time ratios",
            "memory ratios",
        )
        for task in ("product", "minimisation", "counting", "one optimisation"):
            runs = products if task == "product" else _in_turns(on_product, task, shape, moduli)
            cells = [f"{duration(run.seconds)}, {run.growth:.1f} MB" for run in runs]
            ratios = (
                ", ".join(f"{b / a:.1f}" if a else "n/a" for a, b in pairwise(values))
                for values in ([run.seconds for run in runs], [run.growth for run in runs])
            )
            row(task, *cells, *ratios)
        print(f"\nThe process that builds the largest product peaks at {products[-1].peak:.0f} MB.")


def question(name: str) -> Callable[[], object]:
    from nddkit import NDD

    ndd = NDD.parse(knapsack("", [11, 17, 23, 31], 10**9).text)
    return ndd.count if name == "count" else lambda: ndd.maximum("5a + 8b + 11c + 15d").value


def small_operations(chained: bool) -> Callable[[], object]:
    from nddkit import NDD

    def work() -> list[float]:
        sizes, state = [], NDD.parse("0 <= x, y <= 9")
        cuts = [NDD.parse(f"0 <= x, y <= 9 and (x + {k}y) mod 5 = 0") for k in range(7)]
        for done in range(1, _OPERATIONS + 1):
            if chained:
                state ^= cuts[done % 7]
            else:
                (NDD.parse(f"0 <= x <= y <= {done}") & cuts[done % 7]).count()
            if done in (_OPERATIONS // 10, _OPERATIONS):
                sizes.append(megabytes("VmRSS"))
        return sizes

    return work


def scripts(seconds: float) -> None:
    heading("Questions on knapsack-4-large, once built", "question", "time and peak")
    for name in ("count", "maximum"):
        row(name, measure(question, name, seconds=60))
    heading(f"{_OPERATIONS:,} small operations", "loop", "time", "after a tenth", "at the end")
    for chained, name in (
        (False, "parse, intersect and count"),
        (True, "each on the result of the last"),
    ):
        found = measure(small_operations, chained, seconds=300, repeats=1)
        row(name, duration(found.seconds), *(f"{size:.1f} MB" for size in found.answer))

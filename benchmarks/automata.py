"""The compiled engine against the automata-lib one, and against itself at ten times the size."""

from __future__ import annotations

import os
import zlib
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from benchmarks.measure import agreed, duration, measure, megabytes, times
from benchmarks.report import Report

#: For each shape of automaton, the first operand, and pairs of odd moduli that give products of
#: about 50,000, 500,000 and 5 million states.
_SHAPES = {
    "finite": ("0 <= x < 2^60 and x mod {} = 1", [(31, 41), (113, 131), (397, 463)]),
    "periodic": ("x >= 0 and x mod {} = 1", [(223, 227), (709, 719), (2237, 2251)]),
}
_OPERATIONS = 10_000


def _operands(shape: str, p: int, q: int) -> tuple[Any, Any]:
    from nddkit import NDD

    a, b = NDD.parse(_SHAPES[shape][0].format(p)), NDD.parse(f"x mod {q} = 2")
    assert a.states and b.states
    return a, b


def product(engine: str, shape: str, p: int, q: int) -> Callable[[], object]:
    os.environ["NDDKIT_ENGINE"] = engine
    a, b = _operands(shape, p, q)

    def work() -> object:
        both = a & b
        return both.states, zlib.crc32(both._value.build().table)

    return work


def _asking(task: str, automaton: Any) -> Callable[[], object]:
    """The questions go to the automaton itself, since a set would remember its answers."""
    from nddkit.engine import engine
    from nddkit.ops.counting import Census
    from nddkit.ops.optimise import minimum

    direction = [1] if automaton.dimension == 1 else [-5, -8, -11, -15]
    tasks: dict[str, Callable[[], object]] = {
        "minimisation": lambda: engine().minimise(automaton).size,
        "counting": lambda: Census(automaton).total,
        "one optimisation": lambda: minimum(automaton, direction).value,
    }
    return tasks[task]


def on_product(task: str, shape: str, p: int, q: int) -> Callable[[], object]:
    a, b = _operands(shape, p, q)
    return _asking(task, (a & b)._value.build())


def engines(report: Report, options: Namespace) -> None:
    report.table("shape", "states", "compiled", "automata-lib", "ratio")
    for shape, (_, moduli) in _SHAPES.items():
        fast, plain = (
            measure(product, name, shape, *moduli[0], seconds=300)
            for name in ("compiled", "automata-lib")
        )
        agreed("the product", [fast, plain])
        report.row(shape, f"{fast.answer[0]:,}", fast, plain, times(plain.seconds / fast.seconds))


def growth(report: Report, options: Namespace) -> None:
    """The periodic sets have cycles, and so take the longer."""
    moduli = _SHAPES["periodic"][1]
    products = [measure(product, "compiled", "periodic", *pair, seconds=300) for pair in moduli]
    report.table("work", *(f"{each.answer[0]:,} states" for each in products))
    for task in ("product", "minimisation", "counting", "one optimisation"):
        runs = products
        if task != "product":
            runs = [measure(on_product, task, "periodic", *pair, seconds=300) for pair in moduli]
        report.row(task, *(f"{duration(run.seconds)}, {run.growth:.1f} MB" for run in runs))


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


def loops(report: Report, options: Namespace) -> None:
    report.table(f"{_OPERATIONS:,} small operations", "time", "size after a tenth", "at the end")
    for chained, name in (
        (False, "parse, intersect and count"),
        (True, "each on the result of the last"),
    ):
        found = measure(small_operations, chained, seconds=300, repeats=1)
        report.row(name, duration(found.seconds), *(f"{size:.1f} MB" for size in found.answer))

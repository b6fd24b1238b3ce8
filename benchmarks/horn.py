"""Solving Horn clauses, by nddkit and by z3's Horn engine."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterator

from benchmarks.deciding import compare, samples, verdict_of
from benchmarks.report import Report


def _loop(start: str, step: str, bad: str) -> str:
    """Return the clauses of a loop that takes (x, y) to (u, v)."""
    clauses = (f"(P {start})", f"(=> (and (P x y) {step}) (P u v))", f"(not (and (P x y) {bad}))")
    variables = "((x Int) (y Int) (u Int) (v Int))"
    assertions = "".join(f"(assert (forall {variables} {clause}))" for clause in clauses)
    return f"(set-logic HORN)(declare-fun P (Int Int) Bool){assertions}(check-sat)"


def generated() -> Iterator[tuple[str, str]]:
    """Yield (family, script): a count up and down again, asked a true and a false question."""
    for turn in (10, 1000, 10**6):
        step = f"(= u (+ x 1)) (= v (ite (< x {turn}) (+ y 1) (- y 1)))"
        yield "two phases, safe", _loop("0 0", step, f"(= x {2 * turn}) (distinct y 0)")
        yield "two phases, unsafe", _loop("0 0", step, f"(= x {2 * turn}) (= y 0)")


def by_nddkit(text: str) -> Callable[[], str]:
    """The time includes both checks of the answer."""
    from nddkit.horn import answers

    answers.solve(next(generated())[1], partial=False)
    return lambda: verdict_of(answers.solve(text, partial=False).status)


def by_z3(text: str) -> Callable[[], str]:
    import z3

    def work() -> str:
        solver = z3.SolverFor("HORN")
        solver.from_string(text)
        return verdict_of(solver.check())

    return work


def run(report: Report, options: Namespace) -> None:
    files = samples(generated(), options.horn, vars(options).get("random_horn"))
    compare(
        report,
        "Systems of Horn clauses",
        {"nddkit": by_nddkit, "z3": by_z3},
        files,
        options.seconds,
    )

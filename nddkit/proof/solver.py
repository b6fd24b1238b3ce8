"""Asking z3, under the user's limits. Its answers cross-check nddkit's and never replace them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from time import monotonic
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import z3

from nddkit.errors import warn
from nddkit.formats.prefix import coordinate
from nddkit.logic import compiler
from nddkit.logic.term import Op, Term
from nddkit.logic.z3_terms import to_z3
from nddkit.plan import deciding
from nddkit.support.budget import checkpoint, step
from nddkit.support.numerals import exact

if TYPE_CHECKING:
    from nddkit.proof.obligations import Obligation, Obligations

#: For the number of a question: its premise, its formula, and the terms whose values are wanted.
_Reader = Callable[[int], tuple[Any, Any, Sequence[Any]]]
_FIRST_SLICE = 0.1
_GRACE = 0.5


class Answer(NamedTuple):
    status: Literal["sat", "unsat", "unknown"]
    model: tuple[Any, ...] | None = None


def _strategies(context: Any) -> list[Callable[[Any], Any]]:
    """Return ways to get a solver that holds a premise.

    The first keeps its solver for the next question. On quantified formulas each of the others
    settles at once some that stall the rest. The tactic `qe` is not among them: in z3 5.5 it
    answers unsat on some satisfiable formulas.
    """
    kept: dict[int, Any] = {}

    def holding(solver: Any, premise: Any) -> Any:
        solver.add(premise)
        return solver

    def incremental(premise: Any) -> Any:
        if (solver := kept.get(premise.get_id())) is None:
            solver = kept[premise.get_id()] = holding(z3.SimpleSolver(context), premise)
        solver.pop(solver.num_scopes())
        solver.push()
        return solver

    return [
        incremental,
        lambda x: holding(z3.Then("simplify", "propagate-values", "qsat", ctx=context).solver(), x),
        lambda x: holding(z3.Solver(ctx=context), x),
        lambda x: holding(z3.SimpleSolver(context), x),
    ]


def ask_about(writer: Obligations, questions: Sequence[Obligation], seconds: float) -> list[Answer]:
    """Decide questions about a set within a time for them all; a model is over its coordinates.

    Unless z3 proves the writer's lemma first, the set itself takes the lemma's place as a premise.
    """
    deadline = monotonic() + seconds

    def value(symbol: str, context: Any) -> Any:
        return to_z3(coordinate(symbol, writer.sorts), context)

    def answers(asked: Sequence[Obligation], has_lemma: bool, seconds: float) -> list[Answer]:
        def reader(context: Any) -> _Reader:
            parser = z3.ParserContext(context)
            terms = [value(symbol, context) for symbol in writer.symbols]
            parser.from_string(writer.declarations)

            def read(text: str) -> Any:
                return parser.from_string(f"(assert {text})")[0]

            premise = cache(
                lambda text: read(text if has_lemma or text == "true" else writer.member)
            )
            return lambda at: (premise(asked[at].premise), read(asked[at].formula), terms)

        return _ask(reader, len(asked), seconds)

    has_lemma = not writer.lemma or answers([writer.lemma], False, seconds / 4)[0].status == "unsat"
    return answers(questions, has_lemma, deadline - monotonic())


def _ask(reader: Callable[[Any], _Reader], count: int, seconds: float) -> list[Answer]:
    """z3 runs in a thread and a context of its own.

    So this one can notice a limit or Ctrl-C, and walk away if z3 does not stop when asked.
    """
    answers = [Answer("unknown")] * count
    context, stop, done = z3.Context(), threading.Event(), threading.Event()
    deadline = monotonic() + seconds
    failures: list[BaseException] = []

    def work() -> None:
        try:
            _take_turns(reader(context), _strategies(context), answers, deadline, stop)
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    threading.Thread(target=work, name="nddkit z3", daemon=True).start()
    try:
        while not done.wait(0.02) and monotonic() < deadline:
            checkpoint()
    finally:
        raised = list(failures)
        stop.set()
        give_up = monotonic() + _GRACE
        while not done.is_set() and monotonic() < give_up:
            with suppress(z3.Z3Exception):
                context.interrupt()
            done.wait(0.02)
    if raised:
        raise raised[0]
    return list(answers)


def confirms(questions: Sequence[Term], satisfiable: bool, seconds: float) -> bool:
    """Return whether z3 and nddkit's own decision procedure both give every formula one verdict.

    If they contradict each other, a warning says so.
    """

    def reader(context: Any) -> _Reader:
        nothing, *formulas = to_z3(Op.AND(Op.AND(), *questions), context).children()
        return lambda at: (nothing, formulas[at], ())

    with step("z3 was checking the answer"):
        answers = _ask(reader, len(questions), seconds)
    with step("checking the answer"):
        for question, (status, _) in zip(questions, answers, strict=True):
            if status == "unknown":
                return False
            own = deciding.satisfiable(compiler.problem(question), 2)
            if own != (status == "sat"):
                warn(f"z3 and nddkit's own route disagreed on {question}, so nothing is proved")
            if not own == (status == "sat") == satisfiable:
                return False
    return True


def _take_turns(
    question: _Reader,
    strategies: list[Callable[[Any], Any]],
    answers: list[Answer],
    deadline: float,
    stop: threading.Event,
) -> None:
    """Give each strategy longer and longer turns on each formula."""
    waiting = [(index, make) for make in strategies for index in range(len(answers))]
    turn = _FIRST_SLICE
    while waiting:
        again = []
        for index, make in waiting:
            if stop.is_set() or (started := monotonic()) >= deadline:
                return
            if answers[index].status == "unknown":
                premise, formula, terms = question(index)
                with suppress(z3.Z3Exception):
                    solver = make(premise)
                    answers[index] = _decide(solver, formula, terms, min(turn, deadline - started))
                if monotonic() - started > turn / 2:
                    again.append((index, make))
        waiting, turn = again, 4 * turn


def _decide(solver: Any, formula: Any, terms: Sequence[Any], seconds: float) -> Answer:
    if getattr(solver, "seconds", None) != seconds:
        solver.set(timeout=min(max(1, int(1000 * seconds)), 2**31), ctrl_c=False)
        solver.seconds = seconds
    z3.Z3_solver_assert(solver.ctx.ref(), solver.solver, formula.as_ast())
    if (verdict := solver.check()) != z3.sat:
        return Answer("unsat" if verdict == z3.unsat else "unknown")
    model = solver.model()
    if z3.is_false(model.eval(formula, model_completion=True)):
        return Answer("unknown")  # At the end of its time, z3 has said sat with such a model.
    values = (model.eval(term, model_completion=True) for term in terms)
    return Answer("sat", tuple(exact(value.as_string()) for value in values))

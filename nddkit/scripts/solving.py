"""What lies behind a check-sat: its verdict, and on demand a model, optima or a minimal core."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from nddkit.logic import compiler
from nddkit.logic import formula as f
from nddkit.logic.compiler import Problem, translate
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable
from nddkit.logic.readers.script import Place
from nddkit.logic.readers.stack import Assertion
from nddkit.logic.term import Op, Term, has_words, number, subterms, without_booleans
from nddkit.ops.optimise import Bound
from nddkit.plan import costs, deciding
from nddkit.polyhedra.linear import Rational
from nddkit.scripts import intervals
from nddkit.support.sorts import Sort
from nddkit.support.turns import Route, Unsuited, answer

Constants = dict[str, Variable]


class Objective(NamedTuple):
    """The sign is 1 to minimise, and -1 to maximise."""

    term: Term
    sign: int
    place: Place


class Unattained(NamedTuple):
    """An infimum (sign 1) or a supremum (-1) that no solution attains."""

    value: Rational
    sign: int


Best: TypeAlias = Bound | Fraction | Unattained


class Premise:
    """An assertion or assumption, which `is_usable` unless it is refused or has predicates.

    If it is simple it has `constraints` for the search by intervals. It is then linear for sure,
    so its normal form can wait until that search fails.
    """

    __slots__ = ("_formula", "constraints", "has_words", "is_usable", "source")

    def __init__(self, source: Assertion, is_usable: bool) -> None:
        self.source, self.is_usable, self.has_words = source, is_usable, False
        self._formula: Formula | None = None
        try:
            self.constraints = intervals.constraints_of(source.term) if is_usable else None
        except Unsuited:
            self.constraints = None

    def formula(self, variables: Constants) -> Formula:
        if self._formula is None:
            self.has_words = has_words(subterms(self.source.term))
            self._formula = translate(self.source.term, variables)
        return self._formula


def problem_of(premises: Sequence[Premise], variables: Constants) -> Problem:
    whole = Op.AND(*(each.source.term for each in premises))
    sorts = {name: Sort.BOOLEAN for name, each in variables.items() if each.is_flag}
    sorts |= {name: Sort.REAL for name, each in variables.items() if each.is_real}
    if any(each.has_words for each in premises):
        return compiler.problem(whole, variables, sorts)
    normal_form = f.conjunction([each.formula(variables) for each in premises])
    return Problem(whole, normal_form, {**variables}, frozenset(), sorts)


def decided(
    premises: Sequence[Premise], variables: Constants, base: int
) -> tuple[bool, intervals.Values | None]:
    """Return whether premises have a solution, and one if it was met on the way."""

    def narrowed() -> tuple[bool, intervals.Values | None]:
        if any(each.constraints is None for each in premises):
            raise Unsuited
        point = intervals.solution([c for each in premises for c in each.constraints or ()])
        return point is not None, point

    def planned() -> tuple[bool, None]:
        return deciding.satisfiable(problem_of(premises, variables), base), None

    return answer(
        "a check", [Route("intervals", narrowed), Route("a plan", planned, costs.OPEN_CHECK)]
    )


def model_of(problem: Problem, base: int) -> dict[str, int]:
    """Return a solution of a satisfiable formula, with True and False for Booleans."""
    return _typed(deciding.model(problem, base), problem)


def _typed(values: dict[str, int], problem: Problem) -> dict[str, int]:
    return values | {name: bool(values[name]) for name in problem.booleans}


def optima(
    problem: Problem, objectives: Sequence[Objective], base: int, in_turn: bool
) -> tuple[list[Best], dict[str, int]]:
    """Return the optimum of each objective over a satisfiable formula, and a model.

    If they are taken `in_turn`, each keeps its optimum while the later ones are optimised. An
    unbounded one has no value to keep.
    """
    from nddkit.sets import maps, questions, value

    if problem.reals:
        return _mixed_optima(problem, objectives, base, in_turn)
    solutions, found = value.solved(problem, base), list[Best]()
    for objective in objectives:
        term = without_booleans(objective.term)
        best = questions.users_optimum(solutions, term, objective.sign)
        found.append(best.value)
        if in_turn and best.ray is None and len(found) < len(objectives):
            solutions = maps.level_set(solutions, term, int(best.value))
    return found, _typed(dict(zip(solutions.names, best.member, strict=True)), problem)


def _mixed_optima(
    problem: Problem, objectives: Sequence[Objective], base: int, in_turn: bool
) -> tuple[list[Best], dict[str, int]]:
    """A bound that no solution attains has no value to keep either."""
    from nddkit.sets.mixed import MixedSet

    solutions, found = MixedSet.of(problem, base), list[Best]()
    member = None
    for term, sign, _ in objectives:
        best, is_attained = solutions.optimum(term := without_booleans(term), sign)
        assert best is not None
        value: Any = best.value
        found.append(value if is_attained or best.ray else Unattained(value, sign))
        member = best.member if is_attained else None
        if in_turn and is_attained:
            solutions = solutions.such_that(Op.EQUAL(term, number(value)))
    values = dict(zip(solutions.names, member or solutions.member(), strict=True))
    return found, _typed(values, problem)


def minimal_core(
    background: list[Premise], candidates: list[Premise], variables: Constants, base: int
) -> list[Premise]:
    """Return candidates that contradict the background, and of which none can be left out.

    All of them together must contradict it. This is Junker's QuickXplain: what is needed from the
    second half given the whole first half, and then from the first given that. A core of k among n
    takes about 2k·log(n/k) decisions, where leaving out one at a time takes n.
    """

    def needed(known: list[Premise], items: list[Premise], is_consistent: bool) -> list[Premise]:
        if not (is_consistent or decided(known, variables, base)[0]):
            return []
        if len(items) < 2:
            return items
        first, second = items[: len(items) // 2], items[len(items) // 2 :]
        later = needed(known + first, second, False)
        return needed(known + later, first, not later) + later

    return needed(background, candidates, False)

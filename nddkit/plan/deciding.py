"""Whether a formula has a solution, and one that it has."""

from __future__ import annotations

import math
import operator
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TypeVar

from nddkit.logic import formula as f
from nddkit.logic.build import Builder
from nddkit.logic.cases import number_of_cases
from nddkit.logic.compiler import Problem
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import Exists, Formula
from nddkit.logic.linear import Linear, Variable, by_serial, of
from nddkit.logic.rewrite.blocks import components
from nddkit.logic.rewrite.cases import can_split
from nddkit.logic.rewrite.substitution import substitute
from nddkit.logic.rows import opened
from nddkit.logic.splitting import sentences
from nddkit.logic.term import subterms
from nddkit.ops import words
from nddkit.plan import costs
from nddkit.plan.cases import case_work
from nddkit.plan.estimates import automaton_work, small_automaton
from nddkit.plan.fields import plan_in_fields
from nddkit.plan.nodes import Deferred, Plan, Question
from nddkit.plan.pieces import ISL, SLICES, Planner
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import spend, step
from nddkit.support.sizes import CHEAP_STATES
from nddkit.support.turns import Route, answer

T = TypeVar("T")


def planner(base: int, automata_only: bool = False) -> Planner:
    without = frozenset([ISL, SLICES] if automata_only else [])
    return Planner(base, partial(has_solution, base=base), without)


def has_solution(formula: Formula, base: int) -> bool:
    """Decide a formula as the sentence ∃x. φ, to which the rules for quantifiers apply."""
    if formula is f.TRUE or formula is f.FALSE:
        return formula is f.TRUE
    if f.has_reals(formula):
        from nddkit.logic import reals

        groups = map(f.conjunction, components(formula.free, f.conjuncts(formula)))
        return all(any(has_solution(x.shadow(), base) for x in reals.cases(y)) for y in groups)
    return answer(lambda: f"deciding {formula}", routes(formula, base))


def routes(formula: Formula, base: int) -> list[Route[bool]]:
    """Return the routes to whether a formula has a solution.

    "splitting" builds automata where they are small, and else splits the formula and rewrites each
    case. What it cannot split goes to `_by_a_case`.
    """
    body = formula.parts[0] if isinstance(formula, Exists) else formula
    builder = Builder(f.exists(formula.free, formula), [], base, partial(_by_a_case, base))
    cases = cache(lambda: number_of_cases(body))

    @cache
    def splitting() -> float:
        whole = automaton_work(body, base, 0)(Question.OPTIMUM)
        return min(whole, costs.splitting(cases(), case_work(body)))

    rewriting = cache(lambda: costs.rewriting(len(f.nodes(body))))
    first = Route("splitting", lambda: bool(builder.result()), splitting, setup=rewriting)
    if can_split(tuple(body.free), body) or any(map(f.alternatives, f.conjuncts(body))):
        return [
            first,
            _learning(body, _is_some),
            _by_pieces(body, base, cases)._replace(setup=rewriting),
        ]
    if sentences.fits(body) and cases() > 1:
        return [first, _learning(body, _is_some)]
    return [first._replace(estimate=0)]


def _by_a_case(base: int, body: Formula, by_automaton: Callable[[], bool]) -> bool:
    """Sizes under a quantifier cannot be estimated, so there the plain automaton leads."""
    work = 0 if f.has_quantifier(body) else automaton_work(body, base, 0)(Question.OPTIMUM)
    whole = Route("automaton", by_automaton, work)
    pieces = _by_pieces(body, base, lambda: number_of_cases(body))
    return answer(lambda: f"deciding {body}", [whole, pieces, _learning(body, _is_some)])


def _by_pieces(body: Formula, base: int, cases: Callable[[], float]) -> Route[bool]:
    """Ask a plan for any member. One for a sentence would only ask this question again."""

    def make() -> Plan | None:
        variables, plain = opened(Exists(tuple(sorted(body.free, key=by_serial)), body))
        return planner(base).plan(plain, variables, has_whole=True)

    work = cache(lambda: cases() * case_work(body) if body.free else math.inf)
    offer = Deferred(make, lambda _: work(), is_planning=True)

    def run() -> bool:
        return offer.ready(Question.OPTIMUM).least((0,) * len(body.free)) is not None

    share = costs.SHARE_UNDER_QUANTIFIER if f.has_quantifier(body) else 1
    return Route("pieces", run, partial(offer.estimate, Question.OPTIMUM), share)


_is_some = partial(operator.is_not, None)


def _learning(body: Formula, result: Callable[[Assignment | None], T]) -> Route[T]:
    search = cache(lambda: sentences.Learner(body))

    def run() -> T:
        with step(lambda: f"learning from the cases of {body}"):
            return result(search().solution())

    @cache
    def estimate() -> float:
        return costs.learning(len(f.nodes(body))) if sentences.fits(body) else math.inf

    return Route("learning", run, estimate)


def holds_at(source: Problem, point: Sequence[int], base: int) -> bool:
    """Evaluate a formula at a point."""
    spend(10 + len(f.conjuncts(source.normal_form)))
    values = Assignment(zip(source.tracks, point, strict=True))
    if f.has_reals(source.normal_form):
        at = (f.equal_zero(Linear(((v, x.denominator),), -x.numerator)) for v, x in values.items())
        return has_solution(f.conjunction([source.normal_form, *at]), base)
    return values.satisfies(source.normal_form, partial(has_solution, base=base))


def satisfiable(source: Problem, base: int) -> bool:
    source.check_base(base)
    if not source.stride:
        return has_solution(source.normal_form, base)
    whole = Route("whole words", lambda: has_solution(source.normal_form, base))
    return answer("deciding on words", [whole, _by_fields(source, base, _is_some)])


def _by_fields(source: Problem, base: int, result: Callable[[Vector | None], T]) -> Route[T]:
    plan = cache(lambda: plan_in_fields(source, planner(base)))

    def run() -> T:
        best = plan().least((0,) * len(source.names))
        return result(None if best is None else best.member)

    work = costs.cutting_fields(len(subterms(source.term)), source.field_count)
    return Route("fields", run, work, setup=work)


def model(source: Problem, base: int) -> dict[str, int]:
    """Return a solution of a satisfiable formula."""
    whole = Route("whole words", partial(solution, source.normal_form, source.tracks, base))
    if source.stride:
        point = answer("solving words", [whole, _by_fields(source, base, lambda x: x or ())])
    else:
        point = whole.run()
    return dict(zip(source.variables, point, strict=True))


def solution(formula: Formula, variables: Sequence[Variable], base: int) -> Vector:
    """Return a solution of a satisfiable formula."""
    if f.has_reals(formula):
        return any_solution(formula, variables, base) or ()
    values = dict.fromkeys(variables, 0)
    for group in map(f.conjunction, components(formula.free, f.conjuncts(formula))):
        found = Assignment()
        work = costs.fixing(len(group.free), len(f.nodes(group)))
        fixing = Route("fixing", partial(_fixed, group, found, base), work)
        body = group.parts[0] if isinstance(group, Exists) else group
        found = answer("finding a solution", [fixing, _learning(body, lambda x: x or Assignment())])
        values |= {v: found[v] for v in group.free if v in found and v in values}
    return tuple(values.values())


def any_solution(formula: Formula, variables: Sequence[Variable], base: int) -> Vector | None:
    """Return a solution, or None if there is none. The values of reals may be fractions.

    With reals, the integers are chosen in the shadow of a case, and then the reals in their fibre.
    """
    if not f.has_reals(formula):
        return solution(formula, variables, base) if has_solution(formula, base) else None
    from nddkit.logic import reals

    values: dict[Variable, int] = {}
    for group in map(f.conjunction, components(formula.free, f.conjuncts(formula))):
        for case in reals.cases(group, reals.reals_in(group)):
            every = sorted((shadow := case.shadow()).free | case.on_reals.free, key=by_serial)
            if (point := any_solution(shadow, every, base)) is not None:
                values |= case.member(dict(zip(every, point, strict=True)))
                break
        else:
            return None
    return tuple([values.get(variable, 0) for variable in variables])


def _fixed(formula: Formula, values: Assignment, base: int) -> Assignment:
    """Fix one variable after another, going on from those in `values`."""
    while formula.free:
        variable = min(formula.free, key=by_serial)
        if variable not in values:
            values[variable] = _some_value(variable, formula, base)
        formula = substitute(formula, variable, Linear((), values[variable]))
    return values


def _some_value(variable: Variable, formula: Formula, base: int) -> int:
    """Try 0, and else take a member of the projection onto the variable: the shortest, if cheap."""
    if has_solution(substitute(formula, variable, Linear()), base):
        return 0
    if variable.is_flag:
        return 1
    shadow = f.exists(formula.free - {variable}, formula)
    if automaton := small_automaton(shadow, [variable], base, CHEAP_STATES):
        return words.decode(words.shortest_word(automaton), base, 1)[0]
    found = planner(base).plan(shadow, [variable]).least((0,))
    assert found is not None
    return found.member[0]


def shortest_solution(formula: Formula, variables: Sequence[Variable], base: int) -> Vector | None:
    """Return a solution with the fewest digits, of a satisfiable formula.

    With k digits the coordinates lie from -r^k to r^k - 1, and bisection finds the least k. Ties
    are broken as the whole automaton would break them, if the part within that box is small.
    """

    def within(digits: int) -> Formula:
        size = base**digits
        return f.conjunction([formula, *(f.within(of(v), -size, size - 1) for v in variables)])

    @cache
    def is_met(part: Formula) -> bool:
        """A box that is wider than the formula's own bounds changes nothing."""
        return part is formula or has_solution(part, base)

    too_few, enough = -1, 0
    while not is_met(within(enough)):
        too_few, enough = enough, 2 * enough + 1
    enough = bisect_left(range(enough), True, too_few + 1, key=lambda k: is_met(within(k)))
    if automaton := small_automaton(within(enough), variables, base, CHEAP_STATES):
        return words.sample(automaton)
    return solution(within(enough), variables, base)

"""A set as a plain value, and the one place for what is learnt about it later."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import wraps
from threading import get_ident
from typing import Any, Concatenate, ParamSpec, TypeVar

from nddkit.engine.automaton import Automaton
from nddkit.errors import LimitExceeded
from nddkit.logic import compiler
from nddkit.logic.build import Builder
from nddkit.logic.cases import systems_of
from nddkit.logic.compiler import Problem
from nddkit.logic.formula import disjunction
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rows import formula_of
from nddkit.logic.term import Accepted, Op, Projected, Renamed, Term, constraints, number, variable
from nddkit.ops import atoms
from nddkit.ops.diagram import Diagram
from nddkit.plan.estimates import if_small
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.sets.forms import Built, Cases, Form, Points, Waiting
from nddkit.support.budget import Budget, again, charged, current, step, tightest
from nddkit.support.sizes import eager_states
from nddkit.support.space import Names, Space, slots
from nddkit.support.turns import Unsuited

T = TypeVar("T")
P = ParamSpec("P")

#: A set made by a longer chain of operations forgets its formula, so that loops run in flat memory.
HISTORY = 10_000
#: One that is kept as its cases takes those for its formula after so many operations.
_HISTORY_OF_CASES = 100


@dataclass(eq=False, repr=False)
class _Learnt:
    """What has been found out about a set. It saves work, and never changes an answer.

    `failed` is the size of the largest try at the automaton that came to nothing.
    """

    automaton: Automaton | None = None
    cases: tuple[System, ...] | None = None
    failed: int = 0
    results: dict[Hashable, Any] = field(default_factory=dict)


def remembered(
    compute: Callable[Concatenate[SetValue, P], T], *, per_thread: bool = False
) -> Callable[Concatenate[SetValue, P], T]:
    """Make a function of a set run once for each set and each list of further arguments."""

    @wraps(compute)
    def recall(value: SetValue, /, *arguments: P.args, **named: P.kwargs) -> T:
        key = (compute, get_ident() if per_thread else None, *arguments, *named.items())
        results: dict[Hashable, T] = value._learnt.results
        if key not in results:
            results[key] = compute(value, *arguments, **named)
        return results[key]

    return recall


def remembered_per_thread(
    compute: Callable[Concatenate[SetValue, P], T],
) -> Callable[Concatenate[SetValue, P], T]:
    """The same, for a result that changes as it is used, and so must not be shared."""
    return remembered(compute, per_thread=True)


@dataclass(eq=False, repr=False)
class _Compilation:
    """One thread's work on a set's terms. The automaton and the plan share what rewriting gives."""

    problems: dict[Term, Problem] = field(default_factory=dict)
    simplifier: Simplifier | None = None
    builder: Builder | None = None


@dataclass(frozen=True, eq=False, repr=False)
class SetValue:
    """A set of integer vectors in a space.

    `formula` is the set as the user wrote it, over integers, or None if it has no Presburger
    formula. `history` is the length of the longest chain of operations in it. The formula and the
    form alike hold each coordinate to the range of its sort.
    """

    space: Space
    base: int
    form: Form
    formula: Term | None = None
    history: int = 0
    _learnt: _Learnt = field(default_factory=_Learnt)

    @property
    def names(self) -> Names:
        return self.space.names

    @property
    def built(self) -> Automaton | None:
        """The automaton, if it is there already."""
        return self.form.automaton if isinstance(self.form, Built) else self._learnt.automaton

    @property
    def points(self) -> Sequence[Vector] | None:
        return self.form.points if isinstance(self.form, Points) else None

    @property
    def bare_points(self) -> Sequence[Vector] | None:
        """The list of points, as long as there is no automaton to work on instead."""
        return self.points if self.built is None else None

    @property
    def cases(self) -> tuple[System, ...] | None:
        """The convex cases, if the set was made as those or they have been found since."""
        return self.form.systems if isinstance(self.form, Cases) else self._learnt.cases

    @property
    def is_made_of_cases(self) -> bool:
        return isinstance(self.form, Cases)

    @property
    def waiting(self) -> Waiting | None:
        """What the automaton would be built from, with the tries so far; None once it is built."""
        form, failed = self.form, self._learnt.failed
        if isinstance(form, Built) or self._learnt.automaton is not None:
            return None
        if not failed:
            return form
        return replace(form, failed=failed, is_due=form.is_due and 2 * failed <= eager_states())

    def guarded(self) -> AbstractContextManager[None]:
        """Apply the limits under which the set was left waiting."""
        if isinstance(self.form, Built) or self._learnt.automaton is not None:
            return nullcontext()
        return again(self.form.limits)

    # The automaton

    def build(self) -> Automaton:
        """Return the automaton, whatever it takes to build it."""
        if (automaton := self.built) is None:
            with self.guarded():
                automaton = self._learnt.automaton = self._building()
        return automaton

    def try_build(self, states: int | None = None, tolerance: int = 32) -> Automaton | None:
        """Return the automaton if it is there, or if a try that was not made before builds it.

        The try may make so many states. It is left out if the estimate is `tolerance` times more.
        """
        states = 5 * eager_states() if states is None else states
        if (form := self.waiting) is not None and states >= max(1, 2 * form.failed):
            if isinstance(form, Points):
                return self.build()
            with self.guarded():
                formula = self.translated(form.term).normal_form
                found = if_small(formula, self.base, states, tolerance, self._building)
            if found is None:
                self._learnt.failed = states
            else:
                self._learnt.automaton = found
        return self.built

    def try_small(self) -> Automaton | None:
        """Return the automaton if it is there, or small enough for a set to get it unasked.

        A new set does not make this try at once, since a question may have a quicker route.
        """
        if (form := self.waiting) is not None and form.is_due:
            return self.try_build(eager_states(), tolerance=2)
        return self.built

    def _building(self) -> Automaton:
        """A try that ends leaves the automata of the formula's parts to the next one."""
        assert isinstance(self.form, Waiting)
        if isinstance(self.form, Points):
            with step("building a set of points"):
                return atoms.finite(self.base, len(self.space), self.form.points)
        source, work = self.translated(self.form.term), _compilation(self)
        builder = work.builder or Builder(
            source.normal_form, source.tracks, self.base, simplifier=self.simplifier
        )
        work.builder = None
        try:
            return builder.result().automaton
        except LimitExceeded:
            raise
        except BaseException:
            work.builder = builder
            raise

    def diagram(self) -> Diagram[str]:
        """Return the automaton, whatever it takes to build it, with the names of its tracks."""
        return Diagram(self.names, self.build())

    # The formula

    def recipe(self) -> Waiting:
        """Return the quickest way to the automaton, to be made part of another recipe."""
        if (automaton := self.try_small()) is not None:
            term = Accepted(tuple(map(variable, self.names)), automaton)
            return Waiting(term, Budget(), states=automaton.size)
        if (form := self.waiting) is None:  # Another thread has just built it.
            return self.recipe()
        if isinstance(form, Cases) and self.history >= 3:
            return replace(form, term=_term_of_cases(self))
        return form

    @property
    def term(self) -> Term:
        """The formula, or else one with automata in it."""
        return self.formula or _term_with_automata(self)

    @property
    def problem(self) -> Problem:
        return self.translated(self.term)

    @property
    def is_translated(self) -> bool:
        return self.formula in _compilation(self).problems

    @property
    def simplifier(self) -> Simplifier:
        work = _compilation(self)
        if work.simplifier is None:
            work.simplifier = Simplifier()
        return work.simplifier

    def translated(self, term: Term) -> Problem:
        """Return the normal form of a term for this set; its cases are the shorter way to one."""
        problems = _compilation(self).problems
        if term in problems:
            return problems[term]
        if isinstance(self.form, Cases):
            variables = {name: Variable(name) for name in self.names}
            cases = (formula_of(case, list(variables.values())) for case in self.form.systems)
            problems[term] = Problem(term, disjunction(cases), variables, frozenset())
        else:
            problems[term] = compiler.composed_problem(term, self.names, self.space.sorts)
        return problems[term]

    def find_cases(self) -> tuple[System, ...]:
        """Return the convex cases, however many. Raise `Unsuited` if the set is no such union."""
        if (cases := self.cases) is None:
            if self.formula is None:
                raise Unsuited
            source = self.problem
            cases = tuple(dict.fromkeys(systems_of(source.normal_form, source.tracks)))
            self._learnt.cases = cases
        return cases

    def relabelled(self, space: Space) -> SetValue:
        """Return the set in a space of the same dimension, with all that is known of it."""
        pairs = tuple((a, b) for a, b in zip(self.names, space.names, strict=True) if a != b)
        form, old, learnt = self.form, self.formula, self._learnt
        new = Renamed((old,), pairs) if old and pairs else old
        if learnt.automaton is not None and type(form) is Waiting:
            form = Built(learnt.automaton)
        elif isinstance(form, Waiting) and pairs:
            term = new if new and form.term is old else Renamed((form.term,), pairs)
            form = replace(form, term=term)
        history, known = self.history + bool(pairs), replace(learnt, results={})
        found = SetValue(space, self.base, form, _unless_forgotten(new, history), history, known)
        if old and new and (source := _compilation(self).problems.get(old)):
            variables = dict(zip(space.names, source.tracks, strict=True))
            source = replace(source, term=new, variables=variables, sorts=space.words)
            _compilation(found).problems[new] = source
        return found


@remembered_per_thread
def _compilation(_: SetValue) -> _Compilation:
    return _Compilation()


@remembered
def _term_with_automata(value: SetValue) -> Term:
    return value.recipe().term


@remembered
def _term_of_cases(value: SetValue) -> Term:
    return _union(value.find_cases(), value.names)


def _union(cases: Iterable[System], names: Names) -> Term:
    def written(case: System) -> Term:
        hidden = slots("hidden", case.hidden)
        rows = constraints(hidden + names, *case.constraints)
        return Projected((rows,), hidden) if hidden else rows

    return Op.OR(*map(written, cases))


def _unless_forgotten(formula: Term | None, history: int) -> Term | None:
    return formula if history <= HISTORY else None


def of_automaton(
    space: Space, automaton: Automaton, formula: Term | None = None, history: int = 0
) -> SetValue:
    formula = _unless_forgotten(formula, history)
    return SetValue(space, automaton.base, Built(automaton), formula, history)


def of_recipe(
    space: Space, base: int, recipe: Waiting, formula: Term | None, history: int = 0
) -> SetValue:
    return SetValue(space, base, recipe, _unless_forgotten(formula, history), history)


def solved(source: Problem, base: int, space: Space | None = None) -> SetValue:
    """Return the set of a formula. z3 does not know valuations, so such a formula is not kept."""
    source.check_base(base)
    space = Space(source.names, sorts=source.sorts) if space is None else space
    term = source.over_integers
    if term is not source.term:
        source = compiler.composed_problem(term, source.names, source.sorts)
    recipe = Waiting(term, current(), is_due=bool(eager_states()))
    found = SetValue(space, base, recipe, term if source.is_presburger else None)
    _compilation(found).problems[term] = source
    return found


def defined_by(term: Term, space: Space | Names, base: int) -> SetValue:
    """Return the set of a formula over integers."""
    space = space if isinstance(space, Space) else Space(space)
    return solved(compiler.composed_problem(term, space.names, space.words), base, space)


def of_cases(
    space: Space,
    cases: tuple[System, ...],
    base: int,
    operands: Sequence[SetValue] = (),
    write: Callable[..., Term] | None = None,
) -> SetValue:
    """Return the result of an operation, as its cases. `write` gives it on the operands' formulas.

    The formula of a power doubles with each squaring, so after a while the cases replace it.
    """
    history = 1 + sum([operand.history for operand in operands])
    if write and history <= _HISTORY_OF_CASES and all(formulas := [x.formula for x in operands]):
        term = write(*formulas)
    else:
        term, history = _union(cases, space.names), 0
    limits = tightest([current(), *(form.limits for x in operands if (form := x.waiting))])
    return SetValue(space, base, Cases(term, limits, is_due=True, systems=cases), term, history)


def of_points(
    points: Iterable[Vector], space: Space, base: int, term: Term | None = None, history: int = 0
) -> SetValue:
    """Return a finite set. `term` is its formula, if that is not the mere list."""
    vectors, axes = sorted(set(points)), list(map(variable, space.names))
    cases = (Op.AND(*map(Op.EQUAL, axes, map(number, vector))) for vector in charged(vectors, 20))
    term = term or Op.OR(*cases)
    form = Points(term, current(), is_due=True, points=vectors)
    return of_recipe(space, base, form, term, history)

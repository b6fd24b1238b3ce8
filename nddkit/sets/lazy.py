"""A set that may not have its automaton yet."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from threading import get_ident
from typing import Any, NamedTuple, TypeVar

from nddkit.engine.automaton import Automaton
from nddkit.errors import LimitExceeded
from nddkit.logic import compiler
from nddkit.logic.build import Builder
from nddkit.logic.compiler import Problem
from nddkit.logic.formula import disjunction
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.term import Accepted, Op, Projected, Renamed, Term, constraints, number, variable
from nddkit.ops import atoms
from nddkit.ops.diagram import Diagram
from nddkit.plan.estimates import if_small
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.support.budget import Budget, again, charged, current, step, tightest
from nddkit.support.sizes import eager_states
from nddkit.support.space import Names, Space, slots

T = TypeVar("T")


#: A set made by a longer chain of operations forgets its formula, so that loops run in flat memory.
HISTORY = 10_000
#: One that is kept as its cases takes those for its formula after so many operations.
_RETOLD = 100


class Recipe(NamedTuple):
    """How to build an automaton, from a formula in which operands stand as theirs if they have one.

    `failed` is the size of the largest try that came to nothing, here or for an operand, and
    `states` that of the largest automaton in the formula. A new set's first try `is_due`.
    """

    term: Term
    base: int
    limits: Budget
    failed: int = 0
    states: int = 0
    is_due: bool = False


class LazySet:
    """A space, and an automaton or the recipe for one. Only that choice ever changes.

    `formula` is the set as the user wrote it, over integers, or None if it has no Presburger
    formula. Booleans are held to 0 and 1 by the formula and the automaton alike. `history` is the
    length of the longest chain of operations in the formula. A set that was given as its `points`
    keeps them, and one may have its `cases`: systems without congruences, whose union it is.
    `was_cases` says that it was made as those, and did not get them from its formula. One that
    `is_pinned` is composed by its cases even if an automaton might be quicker.
    """

    __slots__ = (
        "_kept",
        "base",
        "cases",
        "content",
        "formula",
        "history",
        "is_pinned",
        "points",
        "space",
        "was_cases",
    )

    def __init__(
        self,
        space: Space,
        content: Automaton | Recipe,
        formula: Term | None = None,
        history: int = 0,
    ) -> None:
        self.space, self.content, self.base, self.history = space, content, content.base, history
        self.formula = formula if history <= HISTORY else None
        self.points: Sequence[Vector] | None = None
        self.cases: tuple[System, ...] | None = None
        self.is_pinned = self.was_cases = False
        self._kept: dict[Hashable, Any] = {}

    @property
    def names(self) -> Names:
        return self.space.names

    @property
    def bare_points(self) -> Sequence[Vector] | None:
        """The list of points, as long as there is no automaton to work on instead."""
        return self.points if isinstance(self.content, Recipe) else None

    @property
    def built(self) -> Automaton | None:
        """The automaton, if it is small or was asked for.

        The first try waits until here, since a question may have a quicker route than that.
        """
        if isinstance(recipe := self.content, Recipe) and recipe.is_due:
            return self.attempted(eager_states(), doubt=2)
        return recipe if isinstance(recipe, Automaton) else None

    @property
    def automaton(self) -> Automaton:
        """The automaton, whatever it takes to build it."""
        if isinstance(content := self.content, Recipe):
            with self.guarded():
                content = self.content = self._building(content)
        return content

    def _building(self, recipe: Recipe) -> Automaton:
        """A try that ends leaves the automata of the formula's parts to the next one."""
        if self.points is not None:
            with step("building a set of points"):
                return atoms.finite(self.base, len(self.space), self.points)
        source, key = self.translated(recipe.term), ("builder", get_ident())
        builder = self._kept.pop(key, None) or Builder(
            source.normal_form, source.tracks, self.base, simplifier=self.simplifier
        )
        try:
            return builder.result().automaton
        except LimitExceeded:
            raise
        except BaseException:
            self._kept[key] = builder
            raise

    @property
    def simplifier(self) -> Simplifier:
        """The automaton and the plan rewrite one formula, so they share what that has given."""
        return self.kept(("simplifier", get_ident()), Simplifier)

    @property
    def diagram(self) -> Diagram[str]:
        return Diagram(self.names, self.automaton)

    def attempted(self, states: int | None = None, doubt: int = 32) -> Automaton | None:
        """Return the automaton if it is there, or if a try that was not made before builds it."""
        states = 5 * eager_states() if states is None else states
        if isinstance(recipe := self.content, Recipe) and states >= max(1, 2 * recipe.failed):
            if self.points is not None:
                return self.automaton
            with self.guarded():
                formula = self.translated(recipe.term).normal_form
                found = if_small(formula, self.base, states, doubt, lambda: self._building(recipe))
            is_due = recipe.is_due and 2 * states <= eager_states()
            self.content = recipe._replace(failed=states, is_due=is_due) if found is None else found
        return content if isinstance(content := self.content, Automaton) else None

    def guarded(self) -> AbstractContextManager[None]:
        """Apply the limits under which the set was left waiting."""
        return (
            again(content.limits) if isinstance(content := self.content, Recipe) else nullcontext()
        )

    @property
    def recipe(self) -> Recipe:
        """The quickest way to the automaton, to be made part of another recipe."""
        if (content := self.built) is None:
            assert isinstance(self.content, Recipe)
            if not self.was_cases or self.history < 3:
                return self.content
            return self.content._replace(
                term=self.kept("cases", lambda: _union(self.cases or (), self.names))
            )
        term = Accepted(tuple(map(variable, self.names)), content)
        return Recipe(term, self.base, Budget(), states=content.size)

    @property
    def term(self) -> Term:
        """The formula, or else one with automata in it."""
        return self.formula or self.kept("term", lambda: self.recipe.term)

    @property
    def problem(self) -> Problem:
        return self.translated(self.term)

    @property
    def is_translated(self) -> bool:
        return (self.formula, get_ident()) in self._kept

    def translated(self, term: Term) -> Problem:
        """Return the normal form of a term for this set; its cases are the shorter way to one."""

        def compute() -> Problem:
            if self.cases is None or not self.was_cases:
                return compiler.composed_problem(term, self.names)
            from nddkit.logic.rows import formula_of

            variables = {name: Variable(name) for name in self.names}
            cases = (formula_of(case, list(variables.values())) for case in self.cases)
            return Problem(term, disjunction(cases), variables, frozenset())

        return self.kept((term, get_ident()), compute)

    def relabelled(self, space: Space) -> LazySet:
        """Return the set in a space of the same dimension, with all that is known of it."""
        pairs = tuple((a, b) for a, b in zip(self.names, space.names, strict=True) if a != b)
        content, formula = self.content, self.formula
        new = Renamed((formula,), pairs) if formula and pairs else formula
        if isinstance(content, Recipe) and pairs:
            whole = new if new and content.term is formula else Renamed((content.term,), pairs)
            content = content._replace(term=whole)
        found = LazySet(space, content, new, self.history + bool(pairs))
        found.points, found.cases, found.was_cases = self.points, self.cases, self.was_cases
        if new and (source := self._kept.get((formula, get_ident()))):
            variables = dict(zip(space.names, source.tracks, strict=True))
            found._kept[new, get_ident()] = replace(source, term=new, variables=variables)
        return found

    def kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return a result that is computed once. A key for one that changes holds the thread."""
        if key not in self._kept:
            self._kept[key] = compute()
        found: T = self._kept[key]
        return found


def solved(source: Problem, base: int, space: Space | None = None) -> LazySet:
    """Return the set of a formula. z3 does not know valuations, so such a formula is not kept."""
    source.check_base(base)
    space = Space(source.names, sorts=source.sorts) if space is None else space
    term = source.over_integers
    if source.booleans:
        source = compiler.composed_problem(term, source.names)
    recipe = Recipe(term, base, current(), is_due=bool(eager_states()))
    waiting = LazySet(space, recipe, None if source.bases else term)
    waiting.kept((term, get_ident()), lambda: source)
    return waiting


def defined_by(term: Term, space: Space | Names, base: int) -> LazySet:
    """Return the set of a formula over integers."""
    space = space if isinstance(space, Space) else Space(space)
    return solved(compiler.composed_problem(term, space.names), base, space)


def _union(cases: Iterable[System], names: Names) -> Term:
    def written(case: System) -> Term:
        hidden = slots("hidden", case.hidden)
        rows = constraints(hidden + names, *case.constraints)
        return Projected((rows,), hidden) if hidden else rows

    return Op.OR(*map(written, cases))


def of_cases(
    space: Space,
    cases: tuple[System, ...],
    base: int,
    operands: Sequence[LazySet] = (),
    write: Callable[..., Term] | None = None,
) -> LazySet:
    """Return the result of an operation, as its cases. `write` gives it on the operands' formulas.

    The formula of a power doubles with each squaring, so after a while the cases replace it.
    """
    history = 1 + sum([operand.history for operand in operands])
    if write and history <= _RETOLD and all(formulas := [x.formula for x in operands]):
        term = write(*formulas)
    else:
        term, history = _union(cases, space.names), 0
    limits = [x.content.limits for x in operands if isinstance(x.content, Recipe)]
    recipe = Recipe(term, base, tightest([current(), *limits]), is_due=True)
    found = LazySet(space, recipe, term, history)
    found.cases, found.was_cases = cases, True
    return found


def of_points(
    points: Iterable[Vector], space: Space, base: int, term: Term | None = None, history: int = 0
) -> LazySet:
    """Return a finite set, whose automaton is the tree of its words. `term` is its formula."""
    vectors, axes = sorted(set(points)), list(map(variable, space.names))
    cases = (Op.AND(*map(Op.EQUAL, axes, map(number, vector))) for vector in charged(vectors, 20))
    term = term or Op.OR(*cases)
    found = LazySet(space, Recipe(term, base, current(), is_due=True), term, history)
    found.points = vectors
    return found

"""A set that may not have its automaton yet."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from threading import get_ident
from typing import Any, NamedTuple, TypeVar

from nddkit.engine.automaton import Automaton
from nddkit.errors import LimitExceeded
from nddkit.logic import compiler
from nddkit.logic.build import Builder
from nddkit.logic.compiler import Problem
from nddkit.logic.term import Accepted, Op, Term, number, variable
from nddkit.ops import atoms
from nddkit.ops.diagram import Diagram
from nddkit.plan.estimates import if_small
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import Budget, again, charged, current, step
from nddkit.support.sizes import eager_states
from nddkit.support.space import Names, Space

T = TypeVar("T")


#: A set made by a longer chain of operations forgets its formula, so that loops run in flat memory.
HISTORY = 10_000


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
    keeps them.
    """

    __slots__ = ("_kept", "base", "content", "formula", "history", "points", "space")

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
        self._kept: dict[Hashable, Any] = {}

    @property
    def names(self) -> Names:
        return self.space.names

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
        builder = self._kept.pop(key, None) or Builder(source.normal_form, source.tracks, self.base)
        try:
            return builder.result().automaton
        except LimitExceeded:
            raise
        except BaseException:
            self._kept[key] = builder
            raise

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
            self.content = recipe._replace(failed=states, is_due=False) if found is None else found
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
            return self.content
        term = Accepted(tuple(map(variable, self.names)), content)
        return Recipe(term, self.base, Budget(), states=content.size)

    @property
    def term(self) -> Term:
        """The formula, or else one with automata in it."""
        return self.formula or self.kept("term", lambda: self.recipe.term)

    @property
    def problem(self) -> Problem:
        return self.translated(self.term)

    def translated(self, term: Term) -> Problem:
        return self.kept((term, get_ident()), lambda: compiler.composed_problem(term, self.names))

    def kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return a result that is computed once. A key for one that changes holds the thread."""
        if key not in self._kept:
            self._kept[key] = compute()
        found: T = self._kept[key]
        return found


def solved(source: Problem, base: int, space: Space | None = None) -> LazySet:
    """Return the set of a formula. z3 does not know valuations, so such a formula is not kept."""
    source.check_base(base)
    space = Space.of(source.names, booleans=source.booleans) if space is None else space
    term = source.over_integers
    if source.booleans:
        source = compiler.composed_problem(term, source.names)
    recipe = Recipe(term, base, current(), is_due=bool(eager_states()))
    waiting = LazySet(space, recipe, None if source.bases else term)
    waiting.kept((term, get_ident()), lambda: source)
    return waiting


def defined_by(term: Term, space: Space | Names, base: int) -> LazySet:
    """Return the set of a formula over integers."""
    space = space if isinstance(space, Space) else Space.of(space)
    return solved(compiler.composed_problem(term, space.names), base, space)


def of_points(
    points: Iterable[Vector], space: Space, base: int, term: Term | None = None
) -> LazySet:
    """Return a finite set, whose automaton is the tree of its words. `term` is its formula."""
    vectors, axes = sorted(set(points)), list(map(variable, space.names))
    cases = (Op.AND(*map(Op.EQUAL, axes, map(number, vector))) for vector in charged(vectors, 20))
    term = term or Op.OR(*cases)
    found = LazySet(space, Recipe(term, base, current(), is_due=True), term)
    found.points = vectors
    return found

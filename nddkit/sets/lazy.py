"""A set that may not have its automaton yet."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractContextManager, nullcontext
from threading import get_ident
from typing import Any, NamedTuple, TypeVar

from nddkit.engine.automaton import Automaton
from nddkit.logic import compiler
from nddkit.logic.build import build
from nddkit.logic.compiler import Problem
from nddkit.logic.term import Accepted, Op, Term, number, variable
from nddkit.ops import atoms
from nddkit.ops.diagram import Diagram
from nddkit.plan import thresholds
from nddkit.plan.estimates import small_automaton
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import Budget, again, charged, current
from nddkit.support.space import Names, Space

T = TypeVar("T")


class Recipe(NamedTuple):
    """How to build an automaton, from a formula in which operands stand as theirs if they have one.

    `failed` is the size of the largest try that came to nothing, here or for an operand, and
    `states` that of the largest automaton in the formula.
    """

    term: Term
    base: int
    limits: Budget
    failed: int = 0
    states: int = 0


class LazySet:
    """A space, and an automaton or the recipe for one. Only that choice ever changes.

    `formula` is the set as the user wrote it, over integers, or None if it has no Presburger
    formula. Booleans are held to 0 and 1 by the formula and the automaton alike. `history` is the
    length of the longest chain of operations in the formula.
    """

    __slots__ = ("_kept", "base", "content", "formula", "history", "space")

    def __init__(
        self,
        space: Space,
        content: Automaton | Recipe,
        formula: Term | None = None,
        history: int = 0,
    ) -> None:
        self.space, self.content, self.base, self.history = space, content, content.base, history
        self.formula = formula if history <= thresholds.HISTORY else None
        self._kept: dict[Hashable, Any] = {}

    @property
    def names(self) -> Names:
        return self.space.names

    @property
    def built(self) -> Automaton | None:
        """The automaton, if it is there already."""
        return content if isinstance(content := self.content, Automaton) else None

    @property
    def automaton(self) -> Automaton:
        """The automaton, whatever it takes to build it."""
        if isinstance(content := self.content, Recipe):
            with self.guarded():
                source = self._translated(content.term)
                content = build(source.normal_form, source.tracks, self.base).automaton
            self.content = content
        return content

    @property
    def diagram(self) -> Diagram[str]:
        return Diagram(self.names, self.automaton)

    def attempted(self, states: int | None = None) -> Automaton | None:
        """Return the automaton if it is there, or is built by a try that was not made before."""
        if isinstance(recipe := self.content, Recipe):
            if states is None:
                states = thresholds.second_try(recipe.states)
            if states >= 2 * recipe.failed:
                with self.guarded():
                    source = self._translated(recipe.term)
                    found = small_automaton(source.normal_form, source.tracks, self.base, states)
                self.content = recipe._replace(failed=states) if found is None else found
        return self.built

    def guarded(self) -> AbstractContextManager[None]:
        """Apply the limits under which the set was left waiting."""
        return (
            again(content.limits) if isinstance(content := self.content, Recipe) else nullcontext()
        )

    @property
    def recipe(self) -> Recipe:
        """The quickest way to the automaton, to be made part of another recipe."""
        if isinstance(content := self.content, Recipe):
            return content
        term = Accepted(tuple(map(variable, self.names)), content)
        return Recipe(term, self.base, Budget(), states=content.size)

    @property
    def term(self) -> Term:
        """The formula, or else one with automata in it."""
        return self.formula or self.kept("term", lambda: self.recipe.term)

    @property
    def problem(self) -> Problem:
        return self._translated(self.term)

    def _translated(self, term: Term) -> Problem:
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
    states, formula = thresholds.eager_states(), None if source.bases else term
    if (
        found := small_automaton(
            source.normal_form, source.tracks, base, states, thresholds.MISJUDGED_AT_FIRST
        )
    ) is not None:
        return LazySet(space, found, formula)
    waiting = LazySet(space, Recipe(term, base, current(), states), formula)
    waiting.kept((term, get_ident()), lambda: source)
    return waiting


def defined_by(term: Term, space: Space | Names, base: int) -> LazySet:
    """Return the set of a formula over integers."""
    space = space if isinstance(space, Space) else Space.of(space)
    return solved(compiler.composed_problem(term, space.names), base, space)


def of_points(points: Iterable[Vector], space: Space, base: int) -> LazySet:
    """Return a finite set, whose automaton is the tree of its words."""
    vectors, axes = sorted(set(points)), list(map(variable, space.names))
    cases = (Op.AND(*map(Op.EQUAL, axes, map(number, vector))) for vector in charged(vectors))
    return LazySet(space, atoms.finite(base, len(space), vectors), Op.OR(*cases))

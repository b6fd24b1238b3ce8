"""The routes from a set to a short formula.

They take turns until one has a formula. Another may have a shorter one. So unless nothing is left
to gain, the others then get an allowance that grows with the choices in the formula.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from nddkit.describing import rewriting, search
from nddkit.describing.coalescing import coalesced
from nddkit.describing.regions import Regions
from nddkit.describing.shortness import length
from nddkit.errors import LimitExceeded
from nddkit.logic import formula as f
from nddkit.logic.cases import number_of_cases
from nddkit.logic.compiler import translate
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.ops.counting import Census
from nddkit.plan import costs
from nddkit.plan.nodes import Question
from nddkit.sets import alignment, cases, combine
from nddkit.sets.routes import building_work, planning_work
from nddkit.sets.value import SetValue
from nddkit.support.budget import Attempt, step
from nddkit.support.space import Names
from nddkit.support.turns import Route, Unsuited, answer

#: The search has tight bounds, so another formula must be shorter by this much to be taken.
_MARGIN = 0.25


class Described(NamedTuple):
    """A formula without quantifiers, and its variable for each coordinate of the set."""

    formula: Formula
    variables: tuple[Variable, ...]


def described(value: SetValue, within: SetValue | None = None, order: Names = ()) -> Described:
    """Return a short formula that agrees with a set, everywhere or on another set.

    Its variables are in `order`, and equations are best solved for the later ones.
    """
    if within is not None:
        value, within = alignment.aligned(value, within)
        shared = tuple(name for name in value.names if name in within.names)
        within = combine.over(combine.project(within, shared), value.names)
    with value.guarded(), step("describing the set"):
        found = Describing(value, within, order).shortest(costs.FULL_EFFORT)
    if found is None:
        raise LimitExceeded(
            "no formula was found for this set; it may have none, as the powers of two have none, "
            "or only one that is too long for the search"
        )
    return found


def glimpsed(value: SetValue, order: Names = ()) -> Described | None:
    """Return a description if it comes within a small effort. Limits only make it give up."""
    with suppress(LimitExceeded):
        return Describing(value, None, order).shortest(costs.SMALL_EFFORT)
    return None


class Describing:
    """The routes for one set. Each notes its formulas, so that they outlast its turn.

    `choices` counts the comparisons inside the disjunctions of the `best` formula. Every route
    gives linear constraints without a needless one, so such a formula `is_final`.
    """

    def __init__(self, value: SetValue, within: SetValue | None, order: Names) -> None:
        self.value, self.within, self.order = value, within, order or value.names
        self.best: Described | None = None
        self.answered: set[str] = set()
        self.choices, self.is_final, self._bonus = 0, False, 0.0
        self._rewritten: Formula | None = None
        self._linear: Formula = f.FALSE
        self._searching: tuple[Regions, list[Formula]] | None = None

    def routes(self) -> list[Route[None]]:
        """The first route leads if it is quick, so it is the one whose input is at hand."""
        rewritten = Route("rewriting", self._by_rewriting, self._rewriting_work)
        merged = Route("isl", self._by_isl, self._isl_work)
        return [
            *((merged, rewritten) if self.value.is_made_of_cases else (rewritten, merged)),
            Route("search", self._by_search, self._search_work, setup=costs.SEARCH_SETUP),
            Route("parts", self._by_parts, self._parts_work, setup=costs.SEARCH_SETUP),
        ]

    def shortest(self, effort: int) -> Described | None:
        """A set that is kept as its cases is one of many in a script; only isl gets spare time.

        A set that was given as a list often has nothing shorter, so it gets less at most.
        """
        routes = self.routes()
        is_one_of_many = self.value.is_made_of_cases and self.within is None
        most = effort / (5 if self.value.points else 1)
        with (attempt := Attempt(effort)), suppress(Unsuited):
            answer("describing the set", routes)
        if self.best is None:
            if attempt.limit:
                raise attempt.limit
            return self._listed()
        for route in [*routes, Route("pruning", self._prune, self._pruning_work)]:
            if self.is_final:
                break
            spare = 0 if is_one_of_many and route.name != "isl" else costs.SECOND_LOOK
            wish = spare + costs.shortening(effort, self.choices)
            allowance = min(wish, most) if self.within is None else min(5 * wish, effort)
            assert callable(route.estimate)
            if route.name not in self.answered and (work := route.estimate()) <= allowance:
                with Attempt(allowance), suppress(Unsuited):
                    answer("shortening the formula", [route._replace(estimate=work)])
        return self.best

    def _note(
        self, route: str, formula: Formula, variables: Sequence[Variable], names: Names
    ) -> None:
        self.answered.add(route)
        bonus = _MARGIN if route == "search" else 0
        rival = None if bonus and self._bonus else self.best  # The search may revise its own.
        if not rival or length(formula) - bonus < length(rival.formula) - self._bonus:
            named = dict(zip(names, variables, strict=True))
            self.best = Described(formula, tuple([named[name] for name in self.order]))
            self._bonus, is_linear = bonus, formula is f.FALSE or self._is_linear(formula)
            self.is_final = is_linear and self.within is None
            parts = () if is_linear else f.conjuncts(formula)
            self.choices = sum(rewriting.size(part) for part in parts if not f.atom_of(part))

    def _is_linear(self, formula: Formula) -> bool:
        return formula is self._linear or rewriting.is_linear(formula)

    def _reading_work(self) -> float:
        """Guess the work of getting the formula in normal form, which may be there already."""
        value = self.value
        if value.formula is None and value.built is not None:
            return math.inf
        if value.is_translated or value.is_made_of_cases:
            return 0 if value.is_translated else 3 * cases.PAIR * len(value.cases or ())
        return costs.READING_A_POINT * len(value.points) if value.points else planning_work(value)

    def _written(self) -> Formula:
        """Return the set's own formula, with quotients for the quantifiers that they replace."""
        if self._rewritten is None:
            self._rewritten = rewriting.eliminated(self.value.problem.normal_form)
        return self._rewritten

    def _rewriting_work(self) -> float:
        """The formula of a set that was made as its cases is only what isl has had."""
        if reading := self._reading_work():
            return math.inf if "isl" in self.answered else 2 * reading
        if rewriting.is_linear(formula := self.value.problem.normal_form):
            self._rewritten = self._linear = formula
            return costs.dropping_rows(len(formula.free), len(formula.parts))
        nodes = f.nodes(formula)
        bound = sum(len(x.variables) for x in nodes if isinstance(x, f.Exists))
        return costs.eliminating(len(nodes), bound)

    def _by_rewriting(self) -> None:
        written, source = self._written(), self.value.problem
        if written is not self._linear and not rewriting.is_plain(written):
            if not f.needs_digits(written):
                written = self._rewritten = rewriting.tidied(eliminated(written, math.inf))
            if not rewriting.is_plain(written):
                raise Unsuited
        if written is not f.FALSE and self._is_linear(written):
            written = self._linear = rewriting.irredundant(written, source.tracks, self.value.base)
        self._note("rewriting", written, source.tracks, self.value.names)

    def _isl_work(self) -> float:
        if self.value.formula is None:
            return math.inf
        if (systems := self.value.cases) is not None:
            return costs.coalescing(len(systems), cases.PAIR)
        if reading := self._reading_work():
            return 3 * reading
        return costs.coalescing(number_of_cases(self.value.problem.normal_form))

    def _by_isl(self) -> None:
        variables = tuple(map(Variable, self.order))
        sets = (self.value,) if self.within is None else (self.value, self.within)
        systems, *within = (cases.over(value, self.order) for value in sets)
        self._note("isl", coalesced(systems, variables, *within), variables, self.order)

    def _search_work(self) -> float:
        value = self.value
        hulls = costs.search_hulls(len(value.names), self.choices, len(value.points or ()))
        if (automaton := value.built) is not None:
            return costs.searching_table(hulls, automaton.size)
        if hulls > costs.SMALL_EFFORT / 10:
            return hulls
        return hulls + building_work(value)(Question.HULL)

    def _by_search(self) -> None:
        """The regions remember results from turn to turn. The formula gives hints, if quickly."""
        value = self.value
        sets = value.build(), None if self.within is None else self.within.build()
        if self._searching is None:
            variables, hints = list(map(Variable, value.names)), []
            if self._reading_work() < math.inf:
                with Attempt(self._search_work()):
                    variables = value.problem.tracks
                    hints = rewriting.literals(self._written(), variables)
            self._searching = Regions(variables, value.base, value), hints
        regions, hints = self._searching
        for formula in search.formulas(regions, *sets, hints):
            self._note("search", formula, regions.variables, value.names)
        if "search" not in self.answered:
            raise Unsuited

    def _parts_work(self) -> float:
        """Only a set that was composed with an automaton has parts that rewriting cannot take."""
        has_parts = self.value.formula is None and self._reading_work() < math.inf
        return costs.DESCRIBING_PARTS if has_parts else math.inf

    def _by_parts(self) -> None:
        if not rewriting.is_plain(found := search.by_parts(self._written(), self.value.base)):
            raise Unsuited
        self._note("parts", found, self.value.problem.tracks, self.value.names)

    def _listed(self) -> Described | None:
        if (automaton := self.value.built) is not None:
            regions = Regions(list(map(Variable, self.value.names)), self.value.base)
            for formula in search.listed(regions, Census(automaton)):
                self._note("list", formula, regions.variables, self.value.names)
        return self.best

    def _pruning_work(self) -> float:
        """A formula from the search has no needless part."""
        if self.best is None or "search" in self.answered:
            return math.inf
        return costs.pruning(rewriting.size(self.best.formula), len(self.order))

    def _prune(self) -> None:
        assert self.best is not None
        formula, variables = self.best
        named = dict(zip(self.order, variables, strict=True))
        context = f.TRUE if self.within is None else translate(self.within.term, named)
        self._note(
            "pruning", rewriting.pruned(formula, context, self.value.base), variables, self.order
        )

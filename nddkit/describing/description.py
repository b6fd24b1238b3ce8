"""Choosing a way to describe a set, within a bound on the work."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from nddkit.describing import rewriting
from nddkit.describing.regions import Regions, length
from nddkit.describing.search import Search
from nddkit.engine.automaton import Automaton, Operation
from nddkit.errors import LimitExceeded
from nddkit.logic import formula as f
from nddkit.logic.compiler import Problem
from nddkit.logic.formula import Atom, Exists, Formula, Kind, Member
from nddkit.logic.linear import Variable, of
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rewrite.substitution import transform
from nddkit.logic.translate import translate
from nddkit.ops.atoms import universe
from nddkit.ops.counting import Census
from nddkit.plan.deciding import has_solution
from nddkit.plan.estimates import small_automaton
from nddkit.sets import algebra
from nddkit.sets.lazy import LazySet
from nddkit.support.budget import Attempt, charged, step
from nddkit.support.sizes import GLANCE, REACH, eager_states

#: The work, in states, for a description that was asked for, and for one that is merely printed.
FULL_EFFORT, SMALL_EFFORT = 20_000_000, 1_500_000
#: The search has tight bounds, so the set's own formula must be shorter by this much to be taken.
_MARGIN = 0.25
#: A finite set for which nothing shorter is found is listed, up to this many members.
_LISTED = 2000
#: So many literals of a formula join the pool, and so many more once it is split into cases.
_HINTS, _HINTS_FROM_CASES = 600, 60
#: A formula is pruned up to so many comparisons, and printed unasked up to the second number.
_PRUNED, _GLIMPSED = 300, 100


class Described(NamedTuple):
    """A formula without quantifiers, and its variable for each coordinate of the set."""

    formula: Formula
    variables: tuple[Variable, ...]


def described(value: LazySet, within: LazySet | None = None) -> Described:
    """Return a short formula that agrees with a set, everywhere or on another set."""
    if within is not None:
        value, within = algebra.aligned(value, within)
        shared = tuple(name for name in value.names if name in within.names)
        within = algebra.over(algebra.project(within, shared), value.names)
    with value.guarded(), step("describing the set"):
        found = _described(value, within, FULL_EFFORT)
    if found is None:
        raise LimitExceeded(
            "no formula was found for this set; it may have none, as the powers of two have none, "
            "or only one that is too long for the search"
        )
    return found


def glimpsed(value: LazySet) -> Described | None:
    """Return a short description if it comes within a small effort. Limits only make it give up."""
    with (
        suppress(LimitExceeded),
        Attempt(2 * SMALL_EFFORT, SMALL_EFFORT),
    ):
        found = _described(value, None, SMALL_EFFORT)
        return found if found and rewriting.size(found.formula) <= _GLIMPSED else None
    return None


def _described(value: LazySet, within: LazySet | None, effort: int) -> Described | None:
    """Return the shortest of what the search finds, the set's own formula, and a list of members.

    A formula that rewriting freed of its quantifiers is good already, so then the search gets less
    work, and no automaton is built for it.
    """
    source, base = value.problem, value.base
    regions = Regions(source.tracks, base, value)
    written, hints, is_direct = _rewritten(source, effort)
    states = min(effort // 8, GLANCE if is_direct else REACH)
    inside = value.built if is_direct and eager_states() else value.attempted(states)
    whole = universe(base, len(value.names)) if within is None else within.attempted(states)
    found = None
    if inside is not None and whole is not None:
        found = _searched(regions, inside, whole, hints, effort // 8 if is_direct else effort)
    if found is None and not rewriting.is_plain(written) and written.parts:
        written = _by_parts(written, base, effort, whole_failed=inside is not None)
    if rewriting.is_plain(written) and (found is None or length(written) < length(found) - _MARGIN):
        context = f.TRUE if within is None else translate(within.term, source.variables)
        found = _shortened(written, context, source.normal_form, base, effort)
    if inside is not None and (within is None or found is None):
        found = _listed(regions, inside, found) or found
    return None if found is None else Described(found, regions.variables)


def _rewritten(source: Problem, effort: int) -> tuple[Formula, list[Formula], bool]:
    """Return a set's formula with few quantifiers, its literals, and whether that took no cases."""
    written = source.normal_form
    with Attempt(effort // 4, effort // 8):
        written = rewriting.eliminated(written)
    hints, is_direct = rewriting.literals(written, source.tracks), rewriting.is_plain(written)
    if not is_direct and rewriting.is_presburger(written):
        with Attempt(effort // 8, effort // 8):
            if rewriting.is_plain(cases := rewriting.tidied(eliminated(written, math.inf))):
                written = cases
                hints += rewriting.literals(cases, source.tracks)[:_HINTS_FROM_CASES]
    return written, hints if len(hints) <= _HINTS else [], is_direct


def _shortened(
    written: Formula, context: Formula, exact: Formula, base: int, effort: int
) -> Formula:
    """Return a formula without its needless parts, after comparing it with the exact one."""
    if rewriting.size(written) <= _PRUNED:
        with Attempt(effort // 2, effort // 8):
            written = rewriting.pruned(written, context, base)
    if has_solution(f.conjunction([context, f.choice(written, f.negate(exact), exact)]), base):
        raise AssertionError("rewriting changed the set")
    return written


def _searched(
    regions: Regions, value: Automaton, within: Automaton, hints: list[Formula], effort: int
) -> Formula | None:
    inside = regions.combined(Operation.AND, within, value)
    outside = regions.combined(Operation.MINUS, within, value)
    if not inside or not outside:
        return f.truth(bool(inside))
    found = []
    with Attempt(effort, effort // 8):
        for formula in Search(regions, inside, outside).formulas(hints):
            found.append(formula)
    return min(found, key=length, default=None)


def _listed(regions: Regions, automaton: Automaton, rival: Formula | None) -> Formula | None:
    """Return a list of the members, unless a rival has as few comparisons besides equations."""
    most = _LISTED
    if rival is not None:
        parts = f.conjuncts(rival)
        equations = sum(isinstance(part, Atom) and part.kind is Kind.EQUAL for part in parts)
        most = min(most, rewriting.size(rival) - equations - 1)
    if most < 1 or (census := Census(automaton)).total is None or census.total > most:
        return None
    return f.disjunction(
        f.conjunction(f.equal_zero(of(v).shifted(-x)) for v, x in regions.point(member).items())
        for member in charged(census.members())
    )


def _by_parts(formula: Formula, base: int, effort: int, whole_failed: bool) -> Formula:
    """Describe each quantified part and each automaton in a formula by itself, while work lasts."""

    def replace(node: Formula) -> Formula | None:
        if not isinstance(node, Exists | Member):
            return None if node.parts else node
        regions = Regions(sorted(node.free, key=lambda variable: variable.serial), base)
        automaton = small_automaton(node, regions.variables, base, effort // 8)
        if automaton is None:
            return node
        whole = universe(base, len(node.free))
        return (
            _searched(regions, automaton, whole, rewriting.literals(node, node.free), effort)
            or node
        )

    if not (whole_failed and isinstance(formula, Exists)):
        with Attempt(effort, effort // 8):
            return rewriting.tidied(transform(formula, formula.free, replace))
    return formula

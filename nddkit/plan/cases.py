"""The node of a plan for a formula with disjunctions, which are split only when they must be."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import count
from typing import Protocol

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, alternatives
from nddkit.logic.linear import Unknown, Variable
from nddkit.logic.rewrite.blocks import use_bounds
from nddkit.logic.rows import is_row
from nddkit.ops.optimise import Optimum
from nddkit.plan import thresholds
from nddkit.plan.nodes import Plan, hull_of, joined
from nddkit.polyhedra.duality import Hull
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import spend, step


class Planning(Protocol):
    """What a search needs of the planner."""

    def plan(self, formula: Formula, variables: Sequence[Variable]) -> Plan: ...

    def branch(self, formula: Formula, variables: Sequence[Variable], number: int) -> Plan: ...

    def holds(self, formula: Formula, variables: Sequence[Variable], point: Vector) -> bool: ...


def are_few(formula: Formula) -> bool:
    sizes = (len(alternatives(part)) or 1 for part in f.conjuncts(formula))
    return math.prod(sizes) <= thresholds.FEW_CASES


def _split(formula: Formula, choice: Formula, excludes: Callable[[Formula], bool]) -> list[Formula]:
    """Return the formula with each case of a conjunct, less the earlier cases that are excluded."""
    rest, found = [part for part in f.conjuncts(formula) if part is not choice], []
    for case in alternatives(choice):
        found.append(f.conjunction([*rest, case]))
        rest += [f.negate(case)] * excludes(case)
    return [each for each in found if each is not f.FALSE]


class _Node:
    """A formula in a search, with a plan for its conjuncts other than the disjunctions."""

    def __init__(self, formula: Formula, plan: Callable[[Formula], Plan]) -> None:
        self.formula = formula
        self.choices = {p: cases for p in f.conjuncts(formula) if (cases := alternatives(p))}
        self.relaxed = plan(f.conjunction(p for p in f.conjuncts(formula) if p not in self.choices))
        self.children: dict[Formula, list[_Node]] = {}


class Cases(Plan):
    def __init__(self, planner: Planning, formula: Formula, variables: Sequence[Variable]) -> None:
        self.dimension, self._planner = len(variables), planner
        self._formula, self._variables, self._numbers = formula, variables, count()

    def _node(self, formula: Formula) -> _Node:
        number = next(self._numbers)
        return _Node(formula, lambda rest: self._planner.branch(rest, self._variables, number))

    @cached_property
    def _root(self) -> _Node:
        return self._node(self._formula)

    def minimum(self, direction: Sequence[int]) -> Optimum | None:
        """Branch and bound, the least bound first and among equal ones the deepest.

        A relaxed optimum that is a member is the answer, since no open node can beat it. A ray is
        one of the set only once no disjunction is left.
        """
        heap: list[tuple[int | float, int, _Node, Optimum]] = []
        nodes, order = [self._root], count(0, -1)
        with step(lambda: f"searching the cases of {self._formula}, with {len(heap):,} open"):
            while True:
                for node in reversed(nodes):
                    spend(50)
                    if best := node.relaxed.least(tuple(direction)):
                        heapq.heappush(heap, (best.value, next(order), node, best))
                if not heap:
                    return None
                *_, node, best = heapq.heappop(heap)
                if (choice := self._broken(node, best)) is None:
                    return best
                if choice not in node.children:
                    cases = _split(node.formula, choice, _is_inequality)
                    node.children[choice] = list(map(self._node, cases))
                nodes = node.children[choice]

    def _broken(self, node: _Node, best: Optimum) -> Formula | None:
        """Return the disjunction that the relaxed optimum misses by the most."""
        values: dict[Unknown, int] = dict(zip(self._variables, best.member, strict=True))

        def miss(part: Formula) -> int:
            if not (isinstance(part, Atom) and is_row(part)):
                return int(not self._planner.holds(part, self._variables, best.member))
            value = part.linear.constant + sum([a * values[u] for u, a in part.linear.terms])
            return abs(value) if part.kind is Kind.EQUAL else max(0, -value)

        misses = {
            choice: min(sum(map(miss, f.conjuncts(case))) for case in cases)
            for choice, cases in node.choices.items()
        }
        worst = max(misses, key=misses.__getitem__, default=None)
        return worst if worst and (misses[worst] or best.ray) else None

    def _parts(self, excludes: Callable[[Formula], bool]) -> list[Plan]:
        """Return plans without disjunctions whose union is the set."""
        found, waiting = [], [self._formula]
        while waiting:
            spend(50)
            formula = waiting.pop()
            formula = use_bounds((), formula) or formula
            if choice := next(filter(alternatives, f.conjuncts(formula)), None):
                waiting += _split(formula, choice, excludes)[::-1]
            else:
                found.append(self._planner.plan(formula, self._variables))
        return found

    @property
    def are_few(self) -> bool:
        """Whether the cases can be multiplied out."""
        return are_few(self._formula)

    def hull(self) -> Hull:
        """Join the hulls of a few cases, or of a plain union. Others would multiply.

        In the plane the facet loop is quicker still, since it never asks for the
        facets of one case that lie inside the join.
        """
        if not (self.are_few or alternatives(self._formula)):
            return super().hull()
        parts = self._parts(lambda case: False)
        if self.dimension <= thresholds.FEW_FACETS_DIMENSION:
            for part in parts:
                part.expect_many()
            return hull_of(self.dimension, lambda direction: _best(parts, direction))
        return joined(self.dimension, [part.hull() for part in parts])

    @cached_property
    def _disjoint(self) -> list[Plan]:
        return self._parts(lambda case: True)

    def count(self) -> int | None:
        if not self.is_finite():
            return None
        return sum(part.total or 0 for part in self._disjoint)

    def member(self, index: int) -> Vector:
        for part in self._disjoint:
            if index < (part.total or 0):
                break
            index -= part.total or 0
        return part.member(index)


def _best(parts: Sequence[Plan], direction: Vector) -> Optimum | None:
    found = filter(None, (part.least(direction) for part in parts))
    return min(found, key=lambda best: best.value, default=None)


def _is_inequality(formula: Formula) -> bool:
    return isinstance(formula, Atom) and formula.kind is Kind.AT_LEAST

"""The routes for a formula with disjunctions: all cases, branch and bound, and clause learning."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from nddkit.logic import formula as f
from nddkit.logic.cases import CaseSplit, number_of_cases
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import Atom, Formula, Kind
from nddkit.logic.linear import Linear, Unknown, Variable, of, total
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.splitting.sentences import Learner
from nddkit.ops.optimise import Optimum
from nddkit.plan import costs
from nddkit.plan.nodes import Choice, Plan, Question, gathered, hull_of_union, routes_of
from nddkit.polyhedra.duality import Hull
from nddkit.polyhedra.linear import Vector, dot
from nddkit.support.budget import charged, spend, step
from nddkit.support.caching import cached_property
from nddkit.support.turns import Unsuited

#: Makes the plan of a formula over the same variables.
Planning = Callable[[Formula], Plan]
#: So many gains in a row are asked for one unit at a time.
_UNIT_GAINS = 3


def case_work(formula: Formula) -> float:
    """Guess the work of planning one case, and of an easy question to it."""
    return costs.one_case(len(f.conjuncts(formula)))


class ByCases(Plan):
    """Every case gets a plan of its own."""

    def __init__(self, formula: Formula, variables: Sequence[Variable], plan: Planning) -> None:
        self.dimension, self._formula, self._plan = len(variables), formula, plan
        self._cases = CaseSplit(formula, variables)
        self._disjoint = CaseSplit(formula, variables, disjoint=True)
        self._plans: dict[Formula, Plan] = {}
        self._hulls: dict[Plan, Hull] = {}
        self._number = number_of_cases(formula)

    def estimate(self, question: Question) -> float:
        return costs.all_cases(question, self._number, case_work(self._formula), self.dimension)

    @property
    def routes(self) -> frozenset[str]:
        return routes_of(self._plans.values())

    def _parts(self, cases: CaseSplit) -> Iterator[tuple[int, Plan]]:
        for case in cases:
            if case.formula is self._formula:
                raise Unsuited
            if case.formula not in self._plans:
                self._plans[case.formula] = self._plan(case.formula)
            yield case.sign, self._plans[case.formula]

    def hull(self) -> Hull:
        parts = [part for _, part in self._parts(self._cases)]
        for part in parts:
            self._hulls[part] = self._hulls.get(part) or part.hull()
        return hull_of_union(self.dimension, [self._hulls[part] for part in parts])

    def _count(self) -> int | float:
        counts = [(sign, part.count()) for sign, part in self._parts(self._disjoint)]
        if all(number != math.inf for _, number in counts):
            return sum(sign * number for sign, number in counts)
        if any(sign < 0 and number for sign, number in counts):
            raise Unsuited
        return math.inf

    def listed(self, most: int) -> list[Vector] | None:
        found: list[Vector] | None = []
        for _, part in self._parts(self._cases):
            if found is None or (points := part.listed(most)) is None:
                return None
            found = gathered([*found, *points], most)
        return found


class _Node:
    """A formula in a search, with a plan for its conjuncts other than the disjunctions."""

    def __init__(self, formula: Formula, plan: Planning, parent: _Node | None = None) -> None:
        self.formula = formula
        self.choices = {p: cases for p in f.conjuncts(formula) if (cases := f.alternatives(p))}
        self.relaxed = plan(f.conjunction(p for p in f.conjuncts(formula) if p not in self.choices))
        self.children: dict[Formula, list[_Node]] = {}
        if parent and isinstance(self.relaxed, Choice) and isinstance(parent.relaxed, Choice):
            winner = parent.relaxed.turns(Question.OPTIMUM).winner
            self.relaxed.turns(Question.OPTIMUM).winner = winner


class BranchAndBound(Plan):
    """Branch and bound: a disjunction is split only when the best point so far breaks it."""

    def __init__(
        self,
        formula: Formula,
        variables: Sequence[Variable],
        plan: Planning,
        decide: Callable[[Formula], bool],
    ) -> None:
        self.dimension, self._formula, self._variables = len(variables), formula, variables
        self._plan, self._decide = plan, decide
        self._root: _Node | None = None
        self._routes = frozenset[str]()
        self._number, self._each = number_of_cases(formula), case_work(formula)

    def estimate(self, question: Question) -> float:
        return costs.branching(question, self._number, self._each, self.dimension)

    @property
    def routes(self) -> frozenset[str]:
        return self._routes

    def _least(self, direction: Vector) -> Optimum | None:
        """Take the least bound first, and among equal ones the deepest.

        A relaxed optimum that is a member is the answer, since no open node can beat it. A ray is
        one of the set only once no disjunction is left.
        """
        self._root = self._root or _Node(self._formula, self._plan)
        heap: list[tuple[int | float, int, _Node, Optimum]] = []
        nodes, order = [self._root], count(0, -1)
        with step(lambda: f"searching the cases of {self._formula}, with {len(heap):,} open"):
            while True:
                for node in reversed(nodes):
                    if best := node.relaxed.least(direction):
                        heapq.heappush(heap, (best.value, next(order), node, best))
                    self._routes |= node.relaxed.routes
                if not heap:
                    return None
                *_, node, best = heapq.heappop(heap)
                if (choice := self._broken(node, best)) is None:
                    return best
                if choice not in node.children:
                    cases = f.split(node.formula, choice, _is_inequality)
                    node.children[choice] = [_Node(case, self._plan, node) for case in cases]
                nodes = node.children[choice]

    def _broken(self, node: _Node, best: Optimum) -> Formula | None:
        """Return the disjunction that the relaxed optimum misses by the most."""
        point = Assignment(zip(self._variables, best.member, strict=True))
        spend(20 + 10 * len(node.choices))

        def miss(part: Formula) -> int:
            if not (isinstance(part, Atom) and part.kind in (Kind.EQUAL, Kind.AT_LEAST)):
                return int(not point.satisfies(part, self._decide))
            value = point.value(part.linear)
            return abs(value) if part.kind is Kind.EQUAL else max(0, -value)

        misses = {
            choice: min(sum(map(miss, f.conjuncts(case))) for case in cases)
            for choice, cases in node.choices.items()
        }
        worst = max(misses, key=misses.__getitem__, default=None)
        return worst if worst and (misses[worst] or best.ray) else None


class ByLearning(Plan):
    """Optima by CDCL(T): ask for a better member until there is none, and keep what is learnt.

    A refutation costs far more than a solution. So the aim is lowered by one, which takes a single
    refutation, and by doubling strides only after several gains in a row.
    """

    def __init__(self, formula: Formula, variables: Sequence[Variable]) -> None:
        self.dimension, self._formula, self._variables = len(variables), formula, variables
        self._nodes = len(f.nodes(formula))
        parts = f.conjuncts(formula)
        bounded = {v for part in parts if len(part.free) == 1 for v in part.free}
        rows = [x for x in parts if _is_inequality(x) and len(x.free) > 1 and x.free <= bounded]
        is_many = len(rows) > costs.MANY_ROWS * self.dimension
        #: The rows that the learner gets only once a solution breaks them, and those that it has.
        self._put_off = sorted(rows, key=lambda row: len(row.free)) if is_many else []
        self._taken: list[Formula] = []
        #: For each direction, a value that no member is below and the best member so far.
        self._progress: dict[Vector, tuple[int, Vector]] = {}

    def estimate(self, question: Question) -> float:
        return costs.learning_optimum(self._nodes)

    @cached_property
    def _learner(self) -> Learner:
        put_off = set(self._put_off)
        return Learner(f.conjunction(x for x in f.conjuncts(self._formula) if x not in put_off))

    def _member(self, *assumed: Formula) -> Vector | None:
        while (values := self._learner.solution([*self._taken, *assumed])) is not None:
            broken = (row for row in charged(self._put_off, 3) if not values.satisfies(row))
            if (row := next(broken, None)) is None:
                return tuple(values[v] for v in self._variables)
            self._taken.append(row)
        return None

    def any_violator(self, row: Vector) -> Vector | None:
        value = total(zip(map(of, self._variables), row[1:], strict=True), row[0])
        self._lower_bound(value)  # Where a ray might be the answer, the search might not end.
        member = self._member(f.negate(f.at_least_zero(value)))
        return member and (1, *member)

    @cached_property
    def _ranges(self) -> dict[Unknown, tuple[int | None, int | None]]:
        return Facts(f.conjuncts(self._formula)).implied_ranges()

    def _lower_bound(self, objective: Linear) -> int:
        """A search finds no rays, so the ranges of the variables must bound the objective."""
        bound = 0
        for variable, a in objective.terms:
            low, high = self._ranges.get(variable, (None, None))
            if (end := low if a > 0 else high) is None:
                raise Unsuited
            bound += a * end
        return bound

    def _least(self, direction: Vector) -> Optimum | None:
        objective = total(zip(map(of, self._variables), direction, strict=True))
        with step(lambda: f"learning from the cases of {self._formula}"):
            if direction not in self._progress:
                low = self._lower_bound(objective)
                if (first := self._member()) is None:
                    return None
                self._progress[direction] = low, first
            (low, best), gains = self._progress[direction], 0
            while low < (value := dot(direction, best)):
                aim = max(value - 2 ** max(gains - _UNIT_GAINS, 0), (low + value) // 2)
                if better := self._member(f.at_least_zero(objective.times(-1).shifted(aim))):
                    best, gains = better, gains + 1
                else:
                    low, gains = aim + 1, 0
                self._progress[direction] = low, best
        return Optimum(value, best)


def _is_inequality(formula: Formula) -> bool:
    return isinstance(formula, Atom) and formula.kind is Kind.AT_LEAST

"""A short search for a solution by narrowing intervals, before any plan is made.

A tool that drives a solver asks thousands of questions about a few small inequalities. Rewriting
takes milliseconds over each, and this takes a few dozen steps. It is exact either way: a solution
is a point at which every row was evaluated, and there is none only if the branches, which cover
all integers, all ended in an empty interval. After a fixed number of steps it gives up. It reads
terms, since the normal form alone would add more than half to the time of such a session.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from nddkit.logic.boxes import Box
from nddkit.logic.term import ORDERS, Apply, Bound, Named, Number, Op, Quantified, Term
from nddkit.support.budget import spend
from nddkit.support.sorts import Sort
from nddkit.support.turns import Unsuited

#: The most nodes of one assertion, written out as a tree. This also bounds the recursion.
_MOST_NODES = 150
#: Longer factors and divisors would make the steps slow.
_LARGEST = 2**80
#: The steps of one search, and how many more each constraint adds. They take about a millisecond.
_STEPS, _STEPS_PER_CONSTRAINT = 600, 12
_FORMULAS = {Op.AND, Op.OR, Op.NOT, Op.IMPLIES, Op.XOR, Op.EQUAL, Op.DISTINCT, *ORDERS}

Values: TypeAlias = dict[Hashable, int]


class Inequality(NamedTuple):
    """Σ a·x + constant ≥ 0."""

    terms: Sequence[tuple[Hashable, int]]
    constant: int

    def opposite(self, shift: int = 0) -> Inequality:
        return Inequality([(x, -a) for x, a in self.terms], shift - self.constant)


#: A row, or a list of alternatives, each of which is a list of constraints.
Constraint: TypeAlias = "Inequality | list[list[Constraint]]"


def constraints_of(formula: Term) -> list[Constraint]:
    """Return a formula without negations, and with an unknown for each quotient and `ite`.

    Those are functions of the other unknowns, so their definitions stand outside any negation.
    The variables of an ∃ that is not negated become unknowns too. A formula that is large, or has
    a universal quantifier, is `Unsuited`.
    """
    flattener = _Flattener()
    return flattener.constraints(formula, True) + flattener.definitions


def _is_formula(term: Term) -> bool:
    while isinstance(term, Apply) and term.op is Op.ITE:
        term = term.operands[1]
    if isinstance(term, Named | Bound):
        return term.sort is Sort.BOOLEAN
    return term.op in _FORMULAS if isinstance(term, Apply) else isinstance(term, Quantified)


class _Flattener:
    """Gives up at anything that may not be linear, and leaves its error to the compiler."""

    def __init__(self) -> None:
        self.definitions: list[Constraint] = []
        self.room = _MOST_NODES
        self.bound: tuple[object, ...] = ()

    def unknown(self, variable: Named | Bound) -> Hashable:
        if variable.sort is Sort.REAL or variable.sort.width:
            raise Unsuited
        return variable.name if isinstance(variable, Named) else self.bound[-1 - variable.index]

    def operands(self, term: Term) -> tuple[Op, tuple[Term, ...]]:
        self.room -= 1
        if self.room < 0 or not isinstance(term, Apply):
            raise Unsuited
        return term.op, term.operands

    def constraints(self, formula: Term, holds: bool) -> list[Constraint]:
        if isinstance(formula, Quantified) and formula.universal != holds and self.room > 0:
            outer, self.bound = self.bound, (*self.bound, *(object() for _ in formula.binders))
            self.room -= 1
            found = self.constraints(formula.operands[0], holds)
            self.bound = outer
            return found
        if isinstance(formula, Named | Bound):
            flag = Inequality([(self.unknown(formula), 1)], 0)
            self.definitions += [flag, flag.opposite(1)]
            return [Inequality(flag.terms, -1) if holds else flag.opposite()]
        op, parts = self.operands(formula)
        if op in ORDERS:
            sign, least = ORDERS[op]
            row = self.row([(parts[0], sign), (parts[1], -sign)], -least)
            return [row if holds else row.opposite(-1)]
        if op is Op.NOT:
            return self.constraints(parts[0], not holds)
        if op is Op.AND or op is Op.OR:
            cases = [self.constraints(part, holds) for part in parts]
            return [x for case in cases for x in case] if holds == (op is Op.AND) else [cases]
        if op is Op.EQUAL and not _is_formula(parts[0]):
            row = self.row([(parts[0], 1), (parts[1], -1)])
            if holds:
                return [row, row.opposite()]
            return [[[Inequality(row.terms, row.constant - 1)], [row.opposite(-1)]]]
        return self.constraints(_spelt_out(op, parts), holds)

    def row(self, waiting: list[tuple[Term, int]], constant: int = 0) -> Inequality:
        """Return the sum of integer terms, each times its factor."""
        sums: Values = {}
        while waiting:
            term, factor = waiting.pop()
            if isinstance(term, (Named, Bound)):
                x = self.unknown(term)
                sums[x] = sums.get(x, 0) + factor
                continue
            if isinstance(term, Number) and isinstance(term.value, int):
                constant += factor * term.value
                continue
            op, parts = self.operands(term)
            if op is Op.ADD:
                waiting += [(part, factor) for part in parts]
            elif op is Op.MULTIPLY and len(parts) == 2:
                a, b = parts if isinstance(parts[0], Number) else parts[::-1]
                waiting.append((b, factor * _constant(a)))
            elif op is Op.NEGATE:
                waiting.append((parts[0], -factor))
            elif op is Op.SUBTRACT:
                waiting += [(parts[0], factor), *((part, -factor) for part in parts[1:])]
            else:
                self.define(x := (term, self.bound), op, parts)
                if op is Op.MOD:
                    waiting.append((parts[0], factor))
                    factor *= -_constant(parts[1])
                sums[x] = sums.get(x, 0) + factor
        return Inequality([term for term in sums.items() if term[1]], constant)

    def define(self, x: Hashable, op: Op, parts: tuple[Term, ...]) -> None:
        """Hold an unknown to the value of a term; for a remainder t - k·q, to the quotient q."""
        if op is Op.ITE:
            cases = []
            for holds, value in ((True, parts[1]), (False, parts[2])):
                terms, constant = self.row([(value, 1)])
                gap = Inequality([*terms, (x, -1)], constant)
                cases.append([*self.constraints(parts[0], holds), gap, gap.opposite()])
            self.definitions.append(cases)
        elif op in (Op.DIV, Op.MOD) and len(parts) == 2 and (divisor := _constant(parts[1])):
            terms, constant = self.row([(parts[0], 1)])
            rest = Inequality([*terms, (x, -divisor)], constant)
            self.definitions += [rest, rest.opposite(abs(divisor) - 1)]
        else:
            raise Unsuited


def _constant(term: Term) -> int:
    if isinstance(term, Number) and isinstance(term.value, int) and abs(term.value) < _LARGEST:
        return term.value
    raise Unsuited


def _spelt_out(op: Op, parts: tuple[Term, ...]) -> Term:
    """Return a formula in terms of simpler connectives."""
    match op, parts:
        case Op.IMPLIES, (a, b):
            return Op.OR(Op.NOT(a), b)
        case Op.ITE, (a, b, c):
            return Op.OR(Op.AND(a, b), Op.AND(Op.NOT(a), c))
        case Op.EQUAL, (a, b):
            return Op.ITE(a, b, Op.NOT(b))
        case Op.XOR, (a, b):
            return Op.ITE(a, Op.NOT(b), b)
        case Op.DISTINCT, _ if len(parts) ** 2 < _MOST_NODES:
            return Op.AND(*(Op.NOT(Op.EQUAL(a, b)) for a, b in combinations(parts, 2)))
    raise Unsuited


def holds_at(constraints: Iterable[Constraint], point: Values) -> bool:
    """Evaluate constraints, with 0 for the unknowns that a point lacks."""
    for each in constraints:
        if isinstance(each, Inequality):
            total = each.constant
            for x, a in each.terms:
                total += a * point.get(x, 0)
            if total < 0:
                return False
        elif not any(holds_at(alternative, point) for alternative in each):
            return False
    return True


def solution(constraints: list[Constraint]) -> Values | None:
    """Return a solution near the origin, or None if there is none.

    Each branch narrows its box and tries the point of it that is nearest to the origin. If that
    breaks a choice, each alternative is a branch. If it breaks a row, an unknown of the row keeps
    its value, lies above it, or lies below it.
    """
    steps = _STEPS + _STEPS_PER_CONSTRAINT * len(constraints)
    branches = [(Box({}, {}), constraints)]
    while branches:
        outer, waiting = branches.pop()
        spend(10 + 5 * len(waiting))
        box = Box({**outer.low}, {**outer.high})
        open_constraints, steps = _narrowed(box, waiting, steps)
        if open_constraints is None:
            continue
        point = {x: v for x, v in box.low.items() if v > 0}
        point |= {x: v for x, v in box.high.items() if v < 0}
        broken = next((each for each in open_constraints if not holds_at([each], point)), None)
        if broken is None:
            return point
        if isinstance(broken, Inequality):
            x = next(
                x for x, _ in broken.terms if x not in box.low or box.low[x] != box.high.get(x)
            )
            at_least = Inequality([(x, 1)], -point.get(x, 0))
            above, below = Inequality(at_least.terms, at_least.constant - 1), at_least.opposite(-1)
            cases: list[list[Constraint]] = [[at_least, at_least.opposite()], [above], [below]]
        else:
            cases, open_constraints = broken, [c for c in open_constraints if c is not broken]
        branches += [(box, case + open_constraints) for case in reversed(cases)]
    return None


def _narrowed(
    box: Box, waiting: list[Constraint], steps: int
) -> tuple[list[Constraint] | None, int]:
    """Tighten the bounds until they stay.

    Return the constraints that they do not replace, or None if one fails, and the steps left.
    """

    def fails(constraint: Constraint) -> bool:
        if not isinstance(constraint, Inequality):
            return False
        most, unbounded = box.greatest(constraint)
        return most < 0 and not unbounded

    has_changed = True
    while has_changed:
        if (steps := steps - len(waiting)) < 0:
            raise Unsuited
        has_changed, remaining = False, list[Constraint]()
        for each in waiting:
            if isinstance(each, Inequality):
                if (is_narrower := box.narrow(each)) is None:
                    return None, steps
                has_changed |= is_narrower
                if len(each.terms) > 1:
                    remaining.append(each)
            elif possible := [case for case in each if not any(map(fails, case))]:
                steps -= len(each)
                has_changed |= len(possible) == 1
                remaining += possible[0] if len(possible) == 1 else [possible]
            else:
                return None, steps
        waiting = remaining
    return waiting, steps

"""Formulas over integers and reals, drawn at random, with their fibres as PPL's open polyhedra."""

import operator
from fractions import Fraction
from functools import reduce
from itertools import chain, product
from typing import Any, NamedTuple

import ppl
import z3

from nddkit import Polyhedron

_SIGNS = [operator.lt, operator.le, operator.gt, operator.ge]
_OPPOSITE = dict(zip(_SIGNS, reversed(_SIGNS), strict=True))
#: Each integer, and each real that is tested for being whole, lies within this distance of 0.
RADIUS = 2


class Part(NamedTuple):
    """A formula, and for values of the variables its cases and its negation's, as constraints."""

    formula: Any
    holds: Any
    fails: Any


def _all(parts):
    return lambda x: [[*chain(*each)] for each in product(*(part(x) for part in parts))]


def _any(parts):
    return lambda x: [case for part in parts for case in part(x)]


def both(*parts):
    formulas, holds, fails = zip(*parts, strict=True)
    return Part(z3.And(formulas), _all(holds), _any(fails))


def either(*parts):
    formulas, holds, fails = zip(*parts, strict=True)
    return Part(z3.Or(formulas), _any(holds), _all(fails))


def denied(part):
    return Part(z3.Not(part.formula), part.fails, part.holds)


class Drawn:
    """A formula whose integers are bounded, unless it `is_wide`. Some variables are under ∃."""

    def __init__(self, rng, is_wide=False, weights=(1, 1, 3, 9, 1000, 2**31, 2**62)):
        self.rng, self.weight = rng, rng.choice(weights)
        self.integers = z3.Ints([f"n{i}" for i in range(rng.choice([0, 1, 1, 2, 2]) + is_wide)])
        self.reals = z3.Reals([f"s{i}" for i in range(rng.randint(1, 3))])
        self.every = [*self.integers, *self.reals]
        boxed = [x for x in self.every if not is_wide * rng.randint(0, 2)]
        boxed = [x for x in boxed if x.is_int() or rng.random() < 0.6]
        parts = [self.part(rng.choice([0, 0, 1, 2])) for _ in range(rng.randint(1, 3))]
        self.whole = both(*map(self.within, boxed), *parts)
        hidden = [x for x in self.every if rng.random() < 0.25][: len(self.every) - 1]
        self.visible = [x for x in self.every if not any(map(x.eq, hidden))]
        self.formula = z3.Exists(hidden, self.whole.formula) if hidden else self.whole.formula

    def axis(self, variable, constant=0, sign=1):
        return [constant, *(sign * x.eq(variable) for x in self.every)]

    def within(self, x):
        return both(*(self.compared(self.axis(x, RADIUS, sign), operator.ge) for sign in (1, -1)))

    def row(self, reals=True):
        def entry():
            return self.rng.choice([0, 1, 1, 1]) * self.rng.randint(-self.weight, self.weight)

        return [entry(), *(entry() if reals or x.is_int() else 0 for x in self.every)]

    def term(self, row, divisor=1):
        terms = [z3.Q(a, divisor) * x for a, x in zip(row[1:], self.every, strict=True) if a]
        return z3.Sum([z3.Q(row[0], divisor), *terms])

    def compared(self, row, sign):
        def cases(sign):
            return lambda x: [[sign(sum(map(operator.mul, row, x)), 0)]]

        term = self.term(row, self.rng.choice([1, 1, 2, 10]))
        formula = sign(term, 0) if self.rng.random() < 0.7 else z3.Not(_OPPOSITE[sign](term, 0))
        return Part(formula, cases(sign), cases(_OPPOSITE[sign]))

    def zero(self, row):
        sides = both(self.compared(row, operator.le), self.compared(row, operator.ge))
        return sides._replace(formula=self.term(row) == 0)

    def atom(self):
        rng, a, b = self.rng, self.row(), self.row()
        less, plus = ([x + sign * y for x, y in zip(a, b, strict=True)] for sign in (-1, 1))
        match rng.choice(["order"] * 7 + ["equal", "equal", "floor", "whole", "abs", "ite", "mod"]):
            case "equal":
                return self.zero(a)
            case "floor":
                b = self.row(reals=False)
                gap = [x - 3 * y for x, y in zip(a, b, strict=True)]
                low = self.compared(gap, operator.ge)
                high = self.compared([gap[0] - 3, *gap[1:]], operator.lt)
                return both(low, high)._replace(formula=z3.ToInt(self.term(a, 3)) == self.term(b))
            case "whole":
                x = rng.choice(self.reals)
                values = either(*(self.zero(self.axis(x, k)) for k in range(-RADIUS, RADIUS + 1)))
                whole = values._replace(formula=z3.IsInt(x))
                return both(self.within(x), rng.choice([whole, denied(whole)]))
            case "mod" if self.integers:
                sign, n = rng.choice(_SIGNS), self.integers[0]

                def cases(sign):
                    return lambda x: [
                        [sign(sum(map(operator.mul, a, x)) + x[1] % 3 - x[1] // 2, 0)]
                    ]

                formula = sign(self.term(a) + n % 3 - n / 2, 0)
                return Part(formula, cases(sign), cases(_OPPOSITE[sign]))
            case "abs":
                sides = both(self.compared(less, operator.gt), self.compared(plus, operator.gt))
                return sides._replace(formula=abs(self.term(b)) < self.term(a))
            case "ite":
                test, sign = self.compared(self.row(), rng.choice(_SIGNS)), rng.choice(_SIGNS)
                then, other = self.compared(a, sign), self.compared(b, sign)
                formula = sign(z3.If(test.formula, self.term(a), self.term(b)), 0)
                return either(both(test, then), both(denied(test), other))._replace(formula=formula)
        return self.compared(a, rng.choice(_SIGNS))

    def part(self, depth):
        if not depth:
            return self.atom() if self.rng.random() < 0.85 else denied(self.atom())
        return self.rng.choice([both, either, either])(self.part(depth - 1), self.part(0))

    def fibres(self):
        """Yield each value of the integers with each case that is not empty there."""
        axes, one = list(map(ppl.Variable, range(len(self.reals)))), ppl.Linear_Expression([], 1)
        for values in product(range(-RADIUS, RADIUS + 1), repeat=len(self.integers)):
            for constraints in self.whole.holds([one, *values, *axes]):
                fibre = ppl.NNC_Polyhedron(len(axes))
                for constraint in constraints:
                    fibre.add_constraint(constraint)
                if not fibre.is_empty():
                    yield values, fibre

    def hull(self):
        """Return the closed hull of all fibres, on the visible variables."""
        found = {"vertices": [], "rays": [], "lines": []}
        for values, fibre in self.fibres():
            for g in fibre.minimized_generators():
                entries = list(map(int, g.coefficients()))
                if g.is_line_or_ray():
                    found["lines" if g.is_line() else "rays"].append([0] * len(values) + entries)
                else:
                    found["vertices"].append(
                        [*values, *(Fraction(x, int(g.divisor())) for x in entries)]
                    )
        return Polyhedron.from_generators(map(str, self.every), **found).project(self.visible)

    def script(self):
        solver = z3.Solver()
        solver.add(reduce(z3.And, [x == x for x in self.visible], self.formula))
        return solver.sexpr()

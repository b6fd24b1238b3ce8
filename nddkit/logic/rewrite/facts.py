"""What the literals of a conjunction say about the rest of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import permutations

from nddkit.logic import formula as f
from nddkit.logic.boxes import Box
from nddkit.logic.formula import Atom, Formula, Kind
from nddkit.logic.linear import (
    Linear,
    Range,
    Terms,
    Unknown,
    by_serial,
    derived_in,
    natural_range,
    of,
    span,
    total,
)
from nddkit.logic.rewrite.substitution import Substitution, substitute, transform
from nddkit.support.budget import charged

#: Facts are not carried deeper than this, or nested quantifiers would take quadratic time.
_MAX_HEIGHT = 200
_PROPAGATION_ROUNDS = 4
_ANY: Range = (None, None)


class Facts:
    """The intervals and other literals among some conjuncts."""

    def __init__(self, conjuncts: Iterable[Formula]) -> None:
        self._conjuncts = conjuncts = tuple(conjuncts)
        self.literals = {part: atom for part in conjuncts if (atom := f.atom_of(part))}
        self.variables = frozenset().union(*(literal.free for literal in self.literals))
        self.ranges: dict[Terms, Range] = {}
        for terms, bounds in filter(None, map(f.as_range, charged(self.literals, 3))):
            self.ranges[terms] = f.meet(bounds, self.ranges.get(terms, bounds))

    def range_of(self, unknown: Unknown) -> Range:
        known = self.ranges.get(((unknown, 1),))
        return f.meet(known, natural_range(unknown)) if known else natural_range(unknown)

    def span(self, linear: Linear) -> Range:
        """Return an interval for an expression, from those of its unknowns and its direction."""
        found = span(linear, self.range_of)
        if len(linear.terms) > 1:
            terms, sign = f.direction(linear)
            if known := self.ranges.get(terms):
                whole = Linear(((terms[0][0], sign),), linear.constant)
                found = f.meet(found, span(whole, lambda _: known))
        return found

    def periods(self, linear: Linear, modulus: int) -> range | None:
        """Return the values that div(linear, modulus) can take, if they are finitely many."""
        low, high = self.span(linear)
        return None if low is None or high is None else range(low // modulus, high // modulus + 1)

    def simplify(self, conjunct: Formula) -> Formula:
        """Return a formula that, beside the other conjuncts, is equivalent to one of them.

        No literal may prove itself. So a bound on one unknown uses only the terms inside that
        unknown, and another inequality uses only the bounds on single unknowns.
        """
        atom = self.literals.get(conjunct)
        if atom is None:
            if interval := _as_interval(conjunct):
                return interval
            too_deep = conjunct.height > _MAX_HEIGHT
            return conjunct if too_deep else transform(conjunct, self.variables, self._inner)
        if atom.kind is Kind.FLAG:
            return conjunct
        if atom is conjunct and atom.kind is not Kind.CONGRUENT:
            single = len(atom.linear.terms) == 1
            return self._decide(atom, (None, None) if single else span(atom.linear, self.range_of))
        found = self._decide(atom, self.span(atom.linear))
        return found if atom is conjunct else f.negate(found)

    def _inner(self, formula: Formula) -> Formula | None:
        if formula in self.literals:
            return f.TRUE
        if not isinstance(formula, Atom):
            is_pair = isinstance(formula, f.Not) and len(formula.free) == 2 and formula.height <= 6
            return self._as_line(formula) if is_pair and formula.height > 3 else None
        if f.negate(formula) in self.literals:
            return f.FALSE
        if formula.kind is Kind.FLAG:
            return formula
        return self._decide(formula, self.span(formula.linear))

    def _as_line(self, formula: Formula) -> Formula | None:
        """If x has two values, and each fixes y, then a formula in x and y is a linear equation."""
        for x, y in permutations(sorted(formula.free, key=by_serial)):
            low, high = self.range_of(x)
            if low is not None and high == low + 1:
                ends = (substitute(formula, x, Linear((), at)) for at in (low, high))
                zeros = (e.linear for e in ends if isinstance(e, Atom) and e.kind is Kind.EQUAL)
                values = [-zero.constant for zero in zeros if zero.terms == of(y).terms]
                if len(values) == 2:
                    a, b = values
                    return f.equal_zero(total([(of(x).shifted(-low), b - a), (of(y), -1)], a))
        return None

    def _decide(self, atom: Atom, bounds: Range) -> Formula:
        (low, high), n = bounds, atom.modulus
        if atom.kind is Kind.CONGRUENT:
            if low is not None and high is not None and high // n <= -(-low // n):
                multiple = high - high % n
                return f.equal_zero(atom.linear.shifted(-multiple)) if multiple >= low else f.FALSE
        elif high is not None and high < 0:
            return f.FALSE
        elif low is not None and low >= 0 and (low > 0 or atom.kind is Kind.AT_LEAST):
            return f.truth(atom.kind is Kind.AT_LEAST)
        return self._linearised(atom)

    def _linearised(self, atom: Atom) -> Formula:
        """A quotient or remainder whose argument stays within one period is linear."""
        values: dict[Unknown, Linear] = {}
        for term in derived_in([atom.linear]):
            periods = self.periods(term.argument, term.divisor)
            if term.kind != "V" and periods and periods.stop == periods.start + 1:
                rest = term.argument.shifted(-periods.start * term.divisor)
                values[term] = rest if term.kind == "mod" else Linear((), periods.start)
        return Substitution(values)(atom) if values else atom

    def implied_ranges(self) -> dict[Unknown, Range]:
        """Return intervals for the unknowns, found by passing bounds through the inequalities."""
        box = Box({}, {})
        for part in (part for part in self._conjuncts if part not in self.literals):
            for unknown, low, high in _in_every_case(part):
                box.low[unknown], box.high[unknown] = low, high
        rows = [
            atom.linear.times(sign)
            for literal, atom in self.literals.items()
            if literal is atom and atom.kind in (Kind.AT_LEAST, Kind.EQUAL)
            for sign in ((1, -1) if atom.kind is Kind.EQUAL else (1,))
        ]
        rows.sort(key=lambda row: len(row.terms))
        for _ in range(_PROPAGATION_ROUNDS):
            if not sum(bool(box.narrow(row)) for row in charged(rows, 3)):
                break
        return {u: (box.low.get(u), box.high.get(u)) for u in box.low | box.high}


def _as_interval(formula: Formula) -> Formula | None:
    """Return a ≤ t ≤ b, if a formula says t = a ∨ t = a + 1 ∨ … ∨ t = b."""
    if not isinstance(formula, f.Not) or formula.height != 4:
        return None
    cases = f.disjuncts(formula)
    equations = [x.linear for x in cases if isinstance(x, Atom) and x.kind is Kind.EQUAL]
    if len(equations) < len(cases) or len({x.terms for x in equations}) > 1:
        return None
    low, high = -max(x.constant for x in equations), -min(x.constant for x in equations)
    return f.within(Linear(equations[0].terms), low, high) if high - low < len(cases) else None


def _in_every_case(formula: Formula) -> Iterator[tuple[Unknown, int, int]]:
    """Yield the unknowns that each case of a disjunction bounds, with an interval for them all."""
    cases = []
    for case in f.disjuncts(formula):
        cases.append(Facts(x for x in f.conjuncts(case) if len(x.free) == 1 and not x.parts).ranges)
        if not cases[-1]:
            return
    for terms in cases[0] if cases else ():
        lows, highs = zip(*(case.get(terms, _ANY) for case in cases), strict=True)
        if len(terms) == 1 and None not in lows + highs:
            yield terms[0][0], min(lows), max(highs)

"""Solving formulas whose atoms are Booleans and bounds on differences, with one layer of ∀.

Many variables multiply the states of an automaton, and many Booleans the cases of a split. But
such cases mostly fail for the same few reasons, which a search can learn.
"""

from __future__ import annotations

from nddkit.logic import formula as f
from nddkit.logic.formula import And, Atom, Exists, Formula, Kind, Not
from nddkit.logic.linear import Linear, Unknown, Variable, of
from nddkit.logic.rewrite.substitution import Substitution, transform
from nddkit.logic.splitting.clauses import Clauses
from nddkit.logic.splitting.differences import Bound
from nddkit.support.budget import spend
from nddkit.support.trampoline import postorder

_DIFFERENCES = ([1], [-1], [1, -1], [-1, 1])


def fits(formula: Formula, fewest: int = 0) -> bool:
    """Return whether the search applies, to a formula with at least so many variables in all.

    Besides atoms of these kinds, it needs that no quantifier holds another, and that the free
    variables of each are Booleans.
    """
    quantified, variables = set[Formula](), set[Variable]()
    for node in postorder([formula], lambda node: node.parts):
        if isinstance(node, Atom):
            plain = all(isinstance(u, Variable) for u, _ in node.linear.terms)
            is_difference = plain and [a for _, a in node.linear.terms] in _DIFFERENCES
            if node.kind is Kind.CONGRUENT or not is_difference:
                return False
            variables |= node.free
        elif isinstance(node, Exists):
            if node.parts[0] in quantified or not all(v.is_flag for v in node.free):
                return False
            quantified.add(node)
        elif not isinstance(node, And | Not):
            return False
        elif not quantified.isdisjoint(node.parts):
            quantified.add(node)
    return len(variables) >= fewest


def solution(formula: Formula) -> dict[Variable, int] | None:
    """Return values of the free variables for a formula that `fits`, or None if there are none.

    A part ¬∃Y. ψ is at first taken on trust. If the Booleans found leave ψ a solution y after all,
    then ¬ψ(y) is learnt, which rules those Booleans out. So the rounds come to an end.
    """
    outer, inner = _Encoding(formula), dict[Exists, _Encoding]()
    while (values := outer.solve({})) is not None:
        for denied in outer.denied():
            if denied not in inner:
                inner[denied] = _Encoding(denied.parts[0])
            flags = sorted(denied.free, key=lambda v: v.serial)
            if (witness := inner[denied].solve({v: values[v] for v in flags})) is not None:
                outer.require(_instance(denied, witness), denied)
                break
        else:
            return values
    return None


def _instance(formula: Exists, values: dict[Variable, int]) -> Formula:
    """Return the body with values for the bound variables, which leaves only free Booleans."""

    def evaluated(node: Formula) -> Formula | None:
        if not isinstance(node, Atom):
            return None
        terms = node.linear.terms
        value = node.linear.constant + sum(a * values[v] for u, a in terms for v in u.free)
        if node.kind is Kind.FLAG:
            return f.truth(value != 0)
        return f.truth(value == 0 if node.kind is Kind.EQUAL else value >= 0)

    return transform(formula.parts[0], frozenset(formula.variables), evaluated)


class _Encoding:
    """A literal for each subformula, which implies it where the whole formula relies on that."""

    def __init__(self, formula: Formula) -> None:
        self._free, self._clauses = formula.free, Clauses()
        self._literals: dict[Formula, int] = {}
        self._bounds: dict[Bound, int] = {}
        self._places: dict[Unknown | None, int] = {None: self._clauses.differences.new_place()}
        self._defined: set[int] = set()
        self._denials: dict[Exists, int] = {}
        self._clauses.imply(self._clauses.truth, [self._implying(formula)])

    def require(self, instance: Formula, of_denied: Exists) -> None:
        """Note that an instance of a block is false wherever the block is."""
        self._clauses.imply(self._denials[of_denied], [self._implying(Not(instance))])

    def denied(self) -> list[Exists]:
        """Return the blocks that the last solution takes to be false."""
        return [block for block, literal in self._denials.items() if self._clauses.true[literal]]

    def solve(self, flags: dict[Variable, int]) -> dict[Variable, int] | None:
        spend(50)
        assumed = [self._literal(f.flag(v)) ^ (not value) for v, value in flags.items()]
        if not self._clauses.solve(assumed):
            return None
        return {variable: self._value(variable) for variable in self._free}

    def _value(self, variable: Variable) -> int:
        if variable.is_flag:
            return int(self._clauses.true[self._literals[f.flag(variable)]])
        values = self._clauses.differences.values
        return values[self._places[variable]] - values[self._places[None]]

    def _place(self, unknown: Unknown | None) -> int:
        if unknown not in self._places:
            self._places[unknown] = self._clauses.differences.new_place()
        return self._places[unknown]

    def _at_least_zero(self, linear: Linear) -> int:
        """x - y + c ≥ 0 is y ≤ x + c, where a missing variable is the place of zero."""
        sides = {a: unknown for unknown, a in linear.terms}
        bound = Bound(self._place(sides.get(1)), self._place(sides.get(-1)), linear.constant)
        if bound not in self._bounds:
            self._bounds[bound] = literal = self._clauses.new_literal(bound)
            self._bounds[Bound(bound.head, bound.tail, -bound.gap - 1)] = literal ^ 1
        return self._bounds[bound]

    def _literal(self, formula: Formula) -> int:
        negated = False
        while isinstance(formula, Not):
            formula, negated = formula.parts[0], not negated
        if formula not in self._literals:
            if isinstance(formula, Atom) and formula.kind is Kind.AT_LEAST:
                self._literals[formula] = self._at_least_zero(formula.linear)
            else:
                self._literals[formula] = self._clauses.new_literal()
        return self._literals[formula] ^ negated

    def _implying(self, formula: Formula) -> int:
        """Return the literal of a formula, having added the clauses by which it implies that."""
        waiting = [(formula, True)]
        while waiting:
            node, positive = waiting.pop()
            if isinstance(node, Not):
                waiting.append((node.parts[0], not positive))
            elif (literal := self._literal(node) ^ (not positive)) not in self._defined:
                self._defined.add(literal)
                if not len(self._defined) % 256:
                    spend(50)
                waiting += [(part, positive) for part in self._define(node, literal, positive)]
        return self._literal(formula)

    def _define(self, node: Formula, literal: int, positive: bool) -> tuple[Formula, ...]:
        """Add the clauses of one node, and return the parts that they mention."""
        parts = node.parts
        if isinstance(node, Exists):
            if not positive:
                self._denials[node] = literal
                for flag in sorted(node.free, key=lambda v: v.serial):
                    self._literal(f.flag(flag))
                return ()
            copies: dict[Unknown, Linear] = {
                v: of(Variable(v.name, v.is_flag)) for v in node.variables
            }
            parts = (Substitution(copies)(parts[0]),)
        if isinstance(node, Atom):
            if node.kind is not Kind.EQUAL:
                return ()
            needed = [self._at_least_zero(node.linear.times(sign)) for sign in (1, -1)]
        else:
            needed = list(map(self._literal, parts))
        for options in [[each] for each in needed] if positive else [[each ^ 1 for each in needed]]:
            self._clauses.imply(literal, options)
        return parts

"""Solving formulas over Booleans and linear atoms, with one layer of ∀ that depends on Booleans.

Many variables multiply the states of an automaton, and many Booleans the cases of a split. But
such cases mostly fail for the same few reasons, which CDCL(T) can learn.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from nddkit.logic import formula as f
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import Atom, Exists, Formula, Kind, Not
from nddkit.logic.linear import Linear, Unknown, Variable, by_serial, derived_in, of, remainder
from nddkit.logic.rewrite.substitution import Substitution, transform
from nddkit.logic.splitting.clauses import Clauses
from nddkit.logic.splitting.simplex import Coefficients
from nddkit.support.budget import charged, spend
from nddkit.support.trampoline import postorder
from nddkit.support.turns import Unsuited

#: A formula that is no negation, and whether it is to hold.
_Signed = tuple[Formula, bool]


def _signed(formula: Formula, holds: bool = True) -> _Signed:
    return _signed(formula.parts[0], not holds) if isinstance(formula, Not) else (formula, holds)


def fits(formula: Formula) -> bool:
    """Return whether the search applies.

    It needs that a block which is denied holds no other, and that its free variables are Booleans.
    """

    def quantified(node: _Signed) -> list[_Signed]:
        return [_signed(part, node[1]) for part in filter(f.has_quantifier, node[0].parts)]

    nodes = postorder([_signed(formula)], quantified)
    denied = (x for x, holds in charged(nodes, 5) if isinstance(x, Exists) and not holds)
    return not f.needs_digits(formula) and not any(
        f.has_quantifier(x.parts[0]) or not all(v.is_flag for v in x.free) for x in denied
    )


class Learner:
    """A literal for each subformula, which implies it where the whole formula relies on that.

    What one call has learnt serves the next, also if a turn ended in it. Where the rational
    solutions are unbounded and hold no integer point, a call may never end.
    """

    def __init__(self, formula: Formula) -> None:
        if not fits(formula):
            raise Unsuited
        self._formula, self._clauses = formula, Clauses()
        self._literals: dict[Formula, int] = {}
        self._places: dict[Unknown, int] = {}
        self._waiting = [_signed(formula)]
        #: The parts that a literal implies, all of them or one.
        self._defined: dict[_Signed, list[_Signed]] = {}
        self._denials: dict[Exists, Learner] = {}
        self._assumption = cache(self._implying)
        #: After `solution` has failed, some of the assumed formulas that suffice for that.
        self.core: list[Formula] = []

    def solution(self, assumed: Sequence[Formula] = ()) -> Assignment | None:
        """Return values for which some more formulas hold too, or None if there are none.

        A part ¬∃Y. ψ is at first taken on trust. If the Booleans found leave ψ a solution y after
        all, then ¬ψ(y) is learnt, which rules those Booleans out. So the rounds come to an end.
        """
        clauses = self._clauses
        clauses.imply(clauses.truth, [self._implying(self._formula)])
        literals = list(map(self._assumption, charged(assumed, 2)))
        while clauses.solve(literals):
            for block, inner in self._denials.items():
                if clauses.true[denial := self._literals[block] ^ 1]:
                    flags = map(f.flag, sorted(block.free, key=by_serial))
                    given = [x if clauses.true[self._literal(x)] else f.negate(x) for x in flags]
                    if (witness := inner.solution(given)) is not None:
                        clauses.imply(denial, [self._implying(Not(_instance(block, witness)))])
                        break
            else:
                spend(len(self._places) / 2)
                values = Assignment(
                    {x: clauses.simplex.value(at) for x, at in self._places.items()}
                )
                for v in (v for v in self._formula.free if v.is_flag):
                    values[v] = int(clauses.true[self._literal(f.flag(v))])
                return values
        self.core = [x for x, own in zip(assumed, literals, strict=True) if own in clauses.core]
        return None

    def implicant(self, assumed: Sequence[Formula]) -> Iterator[Formula]:
        """Yield literals of the last solution that imply the formula and some that were assumed."""

        def needed(signed: _Signed) -> list[_Signed]:
            parts = self._defined[signed]
            held = (x for x in parts if self._clauses.true[self._literal(x[0]) ^ (not x[1])])
            return parts if signed[1] or not parts else [next(held)]

        for node, holds in charged(postorder(map(_signed, [self._formula, *assumed]), needed), 4):
            if isinstance(node, Atom) and not self._defined[node, holds]:
                yield node if holds else f.negate(node)

    def _form(self, linear: Linear) -> Coefficients:
        """Return the terms over places. div(t, k) is the q with 0 ≤ t - k·q < k."""
        places, clauses = self._places, self._clauses

        def placed(linear: Linear) -> Coefficients:
            for unknown in (unknown for unknown, _ in linear.terms if unknown not in places):
                places[unknown] = clauses.simplex.new_place()
            return {places[unknown]: a for unknown, a in linear.terms}

        for term in derived_in([linear], lambda term: term not in places):
            constant, quotient = term.argument.constant, clauses.simplex.new_place()
            rest = placed(term.argument) | {quotient: -term.divisor}
            needs = [(rest, -constant, term.divisor - constant)]
            places[term] = quotient if term.kind == "div" else clauses.simplex.new_place()
            if term.kind == "mod":
                needs.append((rest | {places[term]: -1}, -constant, 1 - constant))
            for form, least, too_much in needs:
                clauses.imply(clauses.truth, [clauses.at_least(form, least)])
                clauses.imply(clauses.truth, [clauses.at_least(form, too_much) ^ 1])
        return placed(linear)

    def _literal(self, node: Formula) -> int:
        if node not in self._literals:
            if isinstance(node, Atom) and node.kind is Kind.AT_LEAST:
                literal = self._clauses.at_least(self._form(node.linear), -node.linear.constant)
            else:
                literal = self._clauses.new_literal()
            self._literals[node] = literal
        return self._literals[node]

    def _implying(self, formula: Formula) -> int:
        """Return the literal of a formula, having added the clauses by which it implies that."""
        waiting, root = self._waiting, _signed(formula)
        waiting.append(root)
        while waiting:
            node, holds = signed = waiting[-1]
            parts = [] if signed in self._defined else self._define(node, holds)
            self._defined.setdefault(signed, parts)
            waiting[-1:] = parts
        return self._literal(root[0]) ^ (not root[1])

    def _define(self, node: Formula, holds: bool) -> list[_Signed]:
        """Add the clauses of one node, and return the parts that they mention."""
        spend(20 + 10 * len(node.parts))
        literal, parts = self._literal(node) ^ (not holds), node.parts
        if isinstance(node, Exists):
            if not holds:
                self._denials[node] = Learner(parts[0])
                return []
            renamed = Substitution({v: of(Variable(v.name, v.is_flag)) for v in node.variables})
            parts = (renamed(parts[0]),)
        elif isinstance(node, Atom):
            if node.kind is Kind.EQUAL:
                parts = tuple(f.at_least_zero(node.linear.times(sign)) for sign in (1, -1))
            elif node.kind is Kind.CONGRUENT:
                parts = (f.at_least_zero(remainder(node.linear, node.modulus).times(-1)),)
            else:
                return []
        signed = [_signed(part, holds) for part in parts]
        needed = [self._literal(part) ^ (not sign) for part, sign in signed]
        for options in [[each] for each in needed] if holds else [needed]:
            self._clauses.imply(literal, options)
        return signed


def _instance(block: Exists, values: Assignment) -> Formula:
    """Return the body with values for the bound variables, which leaves only free Booleans."""

    def evaluated(node: Formula) -> Formula | None:
        return f.truth(values.satisfies(node)) if isinstance(node, Atom) else None

    return transform(block.parts[0], frozenset(block.variables), evaluated)

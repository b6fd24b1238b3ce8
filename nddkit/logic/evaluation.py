"""The one evaluator of formulas at a point."""

from __future__ import annotations

from collections.abc import Callable

from nddkit.logic.formula import And, Atom, Formula, Kind, Member, Not
from nddkit.logic.linear import DERIVE, Derived, Linear, Unknown, derived_in
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.ops.words import contains
from nddkit.support.trampoline import postorder

#: Up to this height a formula is evaluated by recursion, which skips what cannot matter.
_SHALLOW = 50


class Assignment(dict[Unknown, int]):
    """The values of variables, with 0 and 1 for a flag, and on demand those of derived terms."""

    def __missing__(self, term: Unknown) -> int:
        if not isinstance(term, Derived):
            raise KeyError(term)
        for inner in [*derived_in([term.argument], lambda other: other not in self), term]:
            argument = Linear((), self.value(inner.argument))
            self[inner] = DERIVE[inner.kind](argument, inner.divisor).constant
        return self[term]

    def value(self, linear: Linear) -> int:
        return sum([a * self[unknown] for unknown, a in linear.terms], linear.constant)

    def satisfies(self, formula: Formula, decide: Callable[[Formula], bool] | None = None) -> bool:
        """Evaluate a formula. `decide` gets each quantified part, with the values put in."""
        known: dict[Formula, bool] = {}

        def holds(node: Formula) -> bool:
            if isinstance(node, Atom):
                value = self.value(node.linear)
                if node.kind is Kind.AT_LEAST:
                    return value >= 0
                if node.kind is Kind.FLAG:
                    return value != 0
                return not (value if node.kind is Kind.EQUAL else value % node.modulus)
            if node not in known:
                if isinstance(node, And | Not):
                    known[node] = all(map(holds, node.parts)) != isinstance(node, Not)
                elif isinstance(node, Member):
                    known[node] = contains(node.automaton, list(map(self.value, node.arguments)))
                else:
                    assert decide, "a quantifier needs a way to decide it"
                    values = Substitution({v: Linear((), self[v]) for v in node.free})
                    known[node] = decide(values(node))
            return known[node]

        if formula.height > _SHALLOW:
            for node in postorder([formula], lambda x: x.parts if isinstance(x, And | Not) else ()):
                holds(node)
        return holds(formula)

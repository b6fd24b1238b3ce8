"""Replacing variables and derived terms throughout a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, Member
from nddkit.logic.linear import DERIVE, Linear, Unknown, Variable, derived_in, of, total
from nddkit.support.budget import charged
from nddkit.support.trampoline import postorder


def transform(
    formula: Formula, variables: frozenset[Variable], replace: Callable[[Formula], Formula | None]
) -> Formula:
    """Rebuild a formula from the subformulas that mention the variables; None means go deeper."""
    image: dict[Formula, Formula] = {}

    def deeper(node: Formula) -> tuple[Formula, ...]:
        found = node if node.free.isdisjoint(variables) else replace(node)
        if found is None:
            return node.parts
        image[node] = found
        return ()

    for node in charged(postorder([formula], deeper), 4):
        if node not in image:
            image[node] = f.rebuild(node, [image[part] for part in node.parts])
    return image[formula]


class Substitution:
    """Replaces unknowns at once. A flag takes another flag, or the constant 0 or 1."""

    def __init__(self, values: Mapping[Unknown, Linear]) -> None:
        self._values = dict(values)
        self._variables = frozenset().union(*(unknown.free for unknown in values))

    def __call__(self, formula: Formula) -> Formula:
        return transform(formula, self._variables, self._atom)

    def linear(self, linear: Linear) -> Linear:
        pending = derived_in(
            [linear], lambda d: d not in self._values and bool(d.free & self._variables)
        )
        for term in charged(pending, 4):
            self._values[term] = DERIVE[term.kind](self._shallow(term.argument), term.divisor)
        return self._shallow(linear)

    def _shallow(self, linear: Linear) -> Linear:
        return total(((self._values.get(u) or of(u), a) for u, a in linear.terms), linear.constant)

    def _atom(self, formula: Formula) -> Formula | None:
        if isinstance(formula, Member):
            return f.member(formula.automaton, tuple(map(self.linear, formula.arguments)))
        if not isinstance(formula, Atom):
            return None
        linear = self.linear(formula.linear)
        if formula.kind is not Kind.FLAG:
            return f.remake(formula, linear)
        return f.flag(*linear.free) if linear.terms else f.truth(linear.constant != 0)


def projection(formula: Formula, kept: Iterable[Variable]) -> Formula:
    """Return ∃ over all other variables, less those that equations give outright.

    The rules would remove a chain of such variables one link in each pass over the formula.
    """
    hidden, values = formula.free.difference(kept), dict[Unknown, Linear]()
    for part in f.conjuncts(formula):
        if isinstance(part, Atom) and part.kind is Kind.EQUAL and not derived_in([part.linear]):
            terms, constant = part.linear
            linear = total(((values.get(u) or of(u), a) for u, a in terms), constant)
            if v := next((u for u, a in linear.terms if abs(a) == 1 and u in hidden), None):
                for other, value in values.items():
                    if times := value.coefficient(v):
                        values[other] = value.plus(linear, -times * linear.coefficient(v))
                values[v] = linear.solved_for(v)
    return f.exists(hidden, Substitution(values)(formula))


def substitute(formula: Formula, unknown: Unknown, value: Linear) -> Formula:
    return Substitution({unknown: value})(formula)

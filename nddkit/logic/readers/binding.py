"""Moving terms into and out of quantifiers, whose variables are numbered from the inside."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from nddkit.logic.term import Bound, Named, Quantified, Term
from nddkit.support.trampoline import Task, run


class Rebinding:
    """Replaces the leaves of terms. `leaf` is told how many binders lie above each."""

    def __init__(self, leaf: Callable[[Term, int], Term]) -> None:
        self._leaf = leaf
        self._done: dict[tuple[Term, int], Term] = {}

    def __call__(self, term: Term) -> Term:
        return run(self._visit(term, 0)) if term.operands else self._leaf(term, 0)

    def _visit(self, term: Term, depth: int) -> Task[Term]:
        if (term, depth) not in self._done:
            inner = depth + len(term.binders) if isinstance(term, Quantified) else depth
            parts = []
            for x in term.operands:
                parts.append((yield self._visit(x, inner)) if x.operands else self._leaf(x, inner))
            operands = tuple(parts)
            new = term if operands == term.operands else replace(term, operands=operands)
            self._done[term, depth] = new
        return self._done[term, depth]


def shifting(amount: int) -> Rebinding:
    """Return the map that adapts a term to a place under so many more binders."""

    def leaf(node: Term, depth: int) -> Term:
        if isinstance(node, Bound) and node.index >= depth:
            return Bound((), node.index + amount, node.sort)
        return node

    return Rebinding(leaf)


def instantiated(body: Term, values: Sequence[Term]) -> Term:
    """Return a body with values for its loose variables, which are exactly that many."""
    shifts: dict[int, Rebinding] = {}

    def leaf(node: Term, depth: int) -> Term:
        if not isinstance(node, Bound) or node.index < depth:
            return node
        value = values[depth - node.index - 1]
        return shifts.setdefault(depth, shifting(depth))(value) if depth else value

    return Rebinding(leaf)(body)


def quantified(universal: bool, variables: Sequence[Named], body: Term) -> Term:
    """Return ∀ or ∃ over some free variables of a body that has no loose ones."""
    indices = {each.name: index for index, each in enumerate(reversed(variables))}

    def leaf(node: Term, depth: int) -> Term:
        if isinstance(node, Named) and node.name in indices:
            return Bound((), depth + indices[node.name], node.sort)
        return node

    binders = tuple((each.name, each.sort) for each in variables)
    return Quantified((Rebinding(leaf)(body),), universal, binders) if binders else body

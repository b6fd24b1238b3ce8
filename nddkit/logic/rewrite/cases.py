"""Splitting a block into cases, for when its automaton turns out too large."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator

from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Linear
from nddkit.logic.rewrite.blocks import Bound
from nddkit.logic.rewrite.substitution import substitute


def choices(body: Formula) -> list[Formula]:
    """Return the conjuncts that are disjunctions."""
    return [p for p in f.conjuncts(body) if isinstance(p, f.Not) and isinstance(p.parts[0], f.And)]


def can_split(variables: Bound, body: Formula) -> bool:
    return any(variable.is_flag for variable in variables) or bool(choices(body))


def split_cases(variables: Bound, body: Formula, costly: Container[Formula]) -> Iterator[Formula]:
    """Yield blocks whose disjunction is this one.

    The split is on the Boolean that is tested most often, or else on a disjunction: one that is
    known to be costly if there is one, and otherwise the shortest.
    """
    if flags := [variable for variable in variables if variable.is_flag]:
        literals = (part for node in f.nodes(body) for part in node.parts if f.atom_of(part))
        tests = Counter(v for literal in literals for v in literal.free)
        flag = max(flags, key=tests.__getitem__)
        cases: Iterator[Formula] = (substitute(body, flag, Linear((), value)) for value in (0, 1))
    else:
        chosen = min(choices(body), key=lambda part: (part not in costly, len(f.disjuncts(part))))
        cases = f.split(body, chosen, order=lambda case: (case in costly, case.height))
    return (f.exists(variables, case) for case in cases)

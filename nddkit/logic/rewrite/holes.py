"""Many disequations on one expression, as one automaton of the values that it must avoid."""

from __future__ import annotations

from collections.abc import Sequence

from nddkit.logic import formula as f
from nddkit.logic.formula import And, Atom, Formula, Kind, Not
from nddkit.logic.linear import Linear, Terms
from nddkit.ops.atoms import finite
from nddkit.support.budget import charged
from nddkit.support.trampoline import postorder

#: Fewer disequations are cheap one by one, and the other rules can still see through them.
_MANY = 64


def _merged(parts: Sequence[Formula], base: int) -> list[Formula]:
    holes: dict[Terms, list[tuple[Formula, int]]] = {}
    kept = []
    for part in parts:
        atom = part.parts[0] if isinstance(part, Not) else None
        if isinstance(atom, Atom) and atom.kind is Kind.EQUAL:
            holes.setdefault(atom.linear.terms, []).append((part, -atom.linear.constant))
        else:
            kept.append(part)
    if all(len(group) < _MANY for group in holes.values()):
        return list(parts)
    for terms, group in holes.items():
        if len(group) < _MANY:
            kept += [part for part, _ in group]
        else:
            values = finite(base, 1, [(value,) for _, value in group])
            kept.append(f.negate(f.member(values, (Linear(terms),))))
    return kept


def with_tables(formula: Formula, base: int) -> Formula:
    """Replace t ≠ c1 ∧ … ∧ t ≠ cn by t ∉ {c1, …, cn}, and so likewise a choice among equations."""
    if formula.height < 3:
        return formula
    image: dict[Formula, Formula] = {}
    inner = postorder([formula], lambda node: [part for part in node.parts if part.height > 2])
    for node in charged(inner):
        parts = [image.get(part, part) for part in node.parts]
        is_long = isinstance(node, And) and len(parts) >= _MANY
        image[node] = f.rebuild(node, _merged(parts, base) if is_long else parts)
    return image[formula]

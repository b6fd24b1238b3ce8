"""Rules on a whole block ∃V. C1 ∧ … ∧ Cn. Each returns an equivalent formula, or None."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from nddkit.logic import formula as f
from nddkit.logic.formula import Exists, Formula
from nddkit.logic.linear import Derived, Linear, Unknown, Variable, derived_in, of, total
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.support.budget import charged

Bound = tuple[Variable, ...]


def distribute(variables: Bound, body: Formula) -> Formula | None:
    """∃V. A ∨ B is (∃V. A) ∨ (∃V. B)."""
    cases = f.disjuncts(body)
    if len(cases) < 2 or not variables:
        return None
    return f.disjunction(f.exists(variables, case) for case in cases)


def use_bounds(variables: Bound, body: Formula) -> Formula | None:
    """Simplify each conjunct by the literals beside it."""
    parts = f.conjuncts(body)
    simpler = list(map(Facts(parts).simplify, charged(parts, 4)))
    return None if tuple(simpler) == parts else f.exists(variables, f.conjunction(simpler))


def merge_quantifiers(variables: Bound, body: Formula) -> Formula | None:
    """∃V. A ∧ ∃W. B is ∃V, W. A ∧ B, with W renamed since a shared formula may bind it twice."""
    parts, merged = [], list(variables)
    for part in f.conjuncts(body):
        if isinstance(part, Exists) and not part.free.isdisjoint(variables):
            copies = {v: Variable(v.name, v.is_flag) for v in part.variables}
            merged += copies.values()
            part = Substitution({v: of(copy) for v, copy in copies.items()})(part.parts[0])
        parts.append(part)
    return f.exists(merged, f.conjunction(parts)) if len(merged) > len(variables) else None


def users_of(
    variables: Iterable[Variable], parts: Sequence[Formula]
) -> dict[Variable, list[Formula]]:
    """Return, for each variable, the conjuncts that mention it."""
    users: dict[Variable, list[Formula]] = {variable: [] for variable in variables}
    for part in charged(parts):
        for variable in part.free:
            if variable in users:
                users[variable].append(part)
    return users


def components(variables: Iterable[Variable], parts: Sequence[Formula]) -> list[list[Formula]]:
    """Return the groups of conjuncts that these variables connect."""
    users = users_of(variables, parts)
    groups, seen = [], set()
    for first in parts:
        if first in seen:
            continue
        group = [first]
        seen.add(first)
        for part in charged(group):
            for other in (other for variable in part.free for other in users.pop(variable, ())):
                if other not in seen:
                    seen.add(other)
                    group.append(other)
        groups.append(group)
    return groups


def narrow_scope(variables: Bound, body: Formula) -> Formula | None:
    """Quantify each variable over only the conjuncts that it is connected with."""
    if not variables or len(groups := components(variables, f.conjuncts(body))) < 2:
        return None
    bound = frozenset(variables)
    return f.conjunction(f.exists(bound, f.conjunction(group)) for group in groups)


class Opening:
    """Names derived terms by new variables, and collects the atoms that define those.

    mod(t, k) is the h with 0 ≤ h < k and t ≡ h, which needs no quotient; div(t, k) is the q with
    t = k·q + h. Valuations are listed as (argument, result) for the caller to define.
    """

    def __init__(self, terms: Sequence[Derived]) -> None:
        self.variables: list[Variable] = []
        self.definitions: list[Formula] = []
        self.valuations: list[tuple[Variable, Variable]] = []
        self.values: dict[Unknown, Linear] = {}
        rests: dict[tuple[Linear, int], Linear] = {}
        for term in charged(terms, 4):
            parts = ((self.values.get(u) or of(u), a) for u, a in term.argument.terms)
            t, k = total(parts, term.argument.constant), term.divisor
            if term.kind == "V":
                self.valuations.append(pair := (self._new("argument"), self._new("V")))
                self.definitions.append(f.equal_zero(t.plus(of(pair[0]), -1)))
                self.values[term] = of(pair[1])
                continue
            if (t, k) not in rests:
                rests[t, k] = of(self._new("mod"))
                self.definitions.append(f.within(rests[t, k], 0, k - 1))
            multiple = t.plus(rests[t, k], -1)
            if term.kind == "mod":
                self.values[term] = rests[t, k]
                self.definitions.append(f.congruent_zero(multiple, k))
            else:
                self.values[term] = of(self._new("div"))
                self.definitions.append(f.equal_zero(multiple.plus(self.values[term], -k)))

    def _new(self, name: str) -> Variable:
        self.variables.append(Variable(name))
        return self.variables[-1]


def open_terms(variables: Bound, body: Formula) -> Formula | None:
    """Make block variables of the quotients and remainders, in literals, of block variables."""
    literals = [atom.linear for atom in map(f.atom_of, f.conjuncts(body)) if atom]
    terms = derived_in(
        literals, lambda term: term.kind != "V" and not term.free.isdisjoint(variables)
    )
    if not terms:
        return None
    opening = Opening(terms)
    opened = f.conjunction([Substitution(opening.values)(body), *opening.definitions])
    return f.exists([*variables, *opening.variables], opened)


BLOCK_RULES = (distribute, use_bounds, merge_quantifiers, narrow_scope)

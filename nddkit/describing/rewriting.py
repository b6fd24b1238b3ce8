"""Descriptions that come from a set's own formula, for which no automaton is needed."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from nddkit.describing.shortness import as_congruence, length
from nddkit.logic import formula as f
from nddkit.logic.formula import And, Atom, Formula, Kind, Not, nodes
from nddkit.logic.linear import DERIVE, Derived, Linear, Unknown, Variable, derived_in, intern
from nddkit.logic.rewrite import quantifiers
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rewrite.substitution import Substitution, transform
from nddkit.logic.rows import formula_of
from nddkit.plan.deciding import has_solution
from nddkit.polyhedra.cone import cone_of
from nddkit.polyhedra.duality import canonical
from nddkit.polyhedra.linear import Vector, echelon, negate, reduce_by, unit
from nddkit.polyhedra.system import System
from nddkit.support.budget import spend, trial
from nddkit.support.trampoline import run

#: Printers and the search recurse over a description, and nobody reads a deeper or longer one.
_DEEPEST, _LONGEST = 60, 100_000
#: The size of the try that shows one part of a formula to be needless.
_PRUNING = 30_000
#: So many vertices are looked at for an integral one.
_VERTICES = 8
_LINEAR = Kind.AT_LEAST, Kind.EQUAL


def _is_plain_atom(node: Formula) -> bool:
    terms = derived_in([node.linear]) if isinstance(node, Atom) else None
    return terms is not None and len(terms) <= _DEEPEST and all(u.kind != "V" for u in terms)


def is_linear(formula: Formula) -> bool:
    """Return whether a formula is a conjunction of linear inequalities and equations.

    This is `is_row` for each conjunct, written out because it lies on the way of every `print`.
    """
    for part in f.conjuncts(formula):
        if not isinstance(part, Atom) or part.kind not in _LINEAR:
            return False
        for unknown, _ in part.linear.terms:
            if isinstance(unknown, Derived):
                return False
    return True


def is_plain(formula: Formula) -> bool:
    """Return whether a formula can be shown: it has no quantifier, automaton or valuation."""
    return (
        formula.height <= _DEEPEST
        and size(formula) <= _LONGEST
        and all(isinstance(node, And | Not) or _is_plain_atom(node) for node in nodes(formula))
    )


def size(formula: Formula) -> int:
    """Return the number of comparisons once shared parts are written out."""
    sizes: dict[Formula, int] = {}
    for node in nodes(formula):
        sizes[node] = 1 if isinstance(node, Atom) else sum(sizes[part] for part in node.parts)
    return sizes[formula]


def literals(formula: Formula, variables: Collection[Variable]) -> list[Formula]:
    """Return the atoms of a formula that can be shown and have no bound variable."""
    return [
        node for node in nodes(formula) if _is_plain_atom(node) and node.free.issubset(variables)
    ]


def eliminated(formula: Formula) -> Formula:
    """Return an equivalent formula, with as few quantifiers as rewriting leaves."""
    found = quantifiers.eliminated(formula, 1)
    if f.has_quantifier(found):
        found = quantifiers.eliminated(run(Simplifier().whole(found)), 1)
    return tidied(found)


def tidied(formula: Formula) -> Formula:
    """Return a formula with plainer quotients and remainders, and congruences where they will do.

    A sum in which the minus signs prevail is turned round.
    With u = k - 1 - t, div(t, k) = -div(u, k) and mod(t, k) = k - 1 - mod(u, k).
    """
    sums = [node.linear for node in nodes(formula) if isinstance(node, Atom)]
    turned: dict[Unknown, Linear] = {}
    for term in derived_in(sums):
        terms = term.argument.terms
        is_flat = term.kind != "V" and all(isinstance(u, Variable) for u, _ in terms)
        if is_flat and (sum(1 if a > 0 else -1 for _, a in terms), terms[-1][1]) < (0, 0):
            top = term.divisor - 1
            other = DERIVE[term.kind](term.argument.times(-1).shifted(top), term.divisor)
            turned[term] = other.times(-1).shifted(top if term.kind == "mod" else 0)
    formula = Substitution(turned)(formula)
    return transform(formula, formula.free, lambda x: None if x.parts else as_congruence(x))


def irredundant(formula: Formula, variables: Sequence[Variable], base: int) -> Formula:
    """Return linear constraints without those that the others imply over the rationals.

    By Farkas's lemma those that are needed are the extreme rays of the cone that all of them span
    with 1 ≥ 0. Its lines are the equations, among them any that the inequalities force. The
    facets of that cone are the vertices, and one that is integral shows that there is a member.
    """
    parts, width = f.conjuncts(formula), len(variables) + 1
    column: dict[Unknown, int] = {v: at for at, v in enumerate(variables, 1)}
    bounds, equalities, equation = dict[Formula, Vector](), [], Kind.EQUAL
    spend(10 * len(parts))
    for part in parts:
        assert isinstance(part, Atom)
        terms, row = part.linear.terms, [0] * width
        row[0] = part.linear.constant
        for v, a in terms:
            row[column[v]] = a
        if part.kind is equation:
            equalities.append(tuple(row))
        else:
            bounds[part] = tuple(row)
    cone = cone_of(width, [*equalities, *map(negate, equalities), unit(width, 0), *bounds.values()])
    rays, lines = cone.generators()
    if all(ray[0] != 1 for ray in cone.unseen(_VERTICES)) and not has_solution(formula, base):
        return f.FALSE
    if lines:
        rays, lines = canonical(rays, lines)
        if not len(lines) == len(equalities) == len(echelon(equalities)):
            return formula_of(System(width - 1, tuple(rays), tuple(lines)), variables)
        bounds = {part: reduce_by(row, lines) for part, row in bounds.items()}
    needed = {row: part for part, row in reversed(bounds.items())}
    kept = {needed.get(tuple(ray)) for ray in rays}
    rest = tuple([part for part in parts if part in kept or part not in bounds])
    return formula if rest == parts else intern(And, rest) if rest[1:] else f.conjunction(rest)


def pruned(formula: Formula, context: Formula, base: int) -> Formula:
    """Drop the parts that a small try shows to make no difference where the context holds."""
    if isinstance(formula, Not):
        return f.negate(pruned(formula.parts[0], context, base))
    parts = sorted(f.conjuncts(formula), key=length)
    for at in reversed(range(len(parts))):
        rest = f.conjunction([context, *parts[:at], *parts[at + 1 :]])
        with trial(_PRUNING):
            if not has_solution(f.conjunction([rest, f.negate(parts[at])]), base):
                parts[at] = f.TRUE
        if not f.atom_of(parts[at]) and parts[at] is not f.TRUE:
            parts[at] = pruned(parts[at], rest, base)
    return f.conjunction(parts)

"""Eliminating every quantifier, by cases where `floor` terms alone do not suffice.

Each step keeps ∃v. φ as it is, and brings it nearer to a conjunction of bounds on v.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import gcd

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Exists, Formula, Kind
from nddkit.logic.linear import Linear, Variable, derived_in, of, quotient
from nddkit.logic.rewrite.elimination import bounds_on, plain_atoms
from nddkit.logic.rewrite.floors import pin_down
from nddkit.logic.rewrite.substitution import substitute
from nddkit.support.budget import paced
from nddkit.support.trampoline import Task, postorder, run


def without_quantifiers(formula: Formula) -> Formula:
    """Return an equivalent of a formula that has no automaton or valuation. It may be huge."""
    image: dict[Formula, Formula] = {}
    for node in postorder([formula], lambda node: node.parts):
        found = f.rebuild(node, [image[part] for part in node.parts])
        if isinstance(found, Exists):
            variables, found = set(found.variables), found.parts[0]
            while variables:
                v = min(variables, key=lambda v: (_difficulty(v, found), v.serial))
                variables.remove(v)
                found = run(_eliminated(v, found))
        image[node] = found
    return image[formula]


def _difficulty(v: Variable, formula: Formula) -> int:
    """Return about how many cases and quotients the elimination of a variable makes."""
    atoms = [x for x in postorder([formula], lambda node: node.parts) if isinstance(x, Atom)]
    hidden = derived_in([atom.linear for atom in atoms], lambda term: v in term.free)
    return sum(8 * u.divisor for u in hidden) + sum(abs(x.linear.coefficient(v)) > 1 for x in atoms)


def _eliminated(v: Variable, formula: Formula) -> Task[Formula]:
    """Return ∃v. formula, for a formula without quantifiers."""
    parts = [part for part in f.conjuncts(formula) if v in part.free]
    rest = [part for part in f.conjuncts(formula) if v not in part.free]
    if not parts:
        return formula
    if v.is_flag:
        return f.disjunction(substitute(formula, v, Linear((), value)) for value in (0, 1))
    if found := pin_down(v, parts):
        return f.conjunction([*rest, found])
    lower, upper, others = bounds_on(v, parts)
    if not others:
        least = (quotient(x.linear.without(v), x.linear.coefficient(v)).times(-1) for x in lower)
        return f.conjunction([*rest, *(substitute(f.conjunction(upper), v, t) for t in least)])
    cases = []
    for case in paced(_cases(v, parts, others), 1):
        cases.append((yield _eliminated(v, case)))
    return f.conjunction([*rest, f.disjunction(cases)])


def _cases(v: Variable, parts: list[Formula], others: list[Formula]) -> Iterator[Formula]:
    """Yield simpler formulas, of which one holds for some v exactly if the parts do.

    A congruence a·v + t ≡ 0 (mod m), with g = gcd(a, m), holds if g divides t and v lies in one
    class modulo m/g. A quotient that hides v lets go of it once v is k·v + r.
    """
    whole = f.conjunction(parts)
    for atom in plain_atoms(v, parts, Kind.CONGRUENT)[:1]:
        a, t = atom.linear.coefficient(v), atom.linear.without(v)
        common = gcd(a, atom.modulus)
        period = atom.modulus // common
        inverse = (pow(a // common, -1, period) + period // 2) % period - period // 2
        value = of(v).times(period).plus(quotient(t, common), -inverse)
        rest = f.conjunction(part for part in parts if part is not atom)
        yield f.conjunction([f.congruent_zero(t, common), substitute(rest, v, value)])
        return
    part = others[0]
    if (literal := f.atom_of(part)) is None:
        rest = f.conjunction(each for each in parts if each is not part)
        yield from (f.conjunction([rest, case]) for case in f.disjuncts(part))
        return
    hidden = derived_in([literal.linear], lambda term: v in term.free)
    if not hidden and literal.kind is Kind.EQUAL:
        rest = f.conjunction(each for each in parts if each is not part)
        for sign in (1, -1):
            yield f.conjunction([rest, f.at_least_zero(literal.linear.times(sign).shifted(-1))])
        return
    linear, k = (
        (hidden[0].argument, hidden[0].divisor) if hidden else (literal.linear, literal.modulus)
    )
    k //= gcd(k, linear.coefficient(v))
    yield from (substitute(whole, v, of(v).times(k).shifted(r)) for r in range(k))

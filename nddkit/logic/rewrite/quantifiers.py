"""The one way to eliminate quantifiers: by quotients where that is exact, and else by cases.

The other rules go the opposite way, since an automaton pays for each quotient. A plan or a
description prefers a term to a quantifier: it can be negated, and it has one value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import gcd, inf, prod

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Exists, Formula, Kind
from nddkit.logic.linear import Linear, Variable, derived_in, of, quotient, remainder
from nddkit.logic.rewrite.elimination import bounds_on, plain_atoms
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.substitution import substitute
from nddkit.support.budget import charged, spend
from nddkit.support.trampoline import Task, postorder, run

_Rule = Callable[[Variable, Sequence[Formula]], Formula | None]
#: So many cases cost less than the quantifier that they replace.
FEW_CASES = 16


def eliminated(formula: Formula, cases: float = FEW_CASES) -> Formula:
    """Return an equivalent formula, without the quantifiers that take at most so many cases each.

    With `math.inf` none is left, unless there is an automaton or a valuation under it. The result
    may then be huge.
    """
    image: dict[Formula, Formula] = {}
    for node in postorder([formula], lambda node: list(filter(f.has_quantifier, node.parts))):
        found = f.rebuild(node, [image.get(part, part) for part in node.parts])
        if isinstance(found, Exists):
            found = _by_quotients(found, [pin_down, floor_shadow])[0]
        if isinstance(found, Exists) and cases > 1:
            found = _listed(found, cases) if cases < inf or f.needs_digits(found) else _split(found)
        image[node] = found
    return image[formula]


def _least(v: Variable, lower: Linear) -> Linear:
    """Return the least v with a·v + t ≥ 0, for a > 0: it is -div(t, a)."""
    return quotient(lower.without(v), lower.coefficient(v)).times(-1)


def pin_down(v: Variable, parts: Sequence[Formula]) -> Formula | None:
    """If 0 ≤ a·v + t ≤ c with c < a, then v is -div(t, a), and a·v + t is mod(t, a)."""
    lower, upper, _ = bounds_on(v, parts)
    windows: list[tuple[tuple[Formula, ...], Linear, int]] = [
        ((atom,), atom.linear, 0) for atom in plain_atoms(v, parts, Kind.EQUAL)
    ]
    windows += [
        ((low, high), low.linear, width.constant)
        for low in lower
        for high in upper
        if not (width := low.linear.plus(high.linear)).terms
    ]
    for used, linear, room in windows:
        linear = linear if linear.coefficient(v) > 0 else linear.times(-1)
        if room < (a := linear.coefficient(v)):
            rest = f.conjunction(part for part in parts if part not in used)
            t = linear.without(v)
            fits = f.within(remainder(t, a), 0, room) if room else f.congruent_zero(t, a)
            return f.conjunction([fits, substitute(rest, v, _least(v, linear))])
    return None


def floor_shadow(v: Variable, parts: Sequence[Formula]) -> Formula | None:
    """Where v has bounds only, it exists if the least v above each lower one meets the upper."""
    lower, upper, rest = bounds_on(v, parts)
    if rest or len(lower) * len(upper) > len(lower) + len(upper) + 4:
        return None
    above = f.conjunction(upper)
    return f.conjunction(substitute(above, v, _least(v, low.linear)) for low in lower)


def _largest_coefficient(v: Variable, parts: Sequence[Formula]) -> int:
    return max((abs(a.linear.coefficient(v)) for a in map(f.atom_of, parts) if a), default=0)


def _by_quotients(formula: Exists, rules: Sequence[_Rule]) -> tuple[Formula, int]:
    """Apply the rules to the variables of one block for as long as they fit, and count the steps.

    The one with the smallest coefficients goes first: in a mixed-radix number that is the lowest
    digit, whose quotient leaves the higher ones outside.
    """
    body, steps = formula.parts[0], 0
    while True:
        spend(10 * len(formula.variables))
        parts = f.conjuncts(body)
        users = {v: [p for p in parts if v in p.free] for v in formula.variables if v in body.free}
        order = sorted(users, key=lambda v: _largest_coefficient(v, users[v]))
        results = ((v, rule(v, users[v])) for rule in rules for v in order)
        if not (found := next(((v, new) for v, new in results if new), None)):
            return f.exists(formula.variables, body), steps
        body = f.conjunction([found[1], *(p for p in parts if found[0] not in p.free)])
        steps += 1


def has_one_witness(formula: Exists) -> bool:
    """Return true only if the free variables determine the bound ones, each pinned down in turn."""
    return _by_quotients(formula, [pin_down])[1] == len(formula.variables)


def _listed(formula: Exists, most: float) -> Formula:
    """Split a disjunction, or else put in each value of the variables with the shortest ranges."""
    most, body = most if most < inf else FEW_CASES, formula.parts[0]
    choices = [part for part in f.conjuncts(body) if len(f.disjuncts(part)) > 1]
    if choices and prod(len(f.disjuncts(part)) for part in choices) <= most:
        share = most // len(f.disjuncts(choices[0]))
        found = [
            eliminated(f.exists(formula.variables, x), share) for x in f.split(body, choices[0])
        ]
        if not any(map(f.has_quantifier, found)):
            return f.disjunction(found)
    facts, cases = Facts(f.conjuncts(body)), [body]
    ranges = {v: values for v in formula.variables if (values := facts.periods(of(v), 1))}
    for v, values in sorted(ranges.items(), key=lambda pair: pair[1].stop - pair[1].start):
        if len(cases) * (values.stop - values.start) <= most:
            cases = [substitute(case, v, Linear((), x)) for case in cases for x in values]
    found = [eliminated(f.exists(formula.variables, case), 1) for case in cases]
    return formula if any(map(f.has_quantifier, found)) else f.disjunction(found)


def _split(formula: Exists) -> Formula:
    """Eliminate one variable after another, the easiest first."""
    variables, found = set(formula.variables), formula.parts[0]
    while variables:
        v = min(variables, key=lambda v: (_difficulty(v, found), v.serial))
        variables.remove(v)
        found = run(_without(v, found))
    return found


def _difficulty(v: Variable, formula: Formula) -> int:
    """Return about how many cases and quotients the elimination of a variable makes."""
    atoms = [x for x in f.nodes(formula) if isinstance(x, Atom)]
    hidden = derived_in([atom.linear for atom in atoms], lambda term: v in term.free)
    return sum(8 * u.divisor for u in hidden) + sum(abs(x.linear.coefficient(v)) > 1 for x in atoms)


def _without(v: Variable, formula: Formula) -> Task[Formula]:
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
        least = (_least(v, x.linear) for x in lower)
        return f.conjunction([*rest, *(substitute(f.conjunction(upper), v, t) for t in least)])
    cases = []
    for case in charged(_cases(v, parts, others), 100):
        cases.append((yield _without(v, case)))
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
    literal = f.atom_of(part)
    hidden = derived_in([literal.linear], lambda term: v in term.free) if literal else []
    if literal is None or (not hidden and literal.kind is Kind.EQUAL):
        yield from f.split(whole, part)
        return
    linear, k = (
        (hidden[0].argument, hidden[0].divisor) if hidden else (literal.linear, literal.modulus)
    )
    k //= gcd(k, linear.coefficient(v))
    yield from (substitute(whole, v, of(v).times(k).shifted(r)) for r in range(k))

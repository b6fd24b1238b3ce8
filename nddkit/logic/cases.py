"""The one generator of a formula's convex cases."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from math import inf, prod
from typing import NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Exists, Formula, Kind
from nddkit.logic.linear import Variable, by_serial
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rows import is_row, lifted, opened, rows_of, system_of
from nddkit.polyhedra import sparse
from nddkit.polyhedra.system import System, is_valid
from nddkit.support.budget import Attempt, spend
from nddkit.support.trampoline import run
from nddkit.support.turns import Unsuited

#: A search for rational solutions gets this many times the work of splitting once more.
_PRUNING = 100
#: With fewer disjunctions, to split on an implied one costs less than to look for it.
_MANY_CHOICES = 2


class Case(NamedTuple):
    """A system without congruences, over hidden variables and then the formula's own.

    `rest` is what no system can say: a universal quantifier, an automaton or a valuation, over the
    `hidden` variables too. Unless it is true, the system holds more than the case. `one_to_one`
    says that the formula's variables determine the hidden ones. `formula` is the case itself.
    """

    system: System
    formula: Formula
    hidden: list[Variable]
    rest: Formula = f.TRUE
    one_to_one: bool = True
    sign: int = 1


class CaseSplit:
    """The cases of a formula over integers, found on demand and kept. Their union is the formula.

    If they are `disjoint`, then instead they add up to it, each with its sign: a negated projection
    or congruence is subtracted, since A ∧ ¬B is A less A ∧ B. Once there are `most` cases, the
    disjunctions that remain are left in `rest`. Most cases that are plainly empty are left out.
    """

    def __init__(
        self,
        formula: Formula,
        variables: Sequence[Variable],
        disjoint: bool = False,
        most: float = inf,
    ) -> None:
        self._variables, self._disjoint, self._most = variables, disjoint, most
        self._simplifier = Simplifier()
        self._waiting = [(1, formula)]
        self._found: list[Case] = []

    def __iter__(self) -> Iterator[Case]:
        """A step changes nothing until it is complete, so a turn may end at any point."""
        for index in count():
            while index == len(self._found):
                if not self._waiting:
                    return
                sign, formula = top = self._waiting[-1]
                formula = _pruned(run(self._simplifier.whole(formula)))
                is_last = len(self._found) + len(self._waiting) >= self._most
                later = [] if formula is f.FALSE else None if is_last else self._split(formula)
                found = [self._case(formula, sign)] if later is None else []
                if self._waiting and self._waiting[-1] is top:
                    self._waiting[-1:] = [(sign * s, case) for s, case in reversed(later or [])]
                    self._found += found
            yield self._found[index]

    def _split(self, formula: Formula) -> list[tuple[int, Formula]] | None:
        """Return simpler formulas with signs, or None if this is a case."""
        parts = f.conjuncts(formula)
        if part := min(filter(f.alternatives, parts), key=_breadth, default=None):
            cases = f.split(formula, part, bool if self._disjoint else None, f.has_quantifier)
            return [(1, case) for case in cases]
        for part in parts:
            rest, atom = [other for other in parts if other is not part], f.atom_of(part)
            if atom and (atom is part or atom.kind is not Kind.CONGRUENT or not self._disjoint):
                continue
            if not atom and (simpler := self._flatter(part)) is not part:
                return [(1, f.conjunction([*rest, simpler]))]
            if self._disjoint and isinstance(part, f.Not) and not f.needs_digits(part):
                return [(1, f.conjunction(rest)), (-1, f.conjunction([*rest, f.negate(part)]))]
        return None

    def _flatter(self, part: Formula) -> Formula:
        """Remove quantifiers by quotients, or else move a disjunction out of a projection."""
        if not isinstance(part, Exists):
            return part if f.has_quantifier(plain := eliminated(part)) else plain
        body = part.parts[0]
        if choice := min(filter(f.alternatives, f.conjuncts(body)), key=_breadth, default=None):
            if self._disjoint and not f.has_quantifier(plain := eliminated(part)):
                return plain
            return f.disjunction(f.exists(part.variables, x) for x in f.split(body, choice))
        if any(variable.is_flag for variable in part.variables):
            return f.exists(*opened(part))
        return f.exists(part.variables, f.conjunction(map(self._inner, f.conjuncts(body))))

    def _inner(self, part: Formula) -> Formula:
        return part if f.atom_of(part) else self._flatter(part)

    def _case(self, formula: Formula, sign: int) -> Case:
        if f.needs_digits(formula):
            parts = f.conjuncts(formula)
            digits = f.conjunction(filter(f.needs_digits, parts))
            case = self._case(f.conjunction(p for p in parts if not f.needs_digits(p)), sign)
            return case._replace(formula=formula, rest=f.conjunction([case.rest, digits]))
        wide, hidden, one_to_one = lifted(formula)
        system = system_of(wide, [*hidden, *self._variables], len(hidden))
        rest = f.conjunction(p for p in f.conjuncts(wide) if not is_row(p) and p is not f.FALSE)
        return Case(system, formula, hidden, rest, one_to_one, sign)


def number_of_cases(formula: Formula) -> float:
    """Return how many cases the disjunctions multiply out to, if none of them is empty."""
    holding: dict[Formula, float] = {}
    failing: dict[Formula, float] = {}
    for node in f.nodes(formula):
        if isinstance(node, f.Not):
            holding[node], failing[node] = failing[node.parts[0]], holding[node.parts[0]]
        elif node.parts:
            holding[node] = min(prod(map(holding.__getitem__, node.parts)), 1e100)
            times = 2 if isinstance(node, Exists) else 1
            failing[node] = min(times * sum(map(failing.__getitem__, node.parts)), 1e100)
        else:
            holding[node] = 1.0
            failing[node] = 2.0 if isinstance(node, Atom) and node.kind is Kind.EQUAL else 1.0
    return holding[formula]


def _breadth(choice: Formula) -> int:
    return len(f.alternatives(choice))


def _pruned(formula: Formula) -> Formula:
    """Return false if the linear conjuncts have no rational solution.

    Otherwise, of many disjunctions, leave out each that those solutions meet by one inequality.
    """
    parts = f.conjuncts(formula)
    rows = f.conjunction(filter(is_row, parts))
    spend(10)
    if formula is f.FALSE or all(len(row.free) < 2 for row in f.conjuncts(rows)):
        return formula
    system = system_of(rows, variables := sorted(rows.free, key=by_serial))
    with Attempt(_PRUNING * len(parts)):
        generators = system.relaxation().generators
        if not any(ray[0] for ray in generators.rays):
            return f.FALSE

        def is_implied(choice: Formula) -> bool:
            cases = (x for x in f.alternatives(choice) if is_row(x) and x.free <= rows.free)
            found = (row for x in cases for row in rows_of(x, variables, Kind.AT_LEAST))
            return any(is_valid(row, generators) for row in found)

        if len(parts) - len(f.conjuncts(rows)) >= _MANY_CHOICES:
            return f.conjunction(part for part in parts if not is_implied(part))
    return formula


def systems_of(formula: Formula, variables: Sequence[Variable]) -> Iterator[System]:
    """Yield the cases of a formula, without congruences. Raise `Unsuited` if it has other parts."""
    for part in f.disjuncts(formula):
        hidden, body = (part.variables, part.parts[0]) if isinstance(part, Exists) else ((), part)
        whole = system_of(body, [*hidden, *variables], len(hidden))
        if sum(map(len, whole.constraints)) == len(f.conjuncts(body)):
            found: Iterable[System | None] = [whole]
        else:
            found = (x.system if x.rest is f.TRUE else None for x in CaseSplit(part, variables))
        for system in found:
            if system is None:
                raise Unsuited
            zeros = (0,) * len(system.congruences)
            a, b = ([(x[0], *zeros, *x[1:]) for x in rows] for rows in system.constraints[:2])
            for at, (x, modulus) in enumerate(system.congruences):
                b.append((x[0], *zeros[:at], modulus, *zeros[at + 1 :], *x[1:]))
            size, inner = system.dimension + len(zeros), system.hidden + len(zeros)
            yield from filter(None, [sparse.reduced(size, inner, a, b)])

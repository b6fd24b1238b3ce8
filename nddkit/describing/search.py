"""From two automata to a formula that holds on one and fails on the other.

A formula is fitted to examples and compared with the automata, and where it is wrong it gets new
examples. A member and a non-member that no literal tells apart call for a new literal, which the
hulls and lattices of their cell supply.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

from nddkit.describing import rewriting
from nddkit.describing.cutting import Cutter
from nddkit.describing.fitting import Examples
from nddkit.describing.regions import Regions
from nddkit.describing.shortness import length
from nddkit.engine.automaton import Automaton, Operation
from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.formula import Atom, Exists, Formula, Kind, Member
from nddkit.logic.linear import Linear, Terms, by_serial
from nddkit.logic.rewrite.substitution import transform
from nddkit.ops import words
from nddkit.ops.atoms import universe
from nddkit.ops.counting import Census
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import charged, explain

#: So many points are all taken as examples at once.
_LISTED = 1024
#: A finite set for which nothing shorter is found is listed, up to this many members.
_LONGEST_LIST = 2000
_MOST_CASES, _MOST_REFINEMENTS, _MOST_HINTS = 8, 80, 600


def _is_slack(hint: Formula, bounds: Mapping[Terms, int]) -> bool:
    """Beside x mod 6 = 4, the hint x ≥ -1 would serve as well as the hull's x ≥ 4, and mislead."""
    return any(
        isinstance(side, Atom)
        and side.kind is Kind.AT_LEAST
        and side.linear.constant >= bounds.get(side.linear.terms, side.linear.constant + 1)
        for side in (hint, f.negate(hint))
    )


class Refinement:
    """The search for one set. `inside` and `outside` are disjoint, and neither is empty."""

    def __init__(self, regions: Regions, inside: Automaton, outside: Automaton) -> None:
        self.regions, self.inside, self.outside = regions, inside, outside
        self.examples = Examples()
        self.vectors: list[Vector] = []
        self.cutter = Cutter(regions, inside, self.examples.lengths)
        self.refinements = self.settled = 0
        sides = [Census(inside), Census(outside)]
        self.is_listed = all(side.total is not None and side.total <= _LISTED for side in sides)
        for side, is_member in zip(sides, (True, False), strict=True):
            for vector in side.members() if self.is_listed else ():
                self._add(vector, is_member)

    def _add(self, vector: Vector, is_member: bool) -> None:
        self.vectors.append(vector)
        self.examples.add_point(self.regions.point(vector), is_member)

    def formulas(self, hints: Iterable[Formula]) -> Iterator[Formula]:
        """Yield formulas, each of which was compared with both automata.

        Hints are literals for the pool, where no constraint of the whole set is parallel and
        tighter. A formula with cases is fitted once more with the constraints of each case.
        """
        valid = self.cutter.around(self.inside)
        bounds = dict(x.linear for x in valid if isinstance(x, Atom) and x.kind is Kind.AT_LEAST)
        hints = (hint for hint in hints if not _is_slack(hint, bounds))
        self.examples.offer([*valid, *islice(hints, _MOST_HINTS)])
        if (found := self._fitted()) is None:
            return
        yield found
        parts = [part for part in f.conjuncts(found) if not f.atom_of(part)]
        cases = [case for part in parts for case in f.disjuncts(part)][:_MOST_CASES]
        regions = [self.regions.meet(self.inside, case) for case in cases]
        is_new = self.examples.offer(
            x for region in regions if region for x in self.cutter.around(region)
        )
        if is_new and (found := self._fitted()):
            yield found

    def _fitted(self) -> Formula | None:
        """Return a formula in which the automata show no mistake, or None on giving up."""
        while True:
            while pair := self.examples.confused((1 << len(self.vectors)) - (1 << self.settled)):
                self.refinements += 1
                if self.refinements > _MOST_REFINEMENTS:
                    return None
                self._refine(*pair)
            self.settled = len(self.vectors)
            found = self.examples.formula(thorough=self.is_listed)
            wrong = {
                words.sample(r) or (): is_member for r, is_member in self._mistakes(found) if r
            }
            if not wrong:
                return found
            for vector, is_member in wrong.items():
                self._add(vector, is_member)

    def _mistakes(self, guess: Formula) -> Iterator[tuple[Automaton, bool]]:
        """Yield regions of members that a formula rejects, and of others that it accepts."""
        meet, parts = self.regions.meet, sorted(f.conjuncts(guess), key=length)
        for part in parts:
            yield meet(self.inside, f.negate(part)), True
        accepted = self.regions.meet_all(self.outside, parts[:-1])
        for case in f.disjuncts(parts[-1]) if parts else [guess]:
            yield meet(accepted, case), False

    def _refine(self, member: int, other: int) -> None:
        """Add a literal that splits the cell in which a member and a non-member lie.

        If the cell suggests none, a coordinate in which the two differ does it.
        """
        cell = f.conjuncts(f.conjunction(self.examples.true_on(1 << member)))
        inside, outside = (self.regions.meet_all(x, cell) for x in (self.inside, self.outside))
        if not self.examples.offer(chosen := self.cutter.splitting((inside, outside))):
            a, b = self.vectors[member], self.vectors[other]
            at = max(range(len(a)), key=lambda i: abs(a[i] - b[i]))
            middle = Linear(((self.regions.variables[at], -1),), (a[at] + b[at]) // 2)
            self.examples.offer(chosen := [f.at_least_zero(middle)])
        explain(lambda: f"describing: new literals {', '.join(map(str, chosen[:8]))}")


def formulas(
    regions: Regions, members: Automaton, within: Automaton | None, hints: Iterable[Formula]
) -> Iterator[Formula]:
    """Yield ever better formulas that agree with an automaton, everywhere or within another.

    A list of the members is better than more comparisons than members, besides equations.
    """
    within = universe(members.base, members.dimension) if within is None else within
    inside, outside = (
        regions.product(x, within, members) for x in (Operation.AND, Operation.MINUS)
    )
    if not inside or not outside:
        yield f.truth(bool(inside))
        return
    best, census = None, Census(inside)
    for found in Refinement(regions, inside, outside).formulas(hints):
        yield (best := min(found, best or found, key=length))
    parts = () if best is None else f.conjuncts(best)
    equations = sum(isinstance(part, Atom) and part.kind is Kind.EQUAL for part in parts)
    if best is None or (census.total or math.inf) < rewriting.size(best) - equations:
        yield from listed(regions, census)


def listed(regions: Regions, census: Census) -> Iterator[Formula]:
    """Yield a list of the members, unless they are too many."""
    if census.total is not None and census.total <= _LONGEST_LIST:
        yield f.disjunction(f.at_point(regions.variables, x) for x in charged(census.members()))


def by_parts(formula: Formula, base: int) -> Formula:
    """Describe each quantified part and each automaton in a formula by itself."""

    def replace(node: Formula) -> Formula | None:
        if not isinstance(node, Exists | Member):
            return None if node.parts else node
        regions = Regions(sorted(node.free, key=by_serial), base)
        automaton = build(node, regions.variables, base).automaton
        return [node, *formulas(regions, automaton, None, rewriting.literals(node, node.free))][-1]

    return rewriting.tidied(transform(formula, formula.free, replace))

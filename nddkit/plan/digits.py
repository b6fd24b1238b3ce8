"""One digit a variable: over short ranges, an automaton is a multi-valued decision diagram.

Each variable is shifted to start at 0, and the longest range is the base. A state then stands for
what the values so far leave open for the others, where in base 2 it holds a carry for every row.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

from nddkit.engine.automaton import Operation
from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.conjoin import Pending, Set, Tracks, weight
from nddkit.logic.formula import Atom, Formula, Kind
from nddkit.logic.linear import Variable, derived_in, of
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.ops.atoms import between, everything
from nddkit.ops.quantifiers import exists
from nddkit.plan import costs
from nddkit.plan.coordinates import neighbourly
from nddkit.plan.nodes import Deferred, Offer, Plan, Question
from nddkit.plan.products import Image
from nddkit.plan.tables import Table
from nddkit.polyhedra.linear import unit
from nddkit.support.budget import charged, step
from nddkit.support.caching import cached_property
from nddkit.support.sizes import MAX_BASE, MAX_DIMENSION
from nddkit.support.trampoline import postorder

#: An equation of more than this weight is first applied modulo this prime.
_HEAVY, _SIEVE = 61**2, 61


def offer(
    formula: Formula, variables: Sequence[Variable], hidden: Sequence[Variable]
) -> Offer | None:
    """Return the route for ∃hidden. formula, if each variable has a range that a base can hold."""
    implied, ranges = Facts(f.conjuncts(formula)).implied_ranges(), {}
    for variable in (*variables, *hidden):
        low, high = implied.get(variable, (None, None))
        if low is None or high is None or high - low >= MAX_BASE:
            return None
        ranges[variable] = range(low, max(low, high) + 1)
    if not 1 < len(ranges) <= MAX_DIMENSION or f.needs_digits(formula):
        return None
    diagram = _Diagram(formula, variables, ranges)
    return Deferred(diagram.plan, diagram.estimate)


class _Diagram:
    def __init__(
        self, formula: Formula, variables: Sequence[Variable], ranges: Mapping[Variable, range]
    ) -> None:
        self._variables, self._ranges = variables, ranges
        self._base = max(2, *map(len, ranges.values()))
        self._order = neighbourly(formula, list(ranges))
        self._place = {v: place for place, v in enumerate(self._order)}
        self._tracks = Tracks(self._base, self._order)
        self._shift = Substitution(
            {v: of(v).shifted(r.start) for v, r in ranges.items() if r.start}
        )
        self._parts = sorted(f.conjuncts(formula), key=self._span)
        self._progress: tuple[int, Set] = 0, everything(self._base, ())
        self._built: dict[Formula, Set] = {}
        self._boxes: dict[tuple[Variable, ...], Set] = {}

    def _span(self, part: Formula) -> tuple[int, int]:
        return max(map(self._place.__getitem__, part.free), default=0), len(part.free)

    @cached_property
    def _steps(self) -> list[Formula]:
        """The short conjuncts that end at one variable go together, and each long one alone.

        One by one, x ≠ z and y ≠ z would have the diagram tell x from y until both are in. A heavy
        equation comes after a congruence that it implies, which leaves few of its partial sums.
        """
        steps = []
        for _, group in groupby(self._parts, lambda part: self._span(part)[0]):
            parts = list(group)
            steps.append(f.conjunction(part for part in parts if len(part.free) <= 2))
            for part in (part for part in parts if len(part.free) > 2):
                if isinstance(part, Atom) and part.kind is Kind.EQUAL and weight(part, 2) > _HEAVY:
                    steps.append(f.congruent_zero(part.linear, _SIEVE))
                steps.append(part)
        return [part for part in steps if part is not f.TRUE]

    def estimate(self, question: Question) -> float:
        building = costs.building_digits(len(self._parts), self._cells, len(self._steps))
        return building + costs.asking_table(question, self._cells, len(self._variables))

    @cached_property
    def _cells(self) -> float:
        """A cut between two tracks has a state for each way in which its open conjuncts can stand.

        A row stands at one of its partial sums. Any other conjunct may need the values themselves.
        """
        sizes, cells, so_far = [len(self._ranges[v]) for v in self._order], 0.0, 0.0
        sums, needed = [0.0] * len(sizes), [set[int]() for _ in sizes]
        for part in charged(self._parts, 5):
            places = sorted(map(self._place.__getitem__, part.free))
            row = atom if (atom := f.atom_of(part)) and not derived_in([atom.linear]) else None
            most, reach = 2 * row.modulus if row and row.kind is Kind.CONGRUENT else math.inf, 0
            for count, (place, later) in enumerate(pairwise(places), 1):
                reach += (
                    abs(row.linear.coefficient(self._order[place])) * sizes[place] if row else 0
                )
                for cut in range(place, later):
                    if row and count > 1:
                        sums[cut] += math.log2(min(reach, most))
                    else:
                        needed[cut].update(places[:count])
        for size, partial_sums, own in zip(sizes, sums, needed, strict=True):
            so_far += math.log2(size)
            values = sum(math.log2(sizes[place]) for place in own)
            cells += (self._base + 1) * (3 + 2 ** min(so_far, partial_sums + values * 0.7, 300))
        return cells

    def _box(self, variables: Sequence[Variable]) -> Set:
        if (order := self._tracks.order(variables)) not in self._boxes:
            found: Set = everything(self._base, ())
            if len(order) > 1:
                halves = order[: len(order) // 2], order[len(order) // 2 :]
                found = self._tracks.combine(Operation.AND, *map(self._box, halves))
            elif order:
                top = len(self._ranges[order[0]]) - 1
                found = between(everything(self._base, order), order[0], 0, top)
            self._boxes[order] = found
        return self._boxes[order]

    def _meet(self, region: Set, part: Formula) -> Set:
        """Keep the members of a region that satisfy a formula. A row is built only within it."""
        if new := [v for v in part.free if v not in region.variables]:
            region = self._tracks.combine(Operation.AND, region, self._box(new))
        if (atom := f.atom_of(part)) and not derived_in([atom.linear]):
            return self._tracks.restrict(region, Pending(atom, atom is part), {})
        return self._tracks.combine(Operation.AND, region, self._alone(part))

    def _alone(self, formula: Formula) -> Set:
        """Return the solutions of a compound formula within the box of its own variables."""

        def inner(node: Formula) -> list[Formula]:
            is_open = isinstance(node, f.And | f.Not) and node not in self._built
            return [p for p in node.parts if not isinstance(p, Atom)] if is_open else []

        for node in postorder([formula], inner):
            if node in self._built:
                continue
            if isinstance(node, f.Not):
                box = self._box(list(node.free))
                found = self._tracks.combine(Operation.MINUS, box, self._meet(box, node.parts[0]))
            elif isinstance(node, f.And):
                found = everything(self._base, ())
                for part in sorted(node.parts, key=self._span):
                    found = self._meet(found, part)
            else:
                order = self._tracks.order(node.free)
                sides = (f.within(of(v), 0, len(self._ranges[v]) - 1) for v in order)
                found = build(f.conjunction([node, *sides]), order, self._base)
            self._built[node] = found
        return self._built[formula]

    def plan(self) -> Plan:
        """Apply the conjuncts in the order of their last variable, and keep what is done."""
        with step(lambda: f"building one digit a variable, in base {self._base}") as report:
            done, region = self._progress
            while done < len(self._steps) and region:
                region = self._meet(region, self._shift(self._steps[done]))
                self._progress = done, region = done + 1, region
            whole = self._tracks.combine(Operation.AND, region, self._box(self._order))
            shown = exists(whole, set(self._order).difference(self._variables))
            report(f"{shown.automaton.size:,} states")
        size = len(self._variables)
        columns = [unit(size, list(self._variables).index(v)) for v in shown.variables]
        origin = tuple(self._ranges[v].start for v in self._variables)
        return Image(Table(shown.automaton), origin, columns)

"""Automata over one list of variables, cut by formulas and enclosed by literals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from nddkit.describing.shortness import as_congruence, length, with_remainders
from nddkit.engine.automaton import Automaton, Comparison, Operation
from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import And, Atom, Formula, Kind, Not
from nddkit.logic.linear import Derived, Linear, Unknown, Variable, intern, of, total
from nddkit.ops import atoms, boolean
from nddkit.ops.diagram import Diagram
from nddkit.ops.periods import enclosing_lattice
from nddkit.plan.tables import hull_of
from nddkit.polyhedra.duality import Description, Hull
from nddkit.polyhedra.lattice import Lattice
from nddkit.polyhedra.linear import Vector, combination, negate, primitive, unit
from nddkit.polyhedra.system import weight
from nddkit.sets import convexity
from nddkit.sets.lazy import LazySet
from nddkit.sets.routes import plan_of
from nddkit.support.budget import charged, spend

_SMALL = 100
#: A region of members, and one of non-members.
Sides = tuple[Automaton, Automaton]


class Regions:
    """A region is an automaton with a track for each variable. Results are remembered.

    A region that is the whole of `value` shares its hull and its lattice with that set.
    """

    def __init__(
        self, variables: Sequence[Variable], base: int, value: LazySet | None = None
    ) -> None:
        self.variables, self.base, self._value = tuple(variables), base, value
        self._met: dict[tuple[Automaton, Formula], Automaton] = {}
        self._atoms: dict[Formula, Automaton] = {}

    def point(self, vector: Vector) -> Assignment:
        return Assignment(zip(self.variables, vector, strict=True))

    def combined(self, operation: Operation, left: Automaton, right: Automaton) -> Automaton:
        a, b = Diagram(self.variables, left), Diagram(self.variables, right)
        return boolean.combine(operation, a, b, self.variables).automaton

    def meet(self, region: Automaton, formula: Formula) -> Automaton:
        """Return the members that satisfy a formula without quantifiers."""
        if not region:
            return region
        if (found := self._met.get((region, formula))) is None:
            spend(50)
            found = self._met[region, formula] = self._meet(region, formula)
        return found

    def _meet(self, region: Automaton, formula: Formula) -> Automaton:
        if isinstance(formula, Not):
            return self.combined(Operation.MINUS, region, self.meet(region, formula.parts[0]))
        if isinstance(formula, And):
            return self.meet_all(region, formula.parts)
        assert isinstance(formula, Atom)
        if any(isinstance(unknown, Derived) for unknown, _ in formula.linear.terms):
            if formula not in self._atoms:
                self._atoms[formula] = build(formula, self.variables, self.base).automaton
            return self.combined(Operation.AND, region, self._atoms[formula])
        comparison = {Kind.AT_LEAST: Comparison.AT_MOST, Kind.EQUAL: Comparison.EQUAL}
        diagram: Diagram[Unknown] = Diagram(self.variables, region)
        return atoms.constrain(
            diagram,
            {unknown: -a for unknown, a in formula.linear.terms},
            comparison.get(formula.kind, Comparison.CONGRUENT),
            formula.linear.constant,
            formula.modulus,
        ).automaton

    def meet_all(self, region: Automaton, formulas: Iterable[Formula]) -> Automaton:
        for formula in sorted(formulas, key=length):
            region = self.meet(region, formula)
        return region

    def around(self, region: Automaton, centre: Vector, radii: Sequence[int]) -> Automaton:
        """Return the members within a box."""
        found = Diagram(self.variables, region)
        for radius, at in sorted((radius, at) for at, radius in enumerate(radii)):
            found = atoms.between(
                found, self.variables[at], centre[at] - radius, centre[at] + radius
            )
        return found.automaton

    def lifted(self, region: Automaton, quotients: Sequence[Derived]) -> Diagram[Unknown]:
        """Return the members with a further track for each quotient of a sum of variables.

        A large divisor is cheaper as a modulus than as a coefficient, so the remainder stands in.
        """
        found: Diagram[Unknown] = Diagram(self.variables, region)
        for quotient in quotients:
            (terms, constant), k = quotient.argument, quotient.divisor
            track = quotient if k <= _SMALL else intern(Derived, "mod", quotient.argument, k)
            at = found.variables.index(terms[-1][0]) + 1
            found = boolean.extend(found, (*found.variables[:at], track, *found.variables[at:]))
            gap = {**dict(terms), track: -k if track is quotient else -1}
            if track is quotient:
                found = atoms.constrain(found, gap, Comparison.AT_MOST, k - 1 - constant)
                gap = {unknown: -a for unknown, a in gap.items()}
                found = atoms.constrain(found, gap, Comparison.AT_MOST, constant)
            else:
                found = atoms.between(found, track, 0, k - 1)
                found = atoms.constrain(found, gap, Comparison.CONGRUENT, -constant, k)
        return found

    def enclosure(self, region: Automaton, quotients: Sequence[Derived] = ()) -> list[Formula]:
        """Return the constraints of the lattice and the hull of a region that is not empty.

        With quotients as further coordinates, these constraints may hold `floor` and `mod` terms.
        """
        lifted = self.lifted(region, quotients)
        tracks, lattice = lifted.variables, self._lattice(lifted.automaton)
        generators, (facets, equalities) = self._hull(lifted.automaton)
        found = [f.congruent_zero(_linear(row, tracks), k) for row, k in lattice.congruences]
        found += _equations(equalities, tracks)
        rows = [_lightened(row, equalities) for row in charged(facets, 8)]
        rows += _bounding_box(generators, len(tracks) + 1)
        found += [as_congruence(f.at_least_zero(_linear(row, tracks))) for row in charged(rows, 8)]
        return list(dict.fromkeys(p for each in found for p in f.conjuncts(each) if p.free))

    def equations(self, region: Automaton) -> list[Formula]:
        """Return equations that define the affine hull of a region that is not empty."""
        return _equations(self._lattice(region).equalities, self.variables)

    def _hull(self, region: Automaton) -> Hull:
        if self._value is not None and region == self._value.built:
            return plan_of(self._value).hull()
        return hull_of(region)

    def _lattice(self, region: Automaton) -> Lattice:
        """This pass over the states is in Python, so it counts as a dozen against the work."""
        for _ in range(region.size // 16):
            spend(50)
        value = self._value
        shared = convexity.lattice(value) if value is not None and region == value.built else None
        return shared or enclosing_lattice(Diagram(("",) * region.dimension, region))


def _linear(row: Vector, tracks: Sequence[Unknown]) -> Linear:
    return with_remainders(total(zip(map(of, tracks), row[1:], strict=True), row[0]))


def _equations(rows: Sequence[Vector], tracks: Sequence[Unknown]) -> list[Formula]:
    lighter = [_lightened(row, [other for other in rows if other != row]) for row in rows]
    return [f.equal_zero(_linear(row, tracks)) for row in dict.fromkeys([*rows, *lighter])]


def _bounding_box(generators: Description, width: int) -> Iterator[Vector]:
    """Yield the bounds on single coordinates, which a person prefers even if they are no facets."""
    for at in range(1, width):
        for sign in (1, -1) if not any(line[at] for line in generators.lines) else ():
            if all(ray[0] or sign * ray[at] >= 0 for ray in generators.rays):
                least = min(sign * ray[at] // ray[0] for ray in generators.rays if ray[0])
                yield combination(-least, unit(width, 0), sign, unit(width, at))


def _lightened(row: Vector, equalities: Sequence[Vector]) -> Vector:
    """Return a row that says the same where the equalities hold, with few and small terms."""

    def size(row: Vector) -> tuple[int, int]:
        return len(row) - row[1:].count(0), weight(row)

    while True:
        rows = (
            primitive(combination(e[at], row, -row[at], e))
            for each in equalities
            for e in (each, negate(each))
            for at in range(1, len(row))
            if e[at] > 0 and row[at]
        )
        best = min([row, *(other for other in rows if weight(other))], key=size)
        if best is row:
            return row
        row = best

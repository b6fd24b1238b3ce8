"""Automata over one list of variables, cut by formulas and enclosed by literals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from nddkit.describing.shortness import as_congruence, length, with_remainders
from nddkit.engine.automaton import Automaton, Operation
from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.conjoin import Pending, Tracks
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import And, Atom, Formula, Not
from nddkit.logic.linear import Derived, Linear, Variable, of, remainder, total
from nddkit.ops import atoms, boolean
from nddkit.ops.diagram import Diagram
from nddkit.ops.periods import enclosing_lattice
from nddkit.plan.tables import hull_of
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.lattice import Lattice
from nddkit.polyhedra.linear import Vector, combination, unit
from nddkit.sets.routes import plan_of
from nddkit.sets.value import SetValue
from nddkit.support.budget import ONE_ROUND, charged, spend

#: Up to this divisor a quotient is a track itself.
_SMALL = 100
#: A region of members, and one of non-members.
Sides = tuple[Automaton, Automaton]


class Regions:
    """A region is an automaton with a track for each variable. Results are remembered.

    A region that is the whole of `value` shares its hull with that set, which `info` prints too.
    """

    def __init__(
        self, variables: Sequence[Variable], base: int, value: SetValue | None = None
    ) -> None:
        self.variables, self.base, self._value = tuple(variables), base, value
        self._tracks = Tracks(base, variables)
        self._met: dict[tuple[Automaton, Formula], Automaton] = {}
        self._atoms: dict[Formula, Automaton] = {}

    def point(self, vector: Vector) -> Assignment:
        return Assignment(zip(self.variables, vector, strict=True))

    def product(self, operation: Operation, left: Automaton, right: Automaton) -> Automaton:
        a, b = Diagram(self.variables, left), Diagram(self.variables, right)
        return self._tracks.combine(operation, a, b).automaton

    def meet(self, region: Automaton, formula: Formula) -> Automaton:
        """Return the members that satisfy a formula without quantifiers."""
        if not region:
            return region
        if (found := self._met.get((region, formula))) is None:
            spend(ONE_ROUND)
            found = self._met[region, formula] = self._meet(region, formula)
        return found

    def _meet(self, region: Automaton, formula: Formula) -> Automaton:
        if isinstance(formula, Not):
            return self.product(Operation.MINUS, region, self.meet(region, formula.parts[0]))
        if isinstance(formula, And):
            return self.meet_all(region, formula.parts)
        assert isinstance(formula, Atom)
        if any(isinstance(unknown, Derived) for unknown, _ in formula.linear.terms):
            if formula not in self._atoms:
                self._atoms[formula] = build(formula, self.variables, self.base).automaton
            return self.product(Operation.AND, region, self._atoms[formula])
        within = Diagram(self.variables, region)
        return self._tracks.restrict(within, Pending(formula, True), {}).automaton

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

    def _lifted(
        self, region: Automaton, quotients: Sequence[Derived]
    ) -> tuple[Automaton, list[Linear]]:
        """Return the members with a further track for each quotient, and the term of each track.

        A large divisor is cheaper as a modulus than as a coefficient, so the remainder stands in.
        """
        order, parts = list(self.variables), list[Formula]()
        values = {v: of(v) for v in order}
        for term in quotients:
            t, k, new = term.argument, term.divisor, Variable("track")
            order.insert(1 + max(map(order.index, t.free)), new)
            values[new] = of(term) if k <= _SMALL else remainder(t, k)
            parts += f.conjuncts(f.equal_zero(values[new].plus(of(new), -1)))
        wide = boolean.extend(Diagram(self.variables, region), tuple(order)).automaton
        return Regions(order, self.base).meet_all(wide, parts), [values[v] for v in order]

    def enclosure(self, region: Automaton, quotients: Sequence[Derived] = ()) -> list[Formula]:
        """Return the constraints of the lattice and the hull of a region that is not empty.

        With quotients as further coordinates, these constraints may hold `floor` and `mod` terms.
        """
        lifted, tracks = self._lifted(region, quotients)
        value = self._value
        hull = plan_of(value).hull() if value and lifted == value.try_small() else hull_of(lifted)
        generators, (facets, equalities) = hull
        congruences = _lattice(lifted).congruences
        found = [f.congruent_zero(_linear(row, tracks), k) for row, k in congruences]
        found += [f.equal_zero(_linear(row, tracks)) for row in equalities]
        rows = [*facets, *_bounding_box(generators, len(tracks) + 1)]
        found += [as_congruence(f.at_least_zero(_linear(row, tracks))) for row in charged(rows, 8)]
        return list(dict.fromkeys(p for each in found for p in f.conjuncts(each) if p.free))

    def equations(self, region: Automaton) -> list[Formula]:
        """Return equations that define the affine hull of a region that is not empty."""
        tracks = list(map(of, self.variables))
        return [f.equal_zero(_linear(row, tracks)) for row in _lattice(region).equalities]


def _lattice(region: Automaton) -> Lattice:
    """This pass over the states is in Python, so it counts as several against the work."""
    spend(3 * region.size)
    return enclosing_lattice(Diagram(("",) * region.dimension, region))


def _linear(row: Vector, tracks: Sequence[Linear]) -> Linear:
    return with_remainders(total(zip(tracks, row[1:], strict=True), row[0]))


def _bounding_box(generators: Description, width: int) -> Iterator[Vector]:
    """Yield the bounds on single coordinates, which a person prefers even if they are no facets."""
    for at in range(1, width):
        for sign in (1, -1) if not any(line[at] for line in generators.lines) else ():
            if all(ray[0] or sign * ray[at] >= 0 for ray in generators.rays):
                least = min(sign * ray[at] // ray[0] for ray in generators.rays if ray[0])
                yield combination(-least, unit(width, 0), sign, unit(width, at))

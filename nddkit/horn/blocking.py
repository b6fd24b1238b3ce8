"""Property-directed reachability (PDR, also known as IC3), which is the route "blocking".

Sets of states that lead to false are blocked, depth by depth. It asks clause learning for
single steps, so it needs neither automata nor a list of all cases.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import combinations

from nddkit.describing.description import Described
from nddkit.logic import formula as f
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import Atom, Formula, Kind
from nddkit.logic.linear import Linear, by_serial, derived_in, total
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.logic.splitting import sentences
from nddkit.loops.program import Program, State, Transition, Variables, renaming
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import charged, spend

#: Inequalities over the variables of a location.
Cube = tuple[Formula, ...]


class Blocking:
    """A cube is *blocked* to depth k if no derivation of at most k steps ends in it.

    A *goal* is a cube from which false may follow, with a depth. If no transition enters it from
    what is unblocked one step lower, it is blocked and widened. Otherwise a source of that
    transition gets a goal, until all sources have states that are known to be reached. Once no
    cube is blocked to exactly some depth, those blocked further are never entered at all.
    """

    def __init__(self, program: Program) -> None:
        self._locations: dict[str | None, Variables] = {None: ()}
        self._locations.update(program.locations.items())
        self._into = {
            x: sorted(program.into(x), key=lambda step: len(step.sources)) for x in self._locations
        }
        self._blocked: dict[str | None, dict[Cube, int]] = {x: {} for x in self._locations}
        self._reached: dict[str | None, list[Vector]] = {x: [] for x in self._locations}
        self.reasons: dict[State, tuple[Transition, list[State]]] = {}
        self._goals: list[tuple[str | None, Cube, int]] = []
        self._search = cache(lambda step: sentences.Learner(step.formula))
        self._placed = cache(self._over)
        self._denied, self._among = cache(self._denial), cache(self._points)
        self._at = cache(f.at_point)
        self.depth = 0

    def run(self) -> dict[str, Described] | None:
        """Return invariants, or None once `reasons` has a derivation of false."""
        while not self._reached[None]:
            if self._goals:
                self._pursue(*self._goals[-1])
                continue
            for depth in range(1, self.depth):
                for name, cubes in self._blocked.items():
                    for cube in [cube for cube in cubes if cubes[cube] == depth]:
                        if (core := self._core(name, cube, depth + 1)) is not None:
                            self._block(name, core, depth + 1)
                if all(depth not in cubes.values() for cubes in self._blocked.values()):
                    return {
                        name: Described(f.conjunction(self._frame(name, own, depth)), own)
                        for name, own in self._locations.items()
                        if name is not None
                    }
            self.depth += 1
            self._goals.append((None, (), self.depth))
        return None

    def _over(self, name: str | None, formula: Formula, variables: Variables) -> Formula:
        return renaming(self._locations[name], variables)(formula)

    def _denial(self, name: str, cube: Cube, variables: Variables) -> Formula:
        return f.disjunction(f.negate(self._placed(name, x, variables)) for x in cube)

    def _points(self, name: str, count: int, variables: Variables) -> Formula:
        """Return the formula of the states that were reached, of which there are so many."""
        return f.disjunction(self._at(variables, point) for point in self._reached[name][:count])

    def _frame(self, name: str, variables: Variables, depth: int) -> list[Formula]:
        """Return formulas that hold of every state derived in so many steps."""
        cubes = (cube for cube, most in self._blocked[name].items() if most >= depth)
        return [self._denied(name, cube, variables) for cube in cubes] if depth else [f.FALSE]

    def _assumed(self, step: Transition, cube: Cube, depth: int, known: int) -> list[list[Formula]]:
        """Return what holds of each source, and of the target, when a step first enters a cube.

        The first sources are `known`: they are among the states reached.
        """
        found: list[list[Formula]] = []
        for name, own in zip(step.sources, step.ins, strict=True):
            if len(found) < known:
                found.append([self._among(name, len(self._reached[name]), own)])
            else:
                outside = [self._denied(name, cube, own)] if name == step.target else []
                found.append(self._frame(name, own, depth - 1) + outside)
        return [*found, [self._placed(step.target, x, step.outs) for x in cube]]

    def _entry(self, step: Transition, assumed: list[list[Formula]]) -> Assignment | None:
        return self._search(step).solution([x for each in assumed for x in each])

    def _core(self, name: str | None, cube: Cube, depth: int) -> Cube | None:
        """Return a part of a cube that is blocked to a depth, unless a step may enter the cube."""
        needed: set[Formula] = set()
        for step in self._into[name]:
            if self._entry(step, assumed := self._assumed(step, cube, depth, 0)) is not None:
                return None
            core = set(self._search(step).core)
            needed.update(x for x, own in zip(cube, assumed[-1], strict=True) if own in core)
        return tuple(x for x in cube if x in needed)

    def _pursue(self, name: str | None, cube: Cube, depth: int) -> None:
        for step in self._into[name]:
            goal = None
            for known in range(len(step.sources) + 1):
                assumed = self._assumed(step, cube, depth, known)
                if (values := self._entry(step, assumed)) is None:
                    break
                if known == len(step.sources):
                    ends = zip((name, *step.sources), (step.outs, *step.ins), strict=True)
                    state, *premises = (
                        (x, tuple(values.get(v, 0) for v in own)) for x, own in ends
                    )
                    if state not in self.reasons:
                        self.reasons[state] = step, premises
                        self._reached[name].append(state[1])
                    self._goals.pop()
                    return
                others = [x for each in assumed[:known] + assumed[known + 1 :] for x in each]
                goal = known, list(self._search(step).implicant(others)), values
            if goal:
                source, own = step.sources[goal[0]], step.ins[goal[0]]
                back = renaming(own, self._locations[source])
                self._goals.append((source, tuple(map(back, _shadow(*goal[1:], own))), depth - 1))
                return
        cube = self._widened(name, cube, depth)
        while depth < self.depth and self._core(name, cube, depth + 1) is not None:
            depth += 1
        self._block(name, cube, depth)
        self._goals.pop()

    def _widened(self, name: str | None, cube: Cube, depth: int) -> Cube:
        """Drop inequalities, and replace two by their sum, as long as the cube stays blocked."""
        found = self._core(name, cube, depth)
        assert found is not None
        for literal in found:
            if literal in found:
                wider = self._core(name, tuple(x for x in found if x is not literal), depth)
                found = found if wider is None else wider
        tried = set()
        while pair := next((x for x in combinations(found, 2) if x not in tried), None):
            tried.add(pair)
            both = f.at_least_zero(total((x.linear, 1) for x in pair if isinstance(x, Atom)))
            wider = self._core(name, (*(x for x in found if x not in pair), both), depth)
            found = found if wider is None else wider
        return found

    def _block(self, name: str | None, cube: Cube, depth: int) -> None:
        cubes, own = self._blocked[name], set(cube)
        for other in [x for x, most in cubes.items() if most <= depth and own.issubset(x)]:
            del cubes[other]
        cubes[cube] = max(depth, cubes.get(cube, 0))


def _shadow(literals: Iterable[Formula], values: Assignment, kept: Variables) -> list[Formula]:
    """Return inequalities over some variables that hold at a solution, and imply that one exists.

    Each other variable becomes what an equation says, or else the bound on it that is nearest at
    this solution. Where that would take a quotient, it keeps its value. All rows then still hold.
    """
    rows = {x.linear: x.free for x in literals if isinstance(x, Atom) and x.kind is Kind.AT_LEAST}
    for v in sorted(frozenset().union(*rows.values()).difference(kept), key=by_serial):
        spend(20 + len(rows) / 8)
        users, value = [row for row, free in rows.items() if v in free], Linear((), values[v])
        for row in users:
            del rows[row]
        if all(v not in term.free for term in derived_in(users)):
            if len({row.coefficient(v) > 0 for row in users}) < 2:
                continue
            units = (row for row in users if abs(row.coefficient(v)) == 1)
            ranks = {row: (row.times(-1) not in users, values.value(row)) for row in units}
            value = min(ranks, key=ranks.__getitem__).solved_for(v) if ranks else value
        changed = map(Substitution({v: value}).linear, charged(users, 10))
        rows.update((row, row.free) for row in changed if row.terms)
    return [x for x in dict.fromkeys(map(f.at_least_zero, rows)) if x is not f.TRUE]

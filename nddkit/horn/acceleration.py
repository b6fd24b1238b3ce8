"""Runs to a bad state of a linear program, however long, by accelerated search."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from nddkit.horn.unrolling import Unrolling
from nddkit.logic import formula as f
from nddkit.logic.linear import Variable
from nddkit.loops.exploration import Exploration, some_point, state_of
from nddkit.loops.images import Images
from nddkit.loops.moves import Move
from nddkit.loops.partitions import partition
from nddkit.loops.program import Program, Transition, as_set, fixing
from nddkit.loops.widening import Analysis
from nddkit.ops.atoms import finite
from nddkit.plan import deciding
from nddkit.polyhedra.linear import Vector, pivot
from nddkit.polyhedra.system import weight
from nddkit.sets import members, questions, relations
from nddkit.sets.combine import intersection
from nddkit.sets.maps import fixed
from nddkit.sets.value import SetValue, of_automaton
from nddkit.support.space import Space, slots
from nddkit.support.turns import Unsuited


class Leg(NamedTuple):
    """A transition, or a shortcut, and the state to which it leads."""

    move: Transition | Move
    end: Vector


def narrowed(program: Program) -> Program:
    """Return the program that starts in one state alone, if that makes arguments constant.

    Its runs are runs of the program. With a constant put in for each parameter, a guard such as
    x ≥ 777·n needs only a small automaton.
    """
    _check_linear(program)
    facts = (t for t in program.transitions if not t.sources and t.target is not None)
    if (fact := next((t for t in facts if deciding.has_solution(t.formula, 2)), None)) is None:
        raise Unsuited
    point = dict(zip(fact.outs, deciding.solution(fact.formula, fact.outs, 2), strict=True))
    steps = [_with_values(fact, point), *(t for t in program.transitions if t.sources)]
    program = replace(program, transitions=steps)
    constants = {
        name: {pivot(row) - 1: -row[0] for row in cube.equalities if weight(row) == 1}
        for name, cubes in Analysis(Images(program), partition(program), 1).run().items()
        for cube in cubes
    }
    for at, step in enumerate(steps):
        ends = zip(step.sources, step.ins, strict=True)
        values = {ins[i]: x for name, ins in ends for i, x in constants.get(name, {}).items()}
        steps[at] = _with_values(step, values)
    if not any(constants.values()):
        raise Unsuited
    return program


def _check_linear(program: Program) -> None:
    if any(len(step.sources) > 1 for step in program.transitions):
        raise Unsuited


def _with_values(step: Transition, values: dict[Variable, int]) -> Transition:
    equations = f.at_point(values, values.values())
    return replace(step, formula=f.conjunction([fixing(values)(step.formula), equations]))


class Acceleration:
    """Explores a program in which no transition has several sources, from its first layer on."""

    def __init__(self, program: Program) -> None:
        _check_linear(program)
        self._program, self._seen, self._first = program, 0, Unrolling(program)
        if self._first.advance():
            raise Unsuited
        self._steps: dict[Move, Transition] = {}
        self._bad: list[tuple[Transition, SetValue]] = []
        for step in (step for step in program.transitions if step.sources):
            pairs = as_set(step.relation)
            if step.target is None:
                self._bad.append((step, pairs))
            else:
                r = relations.over_slots(pairs, step.inputs, slots("out", len(step.outs)))
                self._steps[Move(step.sources[0], step.target, relations.unlabelled(r))] = step
        self._initial = {name: as_set(states) for name, states in self._first.reached.items()}
        self.exploration = Exploration(self._initial, list(self._steps), traced=True)
        self.is_closed = False

    def advance(self) -> list[Leg] | None:
        """Explore for a round, and return a run to the first bad state that it reached."""
        is_closed = not self.exploration.advance()
        gains = self.exploration.gains
        news = [] if self._seen else list(self._initial.items())
        for location, states in news + [(g.move.target, g.new) for g in gains[self._seen :]]:
            for query, bad in self._bad:
                if query.sources[0] == location and members.is_inhabited(
                    hit := intersection(states, bad)
                ):
                    return [*self._run(location, hit), Leg(query, ())]
        self._seen, self.is_closed = len(gains), is_closed
        return None

    def _run(self, location: str, goals: SetValue) -> list[Leg]:
        """Return a run to one of some states. A last shortcut ends at the first that it meets."""
        legs: list[Leg] = []
        point = some_point(goals)
        for move, before, after in self.exploration.history(location, point):
            end = state_of(after, len(move.pairs.outs))
            if move.difference and not legs:
                start = self._single(state_of(before, len(end)))
                ahead = intersection(self.exploration.image(move.pairs, start), goals)
                nearest = questions.least(ahead, move.difference)
                end = nearest.member if nearest else end
            legs.append(Leg(self._steps.get(move, move), end))
            location, point = move.source, before
        first = state_of(point, len(self._program.locations[location]))
        return [Leg(self._first.reason((location, first))[0], first), *legs[::-1]]

    def _single(self, point: Vector) -> SetValue:
        names = slots("in", len(point))
        return of_automaton(Space(names), finite(self._program.base, len(point), [point]))

    def one_round(self, shortcut: Move, start: Vector, end: Vector) -> list[Leg]:
        """Return the legs by which the cycle of a shortcut, taken once, joins two states."""
        reached = [self._single(start)]
        for move in shortcut.cycle[:-1]:
            reached.append(self.exploration.image(move.pairs, reached[-1]))
        legs = []
        for move, states in zip(shortcut.cycle[::-1], reached[::-1], strict=True):
            legs.append(Leg(self._steps.get(move, move), end))
            if states is not reached[0]:
                sources = fixed(move.pairs.value, dict(zip(move.pairs.outs, end, strict=True)))
                end = state_of(some_point(intersection(states, sources)), len(move.pairs.ins))
        return legs[::-1]

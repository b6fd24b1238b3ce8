"""Exact forward search, which finds the traces to bad states."""

from __future__ import annotations

from dataclasses import dataclass

from nddkit.engine.automaton import Operation
from nddkit.loops.program import Program, States, Transition, state_names
from nddkit.ops import words
from nddkit.ops.atoms import between, nothing
from nddkit.ops.boolean import combine
from nddkit.ops.diagram import Diagram
from nddkit.ops.quantifiers import exists
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import spend
from nddkit.support.space import slots
from nddkit.support.trampoline import postorder

#: A location, a state there, and its layer.
_Goal = tuple[str | None, Vector, int]


@dataclass(frozen=True, eq=False)
class Inference:
    """A transition gives a state from those of its premises."""

    step: Transition
    point: Vector
    premises: tuple[Inference, ...]


class Unrolling:
    """Layer k holds the states whose shallowest derivation is k transitions deep."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._layers: list[dict[str, States]] = [{}]
        self.reached = {
            name: nothing(program.base, state_names(len(variables)))
            for name, variables in program.locations.items()
        }
        self._is_linear = all(len(step.sources) < 2 for step in program.transitions)
        self._earlier = [self.reached]

    @property
    def depth(self) -> int:
        return len(self._layers) - 1

    @property
    def is_closed(self) -> bool:
        """Whether `reached` is everything reachable."""
        return self.depth > 0 and not self._layers[-1]

    def _leaving(self, step: Transition, depth: int) -> Diagram[str] | None:
        """Return the pairs of a transition that may be new after a layer.

        With several sources, one state in the layer is enough, and the others may be older.
        """
        layer = self._layers[depth]
        if not step.sources:
            return None if depth else step.relation
        if layer.keys().isdisjoint(step.sources):
            return None
        known = layer if len(step.sources) == 1 else self._earlier[depth]
        return step.leaving([known[source] for source in step.sources])

    def advance(self) -> Inference | None:
        """Add a layer, or return a shortest trace to a bad state. An exception changes nothing."""
        reached = dict(self.reached)
        for step in sorted(self._program.transitions, key=lambda step: step.target is not None):
            spend(50)
            if pairs := self._leaving(step, self.depth):
                if step.target is None:
                    return self._trace()
                ends = step.ends(pairs)
                reached[step.target] = combine(
                    Operation.OR, reached[step.target], ends, ends.variables
                )
        layer = {
            name: combine(Operation.MINUS, states, self.reached[name], states.variables)
            for name, states in reached.items()
            if states != self.reached[name]
        }
        self._layers.append(layer)
        self.reached = reached
        if not self._is_linear:
            self._earlier.append(reached)
        return None

    def _trace(self) -> Inference:
        """Walk back: every state of a layer follows from states of earlier ones."""
        reasons: dict[_Goal, tuple[Transition, list[_Goal]]] = {}

        def premises(goal: _Goal) -> list[_Goal]:
            reasons[goal] = self._reason(*goal)
            return reasons[goal][1]

        found: dict[_Goal, Inference] = {}
        bad: _Goal = (None, (), self.depth + 1)
        for goal in postorder([bad], premises):
            step, earlier = reasons[goal]
            found[goal] = Inference(step, goal[1], tuple(found[x] for x in earlier))
        return found[bad]

    def _reason(
        self, location: str | None, point: Vector, depth: int
    ) -> tuple[Transition, list[_Goal]]:
        for step in self._program.transitions:
            if step.target == location and (pairs := self._leaving(step, depth - 1)):
                outputs = slots("out", len(point))
                for name, value in zip(outputs, point, strict=True):
                    pairs = between(pairs, name, value, value)
                starts = exists(pairs, outputs)
                if (start := words.sample(starts.automaton)) is not None:
                    values = dict(zip(starts.variables, start, strict=True))
                    points = (tuple(values[x] for x in names) for names in step.blocks)
                    found = zip(step.sources, points, strict=True)
                    return step, [(x, p, self._layer_of(x, p, depth - 1)) for x, p in found]
        raise AssertionError("a state of a layer has no derivation")

    def _layer_of(self, location: str, point: Vector, depth: int) -> int:
        while not (
            (states := self._layers[depth].get(location))
            and words.contains(states.automaton, point)
        ):
            depth -= 1
        return depth

"""Exact forward search, or bounded model checking, which finds the traces to bad states."""

from __future__ import annotations

from nddkit.engine.automaton import Operation
from nddkit.loops.program import Program, State, States, Transition
from nddkit.ops import words
from nddkit.ops.atoms import between, nothing
from nddkit.ops.boolean import combine
from nddkit.ops.diagram import Diagram
from nddkit.ops.quantifiers import exists
from nddkit.support.budget import ONE_ROUND, spend
from nddkit.support.space import slots


class Unrolling:
    """Layer k holds the states whose shallowest derivation is k transitions deep."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._layers: list[dict[str, States]] = [{}]
        self.reached = {
            name: nothing(program.base, slots("in", len(variables)))
            for name, variables in program.locations.items()
        }
        self._is_linear = all(len(step.sources) < 2 for step in program.transitions)
        self._earlier = [self.reached]
        #: For the states of a trace, a layer in or before which each lies.
        self._depths: dict[State, int] = {}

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

    def advance(self) -> bool:
        """Add a layer, or return True if false follows. An exception changes nothing."""
        reached = dict(self.reached)
        for step in sorted(self._program.transitions, key=lambda step: step.target is not None):
            spend(ONE_ROUND)
            if pairs := self._leaving(step, self.depth):
                if step.target is None:
                    return True
                old = reached[step.target]
                reached[step.target] = combine(Operation.OR, old, step.ends(pairs), old.variables)
        layer = {
            name: combine(Operation.MINUS, states, self.reached[name], states.variables)
            for name, states in reached.items()
            if states != self.reached[name]
        }
        self._layers.append(layer)
        self.reached = reached
        if not self._is_linear:
            self._earlier.append(reached)
        return False

    def reason(self, state: State) -> tuple[Transition, list[State]]:
        """Return how a state of a layer follows from states of earlier ones."""
        (location, point), depth = state, self._depths.get(state, self.depth)
        while location is not None and not (
            (layer := self._layers[depth].get(location)) and words.contains(layer.automaton, point)
        ):
            depth -= 1
        if location is not None:
            depth -= 1
        for step in self._program.into(location):
            if pairs := self._leaving(step, depth):
                for name, value in zip(outputs := slots("out", len(point)), point, strict=True):
                    pairs = between(pairs, name, value, value)
                starts = exists(pairs, outputs)
                if (start := words.sample(starts.automaton)) is not None:
                    values = dict(zip(starts.variables, start, strict=True))
                    points = (tuple(values[x] for x in names) for names in step.blocks)
                    premises: list[State] = list(zip(step.sources, points, strict=True))
                    self._depths.update(dict.fromkeys(premises, depth))
                    return step, premises
        raise AssertionError("a state of a layer has no derivation")

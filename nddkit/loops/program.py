"""Programs of locations and transitions. Horn clauses are one, and so is a single loop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain

from nddkit.engine.automaton import Operation
from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.cases import CaseSplit
from nddkit.logic.formula import Atom, Formula
from nddkit.logic.linear import Linear, Variable, derived_in, of
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.logic.rows import lifted, system_of
from nddkit.ops.boolean import combine
from nddkit.ops.diagram import Diagram
from nddkit.ops.quantifiers import exists
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.sets.value import SetValue, of_automaton
from nddkit.support.caching import cached_property
from nddkit.support.space import Names, Space, interleaved, slots
from nddkit.support.trampoline import postorder

#: Sets of states are over the slots "in"; a transition is over "in" and "out", interleaved.
States = Diagram[str]
Variables = tuple[Variable, ...]
#: For each location, conjunctions of constraints whose union holds its reachable states.
Invariant = dict[str, list[System]]
#: Beyond this many cases, the disjunctions of a transition that remain are left out.
_MAX_CASES = 200


def as_set(states: States) -> SetValue:
    return of_automaton(Space(states.variables), states.automaton)


@dataclass(frozen=True, eq=False)
class Transition:
    """From one state of each source to one of the target.

    With no source it gives initial states, and with no target, bad ones. `ins` has the variables of
    each source. `origin` lists the clauses that it stands for, each after its premises, with None
    for each source.
    """

    sources: tuple[str, ...]
    target: str | None
    formula: Formula
    ins: tuple[Variables, ...]
    outs: Variables
    base: int = 2
    origin: tuple[int | None, ...] = ()

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """Where each source's coordinates begin, and then the target's."""
        return (0, *accumulate(map(len, self.ins)))

    @cached_property
    def blocks(self) -> list[Names]:
        """The slots of each source."""
        return [self.inputs[a:b] for a, b in zip(self.offsets, self.offsets[1:], strict=False)]

    @cached_property
    def inputs(self) -> Names:
        return slots("in", self.offsets[-1])

    @cached_property
    def relation(self) -> Diagram[str]:
        outputs = slots("out", len(self.outs))
        variables = dict(zip(self.inputs + outputs, chain(*self.ins, self.outs), strict=True))
        names = interleaved(*self.blocks, outputs)
        return Diagram(
            names, build(self.formula, [variables[x] for x in names], self.base).automaton
        )

    @cached_property
    def cases(self) -> CaseSplit:
        """Convex cases over hidden variables, the sources' coordinates and then the target's."""
        formula, hidden, _ = lifted(self.formula)
        return CaseSplit(formula, list(chain(hidden, *self.ins, self.outs)), most=_MAX_CASES)

    def leaving(self, starts: Sequence[States]) -> Diagram[str]:
        """Return the pairs that start in a set at each source."""
        pairs = self.relation
        for names, states in zip(self.blocks, starts, strict=True):
            pairs = combine(Operation.AND, pairs, Diagram(names, states.automaton), pairs.variables)
        return pairs

    def ends(self, pairs: Diagram[str]) -> States:
        """Return the states in which some pairs end."""
        found = exists(pairs, self.inputs).automaton
        return Diagram(slots("in", found.dimension), found)


#: A location and a state there; false is the one state of no location.
State = tuple[str | None, Vector]
#: Gives the transition by which a state was first derived, and the states of its sources.
Reason = Callable[[State], tuple[Transition, list[State]]]


@dataclass
class Program:
    """Locations may share variables, and then they share the guards on those."""

    base: int
    locations: dict[str, Variables]
    transitions: list[Transition] = field(default_factory=list)
    guards: dict[Atom, None] = field(default_factory=dict)

    def note_guards(self, step: Transition, formula: Formula | None = None) -> None:
        """Record the atoms of a transition's formula that speak of one of its ends alone."""
        nodes = f.nodes(formula or step.formula)
        atoms = [node for node in nodes if isinstance(node, Atom) and not derived_in([node.linear])]
        for name, own in zip((*step.sources, step.target), (*step.ins, step.outs), strict=True):
            if name is not None:
                shared = renaming(own, self.locations[name])
                self.add_guards(shared(atom) for atom in atoms if atom.free.issubset(own))

    def carry_guards(self) -> None:
        """Let each guard follow its variables through the transitions that merely copy them."""
        for step in self.transitions:
            equations = set(f.conjuncts(step.formula))
            for source, ins in zip(step.sources, step.ins, strict=True):
                if step.target is None or step.target == source:
                    continue
                copies = {
                    a: b
                    for x, a in zip(ins, self.locations[source], strict=True)
                    for y, b in zip(step.outs, self.locations[step.target], strict=True)
                    if f.equal_zero(of(x).plus(of(y), -1)) in equations
                }
                for way in (copies, {b: a for a, b in copies.items()}):
                    moved = renaming(way, way.values())
                    self.add_guards([moved(g) for g in self.guards if g.free.issubset(way)])

    def add_guards(self, atoms: Iterable[Formula]) -> None:
        for atom in atoms:
            if isinstance(atom, Atom) and f.negate(atom) not in self.guards:
                self.guards[atom] = None

    def at(self, location: str, guard: Atom) -> System | None:
        """Return a guard as a constraint on a location's states, if it has those variables."""
        variables = self.locations[location]
        return system_of(guard, variables) if guard.free.issubset(variables) else None

    def into(self, location: str | None) -> list[Transition]:
        return [step for step in self.transitions if step.target == location]

    def successors(self) -> dict[str, list[str]]:
        after: dict[str, list[str]] = {location: [] for location in self.locations}
        for step in self.transitions:
            for source in step.sources if step.target is not None else ():
                after[source].append(str(step.target))
        return after

    def in_order(self) -> list[str]:
        """Return the locations so that every transition leads forwards, unless it closes a loop."""
        after = self.successors()
        entries = [t.target for t in self.transitions if not t.sources and t.target is not None]
        return postorder([*entries, *after], after.__getitem__)[::-1]


def fixing(values: Mapping[Variable, int]) -> Substitution:
    return Substitution({v: Linear((), x) for v, x in values.items()})


def renaming(old: Iterable[Variable], new: Iterable[Variable]) -> Substitution:
    return Substitution(dict(zip(old, map(of, new), strict=True)))

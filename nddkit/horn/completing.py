"""From an invariant that proves a shrunk system safe to short ones for every location."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

from nddkit.describing.description import Described, described
from nddkit.engine.automaton import Operation
from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.rows import formula_of
from nddkit.loops.domain import Region
from nddkit.loops.images import ByCases
from nddkit.loops.program import (
    Invariant,
    Program,
    States,
    Variables,
    as_set,
    renaming,
    state_names,
)
from nddkit.loops.relaxing import Relaxed, relaxed
from nddkit.loops.widening import starts_of
from nddkit.ops.atoms import nothing
from nddkit.ops.boolean import combine
from nddkit.polyhedra.system import System, at_least, below, weight
from nddkit.support.budget import Attempt, charged, spend

#: Shortening ends after this much work, with the constraints that it has not tried left in.
_SHORTENING = 1_000_000
#: A longer union is not searched for cubes that are redundant.
_MAX_CUBES = 200
_WEIGHTS = (0, 1, 2, 4, 16)


def shortened(images: ByCases, invariant: Invariant) -> Invariant:
    """Make an invariant larger and simpler, as long as it is seen to stay a proof.

    All the inequalities above some weight go at once, if they can. Then two cubes give way to
    their join, and single constraints are dropped, the heaviest first.
    """
    proof = {name: _irredundant(cubes) for name, cubes in invariant.items()}

    def becomes(changes: Invariant) -> bool:
        larger = proof | {name: _irredundant(cubes) for name, cubes in changes.items()}
        if holds := _is_still_proof(images, proof, larger):
            proof.update(larger)
        return holds

    with Attempt(_SHORTENING):
        for most in _WEIGHTS:
            if becomes({x: [_lighter(cube, most) for cube in proof[x]] for x in proof}):
                break
        for ways in (_joins, _without_one_constraint):
            for name in images.program.in_order()[::-1]:
                tried: set[System] = set()
                while wider := next((x for x in ways(proof[name]) if x not in tried), None):
                    tried.add(wider)
                    becomes({name: [wider, *proof[name]]})
    return proof


def _joins(cubes: Sequence[System]) -> Iterator[System]:
    """Yield the join of all cubes, and then that of each two."""
    for some in (cubes, *combinations(cubes, 2)) if len(cubes) > 1 else ():
        yield _join(tuple(some))


@lru_cache(maxsize=1024)
def _join(cubes: tuple[System, ...]) -> System:
    spend(50)
    return Region.join(*filter(None, map(_region, cubes))).constraints


def _without_one_constraint(cubes: Sequence[System]) -> Iterator[System]:
    for cube in cubes:
        for row in (rows := cube.each())[::-1]:
            yield System(cube.dimension).meet(*(other for other in rows if other is not row))


def _lighter(cube: System, most: int) -> System:
    return cube._replace(inequalities=tuple(x for x in cube.inequalities if weight(x) <= most))


def _is_still_proof(images: ByCases, proof: Invariant, larger: Invariant) -> bool:
    """Only transitions that start in a cube that grew can leave the larger invariant."""
    steps = sorted(images.program.transitions, key=lambda step: step.target is not None)
    return all(
        _is_covered(part, [] if step.target is None else larger[step.target])
        for step in steps
        for starts in starts_of(step, larger)
        if any(start not in proof[x] for x, start in zip(step.sources, starts, strict=True))
        for part in images.parts(step, starts)
    )


def _is_covered(part: Relaxed, cubes: Sequence[System]) -> bool:
    """Return whether a part is seen to lie in a union: what is outside one cube, in the rest."""
    if any(map(part.region.satisfies, cubes)):
        return True
    if not 0 < len(touched := list(filter(part.meet, cubes))) <= _MAX_CUBES:
        return False
    broken = (row for row in touched[0].each() if not part.region.satisfies(row))
    parts = (part.meet(case) for row in broken for case in _outside(row))
    return all(_is_covered(rest, touched[1:]) for rest in parts if rest)


def _outside(constraint: System) -> list[System]:
    """Return constraints that together hold all that breaks a single one, or more."""
    anything = System(constraint.dimension)
    for row, n in constraint.congruences:
        rests = (anything._replace(congruences=((at_least(row, k), n),)) for k in range(1, n))
        return list(rests) if n <= _MAX_CUBES else [anything]
    return [anything.bounded_by(below(row)) for row in constraint.half_spaces]


@lru_cache(maxsize=1024)
def _region(cube: System) -> Region | None:
    """Return a region around a cube, unless the cube is empty."""
    return part.region if (part := relaxed(cube, cube.dimension)) else None


def _irredundant(cubes: Sequence[System]) -> list[System]:
    """Return a union without the cubes that are empty or lie within another."""
    kept = list(dict.fromkeys(cubes))
    for cube in charged(kept[::-1], 100) if len(kept) <= _MAX_CUBES else ():
        region = _region(cube)
        if not region or any(region.satisfies(other) for other in kept if other is not cube):
            kept.remove(cube)
    return kept


def completed(sliced: Program, invariant: Invariant) -> Invariant:
    """Give each inlined location the image of the invariants before it."""
    images, found = ByCases(sliced), dict(invariant)
    found |= {name: [] for name in sliced.locations if name not in invariant}
    for name in (name for name in sliced.in_order() if name not in invariant):
        found[name] = _irredundant(
            [
                region.constraints
                for step in sliced.transitions
                if step.target == name
                for starts in starts_of(step, found)
                for region in images.regions(step, starts)
            ]
        )
    return found


def in_between(sliced: Program, formulas: dict[str, Described]) -> Program:
    """Return the inlined locations, as a program that is safe if formulas for the others are.

    A transition assumes them of its sources, and is bad if it breaks that of its target.
    """

    def at(name: str, variables: Variables) -> Formula:
        return renaming(formulas[name].variables, variables)(formulas[name].formula)

    steps = []
    for step in sliced.transitions:
        ends = list(zip(step.sources, step.ins, strict=True))
        parts = [step.formula, *(at(*end) for end in ends if end[0] in formulas)]
        if step.target in formulas:
            parts.append(f.negate(at(step.target, step.outs)))
            step = replace(step, target=None, outs=())
        open_ends = [end for end in ends if end[0] not in formulas]
        sources, ins = tuple(x for x, _ in open_ends), tuple(own for _, own in open_ends)
        steps.append(replace(step, sources=sources, ins=ins, formula=f.conjunction(parts)))
    return Program(2, {x: own for x, own in sliced.locations.items() if x not in formulas}, steps)


def as_formulas(sliced: Program, invariant: Invariant) -> dict[str, Described]:
    """Return the unions of cubes as formulas over the variables of their locations."""
    return {
        name: Described(f.disjunction(formula_of(cube, own) for cube in invariant[name]), own)
        for name, own in sliced.locations.items()
    }


def exactly(sliced: Program, reached: dict[str, States]) -> dict[str, Described]:
    """Describe all reachable states, given those of the locations that were not inlined."""
    found = dict(reached)
    for name in (name for name in sliced.in_order() if name not in reached):
        states = nothing(sliced.base, state_names(len(sliced.locations[name])))
        for step in (step for step in sliced.transitions if step.target == name):
            ends = step.ends(step.leaving([found[source] for source in step.sources]))
            states = combine(Operation.OR, states, ends, ends.variables)
        found[name] = states
    formulas = {states: described(as_set(states)) for states in set(found.values())}
    return {name: formulas[states] for name, states in found.items()}

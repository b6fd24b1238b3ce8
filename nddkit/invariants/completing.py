"""From an invariant that proves a shrunk system safe to short ones for every location."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

from nddkit.describing.description import Described, described
from nddkit.engine.automaton import Operation
from nddkit.invariants.analysis import starts_of
from nddkit.invariants.images import ByPieces
from nddkit.invariants.pieces import Piece, outside
from nddkit.invariants.regions import Region
from nddkit.invariants.system import Invariant, States, System, Variables, as_set, state_names
from nddkit.logic import formula as f
from nddkit.logic import term
from nddkit.logic.formula import Formula
from nddkit.logic.translate import translate
from nddkit.ops.atoms import nothing
from nddkit.ops.boolean import combine
from nddkit.ops.shape import Constraints, together, weight
from nddkit.support.budget import Attempt, charged, spend
from nddkit.support.space import slots

#: Shortening ends after this much work, with the constraints that it has not tried left in.
_SHORTENING = 5_000_000
#: A longer union is not searched for cubes that are redundant.
_MAX_CUBES = 200
_WEIGHTS = (0, 1, 2, 4, 16)


def shortened(images: ByPieces, invariant: Invariant) -> Invariant:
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

    with Attempt(_SHORTENING, _SHORTENING):
        for most in _WEIGHTS:
            if becomes({x: [_lighter(cube, most) for cube in proof[x]] for x in proof}):
                break
        for ways in (_joins, _without_one_constraint):
            for name in images.system.in_order()[::-1]:
                tried: set[Constraints] = set()
                while wider := next((x for x in ways(proof[name]) if x not in tried), None):
                    tried.add(wider)
                    becomes({name: [wider, *proof[name]]})
    return proof


def _joins(cubes: Sequence[Constraints]) -> Iterator[Constraints]:
    """Yield the join of all cubes, and then that of each two."""
    for some in (cubes, *combinations(cubes, 2)) if len(cubes) > 1 else ():
        yield _join(tuple(some))


@lru_cache(maxsize=1024)
def _join(cubes: tuple[Constraints, ...]) -> Constraints:
    spend(50)
    return Region.join(*filter(None, map(_region, cubes))).constraints


def _without_one_constraint(cubes: Sequence[Constraints]) -> Iterator[Constraints]:
    for rows in map(Constraints.each, cubes):
        for row in rows[::-1]:
            yield together([Constraints(), *(other for other in rows if other is not row)])


def _lighter(cube: Constraints, most: int) -> Constraints:
    return cube._replace(inequalities=tuple(x for x in cube.inequalities if weight(x) <= most))


def _is_still_proof(images: ByPieces, proof: Invariant, larger: Invariant) -> bool:
    """Only transitions that start in a cube that grew can leave the larger invariant."""
    steps = sorted(images.system.transitions, key=lambda step: step.target is not None)
    return all(
        _is_covered(piece, [] if step.target is None else larger[step.target], step.offsets[-1])
        for step in steps
        for starts in starts_of(step, larger)
        if any(start not in proof[x] for x, start in zip(step.sources, starts, strict=True))
        for piece in images.parts(step, starts)
    )


def _is_covered(piece: Piece, cubes: Sequence[Constraints], offset: int = 0) -> bool:
    """Return whether a piece is seen to lie in a union: what is outside one, in the rest."""
    spend(50)
    if (region := piece.region(offset)) is None or any(map(region.satisfies, cubes)):
        return True
    touched = [cube for cube in cubes if (part := piece.meet(cube, offset)) and not part.is_empty()]
    if not 0 < len(touched) <= _MAX_CUBES:
        return False
    broken = [row for row in touched[0].each() if not region.satisfies(row)]
    parts = (piece.meet(case, offset) for case in outside(together(broken)))
    return all(_is_covered(part, touched[1:], offset) for part in parts if part)


@lru_cache(maxsize=1024)
def _region(cube: Constraints) -> Region | None:
    """Return a region around a cube, unless the cube is empty or has no constraint."""
    rows = [*cube.inequalities, *cube.equalities, *(row for row, _ in cube.congruences)]
    piece = Piece.everything(len(rows[0]) - 1).meet(cube) if rows else None
    return piece.region(0) if piece else None


def _irredundant(cubes: Sequence[Constraints]) -> list[Constraints]:
    """Return a union without the cubes that are empty or lie within another."""
    if Constraints() in cubes:
        return [Constraints()]
    kept = list(dict.fromkeys(cubes))
    for cube in charged(kept[::-1], 100) if len(kept) <= _MAX_CUBES else ():
        region = _region(cube)
        if not region or any(region.satisfies(other) for other in kept if other is not cube):
            kept.remove(cube)
    return kept


def completed(sliced: System, invariant: Invariant) -> Invariant:
    """Give each inlined location the image of the invariants before it."""
    images, found = ByPieces(sliced), dict(invariant)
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


def as_formulas(sliced: System, invariant: Invariant) -> dict[str, Described]:
    """Return the unions of cubes as formulas over the variables of their locations."""

    def formula(cube: Constraints, variables: Variables) -> Formula:
        names = slots("in", len(variables))
        return translate(term.constraints(names, *cube), dict(zip(names, variables, strict=True)))

    return {
        name: Described(f.disjunction(formula(cube, own) for cube in invariant[name]), own)
        for name, own in sliced.locations.items()
    }


def exactly(sliced: System, reached: dict[str, States]) -> dict[str, Described]:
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

"""From an invariant that proves a shrunk system safe to short ones for every location."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations
from math import inf

from nddkit.describing.coalescing import coalesced
from nddkit.describing.description import Described
from nddkit.horn.blocking import Blocking
from nddkit.logic import formula as f
from nddkit.logic.cases import systems_of
from nddkit.logic.formula import Formula
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rows import formula_of
from nddkit.loops.domain import Region
from nddkit.loops.images import Images, Part
from nddkit.loops.partitions import outside
from nddkit.loops.program import Invariant, Program, Transition, Variables, renaming
from nddkit.loops.relaxing import relaxed
from nddkit.loops.widening import arrivals
from nddkit.plan import costs
from nddkit.plan.deciding import has_solution
from nddkit.polyhedra.system import System, weight
from nddkit.support.budget import ONE_ROUND, Attempt, charged, spend
from nddkit.support.turns import Route, Unsuited, answer

Formulas = dict[str, Described]
_Image = Callable[[list[Transition], Variables], Formula]
#: Shortening ends after this much work, with the constraints that it has not tried left in.
_SHORTENING = 1_000_000
#: A longer union is not searched for cubes that are redundant.
_MAX_CUBES = 200
_WEIGHTS = (0, 1, 2, 4, 16)


def shortened(images: Images, invariant: Invariant) -> Invariant:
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
    spend(ONE_ROUND)
    return Region.join(*filter(None, map(_region, cubes))).constraints


def _without_one_constraint(cubes: Sequence[System]) -> Iterator[System]:
    for cube in cubes:
        for row in (rows := cube.each())[::-1]:
            yield System(cube.dimension).meet(*(other for other in rows if other is not row))


def _lighter(cube: System, most: int) -> System:
    return cube._replace(inequalities=tuple(x for x in cube.inequalities if weight(x) <= most))


def _is_still_proof(images: Images, proof: Invariant, larger: Invariant) -> bool:
    """Only transitions that start in a cube that grew can leave the larger invariant."""
    return all(
        _is_covered(part, [] if name is None else larger[name])
        for name in (None, *larger)
        for step, starts in arrivals(images.program, larger, name)
        if any(start not in proof[x] for x, start in zip(step.sources, starts, strict=True))
        for part in images.parts(step, starts)
    )


def _is_covered(part: Part, cubes: Sequence[System]) -> bool:
    """Return whether a part is seen to lie in a union: what is outside one cube, in the rest."""
    if any(map(part.region.satisfies, cubes)):
        return True
    if not 0 < len(touched := list(filter(part.meet, cubes))) <= _MAX_CUBES:
        return False
    anything = System(touched[0].dimension)
    broken = (row for row in touched[0].each() if not part.region.satisfies(row))
    parts = (part.meet(case) for row in broken for case in outside(row, _MAX_CUBES) or [anything])
    return all(_is_covered(rest, touched[1:]) for rest in parts if rest)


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


def as_formulas(program: Program, invariant: Invariant) -> Formulas:
    """Return the unions of cubes as formulas over the variables of their locations."""
    return {
        name: Described(f.disjunction(formula_of(cube, own) for cube in invariant[name]), own)
        for name, own in program.locations.items()
    }


def completed(sliced: Program, formulas: Formulas) -> Formulas:
    """Extend the invariants of some locations to the inlined ones, which form no loop.

    An inlined location can have exactly the image of the invariants before it. Where that is hard
    to write, regions around the image may do, and where it has too many cases, blocking finds a set
    that is small enough. Without bad states such a set says little, so blocking then joins late.
    """
    between = cache(lambda: _in_between(sliced, formulas))
    search = cache(lambda: Blocking(between()))
    exact, larger = dict(formulas), dict(formulas)

    def forwards(found: Formulas, image: _Image) -> Formulas:
        for name in (name for name in sliced.in_order() if name not in found):
            facts = [_as_fact(_assuming(step, found)) for step in sliced.into(name)]
            found[name] = Described(image(facts, own := sliced.locations[name]), own)
        return found

    def by_regions() -> Formulas:
        found = forwards(larger, _around_image)
        if any(has_solution(_assuming(step, found).formula, 2) for step in between().into(None)):
            raise Unsuited
        return found

    def by_blocking() -> Formulas:
        if (others := search().run()) is None:
            raise Unsuited
        return formulas | others

    routes = [
        Route("images", lambda: forwards(exact, _image)),
        Route("regions", by_regions, costs.COMPLETING_BY_REGIONS),
        Route("blocking", by_blocking, setup=0 if sliced.into(None) else costs.COMPLETING_SETUP),
    ]
    return answer("finding invariants for the inlined predicates", routes)


def _as_fact(step: Transition) -> Transition:
    return replace(step, formula=f.exists(step.formula.free.difference(step.outs), step.formula))


def _image(facts: list[Transition], variables: Variables) -> Formula:
    """Return the states of transitions without sources. A universal quantifier is eliminated."""
    cases: list[System] = []
    for fact in facts:
        try:
            cases += systems_of(fact.formula, fact.outs)
        except Unsuited:
            cases += systems_of(eliminated(fact.formula, inf), fact.outs)
    return coalesced(cases, variables)


def _around_image(facts: list[Transition], variables: Variables) -> Formula:
    images = Images(Program(2, {}))
    parts = (part for fact in facts for part in images.parts(fact, ()))
    cubes = _irredundant([part.region.constraints for part in parts])
    return f.disjunction(formula_of(cube, variables) for cube in cubes)


def _in_between(sliced: Program, formulas: Formulas) -> Program:
    """Return the inlined locations, as a program that is safe if formulas for the others are.

    A transition assumes them of its sources, and is bad if it breaks that of its target.
    """
    steps = [_assuming(step, formulas) for step in sliced.transitions]
    for at, step in enumerate(steps):
        if step.target in formulas:
            parts = [step.formula, f.negate(_over(formulas[step.target], step.outs))]
            steps[at] = replace(step, target=None, outs=(), formula=f.conjunction(parts))
    return Program(2, {x: own for x, own in sliced.locations.items() if x not in formulas}, steps)


def _over(invariant: Described, variables: Variables) -> Formula:
    return renaming(invariant.variables, variables)(invariant.formula)


def _assuming(step: Transition, formulas: Formulas) -> Transition:
    """Return a transition with the formulas that some sources have in place of those sources."""
    ends = list(zip(step.sources, step.ins, strict=True))
    parts = [step.formula, *(_over(formulas[x], own) for x, own in ends if x in formulas)]
    sources = tuple(x for x in step.sources if x not in formulas)
    ins = tuple(own for x, own in ends if x not in formulas)
    return replace(step, sources=sources, ins=ins, formula=f.conjunction(parts))

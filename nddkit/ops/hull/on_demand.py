"""The default method: find the paper's generators only where a facet is not yet confirmed."""

from __future__ import annotations

from nddkit.budget import checkpoint, step
from nddkit.engine import engine
from nddkit.engine.automaton import Automaton, Descent
from nddkit.ops.diagram import Diagram
from nddkit.ops.optimise import generator, opposite
from nddkit.polyhedra.duality import Description, canonical
from nddkit.polyhedra.linear import Vector, dot
from nddkit.polyhedra.polyhedron import Polyhedron, described, spanned

#: How many directions the engine is asked to optimise at once.
_BATCH = 8


def search(automaton: Automaton) -> tuple[dict[Vector, Descent], Description]:
    """Return generators of the hull's cone, each with the words that gave it, and its constraints.

    The generators found so far span a part of the hull. Minimising along one of its constraints
    either confirms it on the whole set or yields a generator that violates it. When all are
    confirmed the part is the whole. This ends: a generator is the value of a word without a loop,
    or comes from one loop and such a word, and there are finitely many of those.
    """
    optimiser, cone = engine().optimiser(automaton), engine().cone(automaton.dimension + 1)
    found: dict[Vector, Descent] = {}
    with step(lambda: f"computing a hull, at {len(found):,} generators") as report:
        while rows := cone.unseen(_BATCH):
            checkpoint()
            for row, descent in zip(rows, optimiser.descend([r[1:] for r in rows]), strict=True):
                new = generator(automaton, descent)
                assert new[0] or dot(row, new) < 0, "a loop must lower the value"
                if dot(row, new) < 0 and new not in found:
                    found[new] = descent
                    cone.add(new)
                    if back := opposite(automaton, descent):
                        backwards = generator(automaton, back)
                        found.setdefault(backwards, back)
                        cone.add(backwards)
        constraints = canonical(cone.facets(), cone.equalities())
        report(f"{len(constraints.rays):,} facets")
    return found, constraints


def hull(diagram: Diagram[str]) -> Polyhedron:
    """Return the closed convex hull of a set."""
    if not diagram:
        return spanned(diagram.variables, [], [])
    generators, constraints = search(diagram.automaton)
    return described(diagram.variables, list(generators), constraints)

"""The default method: find the paper's generators only where a facet is not yet confirmed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from nddkit.engine import Rows, engine
from nddkit.engine.automaton import Automaton, Descent
from nddkit.ops.optimise import generator, opposite
from nddkit.polyhedra.cone import described, growing
from nddkit.polyhedra.duality import Hull
from nddkit.polyhedra.linear import Vector, dot
from nddkit.support.budget import spend, step

#: Given rows (b, a), yields for each that fails on the set a generator which violates it.
Oracle = Callable[[Rows], Iterable[Vector]]
#: How many directions the engine is asked to optimise at once.
_BATCH = 8
#: The work of a round or of a new generator, besides what grows with its size.
_STEP_WORK = 10


def facet_loop(width: int, oracle: Oracle, known: Iterable[Vector] = (), batch: int = 1) -> Hull:
    """Return the cone over a set's closed hull, starting from some known generators.

    The generators found so far span a part of the hull. Minimising along one of its constraints
    either confirms it on the whole set or yields a generator that violates it. When all are
    confirmed the part is the whole.
    """
    found = set(known)
    with step(lambda: f"computing a hull, at {len(found):,} generators") as report:
        cone = growing(width, sorted(found))
        while rows := cone.unseen(batch):
            spend(_STEP_WORK + 2 * len(rows))
            for new in oracle(rows):
                if new not in found:
                    found.add(new)
                    cone.add(new)
        whole = described(cone.finished())
        report(f"{len(whole.constraints.rays):,} facets")
        return whole


def search(automaton: Automaton) -> tuple[Hull, dict[Vector, Descent]]:
    """Return the hull of a set that is not empty, and the words that gave each new generator.

    The loop ends: a generator is the value of a word without a loop, or comes from one loop and
    such a word, and there are finitely many of those.
    """
    optimiser = engine().optimiser(automaton)
    found: dict[Vector, Descent] = {}

    def oracle(rows: Sequence[Sequence[int]]) -> Iterator[Vector]:
        descents = optimiser.descend([row[1:] for row in rows], [-row[0] for row in rows])
        for row, descent in zip(rows, descents, strict=True):
            _, loop, suffix = descent
            if suffix and (new := generator(automaton, descent)) not in found:
                assert dot(row, new) < 0, "a word that is returned must violate its row"
                spend(_STEP_WORK + len(loop) + len(suffix) / 4)
                found[new] = descent
                yield new
                if back := opposite(automaton, descent):
                    found.setdefault(backwards := generator(automaton, back), back)
                    yield backwards

    return facet_loop(automaton.dimension + 1, oracle, batch=_BATCH), found

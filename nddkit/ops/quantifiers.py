"""Existential quantification, and the reordering of tracks that it makes possible."""

from __future__ import annotations

from collections.abc import Container, Hashable, Sequence

from nddkit.engine import engine
from nddkit.engine.automaton import Automaton, Comparison, Operation
from nddkit.ops.atoms import constrain, everything, nothing
from nddkit.ops.boolean import combine, complement, extend
from nddkit.ops.diagram import Diagram, Label
from nddkit.ops.words import sample
from nddkit.polyhedra.linear import Vector


def exists(diagram: Diagram[Label], dropped: Container[Label]) -> Diagram[Label]:
    """Return the projection onto the variables that are not dropped."""
    kept = [track for track, variable in enumerate(diagram.variables) if variable not in dropped]
    variables = tuple(diagram.variables[track] for track in kept)
    if len(kept) == len(diagram.variables):
        return diagram
    if not kept or not diagram:
        return (everything if diagram else nothing)(diagram.base, variables)
    return Diagram(variables, engine().project(diagram.automaton, kept))


def arrange(diagram: Diagram[Label], order: Sequence[Label]) -> Diagram[Label]:
    """Return the same set with its variables in the order that they have in a longer list.

    A track moves forward by getting an equal copy in its new place and being projected away.
    """
    own = set(diagram.variables)
    for place, variable in enumerate(v for v in order if v in own):
        old = diagram.variables
        if old[place] == variable:
            continue
        copy = object()
        wide: Diagram[Hashable] = Diagram(old, diagram.automaton)
        wide = extend(wide, (*old[:place], copy, *old[place:]))
        moved = exists(constrain(wide, {copy: 1, variable: -1}, Comparison.EQUAL, 0), {variable})
        rest = (other for other in old[place:] if other != variable)
        diagram = Diagram((*old[:place], variable, *rest), moved.automaton)
    return diagram


def partly_accepted(automaton: Automaton) -> Vector | None:
    """Return a vector of whose words a minimal table from outside accepts some, but not all.

    A projection accepts a word if it accepts a longer one for the same vector. If projecting onto
    all tracks changes neither the table nor its complement, the length of a word does not matter.
    """
    tracks = tuple(range(automaton.dimension))
    given = Diagram(tracks, automaton)
    for words in (given, complement(given)) if tracks else ():
        closed = Diagram(tracks, engine().project(words.automaton, tracks))
        if closed != words:
            return sample(combine(Operation.XOR, closed, words, tracks).automaton)
    return None

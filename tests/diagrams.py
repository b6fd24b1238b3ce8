"""Small finite sets as diagrams, beside the Python sets that are their oracle."""

from generators import box
from nddkit.ops.atoms import finite
from nddkit.ops.diagram import Diagram
from nddkit.ops.words import contains

RADIUS = 4


def drawn(rng, variables, base):
    """Return a set of vectors within the radius, and its diagram."""
    points = set(rng.sample(list(box(len(variables), RADIUS)), rng.randint(1, 6)))
    return points, Diagram(tuple(variables), finite(base, len(variables), points))


def members(diagram):
    """Return the members within the radius."""
    return {x for x in box(len(diagram.variables), RADIUS) if contains(diagram.automaton, x)}

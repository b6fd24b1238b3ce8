"""A relation drawn as arrows, from each input to its outputs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from nddkit.errors import InputError
from nddkit.formats import figures
from nddkit.formats.figures import Canvas, Layer, Place, Window
from nddkit.formats.plotting import given_window, picked, within
from nddkit.polyhedra.linear import Vector
from nddkit.sets import combine, members, questions
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue
from nddkit.support.budget import step
from nddkit.support.space import Names, interleaved, listing

#: By dimension, how far a window reaches at first, and how many arrows it holds with ease.
_REACH, _EASY = {1: 16, 2: 8, 3: 3}, {1: 100, 2: 300, 3: 200}
#: A window is widened until it has so many arrows, and beyond the most they are sampled.
_FEWEST, _MOST = 6, 600


def _doubled(window: Window) -> Window:
    """Return the window for pairs, whose tracks are interleaved."""
    return [side for side in window for _ in range(2)]


def _window(value: SetValue) -> Window:
    """Take in all pairs if they are few, and otherwise those around a pair with few digits."""
    dimension = len(value.names) // 2
    if (box := questions.box(value)) is None or (first := members.sample(value)) is None:
        return [(0, 0)] * dimension
    bounds: list[tuple[Any, Any]] = [
        (min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(box[::2], box[1::2], strict=True)
    ]
    if all(isinstance(x, int) for side in bounds for x in side) and (
        questions.count(within(value, _doubled(bounds))) <= _EASY[dimension]
    ):
        return bounds

    def around(reach: int) -> Window:
        window: Window = []
        for (least, greatest), *ends in zip(bounds, first[::2], first[1::2], strict=True):
            low = max(least, min(ends) - reach // 2)
            high = min(greatest, max(low + reach, *ends))
            window.append((max(least, min(low, high - reach)), high))
        return window

    def count(reach: int) -> int:
        return int(questions.count(within(value, _doubled(around(reach)))))

    reach = _REACH[dimension]
    while reach > 2 and count(reach) > _EASY[dimension]:
        reach -= 1
    while reach < 64 * _REACH[dimension] and count(reach) < _FEWEST:
        reach *= 2
    return around(reach)


def _bend(tail: Vector, head: Vector, points: set[Vector], pairs: set[Vector]) -> float:
    """Bend an arrow that would run through another point, or along the arrow back."""
    if len(tail) == 1:
        return 0.6
    steps = math.gcd(*(b - a for a, b in zip(tail, head, strict=True)))
    between = (
        tuple(a + (b - a) // steps * k for a, b in zip(tail, head, strict=True))
        for k in range(1, min(steps, 64))
    )
    return 0.2 if head + tail in pairs or not points.isdisjoint(between) else 0.0


def plot(pairs: Pairs, chosen: Names | None, window: Iterable[Place] | None, axes: Any) -> Any:
    """Draw the pairs with both ends in a window, projected onto the places of some inputs."""
    space = pairs.space
    if len(space.inputs) != len(space.outputs):
        raise InputError(
            f"arrows need tuples of one length, not {listing(space.inputs)} and "
            f"{listing(space.outputs)}; to_set().plot() shows the pairs as points"
        )
    given = given_window(window, names := space.inputs if chosen is None else chosen)
    places = list(map(space.inputs.index, names))
    kept = interleaved([pairs.ins[at] for at in places], [pairs.outs[at] for at in places])
    value = combine.project(pairs.value, kept)
    with value.guarded(), step("choosing the arrows to plot"):
        ranges, box = given or _window(value), questions.box(value)

    def draw(canvas: Canvas) -> None:
        shown = _doubled(canvas.shown)
        found, note = picked(value, shown, _MOST)
        is_whole = all(
            low <= least and greatest <= high
            for (least, greatest), (low, high) in zip(box or (), shown, strict=False)
        )
        label = "pairs" if is_whole else "pairs within the window"
        if space.parameters:
            label += f", for some {listing(space.parameters)[1:-1]}"
        colour, label = canvas.own(figures.RED, label + note)
        ends = [(pair[::2], pair[1::2]) for pair in found]
        points, joined = {end for pair in ends for end in pair}, {a + b for a, b in ends}
        canvas.dots(sorted(points), figures.BLUE, "inputs and outputs")
        moves = [(a, b, _bend(a, b, points, joined)) for a, b in ends if a != b]
        canvas.arrows(moves, colour, label, linewidth=0.9, shrinkA=3, shrinkB=3, mutation_scale=9)
        canvas.rings([a for a, b in ends if a == b], *canvas.own(figures.RED, "related to itself"))

    layer = Layer("relation", names, ranges, draw, "no pairs in this window" if box else "no pairs")
    return figures.paint(axes, layer._replace(height=0.6), bool(given))

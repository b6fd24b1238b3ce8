"""Optima and bounds of finite sets, against their lists."""

from diagrams import drawn
from generators import seeds
from nddkit.ops.optimise import box, minimum
from nddkit.polyhedra.linear import dot


def test_optima_and_bounds(engine):
    for rng in seeds(6):
        points, diagram = drawn(rng, "xy", rng.choice([2, 3]))
        direction = rng.randint(-9, 9), rng.randint(-9, 9)
        best = minimum(diagram.automaton, direction)
        assert (best.value, best.member in points) == (min(dot(direction, x) for x in points), True)
        assert box(diagram.automaton) == [(min(x), max(x)) for x in zip(*points, strict=True)]

"""The lattice of a finite set is the one that its differences generate."""

from diagrams import drawn
from generators import seeds
from nddkit.ops.periods import enclosing_lattice
from nddkit.polyhedra.lattice import coset


def test_the_lattice_of_a_finite_set():
    for rng in seeds(20):
        points, diagram = drawn(rng, "xy", rng.choice([2, 3]))
        a, b = min(points)
        differences = [(x - a, y - b) for x, y in points]
        assert enclosing_lattice(diagram) == coset(("x", "y"), (a, b), differences)

"""A census lists each member once."""

from diagrams import drawn
from generators import seeds
from nddkit.ops.boolean import complement
from nddkit.ops.counting import Census


def test_a_finite_set_and_its_complement(engine):
    for rng in seeds(6):
        points, diagram = drawn(rng, "xy", rng.choice([2, 3]))
        census = Census(diagram.automaton)
        assert (census.total, sorted(census.members())) == (len(points), sorted(points))
        assert Census(complement(diagram).automaton).total is None

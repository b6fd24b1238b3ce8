"""Projection and the order of tracks, against Python's sets."""

from diagrams import drawn, members
from generators import seeds
from nddkit.ops.quantifiers import arrange, exists, partly_accepted


def test_a_projection_accepts_every_word_for_its_members(engine):
    for rng in seeds(4):
        points, diagram = drawn(rng, "xyz", 2)
        shadow = exists(diagram, {"y"})
        assert members(shadow) == {(x, z) for x, _, z in points}
        assert partly_accepted(shadow.automaton) is None


def test_tracks_change_places(engine):
    for rng in seeds(2):
        points, diagram = drawn(rng, "xyz", 2)
        assert members(arrange(diagram, "wzxy")) == {(z, x, y) for x, y, z in points}

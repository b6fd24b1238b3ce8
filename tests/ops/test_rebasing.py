"""A set that moves to another base gets the table that it would have been built with there."""

import pytest

from diagrams import drawn
from generators import seeds
from nddkit.ops.atoms import finite
from nddkit.ops.rebasing import common_root, rebased


@pytest.mark.parametrize(("old", "new", "root"), [(2, 4, 2), (9, 3, 3), (4, 8, 2)])
def test_bases_with_a_common_root(old, new, root):
    assert (common_root(old, new), common_root(old, 6)) == (root, None)
    for rng in seeds(3):
        points, diagram = drawn(rng, "xy", old)
        assert rebased(diagram.automaton, new) == finite(new, 2, points)

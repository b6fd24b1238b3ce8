"""Boolean operations against Python's sets."""

import pytest

from diagrams import RADIUS, drawn, members
from generators import box, seeds
from nddkit.engine.automaton import Operation
from nddkit.ops.boolean import combine, complement

TRUE_AT = {
    Operation.AND: {(True, True)},
    Operation.OR: {(True, True), (True, False), (False, True)},
    Operation.MINUS: {(True, False)},
    Operation.XOR: {(True, False), (False, True)},
}


@pytest.mark.parametrize("operation", Operation)
def test_operands_over_different_variables(engine, operation):
    for rng in seeds(3):
        (a, left), (b, right) = drawn(rng, "xy", 3), drawn(rng, "y", 3)
        inside = {(x, y): ((x, y) in a, (y,) in b) for x, y in box(2, RADIUS)}
        expected = {point for point, pair in inside.items() if pair in TRUE_AT[operation]}
        assert members(combine(operation, left, right, ("x", "y"))) == expected
        assert {point for point, pair in inside.items() if operation.holds(*pair)} == expected


def test_a_complement_holds_all_other_vectors(engine):
    for rng in seeds(3):
        points, diagram = drawn(rng, "xy", 2)
        assert members(complement(diagram)) == set(box(2, RADIUS)) - points
        assert complement(complement(diagram)) == diagram

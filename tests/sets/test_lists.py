"""Sets that are lists of points, against Python's own sets."""

import operator

import pytest

from generators import seeds
from nddkit import NDD, limits, validate

PRIME = 1_000_000_007
OPERATORS = [operator.and_, operator.or_, operator.sub, operator.xor]


@pytest.mark.parametrize("operate", OPERATORS)
def test_a_list_beside_a_waiting_set_gives_a_list(operate):
    for rng in seeds(4):
        size = rng.randint(150, 250)
        line = {(PRIME * k + 5, k % 3) for k in range(size)}
        text = f"0 <= x < {PRIME * size} and x mod {PRIME} = 5 and y = floor(x / {PRIME}) mod 3"
        points = {(PRIME * rng.randrange(300) + 5, rng.randrange(3)) for _ in range(size)}
        listed = NDD.from_points([(y, x) for x, y in points], ["y", "x"])
        with limits(states=1000):
            found = operate(NDD.parse(text, ["x", "y"]), listed)
            assert found._value.points == sorted(operate(line, points))
            found = operate(listed, NDD.parse(text, ["x", "y"])).project("x", "y")
            assert list(found) == sorted(operate(points, line))


@pytest.mark.parametrize("operate", OPERATORS)
def test_an_operand_that_cannot_be_listed(operate):
    points = {(PRIME * k + k % 2,) for k in range(-20, 20)}
    found = operate(NDD.parse(f"x mod {PRIME} = 1"), NDD.from_points(points, "x"))
    for x in (PRIME * k + r for k in range(-22, 22) for r in range(3)):
        assert ((x,) in found) == bool(operate({x % PRIME} & {1}, {1} if (x,) in points else set()))


def test_lists_stay_lists_and_keep_their_formula():
    for rng in seeds(10):
        a, b = ({tuple(rng.randint(-3, 3) for _ in "xyz") for _ in range(40)} for _ in "ab")
        found = (NDD.from_points(a, "x y z") - NDD.from_points(b, "x y z", base=3)).fix(y=1)
        expected = sorted((x, z) for x, y, z in a - b if y == 1)
        assert found._value.points == expected
        assert found == NDD.from_z3(found.to_z3(), ["x", "z"])
        assert validate(found.convex_hull(), found).proved

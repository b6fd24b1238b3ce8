"""Minimal members, against their definition on a box and against Normaliz's Hilbert bases."""

from operator import le

import PyNormaliz
import pytest
import z3

from generators import box, formula, seeds
from nddkit import NDD
from nddkit.support.turns import forced


@pytest.mark.parametrize("routes", [(), ("peeling",), ("unit steps",), ("steps",), ("automaton",)])
def test_the_front_of_a_finite_set_is_that_of_its_points(engine, routes):
    """Unit steps need a set that is closed upwards, so they get the closure within the box."""
    for rng in seeds(6):
        piece = formula(rng, ["x", "y"])
        points = [p for p in box(2, 4) if piece.value(dict(zip("xy", p, strict=True)))]
        front = [p for p in points if not any(q != p and all(map(le, q, p)) for q in points)]
        text = f"-4 <= x, y <= 4 and ({piece.text})"
        if routes == ("unit steps",):
            text = " or ".join(["false", *(f"{x} <= x <= 4 and {y} <= y <= 4" for x, y in front)])
        with forced(*routes):
            assert list(NDD.parse(f"{{ [x, y] : {text} }}").minimal()) == front


@pytest.mark.parametrize(("stride", "a", "b"), [(1, 103, 401), (3, 8280, 96521)])
def test_a_few_steps_find_a_huge_front_with_large_weights(stride, a, b):
    """Since a·stride < b, each y up to the first that suffices alone has its own least x."""
    whole = NDD.parse(f"x, y >= 0 and {a}x + {b}y >= 10^9 and x mod {stride} = 0")
    with forced("unit steps" if stride == 1 else "steps"):
        assert whole.minimal().count() == -(-(10**9) // b) + 1


def test_hilbert_bases_are_those_of_normaliz():
    for rng in seeds(12):
        names = [f"x{i}" for i in range(rng.randint(3, 5))]
        rows = [[rng.randint(-5, 5) for _ in names] for _ in range(rng.randint(1, len(names) - 2))]
        sums = [" + ".join(f"({a})*{x}" for a, x in zip(row, names, strict=True)) for row in rows]
        conditions = [f"{', '.join(names)} >= 0", f"{' + '.join(names)} > 0"]
        cone = NDD.parse(" and ".join(conditions + [f"{x} = 0" for x in sums]), names)
        expected = PyNormaliz.Cone(equations=rows).HilbertBasis()
        assert list(cone.minimal()) == sorted(map(tuple, expected))


@pytest.mark.parametrize(
    ("whole", "front"),
    [
        ("x + y >= 0", "x + y = 0"),
        ("x >= 0 and y <= 0", "x > x and y > y"),
        ("x, y >= 0 and x + y >= 10^30", "x, y >= 0 and x + y = 10^30"),
        ("x >= 0 and 2y + x >= 0", "x >= 0 and 2y + x = 0"),
        ("x > x and y > y", "x > x and y > y"),
    ],
)
def test_a_front_may_be_infinite_huge_or_empty(whole, front):
    assert NDD.parse(whole).minimal() == NDD.parse(front)


def test_a_set_without_a_formula_has_a_front():
    powers = NDD.from_regex("0*1", "x") & "y >= 0 and x + y >= 9"
    assert list(powers.minimal()) == [(1, 8), (2, 7), (4, 5), (8, 1), (16, 0)]


def test_parameters_are_coordinates_with_a_warning():
    with pytest.warns(UserWarning, match="fix them first"):
        assert list(NDD.parse("[n] -> { [x] : x >= n >= 2 }").minimal()) == [(2, 2)]


def test_the_command(nddkit):
    status, out, _ = nddkit("list", "x, y, z >= 0 and x + y = 2z and z > 0", "--minimal")
    assert (status, out) == (0, "(0, 2, 1)\n(1, 1, 1)\n(2, 0, 1)\n")


@pytest.mark.parametrize("kind", ["closed upwards", "with a hole"])
def test_minimal_covers_over_booleans(kind):
    flags, weights = z3.Bools("a b c d e f g"), [3, 5, 8, 13, 21, 22, 30]
    total = z3.Sum([z3.If(b, w, 0) for b, w in zip(flags, weights, strict=True)])
    holes = [] if kind == "closed upwards" else range(44, 70)
    whole = NDD.from_z3(z3.And(total > 40, *(total != x for x in holes)))
    points = list(whole)
    front = [p for p in points if not any(q != p and all(map(le, q, p)) for q in points)]
    with forced("unit steps" if kind == "closed upwards" else "steps"):
        assert set(whole.minimal()) == set(front)

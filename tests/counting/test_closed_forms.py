"""Closed forms in several parameters. isl reads them, and counts the points that they promise."""

import pickle
import re
from fractions import Fraction
from itertools import product

import islpy as isl
import pytest

from generators import linear, seeds
from nddkit import NDD, CountFunction, InputError, Polyhedron
from nddkit.counting import identities
from nddkit.counting.quasi import floor_of, total
from nddkit.ndd import value_of
from nddkit.polyhedra.system import System
from nddkit.support.turns import forced


def at(names, point):
    fixed = " and ".join(map("{} = {}".format, names, point))
    return isl.Set(f"[{', '.join(names)}] -> {{ : {fixed} }}")


def direct(text, names, point):
    for name, value in zip(names, point, strict=True):
        text = re.sub(rf"\b{name}\b", f"({value})", text)
    found = isl.Set(text)
    parts = [part for part in found.get_basic_sets() if not part.is_empty()]
    return str(found.count_val()) if all(part.is_bounded() for part in parts) else "infty"


def beside_walls(form, names):
    """Yield for each wall of each branch a point of the branch next to it, and its neighbours."""
    near = isl.Set(f"[{', '.join(names)}] -> {{ : -25 <= {', '.join(names)} <= 25 }}")
    for domain, _ in form.get_pieces():
        for cell in domain.get_basic_sets():
            for wall in cell.remove_divs().get_constraints():
                slack = isl.PwAff.from_aff(wall.get_aff())
                slabs = (slack.add_constant_val(isl.Val(-k)).zero_set() for k in range(4))
                places = (near & slab & cell for slab in slabs)
                if place := next((x for x in places if not x.is_empty()), None):
                    get = place.sample_point().get_coordinate_val
                    point = [get(isl.dim_type.param, i).to_python() for i in range(len(names))]
                    for axis, step in product(range(len(names)), (-1, 0, 1)):
                        yield tuple(x + step * (i == axis) for i, x in enumerate(point))


def random_set(rng, names):
    rows = [f"{linear(rng, [*names, 'x', 'y'], rng.choice([1, 2, 3])).text} >= 0" for _ in range(3)]
    shape = rng.choice(["{} and {} and {}", "{} and ({} or {})", "not ({} and {}) and {}"])
    bounds = rng.choice(["0 <= x <= n and -2 <= 2y <= m + x"] * 4 + ["0 <= x and 0 <= y <= n"])
    more = rng.choice(["", "", " and (x + m) mod 3 > 0", " and (n + y) mod 2 = 0", " and x = 2*m"])
    head = rng.choice(["[x, y] :", "[x] : exists y:", "[z] : exists x, y: z = 2x + 3y and"])
    return f"{{ {head} {bounds} and {shape.format(*rows)}{more} }}"


def test_forms_agree_with_direct_counts_on_both_sides_of_every_wall():
    compared = 0
    for rng in seeds(16):
        names = rng.choice(["nm", "nm", "nmk"])
        text = random_set(rng, names)
        function = NDD.parse(f"[{', '.join(names)}] -> {text}").count(by=list(names))
        form = isl.PwQPolynomial(function.closed_form())
        anywhere = (tuple(rng.randint(-5, 20) for _ in names) for _ in range(5))
        for point in {*beside_walls(form, names), *anywhere}:
            value = str(form.eval(at(names, point).sample_point()))
            assert value == direct(text, names, point), (text, point)
            compared += 1
    assert compared > 200


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("[i, j] : 0 <= i < n and 0 <= j < m", "n * m : n >= 1 and m >= 1"),
        ("[t, i, j] : 0 <= t < m and 0 < i, j < n - 1", "(n - 2)^2 * m : n >= 3 and m >= 1"),
        ("[i, j] : 0 <= i < n and 0 <= j < m and i + j > 0", "n * m - 1 : n >= 1 and m >= 1"),
        ("[i] : 0 <= i < n and i < m", "n : 1 <= n <= m; m : 1 <= m < n"),
        ("[i] : 0 <= i < 5 and (n > 0 or m > 0)", "5 : n >= 1 or m >= 1"),
        ("[i, j] : 0 <= i < n and 0 <= j < m and (i < 7 or i > 3)", "n * m : n >= 1 and m >= 1"),
        ("[i, j] : 0 <= i < n and 2j = m", "n : n >= 1 and m mod 2 = 0"),
        ("[i] : 0 <= i <= n and m = 2n", "n + 1 : n >= 0 and m = 2n"),
        ("[i] : n <= i <= m and i mod 4 = 0", "floor(m/4) - floor((n + 3)/4) + 1 : m >= n"),
        ("[i] : 0 <= 3i <= 2n - 5m", "floor((2n - 5m)/3) + 1 : 5m <= 2n"),
        (
            "[i] : i >= 0 and (i < n or m mod 2 = 0)",
            "n : n >= 1 and m mod 2 = 1; infty : m mod 2 = 0",
        ),
        (
            "[i] : i >= 0 and (i < n or m mod 100 != 0)",
            "n : n >= 1 and m mod 100 = 0; infty : m mod 100 != 0",
        ),
    ],
)
def test_forms_read_as_one_would_write_them(text, printed):
    found = str(NDD.parse(f"[n, m] -> {{ {text} }}").count(by=["n", "m"]))
    assert found.startswith("[n, m] -> { ") and found.endswith(" }")
    assert sorted(found[12:-2].split("; ")) == sorted(printed.split("; "))


def test_a_long_product_is_never_multiplied_out():
    names = [f"n{i}" for i in range(30)]
    bounds = " and ".join(f"0 <= x{i} <= n{i}" for i in range(30))
    found = NDD.parse(bounds).count(by=names).closed_form()
    assert " * ".join(f"({name} + 1)" for name in names) in found


def test_latex_in_several_parameters():
    function = NDD.parse("0 <= 2i < n and 0 <= j < m").count(by=["n", "m"])
    assert function._repr_latex_().count(r"m \left\lfloor \frac{n + 1}{2} \right\rfloor &") == 1


def test_a_coefficient_of_thousands_of_digits():
    function = NDD.parse("[n] -> { [x] : 0 <= 10^4400*x <= n }").count(by="n")
    assert function.closed_form() == f"[n] -> {{ floor(n/1{'0' * 4400}) + 1 : n >= 0 }}"
    assert "0" * 4400 in function._repr_latex_()


def test_floors_of_a_long_common_period_are_shortened_by_divisor():
    """Hermite's identity: the sum of floor((n + s)/q) for 0 ≤ s < q is n."""
    far = [floor_of((0, 1), 10**9 + 7), floor_of((0, 1), 10**9 + 9)]
    value = total([*far, *(floor_of((s, 1), q) for q in (5, 7) for s in range(q))])
    expected = total([*far, floor_of((0, 2), 1)])
    assert len(value) == 14 and identities.simplified(value, System(1)) == expected


@pytest.mark.parametrize("route", ["chambers", "cones", "automaton", "fixing"])
def test_every_route_gives_the_same_values(route):
    for rng in seeds(4):
        text = random_set(rng, "nm")
        function = NDD.parse(f"[n, m] -> {text}").count(by=["n", "m"])
        with forced(route) as ledger:
            for point in [(7, 3), (rng.randint(0, 20), rng.randint(-3, 9))]:
                assert str(function(point)).replace("inf", "infty") == direct(text, "nm", point)
        assert ledger.answers[route]


def test_parts_add_up():
    texts = ["0 <= i < n and m > 0", "0 <= j < m and 0 <= k < n", "n > 9 and m > 9 and i > 0"]
    function = CountFunction([value_of(NDD.parse(text)) for text in texts], ("n", "m"))
    assert function(3, 4) == pickle.loads(pickle.dumps(function))(3, 4) == 15
    form = isl.PwQPolynomial(function.closed_form())
    values = [form.eval(at("nm", x).sample_point()) for x in [(3, 4), (3, 0), (10, 10)]]
    assert list(map(str, values)) == ["15", "0", "infty"]
    assert (str(nothing := CountFunction([], ("n",))), nothing(5)) == ("[n] -> { 0 }", 0)


def test_the_graph_of_a_sum_spans_its_parts():
    from matplotlib.figure import Figure

    parts = [value_of(NDD.parse(text)) for text in ("0 <= i < n <= 2", "n = 4 and j = k = 0")]
    dots = CountFunction(parts, ("n",)).plot(axes=Figure()).collections[0].get_offsets()
    assert dots.tolist() == [[0, 0], [1, 1], [2, 2], [3, 0], [4, 1], [5, 0]]


def test_dilations_of_random_rational_polytopes():
    for rng in seeds(8):
        size = rng.randint(1, 3)
        points = [
            [Fraction(rng.randint(-4, 4), rng.randint(2, 3)) for _ in range(size)]
            for _ in range(rng.randint(1, 5))
        ]
        polytope = Polyhedron.from_generators(list("txy"[:size]), points)
        form = isl.PwQPolynomial(polytope.ehrhart().closed_form())
        for t in (-1, 0, 1, 2, 3):
            box = product(range(-2 * t, 2 * t + 1), repeat=size)
            inside = sum(tuple(Fraction(a, t) for a in x) in polytope for x in box) if t else 1
            assert str(form.eval(at("t", [t]).sample_point())) == str(inside), points


def test_dilations_of_an_empty_and_of_an_unbounded_polyhedron():
    assert str(Polyhedron.parse("1 <= x <= 0").ehrhart("k")) == "[k] -> { 0 }"
    with pytest.raises(InputError, match="unbounded"):
        Polyhedron.parse("x >= 0").ehrhart()

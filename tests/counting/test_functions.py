"""Counts by a parameter, against direct counts. isl reads and evaluates the closed forms."""

import math
import pickle
import re
from itertools import product

import islpy as isl
import pytest
import z3

from generators import formula, linear, seeds
from nddkit import NDD, InputError, LimitExceeded, limits
from nddkit.counting import guessing
from nddkit.ndd import value_of
from nddkit.sets.value import of_automaton

TRIANGLE = "[n] -> { [i, j] : 0 <= j <= i < n }"
HUGE = 10**30 + 7


def without_formula(ndd):
    value = value_of(ndd)
    return NDD(of_automaton(value.space, value.build()))


@pytest.fixture(params=[lambda ndd: ndd, without_formula], ids=["formula", "automaton"])
def route(request):
    return request.param


def by_isl(closed_form):
    function = isl.PwQPolynomial(closed_form)

    head = closed_form.partition("]")[0][1:]

    def value(*point):
        fixed = " and ".join(map("{} = {}".format, head.split(", "), point))
        found = function.eval(isl.Set(f"[{head}] -> {{ : {fixed} }}").sample_point())
        return math.inf if found.is_infty() else int(str(found))

    return value


def around_break_points(closed_form):
    conditions = " ".join(re.findall(r":([^;}]*)", closed_form))
    return {int(x) + d for x in re.findall(r"-?\d+", conditions) for d in (-2, -1, 0, 1, 2)}


def assert_counts(ndd, direct, points):
    function = ndd.count(by="n")
    form = by_isl(text := function.closed_form())
    for n in sorted({*points, *around_break_points(text)}):
        assert function(n) == form(n) == direct(n), (n, text)


def test_random_formulas_in_a_box_agree_with_enumeration(route):
    for rng in seeds(25):
        piece = formula(rng, ["n", "x", "y"], rng.randint(1, 2))
        ndd = NDD.parse(f"[n] -> {{ [x, y] : -3 <= x, y <= 4 and ({piece.text}) }}")

        def direct(n, piece=piece):
            points = product(range(-3, 5), repeat=2)
            return sum(piece.value({"n": n, "x": x, "y": y}) for x, y in points)

        assert_counts(route(ndd), direct, [*range(-12, 13), -HUGE, HUGE])


def test_random_growing_sets_agree_with_isl_on_both_sides_of_each_break(route):
    for rng in seeds(20):
        rows = [f"{linear(rng, ['n', 'x', 'y'], 3).text} >= 0" for _ in range(3)]
        shape = rng.choice(["{} and {} and {}", "{} and ({} or {})", "not ({} and {}) and {}"])
        body = f"0 <= x <= n + 3 and -2 <= 2y <= n + x and {shape.format(*rows)}"
        head = rng.choice(["[x, y] :", "[x] : exists y:", "[z] : exists x, y: z = 2x + 3y and"])
        text = f"{{ {head} {body} }}"

        def direct(n, text=text):
            return isl.Set(re.sub(r"\bn\b", f"({n})", text)).count_val().to_python()

        assert_counts(route(NDD.parse(f"[n] -> {text}")), direct, range(-4, 14))


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        (TRIANGLE, "[n] -> { 1/2 * n * (n + 1) : n >= 1 }"),
        ("[n] -> { [i] : 0 <= 32i <= n }", "[n] -> { floor(n/32) + 1 : n >= 0 }"),
        ("[n] -> { [i] : 0 <= i < n and i < 10 }", "[n] -> { n : 1 <= n <= 9; 10 : n >= 10 }"),
        ("[n] -> { [i] : i > n > i }", "[n] -> { 0 }"),
        ("[n] -> { [i] : n <= i <= n + 2 }", "[n] -> { 3 }"),
        ("[n] -> { [i] : i > n }", "[n] -> { infty }"),
    ],
)
def test_closed_forms_read_as_one_would_write_them(route, text, printed):
    found = str(route(NDD.parse(text)).count(by="n"))
    assert len(found) <= len(printed) + 2
    assert [by_isl(found)(n) for n in range(-3, 70)] == [by_isl(printed)(n) for n in range(-3, 70)]


def test_a_count_may_be_infinite_in_places(route):
    ndd = NDD.parse("[n] -> { [i] : i >= 0 and (i < n or (n mod 3 = 0 and n > 20) or n = -4) }")

    def direct(n):
        return math.inf if n == -4 or (n % 3 == 0 and n > 20) else max(n, 0)

    assert_counts(route(ndd), direct, [*range(-6, 30), HUGE, HUGE + 1])


def test_a_far_exception_is_not_missed_by_a_fit(route):
    far = 10**15 + 37
    ndd = NDD.parse(f"[n] -> {{ [i] : 0 <= i < n and not (n = {far} and i = 5) }}")
    assert_counts(route(ndd), lambda n: max(n, 0) - (n == far), [0, 1, far - 1, far, far + 1])


def test_large_coefficients_need_no_automaton():
    coins = [101, 1009, 5003]
    ways = [1] + [0] * 30_000
    for coin in coins:
        for total in range(coin, len(ways)):
            ways[total] += ways[total - coin]
    text = "[n] -> { [a, b, c] : a, b, c >= 0 and 101a + 1009b + 5003c = n }"
    with limits(states=100_000):
        function = NDD.parse(text).count(by="n")
        assert [function(n) for n in range(0, 30_000, 97)] == ways[::97]


def test_sets_without_a_formula_have_values(engine):
    powers = (NDD.from_regex("0*1", "x") & "[n] -> { [x] : x <= n }").count(by="n")
    odious = (NDD.from_regex("0*1(0*10*1)*", "x") & "[n] -> { [x] : x < n }").count(by="n")
    for n in range(-2, 70):
        assert powers(n) == max(n, 0).bit_length()
        assert odious(n) == sum(x.bit_count() % 2 for x in range(n))
    assert (powers(HUGE), odious(HUGE + 1)) == (HUGE.bit_length(), (HUGE + 1) // 2)


def test_a_count_that_is_nearly_linear_has_no_closed_form(monkeypatch):
    monkeypatch.setattr(guessing, "_LONGEST", 2**11)
    odious = (NDD.from_regex("0*1(0*10*1)*", "x") & "[n] -> { [x] : x < n }").count(by="n")
    assert odious.closed_form() is None and "no closed form" in str(odious)
    halves = NDD.from_regex("0*1(0*10*1)*", "x") & "[n] -> { [x] : x < 2n }"
    assert halves.count(by="n").closed_form() == "[n] -> { n : n >= 1 }"


@pytest.mark.parametrize("base", [2, 3, 10])
def test_several_parameters(route, base):
    text = "[n, m] -> { [i, j] : 0 <= i < n and i <= j < m and (i + j) mod 2 = 0 }"
    function = route(NDD.parse(text, base=base)).count(by=["m", z3.Int("n")])
    for n, m in product(range(-1, 7), repeat=2):
        direct = sum((i + j) % 2 == 0 for i in range(n) for j in range(i, m))
        assert function(m, n) == function(n=n, m=m) == function({"n": n, "m": m}) == direct
    assert function(2 * HUGE, 1) == HUGE
    if (text := function.closed_form()) is None:
        assert route is without_formula and "no closed form" in str(function)
    else:
        assert by_isl(text)(2 * HUGE, 1) == HUGE


def test_counting_by_every_variable_tests_membership(route):
    assert_counts(
        route(NDD.parse("n > 3 and n mod 5 = 1")), lambda n: n > 3 and n % 5 == 1, range(20)
    )


def test_mistakes_are_named():
    triangle = NDD.parse(TRIANGLE)
    for call, cause in [
        (lambda: triangle.count(by="N"), "did you mean n"),
        (lambda: triangle.count(by=[]), "at least one"),
        (lambda: triangle.count(by="n")(1.5), "not an integer"),
        (lambda: triangle.count(by="n")(1, 2), "2 coordinates"),
        (lambda: triangle.count(by="n")(m=2), "m is not one of"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
    with pytest.warns(UserWarning, match=r"parameters \[n\] are counted too"):
        assert triangle.count(by="i")(3) == math.inf


def test_a_function_survives_a_limit_and_pickling():
    function = NDD.parse(TRIANGLE).count(by="n")
    with pytest.raises(LimitExceeded), limits(seconds=1e-9):
        function.closed_form()
    assert pickle.loads(pickle.dumps(function))(100) == function(100) == 5050
    assert by_isl(function.closed_form())(100) == 5050


def test_names_stay_text_in_latex_and_for_isl():
    name = r"a_{\b"
    function = NDD.parse("0 <= 2i < n").rename(n=name).count(by=[name])
    assert r"\lfloor" in function._repr_latex_() and name not in function._repr_latex_()
    assert isl.PwQPolynomial(str(function)).dim(isl.dim_type.param) == 1


def test_the_graph_shows_the_values():
    from matplotlib.figure import Figure

    axes = NDD.parse(TRIANGLE).count(by="n").plot(window=(0, 4), axes=Figure())
    assert axes.collections[0].get_offsets().tolist() == [[0, 0], [1, 1], [2, 3], [3, 6], [4, 10]]
    axes = NDD.parse("i > 0 and (i < n or n = 2)").count(by="n").plot(axes=Figure())
    assert axes.get_legend_handles_labels()[1] == ["count", "infinite"]


def test_the_command(nddkit, tmp_path, monkeypatch):
    monkeypatch.setattr(guessing, "_LONGEST", 2**11)
    status, out, err = nddkit("count", TRIANGLE)
    assert (status, out) == (0, "infinite\n") and "--by n" in err
    assert nddkit("count", "0 <= x < 3") == (0, "3\n", "")
    assert by_isl(nddkit("count", TRIANGLE, "--by", "n")[1])(1000) == 500500
    assert nddkit("count", TRIANGLE, "--by", "n", "--at", "n=1000") == (0, "500500\n", "")
    assert nddkit("count", TRIANGLE, "--at", "n=10^3", "--json")[1] == '{"count": 500500}\n'
    assert nddkit("count", TRIANGLE, "--at", "n=-2^3")[1] == "0\n"
    box = "[n, m] -> { [i, j] : 0 <= i < n and 0 <= j < m }"
    assert by_isl(nddkit("count", box, "--by", "n", "--at", "m=7")[1])(6) == 42
    assert nddkit("count", box, "--by", "n,m")[1] == "[n, m] -> { n * m : n >= 1 and m >= 1 }\n"
    for words, cause in [
        (["--by", "k"], "k is not one of"),
        (["--by", "n", "--at", "k=1"], "k is not one of"),
        (["--by", "n,m", "--at", "n=1"], "no value for [m]"),
        (["--at", "7"], "NAME=INTEGER"),
    ]:
        status, out, err = nddkit("count", box, *words)
        assert (status, out) == (2, "") and cause in err
    status, out, err = nddkit("count", "[n] -> { [x] : 0 < x <= n and V_2(x) = x }", "--by", "n")
    assert status == 3 and "n = 1000: 10\n" in out and "no closed form" in err
    powers = "[n, m] -> { [x] : m < x <= n and V_2(x) = x }"
    status, out, err = nddkit("count", powers, "--by", "n,m")
    assert status == 3 and "n = 100, m = 10: 3\n" in out and "--at n=…,m=…" in err
    assert "[[100, 10], 3]" in nddkit("count", powers, "--by", "n,m", "--json")[1]
    assert nddkit("plot", box, "--by", "n", "--fix", "m=3", "-o", "f.png")[0] == 0
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")

"""Operations on sets, against isl and brute force."""

import multiprocessing
import operator
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice

import islpy as isl
import pytest
import z3

from generators import box, regex, seeds, set_text
from nddkit import NDD, InputError, validate
from oracles import isl_points, isl_window, window


@pytest.mark.parametrize("base", [2, 3, 10])
def test_operations_agree_with_isl(engine, base):
    for rng in seeds(20 if engine == "compiled" else 3):
        texts = [set_text(rng, "xy", 1) for _ in "ab"]
        (a, b), (p, q) = (NDD.parse(t, base=base) for t in texts), map(isl.Set, texts)
        b = b.project("y x") if rng.random() < 0.5 else b
        for ours, theirs in [
            (a & b, p & q),
            (a | b, p | q),
            (a - b, p - q),
            (a ^ b, (p - q) | (q - p)),
            (~a, p.complement()),
            (a.exists("x"), p.project_out(isl.dim_type.set, 0, 1)),
            (a.forall("y"), p.complement().project_out(isl.dim_type.set, 1, 1).complement()),
            (a.fix(x=-3), p.fix_val(isl.dim_type.set, 0, -3).project_out(isl.dim_type.set, 0, 1)),
            (a.project("y", "x"), p.apply(isl.Map("{ [x, y] -> [y, x] }"))),
        ]:
            assert window(ours, 5) == isl_window(theirs, 5)
            assert ours == NDD.from_z3(ours.formula, ours.variables, base=base)
        assert (a <= b, a < b, a >= b, a == b) == (p <= q, p < q, p >= q, p.is_equal(q))


def test_maps_agree_with_isl(engine):
    for rng in seeds(15 if engine == "compiled" else 2):
        texts = [set_text(rng, "xy", 0), set_text(rng, "xy", 0, radius=2)]
        (a, b), (p, q) = map(NDD.parse, texts), map(isl.Set, texts)
        u, v = (f"{rng.randint(-2, 2)}x + {rng.randint(0, 2)}y - {rng.randint(0, 5)}" for _ in "uv")
        mapping = isl.Map(f"{{ [x, y] -> [{u}, {v}] }}")
        assert window(a.image({"y": u, "v": v}), 5) == isl_window(p.apply(mapping), 5)
        assert window(a.preimage({"x": u, "y": v}), 5) == isl_window(p.apply(mapping.reverse()), 5)
        assert window(a.minkowski_sum(b.project("y x")), 5) == isl_window(p.sum(q), 5)


def test_large_coefficients_on_a_bounded_set():
    image = NDD.parse("0 <= x, y <= 1").image({"s": "1000003x + 999983y"})
    assert list(image) == [(0,), (999983,), (1000003,), (1999986,)]
    assert NDD.from_z3(image.formula) == image
    assert NDD.parse("-6 <= x <= 5").maximum("1000000007*abs(x)").member == (-6,)


def test_maps_take_z3_terms_and_new_variables():
    x, y, t = z3.Ints("x y t")
    square = NDD.parse("0 <= x, y <= 2")
    assert square.image({t: x + y}) == NDD.parse("0 <= t <= 4")
    assert square.preimage({x: t, y: 2 * t}, [t]) == NDD.parse("0 <= t <= 1")
    assert square.preimage({"x": "x + 1"}) == NDD.parse("-1 <= x <= 1 and 0 <= y <= 2")


@pytest.mark.parametrize("base", [2, 3, 10])
def test_from_points(engine, base):
    for rng in seeds(15):
        points = {
            (rng.randint(-40, 40), rng.randint(-3, 3) * 10 ** rng.choice([0, 20])) for _ in range(9)
        }
        ndd = NDD.from_points(points, "x y", base=base)
        assert list(ndd) == sorted(points)
    small = NDD.from_points([{"x": 1, "y": -2}, {"y": 0, "x": 5}], base=base)
    assert small == NDD.from_z3(small.formula) == NDD.parse("{ [x = 1, y = -2]; [5, 0] }")


def test_permuting_many_variables(engine):
    for rng in seeds(6):
        text, order = set_text(rng, "abcd", 0), rng.sample("abcd", 4)
        assert (
            NDD.parse(text).project(order)._value.build() == NDD.parse(text, order)._value.build()
        )


def test_equal_sets_are_equal_and_hash_alike():
    ways = [
        NDD.parse("{ [x, y] : x = 1 and 2 <= y <= 3 }"),
        NDD.parse("{ [y, x] : 2x = 2 and 1 < y < 4 }", base=3),
        NDD.parse("x = 1") & NDD.parse("y = 2 or y = 3", base=10),
        NDD.parse("{ [x, y, z] : x = 1 and 2 <= y <= 3 }"),
        NDD.from_points([(1, 2), (1, 3)], "x y"),
        NDD.from_regex("([1,0]|[1,1])[0,1]", "x y"),
        NDD.parse("{ [y = 1, x] : 2 <= x <= 3 }").rename(x="y", y="x"),
    ]
    assert all(a == b for a in ways for b in ways)
    assert len(set(ways)) == 1
    assert ways[0] != ways[0].rename(["y", "x"])
    assert ways[0] != "text"


def test_unnamed_coordinates_never_add_dimensions():
    named = NDD.parse("{ [x, y] : x > y }")
    assert (named | NDD.parse("{ [0, 0] }")).variables == ("x", "y")
    assert (NDD.from_points([(0, 0)]) | named).variables == ("x", "y")
    for other in ("{ [0] }", "{ [0, 0, 0] }", "{ [y, 0] }"):
        with pytest.raises(InputError, match="combine by position"):
            named | NDD.parse(other)
        assert named != NDD.parse(other)


def test_bases_mix_only_through_a_formula():
    powers, odd = NDD.from_regex("0*1", "x", base=3), NDD.parse("x mod 4 = 1 and x < 100")
    assert list(odd & powers) == list(powers & odd) == [(1,), (9,), (81,)]
    with pytest.raises(InputError, match="without a Presburger formula"):
        powers & NDD.from_regex("0*1", "x")


def test_witnesses():
    for rng in seeds(30):
        a, b = (NDD.parse(set_text(rng, "xy", 1)) for _ in "ab")
        extra, different = a.inclusion_witness(b), a.equality_witness(b)
        assert a <= b if extra is None else extra in a and extra not in b
        assert a == b if different is None else (different in a) != (different in b)


def test_dimension_zero(engine):
    true, false = NDD.universe([]), NDD.empty([])
    assert (list(true), list(false), true.count(), () in true) == ([()], [], 1, True)
    assert ~true == false == NDD.parse("x > 0").forall("x")
    assert (true & NDD.parse("x > 0")).variables == ("x",)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.exists("X"), "did you mean x"),
        (lambda s: s.rename(x="y"), "listed twice"),
        (lambda s: s.rename(["a"]), "1 variables"),
        (lambda s: (1,) in s, "1 coordinates"),
        (lambda s: (1, 0.5) in s, "not an integer"),
        (lambda s: {"x": 1} in s, "no value for"),
        (lambda s: s.minkowski_sum(NDD.parse("x > 0")), "equal variables"),
        (lambda s: s.convex_hull("fast"), "'auto' or 'paper'"),
        (lambda s: s.in_base(1), "2 or more"),
        (lambda s: NDD.from_points([]), "give the variables"),
        (lambda s: NDD.parse("{ [x] -> [y] }"), "Relation.parse"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call(NDD.parse("x < y"))


def test_sets_and_polyhedra_pass_through_a_process_pool():
    a, b = NDD.parse("x, y >= 0 and x + y <= 9"), NDD.parse("(x + y) mod 2 = 1")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        both = pool.submit(operator.and_, a, b).result()
        hull = pool.submit(NDD.convex_hull, both).result()
    assert both == a & b
    assert pickle.loads(pickle.dumps(hull)) == (a & b).convex_hull()
    assert {claim.by for claim in validate(hull, both).claims if claim.kind != "span"} == {"z3"}


def test_threads_share_sets():
    shared = NDD.parse("0 <= x, y <= 6")

    def work(k):
        part = shared & NDD.parse(f"(x + 2y) mod {k} = 0", base=3)
        return list(part), validate(part.convex_hull(), part).proved

    with ThreadPoolExecutor(4) as pool:
        for k, (points, proved) in enumerate(pool.map(work, range(2, 14)), 2):
            assert points == [
                (x, y) for x, y in box(2, 6) if min(x, y) >= 0 and (x + 2 * y) % k == 0
            ]
            assert proved


def test_a_long_history_is_dropped_but_the_set_stays_right(monkeypatch):
    monkeypatch.setattr("nddkit.sets.value.HISTORY", 5)
    ndd = NDD.parse("x = 0")
    for k in range(1, 7):
        assert ndd.formula is not None
        ndd |= NDD.from_points([k], "x")
    assert ndd.formula is None
    assert list(ndd) == isl_points(isl.Set("{ [0:6] }"))


def test_a_regular_set_moves_between_powers_of_one_number():
    for rng in seeds(40):
        (old, new), dimension = rng.sample(rng.choice([[2, 4, 8], [3, 9]]), 2), rng.choice([1, 2])
        regular = NDD.from_regex(regex(rng, old, dimension)[0], list("xy"[:dimension]), base=old)
        ndd = ~regular.image({x: f"3 - {x}" for x in regular.variables})
        moved = ndd.in_base(new)
        assert (moved.base, window(moved, 12)) == (new, window(ndd, 12))
        assert moved.in_base(old)._value.build() == ndd._value.build()
    ones = NDD.from_regex("(0|1)*", "n", base=4)
    assert list(islice(ones.in_base(2), 5)) == [(0,), (1,), (4,), (5,), (16,)]
    with pytest.raises(InputError, match="powers of one number"):
        ones.in_base(6)

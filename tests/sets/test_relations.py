"""Relations against isl."""

import pickle
from random import Random

import islpy as isl
import pytest
import z3

from generators import formula, seeds, set_text
from nddkit import NDD, InputError, LimitExceeded, Relation, limits
from nddkit.ndd import pairs_of
from nddkit.sets.value import of_automaton
from nddkit.support.turns import forced, preferred
from oracles import isl_window, window


def relation_text(rng, inputs, outputs):
    condition = formula(rng, inputs + outputs, 0).text, formula(rng, inputs + outputs, 0).text
    return f"{{ [{', '.join(inputs)}] -> [{', '.join(outputs)}] : {' and '.join(condition)} }}"


def same_pairs(ours, theirs):
    return window(ours.to_set(), 3) == isl_window(theirs.wrap().flatten(), 3)


def test_relations_agree_with_isl(engine):
    for rng in seeds(20 if engine == "compiled" else 2):
        first, middle = rng.choice([["x"], ["x", "y"]]), ["u"]
        texts = [relation_text(rng, first, middle), relation_text(rng, ["a"], ["x"])]
        (r, s), (p, q) = map(Relation.parse, texts), map(isl.Map, texts)
        source, target = set_text(rng, first, 0), set_text(rng, middle, 0)
        for ours, theirs in [
            (r.domain(), p.domain()),
            (r.range(), p.range()),
            (r.image(NDD.parse(source)), isl.Set(source).apply(p)),
            (r.preimage(NDD.parse(target)), isl.Set(target).apply(p.reverse())),
        ]:
            assert window(ours, 5) == isl_window(theirs, 5)
        assert same_pairs(r.inverse(), p.reverse())
        assert same_pairs(r.then(s), p.apply_range(q))
        assert same_pairs(s | s.inverse(), q | q.reverse())
        assert same_pairs(s - s.inverse(), q - q.reverse())
        assert r.inverse().inverse() == r == pickle.loads(pickle.dumps(r))
        assert (s <= s.inverse()) == (q <= q.reverse())


@pytest.mark.parametrize(
    ("relation", "source", "image"),
    [
        ("{ [x] -> [x + 1] }", "x = 1", "x = 2"),
        ("{ [x] -> [x + 1] }", "i = 1", "i = 2"),
        ("{ [x] -> [y] : y = 2x }", "x = 1", "y = 2"),
        ("{ [x, y] -> [x', y'] : x' = y and y' = 0 }", "y = 5 and x = 1", "x = 5 and y = 0"),
        ("{ [x, y] -> [y, x] }", "x = 1 and y = 5", "x = 5 and y = 1"),
        ("[n] -> { [i] -> [i + n] }", "[n] -> { [i] : i = n }", "i = 2n"),
        ("[n] -> { [i] -> [i + n] }", "k = 0", "k = n"),
        ("{ [x] -> [x + 1] }", "x = other", "x = other + 1"),
    ],
)
def test_the_names_of_an_image(relation, source, image):
    found = Relation.parse(relation).image(NDD.parse(source))
    assert sorted(found.variables) == sorted(NDD.parse(image).variables)
    assert found == NDD.parse(image)
    assert NDD.parse(source) <= Relation.parse(relation).preimage(found)


@pytest.mark.parametrize("outputs", ["[x + 1, y]", "[x', y'] : x' = x + 1 and y' = y"])
def test_an_inverse_keeps_the_names_of_the_state(outputs):
    step, start = Relation.parse(f"{{ [x, y] -> {outputs} }}"), NDD.parse("y = 10 and x = 0")
    assert step.inverse().image(start) == step.preimage(start) == NDD.parse("x = -1 and y = 10")
    assert step.inverse().range().variables == step.inverse().domain().variables == ("x", "y")
    assert (0, 5, 1, 5) in step
    assert (0, 5, 1, 5) not in step.inverse()


def test_one_name_in_different_places_is_refused():
    r, q = Relation.parse("{ [x, y] -> [x + 1, y] }"), Relation.parse("{ [y, x] -> [y + 1, x] }")
    assert r != q
    named = Relation.parse("{ [x, y] -> [x', y'] : x' = x + 1 and y' = y }")
    for call in (lambda: r | q, lambda: named.then(q), lambda: r.image(NDD.parse("y < z"))):
        with pytest.raises(InputError, match="different places"):
            call()


def test_from_a_set_without_a_formula():
    doubling = Relation.from_set(NDD.from_regex("[0,0]*[1,0][0,1]", "a b"), "a", "b")
    assert list(doubling.then(doubling).image(NDD.parse("0 <= a <= 5"))) == [(4,), (8,), (16,)]


def test_misfits_are_refused():
    step = Relation.parse("{ [x] -> [y, z] }")
    for call in (
        lambda: step.then(step),
        lambda: step | step.inverse(),
        lambda: step.image(NDD.parse("a < b")),
    ):
        with pytest.raises(InputError):
            call()
    with pytest.raises(InputError, match="not a relation"):
        Relation.parse("{ [x] }")


def test_powers_differences_and_optima_agree_with_isl():
    for rng in seeds(8):
        inputs, outputs = rng.choice([(["x"], ["u"]), (["x", "y"], ["u", "v"])])
        bounds = f" and -4 <= {', '.join(inputs + outputs)} <= 4 }}"
        text = relation_text(rng, inputs, outputs).removesuffix("}") + bounds
        r, p = Relation.parse(text), isl.Map(text)
        assert same_pairs(r.lexmin(), p.lexmin())
        assert same_pairs(r.lexmax(), p.lexmax())
        assert window(r.deltas(), 3) == isl_window(p.deltas(), 3)
        assert same_pairs(r.power(-2), p.fixed_power_val(isl.Val(-2)))


def test_large_powers_and_the_identity():
    swap = Relation.parse("{ [x, y] -> [y, x + 1] }")
    assert swap.power(2 * 10**9 + 1) == Relation.parse("{ [x, y] -> [y + 10^9, x + 10^9 + 1] }")
    assert swap.power(0) == Relation.parse("{ [x, y] -> [x, y] }")


def test_a_power_in_which_quotients_would_pile_up():
    found = Relation.parse("{ [x] -> [(x + 1) mod 7] }").power(1000)
    assert str(found) == "{ [x] -> [(x + 6) mod 7] }"


def test_an_optimum_by_a_parameter_and_one_that_is_missing():
    r = Relation.parse("[n] -> { [i] -> [j] : j >= i + n and j mod 2 = 0 }")
    assert r.lexmin() == Relation.parse("[n] -> { [i] -> [i + n + (i + n) mod 2] }")
    with pytest.raises(InputError, match="outputs for n = 0, i = 0 have no greatest"):
        r.lexmax()


def test_a_name_that_the_user_did_not_give_never_clashes():
    turn, read = Relation.parse("{ S[i, j] -> T[j, i] }"), Relation.parse("{ T[j, i] -> A[i] }")
    assert turn.then(read) == Relation.parse("{ S[i, j] -> A[i] }")
    copy = Relation.parse("{ T[a, b] -> T[a + 1, b] }")
    assert turn.then(copy).then(read) == turn.then(read)
    named = Relation.parse("{ U[a, b] -> T[j, i] : j = a and i = b }")
    assert named.then(turn.inverse()) == Relation.parse("{ U[a, b] -> S[b, a] }")


@pytest.mark.parametrize("name", ["A", ""])
def test_tuples_of_one_space_with_other_variables_get_a_warning(name):
    a = Relation.parse(f"{{ S[i, j] -> {name}[i, j] : 0 <= i < 2 and 0 <= j < 3 }}").range()
    b = Relation.parse(f"{{ T[i, k] -> {name}[i, k] : 0 <= i < 2 and 0 <= k < 4 }}").range()
    with pytest.warns(UserWarning, match=r"call \.rename\({'k': 'j'}\) on the second"):
        assert (a | b).variables == ("i", "j", "k")
    assert (a | b.rename({"k": "j"})).count() == 8
    with pytest.warns(UserWarning, match="not by position"):
        assert a == a.project("j i")


def test_differences_and_images_get_that_warning_too(recwarn):
    assert (NDD.parse("{ [x] : x > 0 }") & "{ [y] : y > 0 }").variables == ("x", "y")
    assert not recwarn
    steps = Relation.parse("{ [i] -> [i + 1] }"), Relation.from_set(NDD.parse("k = j"), "j", "k")
    with pytest.warns(UserWarning, match="not by position"):
        steps[0].deltas() | steps[1].deltas()
    with pytest.warns(UserWarning, match="not by position"):
        Relation.parse("{ S[i, j] -> T[j, i] }").preimage("{ T[j, i] : j < i }")


def test_cases_automata_and_isl_give_the_same_optima():
    for rng in seeds(10):
        text = (
            relation_text(rng, ["x"], ["u", "v"]).removesuffix("}")
            + "and u, v >= x and u, v <= 3 }"
        )
        found = {}
        for route in ("isl", "automaton"):
            with forced(route) as ledger:
                found[route] = Relation.parse(text).lexmax().to_set()
            assert ledger.answers[route]
        assert found["isl"].dfa == found["automaton"].dfa, text


def test_cases_and_automata_give_the_same_relations():
    answered = set()
    for rng in seeds(12):
        texts = [relation_text(rng, ["x"], ["y"]) for _ in range(2)]
        results = []
        for route in ("isl", "sets"):
            r, q = map(Relation.parse, texts)
            if route == "sets":
                r, q = (Relation(pairs_of(x)._replace(value=bare(x))) for x in (r, q))
            with preferred(route) as ledger:
                made = [
                    r.then(q),
                    r - q.inverse(),
                    r ^ q,
                    r.precedes(q),
                    r.restrict(range=q.domain()),
                ]
                answers = [made[0] <= r, bool(made[1]), r.is_function(), q.is_injective()]
            results.append([*answers, *(x.to_set().dfa for x in made), r.deltas().dfa])
            answered |= set(+ledger.answers)
        assert results[0] == results[1], texts
    assert "isl" in answered


def bare(relation):
    value = pairs_of(relation).value
    return of_automaton(value.space, value.build())


def test_a_composition_keeps_a_formula_that_z3_and_files_can_take():
    r = Relation.parse("[n] -> { [i, j] -> [floor(i/4), j + n] : 0 <= i, j, n < 9 }")
    far = Relation.parse("{ [x] -> [3x + 1] }").power(200)
    for made in (r.then(r.inverse()), far, r.inverse().lexmin(), r - r.power(2)):
        pairs = made.to_set()
        assert NDD.from_z3(pairs.formula, pairs.variables) == pairs
        assert pickle.loads(pickle.dumps(made)) == made


@pytest.mark.parametrize(("factor", "times"), [(3, 100), (-7, 33), (10, 5000)])
def test_a_power_of_a_map_is_a_map(factor, times):
    found = Relation.parse(f"{{ [x] -> [{factor}x + 1] }}").power(times)
    value = f"({factor})^{times} * x + (({factor})^{times} - 1)/({factor} - 1)"
    assert found == Relation.parse(str(found)) == Relation.parse(f"{{ [x] -> [{value}] }}")
    assert ":" not in str(found)


def test_more_ways_to_make_and_change_a_relation():
    x, y, n, b = *z3.Ints("x y n"), z3.Bool("b")
    r, R = Relation.from_z3(z3.And(x >= 0, x < y, y < n), [x], y), Relation.parse
    assert r == R("[n] -> { [x] -> [y] : 0 <= x < y < n }")
    assert str(Relation.from_z3(x > 0, "x", [y, b])) == "{ [x] -> [y, b] : x >= 1 and 0 <= b <= 1 }"
    assert r.exists(n) == R("{ [x] -> [y] : 0 <= x < y }")
    assert r.rename(n="x", x="n").to_set() == NDD.parse("0 <= n < y < x")
    assert r.restrict("x > 3", range="{ [2] ; [5] }") == R("[n] -> { [4] -> [5] : n > 5 }")
    assert r.restrict("n = 2") == R("[n] -> { [0] -> [1] : n = 2 }")
    assert r.restrict(range="y = m").parameters == ("n", "m")
    assert Relation.identity("a b") == R("{ [x, y] -> [x, y] }")
    assert (r.is_function(), r.lexmin().is_function(), r.lexmax().is_injective()) == (
        False,
        True,
        False,
    )
    for call, message in [
        (lambda: r.exists("x"), "only parameters"),
        (lambda: r.rename(x="y"), "listed twice"),
        (lambda: r.restrict("x > y"), "would become a parameter"),
        (lambda: r.precedes("{ [a] -> [b, c] }"), "differ in length"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_optima_by_some_variables_agree_with_a_listing():
    for rng in seeds(6):
        s = NDD.parse(set_text(rng, "xyz", 0, radius=3))
        rows = {y: [p for p in s if p[1] == y] for y in {p[1] for p in s}}
        assert set(s.lexmin(by="y")) == set(map(min, rows.values()))
        assert set(s.lexmax(by=["y"])) == set(map(max, rows.values()))
        best = {(y, max(abs(x) - 2 * z for x, _, z in row)) for y, row in rows.items()}
        assert set(s.maximum("abs(x) - 2z", by="y").to_set()) == best


def test_an_optimum_by_a_variable_on_the_command_line(nddkit):
    assert nddkit("max", "4i < n", "i", "--by", "n") == (0, "{ [n] -> [floor((n - 1)/4)] }\n", "")
    status, _, said = nddkit("min", "4i < n", "i", "--by", "n")
    assert (status, "for n = 0 have no least" in said) == (2, True)
    assert "isl" in nddkit("max", "4i < n", "i", "--by", "n", "-v")[2]


def test_limits_stop_isl():
    rng, names = Random(1), [f"x{at}" for at in range(9)]
    sums = (" + ".join(f"{rng.randrange(2, 99)}{x}" for x in names) for _ in range(9))
    rows = " and ".join(f"{total} <= {name}" for total, name in zip(sums, "abc" * 3, strict=True))
    r = Relation.parse(
        f"{{ [a, b, c] -> [{', '.join(names)}] : {', '.join(names)} >= 0 and {rows} }}"
    )
    with pytest.raises(LimitExceeded, match="time limit"), forced("isl"), limits(seconds=0.3):
        r.lexmax()


@pytest.mark.parametrize("expression", ["3x - y + 1", "7", "(x + y) mod 5", "max(x, y)"])
def test_the_image_of_a_list_is_that_of_its_points(expression):
    points = [(1000003 * k + 5, k * k - 40) for k in range(12)]
    expected = {(eval(expression.replace("3x", "3*x").replace("mod", "%")), y) for x, y in points}
    assert set(NDD.from_points(points, "x, y").image({"u": expression, "y": "y"})) == expected

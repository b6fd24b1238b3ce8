"""Descriptions: that they are the same set to every reader, and that they are short."""

import islpy as isl
import pytest
import z3

from descriptions import P, comparisons, union_text
from generators import seeds, set_text
from nddkit import NDD, InputError, LimitExceeded, Relation, limits
from nddkit.describing import description
from nddkit.logic.build import build
from nddkit.ndd import value_of
from nddkit.support.turns import answer, forced
from oracles import cvc5_answer


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{ [x] : exists k: k > 0 and x = 6k - 2 }", "{ [x] : x >= 4 and x mod 6 = 4 }"),
        (
            "{ [x, y] : x, y >= 0 and 3x + 5y <= 30 and x < 99 }",
            "{ [x, y] : x >= 0 and y >= 0 and 3x + 5y <= 30 }",
        ),
        ("{ [x] : 0 <= x <= 5 or 3 <= x <= 9 }", "{ [x] : 0 <= x <= 9 }"),
        ("{ [x] : x < 5 or x > 5 }", "{ [x] : x != 5 }"),
        ("{ [x, y] : y = x + 1 }", None),
        ("{ [x, y] : 0 <= y - x <= 3 }", "{ [x, y] : x <= y <= x + 3 }"),
        ("[n] -> { S[i, j] : 0 <= j <= i < n and i mod 4 = 1 }", None),
        ("[n] -> { : n >= 1 }", None),
        ("{ T[A[x] -> B[2x, 7]] }", None),
        ("{ [1, 2]; [3, 9]; [5, 7] }", None),
        ("{ [x = 1, y = 2]; [x = 3, y = 9] }", None),
        ("{ [x, y, z] : z = max(x, y) + 1 }", None),
        ("{ [x, 0:5] }", "{ [x, i] : 0 <= i <= 5 }"),
        ("{ [x, y] : x + y = 1 and x = y }", "{ [x, y] : false }"),
        ("{ [x, y, z] : x <= y <= z <= x }", "{ [x, y, z] : y = x and z = x }"),
        ("[_0] -> { [i] : i < _0 }", None),
        ("{ [] }", None),
        ("{ [x] : x > x }", "{ [x] : false }"),
        ("größe > 0", "{ [größe] : größe >= 1 }"),
        ("{ [x, y, z] : 0 <= y <= z and x = 1000000007y + 998244353z }", None),
    ],
)
def test_reads_as_a_person_would_write_it(text, expected):
    assert P(text).describe() == str(P(text)) == (expected or text)


def test_every_route_describes_the_same_set():
    for rng in seeds(12):
        text = union_text(rng, "xy", rng.choice(["", "e"]))
        for route in ("rewriting", "isl", "search"):
            value = value_of(P(text))
            ways = description.Describing(value, None, ())
            with forced(route):
                answer("describing", ways.routes())
            assert ways.answered == {route}
            assert build(*ways.best, 2).automaton == value.build(), (route, text)


def test_every_description_reads_back_as_the_same_set():
    for rng in seeds(40):
        names = "xy"[: rng.randint(1, 2)]
        text = rng.choice(
            [set_text(rng, names), union_text(rng, names, "e"), union_text(rng, names)]
        )
        ndd = P(text, base=rng.choice([2, 2, 3]))
        found = ndd.describe()
        assert "exists" not in found
        assert P(found) == ndd, text
        assert isl.Set(ndd.to_isl()).is_equal(isl.Set(text)), text
        assert NDD.from_smtlib(ndd.to_smtlib()) == NDD.from_z3(ndd.to_z3(), list(names)) == ndd


def test_limits_stop_describing_but_not_printing():
    powers = NDD.from_regex("([0,0]|[0,1]|[1,1])*")
    with limits(seconds=0.05):
        with pytest.raises(LimitExceeded, match="time limit"):
            powers.describe()
        assert str(powers).startswith("<NDD")


def test_within_is_right_on_that_set_and_no_longer():
    for rng in seeds(20):
        ndd, within = (P(union_text(rng, "xy")) for _ in range(2))
        assert P(ndd.describe(within)) & within == ndd & within
    triangle = P("0 <= y <= x <= 9")
    assert triangle.describe(P("x, y >= 0 and x <= z <= 5")) == "{ [y, x] : x >= y }"
    assert triangle.describe(triangle) == "{ [y, x] }"
    assert triangle.describe("0 <= y and x <= 9") == "{ [y, x] : x >= y }"
    assert triangle.describe(z3.Int("x") >= z3.Int("y")) == triangle.describe(P("x >= y"))
    with pytest.raises(InputError, match="expected an NDD"):
        triangle.describe(3)


@pytest.mark.parametrize(
    "text",
    [
        "[n] -> { S[i, j] -> T[j, i + 1] : 0 <= j <= i < n }",
        "{ [A[i] -> B[j]] -> [k] : k > i + j }",
        "{ [x] -> [x'] : x' > x }",
        "{ min[x] -> mod[x + 1] }",
        "{ [a] -> [0] : a <= -1; [a] -> [2a] : a >= 0 }",
    ],
)
def test_relations(text, nddkit):
    relation = Relation.parse(text)
    assert str(relation) == relation.describe() == nddkit("show", text)[1].strip()
    assert comparisons(str(relation)) <= comparisons(text)
    assert Relation.parse(str(relation)) == Relation.from_isl(isl.Map(text)) == relation
    assert isl.Map(relation.to_isl()).is_equal(isl.Map(text))
    pairs = relation.to_set()
    assert NDD.from_smtlib(relation.to_smtlib()) == pairs
    assert NDD.from_z3(relation.to_z3(), pairs.variables) == pairs
    assert "-&gt;" in relation._repr_html_().partition("formula")[2]


def test_a_relation_within_a_relation_or_a_set(nddkit):
    text, expected = "{ [x] -> [y] : 0 <= x < y }", "{ [x] -> [y] : y > x }"
    assert Relation.parse(text).describe(Relation.parse("{ [a] -> [b] : a >= 0 }")) == expected
    assert nddkit("show", text, "--within", "x >= 0") == (0, expected + "\n", "")


def test_islpy_objects_go_in():
    union = isl.UnionSet("[n] -> { S[i] : 0 <= i < n and i mod 3 = 1; T[i, j] }")
    assert NDD.from_isl(union, tuple="S") == P("0 <= i < n and i mod 3 = 1")
    assert NDD.from_isl(isl.BasicSet("{ [x] : x > 0 }"), base=3).base == 3
    for wrong, message in [(isl.Map("{ [x] -> [x] }"), "Relation.from_isl"), ("{ [x] }", "islpy")]:
        with pytest.raises(InputError, match=message):
            NDD.from_isl(wrong)


def test_awkward_names_stay_text(nddkit, tmp_path):
    a, b, c = z3.Ints(["div", "a <b> $x_1", "min"])
    ndd = NDD.from_z3(z3.And(a < b, c % 2 == 0), [a, b, c])
    assert ndd.describe().startswith("{ [div, v1, min] : v1 > div and min mod 2 = 0 }")
    assert isl.Set(ndd.to_isl()).is_equal(isl.Set("{ [a, b, c] : a < b and c mod 2 = 0 }"))
    assert cvc5_answer(ndd.to_smtlib()) == "sat"
    assert cvc5_answer(ndd.to_smtlib() + "(assert (= min 3))") == "unsat"
    ndd.save(tmp_path / "s.ndd")
    assert r"\mathit{a\ {<}b>\ \$x\_1}" in nddkit("show", "s.ndd", "--format", "latex")[1]
    script = {}
    exec(nddkit("show", "s.ndd", "--format", "z3")[1], script)
    assert NDD.from_z3(script["formula"], script["x"]) == ndd


def test_booleans_are_booleans_again_for_solvers():
    p, q, x = z3.Bool("p"), z3.Bool("q"), z3.Int("x")
    ndd = NDD.from_z3(z3.And(z3.Implies(p, x > 3), p != q))
    assert "(declare-const p Bool)" in ndd.to_smtlib()
    assert NDD.from_smtlib(ndd.to_smtlib()) == NDD.from_z3(ndd.to_z3()) == ndd
    assert NDD.from_z3(z3.Not(p)).to_z3().eq(z3.Not(p))


def test_printing_a_set_does_not_change_how_it_prints():
    ndd = P("{ [x, y] : 0 <= y <= 3 and (0 <= x <= 4 or 6 <= x <= 10) }")
    assert len({str(ndd), str(ndd), ndd.describe()}) == 1
    assert "x != 5" in str(ndd)


def test_the_command(nddkit):
    text = "[n] -> { S[x1] : exists k: 0 <= 3k <= x1 - n <= 3k + 1 }"
    assert nddkit("show", text)[1] == "[n] -> { S[x1] : x1 >= n and (x1 - n) mod 3 != 2 }\n"
    assert nddkit("show", "{ [x] : x > 0 and 2*floor(x/9) != x }", "--json")[1] == (
        '{"variables": ["x"], "formula": "{ [x] : x >= 1 }"}\n'
    )
    assert nddkit("show", "[n] -> { [x1] : x1 = floor(n/2) or n < x1 }", "--format", "latex")[
        1
    ].startswith(r"[n] \to \{ [x_{1}] : ")
    assert NDD.from_smtlib(nddkit("show", text, "--format", "smtlib")[1]) == P(text)
    assert "formula:   { [x] : x != 0 }" in nddkit("info", "x < 0 or x > 0")[1]
    assert "{ [x] : x != 0 }" in P("x < 0 or x > 0")._repr_html_()

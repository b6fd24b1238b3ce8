"""The names and operands that people try first."""

import pickle

import islpy as isl
import pytest
import z3

from nddkit import NDD, InputError, Polyhedron, Relation, UnionRelation, UnionSet
from nddkit.support import synonyms

P = NDD.parse
x = z3.Int("x")


@pytest.mark.parametrize("other", [P("2 < x < 7"), "2 < x < 7", "{ [3:6] }", z3.And(x > 2, x < 7)])
def test_the_names_of_pythons_sets_mean_the_same(other):
    ours, a, b = P("0 <= x < 5"), {(k,) for k in range(5)}, {(k,) for k in range(3, 7)}
    for name in ("union", "intersection", "difference"):
        assert set(getattr(ours, name)(other)) == getattr(a, name)(b)
    assert (set(ours ^ other), len(ours - other)) == (a ^ b, len(a - b))
    assert (ours.issubset(other), ours.isdisjoint(other), ours.is_empty()) == (False,) * 3
    assert (ours & other < other, (ours - other).isdisjoint(other), (ours | other) >= other) == (
        True,
    ) * 3
    assert ours.inclusion_witness(other) == (0,)


def test_a_text_on_the_left_and_new_variables():
    assert list("0 <= x < 4" - P("x > 1")) == [(0,), (1,)]
    assert P("x > 2") > "x > 3"
    assert list(P("0 <= x < 2") & "y = 2x") == [(0, 0), (1, 2)]
    assert list(P("{ [0:1, 0:1] }") & "_1 > 0") == [(0, 1), (1, 1)]
    assert list(P("0 < x < 30", base=3) & "V(x) = 9") == [(9,), (18,)]


@pytest.mark.parametrize(
    ("ours", "other", "reader"),
    [
        (P, "x > 0", "NDD.parse"),
        (P, x > 0, "NDD.from_z3"),
        (P, isl.Set("{ [x] : x > 0 }"), "NDD.from_isl"),
        (Polyhedron.parse, "x > 0", "Polyhedron.parse"),
        (lambda _: Relation.parse("{ [x] -> [x] }"), "{ [x] -> [x] }", "Relation.parse"),
    ],
)
def test_equality_reads_no_operand_and_says_so(ours, other, reader):
    with pytest.warns(UserWarning, match=reader):
        assert (ours("x > 0") == other, ours("x > 0") != other) == (False, True)


def test_no_hint_misleads():
    for name in ("minimize", "minify", "to_dfa"):
        with pytest.raises(AttributeError, match=r"use s\.dfa, as a set's automaton is always min"):
            getattr(P("x > 0"), name)
    with pytest.raises(AttributeError, match=r"'sum'$"):
        P("x > 0").sum()


def test_an_order_in_the_place_of_the_variables():
    with pytest.warns(UserWarning, match="order='msd'"):
        assert list(NDD.from_regex("10*", "msd")) == [(1,)]
    with pytest.warns(UserWarning, match="order='lsd'"):
        NDD.from_automaton(P("x = 1").to_automaton(), "lsd")


def test_relations_take_texts():
    step = Relation.parse("{ [x] -> [x + 1] }")
    both = step.union("{ [x] -> [x + 2] }")
    assert list(both.image("x = 0")) == [(1,), (2,)]
    assert step < both
    assert step.then("{ [x] -> [x + 1] }") == both - step
    assert step.isdisjoint(step.inverse())


def test_what_is_no_operand():
    with pytest.raises(TypeError):
        P("x > 0") & 3
    with pytest.raises(InputError, match="expected an NDD, a text or a z3 formula, not int"):
        P("x > 0").union(3)
    with pytest.raises(InputError, match="column 4"):
        P("x > 0") & "x >"


@pytest.mark.parametrize(
    ("text", "message"), [("x > 0", "infinite"), ("0 < x < 10^30", "too large")]
)
def test_len_says_when_it_cannot(text, message):
    with pytest.raises(InputError, match=f"{message}.*count"):
        len(P(text))
    assert next(iter(P(text))) == (1,)


@pytest.mark.parametrize(
    ("value", "theirs", "table"),
    [
        (lambda: P("x > 0"), isl.Set, synonyms.OF_SETS),
        (lambda: Relation.parse("{ [x] -> [x] }"), isl.Map, synonyms.OF_RELATIONS),
        (lambda: Polyhedron.parse("x > 0"), isl.BasicSet, synonyms.OF_POLYHEDRA),
    ],
)
def test_a_name_from_another_tool_suggests_ours(value, theirs, table):
    value = value()
    names = [(ours, name) for ours, listed in table.items() for name in listed.split()]
    assert any(hasattr(theirs, name) for _, name in names)
    for ours, name in [*names, ("a == b", "is_equal")]:
        with pytest.raises(AttributeError) as caught:
            getattr(value, name)
        assert str(caught.value).endswith(f"{name!r}; use {ours}")
    assert not hasattr(value, "nothing_of_the_kind")
    assert pickle.loads(pickle.dumps(value)) == value


@pytest.mark.parametrize(
    ("part", "union", "text", "other"),
    [
        (NDD, UnionSet, "{ S[i] : 0 <= i < 5 }", "{ S[j] : 2 < j < 9; T[0] }"),
        (NDD, UnionSet, "{ S[i] : 0 <= i < 5 }", "{ S[j] : j < 9; T[0] }"),
        (Relation, UnionRelation, "{ S[i] -> T[i] }", "{ S[1] -> T[1:2]; T[0] -> T[1] }"),
    ],
)
def test_a_union_may_stand_on_either_side(part, union, text, other):
    a, b = part.parse(text), union.parse(other)
    theirs = isl.UnionSet if part is NDD else isl.UnionMap
    for (p, q), (s, t) in [((a, b), (text, other)), ((b, a), (other, text))]:
        s, t = theirs(s), theirs(t)
        expected = [s.union(t), s.intersect(t), s.subtract(t), s.subtract(t).union(t.subtract(s))]
        for found in ([p | q, p & q, p - q, p ^ q], [p.union(q), p.intersection(q)]):
            assert all(
                theirs(x.to_isl()).is_equal(y) for x, y in zip(found, expected, strict=False)
            )
        assert (p <= q, p.issubset(q), p < q, q > p, q >= p) == (s.is_subset(t),) * 5
        with pytest.warns(UserWarning, match="use <= and >="):
            assert p != q

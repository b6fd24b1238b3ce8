"""A coordinate keeps its sort through every operation."""

import pytest
import z3

from nddkit import NDD, Polyhedron, Relation, UnionRelation, UnionSet

pytestmark = pytest.mark.filterwarnings("error")
x, y = z3.Ints("x y")
b, c = z3.Bools("b c")
OPERATIONS = {
    "a text that filters": lambda s, r: s & "b >= 1",
    "a text without it": lambda s, r: s | "x = 9",
    "a text within its range": lambda s, r: s ^ "b = 1 and x = 9",
    "a list without names": lambda s, r: s | "{ [0, 7] }",
    "a difference": lambda s, r: s - "b > 0",
    "a formula": lambda s, r: s | (x == 9),
    "forall": lambda s, r: (s | z3.And(y == 0, x == 0)).forall(y),
    "a base": lambda s, r: s.in_base(3),
    "an image": lambda s, r: s.image({b: z3.Not(b), x: x}),
    "an image by a test": lambda s, r: s.image({"b": x > 1, "x": "x"}),
    "an image by a text": lambda s, r: s.image({"b": "1 - b", "x": "x"}),
    "a preimage": lambda s, r: s.preimage({b: z3.Not(b)}),
    "a constant put in": lambda s, r: s.preimage({b: True}),
    "a preimage of the others": lambda s, r: s.preimage({x: x + 1}),
    "the front": lambda s, r: s.minimal(),
    "lexmin": lambda s, r: s.lexmin(by="x"),
    "points": lambda s, r: NDD.from_points(s, [b, x]),
    "a hull": lambda s, r: NDD.from_polyhedron(s.convex_hull()),
    "a union": lambda s, r: next(iter(UnionRelation([r]).image(UnionSet([s])))),
    "a relation": lambda s, r: r.image(s),
    "a relation backwards": lambda s, r: r.preimage(s),
    "a relation as a text": lambda s, r: Relation.parse("{ [b, x] -> [1 - b, x] }").image(s),
    "a composition": lambda s, r: r.then(r).inverse().range(),
    "a text beside a relation": lambda s, r: (r & "{ [p, u] -> [q, v] : p >= 1 }").domain(),
    "a restriction": lambda s, r: r.restrict("b = 1", "x < 3").domain(),
    "the identity": lambda s, r: Relation.identity([b, x]).range(),
    "no step": lambda s, r: r.power(0).range(),
    "a closure": lambda s, r: r.closure(reflexive=True).range(),
    "all powers": lambda s, r: r.power("k").exists("k").range(),
    "a union's closure": lambda s, r: next(iter(UnionRelation([r]).closure(True).range())),
    "the least outputs": lambda s, r: (r | r.power(2)).lexmin().range(),
    "an optimum by it": lambda s, r: s.maximum(x, by=[b]).to_set().rename(["b", "x"]),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_boolean_stays_one(name):
    s = NDD.from_z3(z3.And(x >= 0, x <= 3, z3.Implies(b, x > 1)))
    r = Relation.transition(z3.And(c == z3.Not(b), y == x + 1, x >= 0, x < 5), [b, x], [c, y])
    found = OPERATIONS[name](s, r)
    assert found.variables == ("b", "x")
    assert found
    assert (found | ~found).bounds()["b"] == (0, 1)


def test_values_outside_the_range_leave_an_integer():
    s = NDD.from_z3(z3.And(b, x == 1))
    assert (2, 1) in ~s.image({"b": "b - 1 - x", "x": "x"})
    assert list(NDD.from_points([(2, 0)], [b, x])) == [(2, 0)]
    assert (2, 0) in NDD.from_polyhedron(s.convex_hull().join(Polyhedron.parse("b = 2 and x = 0")))
    with pytest.warns(UserWarning, match="Boolean in one operand"):
        assert (2, 0) in s | "b = 2"


def test_a_union_does_not_change_how_its_part_composes():
    text = "{ [i] -> [j] : " + " or ".join(f"j = i + {k} and i > {k}" for k in range(9)) + " }"
    forms = []
    for is_wrapped in (False, True):
        r = Relation.parse(text)
        if is_wrapped:
            assert UnionRelation([r]).then(r)
        forms.append(type(r.then(r)._pairs.value.form))
    assert forms[0] is forms[1]

"""Whatever prints a set, a relation or a polyhedron reads back as equal."""

import pickle

import islpy as isl
import pytest
import z3

from generators import formula, seeds, set_text
from nddkit import NDD, Polyhedron, Relation, certify, inductive_invariant, reachable

P, R = NDD.parse, Relation.parse
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES = [("x", "y"), ("x[1]", "x[2]"), ("größe", "and"), ("v1", 'a "b"'), ("div", "y'")]


def a_set(rng):
    plain = P(set_text(rng, "xy", 0, radius=3))
    made = [
        lambda: plain,
        lambda: P("[y] -> { S[x] : 0 <= x < y < 4 }"),
        lambda: P("{ [A[x] -> B[y]] : 0 <= x <= y <= 3 }"),
        lambda: NDD.from_z3(formula(rng, ["x", "y"], 0).z3, "x y") & plain,
        lambda: NDD.from_smtlib(plain.to_smtlib()),
        lambda: NDD.from_isl(isl.Set(plain.to_isl())),
        lambda: NDD.from_points([(rng.randrange(3), rng.randrange(3)) for _ in range(3)], "x y"),
        lambda: NDD.from_polyhedron(plain.convex_hull()),
        lambda: NDD.from_regex("[1,0][0,1]?", "x y"),
        lambda: NDD.from_automaton(P("0 <= x <= y <= 2").to_automaton(), "x y"),
        lambda: NDD.from_walnut(P("0 <= x < y <= 2").to_walnut(), "x y"),
        lambda: NDD.empty("x y"),
        lambda: NDD.universe("x y"),
    ]
    return rng.choice(made)()


def a_relation(rng):
    k = rng.randint(1, 2)
    made = [
        lambda: R(f"{{ [i] -> [i + {k}] : 0 <= i < 4 }}"),
        lambda: R(f"[n] -> {{ S[i] -> S[j] : 0 <= i < j <= i + {k} <= n <= 5 }}"),
        lambda: Relation.from_isl(isl.Map(f"{{ [i] -> [{k}i] : 0 < i < 3 }}")),
        lambda: Relation.from_set(P(f"y = x + {k} and 0 <= x < 4"), "x", "y"),
        lambda: Relation.from_set(P("0 <= x < y <= n <= 3"), "y", "x"),
        lambda: Relation.from_set(P("0 <= x < y < 3").rename(["a[0]", "a[1]"]), "a[0]", "a[1]"),
    ]
    return rng.choice(made)()


OF_SETS = {
    "itself": lambda s, t: s,
    "&": NDD.__and__,
    "|": NDD.__or__,
    "-": NDD.__sub__,
    "^": NDD.__xor__,
    "~": lambda s, t: ~s,
    "exists": lambda s, t: s.exists("x"),
    "no variables": lambda s, t: s.exists("x y"),
    "forall": lambda s, t: s.forall("y"),
    "project": lambda s, t: s.project("y x"),
    "fix": lambda s, t: s.fix(y=1),
    "unnamed": lambda s, t: s.rename(["_0", "_1"]),
    "unnamed and swapped": lambda s, t: s.rename(x="_0", y="_1").project("_1 _0"),
    "image": lambda s, t: s.image({"u": "x + y"}),
    "preimage": lambda s, t: s.preimage({"x": "x + 1"}),
    "minkowski_sum": NDD.minkowski_sum,
    "minimal": lambda s, t: (s & "x, y >= 0").minimal(),
    "pickle": lambda s, t: pickle.loads(pickle.dumps(s)),
}
OF_RELATIONS = {
    "itself": lambda r, q: r,
    "&": Relation.__and__,
    "|": Relation.__or__,
    "-": Relation.__sub__,
    "^": Relation.__xor__,
    "then": Relation.then,
    "inverse": lambda r, q: r.inverse(),
    "power": lambda r, q: r.power(2),
    "identity": lambda r, q: r.power(0),
    "restrict": lambda r, q: r.restrict(r.domain(), r.range()),
    "precedes": Relation.precedes,
    "exists": lambda r, q: r.exists(r.parameters),
    "rename": lambda r, q: r.rename({r.inputs[0]: "a b"}),
    "Relation.identity": lambda r, q: Relation.identity(r.inputs),
    "from_z3": lambda r, q: Relation.from_z3(r.to_z3(), r.inputs, r.outputs),
    "maximum": lambda r, q: r.to_set().maximum(r.outputs[0], by=r.inputs + r.parameters),
    "lexmin by": lambda r, q: r.to_set().lexmin(by=r.inputs + r.parameters),
    "lexmin": lambda r, q: r.lexmin(),
    "lexmax": lambda r, q: r.lexmax(),
    "closure": lambda r, q: r.closure(),
    "fix": lambda r, q: r.fix(dict.fromkeys(r.parameters, 3)),
    "pickle": lambda r, q: pickle.loads(pickle.dumps(r)),
    "no inputs": lambda r, q: Relation.from_set(r.domain(), [], r.inputs),
    "no outputs": lambda r, q: Relation.from_set(r.domain(), r.inputs, []),
    "domain": lambda r, q: r.domain(),
    "range": lambda r, q: r.range(),
    "deltas": lambda r, q: r.deltas(),
    "to_set": lambda r, q: r.to_set(),
    "image": lambda r, q: r.image(r.domain()),
    "preimage": lambda r, q: r.preimage(r.range()),
    "reachable": lambda r, q: reachable(r.domain(), r),
    "invariant": lambda r, q: inductive_invariant(r.domain(), r),
}


def check(value):
    kind, theirs = (NDD, isl.Set) if isinstance(value, NDD) else (Relation, isl.Map)
    for text in {str(value), value.describe(), value.to_isl()}:
        assert kind.parse(text) == value, text
    theirs(value.to_isl())
    pairs = value if kind is NDD else value.to_set()
    assert NDD.from_smtlib(value.to_smtlib()) == pairs
    assert NDD.from_z3(value.to_z3(), pairs.variables) == pairs
    assert kind is NDD or r"] \to " in value._repr_latex_().partition(r"\{")[2]


@pytest.mark.parametrize("name", OF_SETS)
def test_sets(name):
    for rng in seeds(3):
        rng.seed(f"{name}{rng.random()}")
        found = OF_SETS[name](a_set(rng), a_set(rng))
        new = dict(zip("xy", rng.choice(NAMES), strict=True))
        check(found.rename([new.get(x, x) for x in found.variables]))


@pytest.mark.parametrize("name", OF_RELATIONS)
def test_relations(name):
    for rng in seeds(3):
        rng.seed(f"{name}{rng.random()}")
        check(OF_RELATIONS[name](a_relation(rng), a_relation(rng)))


def test_polyhedra():
    for rng in seeds(10):
        s, t = (a_set(rng).project("x y").rename(names) for names in [rng.choice(NAMES)] * 2)
        a, b = s.convex_hull(), Polyhedron.from_constraints(s.variables, [(1, 2, -3), (7, -3, 0)])
        made = [a, b, a & b, a.join(b), a.widen(b), b.project(s.variables[1:]), t.affine_hull()]
        for shape in [*made, certify(t).hull, a.project([])]:
            assert Polyhedron.parse(str(shape)) == Polyhedron.parse(shape.to_isl()) == shape
            points = NDD.from_polyhedron(shape)
            assert NDD.from_smtlib(shape.to_smtlib()) == points
            assert NDD.from_z3(shape.to_z3(), shape.variables) == points


def test_a_relation_from_a_set_prints_as_a_relation():
    step = Relation.from_set(P("y = x + 1"), "x", "y")
    assert str(step) == "{ [x] -> [x + 1] }"
    assert isl.Map(step.then(step).to_isl()).is_equal(isl.Map("{ [x] -> [x + 2] }"))


def test_names_that_the_notation_lacks_get_a_key():
    a, b = z3.Int("x[1]"), z3.Int("x[2]")
    text = str(NDD.from_z3(a < b))
    assert text == '{ [v0, v1] : v1 > v0 } # names: v0="x[1]" v1="x[2]"'
    assert isl.Set(text).is_equal(isl.Set("{ [a, b] : a < b }"))


def test_z3_gets_constraints_as_they_print():
    assert str(Polyhedron.parse("3x + 5y <= 31").to_z3()) == "3*x + 5*y <= 31"
    assert str(Polyhedron.parse("x - 2y >= -1").to_z3()) == "x - 2*y >= -1"
    assert "+ -" not in str(P("{ [x, y] : y >= x - 3 and x >= 2y - 9 }").to_z3())


def test_a_hull_over_booleans():
    a, b = z3.Bools("a b")
    s = NDD.from_z3(z3.AtMost(a, b, 1))
    hull = s.convex_hull()
    for export in (hull.to_z3, hull.join(hull).to_smtlib, (hull & hull).project("a").to_z3):
        with pytest.warns(UserWarning, match=r"become integers.*booleans=\['a'"):
            export()
    (scripted,) = z3.parse_smt2_string(hull.to_smtlib(booleans="a b"))
    for exported in (hull.to_z3(booleans=[a, b]), scripted, s.convex_formula()):
        assert z3.Solver().check(z3.AtMost(a, b, 1) != exported) == z3.unsat


@pytest.mark.parametrize(
    "name",
    ["a  b", " a", "a|b", "|a|", "a\\b", "a\rb", "a\tb", "é" * 80, "a begin" * 50, "exists", "as"],
    ids=lambda name: name[:8],
)
def test_any_name_reads_back(name, load):
    s = P("0 <= x <= y <= 2").rename([name, "v0"])
    for shape in (s.convex_hull(), (s - s).convex_hull()):
        for text in (str(shape), shape.to_smtlib(), shape.to_cdd(), shape.to_isl(), shape.to_lp()):
            found = load(text, kind=Polyhedron)
            assert (found, found.variables) == (shape, s.variables)
        assert max(map(len, shape.to_cdd().split())) < 127
    for found in (P(str(s)), NDD.from_smtlib(s.to_smtlib())):
        assert (found, found.variables) == (s, s.variables)
    assert "|exists|" not in s.to_smtlib()
    assert len(z3.parse_smt2_string(s.to_smtlib())) == 1

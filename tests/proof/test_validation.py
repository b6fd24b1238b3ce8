"""Validation proves right hulls and refutes damaged ones."""

from fractions import Fraction
from types import SimpleNamespace

import pytest
import z3

from generators import atom, linear, seeds, set_text
from nddkit import NDD, InputError, Polyhedron, Relation, reachable, validate
from nddkit.proof import solver
from nddkit.sets import questions
from nddkit.sets.value import of_automaton

x, y = z3.Ints("x y")
TRIANGLE = z3.And(x >= 0, y >= 0, 3 * x + 5 * y <= 31)


def provers(report):
    return {(claim.kind, claim.by) for claim in report.claims}


def test_z3_proves_constraints_and_vertices_of_composed_sets():
    odd = NDD.from_z3(TRIANGLE) - NDD.parse("exists k: x + y = 2k")
    shadow = (odd & NDD.parse("z = x + y")).rename(x="w").project("z w")
    for ndd in (odd, shadow):
        report = validate(ndd.convex_hull(), ndd)
        assert report.proved
        assert provers(report) == {("inequality", "z3"), ("vertex", "z3"), ("span", "certificate")}


def test_z3_does_not_look_at_the_automaton():
    wrong = NDD.parse("x, y >= 0 and x + y <= 3")
    liar = NDD(
        of_automaton(wrong._value.space, wrong._value.build(), NDD.from_z3(TRIANGLE)._value.formula)
    )
    assert [claim.by for claim in validate(liar.convex_hull(), liar).refuted] == ["z3"]


def test_a_plain_formula_and_a_users_polyhedron():
    relaxed = Polyhedron.from_constraints([y, x], [(0, 1, 0), (0, 0, 1), (31, -5, -3)])
    report = validate(relaxed, TRIANGLE)
    assert not report
    assert {claim.vector for claim in report.refuted} == {
        (Fraction(31, 5), 0),
        (0, Fraction(31, 3)),
    }
    assert validate(NDD.from_z3(x > 2 * y).convex_hull(), x > 2 * y).proved


def test_a_formula_with_made_up_names_matches_by_position():
    assert validate(
        NDD.parse("x = 0 and y > 9").convex_hull(),
        NDD.parse("{ [0, 10 + 0]; [0, y] : y > 9 }").rename(["_0", "_1"]).formula,
    )


def test_a_set_without_a_formula_is_proved_by_its_certificate():
    ndd = NDD.from_regex("([0,0]|[0,1]|[1,1])*")
    report = validate(ndd.convex_hull(), ndd)
    assert report.proved
    assert {by for _, by in provers(report)} == {"certificate"}


def test_unknown_is_never_a_proof(monkeypatch):
    monkeypatch.setattr(solver, "_decide", lambda *_: solver.Answer("unknown"))
    hull = NDD.from_z3(TRIANGLE).convex_hull()
    assert {by for _, by in provers(validate(hull, TRIANGLE))} == {"certificate"}
    hard = z3.And(x >= 0, y >= 0, 1000000007 * x + 998244353 * y <= 10**30)
    right = NDD.from_z3(hard).convex_hull()
    report = validate(right, hard, timeout=20)
    assert (report.proved, report.refuted) == (False, ())
    assert len(report.unknown) == len(right.inequalities + right.vertices)


EVENS = (
    "0 <= x <= 30 and not (exists c: (x - c) mod 2 = 1 and c mod 8 = 6) and "
    "(forall k: exists a: k = 2a or k = 2a + 1)"
)


def test_the_formula_that_misleads_the_tactic_qe():
    ndd = NDD.parse(EVENS)
    for _ in range(2):
        report = validate(Polyhedron.from_generators("x", [(0,), (2,)]), ndd)
        (claim,) = report.refuted
        assert not report.proved
        assert claim.counterexample[0] in range(4, 31, 2)
    assert validate(ndd.convex_hull(), ndd).proved


@pytest.mark.parametrize(
    "lie", [solver.Answer("unsat"), solver.Answer("sat", (0, 0)), solver.Answer("sat", (-1, 99))]
)
def test_a_solver_that_lies_proves_nothing_and_refutes_nothing(monkeypatch, lie):
    monkeypatch.setattr(solver, "_decide", lambda *_: lie)
    ndd = NDD.parse("x >= 0 and 0 <= y <= 3")
    right = validate(ndd.convex_hull(), ndd)
    assert (right.proved, right.refuted) == (lie.status == "unsat", ())
    assert all(claim.disagreed for claim in right.unknown)
    assert right.proved or "disagreed" in str(right)
    narrow = Polyhedron.from_generators("x y", [(0, 0), (0, 2)], [(1, 0)])
    wide = Polyhedron.from_generators("x y", [(0, 0), (0, 4)], [(1, 0), (1, 1)])
    wrong = {(2, 0, -1), (0, 4), (1, 1)}
    for hull in (narrow, wide):
        claims = [claim for claim in validate(hull, ndd).claims if claim.vector in wrong]
        assert claims
        assert all(claim.status != "proved" for claim in claims)
        assert all(c.counterexample in ndd for c in claims if c.kind == "inequality")


def test_an_own_route_that_errs_is_caught_by_z3(monkeypatch):
    monkeypatch.setattr(questions, "violation", lambda *_: None)
    (claim,) = validate(Polyhedron.from_generators("x", [(0,), (2,)]), NDD.parse(EVENS)).refuted
    assert (claim.by, claim.disagreed) == ("z3", True)


def test_z3_checks_rays_and_lines():
    ndd = NDD.parse("x >= 0 and (x + 3y) mod 5 < 2 and x != 7")
    report = validate(ndd.convex_hull(), ndd, timeout=60)
    assert {("ray", "z3"), ("line", "z3")} <= provers(report)
    assert report.proved
    whole = Polyhedron.from_constraints("x y")
    assert [claim.vector for claim in validate(whole, ndd, timeout=60).refuted] == [(1, 0)]


def quantified_with_mod(rng):
    def congruence(names):
        return f"{linear(rng, names, 3).text} mod {rng.choice([2, 3, 4, 8])} = {rng.randint(0, 1)}"

    sign, other = rng.choice(["", "not "]), atom(rng, ["y", "k"]).text
    parts = [
        f"{sign}(exists c: {congruence(['x', 'c'])} and {congruence(['c', 'y'])})",
        "(forall k: exists a: k = 2a or k = 2a + 1)",
        f"(forall k: 0 <= k <= 1 implies ({congruence(['x', 'k'])} or {other}))",
    ]
    bounds = rng.choice(["0 <= x, y <= 30", "0 <= y <= x", "x >= 0", "-9 <= x <= y <= 9"])
    return f"{{ [x, y] : {' and '.join([bounds, *rng.sample(parts, 2)])} }}"


def test_no_damaged_hull_of_a_quantified_set_is_proved_and_every_right_one_is():
    for rng in seeds(10):
        ndd = NDD.parse(quantified_with_mod(rng))
        hull = ndd.convex_hull()
        assert validate(hull, ndd, timeout=0.15).proved
        vertices = [(a + rng.choice([0, 0, 2, -1]), b) for a, b in hull.vertices or [(0, 0)]]
        kept = rng.sample(vertices, max(1, len(vertices) - rng.randint(0, 1)))
        rays = [ray for ray in [*hull.rays, (1, -1)] if rng.random() < 0.6]
        damaged = Polyhedron.from_generators("x y", kept, rays, hull.lines)
        report = validate(damaged, ndd, timeout=0.15)
        assert (report.proved, bool(report.refuted)) == (damaged == hull, damaged != hull)
        assert not any(claim.disagreed for claim in report.claims)


@pytest.mark.parametrize("timeout", [5, 0], ids=["z3", "certificate"])
def test_every_damaged_hull_is_refuted(timeout):
    for rng in seeds(25):
        ndd = NDD.parse(set_text(rng, "xy", 1, radius=rng.choice([None, 5])))
        hull = ndd.convex_hull()
        assert validate(hull, ndd, timeout=timeout).proved
        rows = [
            (b + rng.choice([-1, 0, 1]), *a) for b, *a in hull.inequalities if rng.random() < 0.8
        ]
        rows += [(3, rng.randint(-2, 2), 1)] * rng.randint(0, 1)
        damaged = Polyhedron.from_constraints("x y", rows, hull.equalities * rng.randint(0, 1))
        report = validate(damaged, ndd, timeout=timeout)
        assert (report.proved, bool(report.refuted)) == (damaged == hull, damaged != hull)
        for claim in report.refuted:
            if claim.kind in ("inequality", "equality"):
                assert claim.counterexample in ndd
                assert claim.counterexample not in damaged


@pytest.mark.parametrize(
    ("hull", "members", "lines"),
    [
        ("0 <= x <= 2", "0 <= x <= 3", ["too small: it leaves out the member (3)", "fails at (3)"]),
        ("-1 <= x <= 3", "0 <= x <= 3", ["valid but not tight", "the vertex (-1) is not a member"]),
        ("x >= 0", "0 <= x <= 3", ["valid but not tight", "(1) is not a ray of the set's hull"]),
        (
            "{ [x] : true }",
            "x >= 0",
            ["valid but not tight", "(1) is not a line of the set's hull"],
        ),
        (
            "x + y >= 0",
            "x + y >= 1",
            ["valid but not tight", "the face through (0, 0) has no member"],
        ),
    ],
)
def test_a_refutation_says_what_is_true(hull, members, lines):
    said = str(validate(Polyhedron.parse(hull), NDD.parse(members))).splitlines()
    assert said[0] == "refuted"
    assert lines[0] in said[1]
    assert said[-1].endswith(lines[1])
    assert "names" not in str(said)


def test_names_that_differ_are_said_first():
    hull = Polyhedron.parse("0 <= a <= b <= 3")
    report = validate(hull, NDD.parse("0 <= x <= y <= 3"))
    assert report.refuted
    assert str(report).splitlines()[:2] == [
        "refuted",
        "  the names differ: only the hull has a, b, and only the set has x, y",
    ]
    assert "names" not in str(validate(hull, NDD.parse("{ [b, a, c] : 0 <= a <= b <= 3 }")))


@pytest.mark.parametrize(
    "subject",
    [
        "forall k: k > x iff k > 3",
        z3.ForAll(y, (y > x) == (y > 3)),
        z3.ForAll(y, z3.Distinct(y > x, y <= 3)),
        z3.ForAll(y, z3.If(y > x, y > 3, y <= 3) == z3.BoolVal(True)),
    ],
    ids=["iff", "equal", "distinct", "choice"],
)
def test_formulas_may_be_compared_under_a_quantifier(subject):
    assert validate("x = 3", subject).proved
    assert validate("x = 4", subject).refuted


def test_the_command_verifies_a_hull_with_iff(nddkit):
    status, out, _ = nddkit("hull", "--verify", "forall k: k > x iff k > 3")
    assert (status, "verified" in out) == (0, True)


def test_a_triangulation_is_no_hull():
    delaunay = SimpleNamespace(points=[[0, 0], [1, 0], [0, 1]], simplices=[[0, 1, 2]])
    with pytest.raises(InputError, match="expected a Polyhedron"):
        validate(delaunay, TRIANGLE)


BAKERY = """{
    [0, q, a, b] -> [1, q, b + 1, b]; [1, q, a, b] -> [2, q, a, b] : b = 0 or a <= b;
    [p, 0, a, b] -> [p, 1, a, a + 1]; [p, 1, a, b] -> [p, 2, a, b] : a = 0 or b < a;
    [2, q, a, b] -> [0, q, 0, b]; [p, 2, a, b] -> [p, 0, a, 0]
}"""


def test_a_long_history_gives_way_to_a_description_and_the_claims_say_so(monkeypatch):
    ask = solver.ask_about

    def short_ones_only(writer, questions, seconds):
        if len(writer.declarations) > 5000:
            return [solver.Answer("unknown")] * len(questions)
        return ask(writer, questions, seconds)

    monkeypatch.setattr(solver, "ask_about", short_ones_only)
    states = reachable(NDD.parse("{ [0, 0, 0, 0] }"), Relation.parse(BAKERY))
    hull = states.convex_hull()
    report = validate(hull, states)
    assert report.proved
    assert {(claim.by, claim.against) for claim in report.claims[:-1]} == {("z3", "description")}
    assert "proved by z3, against the description" in str(report)
    assert report.to_smtlib().startswith("; The set stands here as nddkit described it")
    without_rays = Polyhedron.from_generators(hull.variables, hull.vertices)
    refuted = validate(without_rays, states).refuted
    assert refuted
    assert all(claim.counterexample in states for claim in refuted)


def test_a_claim_says_what_stood_for_the_set():
    regular = NDD.from_regex("10*")
    for ndd, against in ((NDD.from_z3(TRIANGLE) & "x > 0", "formula"), (regular, "automaton")):
        assert {c.against for c in validate(ndd.convex_hull(), ndd).claims} == {against, None}

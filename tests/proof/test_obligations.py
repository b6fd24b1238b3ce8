"""The script of a validation, run by z3 and cvc5: all of it holds exactly for the right hull."""

import pickle
from fractions import Fraction

import cvc5
import pytest
import z3

from generators import seeds, set_text
from nddkit import NDD, InputError, Polyhedron, convex_hull, validate
from nddkit.formats import prefix
from nddkit.logic import term
from nddkit.logic.z3_terms import from_z3
from nddkit.proof import hints, smtlib, solver

x, y, k = z3.Ints("x y k")


def by_z3(script):
    context = z3.Context()
    return z3.Z3_eval_smtlib2_string(context.ref(), script).split()


def by_cvc5(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("incremental", "true")
    solver.setOption("strict-parsing", "true")
    solver.setOption("tlimit-per", "5000")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "script")
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    return said.split()


def damaged(rng, hull):
    if hull and rng.random() < 0.5:
        moves = [0, 0, 0, 1, -1, Fraction(1, 2)]
        vertices = [(a + rng.choice(moves), b) for a, b in hull.vertices]
        kept = rng.sample(vertices, max(1, len(vertices) - rng.randint(0, 1)))
        rays = [ray for ray in [*hull.rays, (1, -1)] if rng.random() < 0.6]
        lines = [line for line in [*hull.lines, (2, 1)] if rng.random() < 0.3]
        return Polyhedron.from_generators("x y", kept, rays, lines)
    rows = [(b + rng.choice([-1, 0, 1]), *a) for b, *a in hull.inequalities if rng.random() < 0.8]
    return Polyhedron.from_constraints("x y", rows, hull.equalities * rng.randint(0, 1))


def test_no_damaged_hull_has_obligations_that_all_hold():
    wrong = 0
    for rng in seeds(30):
        ndd = NDD.parse(set_text(rng, "xy", rng.randint(1, 2), radius=rng.choice([None, 5])))
        hull = ndd.convex_hull()
        for other in (hull, damaged(rng, hull), damaged(rng, hull)):
            report = validate(other, ndd, timeout=0)
            said = by_z3(report.to_smtlib())
            assert len(said) >= len(report.claims) - 1
            assert set(said) == {"unsat"} if other == hull else "sat" in said
            wrong += other != hull
    assert wrong > 30


SETS = [
    "{ [x, y, z] : x, y, z >= 0 and 5502x + 9381y + 9149z <= 99990643 }",
    "{ [x, y] : exists a, b: x, y, a, b >= 0 and 523x + 367y + 701a + 890b = 99005 }",
    "{ [x, y] : 0 <= x, y <= 1000 and (8629x + 3139y) mod 15464 <= 190 }",
    "{ [x, y] : x, y >= 0 and 58x + 56y <= 99041 and not exists k: k >= 0 and 65x + 79y = 83k }",
    "{ [x, y] : x >= 1 and (1000y >= 1414x + 7 or 977y >= 1300x + 2000) and 1000y <= 1732x }",
    "{ [x, y, z] : exists k: x = 1009y + 998z + 2k and y >= 0 and 0 <= k <= 3 }",
    "{ [x] : 0 < 7x < 7 }",
    "{ [] : true }",
]


@pytest.mark.parametrize("text", SETS)
def test_z3_and_cvc5_confirm_heavy_hulls_from_the_script_alone(monkeypatch, text):
    monkeypatch.setenv("NDDKIT_ENGINE", "compiled")
    ndd = NDD.parse(text)
    report = validate(ndd.convex_hull(), ndd)
    assert {claim.by for claim in report.claims[:-1]} == {"z3"}
    script = report.to_smtlib()
    assert by_z3(script) == ["unsat"] * script.count("(check-sat)")
    if "not exists" not in text:
        assert by_cvc5(script) == by_z3(script)


def test_the_plain_engine_writes_a_script_without_hints(monkeypatch):
    monkeypatch.setenv("NDDKIT_ENGINE", "automata-lib")
    ndd = NDD.parse("x >= 0 and 0 <= y <= 3 and (x + y) mod 3 = 1")
    script = validate(ndd.convex_hull(), ndd).to_smtlib()
    assert "(let ((e-" not in script
    assert set(by_z3(script)) == {"unsat"}


def test_wrong_hints_fake_no_proof(monkeypatch):
    """Here nddkit believes that the set is smaller than it is, and says so in its lemma."""
    split = hints.Hints._split

    def mistaken(self, formula):
        split(self, term.Op.AND(formula, term.between("x", 0, 3)))

    monkeypatch.setattr(hints.Hints, "_split", mistaken)
    monkeypatch.setattr("nddkit.sets.questions.violation", lambda *_: None)
    report = validate(Polyhedron.parse("0 <= x <= 3"), NDD.parse("0 <= x <= 9 and x mod 3 = 0"))
    assert [(claim.by, claim.disagreed) for claim in report.refuted] == [("z3", True)]
    assert "sat" in by_z3(report.to_smtlib())


def shared(depth):
    value = x
    for _ in range(depth):
        value = z3.If(value > y, value - y, value)
    return value


HALF = z3.ToReal(x) / 2
FORMULAS = [
    z3.ForAll(k, z3.Implies(z3.And(k > 0, k < x), z3.Exists(x, z3.And(x > k, x < y)))),
    z3.Implies(z3.ForAll(k, k + x != 2 * y), z3.Exists(k, z3.Exists(y, x == 2 * k + 4 * y))),
    z3.Exists(k, x == 2 * k) == z3.Not(z3.Exists(k, y == 3 * k)),
    z3.ForAll(z3.Bool("p"), z3.If(z3.Bool("p"), x, y) > -2),
    z3.ToInt(z3.ToReal(x) * z3.Q(-2, 3) + y) <= z3.ToReal(y) / 2,
    z3.Xor(z3.IsInt(z3.ToReal(x) / 2), z3.Distinct(x, y, 1)),
    z3.parse_smt2_string("(declare-const x Int)(assert (< (rem x (- 3)) (abs (- x))))")[0],
    x / -3 + y % 4 >= z3.IntVal(2) ** 2 - 4,
    z3.And(x <= z3.RealVal(2) ** 2 - 2, 4 * z3.Q(3, 2) ** 2 >= y + 8),
    x + (z3.RealVal(3) / 2) ** (z3.RealVal(4) / 2) >= (z3.ToReal(y - y) + 2) ** 2,
    shared(6) == 1,
    z3.ToReal(y) >= z3.ArithRef(z3.Z3_mk_abs(x.ctx_ref(), HALF.as_ast()), x.ctx),
]


@pytest.mark.parametrize("formula", FORMULAS, ids=range(len(FORMULAS)))
def test_any_formula_is_written_with_its_meaning(formula):
    swapped = term.Renamed((from_z3(formula),), (("x", "y"), ("y", "x")))
    body, witnesses = smtlib.opened(swapped, {"x": "k", "y": "x"}, {})
    definitions, text = smtlib.written(body, "part")
    text = f"(exists {prefix.binders(witnesses, {})} {text})" if witnesses else text
    script = f"(set-logic ALL){definitions}(define-fun s ((x Int) (k Int)) Bool {text})"
    points = [(a, b) for a in range(-2, 4) for b in range(-2, 4)]
    for a, b in points:
        at = " ".join(f"(- {-n})" if n < 0 else str(n) for n in (a, b))
        script += f"(push 1)(assert (s {at}))(check-sat)(pop 1)"
    ndd = NDD.from_z3(formula, "x y")
    assert by_cvc5(script) == ["sat" if point in ndd else "unsat" for point in points]


def test_shared_parts_are_written_once():
    assert len("".join(smtlib.written(from_z3(shared(60) > 0), "part"))) < 10_000


def test_names_stay_names():
    names = ["select", "x'", "v1", "a\n(assert false)", "or", "|", "e-", "v5_"]
    formula = z3.And(*(z3.Int(name) == at for at, name in enumerate(names)))
    script = validate(NDD.from_z3(formula).convex_hull(), formula).to_smtlib()
    assert by_cvc5(script) == by_z3(script) == ["unsat"] * (len(names) + 1)
    assert "\n(assert false)" not in script


def test_the_script_survives_pickling_and_an_old_pickle_says_that_it_has_none():
    report = validate(Polyhedron.parse("0 <= x <= 3"), z3.And(x >= 0, x <= 3))
    assert pickle.loads(pickle.dumps(report)).to_smtlib() == report.to_smtlib()
    old = pickle.loads(pickle.dumps(report))
    del vars(old)["_script"], vars(old)["_unshared"]
    assert (old, str(old)) == (report, str(report))
    with pytest.raises(InputError, match="validate again"):
        old.to_smtlib()


def test_a_set_without_a_formula_points_to_certify():
    ndd = NDD.from_regex("10*")
    with pytest.raises(InputError, match="certify"):
        validate(ndd.convex_hull(), ndd).to_smtlib()


def test_by_default_z3_gets_more_time_for_more_claims(monkeypatch):
    from nddkit.ndd import value_of
    from nddkit.proof.judging import judged

    given, ask = [], solver.ask_about
    monkeypatch.setattr(solver, "ask_about", lambda *args: given.append(args[2]) or ask(*args))
    for ndd in map(NDD.parse, ["0 <= x <= 3", "0 <= x, y, z <= 3"]):
        assert judged(ndd.convex_hull(), value_of(ndd), None, None)
    assert 5 < given[0] < given[1]


def test_obligations_over_reals_are_standard():
    s, (n, y, z) = z3.Real("s"), z3.Ints("n y z")
    formula = z3.And(s > 0, s + y >= 2.5, s + z >= 4.9, z3.ToInt(s) <= n)
    report = validate(convex_hull(formula), formula)
    assert report
    assert set(by_cvc5(report.to_smtlib())) == {"unsat"}

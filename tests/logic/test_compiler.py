"""Formulas against brute force, z3 and isl."""

import warnings

import islpy as isl
import pytest
import z3

from generators import atom, box, formula, seeds, set_text
from nddkit import NDD, InputError, LimitExceeded, is_satisfiable, limits, valuation
from nddkit.logic.z3_terms import users_problem
from nddkit.plan import deciding
from oracles import isl_window, window

x, y, z = z3.Ints("x y z")
p, q = z3.Bools("p q")


def z3_holds(claim, values):
    ground = z3.substitute(claim, *values.items())
    solver = z3.Solver()
    solver.add(ground)
    verdict = solver.check()
    assert verdict != z3.unknown
    return verdict == z3.sat


@pytest.mark.parametrize("base", [2, 3, 10])
def test_formulas_agree_with_brute_force(engine, base):
    for rng in seeds(40 if engine == "compiled" else 8):
        piece = formula(rng, ["x", "y"], 3 if engine == "compiled" and base < 10 else 1)
        ndd = NDD.from_z3(piece.z3, [x, y], base=base)
        assert window(ndd, 6) == [v for v in box(2, 6) if piece.value({"x": v[0], "y": v[1]})]
        assert NDD.parse(piece.text, "x y", base=base) == ndd
        script = f"(declare-const x Int)(declare-const y Int)(assert {piece.z3.sexpr()})"
        assert NDD.from_smtlib(script, base=base) == ndd


@pytest.mark.parametrize("base", [2, 3, 10])
def test_unbounded_quantifiers_agree_with_isl(engine, base):
    for rng in seeds(50 if engine == "compiled" else 8):
        text = set_text(rng, "xy", 2 if engine == "compiled" and base < 10 else 1)
        ndd, expected = NDD.parse(text, base=base), isl.Set(text)
        assert window(ndd, 7) == isl_window(expected, 7), text
        assert bool(ndd) != expected.is_empty()


@pytest.mark.parametrize("base", [2, 3, 10])
def test_verdicts_and_models_agree_with_z3(engine, base):
    for rng in seeds(40 if engine == "compiled" else 10):
        claim = z3.And([formula(rng, ["x", "y", "z"], 1).z3 for _ in range(5 if base < 10 else 2)])
        problem = users_problem(claim, [x, y, z])
        holds = deciding.satisfiable(problem, base)
        assert holds == z3_holds(claim, {x: x})
        if holds:
            model = deciding.model(problem, base)
            assert z3_holds(claim, {z3.Int(name): z3.IntVal(v) for name, v in model.items()})


def test_splitting_into_cases_gives_the_same_sets(monkeypatch):
    for rng in seeds(60):
        piece = formula(rng, ["x", "y"], 3).z3
        claim = z3.Exists([p, y], z3.And(piece, z3.If(p, x > y, y % 3 == 0), z3.Or(x < 0, y < 2)))
        whole = NDD.from_z3(claim, [x])
        with monkeypatch.context() as patch:
            patch.setattr("nddkit.logic.build._FIRST_ALLOWANCE", 2)
            assert NDD.from_z3(claim, [x]) == whole


OPERATORS = [
    z3.Distinct(x, y, 1),
    z3.Xor(x > 0, y > 0),
    z3.Implies(x > y, x == 2),
    (x > 0) == (y < 1),
    z3.If(x > 0, y > 0, y < -2),
    z3.If(x > y, x, 2 * y) + z3.If(y > 0, 1, x) == 3,
    z3.Abs(x - 1) + z3.Abs(y) <= 3,
    x / -3 == y,
    x % -3 == y,
    (x / 2) / 2 + (y % 3) % 2 == -1,
    z3.If(x > 0, x, -y) % 3 == 1,
    x * z3.If(y > 0, 2, -1) == 4,
    (x - x) * y == 0,
    x >= 1.5,
    z3.ToInt(z3.ToReal(x) / 3 + 0.5) == y,
    z3.IsInt(z3.ToReal(x) / 2),
    x == z3.IntVal(2) ** 2,
    z3.AtMost(x > 0, y > 0, x > y, 1),
    z3.PbEq([(x > 0, 2), (y > 0, 3), (x > y, 1)], 3),
    z3.ForAll([p], z3.Or(p == (x > 0), z3.Xor(p, y > 0) == p, y == 2)),
    z3.Exists([p, q], z3.And(z3.Distinct(p, q), x == z3.If(p, 1, 2), y == z3.If(q, 3, -3))),
    z3.ForAll([z], z3.Exists([x], z3.And(x > z, x % 2 == y))),
    (x / 1000) % 2 == 1,
    (x + 2**70) % 2**64 == y,
]


@pytest.mark.parametrize("claim", OPERATORS, ids=lambda claim: claim.sexpr()[:40])
def test_each_operator_means_what_it_does_in_z3(engine, claim):
    ndd = NDD.from_z3(claim, [x, y])
    for a, b in box(2, 4):
        values = {x: z3.IntVal(a), y: z3.IntVal(b)}
        assert ((a, b) in ndd) == z3_holds(claim, values) == z3_holds(ndd.formula, values)


def test_a_free_boolean_is_a_coordinate(engine):
    for base in (2, 3):
        ndd = NDD.from_z3(z3.And(x == z3.If(p, 5, -1), z3.Or(p, q)), [p, q, x], base=base)
        assert list(ndd) == [(0, 1, -1), (1, 0, 5), (1, 1, 5)]
    assert NDD.from_z3(x == 0, [x, p]).count() == 2


def test_operations_keep_booleans_boolean(tmp_path):
    a, b = z3.If(p, x > 0, x < -2), z3.Or(q, x == 1)
    s, t = NDD.from_z3(a), NDD.from_z3(b)
    s.save(tmp_path / "set")
    for ours, claim in [
        (~NDD.load(tmp_path / "set"), z3.Not(a)),
        (s | t, z3.Or(a, b)),
        (s ^ t, z3.Xor(a, b)),
        (t.forall(q), z3.ForAll([q], b)),
        (~s.rename(p="q"), z3.Not(z3.substitute(a, (p, q)))),
        (s | ~s, z3.BoolVal(True)),
    ]:
        expected = NDD.from_z3(claim)
        assert (ours, hash(ours)) == (expected, hash(expected))
        assert not z3_holds(ours.formula != claim, {x: x})
    assert (NDD.from_z3(p) | NDD.from_z3(q)).count() == 3
    with pytest.warns(UserWarning, match="Boolean in one operand"):
        assert (5,) in ~(NDD.from_z3(p) & NDD.parse("p >= 0"))


def test_a_sum_of_absolute_values():
    assert NDD.parse(" + ".join(f"abs({name})" for name in "abcdef") + " <= 1").count() == 13


def test_default_order_is_by_name():
    assert NDD.from_z3(z3.Sum(z3.Ints("x10 y x2")) > 0).variables == ("x2", "x10", "y")


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        (x * y == 1, r"x\*y is not linear"),
        (x**2 == 4, "not linear"),
        (x / y == 1, "divides by a variable"),
        (x % (y - y) == 1, "divides by zero"),
        (z3.Real("r") > 0, "r has sort Real"),
        (z3.ForAll([z3.Real("r")], z3.Real("r") > x), "r has sort Real"),
        (z3.Function("f", z3.IntSort(), z3.IntSort())(x) > 0, "applies f"),
        (z3.String("b") == "", "b has sort"),
        (z3.And(z3.Bool("x"), x > 0), "both an integer and a Boolean"),
        (x + 1, "expected a z3 formula"),
        ("x > 0", "NDD.parse"),
    ],
)
def test_what_is_not_presburger_is_refused(claim, message):
    with pytest.raises(InputError, match=message):
        NDD.from_z3(claim)


@pytest.mark.parametrize("name", ["abs", "neg", "-", "at-most", "nddkit.V_2"])
def test_a_users_function_is_not_taken_for_one_of_the_same_name(name):
    own = z3.Int("x", z3.Context())
    function = z3.RecFunction(name, own.sort(), own.sort())
    z3.RecAddDefinition(function, [own], own + 100)
    with pytest.raises(InputError, match="a function outside Presburger"):
        NDD.from_z3(function(own) == 1)


def test_a_denominator_cannot_grow_without_limit():
    small = z3.Q(1, 3)
    for _ in range(60):
        small = small * small
    with pytest.raises(LimitExceeded):
        NDD.from_z3(x >= small)


def test_an_unlisted_variable_is_refused():
    with pytest.raises(InputError, match="y is not one of the variables"):
        NDD.from_z3(x > y, [x])


@pytest.mark.parametrize("base", [2, 3, 10])
def test_valuation(engine, base):
    def expected(n):
        return max(base**k for k in range(8) if n % base**k == 0) if n else 1

    ndd = NDD.from_z3(y == valuation(x, base), [x, y], base=base)
    assert window(ndd, 30) == [(n, expected(n)) for n in range(-30, 31)]
    assert ndd == NDD.parse(f"{{ [x, y] : y = V_{base}(x) }}", base=base)
    assert ndd.formula is None
    assert NDD.parse("V(x) = x", base=base) == NDD.from_regex("0*1", base=base)
    shifted = NDD.parse("not V(2x + 1) > 1 + V(0)", base=base)
    assert window(shifted, 30) == [(n,) for n in range(-30, 31) if expected(2 * n + 1) <= 2]


def test_valuation_needs_its_own_base():
    with pytest.raises(InputError, match="base 3"):
        NDD.from_z3(valuation(x, 3) == 1)
    with pytest.raises(InputError, match=r"column 1: V3\(x\) needs automata in base 3"):
        NDD.parse("V3(x) = 1")


def test_a_variable_goes_to_infinity_under_quotients():
    sentence = """(forall ((a Int) (b Int) (c Int) (d Int)) (exists ((y Int)) (and
        (> (+ (div a 3) (div d 4) (* 4 c)) (* 5 y)) (distinct (* 3 b) (div y 2))
        (<= (div y 4) (div a 4)) (<= (+ (div c 4) (div b 2)) (* (- 3) y)))))"""
    with limits(states=1000):
        assert is_satisfiable(z3.And(z3.parse_smt2_string(f"(assert {sentence})")))


def test_a_long_sum_of_choices_agrees_with_enumeration():
    x, y = z3.Ints("x y")
    for rng in seeds(6):
        tests = [atom(rng, ["x", "y"]) for _ in range(8)]
        pairs = [(rng.randint(-99, 99), rng.choice([0, 0, 5, x])) for _ in tests]
        chosen = z3.Sum([z3.If(t.z3, a, b) for t, (a, b) in zip(tests, pairs, strict=True)])
        ndd = ~NDD.from_z3(z3.Or(chosen <= 7, x > 3, x < -3, y > 3, y < -3), [x, y])

        def value(point, tests=tests, pairs=pairs):
            env = dict(zip("xy", point, strict=True))
            others = (point[0] if b is x else b for _, b in pairs)
            return sum(
                a if t.value(env) else b for t, (a, _), b in zip(tests, pairs, others, strict=True)
            )

        assert list(ndd) == [point for point in box(2, 3) if value(point) > 7]


def test_a_choice_between_constants_may_be_a_factor():
    for factor in (z3.If(p, 1, 0), z3.If(z3.Not(p), 0, 1), 2 * z3.If(p, 1, 0) - z3.If(p, 1, 0)):
        assert NDD.from_z3(y == factor * x) == NDD.from_z3(y == z3.If(p, x, 0))
        assert NDD.from_z3(z3.And(x == 7, z3.Or(p, x > 0))).maximum(x * factor).value == 7


def test_a_tracker_of_an_assertion_is_warned_of():
    solver = z3.Solver()
    solver.add(x >= 0, x <= 3)
    solver.assert_and_track(x >= 9, "t")
    with pytest.warns(UserWarning, match=r"\[t\] only guard assertions"):
        assert is_satisfiable(solver)
    with warnings.catch_warnings(action="error"):
        assert not is_satisfiable([solver, z3.Bool("t")])
        solver.add(z3.Bool("t"))
        assert not is_satisfiable(solver)


@pytest.mark.parametrize(("sign", "advice"), [(">>", "x // 2"), ("<<", r"x \* 2")])
def test_a_shift_is_read_as_isls_order_with_a_warning(sign, advice):
    with pytest.warns(SyntaxWarning, match=advice):
        found = NDD.parse(f"x >= 0 and z = x {sign} 1")
    assert found == NDD.parse(f"x >= 0 and z = x {sign[0]} 1")

"""A word keeps its sort, and every question works on it."""

import json
import pickle

import pytest
import z3
from z3 import ULE, ULT, And, Implies, LShR, RotateLeft

from generators import box, seeds
from nddkit import (
    NDD,
    InputError,
    Polyhedron,
    Relation,
    convex_hull,
    find_model,
    inductive_invariant,
    is_satisfiable,
    reachable,
    run_script,
    validate,
)
from nddkit.support.turns import forced
from oracles import cvc5_answer
from word_formulas import condition, evaluated

pytestmark = pytest.mark.filterwarnings("error")
x, y, z = z3.BitVecs("x y z", 32)
a, b = z3.BitVecs("a b", 4)
TOP = 2**32 - 1


def is_valid(formula):
    solver = z3.Solver()
    solver.set(timeout=3_000)
    solver.add(z3.Not(formula))
    return solver.check() == z3.unsat


def test_the_hull_of_xor_is_a_tetrahedron():
    hull = convex_hull(z == x ^ y)
    assert hull.vertices == ((0, 0, 0), (0, TOP, TOP), (TOP, 0, TOP), (TOP, TOP, 0))
    assert is_valid(Implies(z == x ^ y, hull.to_z3()))
    assert not is_valid(Implies(z == x | y, hull.to_z3()))
    assert is_valid(z3.parse_smt2_string(hull.to_smtlib())[0] == hull.to_z3())


@pytest.mark.parametrize("signed", [False, True, [a]])
def test_hulls_of_drawn_formulas_are_those_of_their_members_and_are_proved(signed):
    for rng in seeds(4):
        formula = And(condition(rng, [a, b], 1), condition(rng, [a, b], 1))
        points = [at for at, value in evaluated(formula, [a, b], False) if z3.is_true(value)]
        turned = (signed is not False, signed is True)
        points = [[k - 16 * (t and k > 7) for k, t in zip(p, turned, strict=True)] for p in points]
        solutions = NDD.from_z3(formula, [a, b], signed=signed)
        hull = solutions.convex_hull()
        assert hull == Polyhedron.from_generators("a b", points)
        assert {claim.by for claim in validate(hull, solutions).claims[:-1]} == {"z3"}
        assert validate(hull, solutions).proved
        assert is_valid(Implies(formula, hull.to_z3()))
        assert is_valid(solutions.formula == formula)
        assert is_valid(solutions.to_z3() == formula)


def test_a_damaged_hull_is_refuted_also_by_its_obligations():
    solutions = NDD.from_z3(b == a & (a - 1))
    right = solutions.convex_hull()
    answers = cvc5_answer("(set-option :incremental true)" + validate(right, solutions).to_smtlib())
    assert set(answers.split()[:-1]) == {"unsat"}
    for vertices in (right.vertices[1:], [*right.vertices, (16, 0)], [*right.vertices, (0, 1)]):
        validation = validate(Polyhedron.from_generators("a b", vertices), solutions)
        assert validation.refuted
        assert "sat" in run_script(validation.to_smtlib())


def test_every_question_on_a_far_rotation():
    formula = y == x ^ RotateLeft(x, 16)
    with forced("fields"):
        assert len(NDD.from_z3(formula).convex_hull().vertices) == 4
        assert not is_satisfiable(And(formula, y == 1))
    mixed = NDD.from_z3(formula)
    assert mixed.count() == 2**32
    assert mixed.project(y).count() == 2**16
    assert mixed.bounds() == {"x": (0, TOP), "y": (0, TOP)}
    assert mixed.maximum(LShR(x, 16) & y).value == 2**16 - 1
    assert (0x12345678, 0x444C444C) in mixed
    assert (mixed & "x = 1 or x > 2^20").sample() == (1, 2**16 + 1)
    assert mixed.fix(y=0).lexmax() == (TOP,)
    assert mixed <= (z3.Extract(15, 0, y) == z3.Extract(31, 16, y))
    model = find_model(And(formula, y == 0x70007))
    assert model["x"] >> 16 ^ model["x"] & 0xFFFF == 7
    assert validate(mixed.convex_hull(), mixed).proved


@pytest.mark.parametrize("signed", [False, True])
def test_a_word_keeps_its_sort(signed, tmp_path):
    odd = NDD.from_z3(And(a & 1 == 1, z3.ForAll([b], ULE(a & b, a))), signed=signed)
    step = Relation.transition(NDD.from_z3(b == a + 2, signed=signed), [a], [b])
    odd.save(tmp_path / "odd")
    same = [pickle.loads(pickle.dumps(odd)), NDD.load(tmp_path / "odd"), odd.in_base(4)]
    same += [step.image(odd), pickle.loads(pickle.dumps(step)).preimage(a & 1 == 1)]
    same += [odd | "a = 1"]
    same += [odd.image({a: a * 3}), (~odd).preimage({a: a + 1}), odd & (a == a), odd & "a < 99"]
    same += [NDD.from_z3(a == b | 1, signed=signed).exists(b)]
    for each in same:
        for k in (3, 4, 15) if each.formula is not None else ():
            assert is_valid(z3.Not(And(each.formula, a == k))) == (k == 4)
    for each in [*same, reachable(a == 1, step), inductive_invariant(a == 1, step)]:
        assert each == odd
        assert (~each).bounds() == {"a": (-8, 6) if signed else (0, 14)}
        assert is_valid(each.to_z3() == (a & 1 == 1))
    assert odd.maximum(a + 1).value == (6 if signed else 14)
    assert odd.minimum(a).value == (-7 if signed else 1)


def test_a_word_that_meets_another_sort():
    small, wide = NDD.from_z3(ULT(a, 3)), NDD.from_z3(ULT(z3.BitVec("a", 8), 20))
    for other in (wide, NDD.parse("0 <= a < 20")):
        with pytest.warns(UserWarning, match=r"\[a\] is an .* in one operand and an unsigned word"):
            either = small | other
        assert list(either) == [(k,) for k in range(20)]
        assert validate(either.convex_hull(), either).proved
        with pytest.warns(UserWarning, match="meets an unsigned word of 4 bits"):
            assert len(Relation.from_z3(b == a, [a], [b]).image(other)) == 16
    with pytest.raises(InputError, match=r"name of both an unsigned word .* and an integer"):
        NDD.from_z3(And(a == 1, z3.Int("a") == 1))
    with pytest.raises(InputError, match="a is an unsigned word of 4 bits in the set"):
        small.maximum(z3.BitVec("a", 8) + 1)
    with pytest.raises(InputError, match="n is no bit-vector"):
        NDD.from_z3(z3.BV2Int(a) == z3.Int("n"), signed="n")
    with pytest.raises(InputError, match="base 2"):
        NDD.from_z3(a & b == 0, base=3)
    with pytest.raises(InputError, match="cannot move to base 3"):
        NDD.from_z3(a & b == 0).in_base(3)


def test_words_beside_integers_and_booleans():
    n, p = z3.Int("n"), z3.Bool("p")
    formula = And(z3.Int2BV(n, 4) == a ^ 5, n >= 16, p == ULT(a, 8))
    solutions = NDD.from_z3(formula, [a, n, p])
    assert solutions.lexmin() == (0, 21, 1)
    assert solutions.convex_hull().rays == ((0, 1, 0),)
    assert validate(solutions.convex_hull(), formula).proved


def test_bitwise_functions_in_the_notation_are_pythons():
    for name, function in (("bitand", int.__and__), ("bitor", int.__or__), ("bitxor", int.__xor__)):
        graph = NDD.parse(f"z = {name}(x, max(2y - 1, -3))", "x y z")
        found = set(pickle.loads(pickle.dumps(graph)) & "-6 <= x, y <= 6")
        assert found == {(u, v, function(u, max(2 * v - 1, -3))) for u, v in box(2, 6)}
    nim = NDD.parse("x, y >= 0 and z = bitxor(x, y)")
    assert nim.convex_hull().rays == ((0, 1, 1), (1, 0, 1), (1, 1, 0))
    assert validate(nim.convex_hull(), nim).proved
    assert NDD.parse("0 <= x, y <= 9").maximum("bitor(x, y)").value == 15
    with pytest.raises(InputError, match="base 2"):
        NDD.parse("x = bitand(x, 6)", base=3)


SCRIPT = """(declare-const w (_ BitVec 8)) (declare-const v (_ BitVec 3))
(assert (= (bvand w #xf0) (_ bv240 8))) (assert (= v ((_ extract 2 0) w)))
"""


def test_a_script_with_words(nddkit):
    asked = "(maximize (bvxor w #x01)) (check-sat) (get-objectives) (get-model)"
    asked += "(get-value ((bvmul w w)))"
    status, best, model, value = run_script(SCRIPT + asked)
    assert (status, value) == ("sat", "(((bvmul w w) #x04))")
    assert "255" in best
    assert "(define-fun w () (_ BitVec 8) #xfe)" in model
    assert "(define-fun v () (_ BitVec 3) #b110)" in model
    with open("w.smt2", "w") as file:
        file.write(SCRIPT)
    assert nddkit("count", "w.smt2")[1] == "16\n"
    assert json.loads(nddkit("min", "w.smt2", "w + v", "--signed", "--json")[1])["value"] == -16
    assert (
        json.loads(nddkit("check", "w.smt2", "--model", "--signed", "--json")[1])["model"]["w"] < 0
    )
    assert nddkit("hull", "w.smt2", "--signed", "--verify")[0] == 0
    scope = {}
    exec(nddkit("hull", "w.smt2", "--signed", "--format", "z3")[1], scope)
    assert is_valid(Implies(And(z3.parse_smt2_string(SCRIPT)), scope["hull"]))
    assert nddkit("build", "w.smt2", "-o", "w.ndd")[0] == 0
    assert "build it with signed words" in nddkit("hull", "w.ndd", "--signed")[2]


def test_a_formula_is_validated_as_its_hull_read_it():
    r = z3.Real("r")
    for formula in (a < b, And(r >= 0, 2 * r <= z3.BV2Int(a ^ 5))):
        assert validate(convex_hull(formula, signed=[a]), formula).proved
    with pytest.raises(InputError, match="as_signed_long"):
        NDD.from_z3(a < b).fix({a: z3.BitVecVal(9, 4)})

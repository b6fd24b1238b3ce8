"""Every operator on words, against z3's evaluation on all values of narrow ones."""

from dataclasses import replace

import pytest
import z3

from generators import seeds
from nddkit import NDD, InputError
from nddkit.logic.bitvectors.operators import Shifts
from nddkit.logic.z3_terms import users_problem
from nddkit.plan.deciding import planner
from nddkit.plan.fields import plan_in_fields
from word_formulas import TESTS, WORDS, condition, evaluated, reading, word

x, y, z = z3.BitVecs("x y z", 3)


def check(formula, variables, signed, expected, field_width):
    """Whole words and fields of some width give the same members, also from a script."""
    assert set(NDD.from_z3(formula, variables, signed=signed)) == expected
    source = replace(users_problem(formula, variables, signed=signed), shifts=Shifts(field_width))
    assert set(plan_in_fields(source, planner(2), is_counted=True).listed(10**4)) == expected


def graph(term, variables, signed):
    return {(*at, reading(value, signed)) for at, value in evaluated(term, variables, signed)}


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("name", WORDS)
def test_an_operator_that_gives_a_word(name, signed):
    term = WORDS[name](x, y)
    expected = graph(term, [x, y], signed)
    check(z == term, [x, y, z], signed, expected, 1 + signed)
    solver = z3.Solver()
    solver.add(z == term, y == y)
    assert set(NDD.from_smtlib(solver.to_smt2(), "x y z", signed=signed)) == expected


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("name", TESTS)
def test_an_operator_that_gives_a_formula(name, signed):
    formula = TESTS[name](x, y)
    expected = {at for at, value in evaluated(formula, [x, y], signed) if z3.is_true(value)}
    check(formula, [x, y], signed, expected, 2)
    script = (
        f"(declare-const x (_ BitVec 3)) (declare-const y (_ BitVec 3)) (assert {formula.sexpr()})"
    )
    assert set(NDD.from_smtlib(script, signed=signed)) == expected


def test_drawn_terms_with_constants():
    for rng in seeds(20):
        a, b = z3.BitVecs("a b", rng.randint(2, 6))
        term, guard, signed = word(rng, [a], 2), condition(rng, [a], 1), rng.random() < 0.5
        allowed = {at for at, value in evaluated(guard, [a], signed) if z3.is_true(value)}
        expected = {point for point in graph(term, [a], signed) if point[:1] in allowed}
        check(z3.And(guard, b == term), [a, b], signed, expected, rng.randint(1, 3))


def test_words_under_quantifiers():
    for rng in seeds(10):
        body, signed = condition(rng, [x, y], 1), rng.random() < 0.5
        pairs = [(at, z3.is_true(value)) for at, value in evaluated(body, [x, y], signed)]
        for quantifier, fold in ((z3.Exists, any), (z3.ForAll, all)):
            expected = {(k,) for (k, _), _ in pairs if fold(h for at, h in pairs if at[0] == k)}
            check(quantifier([y], body), [x], signed, expected, 1)


def test_a_wide_product_is_refused_by_name():
    a, b, c = z3.BitVecs("a b c", 32)
    with pytest.raises(InputError, match=r"bvmul\(a, b\) is not linear; one factor"):
        NDD.from_z3(c == a * b)
    with pytest.raises(InputError, match=r"line 1, column \d+: \(bvurem a a\) is not linear"):
        NDD.from_smtlib("(declare-const a (_ BitVec 9)) (assert (= a (bvurem a a)))")
    for few in (z3.ULT(b, 4), z3.And(b >= 0, z3.Not(b > 3))):
        assert (2**31 + 1, 3, 2**31 + 3) in NDD.from_z3(z3.And(few, c == a * b))
    assert (5, 6, 10) in NDD.from_z3(c == a * (b & 3))


@pytest.mark.parametrize(
    "term",
    [
        "(bvadd a #b1)",
        "((_ extract 8 0) a)",
        "(bvnot 3)",
        "(+ a 1)",
        "((_ repeat 0) a)",
        "(bvand a)",
    ],
)
def test_an_ill_sorted_term_is_refused_at_its_place(term):
    with pytest.raises(InputError, match="line 2, column 14"):
        NDD.from_smtlib(f"(declare-const a (_ BitVec 8))\n(assert (= a {term}))")


def test_a_word_of_formulas_has_its_lowest_bit_first():
    script = "(declare-const a (_ BitVec 2)) (assert (= a (mkbv true false)))"
    assert list(NDD.from_smtlib(script)) == [(1,)]

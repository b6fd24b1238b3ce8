"""SMT-LIB scripts."""

from itertools import product

import pytest

from nddkit import NDD, InputError

HEAD = "(declare-const x Int)\n(declare-fun y () Int)\n"


@pytest.mark.parametrize(
    ("script", "same"),
    [
        ("(assert (let ((x y) (y x)) (< x y)))", "y < x"),
        ("(define-fun twice ((n Int)) Int (* 2 n))(assert (= y (twice (twice x))))", "y = 4x"),
        ("(define-const c Int 3)(assert (< x c y))", "x < 3 < y"),
        ("(assert (! (> x y) :named gap))(assert (=> gap (> |y| 0)))", "x > y > 0"),
        ("(assert ((_ divisible 3) (+ x 1)))", "x mod 3 = 2"),
        ("(assert ((_ divisible 2) (ite ((_ divisible 3) x) y 1)))", "x mod 3 = 0 and y mod 2 = 0"),
        ("(assert (= y (rem x (- 3))))", "y = -(x mod 3)"),
        ("(assert (= y (div x 2 3)))", "y = floor(x/6)"),
        ("(assert (xor (> x 0) (> y 0) (> x y)))", "x > 0 xor y > 0 xor x > y"),
        ("(assert (= (abs x) (- 9 y 1)))", "abs(x) = 8 - y"),
        ("(push)(assert false)(pop)(assert (> x 0))(check-sat)", "x > 0"),
        ("(push 3)(assert false)(pop 2)(assert (> x 0))(push 0)(check-sat)(pop 1)", "x > 0"),
        ("(assert (> x 0))(check-sat)(exit)(assert false)", "x > 0"),
        ("(check-sat-assuming ((> x 0) (> y 0)))", "x, y > 0"),
        ('(set-info :source "a ) "" ; |")(echo "(")(assert (> x 0)) ; )', "x > 0"),
    ],
)
def test_scripts(script, same):
    ndd = NDD.from_smtlib(HEAD + script)
    assert ndd.variables == ("x", "y")
    assert ndd == NDD.parse(same)


def test_names_and_files(tmp_path):
    file = tmp_path / "odd name (1).txt"
    file.write_text("(declare-const |a (b)\n| Int)(declare-const é' Bool)(assert é')", "utf-16")
    for source in (file, str(file), file.read_bytes()):
        assert NDD.from_smtlib(source).variables == ("a (b)\n", "é'")
    with pytest.raises(InputError, match="no such file"):
        NDD.from_smtlib("missing.smt2")


def test_each_check_sat_has_its_own_set():
    script = (
        HEAD
        + "(push)(declare-const z Int)(assert (> z x))(check-sat)(pop)(assert (> x 0))(check-sat)"
    )
    assert NDD.from_smtlib(script, query=1) == NDD.parse("z > x")
    assert NDD.from_smtlib(script, query=2).variables == ("x", "y")
    with pytest.raises(InputError, match="choose a query from 1 to 2"):
        NDD.from_smtlib(script)


@pytest.mark.parametrize(
    "script",
    [
        '(set-option :regular-output-channel "{0}")(echo "text")',
        '(set-option :diagnostic-output-channel "{0}")(assert z)',
        '(assert (! true :a |\\|))(assert |)) (set-option :regular-output-channel "{0}") ((|)',
        '(assert #| ( |# true) (set-option :regular-output-channel "{0}"))',
    ],
)
def test_a_script_writes_no_file(tmp_path, script):
    try:
        NDD.from_smtlib(HEAD + script.format(tmp_path / "written"))
    except InputError as error:
        assert error.line == 3
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("script", "column", "message"),
    [
        ('(include "other.smt2")', 2, "never reads another file"),
        ("(assert (= (* 2 x) (* (+ x 1) y)))", 20, r"\(\* \(\+ x 1\) y\) is not linear"),
        ("(assert (let ((a y)) (> (div x a) (* 3 x))))", 25, "divides by a variable"),
        ("(assert (= 1 (mod x (- 2 (* 1 2)))))", 14, "divides by zero"),
        ("(assert (> (/ x y) 1))", 12, "divides by a variable"),
        ("(assert ((_ divisible 0) x))", 9, "divides by zero"),
        ("(define-fun f ((a Int)) Int (* a a))(assert (> (f x) 0))", 29, "not linear"),
        ("(declare-const r Real)(assert (> r 0))", 16, "r has sort Real"),
        ("(assert (forall ((r Real)) (> r x)))", 18, "has sort Real"),
        ("(declare-fun f (Int) Int)(assert (> (f x) 0))", 37, "applies f"),
        ("(assert (> x z))", 14, "unknown constant z"),
        ("(assert (> x 0)", 1, "never closed"),
        ("(assert (> x 0)))", 17, "closes nothing"),
        ("(assert (> x\0 0))", 13, "unexpected character"),
        ("(assert (> x pi))", 14, "not a rational number"),
        ("(pop 1)", 2, "more levels"),
        ("(assert-soft (> x 0))", 2, "not supported"),
        ("(declare-const x Int)", 16, "declared twice"),
    ],
)
def test_errors_show_their_place(script, column, message):
    with pytest.raises(InputError, match=message) as caught:
        NDD.from_smtlib(HEAD + script)
    assert (caught.value.line, caught.value.column) == (3, column)
    assert NDD.from_smtlib(HEAD + "(assert (> x y))") == NDD.parse("x > y")


@pytest.mark.parametrize(
    ("head", "holds"),
    [
        ("at-most 1", lambda a, b, c: a + b + c <= 1),
        ("at-least 2", lambda a, b, c: a + b + c >= 2),
        ("pble 4 2 3 1", lambda a, b, c: 2 * a + 3 * b + c <= 4),
        ("pbge 4 2 3 1", lambda a, b, c: 2 * a + 3 * b + c >= 4),
        ("pbeq 3 2 3 1", lambda a, b, c: 2 * a + 3 * b + c == 3),
    ],
)
def test_counting_constraints(head, holds):
    declarations = "".join(f"(declare-const {name} Bool)" for name in "abc")
    found = NDD.from_smtlib(f"{declarations}(assert ((_ {head}) a b c))")
    assert list(found) == [point for point in product((0, 1), repeat=3) if holds(*point)]

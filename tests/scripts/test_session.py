"""`nddkit check` as an SMT-LIB session."""

import gc
import json
import subprocess
import sys
import tracemalloc

import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st

from nddkit import InputError, find_model, is_satisfiable, run_script
from nddkit.logic.readers import script
from nddkit.scripts.session import Session

CHECK = [sys.executable, "-m", "nddkit", "check", "-"]
XY = "(declare-const x Int)(declare-const y Int)"
FIXED = XY + "(assert (= x 3))(assert (= y (- 4)))(check-sat)"
TRIANGLE = XY + "(assert (and (>= x 0) (>= y 0) (<= (+ (* 3 x) (* 5 y)) 31)))"
RULES = """(declare-rel inv (Int)) (declare-rel bad ()) (declare-var x Int) (rule (inv 0))
(rule (=> (and (inv x) (< x 10)) (inv (+ x 2)))) (rule (=> (and (inv x) (= x {})) bad))"""
HORN = """(set-logic HORN)(define-sort N () Int)(declare-fun inv (N) Bool)(assert (inv 0))
(assert (forall ((i N)) (=> (inv i) (inv (+ i 2)))))(assert (not (inv {})))(check-sat)"""


def objectives(*lines):
    return "(objectives\n" + "".join(f" ({line})\n" for line in lines) + ")"


@pytest.mark.parametrize(
    ("text", "responses"),
    [
        (FIXED + "(get-value ((+ x y) (> x y)))", ["sat", "(((+ x y) (- 1)) ((> x y) true))"]),
        (
            FIXED + "(get-value ((* x y) (mod y x) (/ y 6) (exists ((k Int)) (= y (* x k)))))",
            [
                "sat",
                "(((* x y) (- 12)) ((mod y x) 2) ((/ y 6) (- (/ 2.0 3.0))) "
                "((exists ((k Int)) (= y (* x k))) false))",
            ],
        ),
        (
            FIXED + "(eval (div x 0 2))(eval (rem y 0))(eval (/ x 0))"
            "(eval (* y (ite (forall ((k Int)) (= k (mod k 0))) y 0)))",
            ["sat", "0", "(- 4)", "0.0", "16"],
        ),
        (FIXED + "(define-const z Int (- x y))(eval z)", ["sat", "7"]),
        (
            FIXED + "(get-model)",
            ["sat", "(\n  (define-fun x () Int 3)\n  (define-fun y () Int (- 4))\n)"],
        ),
        (
            XY + "(assert (! (or (! (< x x) :named |a b|) (> (! y :named n) 0)) :named c))"
            "(check-sat)(get-assignment)",
            ["sat", "((|a b| false) (c true))"],
        ),
        (
            XY + "(assert (! (> x 0) :named a))(assert (! (> y 0) :named b))(assert (< (+ x y) 9))"
            "(assert (! (> x 7) :named c))(check-sat)(get-unsat-core)",
            ["unsat", "(b c)"],
        ),
        (
            "(declare-const p Bool)(declare-const q Bool)(declare-const r Bool)"
            "(assert (! (=> p q) :named a))(check-sat-assuming (r p (not q)))"
            "(get-unsat-assumptions)(get-unsat-core)(check-sat)",
            ["unsat", "(p (not q))", "(a p (not q))", "sat"],
        ),
        (
            '(get-info :name)(push 2)(get-info :assertion-stack-levels)(echo "a ""b"" ;")',
            ['(:name "nddkit")', "(:assertion-stack-levels 2)", '"a ""b"" ;"'],
        ),
        (
            "(get-info :colour)(get-option :colour)(set-option :colour 3)(get-proof)(get-colour)"
            '(set-option :produce-proofs true)(set-option :regular-output-channel "file")',
            ["unsupported"] * 7,
        ),
        (
            "(set-option :random-seed 7)(get-option :random-seed)(reset)(get-option :random-seed)",
            ["7", "0"],
        ),
        (
            "(set-option :print-success true)(set-logic LIA)(set-info :status sat)(push 1)"
            "(assert false)(check-sat)(reset)(check-sat)(exit)(check-sat)",
            [*["success"] * 5, "unsat", "success", "sat", "success"],
        ),
        (
            XY + "(assert (> x  ; so\n 0))(push)(assert (> y 0))(pop)(get-assertions)(check-sat)",
            ["(\n  (> x 0)\n)", "sat"],
        ),
        (
            TRIANGLE + "(maximize (+ (* 2 x) (* 3 y)))(check-sat)(get-objectives)",
            ["sat", objectives("(+ (* 2 x) (* 3 y)) 20")],
        ),
        (
            TRIANGLE + "(maximize y)(push)(maximize x)(check-sat)(get-objectives)(eval x)(pop)"
            "(set-option :opt.priority box)(maximize x)(check-sat)(get-objectives)",
            ["sat", objectives("y 6", "x 0"), "0", "sat", objectives("y 6", "x 10")],
        ),
        (
            XY + "(assert (< x 5))(minimize x)(maximize y)(maximize x)(check-sat)(get-objectives)",
            ["sat", objectives("x (* (- 1) oo)", "y oo", "x 4")],
        ),
        (
            XY + "(assert (forall ((a Int) (b Int)) (or (< a 0) (< b 0) "
            "(distinct x (+ (* 11 a) (* 13 b))))))(maximize x)(check-sat)(get-objectives)",
            ["sat", objectives("x 119")],
        ),
        (
            "(declare-const p Bool)(maximize (ite p 2 (- 1)))(check-sat)(get-value (p))",
            ["sat", "((p true))"],
        ),
        (RULES.format(7) + "(query bad)(query inv)", ["unsat", "sat"]),
        (RULES.format(8) + "(query bad)", ["sat"]),
        (HORN.format(7), ["sat"]),
        (HORN.format(8), ["unsat"]),
        ("(declare-sort U 0)(declare-const r Real)(declare-fun f (U) U)(check-sat)", ["sat"]),
        (
            "(define-sort Set () Int)(define-fun rem ((a Set) (b Set)) Set (+ a b))"
            "(assert (= (rem 5 2) 7))(check-sat)",
            ["sat"],
        ),
        (
            "(set-option :global-declarations true)(push)(declare-const x Int)"
            "(assert (! (< x x) :named a))(pop)(check-sat)(assert a)(check-sat)",
            ["sat", "unsat"],
        ),
        ("(assert false)", ["unsat"]),
    ],
)
def test_responses(text, responses):
    assert run_script(text) == responses


@pytest.mark.parametrize(
    ("formula", "same"),
    [
        ("(exists ((k Int)) (and (= x (* 3 k)) (> k 1)))", "(and (>= x 6) (= (mod x 3) 0))"),
        ("(forall ((k Int)) (or |p q| (< k x) (> k y)))", "(or |p q| (> x y))"),
        ("(exists ((k Int)) (> k x))", "true"),
        ("(forall ((k Int)) (> k 0))", "false"),
    ],
)
def test_apply_qe(formula, same):
    head = XY + "(declare-const |p q| Bool)"
    (goals,) = run_script(f"{head}(assert {formula})(apply (then simplify qe))")
    first, second, *parts, last, end = goals.splitlines()
    assert (first, second, last, end) == ("(goals", "(goal", "  :precision precise :depth 1)", ")")
    assert "exists" not in goals and "forall" not in goals
    solver = z3.Solver()
    solver.from_string(f"{head}(assert (distinct {same} (and true {' '.join(parts)})))")
    assert solver.check() == z3.unsat


def test_horn_clauses_have_a_model_and_a_query_its_evidence(nddkit):
    _, model = run_script(HORN.format(7) + "(get-model)")
    wrong = (
        "(declare-const i Int)(assert (or (not (inv 0)) (inv 7) (and (inv i) (not (inv (+ i 2))))))"
    )
    solver = z3.Solver()
    solver.from_string(model[1:-1] + wrong)
    assert solver.check() == z3.unsat
    (answer,) = run_script(RULES.format(2) + "(query bad :print-certificate true)")
    assert answer.startswith("sat\n(inv 0) ; line 1\n(inv 2) ; line 2\n")


@pytest.mark.parametrize(
    ("text", "message", "verdicts"),
    [
        ("(assert (> (* x y) 0))(check-sat)", "(* x y) is not linear", ["unknown"]),
        ("(push)(assert (> z 0))(check-sat)(pop)(check-sat)", "constant z", ["unknown", "sat"]),
        (
            "(declare-fun nddkit.V_2 (Int) Int)(assert (= (nddkit.V_2 4) 3))(check-sat)",
            "applies nddkit.V_2, a function outside",
            ["unknown"],
        ),
        ("(declare-fun p (Int) Bool)(assert (p x))(check-sat)", "applies p", []),
        ("(define-fun-rec f ((a Int)) Int a)(assert (> (f x) 0))", "applies f", ["unknown"]),
        ("(pop 1)(check-sat)", "more levels", ["sat"]),
        ("(maximize (* x y))", "not linear", []),
        ('(include "other.smt2")', "never reads another file", []),
        ("(set-option :print-success 1)", "takes true or false", []),
        ("(check-sat))(check-sat)", "closes nothing", ["sat"]),
        ("(check-sat)(assert (> x", "never closed", ["sat"]),
    ],
)
def test_a_fault_is_a_response_and_a_message_and_a_status(nddkit, text, message, verdicts):
    status, output, errors = nddkit("check", XY + text)
    (error,) = [line for line in output.splitlines() if line.startswith('(error "line 1, column ')]
    assert status == 2
    assert message in error
    assert errors.startswith(f"nddkit: {error[8:-2]}\n")
    assert [line for line in output.splitlines() if line != error] == verdicts
    with pytest.raises(InputError):
        run_script(XY + text)


@pytest.mark.parametrize(
    "text",
    [
        "(assert false)(check-sat)(get-model)",
        "(check-sat)(assert (> x 0))(get-value (x))",
        "(check-sat)(get-unsat-core)",
        "(check-sat)(get-value (z))",
        "(check-sat)(get-value ())",
        "(check-sat)(get-info :reason-unknown)",
        "(check-sat)(echo x)",
        "(push)(assert (> (* x y) 0))(pop)(check-sat)",
    ],
)
def test_an_error_that_spoils_no_answer_keeps_the_status(nddkit, text):
    status, output, errors = nddkit("check", XY + text)
    assert (status, errors, output.count("(error "), output.count("sat\n")) == (0, "", 1, 1)


def test_unsupported_commands_and_limits(nddkit):
    status, output, errors = nddkit("check", "(declare-datatype C ((red)))")
    assert (status, output) == (2, "unsupported\n")
    assert "the command declare-datatype is not supported" in errors
    coins = XY + (
        "(assert (> x 0))(assert (forall ((a Int) (b Int) (c Int)) (or (< a 0) (< b 0) (< c 0) "
        "(distinct x (+ (* 100003 a) (* 100019 b) (* 130043 c))))))(maximize x)"
        "(check-sat)(get-info :reason-unknown)"
    )
    assert nddkit("check", coins, "--max-states", 50)[:2] == (
        3,
        "unknown\n(:reason-unknown memout)\n",
    )
    assert run_script("(set-option :timeout 20)" + coins) == [
        "unknown",
        "(:reason-unknown timeout)",
    ]


def test_the_options_of_check(nddkit):
    text = FIXED + '(get-value (x))(push)(assert (> y 0))(check-sat)(echo "a")(pop)(check-sat)'
    assert nddkit("check", text, "--query", 2)[:2] == (0, 'unsat\n"a"\n')
    assert "there is no query 4; the script has 3" in nddkit("check", text, "--query", 4)[2]
    assert nddkit("check", FIXED + "(get-model)", "--model") == nddkit("check", FIXED, "--model")
    assert list(map(json.loads, nddkit("check", text, "--json")[1].splitlines())) == [
        {"status": "sat", "model": {"x": 3, "y": -4}, "responses": ["((x 3))"]},
        {"status": "unsat", "model": None, "responses": ['"a"']},
        {"status": "sat", "model": None},
    ]


def test_each_command_on_a_pipe_is_answered_before_the_next():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(CHECK, text=True, **pipes) as process:
        for command, response in [
            ("(set-option :print-success true)", "success"),
            ("(declare-const x Int)\r\n", "success"),
            ("(assert\n(> z 0))", '(error "line 3, column 4: unknown constant z")'),
            ("(assert (< 4 x 6))", "success"),
            ("(check-sat)", "sat"),
            ("(get-value (x))", "((x 5))"),
            ("(exit)", "success"),
        ]:
            print(command, end="", file=process.stdin, flush=True)
            assert process.stdout.readline() == response + "\n"
        assert process.wait() == 2


def test_pysmt_drives_it():
    from pysmt import shortcuts as s
    from pysmt.logics import LIA
    from pysmt.typing import INT

    s.get_env().factory.add_generic_solver("nddkit", CHECK, [LIA])
    x, k, p = s.Symbol("x", INT), s.Symbol("k", INT), s.Symbol("p")
    with s.Solver(name="nddkit", logic=LIA) as solver:
        solver.add_assertion(s.And(s.Exists([k], s.Equals(x, k * 7)), x < -7, x > -21, s.Not(p)))
        solver.push()
        solver.add_assertion(s.Or(p, x > 0))
        assert not solver.solve()
        solver.pop()
        assert solver.solve()
        assert solver.get_py_value(x + 1) == -13
        assert solver.get_model().get_py_value(p) is False
        solver.solver_stdout.readline()
        assert not solver.is_sat(x > 0)


@given(st.lists(st.integers(0, 200)))
def test_the_text_may_arrive_in_any_pieces(cuts):
    text = (
        '; (a\n(declare-const |x\n;| Int)(echo "a""b;")' + " " * 90 + "(assert (= |x\n;| 12345))"
        "(check-sat) ; )\n(eval |x\n;|)  (eval (+ 1 zz))"
    )
    cuts = [0, *sorted(cuts), len(text)]
    pieces = [text[a:b] for a, b in zip(cuts, cuts[1:], strict=False)]  # noqa: RUF007
    assert [response.text for response in Session(2).run(pieces)] == [
        '"a""b;"',
        "sat",
        "12345",
        '(error "line 6, column 17: unknown constant zz")',
    ]
    assert script.written(next(script.commands(pieces)).words) == "(declare-const |x\n;| Int)"


def test_a_long_session_holds_no_more_than_a_short_one():
    sizes = []

    def pieces():
        yield XY
        for i in range(600):
            if i in (300, 599):
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])
            yield f"(push)(declare-const z{i} Int)(assert (! (= (* 2 x) (+ z{i} {i})) :named a))"
            yield f"(check-sat)(pop)(check-sat-assuming ((> (* 3 y) {i})))(eval (* {i} x))"

    tracemalloc.start()
    try:
        assert sum(response.text == "sat" for response in Session(2).run(pieces())) == 1200
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 50_000


def test_deciding_from_python():
    x, p = z3.Int("x"), z3.Bool("p")
    assert find_model("x = 1000000007y + 998244353z and x = 1 and 0 <= y < 998244353")["x"] == 1
    assert find_model([x * 2 == -6, p != (x > 0)]) == {"p": True, "x": -3}
    assert find_model("2x = 1") is None
    assert is_satisfiable("V(x) = 9 and x < 10", base=3)
    assert not is_satisfiable(z3.ForAll([x], x > 0))
    with pytest.raises(InputError, match="not linear"):
        is_satisfiable("x*y = 1")


def test_a_logic_is_known_and_set_once(nddkit):
    script = "(set-option :print-success true)(set-logic NOPE)(set-logic QF_UFLIA)(set-logic LIA)"
    status, output, _ = nddkit("check", script + "(reset)(set-logic ALL)")
    *before, error, reset, again = output.splitlines()
    assert [*before, reset, again] == ["success", "unsupported", *["success"] * 3]
    assert (status, error[:7], "set already" in error) == (2, "(error ", True)

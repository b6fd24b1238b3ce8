"""Horn clauses on the command line, with every answer checked again here."""

import json
import re
import subprocess
import sys
from itertools import product
from operator import mul

import pytest
import z3

from generators import atom, seeds
from nddkit import LimitExceeded
from nddkit.horn import answers, searches
from nddkit.horn.traces import Fact, Repeat
from nddkit.logic.readers import horn
from nddkit.loops import widening
from nddkit.plan import costs
from nddkit.support.turns import forced, preferred


def script(declarations, *clauses):
    variables = "((x Int) (y Int) (u Int) (v Int) (b Bool))"
    lines = [f"(declare-fun {name} ({sorts}) Bool)" for name, sorts in declarations.items()]
    return "\n".join(
        [*lines, *(f"(assert (forall {variables} {c}))" for c in clauses), "(check-sat)"]
    )


def loop(start, step, bad):
    return script(
        {"P": "Int Int"},
        f"(=> {start} (P x y))",
        f"(=> (and (P x y) {step}) (P u v))",
        f"(=> (and (P x y) {bad}) false)",
    )


WAVE = "(= u (+ x 1)) (= v (+ y (ite (< (mod x 16) 6) 1 (ite (< (mod x 16) 12) (- 1) 0))))"
SAFE = {
    "linear": loop("(= x y 0)", "(= u (+ x 1)) (= v (+ y 2))", "(distinct y (* 2 x))"),
    "threshold": loop("(= x y 0)", "(distinct x 40) (= u (+ x 1)) (= v y)", "(> x 40)"),
    "lattice": loop("(= x y 1)", "(= u (+ x 6)) (= v (- y x))", "(= (mod x 3) 2)"),
    "split": loop(
        "(= x y 0)", "(= u (+ x 1)) (= v (ite (< x 900) (+ y 1) (- y 1)))", "(= x 1800) (> y 0)"
    ),
    "division": loop("(and (> x 0) (= y x))", "(= u (div x 2)) (= v y)", "(> x y)"),
    "finite": loop(
        "(and (= x 1) (= y 0))", "(< y 12) (= u (* 2 x)) (= v (+ y 1))", "(= x 96) (= y 7)"
    ),
    "booleans": script(
        {"|in v|": "Int Bool", "done": ""},
        "(|in v| 0 true)",
        "(=> (|in v| x b) (|in v| (+ x (ite b 3 (- 3))) (not b)))",
        "(=> (and (|in v| x b) b (distinct x 0)) done)",
        "(not done)",
    ),
    "two calls": script(
        {"F": "Int Int"},
        "(=> (<= x 1) (F x 1))",
        "(=> (and (> x 1) (F (- x 1) u) (F (- x 2) v)) (F x (+ u v)))",
        "(=> (and (F x y) (< y x)) false)",
    ),
    "holes in an inlined predicate": script(
        {"P": "Int", "Q": "Int"},
        "(=> (and (>= u 0) (>= v 0)) (P (+ (* 2 u) (* 5 v))))",
        "(=> (P x) (Q x))",
        "(=> (and (Q x) (= x 3)) false)",
    ),
    "only the exact set": loop(
        "(= x y 0)",
        WAVE,
        "(= (mod x 16) 14) (distinct y 0)",
    ),
    "large weights": loop(
        "(= x y 0)", "(= u (+ x 1000003)) (= v (+ y 999983))", "(> (* 1000003 y) (* 999983 x))"
    ),
    "shapes": script(
        {"P": "Int", "Q": "Int", "unused": "Int"},
        "(=> (= x 0) (and (P x) (Q (+ x 1))))",
        "(or (not (P x)) (P (+ x 2)))",
        "(=> (or (P x) (Q x)) (>= x 0))",
        "(not (exists ((k Int)) (and (P k) (= k 7))))",
    ),
}
UNSAFE = {
    "at once": loop("(= x y 0)", "false", "(= x 0)"),
    "deep": loop("(= x y 0)", "(= u (+ x 1)) (= v (+ y x))", "(= y 1225)"),
    "choice": loop("(and (< x 0) (= y 0))", "(= u (+ x 7)) (< y v (+ y 3))", "(= x 30) (= y 9)"),
    "phases": script(
        {"P": "Int Bool", "Q": "Int"},
        "(P 0 false)",
        "(=> (P x b) (P (+ x 1) (not b)))",
        "(=> (and (P x b) b (> x 3)) (Q (- x)))",
        "(=> (and (Q x) (< x (- 6))) false)",
    ),
}


def holds(definitions, clauses):
    for clause in z3.parse_smt2_string(definitions + re.sub(r"\(declare-fun .*", "", clauses)):
        solver = z3.Solver()
        solver.add(z3.Not(clause))
        if solver.check() != z3.unsat:
            return False
    return True


@pytest.fixture
def solve(nddkit, tmp_path):
    def run(text, *options):
        (tmp_path / "clauses").write_text(text)
        return nddkit("invariants", "clauses", *options)

    return run


@pytest.mark.parametrize("name", SAFE)
def test_safe_systems(solve, name):
    with forced(*(["acceleration"] if name == "only the exact set" else [])):
        status, output, _ = solve(SAFE[name])
    verdict, _, definitions = output.partition("\n")
    assert (status, verdict) == (0, "sat")
    assert holds(definitions, SAFE[name])


@pytest.mark.parametrize(
    "name", ["threshold", "booleans", "two calls", "holes in an inlined predicate"]
)
def test_blocking_proves_every_predicate(name):
    with forced("blocking") as ledger:
        result = answers.solve(SAFE[name], False)
    assert (result.status, ledger.answers["blocking"]) == ("sat", 2)
    assert holds("".join(result.definitions.values()), SAFE[name])


@pytest.mark.parametrize(
    ("bad", "verdict"), [("(and a3 (< n 3))", "sat"), ("(and a3 (> n 2))", "unsat")]
)
def test_a_token_in_a_ring_of_booleans(solve, bad, verdict):
    """Each of twelve inputs is a choice, so the cases of a step are too many to list."""
    now, then, inputs = ([f"{x}{i}" for i in range(12)] for x in "abc")
    moves = (
        f"(= {then[i]} (or (and {now[i]} (not {inputs[i]})) (and {now[i - 1]} {inputs[i - 1]})))"
        for i in range(12)
    )
    bound = "".join(f"({x} Bool)" for x in now + then + inputs) + "(n Int)"
    state = f"(P n {' '.join(now)})"
    clauses = [
        f"(P 0 true{' false' * 11})",
        f"(=> (and {state} {' '.join(moves)}) (P (+ n 1) {' '.join(then)}))",
        f"(=> (and {state} {bad}) false)",
    ]
    text = f"(declare-fun P (Int{' Bool' * 12}) Bool)\n"
    text += "\n".join(f"(assert (forall ({bound}) {each}))" for each in clauses)
    first, _, rest = solve(text)[1].partition("\n")
    assert first == verdict
    assert holds(rest, text) if verdict == "sat" else len(rest.splitlines()) == 5


def test_clauses_without_queries_get_what_widening_finds():
    text = "\n".join(SAFE["linear"].splitlines()[:3])
    with forced("blocking"):
        definitions = "".join(answers.solve(text, False).definitions.values())
    assert holds(definitions, SAFE["linear"])


QUANTIFIED = script(
    {"P": "Int", "Q": "Int"},
    "(=> (forall ((k Int)) (distinct x (* 3 k))) (P x))",
    "(=> (and (P x) (> x 0) (forall ((k Int)) (or (< (* 7 k) x) (> (* 5 k) x)))) (Q x))",
    "(=> (and (Q x) (or (= x 12) (= x 7))) false)",
)


@pytest.mark.parametrize("text", [SAFE["holes in an inlined predicate"], QUANTIFIED])
def test_an_inlined_predicate_gets_its_exact_image(text):
    with forced("images") as ledger:
        result = answers.solve(text, False)
    assert (result.status, ledger.answers["images"]) == ("sat", 1)
    assert holds("".join(result.definitions.values()), text)


def test_regions_for_inlined_predicates_count_only_if_they_are_a_proof():
    for text, wins in ((compiled(2999997), 1), (SAFE["holes in an inlined predicate"], 0)):
        with preferred("regions") as ledger:
            result = answers.solve(text, False)
        assert (result.status, ledger.answers["regions"]) == ("sat", wins)
        assert holds("".join(result.definitions.values()), text)


def test_inlined_predicates_of_a_partial_answer_say_something(solve, monkeypatch):
    monkeypatch.setattr(costs, "HORN_PATIENCE", 300_000)
    text = SQUARES.replace("(check-sat)", "(declare-fun Q (Int) Bool)")
    text += "\n(assert (forall ((x Int) (y Int)) (=> (P x y) (Q x))))"
    text += "\n(assert (not (Q (- 1))))"
    verdict, _, definitions = solve(text, "--partial")[1].partition("\n")
    assert verdict == "unknown"
    assert holds(definitions, "\n".join(x for x in text.splitlines() if "false" not in x))


def is_at(application, fact):
    if fact is None or application.decl().name() != fact["predicate"]:
        return z3.BoolVal(False)
    return z3.And([a == b for a, b in zip(application.children(), fact["arguments"], strict=True)])


@pytest.mark.parametrize("name", UNSAFE)
def test_traces_replay(solve, name):
    """Each fact must follow from the one before by the clause on its line."""
    text, result = UNSAFE[name], json.loads(solve(UNSAFE[name], "--json")[1])
    assert result["status"] == "unsat"
    assert solve(text)[1].splitlines()[-1].startswith("false ; line")
    clauses, declared = z3.parse_smt2_string(text), text.count("declare-fun")
    variables = [z3.Bool("b"), *z3.Ints("v u y x")]
    for before, fact in zip([None, *result["trace"]], result["trace"], strict=False):
        clause = z3.substitute_vars(clauses[fact["line"] - declared - 1].body(), *variables)
        body, head = clause.children() if z3.is_implies(clause) else (z3.BoolVal(True), clause)
        solver = z3.Solver()
        for part in body.children() if z3.is_and(body) else [body]:
            solver.add(is_at(part, before) if part.decl().name() in "PQ" else part)
        solver.add(z3.is_false(head) if fact["predicate"] is None else is_at(head, fact))
        assert solver.check() == z3.sat
    assert fact["predicate"] is None


def compiled(bound):
    """A loop as a compiler writes it: a predicate a line, and an argument that nobody reads."""
    lines = [("(= u 0) (= v y)", 0, 1), (f"(< x {bound}) (= u x) (= v y)", 1, 2)]
    lines += [("(= u (+ x 2)) (= v y)", 2, 3), ("(= u x) (= v (+ y 5))", 3, 1)]
    lines += [(f"(>= x {bound}) (= u x) (= v y)", 1, 4)]
    steps = [f"(=> (and (L{a} x y) {constraint}) (L{b} u v))" for constraint, a, b in lines]
    declared = {f"L{i}": "Int Int" for i in range(5)}
    return script(declared, "(L0 x 7)", *steps, "(=> (and (L4 x y) (= x 3000000)) false)")


def test_invariants_are_short_and_given_for_every_predicate(solve):
    result = json.loads(solve(compiled(2999997), "--json")[1])
    assert list(result["invariants"]) == [f"L{i}" for i in range(5)]
    assert holds("".join(result["invariants"].values()), compiled(2999997))
    head = result["invariants"]["L1"]
    assert (head.count("x0"), head.count("x1")) == (2, 1)


def test_a_long_trace_is_folded_with_every_predicate_and_argument(solve):
    assert solve(compiled(3000000))[1].splitlines()[1:] == [
        "(L0 0 7) ; line 6",
        "(L1 0 7) ; line 7",
        "(repeat k0 1500000",
        "  (L2 (* 2 k0) (+ 7 (* 5 k0))) ; line 8",
        "  (L3 (+ 2 (* 2 k0)) (+ 7 (* 5 k0))) ; line 9",
        "  (L1 (+ 2 (* 2 k0)) (+ 12 (* 5 k0))) ; line 10",
        ")",
        "(L4 3000000 7500007) ; line 11",
        "false ; line 12",
    ]


def nested(rounds):
    return script(
        {"O": "Int", "I": "Int Int Bool"},
        "(O 0)",
        "(=> (O x) (I x 0 true))",
        "(=> (and (I x y b) (< y x)) (I x (+ y 1) b))",
        "(=> (and (I x y b) (>= y x)) (O (+ x 1)))",
        f"(=> (and (O x) (>= x {rounds})) false)",
    )


def expanded(items, indices=()):
    """Unfold JSON as the manual describes it."""
    for item in items:
        if "repeat" in item:
            for k in range(sum(map(mul, item["repeat"], (1, *indices)))):
                yield from expanded(item["body"], (*indices, k))
        else:
            columns = zip(item["arguments"], *item.get("strides", ()), strict=True)
            yield item["predicate"], [sum(map(mul, c, (1, *indices))) for c in columns]


def test_nested_repetitions_unfold_to_the_run(solve):
    run = [("O", [0])]
    for x in range(150):
        run += [*(("I", [x, y, 1]) for y in range(x + 1)), ("O", [x + 1])]
    result = json.loads(solve(nested(150), "--json", "--fold")[1])
    assert result["trace"] == []
    assert len(str(result["folded"])) < 5_000
    assert list(expanded(result["folded"])) == [*run, (None, [])]


def test_a_repetition_of_repetitions(solve):
    text = loop("(= x y 0)", WAVE, "(= x 16003) (= y 3)")
    folded = json.loads(solve(text, "--json", "--fold")[1])["folded"]
    run = [("P", [x, max(0, 6 - abs(x % 16 - 6))]) for x in range(16004)]
    assert len(str(folded)) < 5_000
    assert list(expanded(folded)) == [*run, (None, [])]


def test_a_trace_of_thousands_of_steps_is_written_out(solve, monkeypatch):
    monkeypatch.setattr(answers, "_SHORTEST_WORK", 100_000)
    text = loop("(= x y 0)", "(= u (+ x 1)) (= v (- y 3))", "(>= x 5000)")
    trace = json.loads(solve(text, "--json")[1])["trace"]
    assert trace[-1] == {"line": 4, "predicate": None, "arguments": []}
    assert [fact["arguments"] for fact in trace[:-1]] == [[x, -3 * x] for x in range(5001)]


def test_a_long_trace_past_a_guard_with_large_coefficients(solve):
    text = script(
        {"P": "Int Int"},
        "(=> (> y 0) (P 0 y))",
        "(=> (and (P x y) (< x (* 1000003 y))) (P (+ x 1) y))",
        "(=> (and (P x y) (= x (* 1000003 y))) false)",
    )
    with forced("acceleration from one state"):
        assert "(repeat k0 1000003\n  (P (+ 1 k0) 1)" in solve(text, "--fold")[1]


def test_a_short_trace_is_a_shortest_one(solve):
    """Inlining makes the way through Q and R look as short as one step of P."""
    text = script(
        {"P": "Int", "Q": "Int", "R": "Int"},
        "(P 0)",
        "(=> (P x) (Q x))",
        "(=> (Q x) (R x))",
        "(=> (R x) (P (+ x 2)))",
        "(=> (P x) (P (+ x 1)))",
        "(=> (and (P x) (= x 2)) false)",
    )
    assert [fact["line"] for fact in json.loads(solve(text, "--json")[1])["trace"]] == [4, 8, 8, 9]


def spoiled(trace):
    """Yield the trace with one number changed, or one item left out, in every way."""
    for at, item in enumerate(trace):
        changes = [()]
        if isinstance(item, Repeat):
            changes += [(item._replace(body=body),) for body in spoiled(item.body) if body]
            changes += [(item._replace(times=times),) for times in nudged(item.times)]
        else:
            changes += [(item._replace(arguments=x),) for x in nudged(item.arguments)]
            for i, stride in enumerate(item.strides):
                for other in nudged(stride):
                    strides = (*item.strides[:i], other, *item.strides[i + 1 :])
                    changes.append((item._replace(strides=strides),))
        yield from ((*trace[:at], *change, *trace[at + 1 :]) for change in changes)


def nudged(values):
    return [(*values[:i], values[i] - 1, *values[i + 1 :]) for i in range(len(values))]


def test_the_check_of_a_folded_trace_notices_any_change():
    clauses = horn.read(nested(10**6))
    inner = Repeat((1, 1), (Fact(5, "I", (1, 1, 1), 2, ((1, 0, 0), (0, 1, 0))),))
    body = (Fact(4, "I", (1, 0, 1), 1, ((1, 0, 0),)), inner, Fact(6, "O", (2,), 3, ((1,),)))
    trace = (
        Fact(3, "O", (0,), 0),
        Fact(4, "I", (0, 0, 1), 1),
        Fact(6, "O", (1,), 3),
        Repeat((10**6 - 1,), body),
        Fact(7, None, (), 4),
    )
    assert answers._is_confirmed(clauses, trace)
    assert not any(answers._is_confirmed(clauses, other) for other in spoiled(trace))


def test_a_derivation_names_its_premises(solve):
    text = SAFE["two calls"].replace("(< y x)", "(= x 5) (= y 8)")
    *facts, last = json.loads(solve(text, "--json")[1])["trace"]
    assert (facts[-1]["arguments"], last["predicate"]) == ([5, 8], None)
    for fact in facts:
        x, y = fact["arguments"]
        if fact["line"] == 2:
            assert x <= 1 == y
        else:
            (a, u), (b, v) = (facts[place - 1]["arguments"] for place in fact["premises"])
            assert (a, b, u + v) == (x - 1, x - 2, y)
    assert re.search(r"\(F 5 8\) ; line 3, from \d+ and \d+", solve(text)[1])


@pytest.mark.parametrize("routes", [(), ("blocking",)])
def test_random_systems_agree_with_explicit_search(routes):
    """Three predicates over pairs in a box, with one or two of them in each body."""
    for rng in seeds(25):
        known, rules, clauses = {("A", 0, 0)}, [], ["(A 0 0)"]
        for _ in range(5):
            body, head = (
                rng.choices("ABC", [3, 1, 1], k=rng.choice([1, 1, 1, 2])),
                rng.choice("ABC"),
            )
            guard, first, second = atom(rng, ["x", "y"]), *(rng.randint(-1, 2) for _ in "uv")
            added = rng.choice("xyu" if len(body) == 2 else "xy")
            ends = f"(+ x (- {first + 1} 1)) (+ {added} (- {second + 1} 1))"
            calls = " ".join(f"({p} {a})" for p, a in zip(body, ["x y", "u v"], strict=False))
            inside = "(<= (- 4) x 4) (<= (- 4) y 4) (<= (- 4) u 4)"
            clauses.append(f"(=> (and {calls} {inside} {guard.z3.sexpr()}) ({head} {ends}))")
            rules.append((body, head, guard, first, added, second))
        size = 0
        while size < (size := len(known)):
            for body, head, guard, first, added, second in rules:
                for facts in product(*([f for f in known if f[0] == p] for p in body)):
                    env = {"x": facts[0][1], "y": facts[0][2], "u": facts[-1][1]}
                    if max(map(abs, env.values())) <= 4 and guard.value(env):
                        known.add((head, env["x"] + first, env[added] + second))
        name, x, y = rng.choice(sorted(known))
        x += rng.randint(0, 1)
        query = f"(=> (and ({name} x y) (= (+ x 9) {x + 9}) (= (+ y 9) {y + 9})) false)"
        text = script(dict.fromkeys("ABC", "Int Int"), *clauses, query)
        with forced(*routes):
            result = answers.solve(text, False)
        assert result.status == ("unsat" if (name, x, y) in known else "sat")
        assert result.trace or holds("".join(result.definitions.values()), text)


def test_a_wrong_invariant_is_reported_and_the_other_searches_go_on(solve, monkeypatch):
    monkeypatch.setattr(widening, "is_safe", lambda *_: True)
    status, output, errors = solve(UNSAFE["deep"])
    assert (status, output.split()[0]) == (0, "unsat")
    assert "did not confirm the invariants found by widening on cases" in errors


def test_a_wrong_counterexample_is_reported_and_the_other_searches_go_on(solve, monkeypatch):
    monkeypatch.setattr(searches.Replay, "run", lambda *_: [Fact(4, None, (), 2)])
    with forced("acceleration"):
        status, output, errors = solve(UNSAFE["choice"])
    assert (status, output.split()[:2]) == (0, ["unsat", "(P"])
    assert "did not confirm the counterexample found by acceleration" in errors


def with_a_lemma(end, body="(P x) (one y)"):
    step = f"(=> (and {body}) (P (+ x y)))"
    query = f"(=> (and (P x) (= x {end})) false)"
    return script({"one": "Int", "P": "Int"}, "(one 1)", "(P 0)", step, query)


@pytest.mark.parametrize("route", ["acceleration", "unrolling", "blocking"])
@pytest.mark.parametrize("body", ["(P x) (one y)", "(one y) (P x)"])
@pytest.mark.parametrize("end", [2, 12])
def test_a_run_may_pass_clauses_with_inlined_premises(solve, route, body, end):
    with forced(route):
        _, output, errors = solve(with_a_lemma(end, body), "--json", "--fold")
    result = json.loads(output)
    assert (result["status"], errors) == ("unsat", "")
    facts = json.loads(solve(with_a_lemma(end, body), "--json")[1])["trace"]
    for fact in (fact for fact in facts if fact["line"] == 5):
        used = {facts[p - 1]["predicate"]: facts[p - 1]["arguments"] for p in fact["premises"]}
        assert used == {"one": [1], "P": [fact["arguments"][0] - 1]}
    assert facts[-2]["arguments"] == [end]


def test_premises_count_back_inside_a_repetition(solve):
    lines = solve(with_a_lemma(10**7))[1].splitlines()
    assert lines[-5:] == [
        "(repeat k0 10000000",
        "  (one 1) ; line 3",
        "  (P (+ 1 k0)) ; line 5, from -2 and -1",
        ")",
        "false ; line 6",
    ]


@pytest.mark.parametrize(
    "clause",
    [
        "(=> (= x 3) (P (* x y)))",
        "(=> (and (= u (* y x)) (= 6 (* 2 x))) (P u))",
        "(=> (and (= v 1) (= (* v x) (+ v 2))) (P (* x y)))",
        "(=> (and (P u) (<= 3 x 3)) (P (* y x)))",
        "(or (distinct x 3) (P (* x (div y x))))",
        "(=> (or (and (P u) (= x 6)) (= x 3)) (and (P 0) (P (* 3 y))))",
    ],
)
@pytest.mark.parametrize(("bad", "verdict"), [(7, "sat"), (9, "unsat")])
def test_an_equation_may_fix_a_factor(solve, clause, bad, verdict):
    text = script({"P": "Int"}, "(P 0)", clause, f"(not (P {bad}))")
    status, output, _ = solve(text)
    assert (status, output.split()[0]) == (0, verdict)
    assert verdict == "unsat" or holds(output.partition("\n")[2], text)


SQUARES = loop("(= x y 0)", "(= u (+ x 1)) (= v (+ y x x 1))", "(= y 1000000000001)")


def is_inductive_and_says_something(definitions):
    """Such invariants hold all squares, and exclude negative numbers."""
    clauses = [*SQUARES.splitlines()[:3], "(assert (not (P (- 1) 0)))"]
    return "(define-fun P " in definitions and holds(definitions, "\n".join(clauses))


def test_a_timeout_gives_unknown_and_what_was_found(solve, monkeypatch):
    """The time runs out when the other routes first get a turn after widening has ended."""

    def late(*_):
        raise LimitExceeded("the time limit was reached", "time")

    monkeypatch.setattr(answers, "_LAST_SECONDS", 60)
    monkeypatch.setattr(searches.Unrolling, "advance", late)
    with preferred("widening on cases"):
        status, output, errors = solve(SQUARES, "--partial")
    verdict, _, definitions = output.partition("\n")
    assert (status, verdict) == (3, "unknown")
    assert "time limit" in errors
    assert is_inductive_and_says_something(definitions)


def test_unknown_comes_with_inductive_invariants(solve, monkeypatch):
    monkeypatch.setattr(costs, "HORN_PATIENCE", 300_000)
    status, output, errors = solve(SQUARES, "--partial")
    assert (status, output.splitlines()[0]) == (0, "unknown")
    assert "set a time limit" in errors
    assert is_inductive_and_says_something(output.partition("\n")[2])


def test_a_run_repeats_exactly_and_says_what_each_route_spent():
    def ledger():
        command = [sys.executable, "-P", "-m", "nddkit", "invariants", "-v", UNSAFE["deep"]]
        run = subprocess.run(command, capture_output=True, text=True, check=True)
        return run.stdout, re.findall("work by route: (.*) after solving the clauses", run.stderr)

    output, (spent,) = ledger()
    assert re.search(r"widening on cases [\d,]+", spent)
    assert re.search(r"unrolling [\d,]+ \(answered\)", spent)
    assert ledger() == (output, [spent])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (script({"P": "Int"}, "(or (P x) (P y))"), "2 predicates in its head"),
        (script({"P": "Int"}, "(= (P x) b)"), "not a Horn clause"),
        (script({"P": "(Array Int Int)"}), "sort Array is not supported"),
        (script({"P": "Int"})[:-11] + "(declare-fun P (Bool) Bool)", "declared twice"),
        (script({"P": "Real"}), "sort Real is not supported"),
        (script({"P": "Int"}, "(forall ((r Real)) (=> (> r x) (P x)))"), "r has sort Real"),
        (script({"P": "Int"}, "(=> (P x) (P (* x y)))"), "(* x y) is not linear"),
    ],
)
def test_refusals(solve, text, message):
    status, output, errors = solve(text)
    assert (status, output) == (2, "")
    assert re.search(r"line \d+, column \d+", errors)
    assert message in errors


RULES = """(define-sort N () Int) (declare-rel inv (N Bool)) (declare-rel bad ()) (declare-var x N)
(declare-var b Bool) (rule (inv 0 true) start)
(rule (=> (and (inv x b) (< x 10)) (inv (+ x 2) (not b))))
(rule (=> (and (inv x b) (= x {})) bad)) (query {} :print-certificate true)"""


@pytest.mark.parametrize(
    ("value", "goal", "answer", "evidence"),
    [
        (7, "bad", "unsat", "(define-fun inv ((x0 Int) (x1 Bool)) Bool"),
        (8, "bad", "sat", "(inv 8 true) ; line 3"),
        (7, "inv", "sat", "(inv 0 true) ; line 2"),
        (8, "(and (inv x b) b (= x 2))", "unsat", "(define-fun bad () Bool"),
    ],
)
def test_a_query_is_sat_if_its_relation_is_reachable(solve, value, goal, answer, evidence):
    status, output, _ = solve(RULES.format(value, goal))
    assert (status, output.split()[0]) == (0, answer)
    assert evidence in output

"""The search that learns from failed cases, against z3 and cvc5 and by evaluating its solutions."""

from itertools import combinations

import pytest
import z3

from generators import seeds
from nddkit import limits
from nddkit.logic import formula as f
from nddkit.logic.evaluation import Assignment
from nddkit.logic.linear import of
from nddkit.logic.readers.stack import query_of
from nddkit.logic.splitting import sentences
from nddkit.plan import deciding
from nddkit.support.budget import Attempt
from nddkit.support.turns import Unsuited, forced
from oracles import cvc5_answer


def formula(rng, flags, integers, depth):
    if depth:
        kind = rng.choice(["and", "or", "or", "not", "xor", "ite"])
        count = {"not": 1, "xor": 2, "ite": 3}.get(kind) or rng.randint(2, 3)
        parts = (formula(rng, flags, integers, rng.randrange(depth)) for _ in range(count))
        return f"({kind} {' '.join(parts)})"
    if not integers or rng.random() < 0.3:
        return rng.choice(flags)
    x, y = rng.sample([*integers, "0"], 2)
    return f"({rng.choice(['<=', '<', '=', 'distinct'])} {x} (+ {y} {rng.randint(0, 2)}))"


def script(flags, integers, assertions):
    sorts = dict.fromkeys(flags, "Bool") | dict.fromkeys(integers, "Int")
    declared = "".join(f"(declare-const {name} {sort})" for name, sort in sorts.items())
    return declared + "".join(f"(assert {each})" for each in assertions)


def decided(text):
    """Return whether the search finds a solution, having made sure of one that it finds."""
    problem = query_of(text).problem()
    if (values := sentences.Learner(problem.normal_form).solution()) is not None:
        solver = z3.Solver()
        solver.from_string(text)
        for variable in problem.normal_form.free:
            name, value = variable.name, values[variable]
            solver.add(z3.Bool(name) == bool(value) if variable.is_flag else z3.Int(name) == value)
        assert solver.check() == z3.sat
    return values is not None


def test_formulas_without_quantifiers():
    verdicts = []
    for rng in seeds(60):
        flags, integers = "pqrs", "abcdef"[: rng.randint(1, 6)]
        clauses = [
            f"(or {formula(rng, flags, integers, 1)} {formula(rng, flags, integers, 2)})"
            for _ in range(rng.randint(10, 45))
        ]
        solver = z3.Solver()
        solver.from_string(text := script(flags, integers, clauses))
        verdicts.append(decided(text))
        assert verdicts[-1] == (solver.check() == z3.sat)
    assert len(verdicts) // 6 < sum(verdicts) < len(verdicts) * 5 // 6


def linear_script(rng):
    """Weighted sums, quotients and remainders of a few variables, in a box for every other seed."""
    names = "abcde"[: rng.randint(2, 5)]

    def number(most):
        return f"(- {rng.randint(0, 2 * most)} {most})"

    def comparison():
        terms = [f"(* {number(7)} {x})" for x in rng.sample(names, rng.randint(1, len(names)))]
        if rng.random() < 0.3:
            terms[0] = f"({rng.choice(['div', 'mod'])} (+ 1 {terms[0]}) {rng.randint(2, 6)})"
        return f"({rng.choice(['<=', '<=', '=', 'distinct'])} (+ 0 {' '.join(terms)}) {number(9)})"

    clauses = [
        f"(or false {' '.join(comparison() for _ in range(rng.randint(1, 2)))})"
        for _ in range(rng.randint(4, 14))
    ]
    return script("", names, clauses + [f"(<= (- 9) {x} 9)" for x in names] * rng.randint(0, 1))


def test_linear_formulas():
    verdicts = []
    for rng in seeds(150):
        solver = z3.Solver()
        solver.from_string(text := linear_script(rng))
        with Attempt(300_000):
            verdicts.append(decided(text))
            assert verdicts[-1] == (solver.check() == z3.sat)
    assert len(verdicts) > 0.95 * len(list(seeds(150)))
    assert len(verdicts) // 6 < sum(verdicts) < len(verdicts) * 5 // 6


def test_short_turns_cores_and_implicants():
    """One search gets many questions, each in turns that end at any point."""
    for rng in seeds(25):
        solver, problem = z3.Solver(), query_of(text := linear_script(rng)).problem()
        solver.from_string(text)
        search = sentences.Learner(problem.normal_form)
        for _ in range(4):
            bounds = {}
            for v in rng.choices(problem.tracks, k=3):
                sign, least = rng.choice([1, -1]), rng.randint(-2, 2)
                bounds[f.at_least_zero(of(v).times(sign).shifted(-least))] = (
                    sign * z3.Int(v.name) >= least
                )
            for work in range(0, 6000, 100):
                with Attempt(work):
                    values = search.solution(list(bounds))
                    break
            else:
                continue
            if values is None:
                assert solver.check(*map(bounds.get, search.core)) == z3.unsat
                continue
            whole = f.conjunction([problem.normal_form, *bounds])
            literals = f.conjunction(search.implicant(list(bounds)))
            assert values.satisfies(whole)
            assert values.satisfies(literals)
            near = Assignment({v: values[v] + rng.randint(-1, 1) for v in whole.free})
            assert near.satisfies(whole) or not near.satisfies(literals)


def test_choices_inside_a_block_are_offered_to_learning():
    block = "(exists ((k Int)) (and (or (< k x) (> k y)) (< x k y)))"
    problem = query_of(script("", "xy", ["(> x 0)", block])).problem()
    with forced("learning") as ledger:
        assert not deciding.satisfiable(problem, 2)
    assert list(ledger.work) == ["learning"]


def test_quantifiers_that_depend_on_booleans():
    verdicts = []
    for rng in seeds(60):
        flags, blocks = "pqrstu", []
        for _ in range(rng.randint(2, 4)):
            body = " ".join(formula(rng, [*flags, "m"], "xyz", 2) for _ in range(rng.randint(1, 4)))
            block = f"(forall ((m Bool) (x Int) (y Int) (z Int)) (or false {body}))"
            other = formula(rng, flags, "ab", 0)
            blocks.append(rng.choice([block, block, f"(not {block})", f"(xor {other} {block})"]))
        verdicts.append(decided(text := script(flags, "ab", blocks)))
        assert verdicts[-1] == (cvc5_answer(f"(set-logic LIA){text}") == "sat")
    assert len(verdicts) // 6 < sum(verdicts) < len(verdicts) * 5 // 6


@pytest.mark.parametrize(
    "assertion",
    [
        "(forall ((z Int)) (or (< z x) (> z y)))",
        "(forall ((z Int)) (exists ((w Int)) (and p (< z w))))",
        "(forall ((q Bool)) (exists ((r Bool)) (xor p q r)))",
    ],
)
def test_other_formulas_do_not_fit(assertion):
    with pytest.raises(Unsuited):
        sentences.Learner(query_of(script("p", "xy", [assertion])).problem().normal_form)


@pytest.mark.parametrize("end", [18, 17])
def test_jobs_on_five_machines(end):
    """Twenty start times are far too many tracks. Each machine is busy for 3 + 4 + 5 + 6 steps."""
    starts = {f"s{machine}{length}": length for machine in range(5) for length in (3, 4, 5, 6)}
    rules = [f"(<= origin {s} (+ origin {end - n}))" for s, n in starts.items()]
    rules += [
        f"(or (<= (+ {s} {starts[s]}) {t}) (<= (+ {t} {starts[t]}) {s}))"
        for s, t in combinations(starts, 2)
        if s[1] == t[1] or (s[2] == t[2] == "3" and int(t[1]) == int(s[1]) + 1)
    ]
    problem = query_of(script("", ["origin", *starts], rules)).problem()
    assert deciding.satisfiable(problem, 2) == (end == 18)
    if end == 18:
        assert deciding.holds_at(problem, list(deciding.model(problem, 2).values()), 2)


@pytest.mark.parametrize("more", ["", "(assert (> (+ x0 x1) 3))"])
def test_nine_pigeons_in_eight_holes(more):
    """No search of cases is short here, whether it learns or not."""
    pigeons = [f"x{i}" for i in range(9)]
    rules = [*(f"(<= 1 {x} 8)" for x in pigeons), f"(distinct {' '.join(pigeons)})"]
    with limits(seconds=30):
        assert not deciding.satisfiable(query_of(script("", pigeons, rules) + more).problem(), 2)

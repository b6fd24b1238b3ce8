"""Each rewrite keeps the set of solutions, with isl as the judge."""

from functools import partial

import islpy as isl
import pytest

from generators import seeds
from nddkit.logic import formula as f
from nddkit.logic.linear import Derived, Linear, Variable, of, quotient, remainder, total
from nddkit.logic.rewrite.blocks import BLOCK_RULES, open_terms
from nddkit.logic.rewrite.cases import can_split, split_cases
from nddkit.logic.rewrite.elimination import VARIABLE_RULES
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.quantifiers import eliminated, floor_shadow, pin_down
from nddkit.logic.rewrite.simplify import Simplifier, eliminate_variables, open_what_stays
from nddkit.support.trampoline import run

X, Y, V, W = (Variable(name) for name in "xyvw")
FLAG = Variable("b", is_flag=True)


def linear_text(linear):
    def unknown(u):
        if not isinstance(u, Derived):
            return f"u{u.serial}"
        inner = linear_text(u.argument)
        return f"floor({inner}/{u.divisor})" if u.kind == "div" else f"({inner} mod {u.divisor})"

    terms = [f"{a}*{unknown(u)}" for u, a in linear.terms]
    return "(" + " + ".join([*terms, str(linear.constant)]).replace("+ -", "- ") + ")"


def text(formula):
    parts = [f"({text(part)})" for part in formula.parts]
    if isinstance(formula, f.Atom):
        sign = {f.Kind.AT_LEAST: ">= 0", f.Kind.EQUAL: "= 0", f.Kind.FLAG: ">= 1"}
        return (
            f"{linear_text(formula.linear)} {sign.get(formula.kind, f'mod {formula.modulus} = 0')}"
        )
    if isinstance(formula, f.Exists):
        return f"exists {', '.join(f'u{v.serial}' for v in formula.variables)}: {parts[0]}"
    return f"not {parts[0]}" if isinstance(formula, f.Not) else " and ".join(parts) or "0 = 0"


def solutions(condition, variables=(X, Y)):
    names = ", ".join(f"u{v.serial}" for v in variables)
    return isl.Set(f"{{ [{names}] : {condition} }}")


def expression(rng, variables):
    chosen = rng.sample(variables, rng.choice([1, 1, 2]))
    return total(((of(v), rng.choice([1, 1, -1, -1, 2, -3])) for v in chosen), rng.randint(-6, 6))


def conjunct(rng, variables, nested=True):
    linear, kind = expression(rng, variables), rng.randrange(13 if nested else 10)
    if kind < 3:
        return f.at_least_zero(linear)
    if kind < 5:
        return f.within(linear, 0, rng.choice([1, 2, 4, 70]))
    if kind == 5:
        return rng.choice([f.equal_zero(linear), f.negate(f.equal_zero(linear))])
    if kind < 9:
        congruence = f.congruent_zero(linear, rng.choice([2, 3, 4, 6, 67]))
        return f.negate(congruence) if kind == 8 else congruence
    if kind == 9:
        derived = rng.choice([quotient, remainder])(linear, rng.choice([3, 8]))
        return f.at_least_zero(expression(rng, variables).plus(derived, rng.choice([-1, 1, 2])))
    if kind == 10:
        inner = Variable("k")
        found = f.exists(
            [inner], f.conjunction(conjunct(rng, [inner, *variables[-2:]], False) for _ in range(2))
        )
        return rng.choice([found, f.negate(found)])
    cases = [conjunct(rng, variables, False), conjunct(rng, variables, False)]
    return (
        f.disjunction(cases)
        if kind == 11
        else f.choice(f.flag(FLAG), *rng.choice([cases, [f.TRUE, cases[0]]]))
    )


def block(rng):
    variables = rng.choice([[X, V], [X, V], [X, Y, V], [X, W, V]])
    body = f.conjunction(conjunct(rng, variables) for _ in range(rng.randint(1, 4)))
    return tuple(v for v in (V, W, FLAG) if v in body.free), body


def on_one_variable(rule, variables, body):
    variable = variables[-1]
    parts = f.conjuncts(body)
    found = rule(variable, [part for part in parts if variable in part.free], Facts(parts))
    rest = [part for part in parts if variable not in part.free]
    return found and f.exists(variables[:-1], f.conjunction([found, *rest]))


RULES = {
    rule.__name__: rule for rule in (*BLOCK_RULES, open_terms, open_what_stays, eliminate_variables)
}
RULES |= {rule.__name__: partial(on_one_variable, rule) for rule in VARIABLE_RULES}
RULES |= {
    rule.__name__: partial(on_one_variable, lambda v, parts, _, rule=rule: rule(v, parts))
    for rule in (pin_down, floor_shadow)
}
RULES["eliminated"] = lambda variables, body: eliminated(f.exists(variables, body))
RULES["split_cases"] = lambda variables, body: (
    can_split(variables, body) and f.disjunction(split_cases(variables, body, ()))
)
RULES["all"] = lambda variables, body: run(Simplifier().whole(f.exists(variables, body)))


@pytest.mark.parametrize("name", RULES)
def test_a_rule_keeps_the_solutions(name):
    for rng in seeds(25):
        for _ in range(50_000):
            variables, body = block(rng)
            if variables and (after := RULES[name](variables, body)):
                break
        else:
            pytest.fail("the rule never applied")
        before = f.exists(variables, body)
        assert solutions(text(after)).is_equal(solutions(text(before))), f"{before} became {after}"


@pytest.mark.parametrize(
    ("make", "condition"),
    [
        (f.at_least_zero, "{} >= 0"),
        (f.equal_zero, "{} = 0"),
        (lambda linear: f.congruent_zero(linear, 6), "({}) mod 6 = 0"),
    ],
)
def test_the_simplifications_of_atoms_keep_the_solutions(make, condition):
    for rng in seeds(60):
        linear = rng.choice([expression(rng, [X, Y]), of(X)])
        written = linear_text(linear)
        for _ in range(rng.randint(1, 2)):
            k, factor = rng.choice([2, 3, 6, 12, 256]), rng.choice([1, 1, -1, 2])
            other = rng.choice([expression(rng, [X, Y]), Linear((), rng.randint(-3, 3))])
            if rng.random() < 0.5:
                linear, written = quotient(linear, k), f"floor({written}/{k})"
            else:
                linear, written = remainder(linear, k), f"({written} mod {k})"
            linear, written = (
                other.plus(linear, factor),
                f"({factor}*{written} + {linear_text(other)})",
            )
        assert solutions(text(make(linear))).is_equal(solutions(condition.format(written))), written


def test_merging_the_bounds_of_a_conjunction_keeps_the_solutions():
    for rng in seeds(100):
        line = expression(rng, [X, Y])
        makers = [f.at_least_zero] * 2 + [f.equal_zero] + [lambda e: f.negate(f.equal_zero(e))] * 3
        parts = [
            rng.choice(makers)(line.shifted(rng.randint(-2, 2)).times(rng.choice([1, -1])))
            for _ in range(4)
        ]
        expected = " and ".join(f"({text(part)})" for part in parts)
        assert solutions(text(f.conjunction(parts))).is_equal(solutions(expected))


def test_implied_ranges_hold():
    for rng in seeds(60):
        parts = [conjunct(rng, [X, Y, V], nested=False) for _ in range(4)]
        whole = f.conjunction(parts)
        for unknown, (low, high) in Facts(f.conjuncts(whole)).implied_ranges().items():
            name = linear_text(of(unknown))
            outside = [f"{name} < {low}"] * (low is not None) + [f"{name} > {high}"] * (
                high is not None
            )
            assert solutions(f"({text(whole)}) and ({' or '.join(outside)})", (X, Y, V)).is_empty()


def test_two_values_that_fix_a_variable_become_an_equation():
    rewritten = 0
    for rng in seeds(60):
        low, (a, b) = rng.randint(-3, 3), (rng.randint(-4, 4) for _ in "ab")
        values = f.disjunction(
            f.equal_zero(of(X).shifted(-low - k)) for k in (0, rng.choice([1, 1, 2]))
        )
        test = rng.choice([f.equal_zero, f.at_least_zero])(of(X).shifted(-low - 1))
        before = f.conjunction(
            [values, f.choice(test, *(f.equal_zero(of(Y).shifted(c)) for c in (a, b)))]
        )
        after = run(Simplifier().whole(before))
        rewritten += a != b and all(isinstance(part, f.Atom) for part in f.conjuncts(after))
        assert solutions(text(after)).is_equal(solutions(text(before))), f"{before} became {after}"
    assert rewritten > 20

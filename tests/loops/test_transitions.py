"""Transition systems as model checkers write them."""

import pickle

import pytest
import z3
from z3 import And, If, Implies, Not, Or

from generators import seeds
from nddkit import (
    NDD,
    InputError,
    LimitExceeded,
    Relation,
    inductive_invariant,
    limits,
    reachable,
)
from nddkit.support.turns import forced

pytestmark = pytest.mark.filterwarnings("error")
x, xn, i, n = z3.Ints("x x_next i n")
b, bn = z3.Bools("b b_next")
JUMP = And(Or(i == 2, i == 3), x < 9, xn == x + i)


def holds(formula):
    solver = z3.Solver()
    solver.add(Not(formula))
    return solver.check() == z3.unsat


def test_an_input_is_chosen_afresh_in_each_step():
    step = Relation.transition(JUMP, [x], [xn])
    assert (step.inputs, step.outputs, step.parameters) == (("x",), ("x_next",), ())
    assert reachable(x == 0, step) == NDD.parse("x = 0 or 2 <= x <= 11")
    assert not inductive_invariant(x == 0, step, safe=x != 5) <= (x != 5)
    assert step == Relation.transition("(i = 2 or i = 3) and x < 9 and y = x + i", "x", "y")


@pytest.mark.parametrize("search", [reachable, inductive_invariant])
def test_a_frozen_input_is_warned_of(search):
    step = Relation.from_z3(JUMP, [x], [xn])
    changed = [step | step, step.then(step), step.rename(i="j"), pickle.loads(pickle.dumps(step))]
    for each in [step, *changed]:
        with pytest.warns(UserWarning, match=r"\[[ij]\].*Relation.transition"):
            found = search(NDD.from_z3(x == 0), each)
        assert search is not reachable or found.isdisjoint(x == 5)
    search(And(x == 0, i == 2), step)
    search(x == 0, Relation.transition(JUMP, x, xn, parameters=[i]))
    search(x == 0, Relation.parse("[i] -> { [x] -> [x + i] : x < 9 and 2 <= i <= 3 }"))


def test_images_are_over_the_variables_before_the_step():
    formula = And(x < 3, xn == x + 1)
    step = Relation.transition(formula, [x], [xn])
    states = reachable(x == 0, step)
    for each in (step, step.then(step), step | step, pickle.loads(pickle.dumps(step))):
        assert each.image(states) <= states
        assert each.range().variables == each.preimage(states).variables == ("x",)
    assert step.rename(x="y", x_next="z").image("y = 0").variables == ("y",)
    with pytest.warns(UserWarning, match="x_next.*Relation.transition"):
        assert not Relation.from_z3(formula, [x], [xn]).image(states) <= states


@pytest.mark.parametrize("build", [Relation.from_z3, Relation.transition])
@pytest.mark.parametrize("search", [reachable, inductive_invariant])
def test_a_boolean_stays_one(build, search):
    start = And(Not(b), x == 0)
    found = search(NDD.from_z3(start), build(And(bn == Not(b), xn == x), [b, x], [bn, xn]))
    assert (~found).fix(x=0).count() == 0
    assert holds(Implies(start, found.to_z3()))
    assert found.image({b: Not(b)}) == NDD.universe([b])


def test_a_guard_on_a_boolean_does_not_hold_outside_its_range():
    step = Relation.transition(And(Not(b), bn, xn == x + 1), [b, x], [bn, xn])
    assert list(reachable(And(Not(b), x == 0), step)) == [(0, 0), (1, 1)]
    assert list(step.closure().image(x == 0)) == [(1, 1)]


def test_sets_may_be_texts_and_formulas_over_some_of_the_state():
    step = Relation.transition(And(bn == Not(b), xn == If(b, x + 1, x), x < n), [b, x], [bn, xn])
    expected = NDD.from_z3(x >= 0, [x, b])
    for start in (x == 0, "x = 0", NDD.parse("x = 0"), [x >= 0, x <= 0]):
        assert reachable(start, step) == expected
        for safe in (x >= 0, "x >= 0"):
            assert inductive_invariant(start, step, safe=safe) <= safe


def test_states_that_do_not_pair_up_are_refused():
    with pytest.raises(InputError, match="do not pair up"):
        Relation.transition(JUMP, [x, b], [xn])
    with pytest.raises(InputError, match="b is a Boolean, but after a step x_next is an integer"):
        Relation.transition(xn == 0, [b], [xn])
    with pytest.raises(InputError, match="listed twice"):
        Relation.transition(JUMP, [x], [x])


def test_a_parameter_of_a_set_is_no_coordinate():
    with pytest.raises(InputError, match="differ in length"):
        Relation.parse("{ [i, j] -> [i + j] }").image("[n] -> { [k] : 0 <= k < n <= 3 }")
    step, below = Relation.parse("{ [i] -> [j] : j = i + 1 }"), "[n] -> { [k] : k < n }"
    assert str(step.image(below)) == str(NDD.parse("[n] -> { [j] : j <= n }"))
    assert step.restrict(below) == Relation.parse("[n] -> { [i] -> [i + 1] : i < n }")


def net(size, rules):
    """Each rule takes tokens from some places, and gives tokens to others."""
    names = [f"x{at}" for at in range(size)]
    pieces = []
    for taken, given in rules:
        after = [f"{y} + {given.count(at) - taken.count(at)}" for at, y in enumerate(names)]
        guard = " and ".join(f"x{at} >= {taken.count(at)}" for at in taken)
        pieces.append(f"[{', '.join(names)}] -> [{', '.join(after)}] : {guard}")
    return names, Relation.parse("{" + "; ".join(pieces) + "}")


def test_a_ring_of_sixteen_places():
    names, step = net(16, [([at], [(at + 1) % 16]) for at in range(16)])
    start = NDD.parse(f"x0 >= 1 and {' = '.join(names[1:])} = 0")
    assert reachable(start, step) == NDD.parse(
        f"{', '.join(names)} >= 0 and {' + '.join(names)} >= 1"
    )


@pytest.mark.parametrize("route", ["chaining", "acceleration", "iteration"])
def test_each_route_agrees_with_a_simulation(route):
    for rng in seeds(2):
        weights = [rng.randint(1, 2) for _ in range(3)]
        rules = [(rng.choices(range(4), k=k), rng.choices(range(4), k=k)) for k in weights]
        rules += [([0], [1]), ([1, 1], [2])]
        names, step = net(4, rules)
        reached, waiting = set(), [tuple(rng.randint(0, 3) for _ in names)]
        start = NDD.from_points(waiting, names)
        while waiting:
            if (state := waiting.pop()) not in reached:
                reached.add(state)
                waiting += [
                    tuple(k + given.count(at) - taken.count(at) for at, k in enumerate(state))
                    for taken, given in rules
                    if all(state[at] >= taken.count(at) for at in taken)
                ]
        with forced(route):
            assert set(reachable(start, step)) == reached


def test_giving_up_names_the_round_and_the_way_out():
    step = Relation.parse("{ [x, y] -> [x + y, y + 1]; [x, y] -> [3x, y] }")
    with limits(states=200), pytest.raises(LimitExceeded) as caught:
        reachable("x = 1 and y = 0", step)
    assert "round" in str(caught.value)
    assert "give `within`, or use inductive_invariant" in str(caught.value)


def test_a_huge_power_meets_the_limit():
    with limits(seconds=0.2), pytest.raises(LimitExceeded):
        Relation.parse("{ [x] -> [2x] }").power(10**9)

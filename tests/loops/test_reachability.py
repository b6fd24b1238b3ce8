"""Reachable sets and invariants from Python."""

import pytest

from generators import formula, seeds
from nddkit import NDD, LimitExceeded, Relation, inductive_invariant, reachable, validate

COUNTER = Relation.parse("{ [i, j] -> [i + 1, j + 2] : i < 10 }")
ORIGIN = NDD.parse("i = j = 0")


def test_exact_sets(engine):
    assert list(reachable(ORIGIN, COUNTER, within=0)) == [(0, 0)]
    assert list(reachable(ORIGIN, COUNTER, within=2)) == [(0, 0), (1, 2), (2, 4)]
    closed = reachable(ORIGIN, COUNTER)
    assert closed == NDD.parse("0 <= i <= 10 and j = 2i") == inductive_invariant(ORIGIN, COUNTER)
    assert validate(closed.convex_hull(), closed).proved


def test_steps_agree_with_a_simulation():
    collatz = Relation.parse("{ [n] -> [m] : n = 2m or (n mod 2 = 1 and m = 3n + 1) }")
    states = {7, -5}
    for steps in range(20):
        assert set(reachable(NDD.from_points([7, -5], "n"), collatz, within=steps)) == {
            (n,) for n in states
        }
        states |= {3 * n + 1 if n % 2 else n // 2 for n in states}


def test_an_iteration_that_never_closes_stops(monkeypatch):
    monkeypatch.setattr("nddkit.loops.reachability.MAX_ROUNDS", 2)
    with pytest.raises(LimitExceeded, match="inductive_invariant"):
        reachable(NDD.parse("x = 1"), Relation.parse("{ [x] -> [2x] }"))


def test_parameters_and_parity():
    step = Relation.parse("[n] -> { [i] -> [i + 2] : i < n }")
    invariant = inductive_invariant(NDD.parse("n >= 0 and i = 0"), step)
    assert invariant.variables == ("n", "i")
    assert invariant == NDD.parse("n >= 0 and 0 <= i <= n + 1 and i mod 2 = 0")


def test_an_unnamed_initial_set_takes_the_relations_names():
    safe = NDD.parse("i >= 0")
    assert inductive_invariant(NDD.parse("{ [0, 0] }"), COUNTER, safe=safe) <= safe


def test_a_safe_set_calls_for_a_split():
    step = Relation.parse(
        "{ [x, y] -> [x + 1, y] : x < 50; [x, y] -> [x + 1, y + 1] : 50 <= x < 100 }"
    )
    start, safe = NDD.parse("x = 0 and y = 50"), NDD.parse("y = max(x, 50)")
    assert not inductive_invariant(start, step) <= safe
    assert inductive_invariant(start, step, safe=safe) <= safe


def test_invariants_of_random_loops_are_inductive():
    for rng in seeds(25):
        pieces = [
            f"[x, y] -> [x + {rng.randint(0, 3)}, "
            f"{rng.randint(-1, 1)}y + {rng.randint(0, 1)}x + 1] : "
            + formula(rng, ["x", "y"], 0).text
            for _ in "ab"
        ]
        step, start = (
            Relation.parse(f"{{ {'; '.join(pieces)} }}"),
            NDD.parse("x = 0 and 0 <= y <= 1"),
        )
        invariant = inductive_invariant(start, step)
        assert start | step.image(invariant) <= invariant

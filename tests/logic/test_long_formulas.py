"""Deeply nested choices and long lists of disequations, against evaluation in Python and z3."""

import z3

from generators import box, seeds
from nddkit import NDD, limits
from nddkit.logic import translate


def nested(rng, names, depth):
    """Return a term as z3's and as a Python function, with choices in the conditions of choices."""
    first = rng.choice(names)
    term, steps = z3.Int(first), []
    for _ in range(depth):
        name, shift = rng.choice(names), rng.randint(0, 2)
        steps.append((kind := rng.randrange(3), name, shift))
        x = z3.Int(name)
        term = [z3.Abs(term - shift), z3.If(term > x, term - 1, x), z3.If(term < shift, -term, x)][
            kind
        ]

    def value(point):
        found = point[first]
        for kind, name, shift in steps:
            x = point[name]
            found = [
                abs(found - shift),
                found - 1 if found > x else x,
                -found if found < shift else x,
            ][kind]
        return found

    return term, value


def test_named_choices_keep_their_meaning_under_quantifiers_and_negations(monkeypatch):
    monkeypatch.setattr(translate, "_TALL_CONDITION", 0)
    y, near = z3.Int("y"), range(-2, 3)
    for rng in seeds(25):
        (outer, f), (inner, g) = nested(rng, "x", 3), nested(rng, "xy", 3)
        quantifier, join = rng.choice([(z3.ForAll, all), (z3.Exists, any)])
        guard = z3.Implies if join is all else z3.And
        claim = quantifier([y], guard(z3.And(y >= -2, y <= 2), inner + outer != 2))
        ndd = NDD.from_z3(z3.Xor(claim, outer > 1), "x")
        for (x,) in box(1, 7):
            holds = join(g({"x": x, "y": y}) + f({"x": x}) != 2 for y in near)
            assert ((x,) in ndd) == (holds != (f({"x": x}) > 1))


def test_abs_nested_200_deep():
    term = "(abs (- " * 200 + "x" + " 1))" * 200
    ndd = NDD.from_smtlib(f"(declare-const x Int)(assert (= {term} 0))")
    assert ndd == NDD.parse("-198 <= x <= 200 and x mod 2 = 0")


def test_a_nested_objective_is_no_linear_one():
    term = "abs(" * 20 + "x" + " - 1)" * 20
    assert NDD.parse("0 <= x <= 30").maximum(term).value == 10


def test_many_values_of_one_expression():
    for rng in seeds(4):
        values, base = rng.sample(range(-60, 60), 70), rng.choice([2, 3])
        among = " or ".join(f"3x - 2*floor(y/2) = {value}" for value in values)
        avoided = " and ".join(f"x + 9y != {value}" for value in values)
        ndd = NDD.parse(f"({among}) and (x = y or {avoided})", base=base)
        assert ndd.states
        for x, y in box(2, 9):
            expected = 3 * x - 2 * (y // 2) in values and (x == y or x + 9 * y not in values)
            assert ((x, y) in ndd) == expected


def test_a_long_constant_does_not_go_to_isl():
    """The time that isl needs grows far faster with the length of the constant."""
    top = 10**1000
    with limits(seconds=60):
        hull = NDD.parse(f"x, y >= 0 and 3x + 5y <= {15 * top + 7}").convex_hull()
    assert "isl" not in hull.routes
    assert {(0, 0), (5 * top + 2, 0), (0, 3 * top + 1)} < set(hull.vertices)

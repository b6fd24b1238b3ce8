"""Seeded random inputs, each with a meaning that does not come from nddkit."""

import operator
import os
from itertools import product
from random import Random
from typing import NamedTuple

import z3

#: TEST_ROUNDS=50 makes every property test fifty times as long.
ROUNDS = int(os.environ.get("TEST_ROUNDS", "1"))
COMPARISONS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "=": operator.eq,
    "!=": operator.ne,
}


def seeds(count):
    """Yield generators; a failing test's output shows the seed of the last one."""
    for seed in range(count * ROUNDS):
        print("seed", seed)
        yield Random(seed)


def box(dimension, radius):
    return product(range(-radius, radius + 1), repeat=dimension)


class Piece(NamedTuple):
    """A term or formula as text that isl reads, as a z3 term, and as a Python function."""

    text: str
    z3: object
    value: object


def linear(rng, names, size=4):
    terms = {
        x: rng.randint(-size, size) for x in rng.sample(names, rng.randint(1, min(3, len(names))))
    }
    constant = rng.randint(-9, 9)
    return Piece(
        "("
        + " + ".join([f"{a}*{x}" for x, a in terms.items()] + [str(constant)]).replace("+ -", "- ")
        + ")",
        z3.Sum([a * z3.Int(x) for x, a in terms.items()]) + constant,
        lambda env: sum(a * env[x] for x, a in terms.items()) + constant,
    )


def term(rng, names, depth):
    kind = rng.randrange(6) if depth else 0
    if kind < 3:
        return linear(rng, names, 3)
    a, k = term(rng, names, depth - 1), rng.randint(2, 5)
    if kind == 3:
        return Piece(f"floor({a.text}/{k})", a.z3 / k, lambda env: a.value(env) // k)
    if kind == 4:
        return Piece(f"(({a.text}) mod {k})", a.z3 % k, lambda env: a.value(env) % k)
    b = term(rng, names, depth - 1)
    return Piece(f"({a.text} - {b.text})", a.z3 - b.z3, lambda env: a.value(env) - b.value(env))


def atom(rng, names):
    a, sign = term(rng, names, rng.choice([0, 0, 1, 2])), rng.choice(list(COMPARISONS))
    if rng.random() < 0.6:
        k = rng.randint(-2, 4)
        b = Piece(str(k), z3.IntVal(k), lambda env: k)
    else:
        b = linear(rng, names, 1)
    compare = COMPARISONS[sign]
    return Piece(
        f"{a.text} {sign} {b.text}",
        compare(a.z3, b.z3),
        lambda env: compare(a.value(env), b.value(env)),
    )


def formula(rng, names, depth=2, bounded=True):
    """With `bounded`, quantifiers range over -3..3, and only then does `value` work."""
    kind = rng.randrange(7) if depth else 0
    if kind == 0:
        return atom(rng, names)
    if kind >= 5:
        return _quantified(rng, names, depth, bounded, negated=kind == 6)
    a = formula(rng, names, depth - 1, bounded)
    if kind == 1:
        return Piece(f"not ({a.text})", z3.Not(a.z3), lambda env: not a.value(env))
    b = formula(rng, names, depth - 1, bounded)
    if kind == 2:
        return Piece(
            f"({a.text}) or ({b.text})", z3.Or(a.z3, b.z3), lambda e: a.value(e) or b.value(e)
        )
    return Piece(
        f"({a.text}) and ({b.text})", z3.And(a.z3, b.z3), lambda e: a.value(e) and b.value(e)
    )


def _quantified(rng, names, depth, bounded, negated):
    name = f"k{depth}"
    a, b = (formula(rng, [*names, name], d, bounded) for d in (depth - 1, 0))
    k = z3.Int(name)
    inner = z3.Exists([k], z3.And(a.z3, b.z3, *([k >= -3, k <= 3] if bounded else [])))
    text = f"(exists {name}: {f'-3 <= {name} <= 3 and ' * bounded}({a.text}) and ({b.text}))"

    def value(env):
        scopes = (env | {name: v} for v in range(-3, 4))
        return negated != any(a.value(scope) and b.value(scope) for scope in scopes)

    return Piece("not " * negated + text, z3.Not(inner) if negated else inner, value)


def set_text(rng, names, depth=2, radius=None):
    """Return a random set in isl's notation; with a radius, a finite one."""
    listed = ", ".join(names)
    bounds = f"-{radius} <= {listed} <= {radius} and " if radius else ""
    return f"{{ [{listed}] : {bounds}({formula(rng, list(names), depth, bounded=False).text}) }}"


def regex(rng, base, dimension, depth=3):
    """Return an expression for nddkit, and the same for `re` with one character for each letter."""
    kind = rng.randrange(7) if depth else 0
    if kind == 0:
        letter = [rng.randrange(base) for _ in range(dimension)]
        return str(letter), chr(0x100 + sum(d * base**i for i, d in enumerate(letter)))
    a = regex(rng, base, dimension, depth - 1)
    if kind < 3:
        sign = rng.choice("**+?")
        return tuple(f"({part}){sign}" for part in a)
    b = regex(rng, base, dimension, depth - 1)
    return tuple(f"({x}|{y})" if kind == 3 else x + y for x, y in zip(a, b, strict=True))

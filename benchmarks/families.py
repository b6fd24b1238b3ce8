"""The sets whose hulls are measured."""

from __future__ import annotations

from random import Random
from typing import NamedTuple


class Case(NamedTuple):
    name: str
    text: str
    bounded: bool = True


def knapsack(name: str, weights: list[int], capacity: int) -> Case:
    names = ", ".join("abcdefgh"[: len(weights)])
    total = " + ".join(f"{w}{x}" for w, x in zip(weights, "abcdefgh", strict=False))
    return Case(name, f"{{ [{names}] : {names} >= 0 and {total} <= {capacity} }}")


def tiles(name: str, size: int, first: int, second: int) -> Case:
    floors = f"ti = floor(i/{first}) and tj = floor((i + j)/{second})"
    return Case(name, f"{{ [i, j, ti, tj] : 0 <= i < {size} and 0 <= j <= i and {floors} }}")


def coin_pairs(name: str, p: int, q: int) -> Case:
    payable = f"exists a, b: a, b >= 0 and n + m = {p}a + {q}b"
    return Case(name, f"{{ [n, m] : 0 <= n <= m and not ({payable}) }}")


def petri_net(name: str, tokens: int, budget: int) -> Case:
    places = "p, q, r, s, t, u, v, w"
    laws = f"p + q + r = {tokens} and s + 2t + 3u <= {budget} and v = q + t and 2w <= r + u"
    return Case(name, f"{{ [{places}] : {places} >= 0 and {laws} }}")


def cases() -> list[Case]:
    """Return sets of the kinds that suit automata, then some that do not."""
    rng = Random(1)
    cone_3 = "7x - 3y - 2z >= 1 and 9y - 2x - 5z >= 1 and 8z - 3x - y >= 3"
    cone_4 = "7a - b - 2c - d >= 1 and 9b - 2a - 3c - d >= 1 and 8c - 3a - b - 2d >= 3"
    return [
        knapsack("knapsack-2-large", [137, 253], 10**6),
        knapsack("knapsack-3-large", [113, 217, 329], 10**6),
        knapsack("knapsack-4-large", [11, 17, 23, 31], 10**9),
        knapsack("knapsack-5", [11, 17, 23, 31, 43], 10**4),
        knapsack("knapsack-6", [7, 11, 17, 23, 31, 43], 10**4),
        *(knapsack(f"random-knapsack-{n}", rng.sample(range(5, 70), n), 10**6) for n in (4, 5, 6)),
        tiles("tiles", 1000, 32, 24),
        tiles("tiles-2", 5000, 16, 20),
        coin_pairs("coin-pairs", 23, 29),
        coin_pairs("coin-pairs-2", 31, 37),
        petri_net("petri-net", 100, 61),
        petri_net("petri-net-2", 1001, 500),
        Case("cone-3d", f"{{ [x, y, z] : {cone_3} }}", bounded=False),
        Case("cone-4d", f"{{ [a, b, c, d] : {cone_4} and 5d >= a + b + c }}", bounded=False),
    ]


def adverse_cases() -> list[Case]:
    """Return sets with large coefficients or many coupled variables."""
    coupled = " and ".join(
        " + ".join(f"{(3 * i + 5 * j + i * j) % 7 + 1}{x}" for j, x in enumerate("abcde"))
        + f" <= {60 + 7 * i}"
        for i in range(5)
    )
    return [
        knapsack("large-coefficients", [100_003, 171_719], 10**10),
        knapsack("huge-coefficients", [1_000_000_007, 998_244_353], 10**20),
        Case("five-coupled", f"{{ [a, b, c, d, e] : a, b, c, d, e >= 0 and {coupled} }}"),
    ]

"""Polytopes of the literature, with many variables and small numbers, on graphs from a seed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations, permutations, product
from random import Random

from benchmarks.families import Case, Point

#: Some coordinates with their factors, and the most that these may add up to.
_Row = tuple[dict[int, int], int]


def _text(size: int, *conditions: str) -> str:
    return f"{{ [{', '.join(f'x{i}' for i in range(size))}] : {' and '.join(conditions)} }}"


def _sum(factors: dict[int, int]) -> str:
    return " + ".join(f"{a}*x{i}" for i, a in factors.items()).replace("+ -", "- ")


def _natural(size: int) -> list[str]:
    return [f"x{i} >= 0" for i in range(size)]


def _zero_one(name: str, size: int, rows: Sequence[_Row], members: Iterable[Point] = ()) -> Case:
    """Unless the members are given, each row sieves them once its last coordinate is there."""
    found = sorted(members)
    if not found:
        found = [()]
        for axis in range(size):
            due = [row for row in rows if max(row[0]) == axis]
            found = [
                x
                for x in ((*start, bit) for start in found for bit in (0, 1))
                if all(sum(a * x[i] for i, a in terms.items()) <= most for terms, most in due)
            ]
    conditions = [f"0 <= x{i} <= 1" for i in range(size)]
    conditions += [f"{_sum(terms)} <= {most}" for terms, most in rows]
    return Case(name, _text(size, *conditions), members=found)


def _exactly(places: Iterable[int], total: int) -> list[_Row]:
    ones = dict.fromkeys(places, 1)
    return [(ones, total), (dict.fromkeys(ones, -1), -total)]


def assignments(n: int) -> Case:
    lines = [range(n * i, n * i + n) for i in range(n)] + [range(j, n * n, n) for j in range(n)]
    orders = permutations(range(n))
    members = (tuple(int(x[i] == j) for i, j in product(range(n), repeat=2)) for x in orders)
    rows = [row for line in lines for row in _exactly(line, 1)]
    return _zero_one(f"assignments-{n}", n * n, rows, members)


def trees(n: int, edges: Sequence[tuple[int, ...]]) -> Case:
    rows = _exactly(range(len(edges)), n - 1)
    for part in (set(x) for k in range(3, n) for x in combinations(range(n), k)):
        if len(inside := [at for at, edge in enumerate(edges) if set(edge) <= part]) >= len(part):
            rows.append((dict.fromkeys(inside, 1), len(part) - 1))
    return _zero_one(f"trees-{n}", len(edges), rows)


def matchings(n: int, edges: Sequence[tuple[int, ...]]) -> Case:
    stars = ({at: 1 for at, edge in enumerate(edges) if node in edge} for node in range(n))
    return _zero_one(f"matchings-{n}", len(edges), [(star, 1) for star in stars if star])


def switches(n: int, on: int, off: int) -> Case:
    """A machine that is switched stays on, or off, for so many periods."""
    rows: list[_Row] = []
    for t in range(1, n):
        rows += [({t: 1, t - 1: -1, u: -1}, 0) for u in range(t + 1, min(t + on, n))]
        rows += [({t: -1, t - 1: 1, u: 1}, 1) for u in range(t + 1, min(t + off, n))]
    return _zero_one(f"switches-{n}", n, rows)


def partitions(n: int) -> Case:
    found: list[tuple[Point, int]] = [((), n)]
    for part in range(n, 1, -1):
        found = [((k, *x), left - k * part) for x, left in found for k in range(left // part + 1)]
    text = _text(n, *_natural(n), f"{_sum({i: i + 1 for i in range(n)})} = {n}")
    return Case(f"partitions-{n}", text, members=sorted((left, *x) for x, left in found))


def corner(n: int, residue: int) -> Case:
    total = _sum({i: i + 1 for i in range(n - 1)})
    return Case(f"corner-{n}", _text(n - 1, *_natural(n - 1), f"({total}) mod {n} = {residue}"))


def jobs(lengths: Sequence[int]) -> Case:
    n = len(lengths)
    apart = (
        f"(x{i} + {lengths[i]} <= x{j} or x{j} + {lengths[j]} <= x{i})"
        for i, j in combinations(range(n), 2)
    )
    return Case(f"jobs-{n}", _text(n, *_natural(n), *apart))


def lots(demands: Sequence[int]) -> Case:
    """The amount made in each period, and then whether the machine is set up in it."""
    n, total, rows = len(demands), sum(demands), []
    for t, so_far in enumerate(accumulate(demands)):
        rows += [f"0 <= x{n + t} <= 1", f"0 <= x{t} <= {total - so_far + demands[t]}x{n + t}"]
        rows.append(f"{so_far} <= {_sum(dict.fromkeys(range(t + 1), 1))} <= {total}")
    return Case(f"lots-{n}", _text(2 * n, *rows))


def cases(seed: int = 1) -> list[Case]:
    rng = Random(seed)

    def sets(n: int, size: int, count: int) -> list[tuple[int, ...]]:
        return sorted(rng.sample(list(combinations(range(n), size)), count))

    weights = [rng.randint(5, 30) for _ in range(11)]
    return [
        assignments(7),
        trees(8, sets(8, 2, 18)),
        matchings(9, sets(9, 2, 23)),
        switches(21, 4, 2),
        _zero_one("stable-19", 19, [(dict.fromkeys(x, 1), 1) for x in sets(19, 2, 45)]),
        _zero_one("covers-15", 15, [(dict.fromkeys(x, -1), -1) for x in sets(15, 3, 17)]),
        _zero_one("knapsack-11", 11, [(dict(enumerate(weights)), sum(weights) // 2)]),
        partitions(25),
        corner(19, rng.randint(1, 18)),
        jobs([rng.randint(2, 9) for _ in range(6)]),
        lots([rng.randint(10, 80) for _ in range(7)]),
    ]

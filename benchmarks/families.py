"""The sets whose hulls are measured."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations, permutations, product
from random import Random
from typing import NamedTuple

Point = tuple[int, ...]


class Case(NamedTuple):
    name: str
    text: str
    bounded: bool = True
    #: The members of a small finite set, listed without nddkit, for the tools that take points.
    members: Sequence[Point] = ()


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


def large() -> list[Case]:
    """Return sets with small coefficients and very many members, whose hulls have few facets."""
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


def _names(count: int) -> list[str]:
    return [f"x{i}" for i in range(count)]


def _over(name: str, names: Sequence[str], *constraints: str, parameters: str = "") -> Case:
    prefix = f"[{parameters}] -> " if parameters else ""
    return Case(name, f"{prefix}{{ [{', '.join(names)}] : {' and '.join(constraints)} }}")


def _sum(weights: Iterable[int], names: Iterable[str]) -> str:
    return " + ".join(f"{w}{x}" for w, x in zip(weights, names, strict=True))


def _binary(names: Iterable[str]) -> str:
    return f"0 <= {', '.join(names)} <= 1"


def _tiled(size: int, **counters: str) -> str:
    """Return the constraints that put each counter into its tile."""
    return " and ".join(f"{size}{t} <= {i} < {size}{t} + {size}" for t, i in counters.items())


def _loop_nests() -> list[Case]:
    def nest(name: str, parameters: str, names: str, *constraints: str) -> Case:
        return _over(name, names.split(), *constraints, parameters=parameters)

    three, cubes = "it jt kt i j k", _tiled(32, it="i", jt="j", kt="k")
    box = "0 <= i < {} and 0 <= j < {} and 0 <= k < {}"
    lu = "0 <= k and k < i < {0} and k < j < {0}"
    return [
        nest("product-tiled", "N, M, K", three, box.format(*"NMK"), cubes),
        nest("product-tiled-sized", "", three, box.format(1000, 1100, 1200), cubes),
        nest("lu-tiled", "N", "kt it jt k i j", lu.format("N"), cubes),
        nest("lu-tiled-sized", "", "kt it jt k i j", lu.format(2000), cubes),
        nest(
            "triangle-odd-tiles",
            "N, M",
            three,
            "0 <= j <= i < N and 0 <= k < M",
            _tiled(100, it="i", jt="j", kt="k"),
        ),
        nest(
            "two-level-tiles",
            "N",
            "a b it jt i j",
            "0 <= j <= i < N",
            _tiled(32, it="i", jt="j"),
            _tiled(256, a="i", b="j"),
        ),
        nest(
            "skewed-stencil",
            "T, N",
            "tt a b t i j",
            "0 <= t < T and 0 < i < N - 1 and 0 < j < N - 1",
            _tiled(32, tt="t", a="t + i", b="2t + j"),
        ),
        nest(
            "grid-and-block",
            "W, H",
            "bx by tx ty x y",
            "0 <= tx < 256 and 0 <= ty < 4 and x = 256bx + tx and y = 4by + ty",
            "0 <= x < W and 0 <= y < H and (x + y) mod 2 = 0",
        ),
        nest(
            "unused-parameters",
            ", ".join("ABCDEFGHJL"),
            "i j k",
            "0 < i < C and E <= j < B and D <= k < A",
        ),
    ]


def _arrays() -> list[Case]:
    frames, address = (
        "0 <= f < 1000 and 0 <= x < 1920 and 0 <= y < 1080",
        "a = 2073600f + 1080x + y",
    )
    window = "exists f, x, y: 0 <= f < 500 and 10 <= x < 700 and 3 <= y < 900"
    tensor = "0 <= n < 64 and 0 <= c < 96 and 0 <= h, w < 224 and h mod 2 = 0 and w mod 2 = 1"
    clock = "d >= 0 and 0 <= h < 24 and 0 <= m, s < 60 and t = 86400d + 3600h + 60m + s"
    return [
        _over("row-major", "fxya", frames, address),
        _over("row-major-border", "fxya", frames, address, "not (2 <= x < 1918 and 2 <= y < 1078)"),
        _over("footprint", "a", window, address),
        _over("tensor-slice", "nchwa", tensor, "a = 4816896n + 50176c + 224h + w"),
        _over("clock", "dhmst", clock, "(h < 9 or h >= 17)"),
    ]


def _moduli() -> list[Case]:
    residues = "x mod 1000003 = 12 and y mod 1000003 = 500"
    wraps = "(n - i) mod 4294967296 >= j and 0 <= i < 1000 and 0 <= n < 4294967296"
    return [
        _over("prime-residue", "x", "0 <= x <= 10^18 and x mod 1000000007 = 5"),
        _over("two-residues", "xy", "0 <= x <= y <= 10^15", residues),
        _over("hash-bucket", "xy", "0 <= x, y < 1000000 and (48271x + y) mod 2147483647 = 12345"),
        _over("large-equation", "xyz", "x = 1000000007y + 998244353z and y >= 0 and z >= y"),
        _over("wrap-around", "nij", "0 <= j <= 20", wraps),
    ]


def _many_variables() -> list[Case]:
    ten, eleven, twelve = _names(10), _names(11), _names(12)
    low = " and ".join([*(f"{x} <= 20" for x in twelve[:6]), " = ".join([*twelve[6:], "0"])])
    return [
        _over("cube", eleven, _binary(eleven)),
        _over("box", eleven, *(f"{-i} <= x{i} <= {1000 * i + 1000}" for i in range(11))),
        _over("half-space", _names(16), f"{' + '.join(_names(16))} <= 7"),
        _over("chain", _names(20), " <= ".join(["0", *_names(20), "1000"])),
        _over("at-most", twelve, _binary(twelve), f"{' + '.join(twelve)} <= 5"),
        _over("parity", ten, _binary(ten), f"({' + '.join(ten)}) mod 2 = 0"),
        _over("not-all-equal", ten, _binary(ten), f"not ({' = '.join(ten)})"),
        _over(
            "one-or-other",
            twelve,
            f"{', '.join(twelve)} >= 0",
            f"({' + '.join(twelve)} <= 50 or ({low}))",
        ),
    ]


def _weights() -> list[Case]:
    rng = Random(2)

    def dense(name: str, names: list[str], top: int, low: int, high: int) -> Case:
        sums = (_sum((rng.randint(1, top) for _ in names), names) for _ in range(6))
        rows = (f"{total} <= {rng.randint(low, high)}" for total in sums)
        return _over(name, names, f"{', '.join(names)} >= 0", *rows)

    either = "(1299991a + 849503b <= 10^10 or 450757a + 2100001b <= 9000000000)"
    return [
        knapsack("two-prices", [1_000_003, 999_983], 10**15),
        knapsack("three-prices", [129_999, 84_950, 45_075], 10**8),
        knapsack("huge-prices", [1_000_000_007, 998_244_353], 10**20),
        _over("prices-or", "ab", "a, b >= 0 and (a + b) mod 3 = 1", either),
        _over("slope", "xy", "x >= 1 and 1414213x <= 1000000y <= 1732050x"),
        dense("dense-four", _names(4), 300, 2500, 3100),
        dense("dense-six", _names(6), 13, 60, 75),
    ]


def ordinary() -> list[Case]:
    """Return sets as compilers and verifiers meet them; most have no small automaton as written."""
    return [*_loop_nests(), *_arrays(), *_moduli(), *_many_variables(), *_weights()]


SHAPES = ("knapsack", "covering", "cuts", "residue", "union", "shadow", "holes")


def _drawn(shape: str, dimension: int, top: int, rng: Random) -> Case:
    names, side = _names(dimension), rng.choice([12, 100, 10_000])
    every = ", ".join(names)

    def form(low: int = top // 4) -> str:
        return _sum((rng.randint(low, top) for _ in names), names).replace("+ -", "- ")

    def level(part: int = 1) -> int:
        return top * side // part + rng.randrange(top)

    def cut() -> str:
        return f"{form(-top)} <= {level(3)}"

    orthant, box = f"{every} >= 0", f"0 <= {every} <= {side}"
    modulus, weight = rng.randint(top, 3 * top), rng.randint(2, top)
    constraints = {
        "knapsack": [orthant, f"{form()} <= {level()}"],
        "covering": [orthant, f"{form()} >= {level()}", f"{form()} >= {level()}"],
        "cuts": [box, cut(), cut(), cut()],
        "residue": [box, f"({form()}) mod {modulus} <= {rng.randint(1, modulus // 8)}"],
        "union": [box, cut(), f"({form()} <= {level()} or ({cut()} and {form()} <= {level()}))"],
        "shadow": [orthant, f"exists y: y >= 0 and {form()} + {weight}y = {level()}"],
        "holes": [
            *(orthant, f"{form()} <= {level()}"),
            f"not exists y: y >= 0 and {form()} = {weight}y",
        ],
    }[shape]
    text = f"{{ [{every}] : {' and '.join(constraints)} }}"
    return Case(f"{shape}-{dimension}-{top}", text, bounded=shape != "covering")


def drawn(dimension: int, seed: int = 0) -> list[Case]:
    """Return a set of each shape with weights of one, two and four digits, drawn at random."""
    return [
        _drawn(shape, dimension, top, Random(f"{seed} {shape} {dimension} {top}"))
        for shape in SHAPES
        for top in (9, 99, 9999)
    ]


def _listed(name: str, points: Iterable[Point]) -> Case:
    members = sorted(set(points))
    text = "; ".join(f"[{','.join(map(str, point))}]" for point in members)
    return Case(name, f"{{ {text} }}", members=members)


def differences(name: str, sbox: Sequence[int]) -> Case:
    """Return the bits of the pairs of input and output differences that an S-box can have."""
    size, inputs = (len(sbox) - 1).bit_length(), range(len(sbox))
    pairs = {(x ^ y) << size | sbox[x] ^ sbox[y] for x in inputs for y in inputs}
    return _listed(name, (tuple(map(int, f"{pair:0{2 * size}b}")) for pair in pairs))


def _ascon(x: int) -> int:
    """The S-box of the cipher Ascon: Keccak's χ between two linear layers."""
    a, b, c, d, e = map(int, f"{x:05b}")
    bits = [a ^ e, b, c ^ b, d, e ^ d]
    a, b, c, d, e = (bits[i] ^ (~bits[(i + 1) % 5] & bits[(i + 2) % 5]) for i in range(5))
    return int("".join(map(str, (a ^ e, b ^ a, c ^ 1, d ^ c, e))), 2)


def rankings(size: int) -> Case:
    """Return the linear orders in which 1 comes before 2, with a variable for each pair."""
    pairs = list(combinations(range(size), 2))
    names = [f"x{i}{j}" for i, j in pairs]
    triples = (f"0 <= x{i}{j} + x{j}{k} - x{i}{k} <= 1" for i, j, k in combinations(range(size), 3))
    orders = (order for order in permutations(range(size)) if order[1] < order[2])
    members = sorted(tuple(int(order[i] < order[j]) for i, j in pairs) for order in orders)
    return _over("rankings", names, _binary(names), *triples, "x12 = 1")._replace(members=members)


def cuts(size: int) -> Case:
    pairs, sides = list(combinations(range(size), 2)), [f"s{i}" for i in range(size)]
    crossing = (f"e{i}{j} = (s{i} + s{j}) mod 2" for i, j in pairs)
    members = {tuple(s[i] ^ s[j] for i, j in pairs) for s in product((0, 1), repeat=size)}
    names, bound = [f"e{i}{j}" for i, j in pairs], f"exists {', '.join(sides)}: {_binary(sides)}"
    return _over("cuts", names, bound, *crossing)._replace(members=sorted(members))


def stable_sets(size: int, steps: Sequence[int]) -> Case:
    edges = [(i, (i + step) % size) for i in range(size) for step in steps]
    members = [x for x in product((0, 1), repeat=size) if not any(x[i] & x[j] for i, j in edges)]
    rows = (f"x{i} + x{j} <= 1" for i, j in edges)
    return _over("stable-sets", _names(size), _binary(_names(size)), *rows)._replace(
        members=members
    )


def zero_one_knapsack(weights: Sequence[int], capacity: int) -> Case:
    names, corners = _names(len(weights)), product((0, 1), repeat=len(weights))
    members = [x for x in corners if sum(map(int.__mul__, weights, x)) <= capacity]
    row = f"{_sum(weights, names)} <= {capacity}"
    return _over("zero-one-knapsack", names, _binary(names), row)._replace(members=members)


def corners(name: str, count: int, dimension: int) -> Case:
    return _listed(name, Random(3).sample(list(product((0, 1), repeat=dimension)), count))


def combinatorial() -> list[Case]:
    """Return small finite sets whose hulls have many facets."""
    rng = Random(4)
    return [
        differences("sbox-gift", [int(digit, 16) for digit in "1a4c6f392db7508e"]),
        differences("sbox-ascon", [_ascon(x) for x in range(32)]),
        rankings(6),
        cuts(6),
        stable_sets(14, (1, 4)),
        zero_one_knapsack([99, 52, 65, 87, 23, 79, 51, 26, 40, 34, 67], 249),
        corners("few-corners", 11, 8),
        _listed("cloud", (tuple(rng.randint(-500, 500) for _ in range(6)) for _ in range(70))),
    ]

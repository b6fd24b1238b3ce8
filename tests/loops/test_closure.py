"""Closures and accelerated reachable sets, against explicit search and closed forms."""

import json

import islpy as isl
import pytest

from generators import atom, box, seeds
from nddkit import NDD, InputError, LimitExceeded, Relation, limits, reachable, validate
from nddkit.loops import moves
from nddkit.ndd import pairs_of

R = Relation.parse
RADIUS = 6


def random_loop(rng):
    """Return guarded translations, swaps and resets within a box, and their successor function."""
    texts, rules = [], []
    for _ in range(rng.randint(1, 2)):
        guard, a, b = atom(rng, ["x", "y"]), rng.randint(-1, 2), rng.randint(-1, 1)
        first, second = rng.choice([("x", "y"), ("x", "y"), ("y", "x"), ("0", "y")])
        inside = f"-{RADIUS} <= x, y, u, v <= {RADIUS}"
        texts.append(
            f"[x, y] -> [u, v] : u = {first} + {a} and v = {second} + {b} "
            f"and {inside} and {guard.text}"
        )
        rules.append((guard, first, a, second, b))

    def successors(point):
        env = {"x": point[0], "y": point[1], "0": 0}
        ends = {(env[p] + a, env[q] + b) for guard, p, a, q, b in rules if guard.value(env)}
        return {end for end in ends if max(map(abs, end)) <= RADIUS}

    return R("{ " + "; ".join(texts) + " }"), successors


def searched(successors, start):
    seen, waiting = set(), [start]
    while waiting:
        new = successors(waiting.pop()) - seen
        seen |= new
        waiting += new
    return seen


def test_random_loops_agree_with_explicit_search():
    for rng in seeds(12):
        loop, successors = random_loop(rng)
        pairs = {(*a, *b) for a in box(2, RADIUS) for b in searched(successors, a)}
        assert set(loop.closure().to_set()) == pairs
        starts = rng.sample(list(box(2, RADIUS)), 5)
        expected = {*starts, *(pair[2:] for pair in pairs if pair[:2] in starts)}
        assert set(reachable(NDD.from_points(starts, ["x", "y"]), loop)) == expected


@pytest.mark.parametrize(
    ("loop", "closed"),
    [
        ("{ [x] -> [x + 1] : 0 <= x < 10^20 }", "{ [x] -> [y] : 0 <= x < y <= 10^20 }"),
        ("{ [x] -> [x + 1000000007] }", "{ [x] -> [y] : exists k: k > 0 and y = x + 1000000007k }"),
        (
            "{ [x, y] -> [y, x + 1] }",
            "{ [x, y] -> [u, v] : u - x = v - y > 0 or u - y = v - x - 1 >= 0 }",
        ),
        (
            "[n] -> { [x] -> [x + 1] : x != n and x mod 5 != 4 }",
            "[n] -> { [x] -> [y] : x < y and floor(x/5) = floor(y/5) and not (x <= n < y) }",
        ),
        (
            "[n] -> { [i, j] -> [i, j + 1] : 0 <= j < i < n; "
            "[i, i] -> [i + 1, 0] : 0 <= i < n - 1 }",
            "[n] -> { [i, j] -> [u, v] : 0 <= j <= i < n and 0 <= v <= u < n "
            "and (i < u or (i = u and j < v)) }",
        ),
        (
            "{ [x, y] -> [u, y + 1] : 0 <= u - x <= 40 }",
            "{ [x, y] -> [u, v] : v > y and 0 <= u - x <= 40(v - y) }",
        ),
        (
            "{ [x] -> [x] : x > 0; [x] -> [-x] : x < 0 }",
            "{ [x] -> [y] : y > 0 and (y = x or y = -x) }",
        ),
        ("{ [] -> [] }", "{ [] -> [] }"),
        ("{ [x] -> [y] : false }", "{ [x] -> [y] : false }"),
    ],
)
def test_closed_forms(loop, closed):
    assert R(loop).closure() == R(closed)


def test_reflexive_closure_in_another_base(engine):
    loop = R("{ [x] -> [x + 2] : x >= 0 }", base=3)
    expected = "{ [x] -> [x]; [x] -> [y] : 0 <= x < y and (y - x) mod 2 = 0 }"
    assert loop.closure(reflexive=True) == R(expected, base=3)


@pytest.mark.parametrize("guess", [moves.sums_of_steps, moves.linear_powers])
def test_a_guess_is_kept_only_if_it_is_proved(guess):
    """The first powers do not show that the second loop stops at 1000."""
    plain, gap = (pairs_of(R(f"{{ [x] -> [x + 1] : {c} }}")) for c in ("true", "x != 1000"))
    assert (0, 2000) in Relation(guess(plain))
    assert guess(gap) is None


def test_a_cycle_proves_no_guess():
    """Every pair here has a predecessor among the guessed ones, though 0 never reaches 10."""
    assert moves.sums_of_steps(pairs_of(R("{ [x] -> [x]; [0] -> [1]; [10] -> [9] }"))) is None


def test_reachable_sets_keep_a_formula_that_z3_can_check():
    evens = reachable(NDD.parse("x = 0"), R("{ [x] -> [x + 2] }"))
    assert evens == NDD.parse("x >= 0 and x mod 2 = 0") == evens.in_base(3)
    assert validate(evens.convex_hull(), evens).proved


def test_phases_and_parameters():
    step = R("[n] -> { [x, y] -> [x + 1, y + 1] : x < n; [x, y] -> [x + 1, y - 2] : x >= n }")
    reached = reachable(NDD.parse("x = y = 0 and n >= 0"), step)
    assert reached == NDD.parse("x, n >= 0 and y = min(x, 3n - 2x)")


def test_a_closure_without_an_automaton_stops_and_says_what_to_do(monkeypatch):
    monkeypatch.setattr("nddkit.loops.reachability._CLOSURE_VOLUME", 500)
    with pytest.raises(LimitExceeded, match=r"still appear.*inductive_invariant"):
        R("{ [x] -> [2x] }").closure()
    with limits(states=500), pytest.raises(LimitExceeded, match=r"500 states.*inductive_invariant"):
        R("{ [x] -> [3x] }").closure()


def test_a_power_by_name():
    loop = R("[n] -> { [x, y] -> [y, x + 1] : x < n }")
    powers = loop.power("k")
    assert powers.parameters == ("n", "k")
    assert powers.to_set().bounds()["k"][0] == 1
    for k in (1, 2, 7):
        assert powers.to_set().fix(k=k) == loop.power(k).to_set()
    with pytest.raises(InputError, match="already"):
        loop.power("n")


def test_a_closure_needs_a_loop():
    with pytest.raises(InputError, match="differ in length"):
        R("{ [x] -> [x, x] }").closure()


def test_the_command_prints_what_isl_reads(nddkit):
    loop = "[n] -> { S[i, j] -> S[i + 2, j] : 0 <= i < n }"
    closed, is_exact = isl.Map(loop).transitive_closure()
    assert is_exact
    assert isl.Map(nddkit("closure", loop)[1]).is_equal(closed)
    result = json.loads(nddkit("closure", loop, "--reflexive", "--json", "--format", "isl")[1])
    assert isl.Map(result["formula"]).is_equal(closed.union(isl.Map("{ S[i, j] -> S[i, j] }")))


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["{ [x] : x > 0 }"], 2, "not a relation"),
        (["(assert true)"], 2, "expected a relation"),
        (["{ [x] -> [2x] }", "--max-states", 500], 3, "inductive_invariant"),
    ],
)
def test_the_command_prints_no_approximation(nddkit, words, status, message):
    found, output, errors = nddkit("closure", *words)
    assert (found, output) == (status, "")
    assert message in errors

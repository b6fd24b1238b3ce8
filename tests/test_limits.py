"""Limits stop the work, say where, and leave everything usable. Large inputs within them work."""

import os
import signal
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations
from unittest import mock

import pytest
import z3

from nddkit import NDD, InputError, LimitExceeded, Polyhedron, Relation, limits, validate
from nddkit.logic import formula as f
from nddkit.logic.linear import Variable, of, quotient
from nddkit.ops.atoms import universe

EXPLODES = "x = 1000000007*y + 998244353*z"
CYCLIC = [[k**i for i in range(1, 11)] for k in range(60)]


def stalls_z3():
    ndd = NDD.parse("n > 0 and not exists a, b: a, b >= 0 and n = 101a + 103b")
    return partial(validate, ndd.convex_hull(), ndd, timeout=1000)


def stalls_cdd():
    with mock.patch.dict(os.environ, NDDKIT_ENGINE="automata-lib"):
        Polyhedron.from_generators(list("abcdefghij"), CYCLIC)


#: Each makes its input, and returns the work that does not end.
ENDLESS = {
    "compiling": lambda: partial(getattr, NDD.parse(EXPLODES), "states"),
    "computing a hull": lambda: NDD.from_points(CYCLIC).convex_hull,
    "converting": lambda: partial(Polyhedron.from_generators, list("abcdefghij"), CYCLIC),
    "cdd was converting": lambda: stalls_cdd,
    "z3 was checking": stalls_z3,
}


@pytest.mark.parametrize("step", ENDLESS)
def test_a_time_limit(step):
    work = ENDLESS[step]()
    with pytest.raises(LimitExceeded, match="time limit of 1 s") as caught, limits(seconds=1):
        work()
    assert caught.value.resource == "time"
    assert step.split()[0] in caught.value.step
    assert NDD.parse("0 < x < 4").count() == 3


@pytest.mark.parametrize("step", ENDLESS)
def test_ctrl_c(step):
    work = ENDLESS[step]()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt), limits(seconds=60):
        timer.start()
        work()
    signal.signal(signal.SIGINT, before)
    assert NDD.parse("0 < x < 4").count() == 3


@pytest.mark.parametrize(
    ("limit", "resource"), [({"states": 1000}, "states"), ({"memory": "20M"}, "memory")]
)
def test_states_and_memory(engine, limit, resource):
    with (
        pytest.raises(LimitExceeded, match=r"while compiling .*1000000007") as caught,
        limits(**limit),
    ):
        NDD.parse(f"x > 0 or {EXPLODES}").to_walnut()
    assert caught.value.resource == resource


def test_a_limit_applies_to_operations(engine):
    a, b = NDD.parse("x mod 101 = 0"), NDD.parse("x mod 103 = 0")
    with pytest.raises(LimitExceeded, match="1,000 states"), limits(states=1000):
        (a & b).to_walnut()


def test_limits_nest_and_belong_to_their_thread():
    def build():
        return NDD.parse("x mod 101 = 0").states

    with limits(states=50), ThreadPoolExecutor(1) as pool:
        assert pool.submit(build).result() > 100
        with pytest.raises(LimitExceeded), limits(states=10**6):
            build()
    assert build() > 100


@pytest.mark.parametrize(
    "limit", [{"seconds": 0}, {"states": "many"}, {"memory": "5"}, {"seconds": float("nan")}]
)
def test_bad_limits(limit):
    with pytest.raises(InputError), limits(**limit):
        pass


@pytest.mark.parametrize(
    ("call", "what"),
    [
        (lambda: NDD.parse("x > 0", base=10**6), "the base"),
        (lambda: NDD.universe([f"x{i}" for i in range(1001)]), "the number of variables"),
        (lambda: NDD.parse("x = " + "1" * 100_001), "digits"),
        (lambda: NDD.parse("x = 10^999999999999"), "digits"),
        (lambda: NDD.from_smtlib("(assert " + "(not " * 100_001), "nesting"),
        (lambda: NDD.parse("(" * 100_001), "nesting"),
        (lambda: Relation.parse("{ " + "[" * 100_001), "nesting"),
        (lambda: NDD.from_regex("(" * 100_001), "nesting"),
        (lambda: NDD.parse("x > 0" + " " * 2**26), "length of the input"),
    ],
)
def test_fixed_limits(call, what):
    with pytest.raises(LimitExceeded, match=f"{what}.* above the limit"):
        call()


def test_formulas_5000_levels_deep(tmp_path):
    x = z3.Int("x")
    text, claim = "x = 0", x == 0
    for level in range(1, 2501):
        text = f"(x = {level} or (x > -{level} and {text}))"
        claim = z3.Or(x == level, z3.And(x > -level, claim))
    expected = NDD.parse("0 <= x <= 2500")
    assert NDD.parse(text) == expected
    NDD.from_z3(claim).save(tmp_path / "deep")
    assert NDD.load(tmp_path / "deep").formula.eq(claim)
    script = f"(declare-const x Int)(assert (= 0 {'(+ 1 (- ' * 2500}x{' 2))' * 2500}))"
    assert list(NDD.from_smtlib(script)) == [(2500,)]
    assert NDD.from_regex("(" * 5000 + "1" + ")*" * 5000) == NDD.from_regex("1*")


def test_a_conjunction_of_20000_atoms():
    atoms = "".join(f"(distinct x {2 * k})" for k in range(20_000))
    ndd = NDD.from_smtlib(f"(declare-const x Int)(assert (and (<= 0 x 39999) {atoms}))")
    assert ndd == NDD.parse("0 < x < 40000 and x mod 2 = 1")


def test_a_constant_of_10000_digits():
    ndd, top = NDD.parse(f"0 <= 7x <= {'7' * 10_000}"), 10**10_000 // 9
    assert ndd.count() == top + 1
    assert "1" * 10_000 in repr(ndd.maximum("x"))
    assert ndd.convex_hull().vertices == ((0,), (top,))
    assert "1" * 10_000 in str(ndd.convex_hull())
    assert validate(ndd.convex_hull(), ndd).proved


def test_a_long_word_below_a_cycle(engine):
    """Only long words tell these states apart, which is the case for Hopcroft's algorithm."""
    ndd = NDD.from_regex("(01)*11" + "0" * 300 + "1")
    assert [3 + 2**302 in ndd, 14 + 2**304 in ndd, 3 + 2**301 in ndd] == [True, True, False]
    assert len(ndd.dfa.minify().states) == ndd.states + 1


def test_a_limit_that_is_reached_while_listing_names_its_step():
    names = [f"x{i}" for i in range(10)]
    apart = " and ".join(f"{a} != {b}" for a, b in combinations(names, 2))
    digits = NDD.parse(f"0 <= {', '.join(names)} <= 9 and {apart}")
    for seconds in (0.001, 0.03, 0.3):
        with pytest.raises(LimitExceeded) as caught, limits(seconds=seconds):
            list(digits)
        assert caught.value.step


def test_no_python_code_runs_when_a_formula_is_dropped():
    """A Ctrl-C that arrives in the callback of a weak reference is lost."""
    x, calls = of(Variable("x")), []
    parts = [
        f.at_least_zero(x),
        f.congruent_zero(x, 3),
        f.member(universe(2, 1), (x,)),
        f.equal_zero(quotient(x, 2).times(3).plus(x)),
    ]
    parts.append(f.exists(x.free, f.disjunction(parts)))
    watched = weakref.ref(parts[0])
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code.co_name))
    parts.clear()
    sys.setprofile(None)
    assert (watched(), calls) == (None, [])

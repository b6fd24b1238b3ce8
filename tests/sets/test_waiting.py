"""Sets that do not have their automaton yet."""

import pickle
import re
from pathlib import Path

import pytest

from generators import seeds, set_text
from nddkit import NDD, InputError, LimitExceeded, Relation, limits
from nddkit.support import memory
from oracles import window

P = NDD.parse
HUGE = "{ [x, y, z] : x = 1000000007y + 998244353z and y >= 0 and z >= y }"
FIXTURE = Path(__file__).parents[1] / "data/version-2.ndd"


def test_a_set_out_of_reach_is_made_asked_saved_and_loaded(tmp_path):
    with limits(states=1_000_000):
        ndd = P(HUGE)
        assert (1998244360, 1, 1) in ndd
        assert (1998244360, 1, 2) not in ndd
        assert (bool(ndd), ndd.sample()) == (True, (0, 0, 0))
        assert (ndd - P("z = 0")).sample() == (998244353, 0, 1)
        other = P("x - 998244353z = 1000000007y and 0 <= y <= z")
        assert (ndd, hash(ndd)) == (other, hash(other))
        assert ndd < P("x >= 0")
        assert ndd != ndd | P("x = y = z = 1")
        assert not ndd & P("0 < x < 998244353")
        ndd.save(tmp_path / "set")
        assert NDD.load(tmp_path / "set") == ndd == pickle.loads(pickle.dumps(ndd))
        assert repr(ndd) == "<NDD [x, y, z], base 2, automaton not built>"
    assert (tmp_path / "set").read_bytes().startswith(b"nddkit-set 2 ")


def test_no_operation_explodes():
    with limits(states=1_000_000):
        ndd = P(HUGE)
        shifted = (~~ndd).rename(x="a").image({"a": "a + 1", "y": "y", "z": "z"})
        assert shifted.fix(y=0, z=2) == P("a = 1996488707")
        assert ndd.project("z y") == P("0 <= y <= z")
        assert ndd.minkowski_sum(ndd).minimum("x").value == 0
        step = Relation.from_set(ndd, "y z", "x")
        assert list(step.image(P("y = z = 1"))) == [(1998244360,)]


def test_the_second_format_opens(engine):
    """The file has x = 1000000007y + 998244353z and V(z) < 4, with an automaton for y = 2^k."""
    ndd = NDD.load(FIXTURE)
    assert (ndd.variables, ndd.formula) == (("z", "x", "y"), None)
    for y in range(1, 6):
        for z in range(1, 6):
            assert ((z, 1000000007 * y + 998244353 * z, y) in ndd) == (y in (1, 2, 4) and z != 4)


def test_waiting_sets_with_automata_in_them_agree_with_built_ones(monkeypatch, tmp_path):
    def composed(text, pattern):
        regular = NDD.from_regex(pattern, "y x")
        return [
            (P(text) & regular).exists("x"),
            (regular - P(text)).image({"u": "x - y"}),
            (P(text) | regular.preimage({"x": "y", "y": "y + 1"})).forall("x"),
        ]

    for rng in seeds(12):
        text, pattern = set_text(rng, "xy", 1), rng.choice(["([0,1]|[1,0])*", "[0,0]*[1,1][0,1]*"])
        monkeypatch.delenv("NDDKIT_EAGER_STATES", raising=False)
        expected = composed(text, pattern)
        monkeypatch.setenv("NDDKIT_EAGER_STATES", "0")
        for ndd, built in zip(composed(text, pattern), expected, strict=True):
            ndd.save(tmp_path / "set")
            assert window(ndd, 4) == window(built, 4)
            assert NDD.load(tmp_path / "set")._value.build() == built._value.build()


def test_bad_input_is_refused_when_the_set_is_made():
    with pytest.raises(InputError, match="not linear") as caught:
        P("x = 1000000007y + 998244353z and y*z > 0")
    assert caught.value.column == 34


@pytest.mark.parametrize(
    ("limit", "resource"),
    [({"seconds": 0.5}, "time"), ({"states": 1000}, "states"), ({"memory": "30M"}, "memory")],
)
def test_a_waiting_set_keeps_its_limits(limit, resource):
    with limits(**limit):
        ndd = P(HUGE)
    with pytest.raises(LimitExceeded) as caught, limits(seconds=60):
        (ndd | P("x = y = z = 1")).to_dot()
    assert caught.value.resource == resource
    assert (0, 0, 0) in ndd


def test_the_default_memory_limit_follows_what_is_available(monkeypatch):
    """Another job takes the memory while this one runs."""
    readings = iter([2**40] * 3)
    monkeypatch.setattr(memory, "available", lambda: next(readings, 2**20))
    with pytest.raises(LimitExceeded, match="memory limit"), limits(states=20_000_000):
        P(HUGE).to_dot()


def test_the_budget_must_be_a_number(monkeypatch):
    monkeypatch.setenv("NDDKIT_EAGER_STATES", "few")
    with pytest.raises(InputError, match="NDDKIT_EAGER_STATES is 'few'"):
        P("x > 0")


def test_vv_shows_each_rewrite(nddkit):
    text = "exists k, m: x = 2k and m = k + 1 and m > 3"
    assert "substitute_equality" not in nddkit("count", text, "-v")[2]
    assert re.search(r"substitute_equality: \(exists .* = 0\)\n", nddkit("count", text, "-vv")[2])

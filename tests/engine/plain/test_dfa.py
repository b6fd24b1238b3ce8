"""A set's `dfa` has its documented encoding."""

import pytest
from automata.fa.dfa import DFA

from generators import box
from nddkit import NDD
from nddkit.engine.plain.dfa import watched
from nddkit.support.turns import Route, answer


@pytest.mark.parametrize("base", [2, 3, 12])
def test_dfa_reads_digits_then_the_end_mark_then_signs(engine, base):
    dfa = NDD.parse("{ [x, y] : x + 2y <= 3 }", base=base).dfa
    assert isinstance(dfa, DFA)
    assert len(dfa.minify().states) == len(dfa.states)
    for x, y in box(2, 6):
        for length in (3, 5):
            digits = [str(v // base**i % base) for i in range(length) for v in (x, y)]
            assert dfa.accepts_input([*digits, "$", str(int(x < 0)), str(int(y < 0))]) == (
                x + 2 * y <= 3
            )


def test_operations_agree_with_automata_lib(engine):
    a, b = NDD.parse("{ [x, y] : x < y }"), NDD.parse("{ [x, y] : (x + y) mod 3 = 0 }")
    assert (a & b).dfa == a.dfa & b.dfa
    assert (a ^ b).dfa == a.dfa ^ b.dfa
    assert (a - a).dfa.isempty()


def test_a_route_that_runs_inside_automata_lib_is_watched_too():
    """The leader pauses inside the hook, where Python calls no other hook of its own accord."""
    ended = []

    def busy(calls):
        with watched():
            for _ in range(calls):
                len(ended)
        ended.append(calls)

    short, long = Route("short", lambda: busy(50_000), 1), Route("long", lambda: busy(500_000), 2)
    answer("a test", [short, long])
    assert ended == [50_000]

"""A set's `dfa` has its documented encoding."""

import pytest
from automata.fa.dfa import DFA

from generators import box
from nddkit import NDD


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

"""An expression's text reads back, and state elimination keeps the set."""

import pytest

from generators import regex, seeds
from nddkit import NDD
from nddkit.engine.automaton import START
from nddkit.formats import regular
from nddkit.ops.expressions import Expression, eliminate_states, pattern_text
from nddkit.ops.letters import letter_table, signs_at


@pytest.mark.parametrize("base", [2, 12])
def test_a_text_reads_back_as_the_same_set(base):
    for rng in seeds(25):
        value, expression = regular.from_regex(regex(rng, base, 2)[0], "x y", base, "lsd")
        table = letter_table(automaton := value.build())
        eliminated = eliminate_states(table, START, {q: signs_at(automaton, q) for q in table})
        for text in (pattern_text(x, base) for x in (expression, *eliminated.values())):
            assert "..." in text or NDD.from_regex(text, "x y", base=base) == NDD(value)


def test_a_text_that_doubles_with_each_level_is_cut():
    expression = Expression("letter", letter=(1,))
    for _ in range(60):
        expression = Expression("sequence", (expression, expression))
    assert pattern_text(expression, 2) == "1" * 497 + "..."

"""Descriptions from an automaton alone."""

import re

import pytest

from descriptions import P, comparisons, union_text
from generators import seeds
from nddkit import NDD, LimitExceeded
from nddkit.plan import costs


def bare(ndd):
    """Return the naturals of a set as an automaton that has forgotten its formula."""
    naturals = ndd & P(f"{', '.join(ndd.variables)} >= 0", ndd.variables, base=ndd.base)
    return NDD.from_walnut(naturals.to_walnut(), ndd.variables)


def test_an_automaton_alone_is_enough():
    for rng in seeds(25):
        ndd = bare(P(text := union_text(rng, "xy"), base=rng.choice([2, 2, 3])))
        assert ndd.formula is None
        assert P(found := ndd.describe(), base=ndd.base) == ndd, text
        assert comparisons(found) <= 2 + 3 * comparisons(text), (text, found)


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("x mod 360 <= 340", 2),
        ("x mod 1000 = 7", 2),
        ("(x - y) mod 5 <= 1", 3),
        ("z = 3*floor(x/2) + 2*floor(y/3)", 3),
        ("y >= 4*floor(x/16)", 2),
        ("z = max(x, y)", 6),
        ("x = 2y or x = 5y", 3),
        ("x <= 9 and y <= 9 or 20 <= x <= 29 and 20 <= y <= 29", 8),
    ],
)
def test_recovered_formulas_are_short(text, most):
    found = (ndd := bare(P(text))).describe()
    assert P(found) == ndd
    assert comparisons(found) <= most


def test_no_formula_is_a_clean_stop(nddkit, monkeypatch):
    monkeypatch.setattr(costs, "FULL_EFFORT", 100_000)
    monkeypatch.setattr(costs, "SMALL_EFFORT", 100_000)
    powers = NDD.from_regex("0*1")
    with pytest.raises(LimitExceeded, match=r"no formula was found .* may have none"):
        powers.describe()
    assert str(powers) == repr(powers)
    assert "formula" not in powers._repr_html_()
    status, output, said = nddkit("show", "--regex", "0*1")
    assert (status, output, "no formula was found" in said) == (3, "", True)
    assert (
        (powers & P("{ [0:99] }")).count() == P((powers & P("{ [0:99] }")).describe()).count() == 7
    )


def test_the_gift_sbox_takes_few_inequalities():
    sbox = [1, 10, 4, 12, 6, 15, 3, 9, 2, 13, 11, 7, 5, 0, 8, 14]
    words = {a ^ b | (sbox[a] ^ sbox[b]) << 4 for a in range(16) for b in range(16)}
    differences = NDD.from_points([[w >> i & 1 for i in range(8)] for w in words], list("abcdefgh"))
    found = differences.describe(cube := P("0 <= a, b, c, d, e, f, g, h <= 1"))
    assert not re.search(r"\bor\b|mod|!=| = ", found)
    assert comparisons(found) <= 24
    assert P(found) & cube == differences

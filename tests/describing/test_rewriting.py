"""Descriptions from a set's own formula."""

import math

import islpy as isl

from descriptions import P, comparisons, union_text
from generators import seeds
from nddkit import NDD
from nddkit.describing import rewriting
from nddkit.logic import compiler
from nddkit.logic.build import build
from nddkit.logic.readers import notation
from nddkit.logic.rewrite.quantifiers import eliminated


def test_a_quantifier_becomes_one_floor():
    text = "{ [n, a] : exists r: 0 <= a <= n and 4r <= 4a + n and 30r > 17n }"
    found = P(text).describe()
    assert (found.count("floor"), "mod" in found, comparisons(found) <= 3) == (1, False, True)
    assert isl.Set(found).is_equal(isl.Set(text))


def test_elimination_by_cases_keeps_the_set():
    for rng in seeds(40):
        parsed = notation.read(union_text(rng, "x", rng.choice(["e", "eg"])), 2)
        source = compiler.composed_problem(parsed.term, parsed.names)
        found = eliminated(source.normal_form, math.inf)
        assert rewriting.is_plain(found)
        assert build(found, source.tracks, 2) == build(source.normal_form, source.tracks, 2)


def test_a_set_out_of_reach_is_described_by_its_formula():
    ndd = P("{ [x, y] : exists k: x = 1000000007k + 998244353y and k >= 0 and k >= -5 }")
    assert P(found := ndd.describe()) == ndd
    assert comparisons(found) == 2
    mixed = ndd & NDD.from_regex("0(0|1)*", "y")
    assert P(mixed.describe()) == ndd & P("y >= 0 and y mod 2 = 0")

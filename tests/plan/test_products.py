"""Products and images of plans."""

import math
from itertools import permutations

import z3

from nddkit import NDD, limits
from nddkit.polyhedra.linear import dot
from nddkit.sets import questions
from nddkit.support.turns import forced


def test_a_box_in_forty_dimensions_has_facets_without_listing_its_vertices():
    ndd = NDD.parse(" and ".join(f"{-i} <= x{i} <= {1000 * i + 1}" for i in range(40)))
    assert len(ndd.convex_hull().inequalities) == 80
    assert ndd.count() == math.prod(1001 * i + 2 for i in range(40))


def test_an_image_in_which_members_meet_is_counted_by_its_list():
    queens = z3.IntVector("q", 6)
    rules = [z3.Distinct(queens), *(z3.And(x >= 0, x < 6) for x in queens)]
    weights = [1000003, 1000003, 999983, 998244353, 7, 0]
    total = z3.Sum([w * x for w, x in zip(weights, queens, strict=True)])
    sums = {(dot(weights, x),) for x in permutations(range(6))}
    with forced("pieces", "coordinates"), limits(states=100_000):
        image = NDD.from_z3(rules).image({"u": total})
        assert image.count() == len(sums)
        assert {questions.numbered(image._value, i) for i in range(len(sums))} == sums

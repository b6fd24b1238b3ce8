"""A hull on automata-lib, cdd and the algorithm of Finkel and Leroux alone."""

import os
import sys

from nddkit import NDD

os.environ["NDDKIT_ENGINE"] = "automata-lib"

multiples = NDD.parse("x >= 1 and x mod 3 = 0")
hull = multiples.convex_hull(method="paper")
print(hull)

assert (hull.vertices, hull.rays) == (((3,),), ((1,),))
assert {"automata", "cdd"} <= sys.modules.keys()
assert not {"nddkit.engine._core", "islpy", "z3"} & sys.modules.keys()

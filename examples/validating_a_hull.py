"""z3 confirms an integer hull, and refutes a guess."""

import z3

from nddkit import NDD, Polyhedron, validate

x, y = z3.Ints("x y")
knapsack = z3.And(x >= 0, y >= 0, 3 * x + 5 * y <= 31)

hull = NDD.from_z3(knapsack).convex_hull()
report = validate(hull, knapsack)
print(hull, report, sep="\n")
assert report.proved

guess = Polyhedron.from_generators([x, y], [(0, 0), (10, 0), (0, 6)])
report = validate(guess, knapsack)
print(report)
assert report.refuted[0].counterexample not in guess

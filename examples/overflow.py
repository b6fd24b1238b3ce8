"""The best linear bounds on C's `mid = (low + high) / 2`, for ints with 0 <= low <= high."""

import z3

from nddkit import NDD, validate

low, high, mid = z3.BitVecs("low high mid", 32)
step = z3.And(low >= 0, low <= high, mid == (low + high) / 2)
values = NDD.from_z3(step, [low, high, mid], signed=True)

hull = values.convex_hull()
print(hull)
least = values.minimum(mid)
print("mid may be", least.value, "at", least.member[:2])
assert least.value == -(2**30)

print(report := validate(hull, values))
assert report.proved
z3.prove(z3.Implies(step, hull.to_z3()))

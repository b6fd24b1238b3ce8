"""An invariant for `i = j = 0; while i < n: i += 2; j += 3`."""

from nddkit import NDD, Relation, inductive_invariant, reachable

start = NDD.parse("{ [i, j, n] : i = j = 0 and n >= 0 }")
body = Relation.parse("[n] -> { [i, j] -> [i + 2, j + 3] : i < n }")

print("two steps with n = 9:", list(reachable(start, body, within=2).fix(n=9)))

invariant = inductive_invariant(start, body)
print("invariant:", invariant.convex_formula())
assert start | body.image(invariant) <= invariant

at_exit = invariant & NDD.parse("i >= n")
assert at_exit <= NDD.parse("3n <= 2j <= 3n + 3")

"""The dependences of a loop nest with two statements, and whether it may be tiled.

for (i = 0; i < n; i++) {
    for (j = 0; j < i; j++)  S: x[i] -= L[i][j] * x[j];
    T: x[i] /= L[i][i];
}
"""

from nddkit import UnionRelation

parse, runs = UnionRelation.parse, "[n] -> { S[i, j] : 0 <= j < i < n; T[i] : 0 <= i < n }"
writes = parse("{ S[i, j] -> x[i]; T[i] -> x[i] }").restrict(runs)
touches = writes | parse("{ S[i, j] -> x[j]; S[i, j] -> L[i, j]; T[i] -> L[i, i] }").restrict(runs)
schedule = parse("{ S[i, j] -> [i, j]; T[i] -> [i, i] }")

conflicts = writes.then(touches.inverse())
dependences = (conflicts | conflicts.inverse()) & schedule.precedes()
print(dependences)

tiled = schedule.then("{ [i, j] -> [floor(i/32), floor(j/32), i, j] }")
assert dependences <= tiled.precedes()
assert not dependences <= schedule.then("{ [i, j] -> [i, -j] }").precedes()
print("The loops may be tiled, but the inner one may not be reversed.")

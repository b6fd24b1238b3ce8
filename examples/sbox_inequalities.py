"""Model the differences that can pass through the S-box of the GIFT cipher by few inequalities.

An integer program over 0/1 variables needs only those facets that cut off an impossible pattern.
"""

from nddkit import NDD, Polyhedron

SBOX = [1, 10, 4, 12, 6, 15, 3, 9, 2, 13, 11, 7, 5, 0, 8, 14]
NAMES = ["x0", "x1", "x2", "x3", "y0", "y1", "y2", "y3"]


def bits(number):
    return [number >> place & 1 for place in range(4)]


patterns = [bits(a ^ b) + bits(SBOX[a] ^ SBOX[b]) for a in range(16) for b in range(16)]
differences = NDD.from_points(patterns, NAMES)
hull = differences.convex_hull()
assert not hull.equalities

cube = NDD.parse(f"0 <= {', '.join(NAMES)} <= 1")
left, model = set(cube - differences), []


def cut_off(row):
    return {p for p in left if row[0] + sum(a * x for a, x in zip(row[1:], p, strict=True)) < 0}


cuts = {row: cut_off(row) for row in hull.inequalities}
while left:
    model.append(max(cuts, key=lambda row: len(cuts[row] & left)))
    left -= cuts[model[-1]]

print(len(model), "of", len(cuts), "facets suffice. Each row (b, a1, ...) means b + a.x >= 0:")
print(*model, sep="\n")
chosen = Polyhedron.from_constraints(NAMES, model)
assert {p for p in cube if p in chosen} == set(differences)

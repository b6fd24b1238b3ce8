"""The one call into cdd. It also runs as a script, so it imports nothing from nddkit."""

from __future__ import annotations

import pickle
import sys
from fractions import Fraction

import cdd

Rows = list[tuple[int, ...]]
Found = list[tuple[int | Fraction, ...]]


def solve(inequalities: Rows, equalities: Rows, width: int) -> tuple[Found, Found]:
    """Return the extreme rays and the lines of the cone A·x ≥ 0, E·x = 0.

    cdd sees cones only, never polyhedra, so its habit of leaving out the apex does not matter.
    """
    matrix = cdd.Matrix([(0,) * (width + 1)], number_type="fraction")
    for rows, linear in ((inequalities, False), (equalities, True)):
        if rows:
            matrix.extend([(0, *row) for row in rows], linear=linear)
    matrix.rep_type = cdd.RepType.INEQUALITY
    generators = cdd.Polyhedron(matrix).get_generators()
    rays: Found = []
    lines: Found = []
    linear_rows = generators.lin_set
    for index in range(generators.row_size):
        if any(row := generators[index][1:]):
            (lines if index in linear_rows else rays).append(row)
    return rays, lines


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    pickle.dump(solve(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

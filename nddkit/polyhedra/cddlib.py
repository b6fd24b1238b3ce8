"""The one call into cdd. It also runs as a script, so it imports nothing from nddkit."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Container, Sequence
from fractions import Fraction
from importlib import import_module

import cdd

Matrix = list[tuple[int, ...]]
Found = list[tuple[int | Fraction, ...]]
_Generators = tuple[Sequence[Sequence[int | Fraction]], Container[int]]


def _by_version_2(rows: Matrix, linear: range) -> _Generators:
    matrix = cdd.Matrix(rows, number_type="fraction")
    matrix.rep_type, matrix.lin_set = cdd.RepType.INEQUALITY, frozenset(linear)
    generators = cdd.Polyhedron(matrix).get_generators()
    return [generators[index] for index in range(generators.row_size)], generators.lin_set


def _by_version_3(rows: Matrix, linear: range) -> _Generators:
    """Here `cdd` itself computes in floats, and only `cdd.gmp` is exact."""
    exact = import_module("cdd.gmp")
    matrix = exact.matrix_from_array(rows, lin_set=set(linear), rep_type=cdd.RepType.INEQUALITY)
    generators = exact.copy_generators(exact.polyhedron_from_matrix(matrix))
    return generators.array, generators.lin_set


def solve(inequalities: Matrix, equalities: Matrix, width: int) -> tuple[Found, Found]:
    """Return the extreme rays and the lines of the cone A·x ≥ 0, E·x = 0.

    cdd sees cones only, never polyhedra, so its habit of leaving out the apex does not matter.
    """
    rows = [(0, *row) for row in [(0,) * width, *inequalities, *equalities]]
    convert = _by_version_3 if hasattr(cdd, "matrix_from_array") else _by_version_2
    generators, linear = convert(rows, range(1 + len(inequalities), len(rows)))
    rays: Found = []
    lines: Found = []
    for index, (_, *row) in enumerate(generators):
        if any(row):
            (lines if index in linear else rays).append(tuple(row))
    return rays, lines


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    pickle.dump(solve(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

"""FLINT's LLL reduction. It also runs as a script, so it imports nothing from nddkit."""

from __future__ import annotations

import pickle
import sys
from typing import Any

from flint import fmpz_mat


def reduce_rows(rows: list[list[int]], wants_change: bool) -> list[tuple[int, ...]]:
    """Return the reduced basis of the rows, or else the matrix that turns the rows into it."""
    found: Any = fmpz_mat(rows).lll(True)[1] if wants_change else fmpz_mat(rows).lll()
    return [tuple(map(int, row)) for row in found.tolist()]


if __name__ == "__main__":
    pickle.dump(reduce_rows(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

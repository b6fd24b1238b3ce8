"""LLL, in this process and in one of its own."""

from random import Random

import pytest

from nddkit import LimitExceeded, limits
from nddkit.polyhedra import bases
from nddkit.polyhedra.lattice import hermite
from nddkit.polyhedra.linear import dot, unit


def knapsack(count, bits):
    rng = Random(0)
    return [(*unit(count, at), rng.getrandbits(bits)) for at in range(count)]


def test_a_child_process_finds_the_same_short_basis(monkeypatch):
    rows = knapsack(4, 40)
    short = bases.lll(rows)
    assert hermite(short) == hermite(rows)
    assert max(abs(x) for row in short for x in row) < 2**13
    monkeypatch.setattr(bases, "_LLL_UNINTERRUPTED", 0)
    change, columns = bases.lll(rows, wants_change=True), list(zip(*rows, strict=True))
    assert [tuple(dot(mix, column) for column in columns) for mix in change] == short


def test_a_long_reduction_obeys_a_limit():
    with pytest.raises(LimitExceeded), limits(seconds=0.2):
        bases.lll(knapsack(100, 100_000))

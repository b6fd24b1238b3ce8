"""Coordinates that are functions of others, and lists of points."""

import pytest

from descriptions import P, R


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: R("{ [n] -> [o] : n - 4 <= 4o < n }"), "{ [n] -> [floor((n - 1)/4)] }"),
        (
            lambda: R("{ [n, m] -> [i] : i < n and i < m }").lexmax(),
            "{ [n, m] -> [min(n, m) - 1] }",
        ),
        (
            lambda: P("0 <= i < n, m").maximum("i", by="n m"),
            "{ [n, m] -> [min(n, m) - 1] : n >= 1 and m >= 1 }",
        ),
        (lambda: P("i < n, m").lexmax(by="n m"), "{ [i, n, m] : i = min(n, m) - 1 }"),
        (
            lambda: R("{ [a, b, c] -> [i] : i >= a, b, c }").lexmin(),
            "{ [a, b, c] -> [max(a, b, c)] }",
        ),
        (
            lambda: R("{ [i] -> [t, r] : i = 8t + r and 0 <= r < 8 }"),
            "{ [i] -> [floor(i/8), i mod 8] }",
        ),
        (lambda: P("i <= n and i mod 4 = 0").maximum("i", by="n"), "{ [n] -> [n - (n mod 4)] }"),
        (
            lambda: R("{ [i, j] -> [i + 1, j]; [i, j] -> [i, j + 1] }").deltas(),
            "{ [0, 1]; [1, 0] }",
        ),
        (
            lambda: R("{ [i] -> [2i, j] : j > i }").range(),
            "{ [i, j] : 2j >= i + 2 and i mod 2 = 0 }",
        ),
        (lambda: R("{ [i] -> [i + 1, 0:9] }"), "{ [i] -> [i + 1, k] : 0 <= k <= 9 }"),
        (
            lambda: R("{ [i] -> [j] : 0 <= i < j < 5 }") | "{ [i] -> [j] : 0 <= i and j > i + 9 }",
            "{ [i] -> [j] : i >= 0 and (j >= i + 10 or i < j <= 4) }",
        ),
    ],
)
def test_functions_go_into_the_tuple_and_points_into_a_list(make, expected):
    assert str(found := make()) == expected
    assert type(found).parse(expected) == found

"""isl's notation, as people type it."""

import islpy as isl
import pytest

from generators import seeds, set_text
from nddkit import NDD, InputError
from oracles import isl_window, window

AS_IN_ISL = [
    "{ [x, y] : 0 <= x, y < 10 and exists k: x = 2k + y }",
    "{ [x, y] : x < y < 2x + 1 }",
    "{ [x, y] : x, y != 0 }",
    "{ [x, y] : y = floor((3x + 1)/7) or y = ceil(x/2) }",
    "{ [x, y] : y = floord(x, 3) + ceild(x, 2) }",
    "{ [x, y] : y = x // 2 }",
    "{ [x, y] : y = x/2 }",
    "{ [x, y] : y <= 2 x/3 + 1/2 }",
    "{ [x, y] : max(0, x - 3) <= y <= min(2x, 5, 9 - x) }",
    "{ [x, y] : y = 1 - x mod 4 }",
    "{ [x, y] : y = x % 3 + (-7 mod 4) }",
    "{ [x, y] : y = 2^2 x }",
    "{ [x, 0] : x >= 0; [x, 3] : x <= 0 }",
    "{ [a, b] : a > b; [b, a] : a = 2b }",
    "{ [x, x] }",
    "{ [x, 2x + 1] : x > -2 }",
    "{ [x, y = x - 1] }",
    "{ [0:3, y = -1:1] }",
    "{ S[x, y] : x = 1 or exists k: x = 2k and y > 4 or y = 0 }",
    "{ [x, y] : exists (k: x = 2k) and y > 4 or y = 0 }",
    "{ [x, y] : exists (k = floor(x/3), m: y = k + 2m and m > 0) }",
    "{ [x, y] : not x = 1 and y > 0 }",
    "{ [x, y] : x > 0 implies y > 0 }",
    "{ [x, y] : true; }",
    "{ [x, y] : false }",
    "{ [x, y] : }",
    "{ [x, x'] : x' = x + 1 }",
]


@pytest.mark.parametrize("text", AS_IN_ISL)
def test_agrees_with_isl(text):
    assert window(NDD.parse(text), 6) == isl_window(isl.Set(text.replace("S[", "[")), 6)


@pytest.mark.parametrize(
    "term", ["2x mod 3", "2*x mod 3", "-x mod 3", "-2x mod 3", "1 - 2x mod 3", "3x // 2", "-x // 2"]
)
def test_mod_binds_as_in_isl_and_warns(term):
    text = f"{{ [x, y] : y = {term} }}"
    with pytest.warns(SyntaxWarning, match="first, as isl does"):
        assert window(NDD.parse(text), 6) == isl_window(isl.Set(text), 6)


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_reads_what_isl_prints():
    for rng in seeds(40):
        text = set_text(rng, "xy")
        shape = isl.Set(text).coalesce()
        assert NDD.parse(str(shape)) == NDD.parse(text), str(shape)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("x >= 0 AND y >= 0 Or NOT x == y", "(x >= 0 and y >= 0) or x != y"),
        ("x > 0 && (y > 0 || !(x < 9))", "x > 0 and (y > 0 or x >= 9)"),
        ("x ≤ −1 ∧ ¬(y ≥ 2) ∨ x ≠ y", "(x <= -1 and y < 2) or x != y"),
        ("x > y ∧ ∃k: x = 2·k", "x > y and x mod 2 = 0"),
        ("∀k. k > x ⇒ k > y", "y <= x"),
        ("forall k: k > x implies k > y", "y <= x"),
        ("x > 0 <=> y > 0", "not (x > 0 xor y > 0)"),
        ("\ufeffx\u00a0<\u202fy # a comment\r\n\r\n", "x < y"),
        ("y = ⌊x/2⌋ + ⌈x/2⌉", "y = x"),
        ("abs(x) = y", "y = max(x, -x)"),
        ("x >= 1.5 + y", "x >= y + 2"),
        ("2(x + y) = 3 floor(x/1)", "x = 2y"),
        ("größe’ > 0", "gro\u0308ße' > 0"),
        ("android + order + notes + model > 0", "android + order + notes + model >= 1"),
        ("exists x: x > y and exists y: y = 2x", "y = y"),
        ("{ [x] : (exists k: x = 2k); [k] : exists x: k = 3x }", "x mod 2 = 0 or x mod 3 = 0"),
    ],
)
def test_other_spellings(text, same):
    assert NDD.parse(text) == NDD.parse(same)


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("[n, m] -> { [i] : i < n }", ("n", "m", "i")),
        ("[n] -> { : n > 0 }", ("n",)),
        ("[n] -> { [n, j] }", ("n", "_1", "j")),
        ("{ [0, y]; [x, 0] }", ("x", "y")),
        ("{ [a, b]; [b, a] }", ("a", "b")),
        ("{ [1, _0] }", ("_1", "_0")),
        ("y > x and exists k: k > z", ("y", "x", "z")),
        ("{ }", ()),
    ],
)
def test_variables(text, variables):
    assert NDD.parse(text).variables == variables


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("{ [x, y] :\n  x*y = 1 }", 2, 3, r"x\*y is not linear"),
        ("x^2 = 1", 1, 1, "not linear"),
        ("1 = x / y", 1, 5, "divides by a variable"),
        ("x mod 0 = 1", 1, 1, "divides by zero"),
        ("sqrt(x) = 1", 1, 1, "unknown function"),
        ("{ [count] : cuont > 0 }", 1, 13, "did you mean count"),
        ("{ [x] : (x > 0 }", 1, 9, r"\( is never closed"),
        ("{ [x] : x > 0", 1, 1, "{ is never closed"),
        ("x > 0)", 1, 6, "closes nothing"),
        ("x > ", 1, 4, "ends too early"),
        ("x >> 0", 1, 4, "unexpected '>'; expected a number"),
        ("x > 0 @", 1, 7, "unexpected character '@'"),
        ("x² > 0", 1, 2, "unexpected character"),
        ("x + 1", 1, 1, "a condition is needed"),
        ("(x > 0) + 1 = 2", 1, 1, "a number is needed"),
        ("(x/2) mod 3 = 0", 1, 1, "may not be an integer"),
        ("{ [x]; [x, y] }", 1, 8, "differs from the first"),
        ("{ A[x]; B[x] }", 1, 9, "differs from the first"),
        ("x >= 0, y >= 0", 1, 9, "join conditions by `and`"),
        ("x <= y, y <= z", 1, 9, "join conditions by `and`"),
        ("x >= 0\ny >= 0", 2, 1, "is `and` missing"),
        ("x <= 1e3", 1, 6, "not a numeral"),
        ("x <= 1_000", 1, 6, "not a numeral"),
        ("x <= 0xFF", 1, 6, "not a numeral"),
        ("x = 2½", 1, 6, "neither a name nor a number"),
        ("{ [x] : x <= 1,000 }", 1, 16, "thousands"),
    ],
)
def test_errors_show_their_place(text, line, column, message):
    with pytest.raises(InputError, match=message) as caught:
        NDD.parse(text)
    assert (caught.value.line, caught.value.column) == (line, column)
    assert str(caught.value).splitlines()[1:] == [
        "  " + text.splitlines()[line - 1],
        " " * (column + 1) + "^",
    ]

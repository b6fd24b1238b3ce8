"""isl's notation, as people type it."""

import re
import subprocess
import sys
import warnings

import islpy as isl
import pytest

from generators import seeds, set_text
from nddkit import NDD, InputError, Relation
from oracles import isl_points, isl_window, window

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
    "{ [x, y] : [([x/2] + y)/3] >= 1 }",
    "{ [x, y] : exists (a = [x/3], b = [(a + y)/2], c: a + b = 2c) }",
    "{ [x, x < 0 ? -x : 2x] }",
    "{ [x, x = 1 ? 2 : x < 0 ? 3 : 4] }",
    "{ [x, y] : exists k = x < 0 ? -x : x : y = k }",
    "{ [x, x - 1 : x > 0] }",
    "{ [x, (x) * 2 : x >= 0; 0 : x < 0] }",
    "{ [x, (x : x >= 0; 1 : x <= 2)] }",
    "{ [x = 4:, y = :5] }",
    "{ [:, *] }",
    "{ [x, 2x:] }",
    "{ [x, y] : x, y << 1, 2 }",
    "{ [x, y] : x, y <<= y, 2 }",
    "{ [x, y] : x, y, 0 >> 1, x, y }",
    "{ [x, y] : x, y >>= 1, 2 }",
    "{ T[A[x] -> [[] -> B[x + 1]]] }",
    "{ [1, -2]; [0, 3]; [1, -2] }",
    "{ [x, y] : x > 0 and \\\n y > 0 }",
    "{ [x, y] | x > 0 | y > 0 }",
    "{ A[x][2x:] }",
    "{ mod[not[x] -> max[x + 1]] }",
]


@pytest.mark.parametrize("text", AS_IN_ISL)
def test_agrees_with_isl(text):
    assert window(NDD.parse(text), 6) == isl_window(isl.Set(text).flatten().reset_tuple_id(), 6)


@pytest.mark.parametrize(
    "term", ["2x mod 3", "2*x mod 3", "-x mod 3", "-2x mod 3", "1 - 2x mod 3", "3x // 2", "-x // 2"]
)
def test_mod_binds_as_in_isl_and_warns(term):
    text = f"{{ [x, y] : y = {term} }}"
    with pytest.warns(SyntaxWarning, match="first, as isl does"):
        assert window(NDD.parse(text), 6) == isl_window(isl.Set(text), 6)


def test_a_remainder_that_looks_like_a_congruence_warns():
    with pytest.warns(SyntaxWarning, match=r"read as x = 1; .* write x = 1 \(mod 3\)") as caught:
        assert list(NDD.parse("0 <= x < 9 and x = 1 mod 3")) == [(1,)]
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("term", "x", "value", "reading"),
    [
        ("2x*3//4", 1, 1, "(2x*3) //4"),
        ("-x*3//4", 1, -1, "(-x*3) //4"),
        ("-x/2//2", 2, -1, "(-x/2) //2"),
        ("x/2*3", 2, 3, "(x/2) *3"),
        ("2 * -3 // 2", 0, -2, "2 * -(3 // 2)"),
        ("-2^3 mod 3", 0, 1, None),
        ("--3 mod 2", 0, 1, None),
    ],
)
def test_warnings_show_the_reading_taken(term, x, value, reading):
    ndd, said = _read_with_warnings(f"{{ [x = {x}, {term}] }}")
    assert list(ndd) == [(x, value)]
    assert [f"read as {reading};" in text for text in said] == [True] * bool(reading)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("x = 2y, x > 0", "x = 2y and x = x and 2y > 0 and x > 0"),
        ("x <= y, z <= 3", "x <= y and x <= z and y <= 3 and z <= 3"),
        ("0 <= x, y > z", "0 <= x and 0 <= y and x > z and y > z"),
        ("0 <= x, x + y <= 3", "0 <= x and 0 <= x + y and x <= 3 and x + y <= 3"),
        ("0 <= x, y < z <= 9", None),
        ("-n <= x - y, x + y <= n", None),
        ("x, y <= z, w <= 9", None),
        ("[a, b] -> { [i, j] : max(a, 0) <= i, j <= b }", None),
    ],
)
def test_a_comma_that_may_be_meant_as_and_warns(text, reading):
    ndd, said = _read_with_warnings(text)
    assert [f"read as {reading}; a comma lists" in x for x in said] == [True] * bool(reading)
    assert ndd == NDD.parse(reading or text)


@pytest.mark.parametrize(
    ("text", "members", "message"),
    [
        ("{ [n = 5, i = 1:] : i < n/2 }", [(5, 1), (5, 2)], "i < n/2 is read exactly"),
        ("{ [x = 1, 2 : x > 0, x] }", [(1, 2, 1)], "2 : x > 0 is read up to the comma"),
        ("{ [x = 1] : exists k: x < 0 implies x < 1 implies x < 1 }", [(1,)], "one conclusion"),
        ("{ [NaN] : NaN = 1 }", [(1,)], "NaN is read as a variable"),
    ],
)
def test_other_departures_from_isl_warn(text, members, message):
    with pytest.warns(SyntaxWarning, match=message):
        assert list(NDD.parse(text)) == members


def _mutated(rng):
    """Return a text of the table above, with a few of its tokens changed."""
    words = re.findall(r"\w+'*|[<>!=/-]+|\S", rng.choice(AS_IN_ISL))
    signs = re.findall(r"\S+", "+ - * / // mod < <= = != > << , : ; ? and or implies ] ( ->")
    for _ in range(rng.randint(1, 2)):
        at, pair = rng.randrange(2, len(words)), [rng.choice(signs), rng.choice("xxy23")]
        words[at : at + (rng.random() < 0.2)] = rng.choice([pair, pair, pair[::-1], pair[:1]])
    return " ".join(words)


def test_a_mutated_text_is_isls_set_or_gets_a_warning_or_an_error_with_a_place():
    compared = 0
    for rng in seeds(2500):
        try:
            ndd, said = _read_with_warnings(text := _mutated(rng))
        except InputError as error:
            assert error.line or "Relation.parse" in str(error), text
            continue
        try:
            expected = isl.Set(text)
        except isl.Error:
            continue
        assert said or isl.Set(ndd.to_isl()).is_equal(expected), text
        compared += not said
    assert compared > 50


def _read_with_warnings(text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ndd = NDD.parse(text)
    assert {warning.filename for warning in caught} <= {__file__}
    return ndd, [str(warning.message) for warning in caught]


def _chain(rng):
    """Return a product without parentheses, with its one variable anywhere before a division."""
    words = [rng.choice(["", "", "-", "--"]) + rng.choice(["2", "3", "7", "2^3"]) for _ in range(4)]
    at = rng.randrange(4)
    words[at] = rng.choice(["x", "x", "-x", "2x", "-3x", "5"])
    signs = ["*"] * at + [rng.choice(["*", "/", "//", "mod"]) for _ in range(3 - at)]
    pairs = list(zip(["", *signs], words, strict=True))[: rng.randint(at + 1, 4)]
    return " ".join(
        f"{sign} {word if sign in ('', '*') else word.lstrip('-')}" for sign, word in pairs
    )


def test_without_parentheses_isl_agrees_or_there_is_a_warning():
    silent = warned = 0
    for rng in seeds(700):
        term = _chain(rng) + (rng.choice([" + ", " - "]) + _chain(rng)) * (rng.random() < 0.3)
        text = f"{{ [x, y] : -3 <= x <= 3 and y = {term} }}"
        try:
            expected = isl_points(isl.Set(text))
            ndd, said = _read_with_warnings(text)
        except isl.Error:
            continue
        except InputError as error:
            assert "may not be an integer" in str(error)
            continue
        if all("as isl does" in message or "congruence" in message for message in said):
            assert list(ndd) == expected, term
        silent, warned = silent + (not said), warned + bool(said)
    assert min(silent, warned) > 50


def test_tuple_names_that_differ_warn():
    with pytest.warns(UserWarning, match="names S and T differ") as caught:
        both = NDD.parse("{ S[i] : 0 <= i < 2 }") & NDD.parse("{ T[i] : 0 <= i < 2 }")
    assert (both.count(), caught[0].filename) == (2, __file__)


UNION = """[n] -> { S[i] : 0 <= i < n; T[i, j] : i = j; S[n]; S[a, b, c];
    T[i] -> U[i + 1]; U[1] -> V[2] }"""


def test_one_space_of_a_union_is_chosen_by_its_tuple(nddkit):
    assert NDD.parse(UNION, tuple="T") == NDD.parse("[n] -> { [i, j] : i = j }")
    assert NDD.parse(UNION, tuple="S[k]") == NDD.parse("0 <= i < n or i = n")
    assert Relation.parse(UNION, tuple="T -> U") == Relation.parse("[n] -> { [i] -> [i + 1] }")
    assert Relation.parse(UNION, tuple="V") == Relation.parse("[n] -> { [1] -> [2] }")
    assert nddkit("count", "{ S[0:9]; T[0:2, 0:2] }", "--tuple", "T") == (0, "9\n", "")
    for name, message in [
        (None, "one of S[i]; T[i, j]; S[a, b, c]; T[i] -> U[i + 1]; U[1] -> V[2] with --tuple"),
        ("S", "one of S[i]; S[a, b, c] with"),
        ("W", "no tuple is called W; the spaces are S[i]; T[i, j];"),
    ]:
        with pytest.raises(InputError, match=re.escape(message)):
            NDD.parse(UNION, tuple=name)


def test_a_hull_of_a_text_needs_no_z3():
    code = (
        "import sys; from nddkit.cli import main; "
        "status = main(['hull', '{ [x, y] : x, y >= 0 and exists k: x + y = 2k <= 9 }']); "
        "sys.exit(status or 'z3' in sys.modules)"
    )
    subprocess.run([sys.executable, "-P", "-c", code], check=True, capture_output=True)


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
        ("x ≡ 1 mod 3", "x mod 3 = 1"),
        ("x = 1 (mod 3)", "x mod 3 = 1"),
        ("x ≡ 1 (mod 3)", "x mod 3 = 1"),
        ("x, y ≡ 2z + 7 mod 3 and x > 0", "(x - y) mod 3 = 0 and (x + z) mod 3 = 1 and x > 0"),
        ("x != y (mod 2^2)", "(x - y) mod 4 > 0"),
        ("x ≢ -1 mod 3", "x mod 3 < 2"),
        ("n = 5 and 0 <= i < n/2", "n = 5 and 0 <= i <= 2"),
        ("[n = 4, m = n:] -> { : }", "n = 4 and m >= 4"),
        ("[x/2] = y", "y = floor(x/2)"),
        ("not (x : x > 0) >= y", "x <= 0 or x < y"),
        ("{ [x, y = x > 2 ? (1 : x > 4) : (2 : x < 0)] }", "x > 4 and y = 1 or x < 0 and y = 2"),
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
        ("x > > 0", 1, 5, "unexpected '>'; expected a number"),
        ("x > 0 @", 1, 7, "unexpected character '@'"),
        ("x² > 0", 1, 2, "unexpected character"),
        ("x + 1", 1, 1, "a condition is needed"),
        ("(x > 0) + 1 = 2", 1, 1, "a number is needed"),
        ("(x/2) mod 3 = 0", 1, 1, "may not be an integer"),
        ("{ [x]; [x, y] }", 1, 8, "differs from the first"),
        ("{ A[x]; B[x] }", 1, 9, "differs from the first"),
        ("x >= 0, y >= 0", 1, 9, "join conditions by `and`"),
        ("x <= y, y <= z", 1, 9, "join conditions by `and`"),
        ("(x >= 0\ny >= 0)", 2, 1, "is `and` missing"),
        ("x <= 1e3", 1, 6, "not a numeral"),
        ("x <= 1_000", 1, 6, "not a numeral"),
        ("x <= 0xFF", 1, 6, "not a numeral"),
        ("x ≡ 1", 1, 6, "expected a modulus"),
        ("x ≡ 1 mod y", 1, 1, "divides by a variable"),
        ("x, y << 1", 1, 1, "different lengths"),
        ("{ rat: [x] : x > 0 }", 1, 3, "rational set"),
        ("[n, n] -> { : }", 1, 5, "listed twice"),
        ("[n + 1] -> { : }", 1, 4, "expected ',' or ']'"),
        ("{ [x, x = 1] }", 1, 7, "already the name"),
        ("{ [x,] }", 1, 6, "expected a number"),
        ("{ [x] x > 0 }", 1, 7, "expected ':'"),
        ("{ [x] : x > 0 } x", 1, 17, "nothing more"),
        ("exists k, k: k > 0", 1, 11, "bound twice"),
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


TRIANGLE = "x, y >= 0 and x + y <= 10"


@pytest.mark.parametrize(
    ("text", "meaning", "warning"),
    [
        ("x + y <= 10\nx >= 0\ny >= 0", TRIANGLE, ""),
        ("x + y <= 10\n-x <= 0\n-y <= 0\n", TRIANGLE, "line 2.*new constraint"),
        ("# area\r\nx + y <= 10 # top\r\n\r\n0 <= x\r\n(y >= 0)", TRIANGLE, ""),
        ("x\n + y <= 10\nx >= 0 and\ny >= 0", TRIANGLE, ""),
        ("x <= 10\n - y\nx, y >= 0", TRIANGLE, ""),
        ("x = 1 or x = 2\nx > 1", "x = 2", ""),
        ("x = 1\n(mod 3)", "x mod 3 = 1", ""),
        ("0 <= x \\\n + y <= 1", "0 <= x + y <= 1", ""),
        ("x > 0 and\n0 <= x\n + y <= 1", "x > 0 and 0 <= x + y <= 1", "line 3.*continues"),
        ("{ [x, y] : x + y <= 10\n-x <= 0\n-y <= 0 }", "x + y <= 10 - x <= -y <= 0", "continues"),
        ("exists k: x = 2k\nk > 0", "x mod 2 = 0 and k > 0", "outside the quantifier"),
    ],
)
def test_one_constraint_a_line(text, meaning, warning, recwarn):
    assert NDD.parse(text) == NDD.parse(meaning)
    assert bool(recwarn) == bool(warning)
    assert all(re.search(warning, str(each.message)) for each in recwarn)

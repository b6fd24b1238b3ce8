"""Regular expressions, automata-lib automata and Walnut files."""

import re
from itertools import product

import pytest
from automata.fa.dfa import DFA
from automata.fa.nfa import NFA

from generators import regex, seeds
from nddkit import NDD, InputError


@pytest.mark.parametrize("order", ["lsd", "msd"])
@pytest.mark.parametrize("base", [2, 3, 10])
def test_expressions_agree_with_re_under_any_padding(engine, base, order):
    for rng in seeds(20 if engine == "compiled" else 5):
        dimension = rng.randint(1, 2)
        pattern, python = regex(rng, base, dimension)
        ndd = NDD.from_regex(pattern, base=base, order=order)
        for point in product(range(-1, 12), repeat=dimension):
            word = "".join(
                chr(0x100 + sum(x // base**k % base * base**i for i, x in enumerate(point)))
                for k in range(4)
            ).rstrip("\u0100")
            padded = ((word + "\u0100" * k)[:: 1 if order == "lsd" else -1] for k in range(9))
            assert (point in ndd) == (
                min(point) >= 0 and any(re.fullmatch(python, w) for w in padded)
            )
        assert NDD.from_automaton(ndd.to_automaton(order), base=base, order=order) == ndd
        assert NDD.from_walnut(ndd.to_walnut(order)) == ndd


def test_addition_is_the_papers_automaton():
    dfa = NDD.parse("{ [x, y, z] : x, y >= 0 and x + y = z }").to_automaton()
    assert (dfa.initial_state, dfa.final_states) == (0, {0})
    assert dfa.transitions == {
        0: {(0, 0, 0): 0, (0, 1, 1): 0, (1, 0, 1): 0, (1, 1, 0): 1},
        1: {(0, 1, 0): 1, (1, 0, 0): 1, (1, 1, 1): 1, (0, 0, 1): 0},
    }


def test_negative_members_have_no_plain_encoding():
    with pytest.raises(InputError, match="negative"):
        NDD.parse("x >= -1").to_walnut()


@pytest.mark.parametrize(
    ("a", "b"), [((1, 0), (0, 1)), ("10", "01"), ("[1,0]", "(0, 1)"), ("1 0", "0,1")]
)
def test_an_nfa_with_silent_moves(a, b):
    moves = {"s": {a: {"s", "t"}}, "t": {"": {"u"}}, "u": {b: {"f"}}, "f": {}}
    nfa = NFA(
        states=set(moves),
        input_symbols={a, b},
        transitions=moves,
        initial_state="s",
        final_states={"f"},
    )
    assert NDD.from_automaton(nfa) == NDD.from_regex("[1,0]+[0,1]")


@pytest.mark.parametrize(
    ("symbols", "message"),
    [
        ({"0", "2"}, "outside base 2"),
        ({"0", "01"}, "unequal length"),
        ({"a"}, "not a digit vector"),
    ],
)
def test_bad_alphabets(symbols, message):
    with pytest.raises(InputError, match=message):
        NDD.from_automaton(DFA.universal_language(symbols))


@pytest.mark.parametrize(
    ("pattern", "column", "message"),
    [
        ("[0,1][1,2]", 9, "2 is not a digit in base 2"),
        ("[0,1] [1]", 7, "has length 1"),
        ("0(1|0", 2, "never closed"),
        ("01)", 3, "closes nothing"),
        ("*0", 1, "unexpected"),
        ("[0 1]", 2, "commas"),
        ("[01]*", 2, "commas"),
        ("0a", 2, "unexpected character"),
    ],
)
def test_bad_expressions(pattern, column, message):
    with pytest.raises(InputError, match=message) as caught:
        NDD.from_regex(pattern)
    assert caught.value.column == column


@pytest.mark.parametrize(
    ("text", "base", "pattern", "order"),
    [
        ("msd_3 msd_3\n\n0 0\n1 * -> 1\n\n1 1\n0 2 -> 1\n", 3, "([1,0]|[1,1]|[1,2])[0,2]*", "msd"),
        ("# note\r\nlsd_12\r\n7 0\r\n11->3 7\r\n3 1\r\n", 12, "[11]+", "lsd"),
        ("{0,1} {0, 2}\n0 0\n1 * -> 1\n1 1\n0 0 -> 1\n", 3, "([1,0]|[1,2])[0,0]*", "msd"),
        ("lsd_4 {1}\n0 1\n3 * -> 0\n", 4, "[3,1]*", "lsd"),
        ("msd\n0 0\n1 -> 1\n1 1\n", 2, "1", "msd"),
    ],
)
def test_walnut_files(text, base, pattern, order):
    assert NDD.from_walnut(text) == NDD.from_regex(pattern, base=base, order=order)


def test_other_outputs_accept_with_a_warning():
    with pytest.warns(UserWarning, match="all but 0 accept"):
        assert list(NDD.from_walnut("msd_2\n0 0\n1 -> 1\n1 2\n")) == [(1,)]


def test_walnuts_true_and_false():
    assert [NDD.from_walnut(word).to_walnut() for word in ("true", "false\n")] == [
        "true\n",
        "false\n",
    ]


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("msd_fib\n0 1\n", (1, 1), "msd_fib is not supported"),
        ("msd_2 msd_neg_2\n0 1\n", (1, 7), "msd_neg_2 is not supported"),
        ("{-1,0,1}\n0 1\n", (1, 1), "not supported"),
        ("msd_2 lsd_2\n0 1\n", (1, 7), "same numeration"),
        ("msd_2\n0 1\n2 -> 0\n", (3, 1), "not a digit"),
        ("msd_2\n0 1\n0 1 -> 0\n", (3, 1), "has 2 digits"),
        ("msd_2\n0 1\n1 -> 4\n", (3, 6), "state 4, which is missing"),
        ("msd_2\n0 1\n0 0\n", (3, 1), "declared twice"),
        ("msd_2\n1 -> 0\n", (2, 1), "expected a state"),
    ],
)
def test_bad_walnut_files(text, place, message):
    with pytest.raises(InputError, match=message) as caught:
        NDD.from_walnut(text)
    assert (caught.value.line, caught.value.column) == place


@pytest.mark.filterwarnings("error")
def test_walnuts_output_as_a_coordinate():
    for rng in seeds(20):
        base, order, size = rng.randint(2, 3), rng.choice(["msd", "lsd"]), rng.randint(1, 4)
        outputs = [rng.randint(-5, 9) for _ in range(size)]
        moves = [[rng.randrange(size) for _ in range(base)] for _ in range(size)]
        for state in range(size if order == "lsd" else 1):
            moves[state][0] = state  # so that zeros in front of a number change nothing
        text = f"{order}_{base}\n" + "".join(
            f"{state} {outputs[state]}\n" + "".join(f"{d} -> {to}\n" for d, to in enumerate(row))
            for state, row in enumerate(moves)
        )
        graph = NDD.from_walnut(text, "n", output="v")
        assert graph.variables == ("n", "v")
        for n in range(30):
            state, digits = 0, [n // base**k % base for k in range(5)]
            for digit in digits if order == "lsd" else digits[::-1]:
                state = moves[state][digit]
            assert list(graph.fix(n=n)) == [(outputs[state],)]


def test_the_hull_bounds_a_sequence():
    text = "msd_2\n0 1\n0 -> 0\n1 -> 1\n1 -1\n0 -> 1\n1 -> 0\n"
    hull = NDD.from_walnut(text, "n", output="v").convex_hull()
    assert (hull.vertices, hull.rays) == (((0, 1), (1, -1)), ((1, 0),))
    assert NDD.from_walnut(text, output="v").variables == ("_0", "v")
    assert list(NDD.from_walnut("false", output="v")) == [(0,)]
    with pytest.raises(InputError, match="twice"):
        NDD.from_walnut(text, "v", output="v")

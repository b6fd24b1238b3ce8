"""A set's `dfa` comes back after automata-lib's operations, and any other DFA is refused."""

import operator

import pytest
from automata.fa.dfa import DFA
from automata.fa.nfa import NFA

from generators import seeds, set_text
from nddkit import NDD, InputError, LimitExceeded, limits

P = NDD.parse
SYMBOLS = {"0", "1", "$"}
CONVERSIONS = [
    lambda dfa: dfa.minify(retain_names=True),
    lambda dfa: dfa.to_partial(),
    lambda dfa: dfa.to_partial().to_complete(),
    lambda dfa: ~~dfa.to_partial(),
    NFA.from_dfa,
    lambda dfa: NFA.from_dfa(dfa).reverse().reverse(),
    lambda dfa: DFA.from_nfa(NFA.from_dfa(dfa.to_partial()).reverse().reverse()),
]
COMBINATIONS = [operator.or_, operator.and_, operator.sub, operator.xor, lambda a, b: ~a | b]


@pytest.mark.parametrize("base", [2, 3, 12])
def test_operations_commute_with_the_way_back(engine, base):
    for rng in seeds(8 if engine == "compiled" else 2):
        names = rng.choice(["x", "xy"]) if base < 4 else "x"
        a, b = (P(set_text(rng, names, 0), base=base) for _ in "ab")
        for combine in COMBINATIONS:
            automaton = rng.choice(CONVERSIONS)(combine(a.dfa, b.dfa.to_partial()))
            found = NDD.from_automaton(automaton, list(names))
            assert (found.base, found) == (base, combine(a, b))


@pytest.mark.parametrize("convert", CONVERSIONS)
def test_the_words_show_the_dimension(convert):
    ndd = P("x = 2 and y < -3")
    assert NDD.from_automaton(convert(ndd.dfa)).rename(["x", "y"]) == ndd
    assert NDD.from_automaton(convert(~ndd.dfa)).rename(["x", "y"]) == ~ndd


@pytest.mark.parametrize("names", [[], ["x"], ["x", "y", "z"]])
def test_nothing_and_everything(engine, names):
    for ndd in (NDD.empty(names), NDD.universe(names)):
        assert NDD.from_automaton(ndd.dfa, names) == ndd
        assert NDD.from_automaton(~ndd.dfa, names) == ~ndd


def words(*accepted):
    return DFA.from_finite_language(SYMBOLS, set(accepted))


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: words("1$0"), {}, r"some of the words for \(1\), but not all"),
        (lambda: P("x < 0").dfa - words("0$1"), {}, r"some of the words for \(-2\)"),
        (lambda: words("10"), {}, "accepts '10', which has no '\\$'"),
        (lambda: words("1$00"), {}, r"accepts '1\$00', which is not digit vectors of length 2"),
        (lambda: P("x = 0").dfa | P("x = y").dfa, {}, r"accepts '\$00'"),
        (lambda: P("x = 0").dfa | words("$0$"), {}, r"accepts '\$0\$'"),
        (lambda: ~P("x = 0").dfa - words("$$"), {}, r"a complement does, but rejects '\$\$'"),
        (lambda: NFA.from_dfa(P("x = 5").dfa).reverse(), {}, "encodes no set"),
        (lambda: P("x = y").dfa, {"variables": "x"}, "for 2 coordinates"),
        (lambda: P("x < x").dfa, {}, "give its variables"),
        (lambda: P("x = 0", base=3).dfa, {"base": 2}, "in base 2 .* '0' to '1'"),
        (lambda: DFA.universal_language({"a", "b", "$"}), {}, "not '\\$', 'a', 'b'"),
        (lambda: P("x = 0").dfa, {"order": "msd"}, "lowest digit first"),
    ],
)
def test_what_encodes_no_set_is_refused(engine, make, options, message):
    with pytest.raises(InputError, match=message):
        NDD.from_automaton(make(), **options)


def test_one_word_more_or_less_is_always_noticed():
    for rng in seeds(40):
        dfa = P(set_text(rng, rng.choice(["x", "xy"]), 0)).dfa
        digits, signs = (rng.choices("01", k=rng.randint(1, most)) for most in (4, 2))
        changed = rng.choice([dfa, ~dfa]) ^ words("".join([*digits, "$", *signs]))
        with pytest.raises(InputError, match="encodes no set"):
            NDD.from_automaton(changed)


def test_an_nfa_with_too_many_subsets_obeys_the_limit_on_states():
    nfa = NFA.from_regex("(0|1)*1" + "(0|1)" * 40 + "$0", input_symbols=SYMBOLS)
    with pytest.raises(LimitExceeded, match="500 states"), limits(states=500):
        NDD.from_automaton(nfa)

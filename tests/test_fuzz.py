"""Whatever the readers are given, they answer or raise an NddkitError."""

import warnings
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nddkit import NDD, Certificate, NddkitError, Relation, certify, limits
from nddkit.formats import loading
from nddkit.horn import answers
from nddkit.scripts.session import Session
from nddkit.support.files import decode

LINE = NDD.parse("x >= 1 and y = 2x")


def loaded(text):
    loading.set_of(source := loading.of_text(text))
    return loading.polyhedron_of(source)


READERS = {
    "notation": (
        NDD.parse,
        "[ n ] -> { S [ x , y = 0 : 3 ] : 0 <= x , y < n and not ( exists k = 1 , j : 2 k = "
        "floor ( x / 3 ) + y mod 2 ^ 2 ) implies min ( x , 1.5 ) != V ( - y ) ; S [ 1 , 2 ] }",
    ),
    "relation": (Relation.parse, "[ n ] -> { [ x , _1 ] -> [ x + n , y' ] : y' > x or true }"),
    "SMT-LIB": (
        lambda text: NDD.from_smtlib(text.encode("utf-8", "replace")),
        "( declare-const x Int ) ( declare-fun |p q| ( ) Bool ) ( define-fun f ( ( a Int ) ) Int "
        "( * 2 a ) ) ( push 1 ) ( assert ( ! ( forall ( ( k Int ) ) ( let ( ( b ( div k 3 ) ) ) "
        '( or |p q| ( ( _ divisible 2 ) ( f b ) ) ( > x 1.5 ) ) ) ) :named n ) ) ( echo "a" ) '
        "( check-sat-assuming ( |p q| ) ) ( pop 1 )",
    ),
    "session": (
        lambda text: list(Session(2).run([text])),
        "( set-option :timeout 900 ) ( define-sort N ( T ) T ) ( declare-const x ( N Int ) ) "
        "( assert ( ! ( < ( as x Int ) 9 ) :named a ) ) ( maximize x ) ( check-sat ) "
        "( get-value ( ( ^ x 2 ) ( / x 3 ) a ) ) ( get-assignment ) ( get-objectives ) "
        "( get-info :name ) ( check-sat-assuming ( ( not a ) ) ) ( get-unsat-core ) ( apply qe ) "
        "( reset ) ( declare-rel r ( Int ) ) ( declare-var v Int ) ( rule ( r v ) ) ( get-model )",
    ),
    "Horn": (
        lambda text: answers.solve(text, partial=True),
        "( declare-fun P ( Int Bool ) Bool ) ( declare-const e Bool ) ( assert ( P 0 true ) ) "
        "( assert ( forall ( ( x Int ) ( b Bool ) ) ( => ( and ( P x b ) ( < x 0 ) ) e ) ) ) "
        "( assert ( not e ) )",
    ),
    "regex": (NDD.from_regex, "( [ 0 , 1 ] | [ 1 , 1 ] + ( ) ε ) * [ 1 , 0 ] ?"),
    "Walnut": (
        lambda text: NDD.from_walnut(text + "\n"),
        "msd_2 { 0 , 1 } \n 0 0 \n 1 * -> 1 0 \n # note \n 1 1 \n 0 0 -> 1",
    ),
    "table": (loaded, 'Title \n "x" ; y \n 1 ; -2,0 \n \n 1.5e+01 ; 4 # note \n ( 5 ; 6 )'),
    "cdd": (
        loaded,
        "* variables: x y \n V-representation \n linearity 1 2 \n begin \n 2 3 rational \n "
        "1 1/2 0 \n 0 1 -1.5 \n end \n hull",
    ),
    "LattE": (loaded, "2 3 \n 4 -1 -1 \n 0 1 0 \n linearity 1 1 \n nonnegative 1 2"),
    "Normaliz": (
        loaded,
        "amb_space auto cone [ [ 1 , 2 ] [ 2 1/2 ] ] vertices transpose 1 1 1 2 /* c */ lattice "
        "unit_matrix congruences 1 sparse 1 .. 2 : 1 3 : 2 ; signs unit_vector 1 constraints 2 "
        "symbolic 2 x[1] <= 9 ; x[2] ~ 1 ( 3 ) ; hom_constraints 1 1 >= 0 offset 0 0 HilbertBasis",
    ),
    "LP": (
        loaded,
        "max \n obj: 2 x - y + 1 \n st \n c: -1 <= x + 2.5 * y <= 9 \n x >= 1 \n bounds \n y free "
        "\n -inf <= x <= 1e+30 \n gen \n x \n bin \n y \n end",
    ),
    "JSON": (
        loaded,
        '{ "variables" : [ "x" ] , "vertices" : [ [ "1/2" ] ] , "rays" : [ [ 1 ] ] , '
        '"inequalities" : [ [ -1 , 2 ] ] }',
    ),
    "members": (loaded, '{ "variables" : [ "x" ] , "members" : [ [ 1 ] , [ 2.0 ] ] }'),
    "printed polyhedron": (
        loaded,
        "polyhedron over [x, |y z| ] \n inequalities: \n  2x - |y z| >= 1",
    ),
    "certificate": (
        lambda text: Certificate.from_json(text).flaw(LINE),
        certify(LINE).to_json().replace("[", " [ ").replace("]", " ] ").replace(",", " , "),
    ),
}
STRAY = st.text(max_size=3) | st.sampled_from(
    ["0", "-1", "9" * 30, "\0", "\ud800", "|", '"', "null", "Real", "x", "*"]
)


def survives(read, text):
    with warnings.catch_warnings(), suppress(NddkitError), limits(seconds=5, states=50_000):
        warnings.simplefilter("ignore")
        read(text)
        return True
    return False


@pytest.mark.parametrize("name", READERS)
def test_damaged_samples(name):
    read, sample = READERS[name]
    words = sample.split(" ")
    assert survives(read, sample)
    edit = st.tuples(
        st.integers(0, len(words)),
        st.integers(0, 3),
        st.lists(st.sampled_from(words) | STRAY, max_size=2),
    )

    @given(st.lists(edit, min_size=1, max_size=3))
    def fuzz(edits):
        damaged = list(words)
        for start, length, replacement in edits:
            damaged[start : start + length] = replacement
        survives(read, " ".join(damaged))

    fuzz()


@given(st.binary(max_size=30))
def test_arbitrary_bytes_are_text_or_an_error(data):
    with suppress(NddkitError):
        text = decode(data)
        assert "\r" not in text
        for read, _ in READERS.values():
            survives(read, text)

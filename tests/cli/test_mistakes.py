"""A newcomer's mistakes: each message names the cause and a way out."""

import shlex
import unicodedata

import pytest
import z3

from nddkit import NDD, Certificate, InputError, Polyhedron, Relation, certify, reachable, validate
from nddkit.cli.arguments import _COMMANDS


@pytest.mark.parametrize(
    ("line", "cause", "way_out"),
    [
        ("hull", "give one input", "a set written out"),
        ("hul 'x > 0'", "invalid choice: 'hul'", "hull"),
        ("--json hull 'x > 0'", "the command comes first", "before its options"),
        ("hull x '>' 0", "unrecognized arguments", "one pair of quotes"),
        ("hull '{ x : x > 0 }'", "unexpected ':'", "a tuple such as [x, y]"),
        ("hull '{ [x] x > 0 }'", "unexpected 'x'", "expected ':'"),
        ("hull '[x] : x > 0'", "unexpected ':'", "needs braces"),
        ("hull 'x > 0, y > 0'", "follows a comma", "by `and`"),
        ("hull 'x > 0; y > 0'", "unexpected ';'", "by `and`"),
        ("hull 'x*y > 3'", "not linear", "must be a constant"),
        ("hull '{ [i] : 0 <= i < n }'", "n is not one of the variables", "as a parameter"),
        ("hull 'x => 3'", "where a condition is needed", "write >="),
        ("hull 'x =< 3'", "unexpected '<'", "and <="),
        ("hull 'And(x > 0, y > 0)'", "unexpected 'And'", "NDD.from_z3"),
        ("hull '(> x 0)'", "unexpected '>'", "(declare-const x Int)"),
        ("hull 'E k x = 2*k'", "unexpected 'k'", "exists k:"),
        ("hull '\\{ x \\mid x > 0 \\}'", "unexpected character", "not LaTeX"),
        ("hull 'x[0] > 1'", "unexpected '['", "x0, x1"),
        ("hull '2^x < 100'", "unexpected 'x'", "V(p) = p"),
        ("hull 'x > 0 and 3 | x'", "where a condition is needed", "x mod 3 = 0"),
        ("hull 'x > 0 and y in 1..5'", "line 1, column", "1 <= x <= 5"),
        ("count '0*1'", "no such file", "--regex"),
        ("max 'x + y' 'x, y < 5'", "no such file", "comes first"),
        ("max 'x > 0'", "give one input", "EXPRESSION"),
        ("hull 'x > 0' --max-memory 500", "needs a number and a unit", "500M"),
        ("plot 'x > 0'", "required: -o", "--help"),
    ],
)
def test_on_the_command_line(nddkit, line, cause, way_out):
    status, output, errors = nddkit(*shlex.split(line))
    assert (status, output) == (2, "")
    assert cause in errors
    assert way_out in errors


@pytest.mark.parametrize(
    ("call", "way_out"),
    [
        (lambda s, r: NDD("x > 0"), "NDD.parse"),
        (lambda s, r: Polyhedron("x > 0"), "Polyhedron.parse"),
        (lambda s, r: Relation("{ [x] -> [x] }"), "Relation.parse"),
        (lambda s, r: NDD.parse(z3.Int("x") > 0), "NDD.from_z3"),
        (lambda s, r: validate(s, s.convex_hull()), "order of the arguments"),
        (lambda s, r: reachable(r, s), "order of the arguments"),
        (lambda s, r: r.image((1,)), "NDD.from_points"),
        (lambda s, r: s & s.convex_hull(), "NDD.from_polyhedron"),
        (lambda s, r: s.convex_hull() & s, "NDD.from_polyhedron"),
    ],
)
def test_in_python(call, way_out):
    with pytest.raises((InputError, TypeError), match=way_out):
        call(NDD.parse("0 < x < 4"), Relation.parse("{ [x] -> [x + 1] }"))


@pytest.mark.parametrize("name", sorted(set(_COMMANDS) - {"invariants"}))
def test_the_example_in_each_help_is_in_the_notation_and_works(nddkit, name):
    example = nddkit(name, "--help")[1].split("example:\n")[1].splitlines()[0]
    words = shlex.split(example)[1:]
    assert any(sign in words[1] for sign in "<>={")
    if name == "verify":
        nddkit("hull", words[1], "--certificate", words[2])
    status, output, _ = nddkit(*words)
    assert (status, bool(output)) == (0, True)


def test_a_certificate_whose_names_were_decomposed_still_matches():
    ndd = NDD.parse("0 <= größe <= höhe < 4")
    text = certify(ndd).to_json().encode().decode("unicode_escape")
    decomposed = unicodedata.normalize("NFD", text)
    assert decomposed != text
    assert Certificate.from_json(decomposed).proves(ndd)
    assert not Certificate.from_json(decomposed).proves(ndd.rename(größe="höhe", höhe="größe"))

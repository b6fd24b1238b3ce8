"""Each export is read back by the tool that it is for."""

import pickle
from fractions import Fraction

import islpy as isl
import pytest
from automata.fa.dfa import DFA

from nddkit import NDD, InputError, Polyhedron
from oracles import cvc5_answer, isl_points, through_cddlib

AWKWARD = [
    ("x", "y"),
    ("div", "distinct"),
    ("begin", "linearity_1"),
    ("equality", "end"),
    ("and", "v0"),
    ("x'", "größe"),
    ("@x", "let"),
    ("a b", "check-sat"),
    ("_", "true"),
    ("x" * 2000, "abs"),
]


def triangle(names):
    return Polyhedron.from_generators(names, [(0, 0), (2, 0), (0, 1)])


@pytest.mark.parametrize("names", AWKWARD)
def test_cvc5_reads_a_polyhedron(names):
    script = triangle(names).to_smtlib()
    x, y = (line[len("(declare-const ") : -len(" Int)")] for line in script.splitlines()[1:3])
    assert script.startswith("(set-logic ")
    assert cvc5_answer(f"{script}(assert (= {x} 2))") == "sat"
    assert cvc5_answer(f"{script}(assert (> (+ {x} (* 2 {y})) 2))") == "unsat"


@pytest.mark.parametrize("names", AWKWARD)
def test_isl_reads_a_polyhedron(names):
    assert isl_points(isl.Set(triangle(names).to_isl())) == [(0, 0), (0, 1), (1, 0), (2, 0)]


@pytest.mark.parametrize("names", AWKWARD)
@pytest.mark.parametrize("kind", ["ine", "ext"])
def test_cddlib_reads_a_polyhedron(names, kind, tmp_path):
    text = Polyhedron.from_generators(names, [(Fraction(1, 2), 0)], [(0, 1)]).to_cdd(kind)
    head, _, rest = through_cddlib(text, tmp_path).partition("begin")
    rows = {tuple(map(Fraction, line.split())) for line in rest.strip().splitlines()[1:-1]}
    if kind == "ine":
        assert head.split() == ["H-representation", "linearity", "1", "1"]
        assert rows == {(-1, 2, 0), (0, 0, 1)}
    else:
        assert head.split() == ["V-representation"]
        assert rows == {(1, Fraction(1, 2), 0), (0, 0, 1)}


@pytest.mark.parametrize("base", [2, 12])
@pytest.mark.parametrize("text", ["0 <= x <= y <= 1", "1 <= x <= 3"])
def test_automata_lib_lists_words_of_string_symbols(text, base):
    ndd = NDD.parse(text, base=base)
    dfa = ndd.to_automaton(symbols="strings")
    words = [word for length in (1, 2) for word in dfa.words_of_length(length)]
    assert next(iter(dfa)) in ["", *words]
    assert NDD.from_regex("|".join(words), base=base) == ndd
    assert NDD.from_automaton(dfa, base=base) == ndd
    with pytest.raises(InputError, match="'tuples' or 'strings'"):
        ndd.to_automaton(symbols="words")


def test_a_notebook_shows_a_dfa_without_graphviz(monkeypatch):
    def missing(*_, **__):
        raise ImportError("no Graphviz")

    monkeypatch.setattr(DFA, "show_diagram", missing)
    for dfa in (NDD.parse("x = 1").dfa, NDD.parse("x = 1").to_automaton()):
        assert type(dfa) is DFA
        assert dfa._repr_mimebundle_(include=None, exclude=None) == {"text/plain": repr(dfa)}
        assert pickle.loads(pickle.dumps(dfa)) == dfa


@pytest.mark.parametrize(
    ("header", "same"),
    [
        ("2", "msd_2"),
        ("msd", "msd_2"),
        ("lsd3", "lsd_3"),
        ("2 # binary", "msd_2"),
        ("2 {0,1}", "2 2"),
    ],
)
def test_walnuts_short_headers(nddkit, tmp_path, header, same):
    body = "\n\n0 0\n1 -> 1\n\n1 1\n0 -> 1\n"
    body = body.replace("->", "0 ->") if same == "2 2" else body
    (tmp_path / "a.txt").write_text(header + body)
    (tmp_path / "b.txt").write_text(same + body)
    assert nddkit("compare", "a.txt", "b.txt") == (0, "equal\n", "")


@pytest.mark.parametrize(
    "text", ["2 x = 4", "2 msd = 4", "msd mod 4 = 2 and 0 < msd < 4", "2\n= x"]
)
def test_formulas_that_start_like_a_header(nddkit, text):
    assert nddkit("list", text) == (0, "(2)\n", "")

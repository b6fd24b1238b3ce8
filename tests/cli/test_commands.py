"""Each command, its JSON and its exit statuses."""

import io
import json
import sys
from pathlib import Path

import pytest

from nddkit import NDD, Polyhedron, __version__
from nddkit.cli.arguments import _COMMANDS
from nddkit.ops.hull import on_demand

TRIANGLE = "{ [x, y] : x, y >= 0 and 3x + 5y <= 31 }"
SCRIPT = (
    "(declare-const y Int)(declare-const p Bool)(declare-const x Int)"
    "(assert (and p (< 1 x 3) (= y (- x))))"
)


@pytest.fixture
def answer(nddkit):
    def run(*words):
        status, output, errors = nddkit(*words)
        assert (status, errors) == (0, "")
        return json.loads(output) if "--json" in words else output

    return run


def test_hull(answer):
    assert "  3x + 5y <= 31\n" in answer("hull", TRIANGLE)
    assert "verified\n  proved by z3: 5 inequalities, 5 vertices" in answer(
        "hull", TRIANGLE, "--verify"
    )
    assert answer("hull", "--json", "{ [n, m] : n >= 1 and m = 2n }") == {
        "routes": ["automaton"],
        "variables": ["n", "m"],
        "vertices": [[1, 2]],
        "rays": [[1, 2]],
        "lines": [],
        "inequalities": [[-1, 1, 0]],
        "equalities": [[0, -2, 1]],
    }
    paper = answer(
        "hull",
        "--regex",
        "1(0|2)*",
        "--base",
        3,
        "--order",
        "msd",
        "--method",
        "paper",
        "--verify",
        "--json",
    )
    assert (paper["inequalities"], paper["verification"]["proved"]) == ([[-1, 1]], True)


def test_hull_formats(answer):
    hull = NDD.parse(TRIANGLE).convex_hull()
    exports = {
        "isl": hull.to_isl(),
        "smtlib": hull.to_smtlib(),
        "ine": hull.to_cdd(),
        "ext": hull.to_cdd("ext"),
    }
    for form, text in exports.items():
        assert answer("hull", TRIANGLE, "--format", form).strip() == text.strip()
    script = {}
    exec(answer("hull", TRIANGLE, "--format", "z3"), script)
    assert NDD.from_z3(script["hull"]) == NDD.parse(TRIANGLE)


def test_a_failed_verification_has_status_1(nddkit, monkeypatch):
    monkeypatch.setattr(NDD, "convex_hull", lambda *_: Polyhedron.from_generators("x y", [(0, 0)]))
    status, output, _ = nddkit("hull", TRIANGLE, "--verify")
    assert status == 1
    assert "refuted by z3: x = 0 fails at" in output


def test_a_certificate_is_checked_later(answer, nddkit):
    answer("hull", TRIANGLE, "--certificate", "proof.json")
    assert answer("verify", TRIANGLE, "proof.json").startswith("verified\n")
    status, output, _ = nddkit("verify", TRIANGLE.replace("31", "33"), "proof.json", "--json")
    assert (status, json.loads(output)["proved"]) == (1, False)


def test_check(answer):
    assert answer("check", "2x = 1") == "unsat\n"
    assert answer("check", "-x = 2y and y = 3", "--model") == "sat\nx = -6\ny = 3\n"
    assert "(define-fun y () Int (- 2))\n  (define-fun p () Bool true)" in answer(
        "check", SCRIPT, "--model"
    )
    assert answer("check", SCRIPT, "--model", "--json") == {
        "status": "sat",
        "model": {"y": -2, "p": True, "x": 2},
    }
    assert (
        answer("check", SCRIPT + "(push)(assert (> y 0))(check-sat)(pop)(check-sat)")
        == "unsat\nsat\n"
    )
    assert answer("check", "--regex", "01", "--model") == "sat\n_0 = 2\n"


def test_count_and_list(answer):
    assert (answer("count", TRIANGLE), answer("count", "x > 0")) == ("42\n", "infinite\n")
    assert answer("count", "0 < x <= 10^5000") == "1" + "0" * 5000 + "\n"
    assert answer("count", "--json", "x > 0") == {"count": "infinite"}
    assert answer("list", "--regex", "0*1", "-n", 3) == "(1)\n(2)\n(4)\n"
    assert answer("list", SCRIPT, "--json") == {
        "variables": ["y", "p", "x"],
        "members": [[-2, 1, 2]],
    }
    assert answer("list", "x < x", "--json")["members"] == []
    assert answer("list", "{ [x] -> [y] : x = 1 and y = 2 }", "--variables", "y,x") == "(2, 1)\n"


def test_variables_name_the_unnamed_and_order_the_rest(answer):
    assert (
        answer("list", "{ [x, y, x + y] : x = 1 and y = 2 }", "--variables", "y,s,x")
        == "(2, 3, 1)\n"
    )


def test_min_and_max(answer):
    assert answer("max", TRIANGLE, "3x + 4y") == "30\nat x = 10, y = 0\n"
    assert answer("min", TRIANGLE, "-y").startswith("-6\n")
    assert answer("min", "x < x", "x") == "empty\n"
    assert answer("min", "x < 0", "x").startswith("unbounded\nfrom x = -")
    found = answer("max", "--regex", "0*1", "--variables", "n", "n", "--json")
    assert (found["status"], found["value"], found["ray"]) == ("unbounded", None, [1])


def test_compare(answer):
    assert answer("compare", "x > 1", "2x >= 3") == "equal\n"
    assert answer("compare", "x > 1", "x > 0") == "subset\nonly in the second: x = 1\n"
    assert answer("compare", "x = 1 and y = 2", "y = 3 and x = 4", "--json") == {
        "variables": ["x", "y"],
        "relation": "incomparable",
        "only_in_first": [1, 2],
        "only_in_second": [4, 3],
    }


def test_info(answer):
    assert "formula:   { [x] : x >= 4 and x mod 6 = 4 }" in answer(
        "info", "exists k: k > 0 and x = 6k - 2"
    )
    found = answer("info", "x = 0 or 2 <= x <= 3", "--json")
    assert (found["count"], found["bounds"], found["shape"]) == (3, [[0, 3]], "not convex")
    assert answer("info", "x < x", "--json")["bounds"] is None


def test_build_plot_and_draw(answer):
    assert answer("build", TRIANGLE, "-o", "set", "--json")["variables"] == ["x", "y"]
    answer("build", "set", "-o", "walnut", "--format", "walnut")
    assert answer("compare", "set", "walnut") == "equal\n"
    answer("plot", "set", "-o", "set.png", "--axes", "y", "--window", "-2:9")
    assert Path("set.png").read_bytes().startswith(b"\x89PNG")
    assert answer("draw", "set").startswith("digraph")
    answer("draw", "x = y", "-o", "set.svg")
    assert "<svg" in Path("set.svg").read_text()


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Latin-1 in a comment": lambda text: text.encode("latin-1"),
    "CRLF and blank lines": lambda text: ("\n\n" + text).replace("\n", "\r\n\r\n").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
}
SAMPLES = {
    "notation": "# café\n{ [x] :\n 2 <= x <= 3 }\n",
    "SMT-LIB": "; café\n(declare-const x Int)\n(assert (<= 2 x 3))\n",
    "Walnut": "# café\nmsd_2\n0 0\n1 -> 1\n1 0\n* -> 2\n2 1\n",
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_input_as_people_save_it(answer, monkeypatch, sample, saved_as):
    data = SAVED_AS[saved_as](SAMPLES[sample])
    Path("input.xyz").write_bytes(data)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert answer("list", "input.xyz") == answer("list", "-") == "(2)\n(3)\n"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["hull", "trianlge.smt2"], 2, "cannot read trianlge.smt2: no such file"),
        (["hull", "n=3/set.isl"], 2, "no such file"),
        (["max", "x > 0"], 2, "after it EXPRESSION"),
        (["hull", "problem(27)"], 2, "no such file"),
        (["hull", "."], 2, "is a directory"),
        (["hull", "latin"], 2, "line 1, column 4: the byte 0xE9 is not UTF-8"),
        (["hull", "empty"], 2, "the input is empty"),
        (["hull", "x*y > 0"], 2, "line 1, column 1: x*y is not linear"),
        (["hull"], 2, "give one input"),
        (["hull", "x > 0", "--json", "--format", "isl"], 2, "contradict"),
        (["hull", "x > 0", "--timeout", "-1"], 2, "positive"),
        (["hull", "x > 0", "--max-memory", "12"], 2, "a number and a unit"),
        (["hull", "x > 0", "--base", "1000000"], 3, "above the limit of 4,096"),
        (
            ["draw", "x mod 1001 = 0", "--max-states", "100"],
            3,
            "100 states was reached while compiling",
        ),
        (["list", "x > 0", "--json"], 2, "give --limit"),
        (["max", "x > 0", "z"], 2, "z is not one of the variables"),
        (["build", "x > 0", "-o", "no/such/folder"], 2, "cannot write"),
        (["plot", "x > 0", "-o", "picture"], 2, "must end in"),
        (["verify", "x > 0", "latin"], 2, "not UTF-8"),
        (["invariants", "x > 0"], 2, "Horn clauses"),
        (["hul"], 2, "invalid choice"),
    ],
)
def test_errors(nddkit, words, status, message):
    Path("latin").write_bytes("café > 0".encode("latin-1"))
    Path("empty").write_text("\n")
    found, output, errors = nddkit(*words)
    assert (found, output) == (status, "")
    assert message in errors


def test_help_and_version(answer):
    assert answer("--version") == f"nddkit {__version__}\n"
    assert "examples:\n  nddkit hull" in answer("--help")
    for name in _COMMANDS:
        assert f"example:\n  nddkit {name} " in answer(name, "--help")


def test_verbose_shows_sizes_on_stderr(nddkit):
    status, output, errors = nddkit("count", TRIANGLE, "-v")
    assert (status, output) == (0, "42\n")
    assert "states after compiling" in errors


@pytest.mark.parametrize(
    "words",
    [
        ("hull", "--verify", "--regex", "([0,0]|[0,1]|[1,1])*"),
        ("hull", "--verify", "0 <= x <= y <= 1000 and x mod 3 = 1"),
    ],
)
def test_a_hull_is_searched_for_once(nddkit, words):
    status, _, steps = nddkit(*words, "-v")
    assert (status, steps.count("after computing the hull")) == (0, 1)
    assert steps.count("after computing a hull") <= 1


@pytest.mark.parametrize("top", [40, 1000])
def test_info_shares_one_hull_with_its_search_for_a_formula(nddkit, monkeypatch, top):
    text = f"{{ [x, y] : 0 <= x <= y <= {top} and x mod 3 = 1 }}"
    hull, found, described = NDD.parse(text).convex_hull(), [], on_demand.described
    monkeypatch.setenv("NDDKIT_EAGER_STATES", "60000")
    monkeypatch.setattr(on_demand, "described", lambda c: found.append(described(c)) or found[-1])
    assert nddkit("info", text)[0] == 0
    assert [Polyhedron(("x", "y"), *each) for each in found].count(hull) == 1

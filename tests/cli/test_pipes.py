"""Commands whose output is an input again, and hulls from elsewhere."""

import json
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import cdd
import numpy
import pytest
import z3

from nddkit import NDD, InputError, Polyhedron, Relation, find_model, validate

P = NDD.parse
KNAPSACK = "x, y >= 0 and 3x + 5y <= 31"
TRIANGLE = "x, y >= 0 and x + y <= 4"
x, y = z3.Ints("x y")
ROWS = [x >= 0, y >= 0, x + y <= 4]


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        (["union", "x < 0", "x > 9"], "x < 0 or x > 9"),
        (["intersect", KNAPSACK, "y > x"], KNAPSACK + " and y > x"),
        (["subtract", "0 <= x <= 5", "1\n2\n"], "x = 0 or 3 <= x <= 5"),
        (["project", KNAPSACK, "y"], "0 <= y <= 6"),
        (["union", "{ [x] -> [y] : x < y }", "x = y"], "x <= y"),
    ],
)
def test_a_result_is_printed_or_saved(words, meaning, nddkit):
    for flags in ([], ["--json"], ["--format", "smtlib"]):
        assert nddkit("compare", nddkit(*words, *flags)[1], meaning) == (0, "equal\n", "")
    assert nddkit(*words, "-o", "a.ndd")[0] == 0
    assert NDD.load("a.ndd") == P(meaning)


def test_relations_stay_relations(nddkit):
    output = nddkit("union", "{ [i] -> [i + 1] }", "{ [j] -> [j + 2] }")[1]
    assert Relation.parse(output) == Relation.parse("{ [i] -> [j] : i < j <= i + 2 }")


@pytest.mark.parametrize("form", ["text", "json", "isl", "smtlib", "ine", "ext", "lp"])
@pytest.mark.parametrize("text", [KNAPSACK, "x = 2y + 1", "x > y > x", "{ [x, y] }"])
def test_a_hull_is_an_input_again(form, text, nddkit):
    for flags in ([], ["--verify"]):
        Path("hull").write_text(nddkit("hull", text, "--format", form, *flags)[1])
        assert nddkit("compare", "hull", text) == (0, "equal\n", "")
    assert nddkit("verify", text, "hull")[0] == 0


def test_a_list_is_an_input_again(nddkit):
    for flags in ([], ["--json"]):
        assert nddkit("compare", nddkit("list", TRIANGLE, *flags)[1], TRIANGLE)[1] == "equal\n"


def verdicts(path):
    context = z3.Context()
    return set(z3.Z3_eval_smtlib2_string(context.ref(), Path(path).read_text()).split())


def test_verify_takes_any_hull_and_writes_obligations(nddkit):
    assert nddkit("hull", KNAPSACK, "--obligations", "right", "--certificate", "proof")[0] == 0
    assert nddkit("verify", KNAPSACK, "proof", "--obligations", "again")[0] == 0
    assert verdicts("right") == verdicts("again") == {"unsat"}
    status, output, _ = nddkit("verify", KNAPSACK, TRIANGLE, "--obligations", "wrong")
    assert (status, "too small" in output, "sat" in verdicts("wrong")) == (1, True, True)
    status, output, _ = nddkit("verify", KNAPSACK, KNAPSACK, "--json")
    assert (status, "not tight" in json.loads(output)["flaw"]) == (1, True)
    assert (
        nddkit("verify", "0,0\n4,0\n0,4", "3 3\n4 -1 -1\n0 1 0\n0 0 1", "--from", "latte")[0] == 0
    )
    status, _, errors = nddkit("hull", "--regex", "0*1", "--obligations", "none")
    assert (status, "certify" in errors, Path("none").exists()) == (2, True, False)


def holding(kind):
    found = kind()
    found.add(*ROWS)
    return found


def matrix(rows, kind, number_type="fraction"):
    """Version 3 of pycddlib has a module for each type of number."""
    if hasattr(cdd, "matrix_from_array"):
        module = cdd if number_type == "float" else import_module("cdd.gmp")
        return module.matrix_from_array(rows, rep_type=kind)
    found = cdd.Matrix(rows, number_type=number_type)
    found.rep_type = kind
    return found


def spanned(rows):
    generators = matrix(rows, cdd.RepType.GENERATOR)
    if hasattr(cdd, "matrix_from_array"):
        return import_module("cdd.gmp").polyhedron_from_matrix(generators)
    return cdd.Polyhedron(generators)


@pytest.mark.parametrize(
    "make",
    [
        lambda: z3.And(ROWS),
        lambda: iter(ROWS),
        lambda: set(ROWS),
        lambda: holding(z3.Solver),
        lambda: holding(z3.Optimize),
        lambda: holding(z3.Goal),
        lambda: z3.Tactic("simplify")(holding(z3.Goal)),
        lambda: [z3.Not(x < 0), z3.Not(z3.Or(y <= -1, x + y > 4))],
    ],
)
def test_z3s_containers_serve_wherever_formulas_do(make):
    triangle = P(TRIANGLE)
    assert NDD.from_z3(make()) == triangle == triangle | make()
    assert Polyhedron.from_z3(make()) == Polyhedron.parse(TRIANGLE)
    assert find_model(make()) in triangle
    assert validate(make(), make()).proved


@pytest.mark.parametrize(
    "make",
    [
        lambda n: f"x, y >= 0 and x + y <= {n}",
        lambda n: matrix(
            [[0, 1, 0], [0, 0, 1], [n / 2, -0.5, -0.5]], cdd.RepType.INEQUALITY, "float"
        ),
        lambda n: spanned([[1, 0, 0], [1, n, 0], [1, 0, n]]),
        lambda n: SimpleNamespace(
            points=numpy.array([[0.0, 0], [9, 9], [n, 0], [0, n]]), vertices=[0, 2, 3], simplices=[]
        ),
    ],
)
def test_hulls_from_other_libraries(make):
    """The last has the fields of SciPy's ConvexHull."""
    assert validate(make(4), TRIANGLE).proved
    assert "too small" in str(validate(make(3), TRIANGLE))
    assert "valid but not tight" in str(validate(make(5), TRIANGLE))


def test_rational_constraints_from_z3():
    u, v, p = z3.Real("u"), z3.Real("v"), z3.Bool("p")
    found = Polyhedron.from_z3([u / 2 + z3.Q(1, 3) * v <= 1, -u <= 0.5], [v, u])
    assert found == Polyhedron.parse("3u + 2v <= 6 and 2u >= -1")
    assert found.variables == ("v", "u")
    flagged = Polyhedron.from_z3(2 * x < z3.If(p, 7, 2))
    assert flagged == Polyhedron.parse("2x <= 5p + 1 and 0 <= p <= 1")
    for wrong in (u < 1, x != 1, x * y <= 1, x / 2 <= 1, z3.Or(ROWS), z3.Exists([y], x <= y)):
        with pytest.raises(InputError, match=r"strict|not a linear constraint"):
            Polyhedron.from_z3(wrong)


def test_whole_floats_are_points():
    assert list(NDD.from_points(numpy.array([[1.0, -2e3]], dtype=numpy.float32))) == [(1, -2000)]
    assert Polyhedron.from_generators("x", [2.0]).vertices == ((2,),)
    for wrong in (0.5, 2.0**53, float("nan"), float("inf")):
        with pytest.raises(InputError, match="not an integer"):
            NDD.from_points([wrong])

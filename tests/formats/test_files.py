"""Tables of points, and the files of cdd, lrs, LattE, Normaliz and integer programming."""

import json
from fractions import Fraction
from itertools import product

import numpy
import pytest
from PyNormaliz import Cone

from generators import box, seeds
from nddkit import NDD, InputError, Polyhedron

P = NDD.parse
POINTS = [(-20, 15), (10, 10), (15, 35), (30, 40)]
TRIANGLE = "{ [a, b] : a, b >= 0 and a + b <= 4 }"


def table(row, head="", foot=""):
    return head + "\n".join(row.format(*point, at=at) for at, point in enumerate(POINTS)) + foot


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (table("{} {}"), "_0 _1"),
        (table("  {:4}\t{}\r", "x\ty\r\n"), "x y"),
        (table("({}, {})", foot="\n"), "_0 _1"),
        (table('"{}","{}"', '\ufeff"x","y"\n'), "x y"),
        (table("{};{};", "Run 3, n = 4;;\n;;\nx;y;\n", "\n;;\n"), "x y"),
        (table("{},0;{},00", "sep=;\nx;y\n"), "x y"),
        (table("{:.18e} {:.18e}", "# x y\n"), "x y"),
        (table("{:.3f},{:.3f} # note", "# made by a script\n"), "_0 _1"),
        (table("{at},{},{}", ",x,y\n"), "x y"),
        (table("{at};{};{}", ";;\n;x;y\n"), "x y"),
        (table('"{at}" {} {}', '"x" "y"\n'), "x y"),
        (table("{},{}", "x,y\n(m),(m)\n\n"), "x y"),
        (str(numpy.array(POINTS, dtype=float)), "_0 _1"),
        (repr(numpy.array(POINTS)), "_0 _1"),
        (json.dumps(POINTS), "_0 _1"),
        (str(POINTS), "_0 _1"),
    ],
)
def test_tables(text, names, load):
    found = load(text)
    assert (list(found), found.variables) == (POINTS, tuple(names.split()))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",unit price,y\n0,10,5\n3,20,6\n", ("unit price", "y")),
        (",x,y\n3,20,6\n0,10,5\n", ("x", "y")),
        ('"","x","y"\n"a",10,5\n"b",20,6\n', ("x", "y")),
        (",,x,y\n2020-01-01,7,10,5\n2020-01-02,9,20,6\n", ("x", "y")),
        ("Unnamed: 0,x,y\n0,10,5\n3,20,6\n", ("x", "y")),
        (",0,1\n0,10,5\n3,20,6\n", ("_0", "_1")),
        ("   unit price  y\n0          10  5\n3          20  6", ("unit price", "y")),
        ("      x  y\n8    10  5\n113  20  6", ("x", "y")),
        ("      x  y\none  10  5\ntwo  20  6", ("x", "y")),
        ("    0  1\n0  10  5\n3  20  6", ("_0", "_1")),
        ('"x" "y"\n"4" 10 5\n"2" 20 6\n', ("x", "y")),
        (",x\n0,10\n3,20\n", ("x",)),
        ("    x\n0  10\n3  20", ("x",)),
        ("   unit price\n0          10\n1          20", ("unit price",)),
        ("   A long title\n10 5\n20 6", ("_0", "_1")),
        ("Vertices:\n10 5\n20 6", ("_0", "_1")),
        ("POINTS\n10\n20", ("POINTS",)),
    ],
)
def test_an_index_is_no_coordinate(text, names, load):
    found = load(text)
    assert (list(found), found.variables) == ([(10, 5)[: len(names)], (20, 6)[: len(names)]], names)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,0\n1.125,0\n0,-0.1\n",
        "(0, 0)\n(9/8, 0)\n(0, -1/10)\n",
        "x;y\n0;0\n1,125;0\n0;-0,1\n",
        f"0 0\n{9 / 8:.18e} 0\n0 {-0.1:.18e}",
        f"0\t0\n1.125\t0\n0\t{-0.1:.17g}",
    ],
)
def test_a_polyhedron_from_a_table_of_fractions(text, load):
    corners = {(0, 0), (Fraction(9, 8), 0), (0, Fraction(-1, 10))}
    assert set(load(text, kind=Polyhedron).vertices) == corners
    with pytest.raises(InputError, match=r"whole number|thousands"):
        load(text)


def test_a_polyhedron_does_not_guess_a_mark(load):
    for text in ("x;y\n1.500;2\n3;4", "x;y\n1.500;2\n3;0,5", "x\ty\n1,500\t2\n3\t4"):
        with pytest.raises(InputError, match="thousands"):
            load(text, kind=Polyhedron)


def test_four_points_are_no_automaton(nddkit, tmp_path):
    (tmp_path / "a").write_text("10 10\n20 15\n30 40\n15 35")
    assert nddkit("count", "a") == (0, "4\n", "")
    assert nddkit("list", "x = 1\n+2\n+3") == (0, "(6)\n", "")
    assert nddkit("count", "2\n0 0\n1 -> 1\n1 1\n") == (0, "1\n", "")


CDD = "H-representation\n{}begin\n3 3 rational\n4 -1 -1\n0 1 0\n0 0 1/2\nend\n{}"
MATRIX = "3 3\n4 -1 -1\n0 1 0\n0 0 1\n"
LP = "Maximize\n obj: a + b\nSubject To\n{}\nGeneral\n a b\nEnd\n"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (CDD.format("", ""), TRIANGLE),
        (CDD.format("* linearity 1 2 (\n", "*project 1 1\nmaximize 0 1 1\nits hull"), TRIANGLE),
        (CDD.format("linearity 1 1\n", ""), "a, b >= 0 and a + b = 4"),
        (CDD.format("", "equality 1 2"), "a = 0 and 0 <= b <= 4"),
        ("hull of a project\nnonnegative\nbegin\n1 3 real\n2.0 -.5\n-5e-1\nend", TRIANGLE),
        ("begin\n3 3 integer\n1 0 0\n1 4 0\n2 0 8\nend\nhull\n", TRIANGLE),
        ("V-representation\nbegin\n***** 3 rational\nV#1 B#1\n1 0 0\n1 4 0\n1 0 4\nend", TRIANGLE),
        ("V-representation\nlinearity 1 2\nbegin\n2 3 integer\n0 1 0\n0 1 1\nend", "a >= b"),
        ("V-representation\nbegin\n0 3 integer\nend", "a > b > a"),
        ("facets from the V-representation\n" + CDD.format("", ""), TRIANGLE),
        (CDD.format("", "now find the V-representation"), TRIANGLE),
        (CDD.format("", "").replace("0 1 0", "slack ineq: 1 3\n0 1 0\nslack ineq:"), TRIANGLE),
        ("1 3\n4 -1 -1\nnonnegative 2 1 2\n", TRIANGLE),
        (MATRIX + "linearity 1 1", "a, b >= 0 and a + b = 4"),
        (LP.format("c1: 0.1 a + 1e-1b\n < .4"), TRIANGLE),
        (LP.format("-1 <= a - b + 1 <= 2\n2 a =< 6"), "a, b >= 0 and -2 <= a - b <= 1 and a <= 3"),
        (LP.format("Bounds\na free\n-inf <= b <= 5\nb <= 3\na >= -1e+30"), "{ [a, b] : b <= 3 }"),
        ("\\ note\nMIN\nST\nbounds\n 1 >= a\n b = 2\nbin\n a\nsemi\nEND", "0 <= a <= 1 and b = 2"),
        (LP.format("st: >= -1\n d: __dummy = 0\n c: __dummy + a + b <= 4"), TRIANGLE),
        ("amb_space 3\npolytope 3\n0 0\n4 0\n0 4 /* ] */ LatticePoints", TRIANGLE),
        ("3\n2\n0 0\n4 0\n0 4\npolytope\n", TRIANGLE),
        ("amb_space auto vertices [[0,0,1] [8 0 2]; [0 4 1]]", TRIANGLE),
        ("amb_space 2 cone transpose 2 1 1 0 1 grading unit_vector 1", "a >= b >= 0"),
        ("amb_space 2 nonnegative inhom_inequalities 1 sparse 1..2:-1 3:4;", TRIANGLE),
        ("amb_space 2 constraints 1 1 1 = 4", "a, b >= 0 and a + b = 4"),
        ("amb_space 2 equations 1 1 1 inequalities 0", "a + b = 0"),
        (
            "amb_space 2 constraints 2 symbolic 1/2x[1]>=x[2]; -x[2] ~ 1 (3);",
            "a >= 2b and b % 3 = 2",
        ),
        ("amb_space 2 hom_constraints 1 2 <= 3 dehomogenization 0 1", "2a <= 3 and b = 1"),
        ("amb_space 2 offset 1 0 lattice 1 2 2", "a = b + 1 and b >= 0 and b mod 2 = 0"),
        ("amb_space 2 cone unit_matrix excluded_faces 1 1 0", "a > 0 and b >= 0"),
        ("amb_space 2 rees_algebra 1 2 expansion_degree 5", "a >= 2b >= 0"),
        ("amb_space 2\nsigns\n0 0\nequations 1\n1 1", "a + b = 0"),
        ("amb_space 2\nstrict_signs\n0 0\nequations 1\n1 1", "a + b = 0"),
        ("amb_space 2\nno_pos_orth_def\nparallel_threads 1\nequations 1\n1 1", "a + b = 0"),
        ("amb_space 2\npolyhedron 1\n1 2 0", "a > b > a"),
        ("amb_space auto\nnonnegative\ninequalities [[1,-1]]", "a >= b >= 0"),
        ("amb_space 2 constraints 1 symbolic (1/2)x[1] >= x[2];", "a >= 2b"),
        ("2 2\n1 0\n1 2\ncone", "0 <= b <= 2a"),
        ("1 2\n1 1\nstrict_inequalities\n", "a + b > 0"),
        ('{"variables": ["a", "b"], "vertices": [[0, 0], [4, 0], ["0/3", 4.0]]}', TRIANGLE),
    ],
)
def test_what_a_file_means(text, meaning, load):
    assert load(text) == P(meaning).project("a b") == load(text.replace("\n", "\r\n"))


def test_a_bare_matrix_needs_its_format(load):
    for text in (MATRIX, "2 2\n1 1\n3 -1", MATRIX.replace("0 1 0", "# x >= 0\n0 1.0 0")):
        with pytest.raises(InputError, match="--from"):
            load(text)
    assert load(MATRIX, "latte") == load("3 3\n1 0 0\n1 4 0\n2 0 8", "latte-vrep") == P(TRIANGLE)
    assert list(load(MATRIX, "points")) == [(0, 0, 1), (0, 1, 0), (4, -1, -1)]
    assert load("2 2\n1 1\n3 -1", "points").count() == load("1\n1\n2\n3").count() == 3
    assert load("1\n2\n3\n4").count() == 4
    assert list(load("Rays:\n1 0", "points")) == [(1, 0)]
    with pytest.raises(InputError, match="the format is one of"):
        load(MATRIX, "mps")


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("x,y\n1,2\n3,4.5", (3, 3), "4.5 is not a whole number"),
        ("1O,2\n3,4", (1, 1), "1O is not a number"),
        ("x,y\n#DIV/0!,2\n3,4", (2, 1), "is not a number"),
        ("x;y\n1.000;2\n3;4", (2, 1), "thousands"),
        ("1,2\n3\n5,6", (2, 1), "no number in its column 2"),
        ("15,0\n3", (1, 1), "not a number"),
        (",x,y\n0,10,\n3,20,", (1, 1), "2 names"),
        ("x,y,z\n1,2\n3,4", (1, 1), "3 names"),
        (CDD.format("", "project 1 2"), (8, 1), "project is not supported"),
        (CDD.format("linearity 1 4\n", ""), (2, 13), "from 1 to 3"),
        (CDD.format("linearity 1 1 2\n", ""), (2, 15), "longer than its count"),
        (CDD.format("", "").replace("3 3", "4 3"), (3, 1), "4 rows of 3 numbers, but 9"),
        (CDD.format("", "").replace("end", ""), (6, 8), "expected end"),
        (CDD.format("", "") * 2, (9, 1), "second matrix"),
        (LP.format("a + c <= 1"), (4, 5), "c is a real variable"),
        (LP.format("a + [ b ^ 2 ] <= 1"), (4, 5), "quadratic"),
        (LP.format("a = 1 -> b <= 1"), (4, 7), "indicator"),
        (LP.format("a >= 2 b + 1 >= 0"), (4, 8), "only a number stands on the right"),
        (LP.format("SOS\n s1: S1:: a:1"), (4, 1), "SOS is not supported"),
        ("NAME plan\nROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA", (1, 1), "MPS is not supported"),
        ("/* plan */\nmax: 3x;\nx <= 4;", (1, 1), "lp_solve"),
        ("Vertices / Rays:\n0 0 1\n1 0 1\n0 1 2", (1, 1), "PANDA's format is not supported"),
        ("Vertices:\n0 0\nRays:\n1 0\n0 1", (3, 1), "PANDA"),
        ("Names:\nx y\nInequalities:\n-x <= 0\nx + y <= 1", (3, 1), "PANDA"),
        ("Inequalities:\n-1 0 0\n1 1 -1", (1, 1), "PANDA"),
        ("Reduced Vertices:\n0 0\n1 0", (1, 1), "PANDA"),
        ("POINTS\n1 0 0\n1 1/2 0", (1, 1), "polymake"),
        ("_type Polytope\n\nINEQUALITIES\n1 0 0\n1 2 0", (3, 1), "polymake"),
        ("DIM = 2\nCONV_SECTION\n0 0\n1 0\nEND", (2, 1), "PORTA"),
        ("size = 3 x 3\n*Input Error: no number.\n begin\n m n\n end", (2, 1), "printed no matrix"),
        ("amb_space 2\nnumber_field min_poly (a^2 - 2)", (2, 1), "number_field is not supported"),
        ("inequalities 2\n1 0 0\n0 1 0", (1, 1), "expected amb_space"),
        ("amb_space 2\ncone 1\n1 2\n3 4", (4, 1), "too small"),
        ("amb_space 2\nlattice 1\n1/2 2", (2, 1), "whole numbers"),
        ("amb_space 2\nconstraints 1 symbolic\nx[3] >= 0;", (3, 1), "no variable"),
    ],
)
def test_refusals_name_cause_and_place(text, place, message, load):
    with pytest.raises(InputError, match=message) as caught:
        load(text)
    assert (caught.value.line, caught.value.column) == place


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("x,name\n1,one\n2,two", NDD, "name has no number"),
        ("1.23457E+15\n2", NDD, "rounded"),
        (LP.format("Bounds\n a <= -1"), NDD, "keeps its lower bound 0"),
        ("*Input Error: none.\nH-representation\nbegin\n0 3 real\nend", NDD, "Input Error"),
        (CDD.format("", "*Tree truncated at depth 0"), Polyhedron, "rows may be missing"),
        ("begin\n3 3 real\n5 -1 -1.666666667E+00\n0 1 0\n0 0 1\nend", NDD, "write -5/3"),
        ("amb_space 1 congruences 1 1 2", Polyhedron, "congruences are left out"),
        ('{"variables": ["x"], "vertices": [[1]], "equalities": [[0, 1]]}', Polyhedron, "match"),
    ],
)
def test_warnings(text, kind, message, load):
    with pytest.warns(UserWarning, match=message):
        load(text, kind=kind)


def test_a_polyhedron_keeps_its_fractions_and_real_variables(load):
    shape = load("min\n x\nst\n 2 x + y <= 1.5\nend", kind=Polyhedron)
    assert shape.vertices == ((0, 0), (0, Fraction(3, 2)), (Fraction(3, 4), 0))
    assert load("0,0\n1,1\n4,0\n0,4", kind=Polyhedron) == Polyhedron.parse(TRIANGLE)
    with pytest.raises(InputError, match="no polyhedron"):
        load("msd_2\n0 1\n", kind=Polyhedron)


@pytest.mark.filterwarnings("ignore:.*relaxation")
def test_what_is_written_reads_back(load):
    for rng in seeds(25):
        names = rng.sample(["x", "e1", "end", "x[1]", "a begin", "größe", "v0", "_1", "free"], 2)
        vertices, rays, lines = (
            [[Fraction(rng.randint(-9, 9), rng.randint(1, 2)) for _ in names] for _ in range(count)]
            for count in (rng.randint(1, 4), rng.randint(0, 2), rng.randint(0, 1))
        )
        shape = Polyhedron.from_generators(names, vertices, rays, lines)
        shape &= Polyhedron.from_constraints(names, [(rng.choice([10**25, -4]), 1, 0)])
        for text in (shape.to_lp(), shape.to_cdd(), shape.to_cdd("ext"), shape.to_smtlib()):
            found = load(text, kind=Polyhedron)
            assert (found, found.variables) == (shape, shape.variables), text
            assert load(text) == NDD.from_polyhedron(shape)


def test_normaliz_agrees(load):
    """Normaliz gives the same cone and lattice, also where it assumes the positive orthant."""
    for rng in seeds(40):
        kinds = rng.sample(["cone", "subspace", "inequalities", "equations", "congruences"], 2)
        kinds += [rng.choice(["lattice", "saturation"])] * rng.randint(0, 1)
        items = {
            kind: [
                [rng.choice([-3, -2, -1, 1, 2, 3]) for _ in range(3)]
                + [3] * (kind == "congruences")
                for _ in range(rng.randint(2, 3) if kind in ("cone", "lattice") else 1)
            ]
            for kind in kinds
        }
        ours = load("amb_space auto\n" + "\n".join(f"{k} {rows}" for k, rows in items.items()))
        cone = Cone(**items)
        facets, equations, congruences = (
            cone.SupportHyperplanes(),
            cone.Equations(),
            cone.Congruences(),
        )
        for x in box(3, 3):
            assert (x in ours) == (
                all(numpy.dot(row, x) >= 0 for row in facets)
                and not any(numpy.dot(row, x) for row in equations)
                and not any(numpy.dot(row[:-1], x) % row[-1] for row in congruences)
            )


def test_an_lp_file_has_its_own_objective(nddkit, tmp_path):
    text = LP.format("3 a + 5 b <= 31").replace("a + b", "1.5 a + 2.25 b - 1")
    (tmp_path / "a.lp").write_text(text)
    points = [(a, b) for a, b in product(range(11), repeat=2) if 3 * a + 5 * b <= 31]
    best = max(Fraction(6 * a + 9 * b, 4) - 1 for a, b in points)
    assert nddkit("max", "a.lp")[1].split()[0] == str(best)
    assert nddkit("max", "a.lp", "b")[1].split()[0] == "6"
    status, output, errors = nddkit("min", "a.lp", "--json")
    assert (status, json.loads(output)["value"], "asks for the maximum" in errors) == (0, -1, True)
    assert "only an LP file" in nddkit("max", "x < 3")[2]

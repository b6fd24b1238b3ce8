"""Polyhedra against PPL, and their exports read back by the real tools."""

from fractions import Fraction

import islpy as isl
import ppl
import pytest
import z3

from generators import box, seeds
from nddkit import NDD, InputError, Polyhedron
from nddkit.formats.prefix import z3_script
from nddkit.polyhedra import duality
from oracles import isl_window, through_cddlib, window

NAMES = ["x", "y", "z"]


def vectors(rng, most, width=3, least=0):
    return [[rng.randint(-2, 2) for _ in range(width)] for _ in range(rng.randint(least, most))]


def polyhedron(rng):
    if rng.random() < 0.4:
        return Polyhedron.from_constraints(NAMES, vectors(rng, 5, 4), vectors(rng, 1, 4))
    points = [[Fraction(x, rng.choice([1, 1, 2])) for x in v] for v in vectors(rng, 5, least=1)]
    return Polyhedron.from_generators(
        NAMES, points, vectors(rng, 1), vectors(rng, rng.choice([0, 0, 1]))
    )


def to_ppl(shape):
    result = ppl.C_Polyhedron(3)
    for b, *a in shape.inequalities:
        result.add_constraint(ppl.Linear_Expression(a, b) >= 0)
    for b, *a in shape.equalities:
        result.add_constraint(ppl.Linear_Expression(a, b) == 0)
    result.minimized_generators()
    return result


def test_operations_agree_with_ppl(engine):
    for rng in seeds(200 if engine == "compiled" else 60):
        a, b = polyhedron(rng), polyhedron(rng)
        joined, met = to_ppl(a), to_ppl(a)
        joined.poly_hull_assign(to_ppl(b))
        met.intersection_assign(to_ppl(b))
        assert to_ppl(a.join(b)) == joined
        assert to_ppl(a & b) == met
        assert (a <= b, a == b) == (to_ppl(b).contains(to_ppl(a)), to_ppl(a) == to_ppl(b))
        assert a.dimension == (to_ppl(a).affine_dimension() if a else -1)
        assert len(a.vertices + a.rays + a.lines) == len(to_ppl(a).minimized_generators())
        assert len(a.inequalities + a.equalities) == len(to_ppl(a).minimized_constraints())


def test_widening_agrees_with_ppl():
    for rng in seeds(300):
        old = polyhedron(rng)
        new = old.join(Polyhedron.from_generators(NAMES, vectors(rng, 2, least=1)))
        expected = to_ppl(new)
        expected.H79_widening_assign(to_ppl(old))
        assert to_ppl(old.widen(new)) == expected, f"{old!r} widened by {new!r}"


def test_equal_polyhedra_print_and_hash_alike():
    for rng in seeds(100):
        a = polyhedron(rng)
        twice = [*a.inequalities, *([3 * x for x in row] for row in a.inequalities)]
        b = Polyhedron.from_constraints(NAMES, twice, a.equalities)
        c = Polyhedron.from_generators(NAMES, a.vertices, a.rays, a.lines)
        assert str(a) == str(b) == str(c)
        turned = Polyhedron.from_constraints(["w", *NAMES[::-1]]) & a
        assert turned == a
        assert hash(turned) == hash(a)


def test_integer_points_and_exports():
    for rng in seeds(40):
        shape = polyhedron(rng)
        inside = [point for point in box(3, 2) if point in shape]
        assert isl_window(isl.Set(shape.to_isl()), 2) == inside
        if max((abs(x) for row in shape.inequalities for x in row[1:]), default=0) < 9:
            assert window(NDD.from_polyhedron(shape), 2) == inside
        script = {}
        exec(z3_script(shape.variables, shape.inequalities, shape.equalities, {}), script)
        forms = [shape.to_z3(), z3.And(z3.parse_smt2_string(shape.to_smtlib())), script["hull"]]
        for point in rng.sample(list(box(3, 2)), 5) + inside[:5]:
            values = list(zip(z3.Ints(NAMES), map(z3.IntVal, point), strict=True))
            assert {z3.is_true(z3.simplify(z3.substitute(f, values))) for f in forms} == {
                point in shape
            }


def test_cdd_files_are_read_back_by_cddlib(tmp_path):
    for rng in seeds(30):
        shape = polyhedron(rng)
        for kind in ("ine", "ext") if shape else ("ine",):
            representation, rows, linear = read_with_cddlib(shape.to_cdd(kind), tmp_path)
            plain, both = (
                [row for i, row in enumerate(rows) if (i in linear) == k] for k in (False, True)
            )
            if representation == "H":
                assert Polyhedron.from_constraints(NAMES, plain, both) == shape
            else:
                points, rays = ([row[1:] for row in plain if row[0] == k] for k in (1, 0))
                assert (
                    Polyhedron.from_generators(NAMES, points, rays, [row[1:] for row in both])
                    == shape
                )


def read_with_cddlib(text, folder):
    lines = [line.split() for line in through_cddlib(text, folder).splitlines()]
    linear = {int(i) - 1 for line in lines if line[:1] == ["linearity"] for i in line[2:]}
    rows = lines[lines.index(["begin"]) + 2 : lines.index(["end"])]
    return lines[0][0][0], [list(map(Fraction, row)) for row in rows], linear


def test_awkward_names_stay_names():
    names = ["a b", "and", "x'", "v0", "1) (assert false", "<i>é</i>"]
    shape = Polyhedron.from_constraints(names, [(1, 1, 2, 3, 4, 5, 6)])
    assert isl.Set(shape.to_isl()).dim(isl.dim_type.set) == 6
    assert "<i>" not in shape._repr_html_()
    readable = Polyhedron.from_constraints([n for n in names if n != "and"], [(1, 1, 1, 1, 1, 1)])
    assert NDD.from_smtlib(readable.to_smtlib()).convex_hull() == readable


def test_generators_may_wait():
    for rng in seeds(60):
        if whole := polyhedron(rng):
            waiting = Polyhedron(whole.variables, None, whole._constraints)
            assert waiting == Polyhedron.from_constraints(["w", *NAMES[::-1]]) & whole
            assert (waiting.dimension, waiting.to_isl()) == (whole.dimension, whole.to_isl())
            assert "_generators" not in vars(waiting)
            assert (str(waiting), hash(waiting)) == (str(whole), hash(whole))


def test_large_conversions_by_cdd_run_in_a_child_process(monkeypatch):
    monkeypatch.setenv("NDDKIT_ENGINE", "automata-lib")
    points = [(10**5000, 0), (0, 1), (0, 0), (1, 0)]
    assert Polyhedron.from_generators("x y", points).vertices == ((0, 0), (0, 1), (10**5000, 0))
    expected = Polyhedron.from_generators(NAMES, box(3, 1))
    monkeypatch.setattr(duality, "_QUICK_WORK", 0)
    assert Polyhedron.from_generators(NAMES, box(3, 1)) == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Polyhedron.from_generators("x", [(0.1,)]), "not exact"),
        (lambda: Polyhedron.from_generators("x", rays=[(1,)]), "need a vertex"),
        (lambda: Polyhedron.from_constraints("x y", [(1, 2)]), "inequality 1 has 2 entries"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()

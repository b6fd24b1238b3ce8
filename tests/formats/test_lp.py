"""LP files in the spelling of each solver that writes them."""

import re
from fractions import Fraction

import pytest

from generators import seeds
from nddkit import NDD, InputError, Polyhedron
from nddkit.formats.files import lp

P = NDD.parse
pytestmark = pytest.mark.filterwarnings("error")


def program(rows, bounds="", names="x y", objective="x + y"):
    sections = f"Subject To\n {rows}\nBounds\n {bounds}\nGenerals\n {names}\nEnd\n"
    return f"Maximize\n obj: {objective}\n{sections}"


def test_a_double_in_full_is_the_decimal_that_was_typed(nddkit, tmp_path, load):
    row = "+0.10000000000000001 x <= +0.29999999999999999"
    (tmp_path / "a.lp").write_text(program(row, names="x", objective="+1 x"))
    assert nddkit("max", "a.lp") == (0, "3\nat x = 3\n", "")
    for rng in seeds(50):
        a = Fraction(rng.randint(1, 99999), 10 ** rng.randint(0, 5))
        model = lp.read(program(f"{float(a):.17g} x + y = {float(7 * a):.17g}"))
        (constant, weight, _), *_ = model.equalities
        assert constant == -7 * weight
    for digits in ("12345678901234567", "12345678901234567.0", "1.23456789012345671234e+16"):
        assert load(program(f"x + y <= {digits}")).maximum("x").value == 12345678901234567


@pytest.mark.parametrize(
    ("decimal", "fraction"),
    [
        ("0.666666666666667", "2/3"),
        ("0.66666666666666663", "2/3"),
        ("0.666666666667", "2/3"),
        ("0.142857", "1/7"),
        ("0.30000000000000004", "3/10"),
        ("0.219999999999999", "11/50"),
    ],
)
def test_a_rounded_fraction_is_named(decimal, fraction, load):
    with pytest.warns(UserWarning, match=f"line 4, column 2: .* write {fraction} instead"):
        found = load(program(f"{decimal} x + y <= 2"))
    typed = Fraction(repr(float(decimal)))
    assert found.maximum("x").value == 2 // typed
    assert load(program(f"{fraction} x + y <= 2")).maximum("x").value == 2 // Fraction(fraction)


@pytest.mark.parametrize(
    "decimal", ["0.999999", "0.000001", "3.14159265358979", "0.1250000", ".33"]
)
def test_other_decimals_pass_in_silence(decimal, load):
    assert load(program(f"{decimal} x + y <= 2")).maximum("x").value == 2 // Fraction(decimal)


@pytest.mark.parametrize("bound", ["1E+30", "1e30", "1.0E20", "+Inf", "INFINITY"])
def test_infinite_bounds(bound, load):
    text = program("y = 0", f"-{bound.lstrip('+')} <= x <= {bound}")
    assert load(text) == P("{ [x, 0] }")


def test_a_very_long_bound(load):
    with pytest.warns(UserWarning, match="keeps its lower bound 0, above -999"):
        assert load(program("y = 0", "x <= -" + "9" * 5000)).is_empty()
    assert load(program("y = 0", "x >= -" + "9" * 5000)).minimum("x").value == 1 - 10**5000


@pytest.mark.parametrize(
    ("row", "bounds"),
    [
        ("c1: x + y - Rgc1 = 2", "0 <= Rgc1 <= 3"),
        ("c1#0: x + y - Rgc1#0 = 5", "-3 <= Rgc1#0 <= 0"),
        ("R0: x + y + RgR0 = 5", "RgR0 <= 3"),
        ("c: + x + y - ~r_1 = 2", "0 <= ~r_1 <= 3"),
        ("c: x + y - Rgc = 2\n x + y <= 5", ""),
    ],
)
def test_ranged_rows(row, bounds, load):
    found = load(program(row, bounds))
    assert (found, found.variables) == (P("x, y >= 0 and 2 <= x + y <= 5"), ("x", "y"))


def test_a_users_variable_is_no_slack(load):
    for rows in ("c: x + y - Rgas = 2", "c: x + y - Rgc = 2\n d: Rgc + x <= 1", "c: x - Rgc <= 2"):
        with pytest.raises(InputError, match="real variable"):
            load(program(rows))
    assert load(program("c: x + y - Rgc = 2", names="x y Rgc")).variables == ("x", "y", "Rgc")


@pytest.mark.parametrize("one", ["Constant", "ONE_VAR_CONSTANT"])
def test_a_variable_that_carries_the_constant(one, nddkit, tmp_path):
    text = program("x + 2 y <= 4", f"{one} = 1", objective=f"x + 2.5 {one}")
    (tmp_path / "a.lp").write_text(text)
    assert nddkit("max", "a.lp") == (0, "13/2\nat x = 4, y = 0\n", "")


@pytest.mark.parametrize(
    "name", ["x[-1]", "x(0, 1)", "x[(0, -1)]", "end", "bin", "min", "st", "free", "inf", "semi"]
)
def test_names_that_solvers_write(name, load):
    text = program(
        f"1: {name} + y <= 4\n c[0, -1]: y - {name} <= 9\n {name} >= -2",
        f"0 <= y <= 4\n {name} free",
        f"y\n {name}",
        f"\n {name} + y",
    )
    meant = P("{ [x, y] : x >= -2 and 0 <= y <= 4 and x + y <= 4 }").rename(x=name)
    assert load(text) == load(text.replace(" ", "\t").replace(",\t", ", ")) == meant


def test_a_keyword_at_the_margin_beside_a_variable_of_its_name(load):
    highs = "max\n obj: +1 bin +1 x\nst\nbounds\n x <= 2\n end <= 0\n"
    highs += "bin\n bin\ngen\n x\n end\nend\n"
    pulp = "\\* m *\\\nMaximize\nOBJ: bin + x\nSubject To\nc: end <= 0\nBounds\n 0 <= x <= 2\n"
    pulp += "Generals\nend\nx\nBinaries\nbin\nEnd\n"
    meant = P("0 <= bin <= 1 and 0 <= x <= 2 and end = 0")
    assert load(highs) == load(pulp) == meant
    assert load(program("x <= 1", names="x\n Generals\n y")).variables == ("x", "y")
    assert load("Max\n x\n  st\n x <= 2\n  gen\n x\n  end") == P("0 <= x <= 2")


@pytest.mark.parametrize("bounds", ["x <= 3", "x free", "-1 <= x <= 1"])
def test_a_binary_variable_with_wider_bounds(bounds, load):
    with pytest.warns(UserWarning, match="x is Binary.*General"):
        found = load(program("y = 0", bounds, "y\nBinary\n x"))
    assert list(found) == [(0, 0), (1, 0)]


def test_a_polyhedron_is_the_relaxation(load):
    with pytest.warns(UserWarning, match="relaxation.*convex_hull"):
        shape = load(program("2 x + 2 y <= 1"), kind=Polyhedron)
    assert (Fraction(1, 2), 0) in shape


@pytest.mark.parametrize("names", ["e E", "ee e1", "scenario gens", "subject such", "lazy user"])
def test_names_that_a_solver_would_misread_are_not_written(names, load):
    shape = Polyhedron.from_constraints(names, [(3, 1, -2)])
    body = re.sub(r"\\.*", "", text := shape.to_lp())
    assert not set(names.split()) & set(body.split())
    assert load(text) == NDD.from_polyhedron(shape)

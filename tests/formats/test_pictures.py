"""Plots and drawings. What lies on the axes is compared with brute force."""

import itertools
import math
import xml.etree.ElementTree as ElementTree
from collections import Counter
from fractions import Fraction
from random import Random

import pytest
from matplotlib.figure import Figure
from PIL import Image

from nddkit import NDD, InputError, LimitExceeded, Polyhedron, Relation
from nddkit.cli import main
from nddkit.formats import drawing, figures


def plotted(value, *variables, **options):
    axes = value.plot(*variables, axes=Figure(), **options)
    axes.figure.draw_without_rendering()
    return axes, marks(axes)


def marks(axes):
    if axes.name != "3d":
        return {c.get_label(): sorted(map(tuple, c.get_offsets())) for c in axes.collections}
    scattered = [c for c in axes.collections if hasattr(c, "_offsets3d")]
    return {c.get_label(): sorted(zip(*c._offsets3d, strict=True)) for c in scattered}


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def arrows(axes):
    return sorted((each.xyann, each.xy) for each in axes.texts)


def edges(axes, style):
    found = (line for line in axes.lines if line.get_linestyle() == style)
    ends = (tuple(sorted(zip(*line.get_data_3d(), strict=True))) for line in found)
    return sorted(filter(None, ends))


def grid(*sides):
    return list(itertools.product(*(range(low, high + 1) for low, high in sides)))


def test_a_plot_shows_the_members_and_the_vertices():
    ndd = NDD.parse("x, y >= 0 and 3x + 5y <= 31")
    axes, shown = plotted(ndd)
    members = [(x, y) for x, y in grid((0, 31), (0, 31)) if 3 * x + 5 * y <= 31]
    assert shown == {"members": members, "vertices": list(ndd.convex_hull().vertices)}
    assert set(map(tuple, axes.patches[0].get_xy())) == set(ndd.convex_hull().vertices)
    assert legend(axes) == ["closed convex hull", "members", "vertices"]


def test_projection_window_and_rays():
    axes, shown = plotted(NDD.parse("x >= 0 and y = 2x and z = 3x"), "z x", window=[(0, 9), (0, 3)])
    assert shown["members"] == [(0, 0), (3, 1), (6, 2), (9, 3)]
    assert (axes.get_xlabel(), axes.get_ylabel(), legend(axes)[-1]) == ("z", "x", "rays")
    [(tail, (z, x))] = arrows(axes)
    assert tail == (0, 0) and z == pytest.approx(3 * x) and x > 0


def test_three_dimensions():
    axes, shown = plotted(NDD.parse("0 <= x, y, z <= 2 and (x + y + z) mod 2 = 0"))
    assert shown["members"] == [p for p in grid(*[(0, 2)] * 3) if sum(p) % 2 == 0]
    pairs = itertools.combinations(itertools.product((0, 2), repeat=3), 2)
    assert edges(axes, "-") == [pair for pair in pairs if math.dist(*pair) == 2]
    assert (edges(axes, ":"), axes.get_zlabel()) == ([], "z")


def test_the_window_cuts_a_solid_open():
    axes, _ = plotted(Polyhedron.parse("x, y, z >= 0"), window=[(0, 20)] * 3)
    assert edges(axes, "-") == [((0, 0, 0), end) for end in [(0, 0, 21), (0, 21, 0), (21, 0, 0)]]
    assert len(edges(axes, ":")) == 6


def test_an_arrow_in_space_follows_the_view():
    axes, shown = plotted(Relation.parse("{ [0, 0, 0] -> [1, 2, 3] }"))
    assert shown["inputs and outputs"] == [(0, 0, 0), (1, 2, 3)]
    for angle in (10, 130):
        axes.view_init(30, angle)
        axes.figure.draw_without_rendering()
        [arrow] = axes.texts
        ends = [system(None).transform((0, 0)) for system in (arrow.anncoords, arrow.xycoords)]
        dots = axes.transData.transform(axes.collections[0].get_offsets())
        assert sorted(map(tuple, ends)) == [pytest.approx(x) for x in sorted(map(tuple, dots))]


def test_a_polygon_is_filled_in_the_order_of_its_boundary():
    source = Random(1)
    for _ in range(12):
        points = [[Fraction(source.randint(-20, 20), 7) for _ in "xy"] for _ in range(9)]
        shape = Polyhedron.from_generators("x y", points)
        corners = shape.plot(axes=Figure()).patches[0].get_xy()
        twice = sum(a[0] * b[1] - a[1] * b[0] for a, b in itertools.pairwise(corners))
        assert abs(twice) / 2 == pytest.approx(float(shape.volume()))


def test_a_polyhedron_keeps_its_fractions():
    axes, shown = plotted(Polyhedron.parse("x, y, z >= 0 and 2x + 4y + z <= 1"), "y x")
    assert shown == {"vertices": [(0, 0), (0, 0.5), (0.25, 0)]}
    assert legend(axes) == ["polyhedron", "vertices"] and axes.get_xlim()[1] < 0.3
    axes, shown = plotted(Polyhedron.from_generators("x", [5, 5 + Fraction(1, 10**400)]))
    assert axes.get_xlabel() == "x - 5, in units of 10^-401"
    assert shown == {"vertices": [(0, 0), (10, 0)]}


def test_huge_sets_get_a_window_that_floats_can_show():
    axes, shown = plotted(NDD.parse("10^400 <= x <= 10^400 + 2"))
    assert shown["members"] == [(0, 0), (1, 0), (2, 0)]
    assert "401 digits" in axes.get_xlabel()
    axes, shown = plotted(NDD.parse("0 <= x <= y <= 10^400"))
    assert any(label.endswith("at random)") for label in shown)


@pytest.mark.parametrize(
    "text",
    ["x < x", "{ [x, y] }", "{ [3, 4] }", "x = 2y", "{ [x, y, z] }", "{ [1, 2, 3] }", "x = y = z"],
)
def test_degenerate_shapes(text):
    ndd = NDD.parse(text)
    assert ("members" in plotted(ndd)[1]) == bool(ndd)
    axes = plotted(ndd.convex_hull())[0]
    assert legend(axes)[0] == "polyhedron" if ndd else axes.get_title() == "no points"


def test_a_relation_is_drawn_as_arrows():
    relation = Relation.parse("[n] -> { [i, j] -> [j, i] : 0 <= i <= j < n }")
    axes, shown = plotted(relation.fix(n=3))
    assert arrows(axes) == [((i, j), (j, i)) for i, j in grid((0, 2), (0, 2)) if i < j]
    assert shown["related to itself"] == [(0, 0), (1, 1), (2, 2)]
    assert "pairs" in legend(axes)
    axes, _ = plotted(relation, "j", window=[(1, 3)])
    assert arrows(axes) == [((2, 0), (1, 0)), ((3, 0), (1, 0)), ((3, 0), (2, 0))]
    assert "pairs within the window, for some n" in legend(axes)


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("{ [x] -> [y] : x < y }", lambda x, y: x < y),
        ("{ [x] -> [x + 100] : 0 <= x < 10^30 }", lambda x, y: y == x + 100 and x >= 0),
        ("{ [x] -> [2x] : x > 0 and x mod 50 = 0 }", lambda x, y: y == 2 * x and x % 50 == 0),
    ],
)
def test_a_large_relation_shows_all_pairs_of_a_small_window(text, holds):
    axes = Relation.parse(text).plot(axes=Figure())
    low, high = axes.get_xlim()
    inside = grid(*[(math.ceil(low), math.floor(high))] * 2)
    assert arrows(axes) == [((x, 0), (y, 0)) for x, y in inside if x != y and holds(x, y)]
    assert 6 <= len(axes.texts) <= 150 and "pairs within the window" in legend(axes)


def test_too_many_arrows_are_sampled():
    axes = Relation.parse("{ [x] -> [y] : x < y }").plot(window=[(0, 40)], axes=Figure())
    assert Counter(Counter(arrows(axes)).values()) == {1: 600}
    assert legend(axes)[-1].endswith("(600 at random)")


def test_fixing_parameters():
    relation = Relation.parse("[n, m] -> { S[i] -> T[i + m] : 0 <= i < n }")
    assert relation.fix({"n": 4}) == Relation.parse("[m] -> { S[i] -> T[i + m] : 0 <= i < 4 }")
    assert list(relation.fix(n=2, m=7).to_set()) == [(0, 7), (1, 8)]
    assert relation.fix(n=2, m=7).describe().startswith("{ S[i] -> T[")


STEP = Relation.parse("[n] -> { [x] -> [y] : y = x + n }")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: plotted(NDD.parse("w < x < y < z")), "one to three variables"),
        (lambda: plotted(NDD.parse("x < y"), window=[(0, 1)]), "needs 2 ranges"),
        (lambda: plotted(Polyhedron.parse("x > 0"), window=[(0, 0.5)]), "needs one range"),
        (lambda: NDD.parse("x < y < z").plot(axes=Figure().subplots()), "projection='3d'"),
        (lambda: NDD.parse("x < y").plot(axes="x y"), "takes matplotlib axes"),
        (lambda: plotted(Relation.parse("{ [i, j] -> [i + j] }")), r"to_set\(\).plot"),
        (lambda: plotted(STEP, "y"), r"y is not one of the variables \[x\]"),
        (lambda: STEP.fix(x=1), "only parameters"),
        (lambda: STEP.fix(m=1), r"variables \[n, x, y\]"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()


@pytest.mark.parametrize(
    ("words", "labels", "count"),
    [
        (["--fix", "n=2"], ("x", ""), 4),
        (["--fix", "n=2", "--axes", "x", "--window", "0:3"], ("x", ""), 2),
        (["--fix", "n=2", "--window", "0:9,0:9"], ("x", "y"), 0),
        (["--fix", "n=2", "--axes", "y,x"], ("y", "x"), 0),
        (["--fix", "n=2,x=1"], ("y", ""), 0),
    ],
)
def test_the_command_draws_arrows_unless_it_is_asked_for_points(words, labels, count, monkeypatch):
    saved = []
    monkeypatch.setattr(figures, "save", lambda figure, path: saved.extend(figure.axes))
    assert (
        main(["plot", "[n] -> { [x] -> [y] : y = x + n and 0 <= x < 4 }", "-o", "a.png", *words])
        == 0
    )
    [axes] = saved
    assert ((axes.get_xlabel(), axes.get_ylabel()), len(axes.texts)) == (labels, count)


@pytest.mark.parametrize("command", ["plot", "draw"])
def test_files_have_the_format_of_their_names(command, tmp_path):
    for form in ("png", "pdf", "svg"):
        assert main([command, "0 <= x <= y <= z", "-o", str(tmp_path / f"a.{form}")]) == 0
    with Image.open(tmp_path / "a.png", formats=["PNG"]) as picture:
        assert picture.convert("L").getextrema() == (0, 255)
    document = (tmp_path / "a.pdf").read_bytes()
    assert document.startswith(b"%PDF") and document.rstrip().endswith(b"%%EOF")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["draw", "x > 0", "--format", "png"], "add -o"),
        (["draw", "x > 0", "-o", "a.jpg"], "must end in"),
        (["plot", "x > n", "-o", "a.png", "--fix", "n"], "NAME=INTEGER"),
        (["plot", "x > n", "-o", "a.png", "--fix", "n=1,n=2"], "twice"),
        (["plot", "x > n", "-o", "a.png", "--fix", "m=1"], "not one of the variables"),
    ],
)
def test_mistakes_leave_no_file(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_names_stay_text():
    name = '$\\frac{<b>&amp;"\\N$'
    ndd = NDD.from_points([(1, 0, 2)], [name, "y", "z"])
    assert plotted(ndd)[0].get_xlabel() == name
    assert name in legend(plotted(Relation.from_set(ndd, "y", "z"))[0])[-1]
    drawn = ElementTree.fromstring(drawing.render(ndd.to_dot(), "svg"))
    assert name in "".join(drawn.itertext())


def test_the_adder_is_drawn_as_in_the_paper():
    dot = NDD.parse("x, y >= 0 and x + y = z").to_dot()
    assert 'q0 -> q0 [label="(0,0,0)\\n(0,1,1)\\n(1,0,1)"]' in dot
    assert 'q1 -> q0 [label="(0,0,1)"]' in dot
    assert dot.count("peripheries=2") == 1


def test_a_huge_automaton_is_not_drawn():
    with pytest.raises(LimitExceeded, match="states to draw"):
        NDD.parse("x mod 1001 = 0").to_dot()


def test_a_second_set_is_whole_and_has_its_own_colour():
    first, _ = plotted(NDD.parse("0 <= x <= y <= 6"))
    first.plot([1, 2], [3, 4], label="the user's own")
    axes = NDD.parse("5 <= x, y <= 9").plot(axes=first)
    found = marks(axes)
    assert found["members"] == [(x, y) for x, y in grid((0, 6), (0, 6)) if x <= y]
    assert found["2: members"] == grid((5, 9), (5, 9))
    assert all(low < 0 and high > 9 for low, high in (axes.get_xlim(), axes.get_ylim()))
    dots = [c for c in axes.collections if c.get_label().endswith("members")]
    assert len({tuple(c.get_facecolor()[0]) for c in dots}) == len(dots) == 2
    assert {"members", "2: members", "the user's own"} < set(legend(axes))


def test_a_second_set_follows_the_axes():
    first, _ = plotted(NDD.parse("x >= 0 and y = 0"))
    axes = NDD.parse("{ [y, x] : y = 1 and x = 60 }").plot(axes=first)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x", "y")
    assert marks(axes)["2: members"] == [(60, 1)]
    assert (60, 0) in marks(axes)["members"]
    Polyhedron.parse("y = 1 and z = 2").plot(axes=axes)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x, z", "y")
    axes.clear()
    assert legend(NDD.parse("a = b = 0").plot(axes=axes))[0] == "closed convex hull"

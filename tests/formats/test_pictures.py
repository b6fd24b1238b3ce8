"""Plots, drawings and notebook display."""

import xml.etree.ElementTree as ElementTree

import pytest

from nddkit import NDD, InputError, LimitExceeded
from nddkit.formats import drawing, plotting


def plotted(ndd, *variables, **options):
    axes = ndd.plot(*variables, axes=plotting.offscreen_axes(), **options)
    assert plotting.render(axes, "png").startswith(b"\x89PNG")
    marks = {each.get_label(): sorted(map(tuple, each.get_offsets())) for each in axes.collections}
    return axes, marks


def test_a_plot_shows_the_members_and_the_vertices():
    ndd = NDD.parse("x, y >= 0 and 3x + 5y <= 31")
    axes, marks = plotted(ndd)
    assert marks == {"members": list(ndd), "vertices": list(ndd.convex_hull().vertices)}
    assert set(map(tuple, axes.patches[0].get_xy())) == set(ndd.convex_hull().vertices)


def test_projection_window_and_rays():
    axes, marks = plotted(NDD.parse("x >= 0 and y = 2x and z = 3x"), "z x", window=[(0, 9), (0, 3)])
    assert marks["members"] == [(0, 0), (3, 1), (6, 2), (9, 3)]
    assert (axes.get_xlabel(), axes.get_ylabel(), len(axes.texts)) == ("z", "x", 1)
    with pytest.raises(InputError, match="one or two variables"):
        plotted(NDD.parse("x < y < z"))


def test_huge_sets_get_a_window_that_floats_can_show():
    axes, marks = plotted(NDD.parse("10^400 <= x <= 10^400 + 2"))
    assert marks["members"] == [(0, 0), (1, 0), (2, 0)]
    assert "401 digits" in axes.get_xlabel()
    axes, marks = plotted(NDD.parse("0 <= x <= y <= 10^400"))
    assert any(label.endswith("at random)") for label in marks)


@pytest.mark.parametrize("text", ["x < x", "{ [x, y] }", "{ [3, 4] }", "x = 2y"])
def test_degenerate_sets(text):
    ndd = NDD.parse(text)
    assert ("members" in plotted(ndd)[1]) == bool(ndd)


def test_names_stay_text():
    name = '$\\frac{<b>&amp;"\\N'
    ndd = NDD.from_points([(1, 0)], [name, "y"])
    assert plotted(ndd)[0].get_xlabel() == name
    assert "<b>" not in ndd._repr_html_()
    assert name in "".join(ElementTree.fromstring(drawing.to_svg(ndd.to_dot())).itertext())


def test_the_adder_is_drawn_as_in_the_paper():
    dot = NDD.parse("x, y >= 0 and x + y = z").to_dot()
    assert 'q0 -> q0 [label="(0,0,0)\\n(0,1,1)\\n(1,0,1)"]' in dot
    assert 'q1 -> q0 [label="(0,0,1)"]' in dot
    assert dot.count("peripheries=2") == 1


def test_a_huge_automaton_is_not_drawn():
    with pytest.raises(LimitExceeded, match="states to draw"):
        NDD.parse("x mod 1001 = 0").to_dot()


def test_short_and_rich_displays():
    ndd = NDD.parse("0 <= x <= y <= 10^5000")
    assert len(repr(ndd)) < 60
    assert len(repr(ndd.convex_hull())) < 200
    assert "(0, 0), (0, 1), (1, 1)" in NDD.parse("0 <= x <= y <= 1")._repr_html_()

"""Pictures of a polyhedron, of a set with its hull, and of a count."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from random import Random
from typing import Any

from nddkit.errors import InputError
from nddkit.formats import figures
from nddkit.formats.figures import Canvas, Layer, Place, Window
from nddkit.polyhedra.linear import Rational, Vector, dot, integral, negate, unit
from nddkit.polyhedra.shape import Shape, of_rows
from nddkit.polyhedra.system import System
from nddkit.sets import combine, lists, members, questions
from nddkit.sets.value import SetValue
from nddkit.support.budget import paced, step
from nddkit.support.space import Names, listing

#: By dimension, how many members can be told apart, and how far a ray is followed at least.
_MOST_POINTS, _REACH = {1: 6000, 2: 6000, 3: 1500}, {1: 24, 2: 24, 3: 5}
#: Fewer members are shown if they are long.
_MIN_POINTS, _MAX_DIGITS = 100, 600_000
#: How far a count is followed where it has no end, and the most values that are drawn.
_GRAPH_REACH, _MOST_VALUES = 60, 600
_CHOOSING = "choosing the points to plot"


def given_window(window: Iterable[Place] | None, names: Names) -> Window | None:
    """Check that a picture can have these variables, and return the user's window for them."""
    if len(names) not in (1, 2, 3):
        raise InputError(f"a plot needs one to three variables; choose them from {listing(names)}")
    return None if window is None else figures.checked_window(window, len(names))


def _box(window: Window) -> list[Vector]:
    rows = []
    for track, (low, high) in enumerate(window):
        axis = unit(len(window), track)
        rows += [integral([-low, *axis]), integral([high, *negate(axis)])]
    return rows


def within(value: SetValue, window: Window) -> SetValue:
    """Return the members within a window."""
    rows = _box([(math.ceil(low), math.floor(high)) for low, high in window])
    return combine.restricted(value, System(len(window), tuple(rows)))


def picked(value: SetValue, window: Window, most: int) -> tuple[list[Vector], str]:
    """Return the members in a window, or a uniform sample of them and a note that says so."""
    digits = max(int(x).bit_length() for pair in window for x in pair)
    most = max(_MIN_POINTS, min(most, _MAX_DIGITS // (1 + digits)))
    with value.guarded(), step(_CHOOSING):
        if (points := lists.listed(inside := within(value, window), most)) is not None:
            return points, ""
        total, source, picks = int(questions.count(inside)), Random(0), set[int]()
        while len(picks) < most:
            picks.add(source.randrange(total))
        points = [questions.numbered(inside, index) for index in paced(sorted(picks), 16)]
    return points, f" ({most:,} at random)"


def _directions(shape: Shape) -> list[Vector]:
    return [*shape.rays, *shape.lines, *map(negate, shape.lines)]


def _around(corners: Sequence[Place], directions: Sequence[Vector], reach: Rational) -> Window:
    """Return the box of some points, and of those that lie `reach` further in some direction."""
    points = list(corners)
    for ray in directions:
        length = Fraction(reach, max(map(abs, ray)))
        points += [[x + length * d for x, d in zip(v, ray, strict=True)] for v in corners]
    return [(min(xs), max(xs)) for xs in zip(*points, strict=True)]


def _extent(corners: Sequence[Place]) -> Rational:
    return max(high - low for low, high in _around(corners, (), 0))


def _window(value: SetValue, hull: Shape) -> Window:
    """Take in the vertices, and some way along each ray: further if the members are sparse."""
    corners = [*hull.vertices, members.sample(value) or (0,) * len(hull.variables)]
    reach, directions = max(_REACH[len(value.names)], _extent(corners)), _directions(hull)
    for _ in range(6):
        box = _around(corners, directions, reach)
        window: Window = [(math.floor(low), math.ceil(high)) for low, high in box]
        if not directions or questions.count(within(value, window)) >= 8:
            break
        reach *= 2
    return window


def plot(value: SetValue, window: Iterable[Place] | None, axes: Any) -> Any:
    """Draw the members of a set, its hull, and the hull's generators."""
    given, hull = given_window(window, value.names), questions.hull(value)
    with value.guarded(), step(_CHOOSING):
        ranges = given or _window(value, hull)

    def draw(canvas: Canvas) -> None:
        points, note = picked(value, canvas.shown, _MOST_POINTS[len(ranges)])
        _body(canvas, hull, *canvas.own(figures.ORANGE, "closed convex hull"))
        canvas.dots(points, *canvas.own(figures.BLUE, "members" + note))
        _generators(canvas, hull)

    if_blank = "no members in this window" if hull else "no members"
    return figures.paint(axes, Layer("set", value.names, ranges, draw, if_blank), bool(given))


def plot_polyhedron(shape: Shape, window: Iterable[Place] | None, axes: Any) -> Any:
    """Draw a polyhedron and its generators."""
    given = given_window(window, names := shape.variables)
    corners = shape.vertices or [(0,) * len(names)]
    ranges = given or _around(corners, _directions(shape), 2 * _extent(corners) or 10)

    def draw(canvas: Canvas) -> None:
        _body(canvas, shape, *canvas.own(figures.GREEN, "polyhedron"))
        _generators(canvas, shape)

    if_blank = "no points in this window" if shape else "no points"
    return figures.paint(axes, Layer("polyhedron", names, ranges, draw, if_blank, 0), bool(given))


def _lies_on(row: Vector, point: Place) -> bool:
    return not dot(row, integral([1, *point]))


def _in_order(corners: Sequence[Place], normal: Sequence[int] = (0, 0, 1)) -> list[Place]:
    """Return the corners of a convex polygon in the order of its boundary.

    Seen along a coordinate in which the normal of its plane is not 0, the polygon stays convex.
    The chord from its least corner to its greatest one leaves a monotone chain on each side.
    """
    if len(corners) <= 3:
        return list(corners)
    hidden = next(at for at, a in enumerate(normal) if a)
    i, j = (at for at in range(3) if at != hidden)
    first, *rest, last = sorted(corners, key=lambda v: (v[i], v[j]))

    def is_below(v: Place) -> bool:
        return (last[i] - first[i]) * (v[j] - first[j]) < (last[j] - first[j]) * (v[i] - first[i])

    return [first, *filter(is_below, rest), last, *(v for v in rest[::-1] if not is_below(v))]


def _body(canvas: Canvas, shape: Shape, colour: str, label: str) -> None:
    """Draw the part of a polyhedron that is in view, clipped exactly.

    Flat axes hide what lies beyond them, so there the cut is made out of sight. In space the cut
    stays open: it has no face, and its edges are dotted.
    """
    box = canvas.shown
    box = box if canvas.is_solid else [(2 * low - high, 2 * high - low) for low, high in box]
    if not (part := shape & of_rows(shape.variables, _box(box))):
        return
    if not canvas.is_solid:
        canvas.polygons([_in_order(part.vertices)], colour, label)
        return
    own = set(shape.inequalities)
    planes = part.equalities[:1] or [row for row in part.inequalities if row in own]
    points = {v: integral([1, *v]) for v in part.vertices}
    faces = [
        _in_order([v for v, point in points.items() if not dot(row, point)], row[1:])
        for row in paced(planes, 8)
    ]
    canvas.face(row[1:] for row in planes)
    canvas.polygons(faces, colour, label)
    edges = Counter(
        frozenset(map(tuple, ends))
        for corners in faces
        for ends in zip(corners, [*corners[1:], corners[0]], strict=True)
    )
    for edge, count in edges.items():
        is_true = count > 1 or (
            part.dimension < 3 and any(all(_lies_on(row, v) for v in edge) for row in own)
        )
        canvas.line(sorted(edge), colour, is_faint=not is_true)


def _generators(canvas: Canvas, shape: Shape) -> None:
    """Mark the vertices in view, and draw each ray from the one where its edge starts."""
    corners = list(filter(canvas.shows, shape.vertices))
    canvas.rings([] if shape.lines else corners, figures.RED, "vertices")
    arrows = []
    for ray in _directions(shape) if corners else ():
        sides = [row for row in shape.inequalities if not dot(row[1:], ray)]
        start = max(corners, key=lambda v: sum(_lies_on(row, v) for row in sides))
        length = min(
            Fraction(high - low, 5 * abs(d))
            for d, (low, high) in zip(ray, canvas.shown, strict=True)
            if d
        )
        arrows.append((start, [x + length * d for x, d in zip(start, ray, strict=True)], 0.0))
    kinds = [kind for kind, some in (("rays", shape.rays), ("lines", shape.lines)) if some]
    canvas.arrows(arrows, figures.RED, " and ".join(kinds), linewidth=1.8, shrinkA=0)


def _range_of(value: SetValue, name: str) -> tuple[int, int]:
    """Return the values that have members, with one more on each side where they end."""
    low, high = questions.interval(value, value.names.index(name)) or (0, _GRAPH_REACH)
    if isinstance(low, int):
        return low - 1, high + 1 if isinstance(high, int) else low + _GRAPH_REACH
    if isinstance(high, int):
        return high - _GRAPH_REACH, high + 1
    return -_GRAPH_REACH // 2, _GRAPH_REACH // 2


def _places(low: int, high: int) -> list[int]:
    """Return all integers of a range, or one from each of its parts, so that no period hides."""
    if (length := high - low + 1) <= _MOST_VALUES:
        return list(range(low, high + 1))
    ends, source = [low + length * k // _MOST_VALUES for k in range(_MOST_VALUES + 1)], Random(0)
    return list(map(source.randrange, ends, ends[1:]))


def plot_count(
    function: Callable[[int], int | float],
    value: SetValue,
    name: str,
    window: Iterable[Any] | None,
    axes: Any,
) -> Any:
    """Draw the finite values as dots, and mark the infinite ones along the top."""
    given = [_range_of(value, name)] if window is None else list(window)
    given = [given] if len(given) == 2 and not isinstance(given[0], Iterable) else given
    ((low, high),) = figures.checked_window(given, 1)
    places = _places(-(-low // 1), high // 1)
    values = {n: function(n) for n in paced(places, 1)}
    finite = [(n, total) for n, total in values.items() if isinstance(total, int)]
    top = max([1, *(total for _, total in finite)])
    top += (1 + top // 8) * (len(finite) < len(values))
    ranges: Window = [(low, high), (0, top)]
    sample = f" (at {len(places)} of the values)" * (len(places) < high - low)
    infinite = [(n, top) for n, total in values.items() if not isinstance(total, int)]

    def draw(canvas: Canvas) -> None:
        canvas.dots(finite, *canvas.own(figures.BLUE, "count" + sample))
        canvas.rings(infinite, *canvas.own(figures.RED, "infinite"))

    layer = Layer("count", [name, "members"], ranges, draw, "no integer in this window")
    return figures.paint(axes, layer, is_fixed=False)

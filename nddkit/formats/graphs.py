"""The graph of a count as a function of one variable."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from random import Random
from typing import Any

from nddkit.formats import figures
from nddkit.formats.figures import Canvas, Window
from nddkit.sets import questions
from nddkit.sets.lazy import LazySet
from nddkit.support.budget import paced

#: How far an unbounded range is followed, and the most values that are drawn.
_REACH, _MOST_POINTS = 60, 600


def _range_of(value: LazySet, name: str) -> tuple[int, int]:
    """Return the values that have members, with one more on each side where they end."""
    low, high = questions.interval(value, value.names.index(name)) or (0, _REACH)
    if isinstance(low, int):
        return low - 1, high + 1 if isinstance(high, int) else low + _REACH
    return (high - _REACH, high + 1) if isinstance(high, int) else (-_REACH // 2, _REACH // 2)


def _places(low: int, high: int) -> list[int]:
    """Return all integers of a range, or one from each of its parts, so that no period hides."""
    if (length := high - low + 1) <= _MOST_POINTS:
        return list(range(low, high + 1))
    ends, source = [low + length * k // _MOST_POINTS for k in range(_MOST_POINTS + 1)], Random(0)
    return list(map(source.randrange, ends, ends[1:]))


def plot(
    function: Callable[[int], int | float],
    value: LazySet,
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

    layer = figures.Layer("count", [name, "members"], ranges, figures.padded(ranges), draw)
    return figures.paint(axes, layer, False, "no integer in this window")

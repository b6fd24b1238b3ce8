"""Making, framing and saving a figure. Floats appear only here, after all exact work is done."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import Any, NamedTuple

from nddkit.errors import InputError, NddkitError, brief
from nddkit.polyhedra.linear import Rational
from nddkit.support.files import write_atomically
from nddkit.support.numerals import to_text

BLUE, ORANGE, RED, GREEN = "#1f5fa8", "#e08a1e", "#b3261e", "#2e7d4f"
_LATER = "#8e44ad", "#0f9b9b", "#8c564b", "#d6409f", "#555555", "#9a9a12"
#: The least and the greatest value along each axis.
Window = list[tuple[Rational, Rational]]
Place = Sequence[Rational]
#: The proportions of matplotlib's box, and the views of it to choose from: elevation and azimuth.
_BOX = 4, 4, 3
_VIEWS = [(up, around) for up in (22, 32) for around in (-58, -32, 28, 58)]


def _matplotlib(module: str) -> Any:
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError:
        raise NddkitError("plots need matplotlib: install nddkit with its [plot] extra") from None


def offscreen() -> Any:
    """Return a figure that needs no display."""
    return _matplotlib("figure").Figure(layout="constrained")


def form_of(path: str) -> str:
    """Return the format that the name of a picture's file asks for."""
    if (form := os.path.splitext(path)[1][1:].lower()) not in ("png", "svg", "pdf"):
        raise InputError("the picture's file name must end in .png, .svg or .pdf")
    return form


def save(figure: Any, path: str) -> None:
    """Write a figure, whole or not at all."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form_of(path), dpi=120, bbox_inches="tight")
    write_atomically(path, buffer.getvalue())


def _axes_for(given: Any, dimension: int) -> Any:
    """Return the user's axes, or new ones on the user's figure or on a new one of pyplot's."""
    if given is None:
        given = _matplotlib("pyplot").figure(layout="constrained")
    if isinstance(given, _matplotlib("figure").FigureBase):
        return given.add_subplot(projection="3d" if dimension == 3 else None)
    if not isinstance(given, _matplotlib("axes").Axes):
        raise InputError("`axes` takes matplotlib axes; give the variables as the first argument")
    if (given.name == "3d") != (dimension == 3):
        raise InputError(
            "three variables need axes made with projection='3d', and fewer need flat ones; "
            "give other axes, or choose the variables to show"
        )
    return given


def _exact(x: Rational) -> Fraction:
    return Fraction(int(x.numerator), int(x.denominator))


def checked_window(window: Iterable[Place], dimension: int) -> Window:
    """Return the window that a user gave."""
    ranges: Window = []
    with suppress(TypeError, ValueError, AttributeError):
        ranges = [(_exact(low), _exact(high)) for low, high in window]
    if len(ranges) != dimension or any(low > high for low, high in ranges):
        what = "one range" if dimension == 1 else f"{dimension} ranges"
        raise InputError(f"the window needs {what} of integers, each from low to high")
    return ranges


def _abridged(number: int) -> str:
    digits = to_text(number)
    return digits if len(digits) <= 24 else f"{digits[:8]}...{digits[-8:]} ({len(digits)} digits)"


class _Axis(NamedTuple):
    """Shows x as (x - origin) / 10^exponent, so that floats can tell its points apart."""

    name: str
    origin: Rational
    exponent: int

    @classmethod
    def over(cls, name: str, low: Rational, high: Rational) -> _Axis:
        width = Fraction(high - low)
        digits = len(to_text(width.numerator)) - len(to_text(width.denominator))
        exponent = digits - 1 if not -4 <= digits <= 6 else 0
        if abs(Fraction(low)) <= 10_000 * (width or 1):
            return cls(name, 0, exponent)
        scale = 10 ** max(0, -digits)
        return cls(name, Fraction(math.floor(low * scale), scale), exponent)

    def place(self, x: Rational) -> float:
        return float((x - self.origin) / Fraction(10) ** self.exponent)

    def label(self) -> str:
        text = brief(self.name, 40)
        if origin := self.origin:
            text += f" {'-' if origin > 0 else '+'} {_abridged(abs(origin.numerator))}"
            if origin.denominator > 1:
                text += f"/{_abridged(origin.denominator)}"
        return f"{text}, in units of 10^{self.exponent}" if self.exponent else text


class Layer(NamedTuple):
    """One thing in a picture, which `draw` can paint in any window.

    `window` sets the origin and the unit of each axis. Its margin is at least `room`, which by
    default suits a mark on an integer point. `height` is that of the picture of a number line.
    """

    kind: str
    names: Sequence[str]
    window: Window
    draw: Callable[[Canvas], None]
    if_blank: str
    room: Rational = Fraction(1, 2)
    height: float = 0.15

    def padded(self, at: int) -> tuple[Rational, Rational]:
        low, high = self.window[at]
        margin = max(Fraction(high - low, 20), self.room) or Fraction(1, 2)
        return low - margin, high + margin


class _Painted(list[tuple[Layer, list[Any]]]):
    """The layers on some axes, each with its artists. A pickled figure keeps only the artists."""

    def __reduce__(self) -> tuple[Any, ...]:
        return list, ()


def _places(names: Sequence[str], axes: Sequence[str]) -> list[int]:
    """Return the variable for each axis: the one of its name, or else the next that has none."""
    spare = (at for at, name in enumerate(names) if name not in axes)
    return [names.index(name) if name in names else next(spare) for name in axes]


def paint(given: Any, new: Layer, is_fixed: bool) -> Any:
    """Add a layer to some axes, and return them.

    The window takes in those of all layers, unless the new one `is_fixed`. Since an infinite set
    shows more in a wider window, the earlier layers are painted again.
    """
    axes = _axes_for(given, len(new.names))
    present, layers = set(axes.get_children()), []
    for layer, artists in getattr(axes, "_nddkit", ()):
        if len(layer.names) == len(new.names) and (left := present.intersection(artists)):
            layers.append(layer)
            for artist in left:
                artist.remove()
    layers.append(new)
    orders = [_places(layer.names, layers[0].names) for layer in layers]
    scales, shown = [], []
    for places in zip(*orders, strict=True):
        pairs = list(zip(layers, places, strict=True))
        framing = pairs[-1:] if is_fixed else pairs
        names = dict.fromkeys(layer.names[at] for layer, at in pairs)
        ends = [x for layer, at in framing for x in layer.window[at]]
        scales.append(_Axis.over(", ".join(names), min(ends), max(ends)))
        ends = [x for layer, at in framing for x in layer.padded(at)]
        shown.append((min(ends), max(ends)))
    axes._nddkit = _Painted()
    for layer, order in zip(layers, orders, strict=True):
        number = sum(other.kind == layer.kind for other, _ in axes._nddkit)
        present = set(axes.get_children())
        layer.draw(canvas := Canvas(axes, scales, shown, order, number, axes is not given))
        axes._nddkit.append((layer, [x for x in axes.get_children() if x not in present]))
    return canvas.finish(new.if_blank, new.height)


@dataclass
class Canvas:
    """Axes that take exact points of one, two or three coordinates, for one layer.

    `order` has the layer's coordinate for each axis, and `number` counts the layers of its kind
    before it. The attribute `shown` is in the layer's order.
    """

    axes: Any
    scales: list[_Axis]
    frame: Window
    order: list[int]
    number: int
    may_turn: bool

    def __post_init__(self) -> None:
        self.shown = [self.frame[self.order.index(at)] for at in range(len(self.order))]
        self.is_solid = len(self.order) == 3

    def own(self, colour: str, label: str) -> tuple[str, str]:
        """Return a colour and a label that tell this layer from earlier ones of its kind."""
        if not self.number:
            return colour, label
        return _LATER[(self.number - 1) % len(_LATER)], f"{self.number + 1}: {label}"

    def shows(self, point: Place) -> bool:
        return all(low <= x <= high for x, (low, high) in zip(point, self.shown, strict=True))

    def place(self, point: Place) -> tuple[float, ...]:
        """Return the coordinates on the axes; a set of numbers lies along y = 0."""
        found = tuple(x.place(point[at]) for x, at in zip(self.scales, self.order, strict=True))
        return found if len(found) > 1 else (*found, 0.0)

    def _columns(self, points: Iterable[Place]) -> list[tuple[float, ...]]:
        return list(zip(*map(self.place, points), strict=True))

    def dots(self, points: Sequence[Place], colour: str, label: str) -> None:
        """Mark points, the smaller the more there are."""
        if points:
            across = max(len(set(column)) for column in zip(*points, strict=True))
            size = max(2.0, min(22.0, (1500 if self.is_solid else 20_000) / across**2))
            style = {"s": size, "color": colour, "linewidths": 0, "zorder": 3}
            self.axes.scatter(*self._columns(points), label=label, **style)

    def rings(self, points: Sequence[Place], colour: str, label: str) -> None:
        if points:
            style: dict[str, Any] = {"facecolors": "none", "edgecolors": colour, "zorder": 4}
            style |= {"depthshade": False} if self.is_solid else {}
            size = 45 if self.is_solid or len(points) > 30 else 90
            self.axes.scatter(*self._columns(points), s=size, linewidths=1.3, label=label, **style)

    def polygons(self, faces: Sequence[Sequence[Place]], colour: str, label: str) -> None:
        """Fill polygons, whose corners come in order. In space their edges are left to `line`."""
        placed = [list(map(self.place, face)) for face in faces]
        style = {"facecolor": colour + "26", "edgecolor": colour, "linewidth": 1.8}
        if self.is_solid:
            solid = import_module("mpl_toolkits.mplot3d.art3d").Poly3DCollection
            faint = {"facecolor": colour + "20", "edgecolor": colour, "linewidth": 0, "zorder": 1}
            self.axes.add_collection(solid(placed, label=label, **faint), autolim=False)
        else:
            for face in placed:
                self.axes.fill(*zip(*face, strict=True), label=label, **style)

    def face(self, normals: Iterable[Sequence[int]]) -> None:
        """Turn axes of our own making so that no plane with one of these normals is edge on."""
        widths = [high - low for low, high in self.shown]
        units = []
        for normal in normals:
            scaled = [a * w / s for a, w, s in zip(normal, widths, _BOX, strict=True)]
            largest = max(max(scaled), -min(scaled))
            small = [float(x / largest) for x in scaled]
            units.append([x / math.hypot(*small) for x in small])

        def openness(view: tuple[int, int]) -> float:
            up, around = map(math.radians, view)
            eye = math.cos(up) * math.cos(around), math.cos(up) * math.sin(around), math.sin(up)
            cosines = (sum(a * b for a, b in zip(eye, n, strict=True)) for n in units)
            return sum(math.log(0.02 + abs(cosine)) for cosine in cosines)

        if self.may_turn:
            self.axes.view_init(*max(_VIEWS, key=openness))

    def line(self, ends: Sequence[Place], colour: str, is_faint: bool = False) -> None:
        style = {"linewidth": 0.8, "linestyle": ":"} if is_faint else {"linewidth": 1.4}
        self.axes.plot(*self._columns(ends), color=colour, zorder=2, **style)

    def arrows(
        self, arrows: Sequence[tuple[Place, Place, float]], colour: str, label: str, **style: Any
    ) -> None:
        """Draw arrows, each given by its tail, its head, and how far it bends to its left."""
        for tail, head, bend in arrows:
            shape = {"arrowstyle": "-|>", "color": colour, "connectionstyle": f"arc3,rad={-bend}"}
            (start, tail_system), (end, head_system) = self._anchor(tail), self._anchor(head)
            self.axes.annotate(
                "",
                end,
                start,
                xycoords=head_system,
                textcoords=tail_system,
                arrowprops=shape | style,
                annotation_clip=False,
                in_layout=False,
                zorder=5,
            )
        if arrows:
            self.axes.plot([], [], color=colour, marker=">", markersize=5, label=label)

    def _anchor(self, point: Place) -> tuple[tuple[float, ...], Any]:
        """Return a point and its system of coordinates, which in space follows the view."""
        axes, placed = self.axes, self.place(point)
        if not self.is_solid:
            return placed, "data"

        def system(_: object) -> Any:
            x, y, _, w = axes.get_proj() @ (*placed, 1)
            return _matplotlib("transforms").Affine2D().translate(x / w, y / w) + axes.transData

        return (0, 0), system

    def finish(self, if_blank: str, height: float) -> Any:
        """Add labels and the legend, and return the axes. `height` is that of a number line."""
        axes = self.axes
        for letter, scale, (low, high) in zip("xyz", self.scales, self.frame, strict=False):
            getattr(axes, f"set_{letter}lim")(scale.place(low), scale.place(high))
            side = getattr(axes, f"{letter}axis")
            side.set_label_text(scale.label(), parse_math=False, usetex=False)
            longest = max(len(f"{scale.place(x):.0f}") for x in (low, high))
            ticks = 6 if self.is_solid else 8 if longest > 3 else 12 if len(self.scales) > 1 else 20
            spacing = {"integer": high - low >= 1, "steps": [1, 2, 5, 10], "min_n_ticks": 1}
            side.set_major_locator(_matplotlib("ticker").MaxNLocator(ticks, **spacing))
        if len(self.scales) == 1:
            axes.set(ylim=(-1, 1), yticks=[], box_aspect=height, axisbelow=True)
            axes.grid(axis="x", color="0.92")
        if self.is_solid:
            axes.computed_zorder = False
            axes.set_box_aspect(None, zoom=0.92)
            for side in (axes.xaxis, axes.yaxis, axes.zaxis):
                side.set_pane_color("none")
        handles, labels = axes.get_legend_handles_labels()
        if entries := dict(zip(labels, handles, strict=True)):
            legend = axes.legend(
                list(entries.values()),
                list(entries),
                loc="lower center",
                bbox_to_anchor=(0.5, 0.94 if self.is_solid else 1),
                ncols=4 if sum(map(len, entries)) < 70 else 2,
                frameon=False,
                fontsize="small",
            )
            for patch in legend.get_patches():
                patch.set_linewidth(1.4)
            for text in legend.get_texts():
                text.set(parse_math=False, usetex=False)
        else:
            axes.set_title(if_blank)
        return axes

"""The exceptions that nddkit raises, and its warnings."""

from __future__ import annotations

import sys
import warnings
from types import FrameType

_EXCERPT = 76
#: The packages whose frames can lie between the user's line and a warning.
_INSIDE = ("nddkit", "contextlib", "functools")


class NddkitError(Exception):
    """The base of every error that nddkit raises."""


class InputError(NddkitError, ValueError):
    """A formula, file or argument that nddkit cannot accept.

    For text, `line` and `column` count from 1; otherwise they are None.
    """

    line: int | None = None
    column: int | None = None


class TooMany(InputError, OverflowError):
    """A set has more members than `len` can return."""


class LimitExceeded(NddkitError):
    """A computation was stopped. The process, and every existing set, stay usable.

    `resource` is "time", "states", "memory" or "size"; `step` says what was being computed.
    """

    advice = ""

    def __init__(self, message: str, resource: str = "size") -> None:
        super().__init__(message)
        self.resource = resource
        self.step: str | None = None

    def __str__(self) -> str:
        text = super().__str__() + (f" while {self.step}" if self.step else "")
        return text + (f"; {self.advice}" if self.advice else "")


def error_at(text: str, offset: int, cause: str) -> InputError:
    """Return an error that gives the line and column of an offset, and shows it with a caret."""
    start = text.rfind("\n", 0, offset) + 1
    line, column = text.count("\n", 0, offset) + 1, offset - start + 1
    first = max(start, offset - _EXCERPT // 2) if column > _EXCERPT else start
    shown = text[first : first + _EXCERPT + 1].partition("\n")[0]
    shown = "".join(c if c.isprintable() else " " for c in shown)
    caret = " " * (offset - first) + "^"
    error = InputError(f"line {line}, column {column}: {cause}\n  {shown}\n  {caret}")
    error.line, error.column = line, column
    return error


_SWAPPED = "check the order of the arguments, or use"
#: For a kind of value that was expected and one that was given, the way from this to that.
_CONVERSIONS = {
    ("an NDD", "Polyhedron"): "NDD.from_polyhedron gives its integer points",
    ("an NDD", "Relation"): f"{_SWAPPED} to_set(), domain() or range()",
    ("an NDD", "tuple"): "NDD.from_points makes a set of points",
    ("an NDD", "list"): "NDD.from_points makes a set of points",
    ("a Polyhedron", "NDD"): f"{_SWAPPED} convex_hull()",
    ("a Polyhedron", "str"): "Polyhedron.parse reads a text",
    ("a Relation", "NDD"): f"{_SWAPPED} image() or Relation.from_set",
    ("a Relation", "str"): "Relation.parse reads a text",
    ("text", "BoolRef"): "NDD.from_z3 takes a z3 formula",
}


def warn_at(text: str, offset: int, cause: str) -> None:
    warn(str(error_at(text, offset, cause)).partition("\n")[0])


def wrong_kind(expected: str, given: object) -> str:
    """Return the message for an argument of another kind, with the conversion if there is one."""
    kind = type(given).__name__
    advice = _CONVERSIONS.get((expected.split(",")[0].split(" or ")[0], kind))
    return f"expected {expected}, not {kind}" + (f"; {advice}" if advice else "")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the user's line, however deep inside nddkit this is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _INSIDE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def brief(text: str, length: int = 80) -> str:
    """Return text on one line, cut to a length that suits a message."""
    line = " ".join(text[: 20 * length].split())
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
    return line if len(line) <= length else line[: length - 3] + "..."

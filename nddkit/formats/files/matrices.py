"""Polyhedra as matrices: the files of cdd, lrs and LattE, our own JSON, and Python's objects."""

from __future__ import annotations

import re
import sys
from fractions import Fraction
from typing import Any

from nddkit.errors import InputError, brief, error_at, warn, warn_at
from nddkit.formats.files.model import Model, Row, Words, blanked, of_matrix
from nddkit.formats.linear import isl_names, replaced
from nddkit.logic.readers.syntax import END
from nddkit.polyhedra.linear import Rational, unit
from nddkit.polyhedra.shape import Shape
from nddkit.support.arguments import integer, names_for
from nddkit.support.budget import paced
from nddkit.support.numerals import exact, to_json, to_text
from nddkit.support.sizes import MAX_DIMENSION
from nddkit.support.wording import key, read_key

_WORD = re.compile(r"\s*+(?:(?P<word>\S+)|\Z)")
#: Comments, the lines in which lrs shows a cobasis or slacks, and brackets, which `Words` pairs.
_IGNORED = (
    r"(?m)(?<!\S)(?!\*{5}[ \t]+\d+[ \t]+[a-z])[*#%].*|^[ \t]*(?:[VF]#|slack ineq:).*"
    r"|(?<!\S)[][(){}⌊⌋⌈⌉](?!\S)"
)
#: What cdd prints when it fails, and lrs when it leaves rows out.
_UNFINISHED = (
    r"(?m)^\* ?(?:(?:Input |LP )?Error\b|Maximum number of output|Tree truncated"
    r"|countonly(?=(?s:.*)\*Totals)).*"
)
#: The options that make cdd or lrs work on another polyhedron than the matrix's.
_OTHER_QUESTIONS = "project|eliminate|extract|preprojection|voronoi|strict_ineq\\w*|bound"
#: cdd has no comments: it acts on any word before `begin` that starts so, and has a word buffer.
_CDD_WORDS = "(begin|linearity|equality|partial_enum).*|.{100,}"


def _width(words: Words) -> int:
    return words.natural("the number of columns", 1, MAX_DIMENSION + 1)


def _indices(words: Words, what: str, most: int) -> set[int]:
    """Read a count, and then so many numbers of rows or variables."""
    count = words.natural("a count")
    found = {words.natural(f"the number of a {what}", 1, most) - 1 for _ in range(count)}
    if exact(words.words[words.at]) is not None:
        raise words.error(words.at, f"this list is longer than its count, {count}")
    return found


def _rows(words: Words, start: int, height: int | None, width: int) -> list[Row]:
    """Read the numbers that follow, whatever their lines, and hold them to the size at `start`."""
    entries = []
    while re.match(r"[-+.0-9]", words.words[words.at]):
        entries.append(words.number())
    if len(entries) != width * (len(entries) // width if height is None else height):
        if words.words[words.at] not in ("", "end", "linearity", "nonnegative"):
            raise words.unexpected("a number")
        size = f"{height or 'whole'} rows of {width}"
        raise words.error(start, f"this announces {size} numbers, but {len(entries)} follow")
    return [entries[at : at + width] for at in paced(range(0, len(entries), width))]


def _model(rows: list[Row], linear: set[int], width: int, generates: bool, names: Any) -> Model:
    others = (row for at, row in enumerate(rows) if at not in linear)
    return of_matrix(names_for(width - 1, names), others, (rows[at] for at in linear), generates)


def cdd(text: str) -> Model:
    """Read an H- or a V-representation. lrs begins its matrix again when its numbers overflow."""
    words = Words(text, _WORD, {}, blanked(text, _IGNORED))
    found = words.words = [word.lower() for word in words.words]
    starts = [
        at for at, x in enumerate(found) if x == "begin" and re.match(r"[\d*]", found[at + 1])
    ]
    if remark := re.search(_UNFINISHED, text):
        cause = f"the program that wrote this says '{brief(remark[0].lstrip('* '))}'"
        if not starts:
            raise error_at(text, remark.start(), f"{cause}, and printed no matrix")
        warn_at(text, remark.start(), f"{cause}, so rows may be missing")
    if not starts:
        raise InputError("a file of cdd or lrs has a line `begin`, and then the size of its matrix")
    if "end" in found[starts[0] : (begin := starts[-1])]:
        raise words.error(begin, "this is a second matrix; keep one in a file")
    if found[begin + 1] == "*****":
        height, words.at = None, begin + 2
    else:
        words.at = begin + 1
        height = words.natural("the number of rows")
    width = _width(words)
    if found[words.at] not in ("integer", "rational", "real"):
        raise words.unexpected("integer, rational or real")
    words.at += 1
    rows = _rows(words, begin + 1, height, width)
    if found[words.at] != "end":
        raise words.unexpected("end")
    linear, generates, is_nonnegative = _options(words, begin, words.at, len(rows))
    if is_nonnegative:
        if generates:
            raise words.error(found.index("nonnegative"), "nonnegative is for inequalities only")
        rows += [unit(width, axis) for axis in range(1, width)]
    listed, true = re.search(r"(?m)^\* variables:(.*)", text), read_key(text)
    names = [true.get(x, x) for x in listed[1].replace(",", " ").split()] if listed else []
    return _model(rows, linear, width, generates, names if len(names) == width - 1 else None)


def _options(words: Words, begin: int, end: int, height: int) -> tuple[set[int], bool, bool]:
    """Return the linear rows, whether the rows are generators, and whether `nonnegative` is set.

    A title is free text, so a word there is an option only alone on its line or before a number.
    The last representation named before the matrix counts, as in cdd and lrs.
    """
    linear, generates, is_nonnegative = set[int](), False, False
    for at in [*range(begin), *range(end, len(words.words) - 1)]:
        word, words.at = words.words[at], at + 1
        if at < begin and word.startswith(("h-representation", "v-representation")):
            generates = word.startswith("v")
        starts_line = words.starts_line(at) if at else word == "nonnegative"
        is_alone = starts_line and (at > end or words.starts_line(at + 1))
        if not (is_alone or words.words[at + 1].isdigit()):
            continue
        if word == "hull":
            generates = True
        elif re.fullmatch("linearity|equality|partial_enum.*", word):
            linear |= _indices(words, "row", height)
        elif word == "nonnegative":
            is_nonnegative = True
        elif re.fullmatch(_OTHER_QUESTIONS, word):
            raise words.error(at, f"the option {word} is not supported; it changes the question")
    return linear, generates, is_nonnegative


def _in_short_words(name: str) -> str:
    """Return a name as JSON strings without spaces, each of which fits cdd's buffer for a word."""
    parts = (to_json(name[at : at + 16]) for at in range(0, len(name), 16))
    return " ".join(part.replace(" ", r"\u0020") for part in parts)


def cdd_text(shape: Shape, kind: str) -> str:
    """Return an H- or a V-representation in cdd's file format, the linear rows first."""
    names, linear, rest = shape.variables, list[Row](shape.equalities), list[Row]()
    if kind == "ine":
        rest += shape.inequalities or [unit(len(names) + 1, 0)]
    elif kind == "ext":
        linear = [(0, *line) for line in shape.lines]
        rest += [*((1, *point) for point in shape.vertices), *((0, *ray) for ray in shape.rays)]
    else:
        raise InputError(f"cdd's formats are 'ine' and 'ext', not {kind!r}")
    words = replaced(isl_names(names), lambda x: re.fullmatch(_CDD_WORDS, x))
    note = key("\n*", words, names, _in_short_words)
    lines = [
        f"* variables: {' '.join(words)}{note}",
        f"{'H' if kind == 'ine' else 'V'}-representation",
    ]
    if linear:
        lines.append(" ".join(map(str, ["linearity", len(linear), *range(1, len(linear) + 1)])))
    lines += ["begin", f" {len(linear) + len(rest)} {len(names) + 1} rational"]
    lines += [" " + " ".join(map(to_text, row)) for row in linear + rest]
    return "\n".join([*lines, "end", ""])


def latte(text: str, generates: bool = False) -> Model:
    """Read LattE's inequalities, or its vertices."""
    words = Words(text, _WORD, {}, blanked(text, _IGNORED))
    height, width = words.natural("the number of rows"), _width(words)
    rows, linear = _rows(words, 0, height, width), set[int]()
    while not words.takes(END):
        if (word := words.words[words.at]) not in ("linearity", "nonnegative") or generates:
            raise words.unexpected("nothing more" if generates else "linearity or nonnegative")
        words.at += 1
        if word == "linearity":
            linear |= _indices(words, "row", height)
        else:
            rows += [unit(width, 1 + at) for at in _indices(words, "variable", width - 1)]
    return _model(rows, linear, width, generates, None)


def of_json(text: str, document: dict[str, Any]) -> Model:
    """Read what `hull --json` prints. The constraints count if it has both descriptions."""
    if not isinstance(variables := document.get("variables"), list):
        raise error_at(text, 0, "this JSON has no list of variables, as nddkit's hulls have")
    names = names_for(len(variables), variables)

    def rows(what: str, *lead: int) -> list[Row]:
        found, width = document.get(what, []), len(names) + 1 - len(lead)
        for row in paced(found if isinstance(found, list) else [found]):
            if not isinstance(row, list) or len(row) != width:
                raise InputError(f"each of the {what} needs to be a list of {width} numbers")
        return [[*lead, *map(_entry, row)] for row in paced(found)]

    points, lines = rows("vertices", 1) + rows("rays", 0), rows("lines", 0)
    if not document.keys() & {"inequalities", "equalities"}:
        if "vertices" not in document:
            raise error_at(text, 0, "this JSON has neither inequalities nor vertices")
        return of_matrix(names, points, lines, True)
    model = of_matrix(names, rows("inequalities"), rows("equalities"), False)
    if "vertices" not in document:
        return model
    shape = model.polyhedron()
    own = [[1, *x] for x in shape.vertices] + [[0, *x] for x in shape.rays]
    is_same = (own, [[0, *x] for x in shape.lines]) == (points, lines)
    if not is_same and of_matrix(names, points, lines, True).shape != shape:
        warn("the JSON's vertices and rays do not match its constraints, which alone are read")
    return model._replace(shape=shape)


def _entry(value: Any) -> Rational:
    """Return a number that is exact. A float with few binary places is taken to be so."""
    if isinstance(value, float) and value % 1 and not value * 1024 % 1:
        return Fraction(value)
    if (found := exact(value) if isinstance(value, str) else value) is None:
        raise InputError(f"{brief(repr(value))} is not a number")
    if isinstance(found, float) and found % 1:
        raise InputError(f"{found} is not exact; have the other tool compute in fractions")
    return found if isinstance(found, Fraction) else integer(found)


def of_object(given: Any) -> Model:
    """Read SciPy's ConvexHull by the points that it calls vertices, or an object of pycddlib's."""
    if hasattr(given, "simplices"):
        points = [[1, *map(integer, given.points[at])] for at in given.vertices]
        return _model(list(points), set(), len(points[0]), True, None)
    if not hasattr(given, "lin_set"):
        module = sys.modules[type(given).__module__.removesuffix(".__init__")]
        is_old = hasattr(given, "get_inequalities")
        given = given.get_inequalities() if is_old else module.copy_input(given)
    rows: list[Row] = [list(map(_entry, row)) for row in getattr(given, "array", given)]
    width = len(rows[0]) if rows else getattr(given, "col_size", 1)
    return _model(rows, set(given.lin_set), width, given.rep_type == 2, None)

"""Tables of points, as `nddkit list`, NumPy, pandas, R and spreadsheets write them."""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

from nddkit.errors import InputError, brief, error_at, warn_at
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import paced
from nddkit.support.files import UNDECODED, bad_character
from nddkit.support.numerals import exact

#: A line up to its comment. A spreadsheet's #DIV/0! or #N/A is none, and Markdown's fence is one.
_LINE = re.compile(r"(?m)^(?!```)((?:[^#\n]++|#(?=[A-Z/0]+[!?]|N/?[AV]\b|#*+[,;\t]\S))*+)")
#: A line of points in brackets, and one such point.
_LISTED = re.compile(r"\s*+(?:array\()?[\[\s]*(?:[(\[][^()\[\]]*+[)\]][\s,;]*+)++[\])\s,]*+")
_POINT = re.compile(r"[(\[]([^()\[\]]*?),?[)\]]")
_NUMERIC = re.compile(r"(?i)[-+]?\.?[0-9].*|[-+]?(?:nan?|inf)")


class _Line(NamedTuple):
    offset: int
    text: str
    cells: list[str]


def _lines(text: str) -> tuple[list[_Line], str]:
    """Return the lines that have a cell, and the separator; "" stands for spaces.

    The last line decides that. Of the comments only one stays, which may be NumPy's header.
    """
    found: list[tuple[int, str]] = []
    for match in paced(_LINE.finditer(text.replace("−", "-"))):
        if _LISTED.fullmatch(line := match[1]) and re.search("[0-9]", line):
            found += [(match.start() + x.start(1), x[1]) for x in _POINT.finditer(line)]
        elif line.strip(' \t\xa0,;"[]'):
            found.append((match.start(), line))
    before = text[: found[0][0]] if found else ""
    if comment := re.search(r"#((?:[ \t,;]*+[^\W\d]\w*+)++)\s*\Z", before):
        found.insert(0, (comment.start(1), comment[1]))
    last = re.sub(r'"[^"]*"', "0", found[-1][1]) if found else ""
    separator = next((mark for mark in ";\t|," if mark in last), "")
    if separator == "\t" and re.search(r"[0-9] +[-+0-9]|,\s", last):
        separator = "," * ("," in last)

    def cells(line: str) -> list[str]:
        if '"' in line and len(line) < csv.field_size_limit():
            line = line if separator else " ".join(line.split())
            parts = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
        else:
            parts = line.split(separator or None)
        return [part.strip() for part in parts]

    return [_Line(offset, line, cells(line)) for offset, line in paced(found)], separator


def read(text: str) -> tuple[list[str] | None, list[Vector]]:
    """Return the names of the columns if there is a header, and the points.

    What comes before the first row of numbers is a title, but for a last line that has a name for
    each column. A column is left out if it is empty, has words only, or is a nameless index. So is
    a first line that gives the size, as in 4ti2's files.
    """
    lines, separator = _lines(text)
    if not lines:
        raise InputError("the table has neither a header nor a row")
    width = sum(map(bool, lines[-1].cells))

    def is_row(line: _Line) -> bool:
        marks = [bool(_NUMERIC.fullmatch(cell)) for cell in line.cells if cell]
        return all(marks) or (any(marks) and len(marks) == width)

    start = next((at for at, line in enumerate(lines) if is_row(line)), len(lines))
    worded = (x for x in lines[:start][::-1] if all(re.match(r"\w|$", cell) for cell in x.cells))
    header, rows = next(worded, lines[start - 1] if start else _Line(0, "", [])), lines[start:]
    if width != 2 and not separator and lines[0].cells == [str(len(lines) - 1), str(width)]:
        rows = rows[1:]
    columns = sorted({at for row in rows or lines[-1:] for at, x in enumerate(row.cells) if x})
    firsts = [row.cells[columns[0]] for row in rows if columns and columns[0] < len(row.cells)]
    is_numbered = any(firsts == [str(k + at) for at in range(len(rows))] for k in (0, 1))
    names, is_indented = list(filter(None, header.cells)), header.cells[:1] == [""]
    if is_numbered and len(names) == len(columns) - 1 and (is_indented or len(names) > 1):
        columns = columns[1:]
    if len(names) != len(columns):
        if separator and len(names) > 1 and not any(" " in name for name in names):
            cause = f"this header has {len(names)} names, but the rows have {len(columns)}"
            raise error_at(text, header.offset, cause)
        names = []
    elif match := UNDECODED.search("".join(names)):
        raise bad_character(text, text.index(match[0], header.offset))
    for at, name in list(zip(columns, names, strict=False)) if len(rows) > 1 else ():
        if not any(_NUMERIC.fullmatch(cell) for row in rows for cell in row.cells[at : at + 1]):
            warn_at(text, header.offset, f"the column {brief(name)} has no number, and is left out")
            columns.remove(at)
            names.remove(name)
    return names or None, [_point(text, row, columns, separator, rows[0]) for row in paced(rows)]


def _point(text: str, row: _Line, columns: list[int], separator: str, first: _Line) -> Vector:
    """A decimal comma is read, but never one that could as well group thousands."""
    found, offset = [], 0
    for at in columns:
        if not (cell := row.cells[at] if at < len(row.cells) else ""):
            cause = f"this row has no number in its column {at + 1}, unlike another row"
            raise error_at(text, row.offset, cause)
        offset = max(row.text.find(cell, offset), 0)
        value, place = exact(cell.replace(",", ".") if separator else cell), row.offset + offset
        if not cell.isdigit():
            if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}", cell) and (
                "," in cell or not all("." in x for x in first.cells + row.cells if x)
            ):
                cause = f"{cell} may have decimals or a mark for thousands; write it without either"
                raise error_at(text, place, cause)
            if re.search(r"[.,][0-9]{5,}[eE]\+?(?:1[1-9]|[2-9][0-9])", cell) and (
                len(cell) < 18 or not -(2**53) < (value or 0) < 2**53
            ):
                warn_at(text, place, f"{brief(cell)} has the form of a number that was rounded")
        if not isinstance(value, int):
            raise error_at(text, place, f"{brief(cell)} is not a {'whole ' * bool(value)}number")
        found.append(value)
        offset += len(cell)
    return tuple(found)

"""Tables of points, as `nddkit list`, NumPy, pandas, R and spreadsheets write them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from itertools import dropwhile, pairwise
from typing import NamedTuple

from nddkit.errors import InputError, brief, error_at, warn_at
from nddkit.formats.files.decimals import Decimals
from nddkit.formats.files.model import Row
from nddkit.polyhedra.linear import Rational
from nddkit.support.arguments import names_for
from nddkit.support.budget import paced
from nddkit.support.files import UNDECODED, bad_character
from nddkit.support.numerals import exact, from_text
from nddkit.support.space import Names

#: A line up to its comment. A spreadsheet's #DIV/0! or #N/A is none, and Markdown's fence is one.
_LINE = re.compile(r"(?m)^(?!```)((?:[^#\n]++|#(?=[A-Z/0]+[!?]|N/?[AV]\b|#*+[,;\t]\S))*+)")
#: A line of points in brackets, and one such point.
_LISTED = re.compile(r"\s*+(?:array\()?[\[\s]*(?:[(\[][^()\[\]]*+[)\]][\s,;]*+)++[\])\s,]*+")
_POINT = re.compile(r"[(\[]([^()\[\]]*?),?[)\]]")
_NUMERIC = re.compile(r"(?i)[-+]?\.?[0-9].*|[-+]?(?:nan?|inf)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
#: The end of a large number as a spreadsheet shortens it.
_LARGE = re.compile(r"[.,][0-9]{5,}[eE]\+?(?:1[1-9]|[2-9][0-9])")


class _Line(NamedTuple):
    offset: int
    text: str
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


_NO_HEADER = _Line(0, "", [])


def read(text: str, is_whole: bool = True) -> tuple[list[Row], Names]:
    """Return the points, which must be whole unless `is_whole` is false, and the columns' names."""
    lines, separator = _lines(text)
    if not lines:
        raise InputError("the table has neither a header nor a row")
    header, rows = _header_and_rows(lines, separator)
    columns = _columns(text, header, rows, separator)
    if len(rows) > 1:
        columns = _without_words(text, header, rows, columns)
    names = [name for name in columns.values() if name]
    if match := UNDECODED.search("".join(names)):
        raise bad_character(text, text.index(match[0], header.offset))
    numbers = _Numbers(text, rows, separator, is_whole)
    points = [numbers.point(row, columns) for row in paced(rows)]
    return points, names_for(len(columns), names or None)


def _lines(text: str) -> tuple[list[_Line], str]:
    """Return the lines that have a cell, and the separator; "" stands for spaces.

    Of the comments only one stays, which may be NumPy's header.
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
    separator = _separator(found[-1][1]) if found else ""
    return [_Line(at, line, _cells(line, separator)) for at, line in paced(found)], separator


def _separator(line: str) -> str:
    """Return what separates a row's cells. A tab beside spaces or a comma is only a blank."""
    line = re.sub(r'"[^"]*"', "0", line)
    separator = next((mark for mark in ";\t|," if mark in line), "")
    if separator == "\t" and re.search(r"[0-9] +[-+0-9]|,\s", line):
        return "," if "," in line else ""
    return separator


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        line = line if separator else " ".join(line.split())
        parts = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    else:
        parts = line.split(separator or None)
    return [part.strip() for part in parts]


def _header_and_rows(lines: list[_Line], separator: str) -> tuple[_Line, list[_Line]]:
    """Return the line that may name the columns, and the rows.

    Of the lines before the first row, the header is the last whose cells all start as words do; the
    others are titles or units. A first line that gives the size, as in 4ti2's files, is no row.
    """
    first, width = lines[0], len(list(filter(None, lines[-1].cells)))
    if width != 2 and not separator and first.cells == [str(len(lines) - 1), str(width)]:
        return _NO_HEADER, lines[1:]
    cells = first.cells if separator else _aligned_names(first, lines[1:])
    numbers = list(dropwhile(lambda cell: not cell, cells))
    if 0 < len(numbers) < len(cells) == width and numbers == list(map(str, range(len(numbers)))):
        return first, lines[1:]  # pandas numbers the columns that have no names.

    def is_row(line: _Line) -> bool:
        marks = [bool(_NUMERIC.fullmatch(cell)) for cell in line.cells if cell]
        return all(marks) or (any(marks) and len(marks) == width)

    start = next((at for at, line in enumerate(lines) if is_row(line)), len(lines))
    for line in reversed(lines[:start]):
        if all(re.match(r"\w|$", cell) for cell in line.cells):
            return line, lines[start:]
    return lines[start - 1] if start else _NO_HEADER, lines[start:]


def _columns(text: str, header: _Line, rows: list[_Line], separator: str) -> dict[int, str]:
    """Return the columns that are neither empty nor an index, each with its name or with ""."""
    filled = sorted({at for row in rows or [header] for at, cell in enumerate(row.cells) if cell})
    cells = header.cells if separator else _aligned_names(header, rows) or header.cells
    names = list(filter(None, cells))
    named = [at for at, cell in enumerate(cells) if cell]
    below = [at for at in filled if named and at >= named[0]]
    if below and set(below) <= set(named) and named[-1] < len((rows or [header])[0].cells):
        filled = below  # The header leaves a blank above each level of the index.
    elif len(names) == len(filled) - 1 and _has_row_names(header, rows, filled[0]):
        filled = filled[1:]
    if len(names) == len(filled) and not all(name.isdigit() for name in names):
        # An index that pandas has read back as a column has got a name such as `Unnamed: 0`.
        pairs = zip(filled, names, strict=True)
        return dict(dropwhile(lambda pair: re.fullmatch(r"Unnamed: [0-9.]+", pair[1]), pairs))
    is_title = not separator or len(names) < 2 or any(" " in name for name in names)
    if len(names) != len(filled) and not is_title:
        cause = f"this header has {len(names)} names, but the rows have {len(filled)}"
        raise error_at(text, header.offset, cause)
    return dict.fromkeys(filled, "")


def _aligned_names(header: _Line, rows: list[_Line]) -> list[str]:
    """Return the header's cells if the table is set as pandas prints one, and otherwise none.

    The index is flush left under a blank, and each other column is flush right with its name.
    """

    def edges(line: _Line) -> list[int]:
        """Return where the words end, of those that are not under the blank."""
        return [x.end() for x in re.finditer(r"\S+", line.text) if x.end() >= indent]

    indent = len(header.text) - len(header.text.lstrip())
    if not rows or not indent or not (ends := edges(rows[0])):
        return []
    levels = len(rows[0].cells) - len(ends)
    if not levels or ends[-1] != edges(header)[-1] or not set(ends) <= set(edges(header)):
        return []
    if any(row.text[0].isspace() or edges(row) != ends for row in paced(rows)):
        return []
    return [""] * levels + [header.text[a:b].strip() for a, b in pairwise((0, *ends))]


def _has_row_names(header: _Line, rows: list[_Line], column: int) -> bool:
    """Return whether the first column counts the rows, or is alone in quotes as R writes it."""
    if all(re.fullmatch(r'"[^"]*"[^"]*', row.text) for row in rows) and '"' in header.text:
        return True
    firsts = [row.cell(column) for row in rows]
    is_numbered = any(firsts == [str(k + at) for at in range(len(rows))] for k in (0, 1))
    return is_numbered and (header.cells[:1] == [""] or len(list(filter(None, header.cells))) > 1)


def _without_words(
    text: str, header: _Line, rows: list[_Line], columns: dict[int, str]
) -> dict[int, str]:
    """Return the columns but for the named ones that have no number."""
    kept = {}
    for at, name in columns.items():
        if name and not any(_NUMERIC.fullmatch(row.cell(at)) for row in rows):
            warn_at(text, header.offset, f"the column {brief(name)} has no number, and is left out")
        else:
            kept[at] = name
    return kept


class _Numbers:
    """Reads the cells. A decimal comma is read, but no mark that could as well group thousands."""

    def __init__(self, text: str, rows: list[_Line], separator: str, is_whole: bool) -> None:
        self.text, self.rows, self.separator, self.is_whole = text, rows, separator, is_whole
        self.decimals = Decimals(text)
        #: The marks that are known to come before decimals.
        self.marks: set[str] = set()
        if not is_whole:
            plain = (x for row in paced(rows) for x in row.cells if not _GROUPED.fullmatch(x))
            self.marks = {x[1] for cell in plain if (x := re.fullmatch(r"[-+]?\d*([.,])\d+", cell))}
            if separator in ("", ","):
                self.marks.add(".")

    def point(self, row: _Line, columns: Iterable[int]) -> Row:
        found, offset = [], 0
        for at in columns:
            if not (cell := row.cell(at)):
                cause = f"this row has no number in its column {at + 1}, unlike another row"
                raise error_at(self.text, row.offset, cause)
            offset = max(row.text.find(cell, offset), 0)
            found.append(self.number(cell, row, row.offset + offset))
            offset += len(cell)
        return tuple(found)

    def number(self, cell: str, row: _Line, place: int) -> Rational:
        if cell.isascii() and cell.isdigit():
            return from_text(cell)
        if self.may_be_grouped(cell, row):
            cause = f"{cell} may have decimals or a mark for thousands; write it without either"
            raise error_at(self.text, place, cause)
        word = cell.replace(",", ".") if self.separator else cell
        value = exact(word) if self.is_whole else self.decimals.read(word, place)
        if value is None:
            raise error_at(self.text, place, f"{brief(cell)} is not a number")
        if _LARGE.search(cell) and (len(cell) < 18 or not -(2**53) < value < 2**53):
            warn_at(self.text, place, f"{brief(cell)} has the form of a number that was rounded")
        if self.is_whole and not isinstance(value, int):
            raise error_at(self.text, place, f"{brief(cell)} is not a whole number")
        return value

    def may_be_grouped(self, cell: str, row: _Line) -> bool:
        """A point does not group thousands if every cell of this row and of the first has one."""
        if not (match := _GROUPED.fullmatch(cell)) or match[1] in self.marks:
            return False
        return match[1] == "," or not all("." in x for x in self.rows[0].cells + row.cells if x)

"""Telling the format of a text from its content, and reading it as a set or as a polyhedron."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from nddkit.errors import InputError, brief, error_at, warn, wrong_kind
from nddkit.formats import sources
from nddkit.polyhedra.linear import integral
from nddkit.polyhedra.shape import Shape, spanned
from nddkit.sets import alignment
from nddkit.sets.value import SetValue
from nddkit.support.arguments import NameList, Order, library_of, select, z3_formulas
from nddkit.support.budget import paced, step
from nddkit.support.files import FORMATS, SAVED_SET, Path, decode, read_bytes, tidy
from nddkit.support.numerals import from_json
from nddkit.support.sizes import MAX_SAVED_SET, MAX_TEXT
from nddkit.support.space import Names

if TYPE_CHECKING:
    from nddkit.formats.files.model import Model

# Most inputs need few of these patterns, so they are not compiled at each start.
_SIGNS = "[{<>=≤≥≠⩽⩾≦≧≡]"
_SCRIPT = (
    r"(?:;.*+\s*+)++\(|\(\s*(?:;|(?:set|declare|define|check|get|reset)-[a-z]+|"
    r"(?:assert|push|pop|reset|exit|echo|include)\s*[\w\s()|\"])"
)
_LATER = r"(?s:.*)\n[^\S\n]*+"
#: What only a file of each format has, from its start on. The first that matches counts.
_MARKS = {
    "notation": r"(?:empty )?polyhedron over \[",
    "cdd": r"(?s:.*?)(?:^ *+[HV]-representation|(?<!\S)begin\s+[\d*]+\s+\d+\s+(?:int|rat|real)"
    r"|^\*(?:Input|LP) Error)",
    "normaliz": r"(?:\s|/\*(?s:.*?)\*/)*+(?:amb_space\s|"
    r"(?:\w*inequalities|equations|facets)(?:[^\S\n]+\d|\s+\d+[^\S\n]*$)|"
    r"\d+\s+\d+\s[-/\d\s]*+(?:inequalities|equations|congruences|signs|integral_closure|"
    r"normalization|poly|rees_|hyperplanes|inhom_|strict_|cone_|excluded_|dehomogenization|"
    r"(?<=\n)(?:cone|lattice|vertices|subspace|saturation|offset|grading)[^\S\n]*+$))",
    "latte": r"\d+\s+\d+\s[-+/\d\s]*+(?:linearity|nonnegative)\s",
    "lp": r"(?:\s|\\.*)*+m(?:ax|in)(?:imi[sz]e|imum)?(?=\s)"
    rf"{_LATER}(?:su\w+[^\S\n]+t\w+|s\.?t\.?|end)(?!\S)",
    # A numeration system by its name or its alphabet; if by a bare number, then a transition too.
    "walnut": r"(?:[0-9]++[^\S\n]*+)*+(?:[ml]sd\w*+[^\S\n]*+(?:[ml]sd|[0-9{#\n]|\Z)"
    r"|\{\s*[-+]?\d+\s*[,}])|[ml]sd_\w+\s+(?!(?:mod|and|or)\b)\w"
    rf"|(?:[0-9]++[^\S\n]*+)++(?:#.*)?(?=\n){_LATER}[-+\d*][-+\d* \t]*->|\d+ *\n\s*0 +[01]\s*\Z",
}
_AS_LP = "have the solver write CPLEX's LP format"
_AS_CDD = "write it in cdd's format, or if its rows are plain points, say --from points"
#: After a keyword: the end of its line, and a row with several numbers between spaces.
_BEFORE_ROW = r"[^\S\n]*+\n\s*+[-+]?\d[\d./]*+[^\S\n]++[-+]?\d"
#: The formats that are refused by name, with their marks and the way out. Several look like a
#: table under a title, but their rows are rays or inequalities, or have a homogenising column.
_UNSUPPORTED = {
    "lp_solve's own LP format": (
        r"(?i)\A(?:\s|/\*(?s:.*?)\*/|//.*)*+m(?:ax|in)(?:imi[sz]e)?\s*:",
        _AS_LP,
    ),
    "MPS": (rf"(?i)\A(?:{_LATER})?ROWS\s{_LATER}COLUMNS\s", _AS_LP),
    "PORTA's format": (r"^[^\S\n]*+(?:CONV|CONE|INEQUALITIES)_SECTION\b", _AS_CDD),
    "polymake's format": (
        r"^[^\S\n]*+(?:(?:LATTICE_)?POINTS|VERTICES|(?:INPUT_)?RAYS|(?i:facets)|INEQUALITIES"
        rf"|EQUATIONS|AFFINE_HULL|LINEAR_SPAN|LINEALITY_SPACE|INPUT_LINEALITY){_BEFORE_ROW}",
        _AS_CDD,
    ),
    "PANDA's format": (
        r"(?i)^[^\S\n]*+(?:reduced vertices|(?:reduced )?(?:(?:vertices ?/ ?)?rays|inequalities)"
        rf"|equations)(?::[^\S\n]*+$|{_BEFORE_ROW})",
        _AS_CDD,
    ),
}
_ROW = r"(?:array)?[-+−\s\"'(\[,;|]*+\.?[0-9][-+−0-9eE./\s\"'()\[\],;|]*+"
_HEADER = r'(?:"?\w[\w ]*+"?|""|)(?:[,;\t] *"?\w[\w ]*+"?)++'


class Source(NamedTuple):
    """An input and its format: one of FORMATS, notation, smtlib, walnut, json, saved or regex."""

    kind: str
    text: str
    data: bytes = b""
    #: For a script on standard input, its text as it arrives.
    arriving: Iterator[str] | None = None


def _start(text: str) -> int:
    return match.end() if (match := re.match(r"(?:\s+|#[^\n]*)++", text)) else 0


def is_script(text: str) -> bool:
    body = text[_start(text) :]
    return body.startswith((";", "(")) and bool(re.match(_SCRIPT, body))


def is_written_out(word: str) -> bool:
    """Return whether an argument is an input itself, and not the name of a file."""
    if os.path.exists(word) or re.fullmatch(r"[^\s{<>]*\.[A-Za-z]\w*", word):
        return False
    has_sign = "\n" in word or re.search(_SIGNS, word)
    return bool(has_sign or re.fullmatch(r"(?i)\s*(\(\s*[a-z-]+[\s(].*\)|true|false)\s*", word))


def _kind(text: str) -> str:
    """Return the format whose marks a text has, or "matrix" for numbers that several could mean."""
    if not (body := text[_start(text) :]):
        raise InputError("the input is empty")
    if is_script(body):
        return "smtlib"
    if re.match(r'\{\s*"', body):
        return "json"
    if "\n" not in body.strip() and re.search(_SIGNS, body) and "amb_space " not in body:
        return "notation"
    for kind, marks in _MARKS.items():
        if re.match(marks, body, re.IGNORECASE | re.MULTILINE):
            return kind
    for name, (marks, advice) in _UNSUPPORTED.items():
        if match := re.search(marks, body, re.MULTILINE):
            raise error_at(text, _start(text) + match.start(), f"{name} is not supported; {advice}")
    bare = re.sub("#.*", "", body)
    size = re.fullmatch(r"([1-9]\d{0,8})[^\S\n]+([1-9]\d{0,8})[^\S\n]*\n([-+./\deE\s]*)", bare)
    if size and int(size[1]) * int(size[2]) == len(size[3].split()):
        return "matrix"
    return "points" if _is_table(bare) else "smtlib" if body[0] == ";" else "notation"


def _is_table(text: str) -> bool:
    """A table has a header or a row of numbers. A comparison may be in its title.

    Then it must end in more than a formula's last number, and be no formula.
    """
    lines = [x for x in text.split("\n") if x.strip(' \t,;"[]')] or [""]
    rows = [line for line in lines[:100] + lines[-2:] if re.fullmatch(_ROW, line)]
    if not re.search(_SIGNS, text):
        is_labelled = len(lines) > 1 and re.fullmatch(rf"\w++[ \t,;]{_ROW}", lines[-1])
        return bool(rows or is_labelled or re.fullmatch(_HEADER, lines[0]))
    if lines[-1] not in rows or not (lines[-2:][0] in rows or re.search(r'\d[\s,;"]+\d', rows[-1])):
        return False
    try:
        return not sources.read_notation(text, 2, None, None)
    except InputError:
        return True


def of_text(text: str | bytes, told: str | None = None, only_if_needed: bool = False) -> Source:
    """Return a text with the format that its content shows, or that the user `told`."""
    if isinstance(text, bytes) and text.startswith(SAVED_SET):
        return Source("saved", "", text)
    text = decode(text) if isinstance(text, bytes) else text
    if told not in (None, *FORMATS):
        raise InputError(f"the format is one of {', '.join(FORMATS)}, not {brief(repr(told))}")
    if (not told or only_if_needed) and (kind := _kind(text)) != "matrix":
        return Source(kind, text)
    if told:
        return Source(told, text)
    cause = "this may be a point, or the size of a matrix of LattE, PolyLib or 4ti2"
    raise error_at(text, _start(text), f"{cause}; choose with --from or format=: latte, or points")


def of_file(path: Path, told: str | None = None, only_if_needed: bool = False) -> Source:
    """Only a saved set may be longer than a text."""
    most = MAX_TEXT
    if isinstance(path, str | os.PathLike) and os.path.isfile(path) and os.access(path, os.R_OK):
        with open(path, "rb") as file:
            most = MAX_SAVED_SET if file.read(len(SAVED_SET)) == SAVED_SET else most
    source = of_text(read_bytes(path, most), told, only_if_needed)
    if source.kind == "latte" and "vrep" in os.path.basename(path):
        warn("the file is read as inequalities; for LattE's vertices, the format is latte-vrep")
    return source


def of_argument(given: Path, told: str | None = None, only_if_needed: bool = False) -> Source:
    if isinstance(given, str) and is_written_out(given):
        return of_text(tidy(given), told, only_if_needed)
    return of_file(given, told, only_if_needed)


def _model(source: Source) -> Model:
    """Return the constraints in another tool's file."""
    from nddkit.formats.files import lp, matrices, normaliz

    kind, text = source[:2]
    with step("reading the input"):
        if kind == "json":
            return matrices.of_json(text, _document(text))
        if kind == "latte-vrep" or (kind == "latte" and "begin" not in text):
            return matrices.latte(text, generates=kind != "latte")
        return {"lp": lp.read, "normaliz": normaliz.read}.get(kind, matrices.cdd)(text)


def polyhedron_of(source: Source) -> Shape:
    """Return the polyhedron in a source, or the hull of its points."""
    from nddkit.formats import constraints

    if source.kind in ("walnut", "saved"):
        raise InputError("this is a set, and no polyhedron; load it as a set, and take its hull")
    with step("reading the input"):
        if source.kind in ("notation", "smtlib"):
            return (constraints.of_script if source.kind == "smtlib" else constraints.read)(
                source.text
            )
        if table := _table(source, is_whole=False):
            points, names = table
            return spanned(names, [integral((1, *point)) for point in paced(points)], [])
    return _model(source).polyhedron()


def _document(text: str) -> Any:
    """Return what a command printed as JSON. A certificate stands for its hull."""
    document = from_json(text)
    return document["hull"] if isinstance(document.get("hull"), dict) else document


def _table(source: Source, is_whole: bool = True) -> tuple[Sequence[Any], Names] | None:
    """Return the points and the names in a source, if it lists points."""
    from nddkit.formats.files import tables

    if source.kind == "json" and "members" in (document := _document(source.text)):
        return sources.listed(document["members"], document.get("variables"))[::-1]
    return tables.read(source.text, is_whole) if source.kind == "points" else None


def set_of(
    source: Source,
    base: int | None = None,
    order: Order | None = None,
    query: int | None = None,
    space: str | None = None,
    signed: bool | NameList = False,
) -> SetValue:
    """Return the set in a source. That of a polyhedron is its integer points."""
    kind, text, own = source.kind, source.text, 2 if base is None else base
    if kind == "json" and isinstance(formula := _document(text).get("formula"), str):
        return set_of(of_text(formula), base)
    if kind == "notation":
        return sources.from_notation(text, None, own, or_pairs=True, space=space)
    if kind == "smtlib":
        return sources.from_smtlib(text + "\n", None, own, query, signed)
    if kind == "walnut":
        from nddkit.formats import walnut

        return walnut.read(text + "\n", None, base, order)
    if kind == "saved":
        from nddkit.formats import saved

        with step("loading a set"):
            value = saved.loads(source.data)
        check_reading(value, signed)
        return value if base is None else alignment.in_base(value, base)
    table = _table(source)
    return sources.from_points(*table, own) if table else _model(source).points(own)


def subject_of(
    source: Source,
    base: int | None = None,
    order: Order | None = None,
    query: int | None = None,
    space: str | None = None,
    signed: bool | NameList = False,
) -> sources.Subject:
    """Return the set in a source as `set_of` does, but with any real variables that it has."""
    if source.kind == "smtlib":
        own = 2 if base is None else base
        return sources.subject_of_script(source.text + "\n", own, query, signed)
    if source.kind == "lp":
        return _model(source).solutions(2 if base is None else base)
    return set_of(source, base, order, query, space, signed)


def check_reading(value: SetValue, signed: bool | NameList) -> None:
    """A set that exists has read its words already."""
    if signed is not False:
        for name in value.space.words if signed is True else select([signed], value.names):
            if not (sort := value.space.sort_of(name)).signed:
                raise InputError(f"{brief(name)} is {sort} in this set; build it with signed words")


def shape_of(given: Any) -> Shape:
    """Return the polyhedron in a text, a file, z3's constraints, or another library's object."""
    from nddkit.formats import constraints
    from nddkit.formats.files import matrices

    if isinstance(given, str | os.PathLike):
        return polyhedron_of(of_argument(given))
    if library_of(given) == "islpy":
        return shape_of(str(given))
    is_convex_hull = hasattr(given, "simplices") and hasattr(given, "vertices")
    if is_convex_hull or (library_of(given) == "cdd" and hasattr(given, "rep_type")):
        return matrices.of_object(given).polyhedron()
    if (formulas := z3_formulas(given)) is None:
        raise InputError(wrong_kind("a Polyhedron, a text, a file or z3's constraints", given))
    return constraints.of_z3(formulas, None)[0]

"""The format of saved sets; docs/formats.md describes it."""

from __future__ import annotations

import re
import sys
import zlib
from array import array
from typing import Any

from nddkit.engine.automaton import ACCEPT, START, Automaton, next_phase
from nddkit.errors import InputError
from nddkit.formats.rows import from_rows, to_rows, word_sort
from nddkit.logic.term import Term, has_words, reads_digits, subterms
from nddkit.ops.minimisation import minimise
from nddkit.ops.quantifiers import partly_accepted
from nddkit.sets.forms import Waiting
from nddkit.sets.value import SetValue, of_automaton, of_points, of_recipe
from nddkit.support.arguments import is_name, names_of
from nddkit.support.budget import current, paced
from nddkit.support.files import SAVED_SET
from nddkit.support.numerals import from_json, to_json
from nddkit.support.sizes import MAX_DIMENSION, check_base
from nddkit.support.sorts import Sort
from nddkit.support.space import Nest, Space

VERSION = 3
_MAX_WRAPPING = 200
_FIRST_LINE = re.compile(rb"nddkit-set ([0-9]{1,9})(?: ([0-9]{1,15}) ([0-9a-f]{8})\n)?")


def _little_endian(table: bytes) -> bytes:
    if sys.byteorder == "little":
        return table
    cells = array("I", table)
    cells.byteswap()
    return cells.tobytes()


def dumps(value: SetValue) -> bytes:
    """Return a set in the first version of the format that can hold it.

    That is 1 for an automaton, 2 for a set that waits, and 3 for a list or where there are words.
    """
    space, points = value.space, value.points
    built = value.try_small() if points is None else None
    term = value.term if built is None else value.formula
    if points is not None and not value.history:
        term = None
    rows, automata = to_rows(term) if term else (None, [])
    header: dict[str, object] = {
        "base": value.base,
        "variables": space.names,
        "booleans": sorted(space.booleans),
        "formula": rows,
    }
    if space.parameters or any(nest.name or nest.wraps for nest in space.tuples):
        header |= {"parameters": space.parameters, "tuples": space.tuples}
    if words := {x: (sort.width, sort.signed) for x, sort in space.sorts.items() if sort.width}:
        header["words"] = words
    if points is not None:
        header["points"] = points
    elif built is None:
        header["automata"] = [(each.dimension, each.size) for each in automata]
    tables = (_little_endian(each.table) for each in (automata if built is None else [built]))
    body = b"".join([to_json(header).encode("ascii"), b"\n", *tables])
    version = 2 if built is None else 1
    if points is not None or words or (term and has_words(subterms(term))):
        version = 3
    return SAVED_SET + f"{version} {len(body)} {zlib.crc32(body):08x}\n".encode("ascii") + body


def _require(holds: object, what: str) -> None:
    if not holds:
        raise InputError(f"the saved set is damaged: {what}")


def loads(data: bytes) -> SetValue:
    """Return a saved set, after checking everything that the engines rely on."""
    if not (first := _FIRST_LINE.match(data)):
        raise InputError("this is not a saved nddkit set, or it is truncated")
    if int(first[1]) > VERSION:
        raise InputError(
            f"the set was saved in format version {int(first[1])}, and this nddkit reads up to "
            f"version {VERSION}; upgrade nddkit"
        )
    _require(first[2] and int(first[1]), "its first line is truncated or altered")
    body = data[first.end() :]
    if len(body) < int(first[2]):
        raise InputError(f"the saved set is truncated: {len(body)} of {int(first[2])} bytes")
    _require(len(body) == int(first[2]), "it is longer than its first line says")
    _require(zlib.crc32(body) == int(first[3], 16), "the checksum does not match")
    line, _, table = body.partition(b"\n")
    header = from_json(line.decode("ascii", "replace"))
    _require(isinstance(header, dict) and _list_of(str, header.get("variables")), "bad header")
    base, space, rows = check_base(header.get("base")), _space(header), header.get("formula")
    if int(first[1]) == 3 and "points" in header:
        _require(not table, "the table has a wrong length")
        return _listed(space, base, _formula(rows, space), header["points"])
    if int(first[1]) == 2 or (int(first[1]) == 3 and "automata" in header):
        return _waiting(space, base, rows, _automata(base, header.get("automata"), table))
    (automaton,) = _automata(base, [[len(space), len(table) // (4 * (base + 1))]], table)
    return of_automaton(space, automaton, _formula(rows, space))


def _formula(rows: Any, space: Space) -> Term | None:
    formula = None if rows is None else from_rows(rows, space.names, [])
    _require(rows is None or (formula and _is_presburger(formula)), "the formula is ill-formed")
    return formula


def _listed(space: Space, base: int, formula: Term | None, points: Any) -> SetValue:
    _require(_list_of(list, points), "bad list of points")
    ranges = [(space.names.index(x), *sort.range) for x, sort in space.sorts.items() if sort.range]
    for point in paced(points):
        _require(_list_of(int, point) and len(point) == len(space), "a bad point")
        _require(all(low <= point[at] <= high for at, low, high in ranges), "a bad point")
    return of_points(map(tuple, points), space, base, formula, history=1 if formula else 0)


def _waiting(space: Space, base: int, rows: Any, automata: list[Automaton]) -> SetValue:
    term = from_rows(rows, space.names, automata)
    _require(term, "the formula is ill-formed")
    assert term
    value = of_recipe(space, base, Waiting(term, current()), term if _is_presburger(term) else None)
    value.problem.check_base(base)
    return value


def _is_presburger(term: Term) -> bool:
    return not any(map(reads_digits, subterms(term)))


def _space(header: dict[str, Any]) -> Space:
    names = names_of(header["variables"])
    booleans, parameters = header.get("booleans"), header.get("parameters", [])
    for what, listed in (("Booleans", booleans), ("parameters", parameters)):
        _require(_list_of(str, listed) and set(listed or ()) <= set(names), f"bad list of {what}")
    tuples = _nests(header.get("tuples", []), _MAX_WRAPPING)
    sorts, words = dict.fromkeys(booleans or (), Sort.BOOLEAN), header.get("words", {})
    _require(isinstance(words, dict) and words.keys() <= set(names), "bad list of words")
    for name, entry in words.items():
        _require(sort := word_sort(entry), "bad list of words")
        sorts[name] = sort or Sort.INTEGER
    return Space(names, parameters, sorts, tuples)


def _nests(entries: Any, depth: int) -> tuple[Nest, ...]:
    _require(depth and _list_of(list, entries) and len(entries) <= 2, "bad list of tuples")
    nests = []
    for entry in entries:
        _require(len(entry) == 3 and is_name(entry[0]) and type(entry[1]) is int, "a bad tuple")
        wraps = _nests(entry[2], depth - 1)
        fits = len(wraps) == 2 and entry[1] == sum(inner.length for inner in wraps)
        _require(entry[1] >= 0 and (fits or not wraps), "a bad tuple")
        nests.append(Nest(entry[0], entry[1], wraps))
    return tuple(nests)


def _automata(base: int, shapes: Any, tables: bytes) -> list[Automaton]:
    """Cut tables to their dimensions and numbers of states, and check each."""
    _require(_list_of(list, shapes), "bad list of automata")
    found, start = [], 0
    for shape in shapes:
        _require(_list_of(int, shape) and len(shape) == 2, "bad list of automata")
        dimension, end = shape[0], start + 4 * (base + 1) * shape[1]
        _require(0 <= dimension <= MAX_DIMENSION, "bad list of automata")
        _require(shape[1] > START and end <= len(tables), "the table has a wrong length")
        found.append(Automaton(base, dimension, _little_endian(tables[start:end])))
        _check_table(found[-1])
        start = end
    _require(start == len(tables), "the table has a wrong length")
    return found


def _check_table(automaton: Automaton) -> None:
    base, dimension = automaton.base, automaton.dimension
    phase = [-1, 2 * dimension, 0]
    for state, symbol, target in automaton.transitions():
        _require(START <= state < len(phase), "a state is out of order")
        digits = base if phase[state] < dimension else 2 if dimension else 0
        _require(symbol < digits or (symbol == base and not phase[state]), "a symbol is misplaced")
        after = next_phase(base, dimension, phase[state], symbol)
        if target == len(phase) < automaton.size:
            phase.append(after)
        _require(target < len(phase) and phase[target] == after, "a transition has a bad target")
        _require((after == 2 * dimension) == (target == ACCEPT), "a word ends in the wrong state")
    _require(len(phase) == automaton.size, "a state is unreachable")
    _require(minimise(automaton) == automaton, "the automaton is not canonical")
    is_whole = partly_accepted(automaton) is None
    _require(is_whole, "it accepts some of the words for a vector, but not all")


def _list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and all(type(item) is kind for item in value)

"""Sets and relations in isl's notation, and bare formulas, as formula trees."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from nddkit.errors import InputError, brief
from nddkit.logic.readers import lines
from nddkit.logic.readers.expressions import Reader
from nddkit.logic.readers.hints import advised
from nddkit.logic.readers.syntax import END
from nddkit.logic.readers.values import Value, compared
from nddkit.logic.term import Op, Term, all_of, any_of, number, variable
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import paced
from nddkit.support.files import tidy
from nddkit.support.sizes import check_size
from nddkit.support.sorts import Sort
from nddkit.support.space import Names, Nest, made_up
from nddkit.support.trampoline import Task, run

_MAX_WRAPPING = 100


class Parsed(NamedTuple):
    """A formula over parameters, then a tuple, then for a relation a second tuple.

    `points` lists the members if the text is nothing but such a list.
    """

    term: Term
    parameters: Names
    first: Names
    second: Names | None = None
    tuples: tuple[Nest, ...] = ()
    points: list[Vector] | None = None

    @property
    def names(self) -> Names:
        return self.parameters + self.first + (self.second or ())


class _Piece(NamedTuple):
    """Where a piece starts, its tuples, the first token of each entry, and the one after them."""

    start: int
    tuples: tuple[Nest, ...]
    entries: list[int]
    rest: int


@advised()
def read(text: str, base: int, variables: Names | None = None, space: str | None = None) -> Parsed:
    """Read a set or relation. A bare formula is over `variables`, or its names as they appear.

    From a union of several spaces, `space` picks one.
    """
    reader = Reader(lines.from_report(tidy(text)), base)
    if _has_braces(reader):
        return (union := _Union(reader)).parsed(union.chosen(space))
    reader.scope = {name: Value(variable(name)) for name in variables or ()}
    reader.free = [] if variables is None else None
    return Parsed(lines.conjunction(reader), (), tuple(reader.free or variables or ()))


@advised()
def read_union(text: str, base: int) -> list[Parsed]:
    """Read a union of spaces: one set or relation for each."""
    reader = Reader(tidy(text), base)
    if not _has_braces(reader):
        raise InputError("a union is written in braces, as in { S[i] : i >= 0; T[i, j] }")
    union = _Union(reader)
    return list(map(union.parsed, union.spaces.values()))


def read_integer(text: str, base: int, variables: Names) -> Term:
    """Read an integer expression over some variables."""
    reader, found = _expression(text, base, variables, ())
    return reader.as_integer(found, 0).term()


def read_scaled(text: str, base: int, variables: Names, reals: Names = ()) -> tuple[Term, int]:
    """Read an expression as a term and its divisor. Without reals, the term is an integer."""
    reader, found = _expression(text, base, variables, reals)
    value = reader.as_value(found, 0)
    return value.term(), value.scale


def read_number(text: str, base: int, variables: Names, reals: Names) -> Term:
    """Read an expression whose value may be a fraction, over integers and reals."""
    term, scale = read_scaled(text, base, variables, reals)
    return Op.DIVIDE(term, number(scale)) if scale > 1 else term


def _expression(text: str, base: int, variables: Names, reals: Names) -> tuple[Reader, object]:
    """A real x stands as 2x / 2, since the reader takes a value without a divisor to be whole."""
    reader = Reader(text, base)
    if _has_braces(reader):
        raise InputError("expected an expression such as 2x + y, not a set")
    reader.scope = {name: Value(variable(name)) for name in variables}
    reader.scope |= {x: Value(Op.MULTIPLY(number(2), variable(x, Sort.REAL)), 2) for x in reals}
    found = run(reader.expression(lists=False))
    reader.expect(END, "an operator")
    if reader.domains:
        raise reader.fault(0, "may be undefined; write condition ? a : b")
    return reader, found


def _has_braces(reader: Reader) -> bool:
    after = reader.closers[0] + 1 if reader.kinds[0] == "[" else 0
    return reader.kinds[after] == "{" or (after > 0 and reader.kinds[after] == "->")


class _Union:
    """The union of pieces. As in isl they line up by position, whatever each calls its entries.

    The outline of every piece is read first, since it takes all of them to name the coordinates.
    """

    def __init__(self, reader: Reader) -> None:
        self.reader, reader.is_isl = reader, True
        self.parameters: list[int] = []
        self.spaces: dict[tuple[Nest, ...], list[_Piece]] = {}
        if reader.kinds[0] == "[":
            self.flat_entries(self.parameters)
            reader.expect("->")
        reader.expect("{")
        while not reader.takes("}"):
            piece = self.outline()
            self.spaces.setdefault(piece.tuples, []).append(piece)
        reader.expect(END, "nothing more")

    def outline(self) -> _Piece:
        reader, start, entries = self.reader, self.reader.at, list[int]()
        if reader.words[start] == "rat" and reader.kinds[start + 1] == ":":
            raise reader.error(start, "this is a rational set; nddkit has only sets of integers")
        tuples = [] if reader.kinds[start] == ":" else [self.nest(entries)]
        if tuples and reader.takes("->"):
            tuples.append(self.nest(entries))
        piece = _Piece(start, tuple(tuples), entries, reader.at)
        if reader.words[reader.at] == "|":
            reader.kinds[reader.at] = ":"
        if reader.kinds[reader.at] not in (":", ";", "}"):
            raise reader.unexpected("':'")
        reader.skip_to(";")
        reader.takes(";")
        return piece

    def nest(self, entries: list[int], depth: int = 0) -> Nest:
        """Pass over a tuple such as S[i, j], A[i][j] or [A[i] -> B[j]], and note its entries."""
        reader, before = self.reader, len(entries)
        check_size("the nesting of tuples", depth, _MAX_WRAPPING)
        name = reader.words[reader.at] if self.is_tuple_name(reader.at) else ""
        reader.at += bool(name)
        if reader.kinds[reader.at] != "[":
            raise reader.unexpected("a tuple such as [x, y]")
        inner = reader.at + 1 + self.is_tuple_name(reader.at + 1)
        if reader.kinds[inner] != "[" or reader.kinds[reader.closers[inner] + 1] != "->":
            while reader.kinds[reader.at] == "[":
                self.flat_entries(entries)
            return Nest(name, len(entries) - before)
        reader.at += 1
        first = self.nest(entries, depth + 1)
        reader.expect("->")
        second = self.nest(entries, depth + 1)
        reader.expect("]")
        return Nest(name, len(entries) - before, (first, second))

    def is_tuple_name(self, token: int) -> bool:
        """As in isl, a keyword can name a tuple."""
        kinds, word = self.reader.kinds, self.reader.words[token]
        return kinds[token] == "name" or (word.isalpha() and kinds[token + 1] == "[")

    def flat_entries(self, entries: list[int]) -> None:
        reader = self.reader
        reader.at += 1
        more = reader.kinds[reader.at] != "]"
        while more:
            entries.append(reader.at)
            reader.skip_to(",")
            more = reader.takes(",")
        reader.at += 1

    def chosen(self, wanted: str | None) -> list[_Piece]:
        """Return the pieces of the one space that there is, or of the one that is asked for."""
        fitting = list(self.spaces) if wanted is None else matching(self.spaces, wanted)
        if len(fitting) == 1 or (wanted is None and not fitting):
            return self.spaces[fitting[0]] if fitting else []
        shown = [self.spaces[tuples][0] for tuples in fitting or self.spaces]
        texts = (self.reader.source(p.start, p.rest) if p.tuples else ":" for p in shown[:50])
        listed = brief("; ".join(texts), 400)
        if not fitting:
            raise InputError(f"no tuple is called {brief(str(wanted))}; the spaces are {listed}")
        raise self.reader.error(
            shown[1].start,
            f"this piece differs from the first in its space; choose one of {listed} "
            "with --tuple or tuple=",
        )

    def parsed(self, pieces: list[_Piece]) -> Parsed:
        reader, self.reader.scope = self.reader, {}
        parameters, context = run(self.context())
        names, outer = self.names(pieces, parameters), reader.scope
        axes = [Value(variable(name)) for name in names]
        cases, points = [], []
        for piece in paced(pieces, 16):
            if (point := self.point(piece)) is not None:
                points.append(point)
                parts = [compared("=", x, Value(a)) for x, a in zip(axes, point, strict=True)]
            else:
                reader.scope = dict(outer)
                parts = run(self.piece(piece, axes))
            cases.append(all_of(parts))
        term = all_of([*context, any_of(cases)])
        tuples = pieces[0].tuples if pieces else ()
        listed = points if names and not parameters and len(points) == len(pieces) else None
        cut = tuples[0].length if tuples else 0
        second = names[cut:] if len(tuples) > 1 else None
        return Parsed(term, parameters, names[:cut], second, tuples, listed)

    def context(self) -> Task[tuple[Names, list[Term]]]:
        """Return the parameters, and the conditions on them, as in [n = 4, m = 0:] ->."""
        reader, parts = self.reader, []
        for start in self.parameters:
            reader.at = start
            if (name := self.declared(start, ())) is None:
                reader.at += reader.kinds[start] == "name"
                raise reader.unexpected("a name" if reader.at == start else "',' or ']'")
            if name in reader.scope:
                raise reader.fault(start, "is listed twice", start + 1)
            parts += yield from self.entry(start, Value(variable(name)))
        reader.parameters = set(reader.scope)
        return tuple(reader.scope), parts

    def declared(self, start: int, known: Collection[str]) -> str | None:
        """Return the new name that an entry introduces, as in x, x = 2y or x = 0:9."""
        kinds, word = self.reader.kinds, self.reader.label(start)
        is_new = kinds[start] == "name" and kinds[start + 1] in (",", "]", "=")
        return word if is_new and word not in known else None

    def names(self, pieces: list[_Piece], parameters: Names) -> Names:
        """Each position takes the first name that a piece gives it and no other position has."""
        chosen: dict[int, str] = {}
        taken = set(parameters)
        for piece in paced(pieces):
            known = set(parameters)
            for position, start in enumerate(piece.entries):
                if (name := self.declared(start, known)) is not None:
                    known.add(name)
                    if name not in taken:
                        taken.add(chosen.setdefault(position, name))
        for position in range(len(pieces[0].entries) if pieces else 0):
            spare = position + len(parameters)
            while position not in chosen and made_up(spare) in taken:
                spare += 1
            taken.add(chosen.setdefault(position, made_up(spare)))
        return tuple(chosen[position] for position in sorted(chosen))

    def point(self, piece: _Piece) -> Vector | None:
        """Return the integers of a piece that has nothing else."""
        reader, found = self.reader, []
        for start in piece.entries:
            at = start + (reader.kinds[start] == "-")
            if reader.kinds[at] != "number" or reader.kinds[at + 1] not in (",", "]"):
                return None
            if not isinstance(size := reader.numeral(at).constant, int):
                return None
            found.append(size if at == start else -size)
        return None if reader.kinds[piece.rest] == ":" else tuple(found)

    def piece(self, piece: _Piece, axes: Sequence[Value]) -> Task[list[Term]]:
        reader, parts = self.reader, []
        for start, own in zip(piece.entries, axes, strict=True):
            parts += yield from self.entry(start, own)
        reader.at = piece.rest
        if reader.takes(":") and reader.kinds[reader.at] not in (";", "}"):
            found = yield reader.expression()
            if reader.kinds[reader.at] not in (";", "}"):
                raise reader.unexpected("an operator")
            parts.append(reader.as_formula(found, piece.rest + 1))
        return parts

    def entry(self, start: int, own: Value) -> Task[list[Term]]:
        """Return what an entry says of its coordinate, and bring its name into scope."""
        reader, name = self.reader, self.declared(start, self.reader.scope)
        reader.at = start + (name is not None)
        parts = []
        if (name is None or reader.takes("=")) and not reader.takes("*"):
            parts = yield from self.definition(own)
        if reader.kinds[reader.at] not in (",", "]"):
            raise reader.unexpected("an operator, ',' or ']'")
        if name is not None:
            reader.scope[name] = own
            if name.lower() == "nan":
                reader.caution(start, "is read as a variable, and by isl as undefined", start + 1)
        return reader.domains_since(0) + parts

    def definition(self, own: Value) -> Task[list[Term]]:
        """Read a term, a piecewise term, or a range in which either end may be missing."""
        reader, kinds, start = self.reader, self.reader.kinds, self.reader.at
        low = None if kinds[start] == ":" else (yield reader.expression(lists=False))
        if isinstance(low, Term) and kinds[start : start + 2] == ["name", "="]:
            raise reader.fault(start, "is already the name of a coordinate", start + 1)
        parts = [] if low is None else [compared(">=", own, reader.as_value(low, start))]
        colon, condition = reader.at, None
        if reader.takes(":"):
            if kinds[reader.at] in (",", "]"):
                return parts
            found = yield reader.expression(lists=False)
            if low is None or isinstance(found, Value):
                return [*parts, compared("<=", own, reader.as_value(found, colon + 1))]
            condition = found
        value = reader.as_value(low, start)
        if condition or kinds[reader.at] == ";":
            reader.domains += [condition] if condition else []
            value = yield from reader.piecewise(value, 0, lists=False)
            if kinds[reader.at] == ",":
                cause = "is read up to the comma, and isl reads on; put it in parentheses"
                reader.caution(start, cause)
        return [compared("=", own, value)]


def matching(spaces: Collection[tuple[Nest, ...]], wanted: str) -> list[tuple[Nest, ...]]:
    """Return the spaces that `S`, `S -> T` or a whole space such as `S[i, j]` stands for."""
    if not isinstance(wanted, str):
        raise InputError(f"expected the name of a tuple, not {type(wanted).__name__}")
    if "[" in wanted:
        written = _Union(Reader(f"{{ {wanted} }}", 2)).spaces
        return [tuples for tuples in spaces if tuples in written]
    names = [name.strip() for name in wanted.split("->")]
    exact = [tuples for tuples in spaces if [nest.name for nest in tuples] == names]
    return exact or [tuples for tuples in spaces if any([nest.name] == names for nest in tuples)]

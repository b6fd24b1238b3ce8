"""What a file of constraints or generators says, and the words that such files share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from nddkit.errors import InputError, warn
from nddkit.formats import prefix, sources
from nddkit.formats.files.decimals import Decimals
from nddkit.logic.compiler import composed_problem
from nddkit.logic.readers.syntax import Tokens
from nddkit.logic.term import all_of
from nddkit.polyhedra.linear import Rational, Vector, integral, unit
from nddkit.polyhedra.shape import Shape, of_rows, spanned
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.numerals import exact
from nddkit.support.sorts import Sort
from nddkit.support.space import Names

Row = Sequence[Rational]


class Model(NamedTuple):
    """Rows (b, a) with b + a·x ≥ 0, = 0 and ≡ 0 modulo n; `shape` is theirs, if it is known.

    `refusal` says why the file does not mean the integer points. `objective` has a row, and 1 if
    the file minimises it or else -1. `integers` are the names that an integer program declares so.
    """

    names: Names
    inequalities: Sequence[Vector] = ()
    equalities: Sequence[Vector] = ()
    congruences: Sequence[tuple[Vector, int]] = ()
    shape: Shape | None = None
    refusal: InputError | None = None
    objective: tuple[Row, int] | None = None
    integers: Names = ()

    def points(self, base: int) -> SetValue:
        if self.refusal:
            raise self.refusal
        if self.shape is not None:
            return sources.from_polyhedron(self.shape, base)
        rows = prefix.row_terms(self.names, self.inequalities, self.equalities, self.congruences)
        return defined_by(all_of(rows), self.names, base)

    def solutions(self, base: int) -> sources.Subject:
        """Return the solutions of a mixed integer program, or else the integer points."""
        if not self.refusal:
            return self.points(base)
        reals = {name: Sort.REAL for name in self.names if name not in self.integers}
        rows = prefix.row_terms(self.names, self.inequalities, self.equalities, sorts=reals)
        return sources.subject_of(composed_problem(all_of(rows), self.names, reals), base)

    def polyhedron(self) -> Shape:
        if self.congruences:
            warn("a polyhedron has no lattice, so the file's congruences are left out")
        if self.integers:
            warn(
                "the file's integer variables are taken as real ones, which gives its relaxation; "
                "the hull of its solutions is NDD.load(path).convex_hull()"
            )
        if self.shape is not None:
            return self.shape
        return of_rows(self.names, self.inequalities, self.equalities)


def of_matrix(names: Names, rows: Iterable[Row], linear: Iterable[Row], generates: bool) -> Model:
    """Return the model of constraints, or of generators (t, t·x) and (0, direction).

    The `linear` ones are equations, or lines. Directions without any point start at the origin.
    """
    first, second = list(map(integral, rows)), list(map(integral, linear))
    if not generates:
        return Model(names, first, second)
    if any(row[0] < 0 for row in first) or any(row[0] for row in second):
        raise InputError("a generator starts with 1 if it is a point, and with 0 if it is none")
    if (first or second) and not any(row[0] for row in first):
        first.append(unit(len(names) + 1, 0))
    shape = spanned(names, first, second)
    return Model(names, shape.inequalities, shape.equalities, shape=shape)


def blanked(text: str, pattern: str) -> str:
    """Return a text with spaces in the place of some parts, so that the rest keeps its offsets."""
    return re.sub(pattern, lambda match: " " * len(match[0]), text.replace("−", "-"))


class Words(Tokens):
    """Tokens among which are numbers, whose signs may be tokens of their own."""

    def __init__(
        self, text: str, pattern: re.Pattern[str], spellings: Mapping[str, str], plain: str
    ) -> None:
        super().__init__(text, pattern, spellings, plain)
        self.decimals = Decimals(text)

    def value(self, token: int) -> Rational | None:
        return self.decimals.read(self.words[token], self.offsets[token])

    def sign(self) -> int:
        found = 1
        while (word := self.words[self.at]) in ("+", "-"):
            found, self.at = found if word == "+" else -found, self.at + 1
        return found

    def number(self) -> Rational:
        sign = self.sign()
        if (value := self.value(self.at)) is None:
            raise self.unexpected("a number")
        self.at += 1
        return sign * value

    def natural(self, what: str, least: int = 0, most: float = 2**31) -> int:
        value = exact(self.words[self.at])
        if not isinstance(value, int) or not least <= value <= most:
            raise self.unexpected(f"{what}, from {least} to {most}" if most < 2**31 else what)
        self.at += 1
        return value

    def sum(self) -> dict[str, Rational]:
        """Read a sum such as `3 x - y + 1` as a weight for each name; "" has the constant."""
        found: dict[str, Rational] = {}
        while not found or self.words[self.at] in ("+", "-"):
            weight: Rational = self.sign()
            if self.kinds[self.at] != "name":
                weight *= self.number()
                if self.takes("*") and self.kinds[self.at] != "name":
                    raise self.unexpected("a variable")
            name = self.words[self.at - 1] if self.takes("name") else ""
            found[name] = found.get(name, 0) + weight
        return found

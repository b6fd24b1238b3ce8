"""The public polyhedron value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

from nddkit.errors import InputError, brief, warn
from nddkit.formats import linear
from nddkit.logic.term import all_of
from nddkit.polyhedra.linear import Rational, Vector, integral
from nddkit.polyhedra.shape import Listed, Shape, generators_if_quick, of_rows, spanned
from nddkit.support.arguments import (
    Name,
    NameList,
    Point,
    coordinates,
    integer,
    names_of,
    reals_by_name,
    select,
)
from nddkit.support.files import Path
from nddkit.support.notebooks import Typeset
from nddkit.support.numerals import vector_text
from nddkit.support.sorts import Sort, Sorts, booleans_among, reals_among
from nddkit.support.space import Space, listing
from nddkit.support.synonyms import OF_POLYHEDRA, Synonyms
from nddkit.support.wording import display_name, is_lost_in_display, key

if TYPE_CHECKING:
    from nddkit.count_function import CountFunction
    from nddkit.ops.optimise import Optimum

_Rows = Iterable[Sequence[Rational]]
#: A float counts if it equals the decimal that it prints as, like -0.5 and unlike 0.1, and if it
#: and its denominator are within this bound, so that it is unlikely to have been rounded.
_PLAINLY_EXACT = 2**20


def rational(value: Any) -> Rational:
    if type(value) is int:
        return value
    if not hasattr(value, "denominator"):
        with suppress(InputError):
            return integer(value)
        if hasattr(value, "as_integer_ratio") and abs(value) < _PLAINLY_EXACT:
            exact = Fraction(*value.as_integer_ratio())
            if exact.denominator <= _PLAINLY_EXACT and exact == Fraction(str(value)):
                return exact
        raise InputError(f"{brief(repr(value))} is not exact; give an int or a Fraction")
    return Fraction(int(value.numerator), int(value.denominator))


def _rows(what: str, rows: _Rows, width: int, *lead: int) -> list[Vector]:
    if not isinstance(rows, Iterable):
        raise InputError(f"expected a list of rows, not {brief(repr(rows))}")
    found = []
    for position, row in enumerate(rows, 1):
        entries = tuple(row) if isinstance(row, Iterable) else (row,)
        if len(entries) != width:
            raise InputError(f"{what} {position} has {len(entries)} entries; it needs {width}")
        found.append(integral([*lead, *map(rational, entries)]))
    return found


class Polyhedron(Shape, Synonyms, Typeset):
    """An immutable closed convex polyhedron with rational coordinates.

    Both descriptions are irredundant and sorted, so equal polyhedra over the same variables list
    the same rows. Polyhedra combine and compare by variable name, as sets do.
    """

    _ELSEWHERE, _EXPECTED = OF_POLYHEDRA, "a Polyhedron"
    #: The sorts that the variables had in a set that this came from. Only exports look at them.
    _sorts: Sorts = MappingProxyType({})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles list the Booleans, in place of the sorts."""
        self._sorts = dict.fromkeys(state.pop("_booleans", ()), Sort.BOOLEAN)
        vars(self).update(state)

    @classmethod
    def from_constraints(
        cls, variables: NameList, inequalities: _Rows = (), equalities: _Rows = ()
    ) -> Polyhedron:
        """Return the solutions of rows (b, a1, …, am), each meaning b + a·x ≥ 0 or = 0."""
        names = names_of(variables)
        width = len(names) + 1
        facets = _rows("inequality", inequalities, width)
        return cls._like(of_rows(names, facets, _rows("equality", equalities, width)))

    @classmethod
    def from_generators(
        cls, variables: NameList, vertices: _Rows = (), rays: _Rows = (), lines: _Rows = ()
    ) -> Polyhedron:
        """Return conv(vertices) + cone(rays) + span(lines); without any of them, the empty one."""
        names = names_of(variables)
        points = _rows("vertex", vertices, len(names), 1)
        directions = _rows("ray", rays, len(names), 0)
        both_ways = _rows("line", lines, len(names), 0)
        if not points and (directions or both_ways):
            raise InputError("rays and lines need a vertex to start from")
        return cls._like(spanned(names, points + directions, both_ways))

    @classmethod
    def parse(cls, text: str, variables: NameList | None = None) -> Polyhedron:
        """Return the rational solutions of a conjunction of linear constraints, in isl's notation.

        As in isl, `i < n` means `i + 1 <= n`.
        """
        from nddkit.formats import constraints

        names = None if variables is None else names_of(variables)
        return cls._like(constraints.read(text, names))

    @classmethod
    def from_z3(cls, constraints: Any, variables: NameList | None = None) -> Polyhedron:
        """Return the rational solutions of z3's linear constraints; see `NDD.from_z3`.

        Over integers, `i < n` means `i + 1 <= n`. Over reals it is refused.
        """
        from nddkit.formats.constraints import of_z3

        return published(*of_z3(constraints, variables))

    @classmethod
    def load(cls, path: Path, format: str | None = None) -> Polyhedron:
        """Return the polyhedron in a file, or the hull of a table's points; see `NDD.load`."""
        from nddkit.formats import loading

        return cls._like(loading.polyhedron_of(loading.of_file(path, format)))

    def __contains__(self, point: Point) -> bool:
        return self._holds(
            integral([1, *coordinates(reals_by_name(point), self._variables, rational)])
        )

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) if isinstance(other, Shape) else self._unequal(other)

    __hash__ = Shape.__hash__

    def __and__(self, other: Shape) -> Polyhedron:
        return self._with_sorts_of(super().__and__(other), other)

    def join(self, other: Shape) -> Polyhedron:
        """Return the smallest closed polyhedron that holds both."""
        return self._with_sorts_of(super().join(other), other)

    def widen(self, other: Shape) -> Polyhedron:
        """Return the standard widening of this polyhedron by its join with the next iterate."""
        return self._with_sorts_of(super().widen(other), other)

    def project(self, *variables: NameList) -> Polyhedron:
        """Return the shadow on these variables, in this order."""
        return published(super().project(*reals_by_name(variables)), self._sorts)

    def _with_sorts_of(self, found: Polyhedron, other: Shape) -> Polyhedron:
        sorts = {**getattr(other, "_sorts", {}), **self._sorts}
        return published(found, sorts) if isinstance(found, Shape) else found

    def minimum(self, expression: Any) -> Optimum:
        """Return the least value of a linear expression, over the rationals."""
        return self._optimum(expression, 1)

    def maximum(self, expression: Any) -> Optimum:
        """Return the greatest value of a linear expression, over the rationals."""
        return self._optimum(expression, -1)

    def _optimum(self, expression: Any, sign: int) -> Optimum:
        from nddkit.formats import constraints

        return constraints.optimum(self, expression, sign, reals_among(self._sorts))

    def ehrhart(self, variable: Name = "t") -> CountFunction:
        """Return the number of integer points in t times this polytope, for integers t ≥ 0."""
        from nddkit.count_function import ehrhart

        return ehrhart(self, variable)

    def plot(
        self,
        variables: NameList | None = None,
        *,
        window: Iterable[tuple[Rational, Rational]] | None = None,
        axes: Any = None,
    ) -> Any:
        """Draw the polyhedron with its vertices and rays, and return the axes; see `NDD.plot`."""
        from nddkit.formats import plotting

        shown = self if variables is None else self.project(variables)
        return plotting.plot_polyhedron(shown, window, axes)

    def to_z3(self, context: Any = None, *, booleans: NameList | None = None) -> Any:
        """Return the constraints as a z3 formula over constants with the variables' names.

        Those are Int, unless they were Real or BitVec in the formula that it came from. Each
        variable b among `booleans` is written `If(b, 1, 0)`, over a Bool constant.
        """
        from nddkit.formats import prefix

        sorts = self._exported(booleans)
        rows = prefix.row_terms(self._variables, self.inequalities, self.equalities, (), sorts)
        return prefix.z3_conjunction(rows, context)

    def to_smtlib(self, *, booleans: NameList | None = None) -> str:
        """Return a script that declares the variables and asserts the constraints; see `to_z3`."""
        from nddkit.formats import prefix

        symbols = linear.smt_names(self._variables)
        sorts = Space(self._variables, (), self._exported(booleans)).renamed(tuple(symbols)).sorts
        rows = prefix.row_terms(symbols, self.inequalities, self.equalities, (), sorts)
        return linear.smt_script(symbols, prefix.smt_text(all_of(rows)), self._variables, sorts)

    def _exported(self, booleans: NameList | None) -> Sorts:
        """Return the sorts of the variables in an export, where a Boolean has to be asked for."""
        sorts = {name: sort for name, sort in self._sorts.items() if sort is not Sort.BOOLEAN}
        if booleans is not None:
            return sorts | dict.fromkeys(select([booleans], self._variables), Sort.BOOLEAN)
        if known := list(booleans_among(self._sorts)):
            warn(
                f"the Booleans {listing(known)} become integers of the same names; "
                f"booleans={known} keeps them Booleans, and booleans=[] silences this"
            )
        return sorts

    def to_isl(self) -> str:
        """Return the set in isl's notation; names that isl cannot read become v0, v1, …."""
        if reals := reals_among(self._sorts):
            warn(f"isl's notation makes the reals {listing(reals)} integers; to_smtlib keeps them")
        words = linear.isl_names(self._variables)
        return self._notation(words) + key(" #", words, self._variables)

    def to_cdd(self, kind: Literal["ine", "ext"] = "ine") -> str:
        """Return cdd's file of constraints ("ine") or of generators ("ext")."""
        from nddkit.formats.files import matrices

        return matrices.cdd_text(self, kind)

    def to_lp(self) -> str:
        """Return the constraints in CPLEX's LP format, over integers and any reals."""
        from nddkit.formats.files import lp

        return lp.write(self, reals_among(self._sorts))

    def _notation(self, names: Sequence[str]) -> str:
        constraints = linear.constraint_texts(names, self.inequalities, self.equalities)
        return linear.set_text(names, constraints)

    def __str__(self) -> str:
        words = linear.replaced(self._variables, is_lost_in_display)
        names, note = list(map(display_name, words)), key("\n#", words, self._variables)
        title = f"polyhedron over [{', '.join(names)}]"
        if not self:
            return f"empty {title}{note}"
        lines = [f"{title}, dimension {self.dimension}"]
        for heading, rows in self._sections(names, self._listed()):
            lines += [f"{heading}:", *(f"  {row}" for row in rows)]
        return "\n".join(lines) + note

    def _sections(self, names: Sequence[str], listed: Listed) -> list[tuple[str, list[str]]]:
        sections = [
            ("equalities", linear.constraint_texts(names, (), self.equalities)),
            ("inequalities", linear.constraint_texts(names, self.inequalities, ())),
            *((heading, list(map(vector_text, vectors))) for heading, vectors in listed),
        ]
        return [section for section in sections if section[1]]

    def __repr__(self) -> str:
        names = list(map(display_name, self._variables))
        return f"<Polyhedron {brief(self._notation(names), 160)}>"

    def _repr_latex_(self) -> str | None:
        from nddkit.formats import typesetting

        return typesetting.of_polyhedron(self)

    def _repr_html_(self) -> str:
        names = list(map(display_name, self._variables))
        title = f"Polyhedron over [{', '.join(names)}], dimension {self.dimension}"
        return linear.html_table(title, self._sections(names, generators_if_quick(self)))


def published(shape: Shape, sorts: Sorts) -> Polyhedron:
    """Return the public value of a shape, with the sorts of the set that it came from."""
    new = Polyhedron._like(shape)
    new._sorts = {name: sorts[name] for name in new.variables if name in sorts}
    return new

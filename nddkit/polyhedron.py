"""The public polyhedron value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from nddkit.errors import InputError, brief
from nddkit.formats import linear
from nddkit.polyhedra.linear import Rational, Vector, integral, negate, unit
from nddkit.polyhedra.shape import Listed, Shape, generators_at_a_glance, of_rows, spanned
from nddkit.support.arguments import NameList, Point, coordinates, names_of
from nddkit.support.habits import OF_POLYHEDRA, Habits
from nddkit.support.notebooks import Typeset
from nddkit.support.numerals import vector_text
from nddkit.support.wording import display_name

if TYPE_CHECKING:
    from nddkit.ops.optimise import Optimum

_Rows = Iterable[Sequence[Rational]]


def _rational(value: Any) -> Rational:
    if type(value) is int:
        return value
    if isinstance(value, float) or not hasattr(value, "denominator"):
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
        found.append(integral([*lead, *map(_rational, entries)]))
    return found


class Polyhedron(Shape, Habits, Typeset):
    """An immutable closed convex polyhedron with rational coordinates.

    Both descriptions are irredundant and sorted, so equal polyhedra over the same variables list
    the same rows. Polyhedra combine and compare by variable name, as sets do.
    """

    _ELSEWHERE, _EXPECTED = OF_POLYHEDRA, "a Polyhedron"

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
        return cls.from_constraints(*constraints.read(text, names))

    def __contains__(self, point: Point) -> bool:
        return self._holds(integral([1, *coordinates(point, self._variables, _rational)]))

    def minimum(self, expression: Any) -> Optimum:
        """Return the least value of a linear expression, over the rationals."""
        return self._optimum(expression, 1)

    def maximum(self, expression: Any) -> Optimum:
        """Return the greatest value of a linear expression, over the rationals."""
        return self._optimum(expression, -1)

    def _optimum(self, expression: Any, sign: int) -> Optimum:
        from nddkit.formats import constraints

        directions = [*self.rays, *self.lines, *map(negate, self.lines)]
        return constraints.optimum(self._variables, self.vertices, directions, expression, sign)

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

    def to_z3(self, context: Any = None) -> Any:
        """Return the constraints as a z3 formula over Int constants with the variables' names."""
        return linear.z3_conjunction(self._variables, context, self.inequalities, self.equalities)

    def to_smtlib(self) -> str:
        """Return an SMT-LIB script that declares the variables and asserts the constraints."""
        symbols = linear.smt_names(self._variables)
        formula = linear.smt_conjunction(symbols, self.inequalities, self.equalities)
        return linear.smt_script(symbols, formula)

    def to_isl(self) -> str:
        """Return the set in isl's notation; names that isl cannot read become v0, v1, …."""
        return self._notation(linear.isl_names(self._variables))

    def to_cdd(self, kind: Literal["ine", "ext"] = "ine") -> str:
        """Return cdd's file of constraints ("ine") or of generators ("ext")."""
        if kind == "ine":
            rows = self.inequalities or (unit(len(self._variables) + 1, 0),)
            return linear.cdd_text("H", self._variables, self.equalities, rows)
        if kind != "ext":
            raise InputError(f"cdd's formats are 'ine' and 'ext', not {kind!r}")
        points = [*((1, *v) for v in self.vertices), *((0, *ray) for ray in self.rays)]
        return linear.cdd_text("V", self._variables, [(0, *v) for v in self.lines], points)

    def _notation(self, names: Sequence[str]) -> str:
        constraints = linear.constraint_texts(names, self.inequalities, self.equalities)
        return linear.set_text(names, constraints)

    def __str__(self) -> str:
        names = list(map(display_name, self._variables))
        title = f"polyhedron over [{', '.join(names)}]"
        if not self:
            return f"empty {title}"
        lines = [f"{title}, dimension {self.dimension}"]
        for heading, rows in self._sections(names, self._listed()):
            lines += [f"{heading}:", *(f"  {row}" for row in rows)]
        return "\n".join(lines)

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
        return linear.html_table(title, self._sections(names, generators_at_a_glance(self)))


def published(shape: Shape) -> Polyhedron:
    """Return the public value of a shape."""
    return Polyhedron._like(shape)

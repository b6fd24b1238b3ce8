"""The public value that `count(by=…)` returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial, reduce
from math import inf
from typing import Any

from nddkit.counting.formulas import Form
from nddkit.counting.pieces import added
from nddkit.engine.automaton import Operation
from nddkit.errors import InputError, LimitExceeded, brief, warn
from nddkit.logic import term
from nddkit.polyhedra.linear import unit
from nddkit.polyhedra.shape import Shape
from nddkit.sets.combine import combined, project
from nddkit.sets.counts import counted
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.arguments import Name, coordinates, integer, name_of
from nddkit.support.budget import limits, step
from nddkit.support.space import Names, listing, slots
from nddkit.support.wording import display_name

#: A notebook waits this long for a closed form that nobody asked for.
_NOTEBOOK_SECONDS = 5


class CountFunction:
    """How many members a set has for given values of some `variables`. `NDD.count` makes one.

    Call it with those values, in order, by name or as a mapping, for an `int` or `math.inf`.
    """

    __slots__ = ("_parts", "_texts", "variables")

    def __init__(self, parts: Sequence[SetValue], variables: Names) -> None:
        """Private: use `NDD.count`. This is the sum of the counts of sets with these variables."""
        self._parts, self.variables, self._texts = tuple(parts), variables, dict[bool, str]()

    def __call__(self, /, *values: Any, **named: int) -> int | float:
        if values and named:
            raise InputError("give the values either in order or by name")
        is_whole = len(values) == 1 and isinstance(values[0], Mapping | tuple | list)
        point = coordinates(named or (values[0] if is_whole else values), self.variables, integer)
        counts = [counted(part, self.variables).at(point) for part in self._parts]
        return inf if inf in counts else sum(counts)

    def _text(self, latex: bool) -> str | None:
        from nddkit.formats.closed_forms import isl_text, latex_text

        if latex not in self._texts:
            forms = list(filter(None, (counted(x, self.variables).form() for x in self._parts)))
            if len(forms) < len(self._parts):
                return None
            with ExitStack() as stack:
                for guard in [*(x.guarded() for x in self._parts), step("writing a closed form")]:
                    stack.enter_context(guard)
                infinite = [domain for form in forms for domain in form.infinite]
                whole = Form(added((1, form.pieces) for form in forms), infinite)
                write = latex_text if latex else isl_text
                self._texts[latex] = write(whole, self.variables)
        return self._texts[latex]

    def closed_form(self) -> str | None:
        """Return pieces of quasi-polynomials in isl's notation, or None if none were found.

        They give the count at all integer values of the variables.
        """
        return self._text(latex=False)

    def plot(self, *, window: Iterable[Any] | None = None, axes: Any = None) -> Any:
        """Draw a function of one variable with matplotlib, and return the axes.

        Args:
            window: (low, high); by default it takes in the values that have members.
            axes: matplotlib axes to draw on; by default those of a new pyplot figure.
        """
        from nddkit.formats import plotting

        if len(self.variables) > 1:
            raise InputError(f"a plot needs one parameter, not {listing(self.variables)}")
        shadows = [project(x, self.variables) for x in self._parts if len(self._parts) > 1]
        sets = shadows or self._parts or [defined_by(term.Op.OR(), self.variables, 2)]
        where = reduce(partial(combined, Operation.OR), sets)
        return plotting.plot_count(self, where, self.variables[0], window, axes)

    def __reduce__(self) -> tuple[Any, ...]:
        from nddkit.formats import saved

        return from_saved, (list(map(saved.dumps, self._parts)), self.variables)

    def __repr__(self) -> str:
        return f"<CountFunction of {brief(', '.join(map(display_name, self.variables)))}>"

    def __str__(self) -> str:
        return self.closed_form() or f"{repr(self)[:-1]}, no closed form found>"

    def _repr_latex_(self) -> str | None:
        with suppress(LimitExceeded), limits(seconds=_NOTEBOOK_SECONDS):
            if (text := self._text(latex=True)) is not None:
                return rf"$\displaystyle {text}$"
        return None


def counted_by(value: SetValue, names: Names) -> CountFunction:
    """Return the count of a set as a function of some of its variables."""
    if not names:
        raise InputError(f"give at least one of {listing(value.names)} to count by")
    if others := [name for name in value.space.parameters if name not in names]:
        warn(
            f"the parameters {listing(others)} are counted too; fix them, or count by them as well"
        )
    return CountFunction([value], names)


def ehrhart(polytope: Shape, variable: Name) -> CountFunction:
    """Return the count of t·P for t ≥ 0: the integer x with b·t + a·x ≥ 0 for each row of P."""
    name, size = name_of(variable), len(polytope.variables)
    if polytope.rays or polytope.lines:
        raise InputError("the polyhedron is unbounded; only a polytope has an Ehrhart function")
    rows = [unit(size + 2, 1), *((0, *row) for row in polytope.inequalities)]
    names = (name, *slots(f"{name} times", size))
    formula = term.constraints(names, rows, [(0, *row) for row in polytope.equalities])
    return CountFunction([defined_by(formula, names, 2)] if polytope.vertices else [], (name,))


def from_saved(data: bytes | list[bytes], names: Names) -> CountFunction:
    """Pickles name this function, so it keeps its name and its place."""
    from nddkit.formats import saved

    return CountFunction(list(map(saved.loads, data if isinstance(data, list) else [data])), names)

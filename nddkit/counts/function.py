"""The public value that `count(by=…)` returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from nddkit.counts.routes import Counter
from nddkit.errors import InputError, LimitExceeded, brief, warn
from nddkit.sets.lazy import LazySet
from nddkit.support.arguments import coordinates, integer
from nddkit.support.budget import limits, step
from nddkit.support.space import Names, listing
from nddkit.support.wording import display_name

if TYPE_CHECKING:
    from nddkit.counts.cases import Case

#: A notebook waits this long for a closed form that nobody asked for.
_NOTEBOOK_SECONDS = 5


class CountFunction:
    """How many members a set has for given values of some `variables`. `NDD.count` makes one.

    Call it with those values, in order, by name or as a mapping, for an `int` or `math.inf`.
    """

    __slots__ = ("_value", "variables")

    def __init__(self, value: LazySet, variables: Names) -> None:
        """Private: use `NDD.count`."""
        self._value, self.variables = value, variables

    def __call__(self, /, *values: Any, **named: int) -> int | float:
        if values and named:
            raise InputError("give the values either in order or by name")
        is_whole = len(values) == 1 and isinstance(values[0], Mapping | tuple | list)
        point = coordinates(named or (values[0] if is_whole else values), self.variables, integer)
        with self._value.guarded(), step("counting"):
            return self._counter.at(point)

    @property
    def _counter(self) -> Counter:
        return self._value.kept(
            ("count", self.variables), lambda: Counter(self._value, self.variables)
        )

    def _cases(self) -> list[Case] | None:
        if len(self.variables) > 1:
            raise InputError(
                f"a closed form needs one parameter, not {listing(self.variables)}; "
                "ask for values, or fix the other parameters"
            )
        with self._value.guarded(), step("looking for a closed form"):
            return self._counter.cases

    def closed_form(self) -> str | None:
        """Return pieces of quasi-polynomials in isl's notation, or None if none were found.

        They are proved to give the count at every integer. There must be one variable.
        """
        from nddkit.counts.writing import isl_text

        return None if (found := self._cases()) is None else isl_text(self.variables[0], found)

    def plot(self, *, window: Iterable[Any] | None = None, axes: Any = None) -> Any:
        """Draw a function of one variable with matplotlib, and return the axes.

        Args:
            window: (low, high); by default it takes in the values that have members.
            axes: matplotlib axes to draw on; by default those of a new pyplot figure.
        """
        from nddkit.formats import graphs

        if len(self.variables) > 1:
            raise InputError(f"a plot needs one parameter, not {listing(self.variables)}")
        return graphs.plot(self, self._value, self.variables[0], window, axes)

    def __reduce__(self) -> tuple[Any, ...]:
        from nddkit.formats import saved

        return from_saved, (saved.dumps(self._value), self.variables)

    def __repr__(self) -> str:
        return f"<CountFunction of {brief(', '.join(map(display_name, self.variables)))}>"

    def __str__(self) -> str:
        if len(self.variables) > 1:
            return repr(self)
        return self.closed_form() or f"{repr(self)[:-1]}, no closed form found>"

    def _repr_latex_(self) -> str | None:
        from nddkit.counts.writing import latex_text

        with suppress(LimitExceeded), limits(seconds=_NOTEBOOK_SECONDS):
            if len(self.variables) == 1 and (found := self._cases()) is not None:
                return rf"$\displaystyle {latex_text(self.variables[0], found)}$"
        return None


def counted_by(value: LazySet, names: Names) -> CountFunction:
    """Return the count of a set as a function of some of its variables."""
    if not names:
        raise InputError(f"give at least one of {listing(value.names)} to count by")
    if others := [name for name in value.space.parameters if name not in names]:
        warn(
            f"the parameters {listing(others)} are counted too; fix them, or count by them as well"
        )
    return CountFunction(value, names)


def from_saved(data: bytes, names: Names) -> CountFunction:
    """Pickles name this function, so it keeps its name and its place."""
    from nddkit.formats import saved

    return CountFunction(saved.loads(data), names)

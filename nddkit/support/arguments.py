"""Checking the variables, numbers and points that users pass."""

from __future__ import annotations

import operator
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar

from nddkit.errors import InputError, brief
from nddkit.support.numerals import from_text
from nddkit.support.sizes import MAX_DIMENSION, MAX_WIDTH, check_size
from nddkit.support.sorts import SORTS_TAKEN, Sort, Sorts, free_real
from nddkit.support.space import Names, distinct, listing, made_up

T = TypeVar("T")
#: A name or a z3 constant.
Name: TypeAlias = Any
#: Names or z3 constants, or one string such as "x y" or "x, y".
NameList: TypeAlias = Any
#: Coordinates in order, a mapping from names to them, or one number in dimension one.
Point: TypeAlias = Any
#: Whether the least or the most significant digit comes first.
Order: TypeAlias = Literal["lsd", "msd"]


def is_z3(value: object) -> bool:
    """Return whether a value is a z3 term, without importing z3 to find out."""
    z3 = sys.modules.get("z3")
    return z3 is not None and isinstance(value, getattr(z3, "ExprRef", ()))


def library_of(value: object) -> str:
    """Return the package that a value's class is from, without importing any; "str" for a text."""
    if isinstance(value, str):
        return "str"
    return type(value).__mro__[-2:][0].__module__.partition(".")[0]


def z3_formulas(value: object) -> Any:
    """Return a z3 formula, solver or goal, or an iterable of them as a list; otherwise None."""
    if library_of(value) == "z3":
        return value
    if isinstance(value, Iterable) and library_of(value) not in ("str", "nddkit", "abc"):
        items = iter(value)
        if library_of(first := next(items, None)) == "z3":
            return [first, *items]
    return None


def is_name(value: object) -> bool:
    return isinstance(value, str) and re.search("[\0\ud800-\udfff]", value) is None


def sort_of(sort: Any, variable: object) -> Sort:
    """Return the z3 sort of a variable as nddkit's."""
    z3 = sys.modules["z3"]
    known = {z3.Z3_INT_SORT: Sort.INTEGER, z3.Z3_BOOL_SORT: Sort.BOOLEAN}
    known[z3.Z3_REAL_SORT] = Sort.REAL
    if sort.kind() == z3.Z3_BV_SORT:
        check_size("the width of a bit-vector", sort.size(), MAX_WIDTH)
        return Sort.word(sort.size())
    if sort.kind() not in known:
        raise InputError(f"{variable} has sort {sort}; {SORTS_TAKEN}")
    return known[sort.kind()]


def name_of(variable: Name) -> str:
    """Return the name of a variable given as text or as a z3 constant."""
    if isinstance(variable, str):
        if not is_name(variable):
            raise InputError(f"the name {variable!r} has a character that z3 cannot hold")
        return variable
    if is_z3(variable):
        import z3

        if z3.is_const(variable) and variable.decl().kind() == z3.Z3_OP_UNINTERPRETED:
            if sort_of(variable.sort(), variable) is Sort.REAL:
                raise InputError(free_real(str(variable)))
            return str(variable.decl().name())
    raise InputError(f"{brief(repr(variable))} is not a variable; give a name or a z3 constant")


def names_of(variables: NameList) -> Names:
    """Return a list of distinct names."""
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    elif not isinstance(variables, Iterable):
        variables = [variables]
    return distinct(tuple(map(name_of, variables)))


def names_and_sorts(variables: NameList | None) -> tuple[Names | None, Sorts]:
    """Return the names in a list that may be missing, and the sorts of the z3 constants in it."""
    if isinstance(variables, Iterable) and not isinstance(variables, str):
        variables = list(variables)
    names = None if variables is None else names_of(reals_by_name(variables))
    listed: list[Any] = variables if isinstance(variables, list) else [variables]
    return names, {name_of(reals_by_name(x)): sort_of(x.sort(), x) for x in listed if is_z3(x)}


def reals_by_name(given: Any) -> Any:
    """Return a variable, or a list or mapping of them, with names in place of z3's real ones."""
    if isinstance(given, Mapping):
        return {reals_by_name(variable): value for variable, value in given.items()}
    if isinstance(given, list | tuple):
        return list(map(reals_by_name, given))
    is_real = is_z3(given) and given.sort().kind() == sys.modules["z3"].Z3_REAL_SORT
    return str(given.decl().name()) if is_real and sys.modules["z3"].is_const(given) else given


def names_for(dimension: int, variables: NameList | None) -> Names:
    """Return the user's names for so many coordinates, or made-up ones."""
    check_size("the number of variables", dimension, MAX_DIMENSION)
    names = tuple(map(made_up, range(dimension))) if variables is None else names_of(variables)
    if len(names) != dimension:
        raise InputError(f"{len(names)} variables {listing(names)} for {dimension} coordinates")
    return names


def unknown_name(name: str, known: Sequence[str]) -> str:
    """Return the message for a name that is not a variable, with the nearest one that is."""
    from difflib import get_close_matches

    folded = {other.lower(): other for other in known}
    close = get_close_matches(name.lower()[:200], folded, n=1, cutoff=0.5)
    hint = f"; did you mean {brief(folded[close[0]])}?" if close else ""
    return f"{brief(name)} is not one of the variables {listing(known)}{hint}"


def select(wanted: Sequence[Name], known: Names) -> Names:
    """Return the names of some of the known variables, given one by one or as one list."""
    if len(wanted) == 1 and not (isinstance(wanted[0], str) and wanted[0] in known):
        wanted = wanted[0]
    names = names_of(wanted)
    for name in names:
        if name not in known:
            raise InputError(unknown_name(name, known))
    return names


def integer(value: Any) -> int:
    """Return a value that must be an integer. A float will do if it can tell its neighbours."""
    if is_z3(value) and sys.modules["z3"].is_int_value(value):
        return from_text(value.as_string())
    if is_z3(value) and sys.modules["z3"].is_bv_value(value):
        raise InputError(f"{value} is a bit-vector; give its as_long() or as_signed_long()")
    if getattr(value, "denominator", None) == 1:
        value = value.numerator
    try:
        return operator.index(value)
    except TypeError:
        if hasattr(value, "as_integer_ratio") and abs(value) + 1 != abs(value) == abs(value) // 1:
            return int(value)
        raise InputError(f"{brief(repr(value))} is not an integer") from None


def coordinates(point: Point, names: Names, convert: Callable[[Any], T]) -> tuple[T, ...]:
    """Return a point's coordinates in the order of the names."""
    if isinstance(point, Mapping):
        values = dict(zip(select([list(point)], names), point.values(), strict=True))
        if missing := [name for name in names if name not in values]:
            raise InputError(f"the point has no value for {listing(missing)}")
        point = [values[name] for name in names]
    found = tuple(map(convert, point if isinstance(point, Iterable) else [point]))
    if len(found) != len(names):
        raise InputError(f"a point has {len(found)} coordinates, for variables {listing(names)}")
    return found

"""The public hull of a set, a formula, a script or a file, over integers and reals."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from nddkit.errors import InputError, brief, wrong_kind
from nddkit.formats import loading, sources
from nddkit.formats.sources import Subject
from nddkit.ndd import NDD, Method, value_of
from nddkit.polyhedron import Polyhedron, published
from nddkit.sets.value import SetValue
from nddkit.support.arguments import NameList, library_of, names_and_sorts, select
from nddkit.support.sorts import Sort, Sorts, reals_among
from nddkit.support.space import Names


def subject_of(
    given: Any, declared: Sorts | None = None, signed: bool | NameList = False
) -> Subject:
    """Return the set that an argument stands for. z3's formulas need not use what is `declared`."""
    if isinstance(given, NDD):
        loading.check_reading(value_of(given), signed)
        return value_of(given)
    if isinstance(given, str | os.PathLike):
        return loading.subject_of(loading.of_argument(given), signed=signed)
    if not (library_of(given) == "z3" or isinstance(given, bool | Iterable)):
        raise InputError(wrong_kind("an NDD, a text, a path or z3's formulas", given))
    from nddkit.logic.z3_terms import users_problem

    problem = users_problem(given, None, declared, signed)
    return sources.subject_of(problem, min(problem.bases, default=2))


def convex_hull(
    ndd: NDD | Any,
    method: Method = "auto",
    *,
    variables: NameList | None = None,
    signed: bool | NameList = False,
) -> Polyhedron:
    """Return the closure of the convex hull of a set, or of the solutions of a formula.

    Args:
        ndd: an NDD, a text, a path, or z3's formulas. Formulas, scripts and LP files may have real
            variables, free or under `exists`.
        method: as for `NDD.convex_hull`. "paper" needs a set of integer vectors.
        variables: the coordinates of the hull, in order. Any other is projected away.
        signed: whether to read bit-vectors in two's complement, or a list of those to read so.
    """
    if isinstance(ndd, NDD) and variables is None and signed is False:
        return ndd.convex_hull(method)
    names, declared = names_and_sorts(variables)
    value = subject_of(ndd, declared, signed)
    for name in reals_among(declared):
        if name in value.names and (sort := value.space.sort_of(name)) is not Sort.REAL:
            raise InputError(f"{brief(name)} is {sort} in the set, and not a real")
    names = None if names is None else select([names], value.names)
    return hull_of(ndd if isinstance(ndd, NDD) else value, method, names)


def hull_of(value: NDD | Subject, method: Method, names: Names | None = None) -> Polyhedron:
    """An NDD may hold the regular expression that it came from, for the paper's method."""
    if isinstance(value, SetValue):
        value = NDD(value)
    if isinstance(value, NDD):
        is_whole = names in (None, value.variables)
        return (value if is_whole else value.project(names or ())).convex_hull(method)
    names = value.names if names is None else names
    if method not in ("auto", "automaton"):
        raise InputError(f"with real variables the method is 'auto' or 'automaton', not {method!r}")
    return published(value.hull(names, method == "automaton"), value.space.sorts)

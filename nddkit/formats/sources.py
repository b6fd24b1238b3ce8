"""Sets from text, points and constraints."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

from nddkit.errors import InputError, brief
from nddkit.logic import compiler, term
from nddkit.logic.term import Op
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.shape import Shape
from nddkit.sets import alignment, questions, relations, sorting
from nddkit.sets.value import SetValue, defined_by, of_points, solved
from nddkit.support import arguments
from nddkit.support.arguments import NameList, Point
from nddkit.support.budget import paced, step
from nddkit.support.files import Path, text_or_file
from nddkit.support.sizes import check_base
from nddkit.support.sorts import Sorts
from nddkit.support.space import Names, Nest, Space, interleaved, listing
from nddkit.support.wording import read_key

if TYPE_CHECKING:
    from nddkit.logic.readers.notation import Parsed
    from nddkit.sets.mixed import MixedSet

#: What has a hull.
Subject: TypeAlias = "SetValue | MixedSet"


def from_notation(
    text: str,
    variables: NameList | None,
    base: int,
    or_pairs: bool = False,
    space: str | None = None,
) -> SetValue:
    """Return a set; with `or_pairs` the text may also be a relation, which gives its pairs."""
    names = None if variables is None else arguments.names_of(variables)
    parsed = read_notation(text, base, names, space)
    if parsed.second is not None and not or_pairs:
        raise InputError(
            "this is a relation, not a set; read it with Relation.parse or Relation.from_isl"
        )
    if names is not None and sorted(names) != sorted(parsed.names):
        raise InputError(f"the set has the variables {listing(parsed.names)}, not {listing(names)}")
    return set_of(parsed, base, names)


def relation_from_notation(text: str, base: int, space: str | None = None) -> relations.Pairs:
    return relation_of(read_notation(text, base, None, space), base)


def isl_text(shape: object) -> str:
    """Return the text of an islpy object, which is how isl itself exchanges it."""
    if arguments.library_of(shape) != "islpy":
        raise InputError(f"expected an islpy set or map, not {type(shape).__name__}")
    return str(shape)


def read_notation(text: str, base: int, names: Names | None, space: str | None) -> Parsed:
    from nddkit.logic.readers import notation

    with step("reading the formula"):
        return notation.read(text, base, names, space)


def set_of(parsed: Parsed, base: int, names: Names | None = None) -> SetValue:
    """Return the set of a text, or the pairs of its relation, with the variables in some order."""
    tuples = parsed.tuples
    if parsed.second is not None:
        tuples = (Nest("", len(parsed.first + parsed.second), tuples),)
    space = Space(names or parsed.names, parameters=parsed.parameters, tuples=tuples)
    if parsed.points is None:
        return defined_by(parsed.term, space, base)
    places = [parsed.names.index(name) for name in space.names]
    with step("building a set of points"):
        points = [tuple(point[place] for place in places) for point in paced(parsed.points)]
        return of_points(points, space, base, parsed.term)


def relation_of(parsed: Parsed, base: int) -> relations.Pairs:
    if parsed.second is None:
        raise InputError("this is not a relation; write { [x] -> [y] : ... }")
    value = set_of(parsed, base, parsed.parameters + interleaved(parsed.first, parsed.second))
    return relations.between(value, parsed.first, parsed.second, parsed.tuples)


def from_smtlib(
    source: Path | bytes,
    variables: NameList | None,
    base: int,
    query: int | None,
    signed: bool | NameList = False,
) -> SetValue:
    from nddkit.logic.readers import script

    problem = _script_problem(text := text_or_file(source, script.IS_SCRIPT), query, signed)
    if variables is not None:
        names = arguments.names_of(variables)
        sorts = {name: sort for name, sort in problem.sorts.items() if name in names}
        return solved(compiler.problem(problem.term, names, sorts), base)
    return alignment.replaced(solved(problem, base), read_key(text))


def _script_problem(
    text: str, query: int | None, signed: bool | NameList, with_reals: bool = False
) -> compiler.Problem:
    from nddkit.logic.readers import stack

    with step("reading the script"):
        return stack.query_of(text, query).problem(with_reals, signed)


def subject_of(problem: compiler.Problem, base: int) -> Subject:
    """Return the solutions of a formula, which may have real coordinates."""
    if not problem.reals:
        return solved(problem, base)
    from nddkit.sets.mixed import MixedSet

    return MixedSet.of(problem, base)


def subject_of_script(text: str, base: int, query: int | None, signed: bool | NameList) -> Subject:
    problem = _script_problem(text, query, signed, with_reals=True)
    value, key = subject_of(problem, base), read_key(text)
    if isinstance(value, SetValue):
        return alignment.replaced(value, key)
    labels = tuple(key.get(name, name) for name in value.names)
    return value.relabelled(labels, labels)


def operand(other: object, beside: Space, base: int, is_filter: bool = False) -> SetValue | None:
    """Return the set of a text or a z3 formula that meets a space, or None for anything else.

    A bare text is over the variables of that space if it can be. See `with_sorts_of` for the rest.
    """
    if not isinstance(other, str):
        if (formulas := arguments.z3_formulas(other)) is None:
            return None
        from nddkit.logic.z3_terms import users_term

        used = term.free_names(tree := users_term(formulas))
        signed = [x for x, sort in used.items() if sort.width and beside.sort_of(x).signed]
        return solved(compiler.problem(tree, signed=signed), base)
    found = None
    if "{" not in other:
        with suppress(InputError):
            found = from_notation(other, beside.names, base)
    return with_sorts_of(found or from_notation(other, None, base), beside, is_filter)


def with_sorts_of(text: SetValue, beside: Space, is_filter: bool) -> SetValue:
    """Return the set of a text, which has only integers, with the sorts of a space that it meets.

    A text that only filters the members of that space may say anything outside the ranges. Any
    other leaves a coordinate an integer if it names values that the sort has not.
    """
    if not beside.sorts:
        return text
    own, theirs = beside.matched(text.space)
    known, mentioned = beside.renamed(own).sorts, term.free_in(text.term)[text.term]
    sorts = {x: known[y] for x, y in zip(text.names, theirs, strict=True) if y in known}
    sure = {x: sort for x, sort in sorts.items() if is_filter or sort.width or x not in mentioned}
    return sorting.adopting(sorting.narrowed(text, sure), sorts)


def from_points(points: Iterable[Point], variables: NameList | None, base: int) -> SetValue:
    with step("building a set of points"):
        given, sorts = arguments.names_and_sorts(variables)
        names, vectors = listed(points, given)
        return sorting.adopting(of_points(vectors, Space(names), check_base(base)), sorts)


def listed(points: Iterable[Point], variables: NameList | None) -> tuple[Names, list[Vector]]:
    if not isinstance(points, Iterable):
        raise InputError(f"expected a list of points, not {brief(repr(points))}")
    given = [
        tuple(p) if isinstance(p, Iterable) and not isinstance(p, Mapping) else p
        for p in paced(points)
    ]
    if variables is not None:
        names = arguments.names_of(variables)
    elif not given:
        raise InputError("without points the dimension is unknown; give the variables")
    elif isinstance(given[0], Mapping):
        names = arguments.names_of(list(given[0]))
    else:
        names = arguments.names_for(len(given[0]) if isinstance(given[0], tuple) else 1, None)
    return names, [arguments.coordinates(point, names, arguments.integer) for point in paced(given)]


def from_polyhedron(polyhedron: Shape, base: int, sorts: Sorts | None = None) -> SetValue:
    """The box around a polytope is stated too, since it makes heavy facets cheap.

    A polyhedron whose vertices are known and whole is the hull of its integer points.
    """
    names, parts = polyhedron.variables, []
    rows = term.constraints(names, polyhedron.inequalities, polyhedron.equalities)
    if len(polyhedron.inequalities) > 2 * len(names) and not polyhedron.rays + polyhedron.lines:
        for name, *xs in zip(names, *polyhedron.vertices, strict=True):
            parts.append(term.between(name, math.ceil(min(xs)), math.floor(max(xs))))
    found = defined_by(Op.AND(*parts, rows) if parts else rows, names, base)
    found = sorting.adopting(found, sorts or {})
    if polyhedron._is_known_integral():
        questions.learn_hull(found, polyhedron)
    return found

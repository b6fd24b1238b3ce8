"""Images and preimages under maps, and Minkowski sums."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

from nddkit.errors import InputError
from nddkit.logic import term
from nddkit.logic.term import Term
from nddkit.polyhedra.linear import unit
from nddkit.polyhedra.system import System
from nddkit.sets.alignment import in_space, renamed, replaced
from nddkit.sets.combine import exists, graph, intersection, over, restricted
from nddkit.sets.sorting import adopting, narrowed
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.arguments import (
    NameList,
    integer,
    is_z3,
    names_and_sorts,
    names_of,
    select,
    sort_of,
)
from nddkit.support.sorts import Sort
from nddkit.support.space import Names, Space, interleaved, slots

#: Text such as "2x + y", a z3 integer term, or an integer.
Expression: TypeAlias = Any


def integer_term(expression: Expression, names: Names, base: int) -> Term:
    if isinstance(expression, Term):
        return expression
    if isinstance(expression, str):
        if expression in names:
            return term.variable(expression)
        from nddkit.logic.readers import notation

        return notation.read_integer(expression, base, names)
    if not is_z3(expression):
        return term.number(integer(expression))
    from nddkit.logic.z3_terms import users_integer

    found = users_integer(expression)
    select([list(term.free_names(found))], names)
    return term.without_booleans(found)


def as_mapping(assignment: Mapping[Any, Expression]) -> Mapping[Any, Expression]:
    if not isinstance(assignment, Mapping):
        raise InputError("expected a mapping from variables to expressions, such as {'u': 'x + y'}")
    return assignment


def _sort_of(expression: Expression, space: Space) -> Sort:
    """Return the sort of a z3 term, or of a variable that is given by its name."""
    if is_z3(expression):
        return sort_of(expression.sort(), expression)
    return space.sort_of(expression) if isinstance(expression, str) else Sort.INTEGER


def _value_term(expression: Expression, names: Names, base: int) -> Term:
    """As `integer_term`, but a z3 formula may stand for its truth value."""
    if is_z3(expression) and (z3 := sys.modules["z3"]).is_bool(expression):
        expression = z3.If(expression, 1, 0)
    return integer_term(expression, names, base)


def image(value: SetValue, assignment: Mapping[Any, Expression]) -> SetValue:
    """A result has the sort of its z3 constant or of its expression, if its values allow.

    So does one that is computed from the variable of its own name, as in `{"b": "1 - b"}`.
    """
    results = names_of(list(as_mapping(assignment)))
    outputs, terms, sorts = slots("out", len(results)), {}, {}
    for name, y, (key, expression) in zip(results, outputs, assignment.items(), strict=True):
        terms[y] = _value_term(expression, value.names, value.base)
        sorts[name] = _sort_of(key if is_z3(key) else expression, value.space)
        if isinstance(key, str) and name in value.space.sorts and name in term.free_names(terms[y]):
            sorts[name] = sorts[name] if is_z3(expression) else value.space.sorts[name]
    pairs = graph(value, terms, interleaved(value.names, outputs))
    return adopting(in_space(exists(pairs, value.names), Space(results)), sorts)


def preimage(
    value: SetValue, given: Mapping[str, Expression], variables: NameList | None
) -> SetValue:
    """A variable of the result has the sort of its z3 constant, or else that of its name so far."""
    listed, sorts = names_and_sorts(variables)
    names = value.names if listed is None else listed
    terms = {x: _value_term(given.get(x, x), names, value.base) for x in value.names}
    found = substituted(value, {x: terms[x] for x in given}, names)
    tuples = value.space.tuples if names == value.names else ()
    found = in_space(found, Space(names, value.space.parameters, found.space.sorts, tuples))
    return narrowed(found, {**value.space.sorts, **sorts})


def substituted(value: SetValue, terms: Mapping[str, Term], names: Names) -> SetValue:
    """Return the points over `names` that give a member when some variables become terms."""
    every = slots("old", len(value.names))
    old = {x: slot for x, slot in zip(value.names, every, strict=True) if x in terms}
    order = tuple(x for x in interleaved(names, every) if x not in every or x in old.values())
    pairs = graph(replaced(value, old), {old[x]: terms[x] for x in old}, order)
    return exists(pairs, tuple(old.values()))


def fixed(value: SetValue, assignment: Mapping[str, int]) -> SetValue:
    places = {name: place for place, name in enumerate(value.names) if name in assignment}
    rows = tuple((-assignment[name], *unit(len(value.names), at)) for name, at in places.items())
    return exists(restricted(value, System(len(value.names), equalities=rows)), tuple(places))


def minkowski_sum(left: SetValue, right: SetValue) -> SetValue:
    names = left.names
    if sorted(names) != sorted(right.names):
        raise InputError(f"a sum needs equal variables, not {left.space} and {right.space}")
    a, b = slots("left", len(names)), slots("right", len(names))
    sums = {z: term.affine((0, 1, 1), pair) for z, *pair in zip(names, a, b, strict=True)}
    triples = defined_by(term.equations(sums), interleaved(a, b, names), left.base)
    found = exists(intersection(triples, renamed(left, a), renamed(over(right, names), b)), a + b)
    space = Space(names, parameters=left.space.parameters, tuples=left.space.tuples)
    return in_space(found, space)

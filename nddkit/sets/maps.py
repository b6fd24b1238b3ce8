"""Images and preimages under maps, and Minkowski sums."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from nddkit.errors import InputError
from nddkit.logic import term
from nddkit.logic.term import Term
from nddkit.polyhedra.linear import unit
from nddkit.polyhedra.system import System
from nddkit.sets.alignment import in_space, renamed, replaced
from nddkit.sets.combine import exists, graph, intersection, over, restricted
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.arguments import NameList, integer, is_z3, names_of, select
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


def image(value: SetValue, assignment: Mapping[Any, Expression]) -> SetValue:
    results = names_of(list(as_mapping(assignment)))
    outputs = slots("out", len(results))
    given = zip(outputs, assignment.values(), strict=True)
    terms = {y: integer_term(expression, value.names, value.base) for y, expression in given}
    order = interleaved(value.names, outputs)
    return in_space(exists(graph(value, terms, order), value.names), Space(results))


def preimage(
    value: SetValue, given: Mapping[str, Expression], variables: NameList | None
) -> SetValue:
    names = value.names if variables is None else names_of(variables)
    terms = {x: integer_term(given.get(x, x), names, value.base) for x in value.names}
    found = substituted(value, {x: terms[x] for x in given}, names)
    tuples = value.space.tuples if names == value.names else ()
    return in_space(found, Space(names, parameters=value.space.parameters, tuples=tuples))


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

"""Images and preimages under maps, and Minkowski sums."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

from nddkit.errors import InputError, brief
from nddkit.logic import term
from nddkit.logic.bitvectors.operators import as_integer
from nddkit.logic.term import Named, Term, width_of
from nddkit.logic.translate import denominator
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


def integer_term(
    expression: Expression, space: Space, base: int, is_signed: bool | None = None
) -> Term:
    """Return an expression over a space. A bit-vector is signed if all the words in it are."""
    if isinstance(expression, Term):
        return expression
    if isinstance(expression, str):
        if expression in space.names:
            return term.variable(expression)
        from nddkit.logic.readers import notation

        return notation.read_integer(expression, base, space.names)
    if not is_z3(expression):
        return term.number(integer(expression))
    from nddkit.logic.z3_terms import users_integer

    used = term.free_names(found := users_integer(expression))
    for name in select([list(used)], space.names):
        if used[name].width != (own := space.sort_of(name)).width:
            raise InputError(f"{brief(name)} is {own} in the set, and {used[name]} in {found}")
    words = {name: space.sort_of(name) for name in used if used[name].width}
    if is_signed is None:
        is_signed = bool(words) and all(sort.signed for sort in words.values())
    if isinstance(found, Named) and words and words[found.name].signed == is_signed:
        return term.variable(found.name)

    def as_in_the_set(node: Term) -> Term:
        is_word = isinstance(node, Named) and node.name in words
        return term.variable(str(node), words[str(node)]) if is_word else node

    found = term.without_booleans(term.mapped(found, as_in_the_set))
    return as_integer(found, is_signed) if width_of(found) else found


def scaled_term(expression: Expression, space: Space, base: int) -> tuple[Term, int]:
    """Return an integer term and a divisor, for an expression whose values may be fractions."""
    if isinstance(expression, str) and expression not in space.names:
        from nddkit.logic.readers import notation

        return notation.read_scaled(expression, base, space.names)
    if is_z3(expression) and (z3 := sys.modules["z3"]).is_real(expression):
        from nddkit.logic.z3_terms import users_number

        scale = denominator(users_number(expression))
        return integer_term(z3.ToInt(scale * expression), space, base), scale
    return integer_term(expression, space, base), 1


def as_mapping(assignment: Mapping[Any, Expression]) -> Mapping[Any, Expression]:
    if not isinstance(assignment, Mapping):
        raise InputError("expected a mapping from variables to expressions, such as {'u': 'x + y'}")
    return assignment


def _value_term(
    expression: Expression, space: Space, base: int, is_signed: bool | None = None
) -> Term:
    """As `integer_term`, but a z3 formula may stand for its truth value."""
    if is_z3(expression) and (z3 := sys.modules["z3"]).is_bool(expression):
        expression = z3.If(expression, 1, 0)
    return integer_term(expression, space, base, is_signed)


def image(value: SetValue, assignment: Mapping[Any, Expression]) -> SetValue:
    """A result has the sort of its z3 constant or of its expression, if its values allow.

    So does one that a text computes from the variable of its own name, as in `{"b": "1 - b"}`.
    """
    results, space = names_of(list(as_mapping(assignment))), value.space
    outputs, terms, sorts = slots("out", len(results)), {}, {}
    for name, y, (key, expression) in zip(results, outputs, assignment.items(), strict=True):
        is_signed = space.sorts[name].signed if name in space.words else None
        terms[y] = found = _value_term(expression, space, value.base, is_signed)
        if is_z3(expression) and sys.modules["z3"].is_bool(expression):
            sorts[name] = Sort.BOOLEAN
        elif isinstance(found, Named):
            sorts[name] = space.sort_of(found.name)
        elif isinstance(expression, str) and name in term.free_names(found):
            sorts[name] = space.sort_of(name)
        if is_z3(key) and not (is_z3(expression) and expression.sort() == key.sort()):
            sorts[name] = space.sort_of(name) if name in space.words else sort_of(key.sort(), key)
    pairs = exists(graph(value, terms, interleaved(value.names, outputs)), value.names)
    return adopting(in_space(pairs, pairs.space.as_set((), results, ())), sorts)


def preimage(
    value: SetValue, given: Mapping[str, Expression], variables: NameList | None
) -> SetValue:
    """A variable of the result has the sort that its name had, or that of its z3 constant."""
    (listed, declared), old = names_and_sorts(variables), value.space
    sorts = {x: sort for x, sort in declared.items() if sort.name != old.sort_of(x).name}
    names = value.names if listed is None else listed
    space = Space(names, old.parameters, {**old.sorts, **sorts})
    terms = {
        x: _value_term(given.get(x, x), space, value.base, old.sort_of(x).signed) for x in old.names
    }
    found = substituted(value, {x: terms[x] for x in given}, names)
    tuples = old.tuples if names == value.names else ()
    found = in_space(found, Space(names, old.parameters, found.space.sorts, tuples))
    return narrowed(found, space.sorts)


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


def level_set(value: SetValue, objective: Term, level: int) -> SetValue:
    (name,) = slots("value", 1)
    return fixed(graph(value, {name: objective}, (*value.names, name)), {name: level})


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

"""Images and preimages under maps, and Minkowski sums."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import z3

from nddkit.errors import InputError, brief
from nddkit.logic import contexts, term
from nddkit.logic.term import Term
from nddkit.logic.z3_terms import from_z3
from nddkit.sets.value import Value, defined_by, exists, intersection, over, renamed
from nddkit.variables import NameList, Names, integer, interleaved, listing, names_of, select, slots

#: Text such as "2x + y", a z3 integer term, or an integer.
Expression: TypeAlias = Any


def integer_term(expression: Expression, names: Names, base: int) -> Term:
    if isinstance(expression, str):
        if expression in names:
            return term.variable(expression)
        from nddkit.logic.readers import notation

        return notation.read_integer(expression, base, names)
    with contexts.SHARED:
        if not z3.is_expr(expression):
            return term.number(integer(expression))
        if not z3.is_int(expression):
            raise InputError(f"{brief(str(expression))} is not an integer term")
        found = from_z3(expression)
    select(
        [list({node.value: None for node in term.subterms(found) if node.op in ("int", "bool")})],
        names,
    )
    return term.without_booleans(found)


def _graph(
    outputs: Names, expressions: Iterable[Expression], names: Names, order: Names, base: int
) -> Value:
    """Return the set in which each output equals its expression over the names."""
    terms = [integer_term(expression, names, base) for expression in expressions]
    equations = (Term("=", term.variable(y), t) for y, t in zip(outputs, terms, strict=True))
    return defined_by(Term("and", *equations), order, base)


def as_mapping(assignment: Mapping[Any, Expression]) -> Mapping[Any, Expression]:
    if not isinstance(assignment, Mapping):
        raise InputError("expected a mapping from variables to expressions, such as {'u': 'x + y'}")
    return assignment


def image(value: Value, assignment: Mapping[Any, Expression]) -> Value:
    results = names_of(list(as_mapping(assignment)))
    outputs = slots("out", len(results))
    order = interleaved(value.variables, outputs)
    graph = _graph(outputs, assignment.values(), value.variables, order, value.base)
    return renamed(exists(intersection(graph, value), value.variables), results)


def preimage(value: Value, given: Mapping[str, Expression], variables: NameList | None) -> Value:
    names = value.variables if variables is None else names_of(variables)
    outputs = slots("out", len(value.variables))
    expressions = [given.get(name, name) for name in value.variables]
    graph = _graph(outputs, expressions, names, interleaved(names, outputs), value.base)
    return exists(intersection(graph, renamed(value, outputs)), outputs)


def fixed(value: Value, assignment: Mapping[str, int]) -> Value:
    names = tuple(name for name in value.variables if name in assignment)
    point = _graph(names, [assignment[name] for name in names], (), names, value.base)
    return exists(intersection(value, point), names)


def minkowski_sum(left: Value, right: Value) -> Value:
    names = left.variables
    if sorted(names) != sorted(right.variables):
        raise InputError(
            f"a sum needs equal variables, not {listing(names)} and {listing(right.variables)}"
        )
    a, b = slots("left", len(names)), slots("right", len(names))
    sums = (
        Term("=", term.variable(z), term.affine((0, 1, 1), pair))
        for z, *pair in zip(names, a, b, strict=True)
    )
    graph = defined_by(Term("and", *sums), interleaved(a, b, names), left.base)
    return exists(intersection(graph, renamed(left, a), renamed(over(right, names), b)), a + b)

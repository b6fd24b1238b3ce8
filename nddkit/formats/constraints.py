"""Linear constraints and objectives over the rationals, read from text or from z3 terms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from nddkit.errors import InputError
from nddkit.formats.sources import read_notation
from nddkit.logic import term
from nddkit.logic.term import ORDERS, Named, Number, Op, Term
from nddkit.logic.translate import translate_linear
from nddkit.ops.optimise import Optimum
from nddkit.polyhedra.linear import Rational, Vector, negate
from nddkit.polyhedra.shape import Shape, of_rows
from nddkit.sets.maps import Expression, integer_term
from nddkit.support.arguments import NameList, is_z3, names_and_sorts, select
from nddkit.support.budget import paced
from nddkit.support.sorts import Sort, Sorts, booleans_among, reals_among
from nddkit.support.space import Names, Space, distinct, listing, natural_order
from nddkit.support.wording import read_key

_HINT = "a set's convex_hull() gives the hull of any formula"


def _row(expression: Term, names: Names) -> list[Rational] | None:
    """Return (b, a) if a term is b + a·x. A choice between numbers is linear in its Boolean."""
    rows: dict[Term, list[Rational]] = {}
    for node in paced(term.subterms(expression)):
        parts, op = [rows[x] for x in node.operands], getattr(node, "op", None)
        moving = [part for part in parts if any(part[1:])]
        row: list[Rational] = [0] * (1 + len(names))
        if isinstance(node, Number):
            row[0] = node.value
        elif isinstance(node, Named):
            row[1 + names.index(node.name)] = 1
        elif op in (Op.ADD, Op.TO_REAL):
            row = [sum(column) for column in zip(row, *parts, strict=True)]
        elif op in (Op.SUBTRACT, Op.NEGATE):
            first, *rest = parts if op is Op.SUBTRACT else [row, *parts]
            row = [a - sum(others) for a, *others in zip(first, *rest, strict=True)]
        elif op is Op.MULTIPLY and len(moving) < 2:
            factor = math.prod(part[0] for part in parts if not any(part[1:]))
            row = [factor * a for a in (moving[0] if moving else [1, *row[1:]])]
        elif op is Op.DIVIDE and moving in ([], parts[:1]) and all(x[0] for x in parts[1:]):
            row = [Fraction(a, math.prod(part[0] for part in parts[1:])) for a in parts[0]]
        elif op is Op.ITE and isinstance(node.operands[0], Named) and moving == parts[:1]:
            row = [parts[2][0], *((parts[1][0] - parts[2][0]) * a for a in parts[0][1:])]
        elif not moving and (known := translate_linear(node, {})) is not None:
            row[0] = known.constant
        else:
            return None
        rows[node] = row
    return rows[expression]


def _solutions(formula: Term, names: Names, sorts: Sorts) -> Shape:
    """Return the rational solutions of a conjunction. Of integers, a < b is a + 1 ≤ b."""
    inequalities: list[Vector] = []
    equalities: list[Vector] = []
    waiting = [
        (formula, True),
        *((term.between(name, 0, 1), True) for name in booleans_among(sorts)),
    ]
    for part, holds in paced(waiting):
        op, operands = getattr(part, "op", None), part.operands
        if op is (Op.AND if holds else Op.OR) or (op in (Op.AND, Op.OR) and len(operands) == 1):
            waiting += [(operand, holds) for operand in operands]
        elif op is Op.NOT:
            waiting.append((operands[0], not holds))
        elif op in (Op.AND, Op.OR) and not operands:
            inequalities.append((-1, *(0,) * len(names)))
        elif isinstance(part, Named):
            waiting.append((Op.EQUAL(part, term.number(int(holds))), True))
        elif (op in ORDERS or (op is Op.EQUAL and holds)) and (
            gap := len(operands) == 2 and _row(Op.SUBTRACT(*operands), names)
        ):
            sign, is_strict = ORDERS.get(op, (1, 0))
            scale = (sign if holds else -sign) * math.lcm(*(x.denominator for x in gap))
            b, *a = (int(scale * x) for x in gap)
            if (is_strict := is_strict == holds) and any(
                a[names.index(x)] for x in reals_among(sorts)
            ):
                raise InputError(f"{part} is strict over the reals, and a polyhedron is closed")
            (equalities if op is Op.EQUAL else inequalities).append((b - is_strict, *a))
        else:
            shown = part if holds else Op.NOT(part)
            raise InputError(f"{shown} is not a linear constraint, as a polyhedron needs; {_HINT}")
    return of_rows(names, inequalities, equalities)


def read(text: str, variables: Names | None = None) -> Shape:
    parsed = read_notation(text, 2, variables, None)
    if variables is not None and sorted(variables) != sorted(parsed.names):
        raise InputError(
            f"the text has the variables {listing(parsed.names)}, not {listing(variables)}"
        )
    return _solutions(parsed.term, variables or parsed.names, {})


def of_script(text: str) -> Shape:
    from nddkit.logic.readers import stack

    problem, key = stack.query_of(text, None).problem(with_reals=True), read_key(text)
    shape = _solutions(problem.term, problem.names, problem.sorts)
    names = distinct(tuple(key.get(name, name) for name in problem.names))
    return of_rows(names, shape.inequalities, shape.equalities) if key else shape


def of_z3(constraints: Any, variables: NameList | None) -> tuple[Shape, Sorts]:
    """The variables may also be reals. Unless they are given, they are sorted by name."""
    from nddkit.logic.z3_terms import users_term

    sorts = term.free_names(formula := users_term(constraints))
    names, declared = names_and_sorts(variables)
    names = tuple(sorted(sorts, key=natural_order)) if names is None else names
    select([list(sorts)], names)
    reals = reals_among({**declared, **sorts})
    return _solutions(formula, names, sorts), dict.fromkeys(reals, Sort.REAL)


def number_term(expression: Expression, names: Names, reals: Names, base: int = 2) -> Term:
    """Return an objective, which may have fractions and real variables."""
    if is_z3(expression):
        from nddkit.logic.z3_terms import users_number

        select([list(term.free_names(found := users_number(expression)))], names)
        return term.without_booleans(found)
    if isinstance(expression, str) and expression not in names:
        from nddkit.logic.readers import notation

        return notation.read_number(expression, base, names, reals)
    return integer_term(expression, Space(names), base)


def optimum(shape: Shape, expression: Expression, sign: int, reals: Names) -> Optimum:
    """Return the least (sign 1) or greatest (-1) value on a polyhedron, which a vertex attains."""
    objective = number_term(expression, shape.variables, reals)
    if (row := _row(objective, shape.variables)) is None:
        raise InputError(f"{objective} is not linear; only a set of integers can optimise it")
    if not shape:
        what = "minimum" if sign > 0 else "maximum"
        raise InputError(f"the polyhedron is empty, so it has no {what}")

    def gain(vector: Sequence[Rational]) -> Rational:
        return sign * sum(a * x for a, x in zip(row[1:], vector, strict=True))

    best: Any = min(shape.vertices, key=gain)
    directions = [*shape.rays, *shape.lines, *map(negate, shape.lines)]
    if ray := next((d for d in directions if gain(d) < 0), None):
        return Optimum(-sign * math.inf, best, ray, ())
    value: Any = row[0] + sign * gain(best)
    return Optimum(int(value) if value.denominator == 1 else value, best, None, ())

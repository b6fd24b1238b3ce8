"""Formulas without quantifiers for solvers: as SMT-LIB, as z3 terms, and as Python code for z3."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import compress
from types import MappingProxyType
from typing import Any

from nddkit.formats.linear import Congruences, oriented, smt_apply, smt_value
from nddkit.logic import formula as f
from nddkit.logic.bitvectors import operators as words
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import Atom, Formula, Kind, Not
from nddkit.logic.linear import Derived, Linear, Unknown, Variable
from nddkit.logic.term import (
    Apply,
    InRange,
    Named,
    Number,
    Op,
    Projected,
    Term,
    WordOp,
    all_of,
    number,
    variable,
)
from nddkit.polyhedra.linear import Vector
from nddkit.support.numerals import to_text
from nddkit.support.sorts import Sort, Sorts, words_among
from nddkit.support.space import Names

_NEUTRAL = {Op.AND: "true", Op.OR: "false", Op.XOR: "false", Op.ADD: "0", Op.MULTIPLY: "1"}
_FUNCTIONS = {Op.AND: "z3.And", Op.OR: "z3.Or", Op.NOT: "z3.Not", Op.ITE: "z3.If"}
_OPERATORS = {Op.EQUAL: "==", Op.DIV: "/", Op.MOD: "%"}
#: The operators on words that constraints and descriptions have, with the indices first.
_PYTHON = {"bv": "z3.BitVecVal({}, {})", "bvadd": "({} + {})", "bvmul": "{}*{}"}
_PYTHON |= {"zero_extend": "z3.ZeroExt({}, {})", "sign_extend": "z3.SignExt({}, {})"}
_PYTHON |= {"ubv_to_int": "z3.BV2Int({})", "sbv_to_int": "z3.BV2Int({}, True)"}
_PYTHON |= {"bvsle": "{} <= {}", "bvsge": "{} >= {}"}
#: Python applies these in this order, and any of them before a comparison.
_BINDING = {Op.MULTIPLY: 2, Op.DIV: 2, Op.MOD: 2, Op.ADD: 1, Op.SUBTRACT: 1}


def coordinate(name: str, sorts: Sorts) -> Term:
    """Return the value of a coordinate."""
    if (sort := sorts.get(name, Sort.INTEGER)) is Sort.BOOLEAN:
        return Op.ITE(variable(name, sort), number(1), number(0))
    return (
        words.as_integer(variable(name, sort), sort.signed) if sort.width else variable(name, sort)
    )


def _sum(terms: Iterable[tuple[Term, Any]], constant: Any = 0) -> Term:
    """Return a weighted sum, with its negative parts subtracted from the others."""
    parts = [(x if abs(a) == 1 else Op.MULTIPLY(number(abs(a)), x), a) for x, a in terms if a]
    if not parts:
        return number(constant)
    parts.append((number(abs(constant)), constant))
    added, taken = [x for x, a in parts if a > 0], [x for x, a in parts if a < 0]
    first = Op.ADD(*added) if len(added) > 1 else added[0] if added else number(0 * constant)
    return Op.SUBTRACT(first, *taken) if taken else first


def row_terms(
    names: Sequence[str],
    inequalities: Iterable[Vector],
    equalities: Iterable[Vector],
    congruences: Congruences = (),
    sorts: Sorts = MappingProxyType({}),
) -> list[Term]:
    """Return a tree for each constraint, with the variables on the left as in its text."""
    axes, kinds, found = [coordinate(x, sorts) for x in names], list(map(sorts.get, names)), []
    cast = [x if kind is Sort.REAL else Op.TO_REAL(x) for x, kind in zip(axes, kinds, strict=True)]
    for rows, is_equality in ((equalities, True), (inequalities, False)):
        for weights, sign, bound in (oriented(row, is_equality) for row in rows):
            used = {kind or Sort.INTEGER for kind in compress(kinds, weights)}
            if used and all(kind.width for kind in used):
                terms = [
                    (variable(x, sorts[x]), a) for x, a in zip(names, weights, strict=True) if a
                ]
                found.append(_in_words(terms, sign, bound))
                continue
            operands, kind = (cast, Fraction) if Sort.REAL in used else (axes, int)
            left = _sum(zip(operands, map(kind, weights), strict=True), kind(0))
            found.append(Op(sign)(left, number(kind(bound))))
    for (b, *a), n in congruences:
        found.append(Op.EQUAL(Op.MOD(_sum(zip(axes, a, strict=True)), number(n)), number(-b % n)))
    return found


def _in_words(terms: Sequence[tuple[Any, int]], sign: str, bound: int) -> Term:
    """Compare a sum of words with a bound, in words so wide that nothing wraps.

    Solvers do much better without a subtraction, so what is negative changes sides.
    """
    width = 1 + (abs(bound) + sum(abs(a) << x.sort.width for x, a in terms)).bit_length()
    sides: tuple[list[Term], list[Term]] = [], []
    for x, a in terms:
        wide = words.extended(x, width, x.sort.signed)
        factor = words.constant(abs(a), width)
        sides[a < 0].append(wide if abs(a) == 1 else words.standard("bvmul", factor, wide))
    for side, constant in zip(sides, (-bound, bound), strict=True):
        if constant > 0 or not side:
            side.append(words.constant(max(constant, 0), width))
    left, right = (reduce(partial(words.standard, "bvadd"), side) for side in sides)
    if sign == "=":
        return Op.EQUAL(left, right)
    return words.standard("bvsle" if sign == "<=" else "bvsge", left, right)


def z3_conjunction(parts: Sequence[Term], context: Any = None) -> Any:
    from nddkit.logic import z3_terms

    whole = all_of(parts)
    return z3_terms.to_z3(whole, context) if context else z3_terms.users_formula(whole)


def z3_constants(names: Sequence[str], sorts: Sorts) -> str:
    """Return Python code for a list of z3's constants."""

    def constant(name: str, sort: Sort) -> str:
        return f"z3.BitVec({name!r}, {sort.width})" if sort.width else f"z3.{sort.name}({name!r})"

    return f"[{', '.join(constant(name, sorts.get(name, Sort.INTEGER)) for name in names)}]"


def z3_script(
    names: Names, inequalities: Iterable[Vector], equalities: Iterable[Vector], sorts: Sorts
) -> str:
    """Return Python code that binds `hull` to the constraints as a z3 formula."""
    parts = row_terms(names, inequalities, equalities, sorts=words_among(sorts))
    lines = "".join(
        f"    {python_text(x, lambda name: f'x[{names.index(name)}]')},\n" for x in parts
    )
    constants = z3_constants(names, sorts) if sorts else f"z3.Ints({list(names)!r})"
    return f"import z3\n\nx = {constants}\nhull = z3.And(\n{lines})"


def to_term(
    formula: Formula, names: Mapping[Variable, str], sorts: Sorts = MappingProxyType({})
) -> Term:
    """Return a formula as a tree. Coordinates with a sort keep to its range, and get that sort."""

    def unknown(term: Unknown) -> Term:
        if isinstance(term, Derived):
            op = Op.DIV if term.kind == "div" else Op.MOD
            return op(total(term.argument), number(term.divisor))
        assert isinstance(term, Variable)
        return coordinate(names[term], sorts)

    def total(linear: Linear) -> Term:
        return _sum(((unknown(u), a) for u, a in linear.terms), linear.constant)

    def comparison(atom: Atom) -> Term:
        terms, constant = atom.linear
        if atom.kind is Kind.CONGRUENT:
            rest = Op.MOD(total(Linear(terms)), number(atom.modulus))
            return Op.EQUAL(rest, number(-constant % atom.modulus))
        left = Linear(tuple(term for term in terms if term[1] > 0))
        right = left.plus(atom.linear, -1)
        if not left.terms:
            return Op.AT_MOST(total(Linear(right.terms)), number(constant))
        return (Op.EQUAL if atom.kind is Kind.EQUAL else Op.AT_LEAST)(total(left), total(right))

    def condition(node: Formula) -> Term:
        if len(node.free) == 1 and sorts.get(names[only := next(iter(node.free))]) is Sort.BOOLEAN:
            flag = variable(names[only], Sort.BOOLEAN)
            cases = enumerate([Op.NOT(flag), flag])
            holding = [case for value, case in cases if Assignment({only: value}).satisfies(node)]
            return holding[0] if len(holding) == 1 else Op.OR(*holding)
        if isinstance(node, Atom):
            return comparison(node)
        if isinstance(node, Not) and isinstance(node.parts[0], Atom):
            return Op.NOT(condition(node.parts[0]))
        if isinstance(node, Not):
            return Op.OR(*map(condition, f.disjuncts(node)))
        return Op.AND(*map(condition, node.parts))

    return condition(formula)


def applied(function: str, arguments: Sequence[str]) -> str:
    return f"({function} {' '.join(arguments)})" if arguments else function


def binders(symbols: Sequence[str], sorts: Sorts) -> str:
    return "(" + " ".join(f"({x} {sorts.get(x, Sort.INTEGER).name})" for x in symbols) + ")"


def smt_node(node: Term, parts: list[str], sorts: Sorts = MappingProxyType({})) -> str:
    """Return a node in standard SMT-LIB, given its operands. Its names must be symbols."""
    match node:
        case Named(name=name):
            return name
        case Number(value=value):
            return smt_value(value)
        case Projected(names=names):
            return f"(exists {binders(names, sorts)} {parts[0]})"
        case WordOp(op="bv", indices=(value, width)):
            return f"(_ bv{to_text(value)} {width})"
        case WordOp(op=name, indices=indices):
            return applied(applied("_", [name, *map(str, indices)]) if indices else name, parts)
        case InRange() | Apply(op=Op.TO_REAL) | Apply(op=Op.SUBTRACT | Op.DIV, operands=(_,)):
            return parts[0]
        case Apply(op=Op.DISTINCT) if len(parts) < 2:
            return "true"
        case Apply(op=Op.REM):
            return "(let ((r- (mod {0} {1}))) (ite (>= {1} 0) r- (- r-)))".format(*parts)
        case Apply(op=op) if op in _NEUTRAL:
            return smt_apply(op.value, parts, _NEUTRAL[op])
    assert isinstance(node, Apply)
    return applied("-" if node.op is Op.NEGATE else node.op.value, parts)


def smt_text(term: Term) -> str:
    """Return a shallow tree, such as `to_term` or `row_terms` gives, as SMT-LIB."""
    text = smt_node(term, list(map(smt_text, term.operands)))
    return f"(to_real {text})" if isinstance(term, Apply) and term.op is Op.TO_REAL else text


def python_text(term: Term, spelled: Callable[[str], str], within: int = 0) -> str:
    """Return a tree from `to_term` as a Python expression over z3's functions."""
    if isinstance(term, Named):
        return spelled(term.name)
    if isinstance(term, Number):
        return to_text(term.value)
    if isinstance(term, WordOp):
        parts = [python_text(x, spelled, 2) for x in term.operands]
        return _PYTHON[term.op].format(*map(to_text, term.indices), *parts)
    assert isinstance(term, Apply)
    if not term.operands:
        return f"z3.BoolVal({term.op is Op.AND})"
    if term.op in _FUNCTIONS:
        return f"{_FUNCTIONS[term.op]}({', '.join(python_text(x, spelled) for x in term.operands)})"
    binding = _BINDING.get(term.op, 0)
    parts = [python_text(x, spelled, binding + bool(at)) for at, x in enumerate(term.operands)]
    text = f" {_OPERATORS.get(term.op, term.op.value)} ".join(parts)
    return f"({text})" if binding < within else text

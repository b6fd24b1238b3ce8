"""Formulas without quantifiers for solvers: as SMT-LIB, as z3 terms, and as Python code for z3."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping

from nddkit.describing.regions import Point
from nddkit.formats.linear import smt_value
from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, Not
from nddkit.logic.linear import Derived, Linear, Unknown, Variable
from nddkit.logic.term import Apply, Named, Number, Op, Term, number, variable
from nddkit.support.numerals import to_text
from nddkit.support.space import Sort

_FUNCTIONS = {Op.AND: "z3.And", Op.OR: "z3.Or", Op.NOT: "z3.Not", Op.ITE: "z3.If"}
_OPERATORS = {Op.EQUAL: "==", Op.DIV: "/", Op.MOD: "%"}


def to_term(formula: Formula, names: Mapping[Variable, str], booleans: Container[str] = ()) -> Term:
    """Return a formula as a tree. The coordinates in `booleans` are 0 or 1, and become Booleans."""

    def unknown(term: Unknown) -> Term:
        if isinstance(term, Derived):
            op = Op.DIV if term.kind == "div" else Op.MOD
            return op(total(term.argument), number(term.divisor))
        assert isinstance(term, Variable)
        if names[term] in booleans:
            return Op.ITE(variable(names[term], Sort.BOOLEAN), number(1), number(0))
        return variable(names[term])

    def total(linear: Linear) -> Term:
        parts = [
            unknown(u) if a == 1 else Op.MULTIPLY(number(a), unknown(u)) for u, a in linear.terms
        ]
        parts += [number(linear.constant)] * bool(linear.constant or not parts)
        return Op.ADD(*parts) if len(parts) > 1 else parts[0]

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
        if len(node.free) == 1 and names[only := next(iter(node.free))] in booleans:
            flag = variable(names[only], Sort.BOOLEAN)
            cases = enumerate([Op.NOT(flag), flag])
            holding = [case for value, case in cases if Point({only: value}).satisfies(node)]
            return holding[0] if len(holding) == 1 else Op.OR(*holding)
        if isinstance(node, Atom):
            return comparison(node)
        if isinstance(node, Not) and isinstance(node.parts[0], Atom):
            return Op.NOT(condition(node.parts[0]))
        if isinstance(node, Not):
            return Op.OR(*map(condition, f.disjuncts(node)))
        return Op.AND(*map(condition, node.parts))

    return condition(formula)


def smt_text(term: Term) -> str:
    """Return a tree from `to_term`, whose names are SMT-LIB symbols, as SMT-LIB."""
    if isinstance(term, Named):
        return term.name
    if isinstance(term, Number):
        return smt_value(int(term.value))
    assert isinstance(term, Apply)
    if not term.operands:
        return "true" if term.op is Op.AND else "false"
    return f"({term.op.value} {' '.join(map(smt_text, term.operands))})"


def python_text(term: Term, spelled: Callable[[str], str], is_operand: bool = False) -> str:
    """Return a tree from `to_term` as a Python expression over z3's functions."""
    if isinstance(term, Named):
        return spelled(term.name)
    if isinstance(term, Number):
        return to_text(term.value)
    assert isinstance(term, Apply)
    if not term.operands:
        return f"z3.BoolVal({term.op is Op.AND})"
    parts = [python_text(each, spelled, term.op not in _FUNCTIONS) for each in term.operands]
    if term.op in _FUNCTIONS:
        return f"{_FUNCTIONS[term.op]}({', '.join(parts)})"
    text = f" {_OPERATORS.get(term.op, term.op.value)} ".join(parts)
    return f"({text})" if is_operand else text

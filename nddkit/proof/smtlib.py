"""Any formula tree as standard SMT-LIB, with its outer existential variables as constants."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count

from nddkit.formats.linear import smt_apply, smt_value
from nddkit.logic.term import (
    Apply,
    Bound,
    Named,
    Number,
    Op,
    Projected,
    Quantified,
    Renamed,
    Term,
    free_in,
    number,
    subterms,
    variable,
)
from nddkit.logic.translate import constant_value
from nddkit.support.space import Sort
from nddkit.support.trampoline import Task, gather, run

#: A free name, or the index of a variable that is bound further out.
_Free = str | int
_ARITHMETIC = (Op.ADD, Op.SUBTRACT, Op.NEGATE, Op.MULTIPLY, Op.ABS, Op.ITE)
_INTEGRAL = (Op.DIV, Op.MOD, Op.REM, Op.TO_INT)
_NEUTRAL = {Op.AND: "true", Op.OR: "false", Op.XOR: "false", Op.ADD: "0", Op.MULTIPLY: "1"}


def symbols_for(names: Sequence[str]) -> list[str]:
    """Return symbols that no theory of any solver has. A word gets an underscore at its end."""
    fit = [x if re.fullmatch(r"[A-Za-z]\w*(?<!_)", x, re.ASCII) else "" for x in names]
    return [x if re.fullmatch(r".\d*", x) else (x or f"v{at}") + "_" for at, x in enumerate(fit)]


def applied(function: str, arguments: Sequence[str]) -> str:
    return f"({function} {' '.join(arguments)})" if arguments else function


def binders(symbols: Sequence[str]) -> str:
    return f"({' '.join(f'({x} Int)' for x in symbols)})"


def opened(formula: Term, symbols: dict[str, str]) -> tuple[Term, list[str]]:
    """Return a formula over symbols and *witnesses*, whose projection is the given one.

    The witnesses are the variables of the quantifiers that mean ∃ and lie under no other. Every
    quantifier that stays is a `Projected`, and a bound Boolean becomes "its integer is positive".
    A power, which is constant, becomes its value: the standard has no symbol for it.
    """
    free, witnesses = free_in(formula), list[str]()
    known: dict[tuple[object, ...], Term] = {}

    def fresh(name: str, taken: Container[str]) -> str:
        (stem,) = symbols_for([name])
        return next(x for n in count(1) if (x := f"{stem}.{n}" if n > 1 else stem) not in taken)

    def bind(node: Projected | Quantified, scope: dict[_Free, str], sign: int) -> Task[Term]:
        names = node.names if isinstance(node, Projected) else [x for x, _ in node.binders]
        is_universal = isinstance(node, Quantified) and node.universal
        is_outer, new = sign == (-1 if is_universal else 1), list[str]()
        for name in names:
            taken = [*symbols.values(), *witnesses] if is_outer else [scope[x] for x in free[node]]
            new.append(fresh(name, [*taken, *new]))
        if isinstance(node, Projected):
            scope = scope | dict(zip(names, new, strict=True))
        else:
            scope = {x if isinstance(x, str) else x + len(new): y for x, y in scope.items()}
            scope |= dict(enumerate(reversed(new)))
        witnesses.extend(new * is_outer)
        body: Term = yield visit(node.operands[0], scope, sign * is_outer)
        if is_outer or not new:
            return body
        if is_universal:
            return Op.NOT(Projected((Op.NOT(body),), tuple(new)))
        return Projected((body,), tuple(new))

    def visit(node: Term, scope: dict[_Free, str], sign: int) -> Task[Term]:
        """`sign` is 1 or -1 under an even or odd number of negations, and 0 under anything else."""
        if (key := (node, sign, *(scope[x] for x in free[node]))) in known:
            return known[key]
        if isinstance(node, Named | Bound):
            found = variable(scope[node.name if isinstance(node, Named) else node.index])
            found = Op.GREATER(found, number(0)) if node.sort is Sort.BOOLEAN else found
        elif isinstance(node, Projected | Quantified):
            found = yield bind(node, scope, sign)
        elif isinstance(node, Renamed):
            moved = {old: scope[new] for old, new in node.pairs if new in scope}
            found = yield visit(node.operands[0], scope | moved, sign)
        else:
            op = getattr(node, "op", None)
            signs = [sign * (op in (Op.AND, Op.OR, Op.NOT, Op.IMPLIES))] * len(node.operands)
            signs[:1] = [-x if op in (Op.NOT, Op.IMPLIES) else x for x in signs[:1]]
            parts = yield gather(map(visit, node.operands, [scope] * len(signs), signs))
            found = replace(node, operands=tuple(parts))
            if op is Op.POWER:
                value = constant_value(found)
                found = number(value.numerator if value.denominator == 1 else value)
        known[key] = found
        return found

    return run(visit(formula, dict[_Free, str](symbols.items()), 1)), witnesses


def _sorts(formula: Term) -> dict[Term, str]:
    sorts: dict[Term, str] = {}
    for node in subterms(formula):
        op, inner = getattr(node, "op", None), {sorts[x] for x in node.operands}
        if op in (Op.DIVIDE, Op.TO_REAL) or isinstance(getattr(node, "value", 0), Fraction):
            sorts[node] = "Real"
        elif op in _ARITHMETIC:
            sorts[node] = next(
                (x for x in ("Real", "Int") if x in inner), "Bool" if inner else "Int"
            )
        else:
            sorts[node] = "Int" if op in _INTEGRAL or isinstance(node, Named | Number) else "Bool"
    return sorts


def written(formula: Term, prefix: str) -> tuple[str, str]:
    """Return commands that define the long shared parts of an opened term, and the term itself."""
    free, sorts, definitions = free_in(formula), _sorts(formula), list[str]()
    uses = Counter(x for node in sorts for x in node.operands)
    texts: dict[Term, str] = {}
    for node in sorts:
        op, parts = getattr(node, "op", None), [texts[x] for x in node.operands]
        if op in (Op.DIVIDE, Op.TO_REAL, Op.TO_INT, Op.IS_INT) or any(
            sorts[x] == "Real" for x in node.operands
        ):
            parts = [
                f"(to_real {texts[x]})" if sorts[x] == "Int" else texts[x] for x in node.operands
            ]
        text = _text(node, parts)
        if uses[node] > 1 and len(text) > 40 + 4 * len(free[node]):
            name, names = f"{prefix}-{len(definitions) + 1}", sorted(map(str, free[node]))
            definitions.append(f"(define-fun {name} {binders(names)} {sorts[node]} {text})\n")
            text = applied(name, names)
        texts[node] = text
    return "".join(definitions), texts[formula]


def _text(node: Term, parts: list[str]) -> str:
    match node:
        case Named(name=name):
            return name
        case Number(value=Fraction() as value):
            return f"(/ (to_real {smt_value(value.numerator)}) {smt_value(value.denominator)}.0)"
        case Number(value=value):
            return smt_value(int(value))
        case Projected(names=names):
            return f"(exists {binders(names)} {parts[0]})"
        case Apply(op=Op.TO_REAL) | Apply(op=Op.SUBTRACT | Op.DIV, operands=(_,)):
            return parts[0]
        case Apply(op=Op.DISTINCT) if len(parts) < 2:
            return "true"
        case Apply(op=Op.REM):
            return "(let ((r- (mod {0} {1}))) (ite (>= {1} 0) r- (- r-)))".format(*parts)
        case Apply(op=op) if op in _NEUTRAL:
            return smt_apply(op.value, parts, _NEUTRAL[op])
    assert isinstance(node, Apply)
    return applied("-" if node.op is Op.NEGATE else node.op.value, parts)

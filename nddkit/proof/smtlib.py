"""Any formula tree as standard SMT-LIB, with its outer existential variables as constants."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import count

from nddkit.formats.prefix import applied, binders, smt_node
from nddkit.logic import term
from nddkit.logic.bitvectors import operators as words
from nddkit.logic.term import (
    Apply,
    Bound,
    InRange,
    Named,
    Number,
    Op,
    Projected,
    Quantified,
    Renamed,
    Term,
    WordOp,
)
from nddkit.logic.translate import constant_value
from nddkit.support.sorts import Sort
from nddkit.support.trampoline import Task, gather, run

#: A free name, or the index of a variable that is bound further out.
_Free = str | int
_ARITHMETIC = (Op.ADD, Op.SUBTRACT, Op.NEGATE, Op.MULTIPLY, Op.DIVIDE, Op.TO_REAL, Op.ABS, Op.ITE)
_ON_REALS = (Op.DIVIDE, Op.TO_REAL, Op.TO_INT, Op.IS_INT)
_INTEGRAL = (Op.DIV, Op.MOD, Op.REM, Op.TO_INT)
#: The standard has `abs` for integers only.
_REAL_ABS = "(let ((a- {})) (ite (>= a- 0.0) a- (- a-)))"


def symbols_for(names: Sequence[str]) -> list[str]:
    """Return symbols that no theory of any solver has. A word gets an underscore at its end."""
    fit = [x if re.fullmatch(r"[A-Za-z]\w*(?<!_)", x, re.ASCII) else "" for x in names]
    return [x if re.fullmatch(r".\d*", x) else (x or f"v{at}") + "_" for at, x in enumerate(fit)]


def opened(
    formula: Term, symbols: dict[str, str], sorts: dict[str, Sort]
) -> tuple[Term, list[str]]:
    """Return a formula over symbols and *witnesses*, whose projection is the given one.

    The witnesses are the variables of the quantifiers that mean ∃ and lie under no other. Every
    quantifier that stays is a `Projected`, and a bound Boolean becomes "its integer is positive".
    A bound real or word gets a symbol that no other sort has, which is added to the `sorts`.
    A power, which is constant, becomes its value: the standard has no symbol for it.
    """
    free, witnesses, reals = term.free_in(formula), list[str](), term.real_names(formula)
    known: dict[tuple[object, ...], Term] = {}

    def fresh(name: str, sort: Sort, taken: Container[str]) -> str:
        stem = symbols_for([name])[0] + (".r" if sort is Sort.REAL else "")
        if sort.width:
            stem += f".{'s' if sort.signed else 'u'}{sort.width}"
        found = next(x for n in count(1) if (x := f"{stem}.{n}" if n > 1 else stem) not in taken)
        if sort.width or sort is Sort.REAL:
            sorts[found] = sort
        return found

    def read(symbol: str, wanted: Sort) -> Term:
        """A tree may read a coordinate as a word or as an integer, whichever its symbol is."""
        found = term.variable(symbol, own := sorts.get(symbol, Sort.INTEGER))
        if own.width and own.width != wanted.width:
            found = words.as_integer(found, own.signed)
        if wanted.width and own.width != wanted.width:
            return words.standard("int_to_bv", found, indices=[wanted.width])
        return Op.GREATER(found, term.number(0)) if wanted is Sort.BOOLEAN else found

    def bind(node: Projected | Quantified, scope: dict[_Free, str], sign: int) -> Task[Term]:
        if isinstance(node, Projected):
            kinds = dict.fromkeys(reals, Sort.REAL) | node.sorts
            bound = tuple((name, kinds.get(name, Sort.INTEGER)) for name in node.names)
        else:
            bound = node.binders
        is_universal = isinstance(node, Quantified) and node.universal
        is_outer, new = sign == (-1 if is_universal else 1), list[str]()
        for name, sort in bound:
            taken = [*symbols.values(), *witnesses] if is_outer else [scope[x] for x in free[node]]
            new.append(fresh(name, sort, [*taken, *new]))
        if isinstance(node, Projected):
            scope = scope | dict(zip(node.names, new, strict=True))
        else:
            scope = {x if isinstance(x, str) else x + len(new): y for x, y in scope.items()}
            scope |= dict(enumerate(reversed(new)))
        if is_outer:
            witnesses.extend(new)
        body: Term = yield visit(node.operands[0], scope, sign if is_outer else 0)
        if is_outer or not new:
            return body
        ranges = {symbol: sorts[symbol] for symbol in new if symbol in sorts}
        block = Projected(
            (term.with_ranges(Op.NOT(body) if is_universal else body, ranges),), tuple(new)
        )
        return Op.NOT(block) if is_universal else block

    def visit(node: Term, scope: dict[_Free, str], sign: int) -> Task[Term]:
        """`sign` is 1 or -1 under an even or odd number of negations, and 0 under anything else."""
        if (key := (node, sign, *(scope[x] for x in free[node]))) in known:
            return known[key]
        if isinstance(node, Named | Bound):
            found = read(scope[node.name if isinstance(node, Named) else node.index], node.sort)
        elif isinstance(node, InRange):
            found = yield visit(node.operands[0], scope, sign)
            for name, sort in node.words.items():
                if sort.range and sorts.get(scope[name]) != sort:
                    own, (low, high) = read(scope[name], Sort.INTEGER), map(term.number, sort.range)
                    found = Op.AND(found, Op.AT_LEAST(own, low), Op.AT_MOST(own, high))
            found = term.with_ranges(
                found, {scope[x]: sorts.get(scope[x], Sort.INTEGER) for x in node.words}
            )
        elif isinstance(node, Projected | Quantified):
            found = yield bind(node, scope, sign)
        elif isinstance(node, Renamed):
            moved = {old: scope[new] for old, new in node.pairs if new in scope}
            found = yield visit(node.operands[0], scope | moved, sign)
        else:
            op = getattr(node, "op", None)
            is_monotone = op in (Op.AND, Op.OR, Op.NOT, Op.IMPLIES)
            signs = [sign if is_monotone else 0] * len(node.operands)
            signs[:1] = [-x if op in (Op.NOT, Op.IMPLIES) else x for x in signs[:1]]
            parts = yield gather(map(visit, node.operands, [scope] * len(signs), signs))
            found = replace(node, operands=tuple(parts))
            if op is Op.POWER:
                value = constant_value(found)
                found = term.number(value.numerator if value.denominator == 1 else value)
        known[key] = found
        return found

    body = run(visit(formula, dict[_Free, str](symbols.items()), 1))
    return _with_floors(body, list(symbols.values()), witnesses), witnesses


def _with_floors(body: Term, symbols: list[str], witnesses: list[str]) -> Term:
    """Add a witness q, with q ≤ t < q + 1, for each t with reals under `to_int` or `is_int`.

    Hints can then speak of q, and a member names its value, which solvers are slow to find.
    """
    outer, bounds = {*symbols, *witnesses}, list[Term]()

    def named(node: Term) -> Term:
        if not (
            isinstance(node, Apply) and node.op in (Op.TO_INT, Op.IS_INT) and term.real_names(node)
        ):
            return node
        if not term.free_in(node)[node] <= outer:
            return node
        witnesses.append(f"floor-{len(bounds) + 1}")
        outer.add(witnesses[-1])
        (t,), q = node.operands, term.variable(witnesses[-1])
        bounds.append(Op.AND(Op.AT_MOST(q, t), Op.LESS(t, Op.ADD(q, term.number(1)))))
        return q if node.op is Op.TO_INT else Op.EQUAL(q, t)

    return term.all_of([term.mapped(body, named), *bounds])


def written(formula: Term, prefix: str) -> tuple[str, str]:
    """Return commands that define the long shared parts of an opened term, and the term itself."""
    free, definitions = term.free_in(formula), list[str]()
    named = {x.name: x.sort for x in free if isinstance(x, Named)}
    uses = Counter(x for node in free for x in node.operands)
    texts, sorts = dict[Term, str](), dict[Term, str]()
    for node in free:
        op, inner = getattr(node, "op", None), {sorts[x] for x in node.operands}
        is_real = op in _ON_REALS or "Real" in inner
        if width := term.width_of(node):
            sorts[node] = Sort.word(width).name
        elif isinstance(node, WordOp):
            sorts[node] = "Int" if node.op.endswith("_to_int") else "Bool"
        elif op in _ARITHMETIC and inner != {"Bool"}:
            sorts[node] = "Real" if is_real else "Int"
        elif isinstance(node, Number):
            sorts[node] = "Int" if isinstance(node.value, int) else "Real"
        elif isinstance(node, Named):
            sorts[node] = node.sort.name
        else:
            sorts[node] = "Int" if op in _INTEGRAL else "Bool"
        parts = [
            f"(to_real {texts[x]})" if is_real and sorts[x] == "Int" else texts[x]
            for x in node.operands
        ]
        text = (
            _REAL_ABS.format(*parts) if op is Op.ABS and is_real else smt_node(node, parts, named)
        )
        if uses[node] > 1 and len(text) > 40 + 4 * len(free[node]):
            name, names = f"{prefix}-{len(definitions) + 1}", sorted(map(str, free[node]))
            definitions.append(
                f"(define-fun {name} {binders(names, named)} {sorts[node]} {text})\n"
            )
            text = applied(name, names)
        texts[node] = text
    return "".join(definitions), texts[formula]

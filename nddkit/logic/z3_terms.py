"""z3 terms to the formula tree, and back."""

from __future__ import annotations

import itertools
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import z3

from nddkit.errors import InputError, brief, warn
from nddkit.logic import compiler
from nddkit.logic.bitvectors import operators as words
from nddkit.logic.readers import operators
from nddkit.logic.term import (
    BITWISE,
    FALSE,
    TRUE,
    Apply,
    Bound,
    InRange,
    Named,
    NotPresburger,
    Number,
    Op,
    Projected,
    Quantified,
    Renamed,
    Term,
    Valuation,
    WordOp,
    free_names,
    number,
    subterms,
    variable,
)
from nddkit.support.arguments import NameList, names_and_sorts, sort_of
from nddkit.support.budget import checkpoint, paced
from nddkit.support.interrupts import WatchfulLock
from nddkit.support.numerals import from_text, to_text
from nddkit.support.sizes import MAX_NESTING, check_base, check_size
from nddkit.support.sorts import SORTS_TAKEN, Sort, Sorts, booleans_among, free_real, reals_among
from nddkit.support.space import listing
from nddkit.support.synonyms import Synonyms
from nddkit.support.trampoline import Task, run

_VALUATION = re.compile(r"nddkit\.V_([1-9]\d{0,8})")
#: The operators of z3's theories Core and Arithmetic, by z3's names for them.
_OPERATORS = {op.value: op for op in Op if op not in BITWISE}
_OPERATORS |= {"true": Op.AND, "false": Op.OR, "if": Op.ITE, "**": Op.POWER}
_SORTS = {z3.Z3_INT_SORT: Sort.INTEGER, z3.Z3_BOOL_SORT: Sort.BOOLEAN, z3.Z3_REAL_SORT: Sort.REAL}
#: Held while nddkit reads or builds terms in a user's context, which two threads must not share.
_SHARED = WatchfulLock(checkpoint)


def valuation(x: Any, base: int = 2) -> Any:
    """Return the z3 term V_r(x): the greatest power of the base that divides x, and 1 for x = 0.

    z3 sees an uninterpreted function; `NDD.from_z3` gives it this meaning, in the same base.
    """
    if not (z3.is_int(x) or isinstance(x, int)):
        raise InputError(f"the valuation needs a z3 integer term, not {brief(repr(x))}")
    integers = z3.IntSort(getattr(x, "ctx", None))
    return z3.Function(f"nddkit.V_{check_base(base)}", integers, integers)(x)


def users_problem(
    formula: Any,
    variables: NameList | None,
    declared: Sorts | None = None,
    signed: bool | NameList = False,
) -> compiler.Problem:
    """Check formulas from the user's own context; see `users_term`."""
    with _SHARED:
        names, sorts = names_and_sorts(variables)
    return compiler.problem(users_term(formula), names, declared or sorts, signed)


def users_term(formula: Any) -> Term:
    """Return the tree of a z3 formula, a solver, a goal, a tactic's result, or a list of them."""
    if isinstance(formula, bool):
        return TRUE if formula else FALSE
    with _SHARED:
        if isinstance(formula, z3.Solver | z3.Optimize):
            return _checked_for_trackers(users_term(formula.assertions()))
        if isinstance(formula, z3.Goal | z3.ApplyResult):
            formula = formula.as_expr()
        if z3.is_bool(formula):
            return from_z3(formula)
        is_list = isinstance(formula, Iterable | z3.AstVector)
        if not is_list or isinstance(formula, str | bytes | Synonyms):
            hint = "; use NDD.parse for text" if isinstance(formula, str) else ""
            raise InputError(f"expected a z3 formula, not {brief(repr(formula))}{hint}")
        parts = list(formula) if isinstance(formula, z3.AstVector) else formula
    parts = [x.assertions() if isinstance(x, z3.Solver | z3.Optimize) else x for x in parts]
    return Op.AND(*map(users_term, parts))


def _checked_for_trackers(assertions: Term) -> Term:
    """`assert_and_track(f, t)` shows as t → f, and only the solver knows that it assumes t."""
    guarded = [x for x in assertions.operands if isinstance(x, Apply) and x.op is Op.IMPLIES]
    guarded = [x for x in guarded if isinstance(x.operands[0], Named)]
    rest = [*set(assertions.operands).difference(guarded), *(x.operands[1] for x in guarded)]
    guards = free_names(Op.AND(*(x.operands[0] for x in guarded)))
    if guards and (trackers := sorted(guards.keys() - free_names(Op.AND(*rest)).keys())):
        warn(
            f"the Booleans {listing(trackers)} only guard assertions, and may be false; if they "
            "are trackers of assert_and_track, which z3 takes as true, give them beside the "
            "solver, as in [solver, *trackers]"
        )
    return assertions


def users_integer(expression: Any) -> Term:
    """Check that a z3 term from the user's own context is an integer one, or a bit-vector."""
    with _SHARED:
        if not (z3.is_int(expression) or z3.is_bv(expression)):
            raise InputError(f"{brief(str(expression))} is not an integer term")
        found = from_z3(expression)
    if reals := reals_among(free_names(found)):
        raise NotPresburger(free_real(reals[0]))
    return found


def users_number(expression: Any) -> Term:
    """Check that a z3 term from the user's own context is an integer or a real one."""
    with _SHARED:
        if not z3.is_arith(expression):
            raise InputError(f"{brief(str(expression))} is not an integer or real term")
        return from_z3(expression)


def users_formula(term: Term, sorts: Sorts | None = None) -> Any:
    """Return a formula in z3's main context; with `sorts`, one over a set's integer coordinates."""
    with _SHARED:
        formula = to_z3(term, z3.main_ctx(), sorts)
        pairs = [(z3.Int(x), z3.If(z3.Bool(x), 1, 0)) for x in booleans_among(sorts or {})]
        return z3.substitute(formula, *pairs) if pairs else formula


def from_z3(expression: Any) -> Term:
    """Return the tree of a z3 term, refusing other sorts and unknown functions."""
    return run(_Mirror(expression.ctx).term(expression.as_ast(), 0))


class _Mirror:
    """Uses z3's C interface, where its Python objects would cost ten times as much."""

    def __init__(self, context: Any) -> None:
        self.context, self.c = context, context.ref()
        self.terms: dict[int, Term] = {}
        self.functions: dict[int, Callable[..., Term]] = {}

    def term(self, ast: Any, depth: int) -> Task[Term]:
        c = self.c
        check_size("the nesting of the formula", depth, MAX_NESTING)
        kind = z3.Z3_get_ast_kind(c, ast)
        if kind == z3.Z3_VAR_AST:
            sort = self.sort(z3.Z3_get_sort(c, ast), "a bound variable")
            return Bound((), z3.Z3_get_index_value(c, ast), sort)
        if kind == z3.Z3_NUMERAL_AST:
            return self.numeral(ast)
        if kind == z3.Z3_QUANTIFIER_AST:
            make, children = self.quantifier(ast), [z3.Z3_get_quantifier_body(c, ast)]
        else:
            if (pointer := z3.Z3_get_app_decl(c, ast)).value not in self.functions:
                self.functions[pointer.value] = self.function(pointer, ast)
            make = self.functions[pointer.value]
            children = [z3.Z3_get_app_arg(c, ast, i) for i in range(z3.Z3_get_app_num_args(c, ast))]
        for child in children:
            if child.value not in self.terms:
                self.terms[child.value] = yield self.term(child, depth + 1)
        return make(*[self.terms[child.value] for child in children])

    def numeral(self, ast: Any) -> Term:
        sort = z3.Z3_get_sort_kind(self.c, own := z3.Z3_get_sort(self.c, ast))
        with suppress(z3.Z3Exception):
            top, _, bottom = z3.Z3_get_numeral_string(self.c, ast).partition("/")
            if sort == z3.Z3_BV_SORT:
                return words.constant(from_text(top), z3.Z3_get_bv_sort_size(self.c, own))
            if sort == z3.Z3_INT_SORT:
                return number(from_text(top))
            if sort == z3.Z3_REAL_SORT:
                return number(Fraction(from_text(top), from_text(bottom or "1")))
        name = z3.Z3_ast_to_string(self.c, ast)
        raise NotPresburger(f"{brief(name)} is a constant of z3's, and not a rational number")

    def sort(self, sort: Any, name: str) -> Sort:
        if (kind := z3.Z3_get_sort_kind(self.c, sort)) == z3.Z3_BV_SORT:
            return sort_of(z3.BitVecSortRef(sort, self.context), name)
        if kind not in _SORTS:
            reason = f"has sort {z3.Z3_sort_to_string(self.c, sort)}; {SORTS_TAKEN}"
            raise NotPresburger(f"{brief(name)} {reason}")
        return _SORTS[kind]

    def quantifier(self, ast: Any) -> Callable[..., Term]:
        binder = z3.QuantifierRef(ast, self.context)
        if binder.is_lambda():
            raise NotPresburger("lambda is outside Presburger arithmetic")
        names = [str(binder.var_name(i)) for i in range(binder.num_vars())]
        bound = tuple((x, self.sort(binder.var_sort(i).ast, x)) for i, x in enumerate(names))
        return lambda body: Quantified((body,), binder.is_forall(), bound)

    def function(self, pointer: Any, ast: Any) -> Callable[..., Term]:
        """Only z3's own functions are known by their names, since a user's may have any."""
        declaration = z3.FuncDeclRef(pointer, self.context)
        kind, name, arity = declaration.kind(), str(declaration.name()), declaration.arity()
        if kind == z3.Z3_OP_UNINTERPRETED and not arity:
            sort = self.sort(z3.Z3_get_range(self.c, pointer), name)
            return lambda: variable(name, sort)
        if kind == z3.Z3_OP_POWER and declaration.range().is_real():
            return lambda *args: Op.POWER(*map(Op.TO_REAL, args))
        is_arithmetic = z3.Z3_OP_TRUE <= kind < z3.Z3_OP_STORE or kind == z3.Z3_OP_INTERNAL
        if is_arithmetic and name in _OPERATORS:
            return Op.NEGATE if kind == z3.Z3_OP_UMINUS else _OPERATORS[name]
        if z3.Z3_OP_PB_AT_MOST <= kind <= z3.Z3_OP_PB_EQ:
            return operators.counting(name, list(map(int, declaration.params())))
        if name in words.NAMES and z3.Z3_OP_BNUM <= kind != z3.Z3_OP_UNINTERPRETED:
            return partial(words.applied, name, declaration.params())
        match = kind == z3.Z3_OP_UNINTERPRETED and arity == 1 and _VALUATION.fullmatch(name)
        if match and declaration.domain(0) == declaration.range() == z3.IntSort(self.context):
            return lambda *args: Valuation(args, int(match[1]))
        reason = f"applies {name}, a function outside Presburger arithmetic"
        raise NotPresburger(f"{brief(z3.Z3_ast_to_string(self.c, ast))} {reason}")


def _folding(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *args: reduce(function, args)


def _junction(make: Callable[..., Any]) -> Callable[..., Any]:
    """z3.And and z3.Or would check and coerce each operand, at ten times the cost."""

    def build(*args: Any) -> Any:
        operands = (z3.Ast * len(args))(*(arg.as_ast() for arg in args))
        return z3.BoolRef(make(args[0].ctx_ref(), len(args), operands), args[0].ctx)

    return build


# Python's comparison operators would move a numeral to the left.
_BUILDERS: dict[Op, Callable[..., Any]] = {
    Op.AND: _junction(z3.Z3_mk_and),
    Op.OR: _junction(z3.Z3_mk_or),
    Op.NOT: z3.Not,
    Op.IMPLIES: z3.Implies,
    Op.XOR: _folding(z3.Xor),
    Op.EQUAL: z3.ExprRef.__eq__,
    Op.DISTINCT: z3.Distinct,
    Op.ITE: z3.If,
    Op.AT_MOST: z3.ArithRef.__le__,
    Op.LESS: z3.ArithRef.__lt__,
    Op.AT_LEAST: z3.ArithRef.__ge__,
    Op.GREATER: z3.ArithRef.__gt__,
    Op.ADD: lambda *args: z3.Sum(args) if len(args) > 1 else args[0],
    Op.SUBTRACT: _folding(operator.sub),
    Op.NEGATE: operator.neg,
    Op.MULTIPLY: _folding(operator.mul),
    Op.DIVIDE: _folding(operator.truediv),
    Op.DIV: _folding(operator.truediv),
    Op.MOD: operator.mod,
    Op.REM: lambda a, b: z3.If(b >= 0, a % b, -(a % b)),
    Op.POWER: lambda a, b: z3.ToInt(a**b) if a.is_int() and not (a**b).is_int() else a**b,
    Op.ABS: lambda a: z3.If(a >= 0, a, -a),
    Op.TO_REAL: lambda a: z3.ToReal(a) if a.is_int() else a,
    Op.TO_INT: lambda a: a if a.is_int() else z3.ToInt(a),
    Op.IS_INT: z3.IsInt,
}


_MAKERS = {"zero_extend": "zero_ext", "sign_extend": "sign_ext", "int_to_bv": "int2bv"}


def _word_node(node: WordOp, args: list[Any], context: Any) -> Any:
    if node.op == "bv":
        return z3.BitVecVal(to_text(node.indices[0]), node.width, context)
    if node.op == "bvcomp":
        return z3.If(args[0] == args[1], z3.BitVecVal(1, 1, context), 0)
    if node.op.endswith("_to_int"):
        return z3.BV2Int(args[0], node.op == "sbv_to_int")
    make = getattr(z3, f"Z3_mk_{_MAKERS.get(node.op, node.op)}")
    ast = make(context.ref(), *node.indices, *(arg.as_ast() for arg in args))
    return (z3.BitVecRef if node.width else z3.BoolRef)(ast, context)


def _within(coordinate: Any, sort: Sort) -> Any:
    assert sort.range
    low, high = (z3.IntVal(to_text(end), coordinate.ctx) for end in sort.range)
    return z3.And(coordinate >= low, coordinate <= high)


def _put_in(formula: Any, constants: Mapping[str, Any], sorts: Sorts) -> Any:
    """Replace integer coordinates by constants, of which those for words are bit-vectors."""
    pairs = []
    for name, new in constants.items():
        old, sort = z3.Int(name, formula.ctx), sorts.get(name, Sort.INTEGER)
        if sort.width:
            pairs += [(z3.Int2BV(old, sort.width), new)]
            pairs += [(_within(old, sort), z3.BoolVal(True, formula.ctx))]
        pairs += [(old, z3.BV2Int(new, sort.signed) if sort.width else new)]
    return z3.substitute(formula, *pairs) if pairs else formula


def to_z3(term: Term, context: Any, sorts: Sorts | None = None) -> Any:
    """Return the z3 term for a tree without automata.

    A word is built from an integer, until a projection or the `sorts` say that it is a bit-vector.
    Without `sorts`, the tree is a reader's, and says so itself.

    z3 prints a bound variable by its name even where a constant has the same one, and that text
    would mean something else. So a binder never gets a name that is free anywhere in the tree.
    """
    nodes, built = subterms(term), dict[Term, Any]()
    taken = {node.name for node in nodes if isinstance(node, Named)}
    taken |= {new for node in nodes if isinstance(node, Renamed) for _, new in node.pairs}
    sorts = free_names(term) if sorts is None else sorts
    is_flat = not any(isinstance(node, Projected | Renamed) for node in nodes)
    for node in paced(nodes, 64):
        if is_flat and isinstance(node, InRange) and node.words.items() <= sorts.items():
            built[node] = built[node.operands[0]]
        else:
            built[node] = _z3_node(node, [built[each] for each in node.operands], context, taken)
    free = {x: z3.BitVec(x, sort.width, context) for x, sort in sorts.items() if sort.width}
    return _put_in(built[term], free, sorts)


def _z3_node(node: Term, args: list[Any], context: Any, taken: set[str]) -> Any:
    def z3_sort(sort: Sort) -> Any:
        if sort.width:
            return z3.BitVecSort(sort.width, context)
        return {Sort.BOOLEAN: z3.BoolSort, Sort.REAL: z3.RealSort}.get(sort, z3.IntSort)(context)

    match node:
        case Apply(op=op):
            return _BUILDERS[op](*args) if args else z3.BoolVal(op is Op.AND, context)
        case WordOp():
            return _word_node(node, args, context)
        case InRange():
            return z3.And(args[0], *(_within(z3.Int(x, context), s) for x, s in node.words.items()))
        case Named(name=name, sort=sort) if sort.width:
            return z3.Int2BV(z3.Int(name, context), sort.width)
        case Named(name=name, sort=sort):
            return z3.Const(name, z3_sort(sort))
        case Number(value=value):
            return (z3.IntVal if isinstance(value, int) else z3.RealVal)(to_text(value), context)
        case Bound(index=index, sort=sort):
            return z3.Var(index, z3_sort(sort))
        case Valuation(base=base):
            return valuation(args[0], base)
        case Renamed(pairs=pairs):
            return _put_in(args[0], {old: z3.Int(new, context) for old, new in pairs}, {})
        case Projected(names=names):
            kinds = [z3_sort(node.sorts.get(name, Sort.INTEGER)) for name in names]
            bound = list(map(z3.Const, _unused(names, taken), kinds))
            body = _put_in(args[0], dict(zip(names, bound, strict=True)), node.sorts)
            return z3.Exists(bound, body) if names else body
    assert isinstance(node, Quantified)
    count, sorts = len(node.binders), [z3_sort(sort) for _, sort in node.binders]
    labels = _unused([name for name, _ in node.binders], taken)
    symbols = (z3.Symbol * count)(*(z3.to_symbol(name, context) for name in labels))
    declared = (z3.Sort * count)(*(each.ast for each in sorts))
    make = z3.Z3_mk_forall if node.universal else z3.Z3_mk_exists
    ast = make(context.ref(), 1, 0, None, count, declared, symbols, args[0].as_ast())
    return z3.QuantifierRef(ast, context)


def _unused(names: Iterable[str], taken: set[str]) -> list[str]:
    chosen: list[str] = []
    for name in names:
        options = (f"{name}!{n}" if n else name for n in itertools.count())
        chosen.append(next(x for x in options if x not in taken and x not in chosen))
    return chosen

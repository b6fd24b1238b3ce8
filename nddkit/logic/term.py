"""The formula tree: what the user wrote, in plain Python values.

It belongs to no z3 context, so it can be shared between threads and saved. Nothing is simplified,
because z3 later checks answers against this tree. Nodes compare by identity and may be shared.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from fractions import Fraction

from nddkit.engine.automaton import Automaton
from nddkit.errors import InputError, brief
from nddkit.polyhedra.linear import Vector
from nddkit.support.numerals import to_text
from nddkit.support.sorts import Sort, Sorts, booleans_among
from nddkit.support.trampoline import postorder


class Op(Enum):
    """The operators, with SMT-LIB's meaning. Their values are their names in a saved set."""

    __hash__ = object.__hash__  # Enum's own runs Python code at each look into a table.

    AND = "and"
    OR = "or"
    NOT = "not"
    IMPLIES = "=>"
    XOR = "xor"
    EQUAL = "="
    DISTINCT = "distinct"
    ITE = "ite"
    AT_MOST = "<="
    LESS = "<"
    AT_LEAST = ">="
    GREATER = ">"
    ADD = "+"
    SUBTRACT = "-"
    NEGATE = "neg"
    MULTIPLY = "*"
    DIVIDE = "/"
    DIV = "div"
    MOD = "mod"
    REM = "rem"
    POWER = "^"
    ABS = "abs"
    TO_REAL = "to_real"
    TO_INT = "to_int"
    IS_INT = "is_int"
    BITAND = "bitand"
    BITOR = "bitor"
    BITXOR = "bitxor"

    def __call__(self, *operands: Term) -> Term:
        """Return the operator applied, as in `Op.ADD(a, b)`."""
        return Apply(operands, self)


@dataclass(slots=True, eq=False, repr=False)
class Term:
    """A node of the tree. It is never changed; to freeze it would slow every reader."""

    operands: tuple[Term, ...]

    def __str__(self) -> str:
        return shown(self, [])


@dataclass(slots=True, eq=False, repr=False)
class Number(Term):
    """An integer, or as a Fraction a constant of z3's sort Real."""

    value: int | Fraction


@dataclass(slots=True, eq=False, repr=False)
class Named(Term):
    """A variable that is free, unless a `Projected` or `Renamed` above it lists its name."""

    name: str
    sort: Sort


@dataclass(slots=True, eq=False, repr=False)
class Bound(Term):
    """A variable of a `Quantified` above it; index 0 is the last one of the nearest."""

    index: int
    sort: Sort


@dataclass(slots=True, eq=False, repr=False)
class Apply(Term):
    """An operator on its operands.

    If it turns out not to be linear, a reader's `refusal` gives the reason its place in the text.
    """

    op: Op
    refusal: Callable[[str], NotPresburger] | None = field(default=None, compare=False)


@dataclass(slots=True, eq=False, repr=False)
class Quantified(Term):
    """∀ or ∃ over its one operand. The names of the binders serve for display only."""

    universal: bool
    binders: tuple[tuple[str, Sort], ...]


@dataclass(slots=True, eq=False, repr=False)
class Projected(Term):
    """∃ over some integer or real names in its one operand, which need not be rebuilt for this."""

    names: tuple[str, ...]

    @property
    def sorts(self) -> dict[str, Sort]:
        """The names that are words: those whose ranges the operand states first of all."""
        return self.operands[0].words if isinstance(self.operands[0], InRange) else {}


@dataclass(slots=True, eq=False, repr=False)
class Renamed(Term):
    """Its one operand with integer names replaced at once, by pairs of old and new."""

    pairs: tuple[tuple[str, str], ...]


@dataclass(slots=True, eq=False, repr=False)
class Valuation(Term):
    """The greatest power of the base that divides its one operand."""

    base: int


@dataclass(slots=True, eq=False, repr=False)
class Accepted(Term):
    """An automaton accepts the operands, one for each track."""

    automaton: Automaton


@dataclass(slots=True, eq=False, repr=False)
class WordOp(Term):
    """An operator of SMT-LIB on bit-vectors, such as "bvadd", or with "bv" a constant.

    `width` is 0 if the result is a formula or an integer. For `refusal`, see `Apply`.
    """

    op: str
    width: int
    indices: tuple[int, ...]
    refusal: Callable[[str], NotPresburger] | None = field(default=None, compare=False)


@dataclass(slots=True, eq=False, repr=False)
class InRange(Term):
    """Its first operand, and that each of the others, a `Named` word, has a value of its sort.

    A word is a coordinate, and so an integer. Here alone the tree says how that integer reads it.
    """

    @property
    def words(self) -> dict[str, Sort]:
        return {x.name: x.sort for x in self.operands[1:] if isinstance(x, Named)}


#: These are Python's operators, on all integers.
BITWISE = {Op.BITAND: operator.and_, Op.BITOR: operator.or_, Op.BITXOR: operator.xor}
TRUE, FALSE = Op.AND(), Op.OR()
#: Each says of two integers that sign·(left - right) is at least a number.
ORDERS = {Op.AT_LEAST: (1, 0), Op.GREATER: (1, 1), Op.AT_MOST: (-1, 0), Op.LESS: (-1, 1)}


class NotPresburger(InputError):
    """A term is outside Presburger arithmetic."""


def real_under_forall(name: str) -> NotPresburger:
    return NotPresburger(
        f"{brief(name)} has sort Real, and is under forall or under a negated exists; "
        "convex_hull takes reals that are free or under exists"
    )


def variable(name: str, sort: Sort = Sort.INTEGER) -> Term:
    return Named((), name, sort)


def number(value: int | Fraction) -> Term:
    return Number((), value)


def all_of(parts: Sequence[Term]) -> Term:
    return parts[0] if len(parts) == 1 else Op.AND(*parts)


def any_of(parts: Sequence[Term]) -> Term:
    return parts[0] if len(parts) == 1 else Op.OR(*parts)


def affine(row: Sequence[int], names: Sequence[str]) -> Term:
    """Return b + a·x for the row (b, a)."""
    pairs = zip(row[1:], names, strict=True)
    return Op.ADD(number(row[0]), *(Op.MULTIPLY(number(a), variable(x)) for a, x in pairs if a))


def constraints(
    names: Sequence[str],
    inequalities: Iterable[Vector] = (),
    equalities: Iterable[Vector] = (),
    congruences: Iterable[tuple[Vector, int]] = (),
) -> Term:
    """Return the conjunction of rows b + a·x ≥ 0, = 0, and ≡ 0 modulo n."""
    zero = number(0)
    return Op.AND(
        *(Op.AT_LEAST(affine(row, names), zero) for row in inequalities),
        *(Op.EQUAL(affine(row, names), zero) for row in equalities),
        *(Op.EQUAL(Op.MOD(affine(row, names), number(n)), zero) for row, n in congruences),
    )


def width_of(term: Term) -> int:
    """Return the width of a word, and 0 for any other term."""
    while isinstance(term, Apply) and term.op is Op.ITE:
        term = term.operands[1]
    if isinstance(term, Named | Bound):
        return term.sort.width
    return term.width if isinstance(term, WordOp) else 0


def sort_of_value(integer: Term) -> Sort:
    """Return the sort of the word whose value a term is, if it is that."""
    if isinstance(integer, WordOp) and integer.op.endswith("_to_int"):
        return Sort.word(width_of(integer.operands[0]), integer.op == "sbv_to_int")
    return Sort.INTEGER


def equations(terms: Mapping[str, Term]) -> Term:
    """Return that some variables equal some terms. The value of a word makes its variable one."""
    parts = []
    for name, value in terms.items():
        sort = sort_of_value(value)
        parts.append(Op.EQUAL(variable(name, sort), value.operands[0] if sort.width else value))
    found = Op.AND(*parts)
    words = {x.name: x.sort for x in subterms(found) if isinstance(x, Named) and x.sort.width}
    return with_ranges(found, words)


def between(name: str, low: int, high: int) -> Term:
    x = variable(name)
    return Op.AND(Op.AT_LEAST(x, number(low)), Op.AT_MOST(x, number(high)))


def in_range(sorts: Sorts) -> Term:
    """Return that each of these coordinates has a value of its sort."""
    return with_ranges(booleans_as_integers(TRUE, booleans_among(sorts)), sorts)


def with_ranges(formula: Term, sorts: Sorts) -> Term:
    """Return a formula, with the words among some variables held to their ranges."""
    words = [variable(name, sort) for name, sort in sorts.items() if sort.width]
    return InRange((formula, *words)) if words else formula


def reads_digits(node: Term) -> bool:
    """Return whether a node is a function of the digits of integers, which no solver has."""
    return isinstance(node, Valuation | Accepted) or (
        isinstance(node, Apply) and node.op in BITWISE
    )


def has_words(nodes: Iterable[Term]) -> bool:
    return any(
        isinstance(x, WordOp) or (isinstance(x, Named | Bound) and x.sort.width) for x in nodes
    )


def subterms(term: Term) -> list[Term]:
    """Return each subterm once, after its operands."""
    return postorder([term], lambda node: node.operands)


def mapped(term: Term, change: Callable[[Term], Term]) -> Term:
    """Return a term in which each node, with its operands already changed, is changed."""
    image: dict[Term, Term] = {}
    for node in subterms(term):
        operands = tuple(image[operand] for operand in node.operands)
        image[node] = change(
            node if operands == node.operands else replace(node, operands=operands)
        )
    return image[term]


def same_tree(left: Term, right: Term) -> bool:
    """Return whether two terms are equal node by node, however their subterms are shared."""
    numbers: dict[tuple[object, ...], int] = {}
    number_of: dict[Term, int] = {}
    for node in postorder([left, right], lambda node: node.operands):
        head = [getattr(node, each.name) for each in fields(node)[1:] if each.compare]
        key = (type(node), *head, *map(type, head), *map(number_of.get, node.operands))
        number_of[node] = numbers.setdefault(key, len(numbers))
    return number_of[left] == number_of[right]


def booleans_as_integers(term: Term, names: Iterable[str]) -> Term:
    """Return the formula with these free Boolean variables as coordinates that are 0 or 1."""
    ranges = [between(name, 0, 1) for name in names]
    return Op.AND(*ranges, without_booleans(term)) if ranges else term


def without_booleans(term: Term) -> Term:
    """Return the term with each free Boolean p as p = 1, for a p that is 0 or 1.

    A choice between two integers is linear in it, and needs no case, unless it is a factor.
    """
    bits: dict[Term, Term] = {}
    choices: dict[Term, Term] = {}

    def change(node: Term) -> Term:
        match node:
            case Named(name=name, sort=Sort.BOOLEAN):
                node = Op.EQUAL(variable(name), number(1))
                bits[node] = node.operands[0]
            case Apply(op=Op.NOT, operands=(inner,)) if inner in bits:
                bits[node] = Op.SUBTRACT(number(1), bits[inner])
            case Apply(op=Op.ITE, operands=(test, Number(value=int(a)), Number(value=int(b)))):
                if test in bits:
                    linear = Op.ADD(number(b), Op.MULTIPLY(number(a - b), bits[test]))
                    choices[linear] = node
                    return linear
            case Apply(op=Op.MULTIPLY, operands=factors) if choices:
                if sum(not isinstance(x, Number) for x in factors) > 1:
                    return mapped(node, lambda inner: choices.get(inner, inner))
        return node

    return mapped(term, change)


def free_names(term: Term) -> dict[str, Sort]:
    """Return the free variables of a reader's term: one without projections or renamings."""
    sorts: dict[str, Sort] = {}
    for node in subterms(term):
        if isinstance(node, Named) and sorts.setdefault(node.name, node.sort) != node.sort:
            if sorts[node.name].name != node.sort.name:
                first, second = sorted(map(str, (node.sort, sorts[node.name])), reverse=True)
                raise InputError(f"{brief(node.name)} is the name of both {first} and {second}")
            sorts[node.name] = Sort.word(node.sort.width, signed=True)
    return sorts


def real_names(term: Term) -> set[str]:
    """Return the names that stand for reals, also under projections."""
    return {x.name for x in subterms(term) if isinstance(x, Named) and x.sort is Sort.REAL}


def free_in(term: Term, with_names: bool = True) -> dict[Term, frozenset[int | str]]:
    """Return for each subterm the indices, and the names, whose meaning comes from further out."""
    free: dict[Term, frozenset[int | str]] = {}
    nothing = frozenset[int | str]()
    for node in subterms(term):
        found = nothing.union(*[free[x] for x in node.operands]) or nothing
        if isinstance(node, Bound) or (with_names and isinstance(node, Named)):
            found = frozenset([node.index if isinstance(node, Bound) else node.name])
        elif isinstance(node, Quantified):
            shifted = (x - len(node.binders) if isinstance(x, int) else x for x in found)
            found = frozenset(x for x in shifted if isinstance(x, str) or x >= 0)
        elif isinstance(node, Projected):
            found = found.difference(node.names)
        elif isinstance(node, Renamed):
            found = frozenset(map(dict[int | str, int | str](node.pairs).get, found, found))
        free[node] = found
    return free


_INFIX = {"+", "-", "*", "/", "^", "div", "mod", "rem", "and", "or", "=", "<=", "<", ">=", ">"}


def _is_infix(term: Term) -> bool:
    return isinstance(term, Apply) and term.op.value in _INFIX and len(term.operands) > 1


def _text(term: Term, depth: int, bound: list[str]) -> str:
    match term:
        case Named(name=name):
            return name
        case Number(value=value):
            return to_text(value)
        case Bound(index=index):
            return bound[-1 - index] if index < len(bound) else "(bound variable)"
        case WordOp(op="bv", indices=(value, _)):
            return to_text(value)
        case InRange(operands=(formula, *_)):
            return _text(formula, depth, bound)
        case _ if not depth:
            return "..."
        case Quantified(universal=universal, binders=binders):
            label, bound = "forall" if universal else "exists", [*bound, *(x for x, _ in binders)]
        case Apply(op=op):
            label = op.value
        case WordOp(op=name, indices=indices):
            label = name + "".join(f"[{index}]" for index in indices)
        case _:
            label = type(term).__name__.lower()
    parts = [_text(operand, depth - 1, bound) for operand in term.operands[:8]]
    if not _is_infix(term):
        return f"{label}({', '.join(parts)})"
    wrapped = (f"({p})" if _is_infix(a) else p for p, a in zip(parts, term.operands, strict=False))
    return (label if label == "*" else f" {label} ").join(wrapped)


def shown(term: Term, bound: list[str]) -> str:
    """Return a short text for a term under quantifiers that bind these names."""
    return brief(_text(term, 4, bound))

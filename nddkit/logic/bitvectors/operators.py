"""The operators on words, by their names in SMT-LIB and in z3.

Those of the logic QF_BV, and the conversions from and to integers, become nodes as they are. All
others are written out in those.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

from nddkit.logic.term import Op, Term, WordOp, width_of
from nddkit.support.sizes import MAX_WIDTH, check_size

#: These take two or more words of one width, and give one.
_CHAINED = {"bvadd", "bvsub", "bvmul", "bvand", "bvor", "bvxor", "bvxnor"}
_BINARY = {"bvnand", "bvnor", "bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod"}
_BINARY |= {"bvshl", "bvlshr", "bvashr"}
ORDERS = {f"bv{reading}{order}" for reading in "us" for order in ("lt", "le", "gt", "ge")}
#: For each other operator, its operands, its indices, and from widths and indices its own width.
_SHAPES: dict[str, tuple[int, int, Callable[..., int]]] = {
    **dict.fromkeys(_CHAINED | _BINARY, (2, 0, lambda a, b: a)),
    **dict.fromkeys(ORDERS, (2, 0, lambda a, b: 0)),
    **dict.fromkeys(("bvnot", "bvneg"), (1, 0, lambda a: a)),
    **dict.fromkeys(("ubv_to_int", "sbv_to_int"), (1, 0, lambda a: 0)),
    **dict.fromkeys(("zero_extend", "sign_extend"), (1, 1, lambda a, more: a + more)),
    **dict.fromkeys(("rotate_left", "rotate_right"), (1, 1, lambda a, _: a)),
    "bvcomp": (2, 0, lambda a, b: 1),
    "concat": (2, 0, lambda a, b: a + b),
    "extract": (1, 2, lambda a, high, low: high - low + 1 if low <= high < a else -1),
    "repeat": (1, 1, lambda a, times: a * times or -1),
    "int_to_bv": (1, 1, lambda _, width: width or -1),
    "bv": (0, 2, lambda value, width: width if width and value.bit_length() <= width else -1),
}
#: z3 writes `bvudiv_i` for a division whose result at zero is the standard's.
_SYNONYMS = {"bv2int": "ubv_to_int", "bv2nat": "ubv_to_int"}
_SYNONYMS |= {"int2bv": "int_to_bv", "nat2bv": "int_to_bv"}
_SYNONYMS |= {f"{op}_i": op for op in ("bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod")}


class Shifts(NamedTuple):
    """A formula moves bits by multiples of the `stride`, so fields of that width line up.

    An automaton on whole words must remember `delay` bits for all those moves together.
    """

    stride: int = 0
    delay: int = 0


class Mismatch(Exception):
    """The operands do not suit a function; the argument completes a sentence about it."""


def standard(op: str, *operands: Term, indices: Sequence[int] = ()) -> Term:
    """Return the node of an operator that stays as it is, or raise `Mismatch`."""
    if op not in _SHAPES:
        raise Mismatch("is no operator on bit-vectors")
    arity, index_count, own_width = _SHAPES[op]
    if len(operands) > 2 and (op in _CHAINED or op == "concat"):
        return reduce(partial(standard, op), operands)
    if (len(operands), len(indices)) != (arity, index_count) or min(indices, default=0) < 0:
        raise Mismatch(f"takes {arity} operands and {index_count} natural numbers as indices")
    widths = list(map(width_of, operands))
    if op != "int_to_bv" and not all(widths):
        raise Mismatch("needs bit-vectors as its operands")
    if op != "concat" and len(set(widths)) > 1:
        raise Mismatch(f"needs operands of one width, not {widths[0]} and {widths[1]}")
    if (width := own_width(*widths, *indices)) < 0:
        raise Mismatch("has indices that give no bit-vector")
    check_size("the width of a bit-vector", width, MAX_WIDTH)
    return WordOp(operands, op, width, tuple(indices))


def constant(value: int, width: int) -> Term:
    check_size("the width of a bit-vector", width, MAX_WIDTH)
    return standard("bv", indices=(value % (1 << width), width))


def extended(word: Term, width: int, signed: bool) -> Term:
    """Return a word of at least this width with the same value."""
    more = width - width_of(word)
    return standard("sign_extend" if signed else "zero_extend", word, indices=[more])


def as_integer(word: Term, signed: bool) -> Term:
    return standard("sbv_to_int" if signed else "ubv_to_int", word)


def _overflows(op: str, signed: bool, *operands: Term) -> Term:
    """Return whether the exact result, which fits in twice the width, is no value of the word."""
    width = 2 * width_of(wrapped := standard(op, *operands))
    exact = standard(op, *(extended(x, width, signed) for x in operands))
    return Op.DISTINCT(exact, extended(wrapped, width, signed))


def _product_within(order: str, a: Term, b: Term) -> Term:
    """Return whether a signed product is at most the greatest value, or at least the least."""
    width = width_of(standard("bvmul", a, b))
    end = (1 << width - 1) - 1 if order == "bvsle" else -(1 << width - 1)
    exact = standard("bvmul", extended(a, 2 * width, True), extended(b, 2 * width, True))
    return standard(order, exact, constant(end, 2 * width))


def _quotient_overflows(a: Term, b: Term) -> Term:
    return Op.AND(_overflows("bvneg", True, a), _has_bit(_is_all(1, b), 0))


def _rotated(op: str, word: Term, amount: Term) -> Term:
    width = width_of(standard("bvshl", word, amount))
    if isinstance(amount, WordOp) and amount.op == "bv":
        return standard(op, word, indices=[amount.indices[0] % width])
    there, back = ("bvshl", "bvlshr") if op == "rotate_left" else ("bvlshr", "bvshl")
    amount = standard("bvurem", amount, constant(width, width))
    rest = standard("bvsub", constant(width, width), amount)
    return standard("bvor", standard(there, word, amount), standard(back, word, rest))


def _is_all(bit: int, word: Term) -> Term:
    return standard("bvcomp", word, constant(-bit, width_of(standard("bvnot", word))))


def _of_bits(*tests: Term) -> Term:
    bits = [Op.ITE(test, constant(1, 1), constant(0, 1)) for test in reversed(tests)]
    return reduce(partial(standard, "concat"), bits)


def _has_bit(word: Term, at: int) -> Term:
    return Op.EQUAL(standard("extract", word, indices=[at, at]), constant(1, 1))


#: The operators that are written out, with their numbers of operands and of indices.
_DEFINED: dict[str, tuple[int, int, Callable[..., Term]]] = {
    **{
        f"bv{reading}{op}o": (2, 0, partial(_overflows, f"bv{op}", reading == "s"))
        for reading in "us"
        for op in ("add", "sub", "mul")
    },
    "bvnego": (1, 0, partial(_overflows, "bvneg", True)),
    "bvsdivo": (2, 0, _quotient_overflows),
    "bvumul_noovfl": (2, 0, lambda a, b: Op.NOT(_overflows("bvmul", False, a, b))),
    "bvsmul_noovfl": (2, 0, partial(_product_within, "bvsle")),
    "bvsmul_noudfl": (2, 0, partial(_product_within, "bvsge")),
    "bvredand": (1, 0, partial(_is_all, 1)),
    "bvredor": (1, 0, lambda word: standard("bvnot", _is_all(0, word))),
    "ext_rotate_left": (2, 0, partial(_rotated, "rotate_left")),
    "ext_rotate_right": (2, 0, partial(_rotated, "rotate_right")),
    "bit2bool": (1, 1, _has_bit),
}
NAMES = {*_SHAPES, *_SYNONYMS, *_DEFINED, "mkbv"} - {"bv"}


def applied(op: str, indices: Sequence[int], *operands: Term) -> Term:
    """Return any operator among `NAMES` on its operands, or raise `Mismatch`."""
    if op == "mkbv" and operands:
        return _of_bits(*operands)
    if op not in _DEFINED:
        return standard(_SYNONYMS.get(op, op), *operands, indices=indices)
    arity, index_count, define = _DEFINED[op]
    if (len(operands), len(indices)) != (arity, index_count):
        raise Mismatch(f"takes {arity} operands and {index_count} indices")
    return define(*operands, *indices)

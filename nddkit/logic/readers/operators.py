"""The functions that an SMT-LIB script may use without defining them, and their sorts.

These are the standard's theories Core, Ints and FixedSizeBitVectors,
 and z3's additions. As in z3, a Boolean where a
number is wanted counts as 0 or 1, and an integer and a real convert into each other.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from nddkit.logic.bitvectors import operators as words
from nddkit.logic.bitvectors.operators import Mismatch
from nddkit.logic.term import Number, Op, Term, WordOp, number, width_of
from nddkit.support.sorts import Sort

INT, BOOL, REAL = "Int", "Bool", "Real"
#: A term and its sort.
Typed = tuple[Term, str]
_ZERO, _ONE = number(0), number(1)


@dataclass(frozen=True, slots=True)
class Operator:
    """`takes` is a sort, "number" for the widest numeric one, or "any" for the widest of all."""

    build: Callable[..., Term]
    takes: str
    gives: str | None = None
    least: int = 1
    most: float = math.inf

    def __call__(self, operands: Sequence[Typed]) -> Typed:
        if not self.least <= len(operands) <= self.most:
            bound = "" if self.least == self.most else "at least "
            raise Mismatch(f"takes {bound}{operand_count(self.least)}, not {len(operands)}")
        sort = self.takes
        if sort in ("number", "any"):
            sorts = {each for _, each in operands}
            sort = REAL if REAL in sorts else INT if INT in sorts or sort == "number" else BOOL
            if self.takes == "any" and len(sorts) == 1:
                (sort,) = sorts
        terms = [x[0] if x[1] == sort else converted(x, sort) for x in operands]
        return self.build(*terms), self.gives or sort


def operand_count(count: int) -> str:
    return "1 operand" if count == 1 else f"{count} operands"


def converted(operand: Typed, sort: str) -> Term:
    term, own = operand
    if own == sort:
        return term
    if sort == BOOL or not {own, sort} <= {INT, BOOL, REAL}:
        raise Mismatch(f"needs an operand of sort {sort}, not {own}")
    if own == BOOL:
        return converted((Op.ITE(term, _ONE, _ZERO), INT), sort)
    return (Op.TO_REAL if sort == REAL else Op.TO_INT)(term)


def _chain(op: Op) -> Operator:
    def build(*terms: Term) -> Term:
        return op(*terms) if len(terms) == 2 else Op.AND(*(op(a, b) for a, b in pairwise(terms)))

    return Operator(build, "any" if op is Op.EQUAL else "number", BOOL)


def _several(op: Op) -> Callable[..., Term]:
    return lambda *terms: op(*terms) if len(terms) > 1 else terms[0]


def _minus(first: Term, *rest: Term) -> Term:
    if rest:
        return Op.SUBTRACT(first, *rest)
    return number(-first.value) if isinstance(first, Number) else Op.NEGATE(first)


def _implies(*terms: Term) -> Term:
    return Op.IMPLIES(terms[0] if len(terms) == 2 else Op.AND(*terms[:-1]), terms[-1])


def _ite(operands: Sequence[Typed]) -> Typed:
    if len(operands) != 3:
        raise Mismatch(f"takes 3 operands, not {len(operands)}")
    condition = converted(operands[0], BOOL)
    return Operator(lambda a, b: Op.ITE(condition, a, b), "any")(operands[1:])


def _on_words(name: str, indices: Sequence[int], operands: Sequence[Typed]) -> Typed:
    if wanted := {"int2bv": INT, "nat2bv": INT, "int_to_bv": INT, "mkbv": BOOL}.get(name):
        operands = [(converted(operand, wanted), wanted) for operand in operands]
    found = words.applied(name, indices, *(term for term, _ in operands))
    if width := width_of(found):
        return found, Sort.word(width).name
    return found, INT if isinstance(found, WordOp) and found.op.endswith("_to_int") else BOOL


Function = Callable[[Sequence[Typed]], Typed]
#: A script cannot give these names another meaning.
STANDARD: dict[str, Function] = {
    "not": Operator(Op.NOT, BOOL, most=1),
    "and": Operator(Op.AND, BOOL, least=0),
    "or": Operator(Op.OR, BOOL, least=0),
    "xor": Operator(_several(Op.XOR), BOOL),
    "=>": Operator(_implies, BOOL, least=2),
    "distinct": Operator(lambda *x: Op.DISTINCT(*x) if x[1:] else Op.AND(), "any", BOOL),
    "ite": _ite,
    **{op.value: _chain(op) for op in (Op.EQUAL, Op.AT_MOST, Op.LESS, Op.AT_LEAST, Op.GREATER)},
    "+": Operator(_several(Op.ADD), "number"),
    "-": Operator(_minus, "number"),
    "*": Operator(_several(Op.MULTIPLY), "number"),
}
#: A script's own definition of one of these comes first.
FUNCTIONS: dict[str, Function] = {
    **STANDARD,
    "div": Operator(_several(Op.DIV), INT),
    "mod": Operator(Op.MOD, INT, least=2, most=2),
    "rem": Operator(Op.REM, INT, least=2, most=2),
    "abs": Operator(Op.ABS, "number", most=1),
    "/": Operator(_several(Op.DIVIDE), REAL),
    "^": Operator(Op.POWER, "number", least=2, most=2),
    "**": Operator(Op.POWER, "number", least=2, most=2),
    "to_real": Operator(_several(Op.TO_REAL), REAL, most=1),
    "to_int": Operator(Op.TO_INT, REAL, INT, most=1),
    "is_int": Operator(Op.IS_INT, REAL, BOOL, most=1),
    "if": _ite,
    "if_then_else": _ite,
    "implies": STANDARD["=>"],
    "iff": STANDARD["="],
    "equals": STANDARD["="],
    "equiv": STANDARD["="],
    "&&": STANDARD["and"],
    **{name: partial(_on_words, name, ()) for name in words.NAMES},
}
_COUNTING = {"at-most": Op.AT_MOST, "at-least": Op.AT_LEAST}
_WEIGHING = {"pble": Op.AT_MOST, "pbge": Op.AT_LEAST, "pbeq": Op.EQUAL}


def counting(name: str, indices: Sequence[int]) -> Callable[..., Term]:
    """Return z3's comparison of a weighted count of formulas with the first index."""
    limit, *weights = indices

    def build(*terms: Term) -> Term:
        pairs = zip(terms, weights or [1] * len(terms), strict=True)
        total = Op.ADD(_ZERO, *(Op.ITE(x, number(weight), _ZERO) for x, weight in pairs))
        return (_COUNTING | _WEIGHING)[name](total, number(limit))

    return build


def indexed(name: str, indices: Sequence[int]) -> Function | None:
    """Return the function (_ name index …), if there is one."""
    if name in words.NAMES:
        return partial(_on_words, name, indices)
    if len(indices) == 1 and name == "divisible":
        divisor = number(indices[0])
        return Operator(lambda x: Op.EQUAL(Op.MOD(x, divisor), _ZERO), INT, BOOL, most=1)
    if (weights := len(indices) - 1) >= 0 and name in (_WEIGHING if weights else _COUNTING):
        return Operator(counting(name, indices), BOOL, BOOL, weights, weights or math.inf)
    return None

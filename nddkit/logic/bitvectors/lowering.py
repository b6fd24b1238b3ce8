"""What the operators on words mean on integers.

A word of width w stands as any linear expression that is congruent to it modulo 2ʷ. So sums and
constant factors need nothing, and only an operator that depends on the reading takes a remainder.
A bitwise operator is an automaton over its operands and its result.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping
from functools import partial
from itertools import product
from math import gcd
from typing import Any, NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.bitvectors.fields import Columns
from nddkit.logic.bitvectors.operators import ORDERS, Shifts
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Linear, Variable, by_serial, of, quotient, remainder, total
from nddkit.logic.term import (
    BITWISE,
    Apply,
    Bound,
    InRange,
    Named,
    Op,
    Projected,
    Quantified,
    Term,
    WordOp,
)
from nddkit.logic.translate import Ratio, bitwise_relation
from nddkit.support.sorts import Sort, Sorts
from nddkit.support.trampoline import Task

#: A factor or a divisor that is no constant may have so many values, each of which is a case.
MOST_VALUES = 256
#: A mask with at most so many runs of ones is a few remainders, which every route takes.
_MOST_RUNS = 2
_BITWISE = {"and": Op.BITAND, "or": Op.BITOR, "xor": Op.BITXOR}
_NEGATED = {"nand": "and", "nor": "or", "xnor": "xor"}
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_OPPOSITE = {"lt": "ge", "le": "gt", "gt": "le", "ge": "lt"}


class Word(NamedTuple):
    linear: Linear
    width: int


class Fields(NamedTuple):
    """A formula over fields, and the value of each coordinate as a sum of those.

    The `carries` are the names that the formula defines, so each has one value.
    """

    formula: Formula
    values: list[Linear]
    carries: Container[Variable]


class WordTranslator(Columns):
    """`shifts` gathers how the formula moves bits."""

    def __init__(self, root: Term, variables: Mapping[str, Variable], field_width: int = 0) -> None:
        super().__init__(root, variables, field_width)
        self.fields: dict[Variable, Linear] = {}
        self.shifts = Shifts()

    def in_fields(self, sorts: Sorts) -> Fields:
        """Return the whole term, whose coordinates keep to the ranges of some sorts."""
        given = [(v, sorts.get(name, Sort.INTEGER)) for name, v in self.scope.items()]
        values = [self.declared(v, sort) for v, sort in given]
        guards = [self.in_range(self.fields[v]) for v, sort in given if sort.width]
        return Fields(f.conjunction([*guards, self.formula()]), values, self.named)

    def declared(self, variable: Variable, sort: Sort) -> Linear:
        """Return the fields of a variable that is known to keep to the range of its sort."""
        if variable not in self.fields:
            self.fields[variable] = of(variable)
            if sort.width and sort.range:
                self.ranges[variable] = sort.range
                if 0 < self.field_width < sort.width:
                    self.fields[variable] = self.fresh(variable.name, *sort.range)
        return self.fields[variable]

    def binding(
        self, term: Quantified | Projected, variables: list[Variable]
    ) -> tuple[list[Variable], Formula]:
        if isinstance(term, Quantified):
            sorts = [sort for _, sort in term.binders]
        else:
            sorts = [term.sorts.get(name, Sort.INTEGER) for name in term.names]
        values = list(map(self.declared, variables, sorts))
        guards = [self.in_range(x) for x, sort in zip(values, sorts, strict=True) if sort.width]
        return [v for x in values for v in sorted(x.free, key=by_serial)], f.conjunction(guards)

    def ranged(self, term: InRange) -> Task[Formula]:
        """Bounds that stand beside a formula narrow the ranges, and so spare remainders."""
        outer, self.known, guards = self.known, {}, []
        before = {self.scope[name]: self.ranges.get(self.scope[name]) for name in term.words}
        for name, (low, high) in _narrowed(term).items():
            value = self.fields.get(variable := self.scope[name], of(variable))
            if value == of(variable):
                self.ranges[variable] = low, max(low, high)
                guards.append(f.within(value, low, high))
            else:
                guards += map(
                    self.at_least_zero, (value.shifted(-low), value.times(-1).shifted(high))
                )
        body = yield self.visit(term.operands[0])
        self.known = outer
        self.ranges |= {variable: known or (None, None) for variable, known in before.items()}
        return self.with_definitions([], f.conjunction([*guards, body]), self.local.__contains__)

    def node(self, term: Term, args: list[Any]) -> Any:
        if isinstance(term, Named | Bound):
            variable = self.meaning(term.name if isinstance(term, Named) else term.index)
            if term.sort.width:
                return Word(self.fields.get(variable, of(variable)), term.sort.width)
            if variable in self.fields and not variable.is_flag:
                return Ratio(self.fields[variable])
        if isinstance(term, WordOp):
            found = self.operation(term, *args)
            return Word(found, term.width) if term.width else found
        if isinstance(term, Apply) and term.op is Op.ITE and isinstance(args[1], Word):
            cases = [(args[0], args[1].linear), (f.negate(args[0]), args[2].linear)]
            return Word(self.select(iter(cases)), args[1].width)
        return super().node(term, args)

    def equal(self, a: Any, b: Any) -> Formula:
        if isinstance(a, Word):
            return self.is_multiple(a.linear.plus(b.linear, -1), a.width)
        return super().equal(a, b)

    def read(self, word: Word, is_signed: bool) -> Linear:
        return self.signed(*word) if is_signed else self.unsigned(*word)

    def operation(self, term: WordOp, *args: Any) -> Any:
        if term.op == "bv":
            return Linear((), term.indices[0])
        if term.op == "int_to_bv":
            plain = self.without_choices(args[0].linear)
            return plain if None not in self.span(plain) else remainder(plain, 1 << term.width)
        (a, width), (b, _), first = args[0], args[-1], args[0]
        if term.op in ORDERS:
            left, right = (self.read(x, term.op[2] == "s") for x in args)
            gap = left.plus(right, -1) if term.op[3] == "g" else right.plus(left, -1)
            return self.at_least_zero(gap.shifted(-1) if term.op[4] == "t" else gap)
        match name := term.op.removeprefix("bv"):
            case "add" | "sub":
                return a.plus(b, 1 if name == "add" else -1)
            case "neg" | "not":
                return a.times(-1).shifted(-1 if name == "not" else 0)
            case "and" | "or" | "xor":
                return self.bitwise_word(_BITWISE[name], a, b, width)
            case "nand" | "nor" | "xnor":
                return (
                    self.bitwise_word(_BITWISE[_NEGATED[name]], a, b, width).times(-1).shifted(-1)
                )
            case "comp":
                same = self.equal(*args)
                return self.select(iter([(same, Linear((), 1)), (f.negate(same), Linear())]))
            case "ubv_to_int" | "sbv_to_int":
                return Ratio(self.read(first, name[0] == "s"))
            case "zero_extend" | "sign_extend":
                return self.read(first, name[0] == "s")
            case "extract":
                return self.down(a, term.indices[1])
            case "concat":
                return self.up(a, args[1].width).plus(self.unsigned(*args[1]))
            case "repeat":
                value = self.unsigned(*first)
                return total((self.up(value, at), 1) for at in range(0, term.width, width))
            case "rotate_left" | "rotate_right":
                places = (term.indices[0] if name == "rotate_left" else -term.indices[0]) % width
                return self.up(a, places).plus(self.down(self.unsigned(*first), width - places))
            case "shl":
                return self.by_amount(args[1], partial(self.up, a))
            case "lshr" | "ashr":
                return self.by_amount(args[1], partial(self.down, self.read(first, name == "ashr")))
            case "mul":
                sides = product((args, args[::-1]), (True, False))
                readings = [(self.read(x, is_signed), y) for (x, y), is_signed in sides]
                factor, other = min(readings, key=lambda pair: self.breadth(pair[0]))
                return self.by_value(term, factor, partial(self.multiple, other.linear))
        dividend, divisor = (self.read(x, name[0] == "s") for x in args)
        return self.by_value(term, divisor, partial(self.divided, name, dividend))

    def breadth(self, linear: Linear) -> int:
        least, most = self.bounds(linear)
        return most - least + 1

    def by_value(self, term: WordOp, operand: Linear, compute: Callable[[int], Linear]) -> Linear:
        if self.breadth(operand) > MOST_VALUES:
            wanted = "one factor" if term.op == "bvmul" else "the divisor"
            cause = f"is not linear; {wanted} must be constant or have at most {MOST_VALUES} values"
            raise self.refusal(term, cause)
        least, most = self.bounds(operand)
        values = range(least, most + 1)
        cases = ((self.is_zero(operand.shifted(-k)), compute(k)) for k in values)
        return self.among(cases, operand)

    def among(self, cases: Iterator[tuple[Formula, Linear]], operand: Linear) -> Linear:
        """No width of fields suits all the cases of a variable, so they do not count for it."""
        stride, found = self.shifts.stride, self.select(cases)
        if operand.terms:
            self.shifts = self.shifts._replace(stride=stride)
        return found

    def by_amount(self, amount: Word, compute: Callable[[int], Linear]) -> Linear:
        """All shifts by the width or more have one result."""
        value, width = self.unsigned(*amount), amount.width
        least, most = self.bounds(value)

        def cases() -> Iterator[tuple[Formula, Linear]]:
            for places in range(least, min(most + 1, width)):
                yield self.is_zero(value.shifted(-places)), compute(places)
            if most >= width:
                yield self.at_least_zero(value.shifted(-width)), compute(width)

        return self.among(cases(), value)

    def up(self, linear: Linear, places: int) -> Linear:
        self.note_shift(linear, places)
        return linear.times(1 << places)

    def down(self, linear: Linear, places: int) -> Linear:
        self.note_shift(found := self.high(linear, places), places)
        return found

    def note_shift(self, moved: Linear, places: int) -> None:
        if moved.terms and places:
            held = min(places, (self.breadth(moved) - 1).bit_length())
            self.shifts = Shifts(gcd(self.shifts.stride, places), self.shifts.delay + held)

    def multiple(self, linear: Linear, factor: int) -> Linear:
        places = _trailing_zeros(factor) if factor else 0
        if linear.terms:
            carries = (factor >> places).bit_length()
            self.shifts = self.shifts._replace(delay=self.shifts.delay + carries)
        return self.up(linear, places).times(factor >> places)

    def divided(self, name: str, a: Linear, divisor: int) -> Linear:
        """Signed division rounds towards zero, and `smod` has the sign of the divisor."""
        size, sign = abs(divisor), -1 if divisor < 0 else 1
        if not divisor and name not in ("udiv", "sdiv"):
            return a
        if name in ("urem", "smod"):
            if size > 1 and size.bit_count() == 1:
                return self.unsigned(a.times(sign), size.bit_length() - 1).times(sign)
            return remainder(a.times(sign), size).times(sign)
        is_natural = self.at_least_zero(a)

        def rounded(natural: Linear) -> Linear:
            if name == "srem":
                return self.divided("urem", natural, size)
            if not divisor:
                return Linear((), -1)
            if size.bit_count() == 1:
                return self.down(natural, size.bit_length() - 1).times(sign)
            return quotient(natural, size).times(sign)

        def cases() -> Iterator[tuple[Formula, Linear]]:
            yield is_natural, rounded(a)
            yield f.negate(is_natural), rounded(a.times(-1)).times(-1)

        return self.select(cases())

    def bitwise_word(self, op: Op, a: Linear, b: Linear, width: int) -> Linear:
        parts = []
        for (at, bits, x), (_, _, y) in zip(
            self.columns(a, width), self.columns(b, width), strict=True
        ):
            if at + bits < width:
                x, y = self.low(x, bits), self.low(y, bits)
            x, y = (x, y) if x.terms else (y, x)
            if (key := (op, x, y)) not in self.known:
                self.known[key] = self.bitwise_field(op, x, y, bits)
            parts.append((self.known[key], 1 << at))
        return total(parts)

    def bitwise_field(self, op: Op, a: Linear, b: Linear, bits: int) -> Linear:
        """Where a AND b is linear, so are the others: a + b is (a OR b) + (a AND b)."""
        if not a.terms and not b.terms:
            return Linear((), BITWISE[op](a.constant, b.constant))
        (least, most), (low, high) = self.bounds(a), self.bounds(b)
        top = (1 << max(most, high, ~least, ~low).bit_length()) - 1
        ends = (0 if min(least, low) >= 0 else ~top), top
        if op is Op.BITAND and max(least, low) >= 0:
            ends = 0, min(end for start, end in ((least, most), (low, high)) if start >= 0)
        if (both := self.common_bits(a, b, bits)) is None:
            result = self.fresh(op.value, *ends, is_cut=False)
            return self.define(result, bitwise_relation(op, a, b, result))
        if op is not Op.BITAND:
            both = total([(a, 1), (b, 1), (both, -1 if op is Op.BITOR else -2)])
        if f.meet(self.bounds(both), ends) == self.bounds(both):
            return both
        result = self.fresh(op.value, *ends, is_cut=False)
        return self.define(result, f.equal_zero(both.plus(result, -1)))

    def common_bits(self, a: Linear, b: Linear, bits: int) -> Linear | None:
        """Return a AND b, if the two are equal or have no bit in common, or b is a simple mask."""
        if a == b:
            return a
        for x, y in ((a, b), (b, a)):
            (least, most), common = self.bounds(x), gcd(y.content, y.constant)
            if least >= 0 and (not common or most.bit_length() <= _trailing_zeros(common)):
                return Linear()
        edges = b.constant ^ b.constant << 1
        if b.terms or edges.bit_count() > 2 * _MOST_RUNS:
            return None
        places = [at for at in range(bits + 1) if edges >> at & 1]
        return total((self.low(a, at), 1 if k % 2 else -1) for k, at in enumerate(places))


def _trailing_zeros(number: int) -> int:
    return (number & -number).bit_length() - 1


def _narrowed(term: InRange) -> dict[str, tuple[int, int]]:
    """Return the range of each word, within the constant bounds that are conjuncts on it.

    Bounds in the other reading count once they leave only values that both readings share.
    """
    found: dict[tuple[str, bool], Any] = {}
    for name, sort in term.words.items():
        found |= {(name, each): Sort.word(sort.width, each).range for each in (False, True)}
    waiting = [term.operands[0]]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Apply) and node.op is Op.AND:
            waiting += node.operands
        elif bound := _bound_in(node):
            name, is_signed, interval = bound
            if name in term.words:
                found[name, is_signed] = f.meet(found[name, is_signed], interval)
    ranges = {}
    for name, sort in term.words.items():
        own, other = found[name, sort.signed], found[name, not sort.signed]
        is_shared = other[0] >= 0 and other[1].bit_length() < sort.width
        ranges[name] = f.meet(own, other) if is_shared else own
    return ranges  # type: ignore[return-value]


def _bound_in(node: Term) -> tuple[str, bool, tuple[int | None, int | None]] | None:
    """Return the word that a literal compares with a constant, the reading, and the interval."""
    is_negated = isinstance(node, Apply) and node.op is Op.NOT
    node = node.operands[0] if is_negated else node
    if not isinstance(node, WordOp) or node.op not in ORDERS:
        return None
    (x, limit), is_signed, order = node.operands, node.op[2] == "s", node.op[3:]
    if isinstance(limit, Named):
        x, limit, order = limit, x, _MIRRORED[order]
    if not (isinstance(x, Named) and isinstance(limit, WordOp) and limit.op == "bv"):
        return None
    value, width = limit.indices
    if is_signed and value.bit_length() == width:
        value -= 1 << width
    intervals = {"lt": (None, value - 1), "le": (None, value)}
    above = {"gt": (value + 1, None), "ge": (value, None)}
    return x.name, is_signed, {**intervals, **above}[_OPPOSITE[order] if is_negated else order]

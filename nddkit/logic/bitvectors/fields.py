"""Linear arithmetic on bounded variables that may be cut into *fields* of a few bits each.

A variable x with fields of 8 bits stands as x₀ + 2⁸·x₁ + …. An automaton reads all fields at once,
so it must never see such a sum. Each comparison is therefore worked column by column as at school,
with a new variable for each carry. With whole words there is just one column.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from nddkit.logic import formula as f
from nddkit.logic import linear as arithmetic
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Derived, Linear, Range, Unknown, Variable, of, remainder, total
from nddkit.logic.term import Term
from nddkit.logic.translate import Translator


class Columns(Translator):
    """`field_width` is 0 for whole words. `ranges` holds what is known of each variable.

    A definition holds only within those ranges, so its name is bound where they are stated.
    """

    def __init__(self, root: Term, variables: Mapping[str, Variable], field_width: int = 0) -> None:
        super().__init__(root, variables)
        self.field_width = field_width
        self.ranges: dict[Unknown, Range] = {}
        #: The names whose definitions rest on those ranges.
        self.local: set[Variable] = set()
        #: The values that have a name within the present ranges.
        self.known: dict[tuple[Any, ...], Linear] = {}

    def span(self, linear: Linear) -> Range:
        return arithmetic.span(linear, self._range_of)

    def _range_of(self, unknown: Unknown) -> Range:
        if isinstance(unknown, Derived) and unknown.kind == "div":
            low, high = self.span(unknown.argument)
            if low is not None and high is not None:
                return low // unknown.divisor, high // unknown.divisor
        return self.ranges.get(unknown) or arithmetic.natural_range(unknown)

    def bounds(self, linear: Linear) -> tuple[int, int]:
        low, high = self.span(linear)
        assert low is not None and high is not None
        return low, high

    def fresh(self, name: str, low: int, high: int, is_cut: bool = True) -> Linear:
        """Return a new value from low to high, as the sum of its fields."""
        step, at, fields = self.field_width if is_cut else 0, 0, []
        while step and (high - low) >> at + step:
            fields.append((Variable(f"{name}[{at}:]"), 1 << at))
            self.ranges[fields[-1][0]] = 0, (1 << step) - 1
            at += step
        fields.append((Variable(f"{name}[{at}:]" if at else name), 1 << at))
        self.ranges[fields[-1][0]] = low >> at, high >> at
        return Linear(tuple(fields))

    def in_range(self, value: Linear) -> Formula:
        """Return that each field of a new value lies in its range."""
        return f.conjunction(f.within(of(v), *self.bounds(of(v))) for v, _ in value.terms)

    def define(self, value: Linear, definition: Formula) -> Linear:
        definition = f.conjunction([definition, self.in_range(value)])
        self.local |= value.free
        for variable in sorted(value.free, key=arithmetic.by_serial):
            self.defined(variable, definition)
        return value

    def defined(self, name: Variable, definition: Formula) -> Linear:
        if not self.local.isdisjoint(definition.free):
            self.local.add(name)
        return super().defined(name, definition)

    def select(self, cases: Iterator[tuple[Formula, Linear]]) -> Linear:
        """Return the value of the one case that holds. A case binds the names that it made."""
        found: list[tuple[Formula, Linear]] = []
        outer, older = self.known, set(self.named)
        self.known = dict(outer)
        for condition, value in cases:
            if condition is f.TRUE:
                return value
            if condition is not f.FALSE:
                found.append((condition, value))
        if len({value for _, value in found}) == 1:
            return found[0][1]
        lows, highs = zip(*(self.bounds(value) for _, value in found), strict=True)
        result, parts = self.fresh("choice", min(lows), max(highs)), []
        for condition, value in found:
            holds = f.conjunction([condition, self.is_zero(result.plus(value, -1))])
            parts.append(self.with_definitions([], holds, lambda name: name not in older))
        self.known = outer
        return self.define(result, f.disjunction(parts))

    # A value is low + 2^bits · high, with 0 ≤ low < 2^bits.

    def _parted(self, linear: Linear, bits: int) -> tuple[Linear, Linear]:
        """Return the same, but for a carry: the lower part only has small coefficients."""
        upper = [(u, a >> bits if a > 0 else -(-a >> bits)) for u, a in linear.terms]
        high = Linear(tuple([term for term in upper if term[1]]), linear.constant >> bits)
        return linear.plus(high, -(1 << bits)) if high != Linear() else linear, high

    def low(self, linear: Linear, bits: int) -> Linear:
        rest = self._parted(linear, bits)[0]
        least, most = self.span(rest)
        if least is not None and most is not None and least >> bits == most >> bits:
            return rest.shifted(-(least >> bits << bits))
        return remainder(rest, 1 << bits)

    def high(self, linear: Linear, bits: int) -> Linear:
        while 0 < self.field_width < bits:
            linear, bits = self.high(linear, self.field_width), bits - self.field_width
        rest, upper = self._parted(linear, bits)
        least, most = (end >> bits for end in self.bounds(rest))
        if least == most:
            return upper.shifted(least)
        if (key := ("carry", rest, bits)) not in self.known:
            carry = self.fresh("carry", least, most, is_cut=False)

            def fits(value: Linear) -> Formula:
                return f.within(rest.plus(value, -(1 << bits)), 0, (1 << bits) - 1)

            if most - least < bits:  # A few cases spare the automaton a weight of 2^bits.
                values = [Linear((), k) for k in range(least, most + 1)]
                cases = ([f.equal_zero(carry.plus(k, -1)), fits(k)] for k in values)
                self.known[key] = self.define(carry, f.disjunction(map(f.conjunction, cases)))
            else:
                self.known[key] = self.define(carry, fits(carry))
        return upper.plus(self.known[key])

    def columns(self, linear: Linear, width: int) -> Iterator[tuple[int, int, Linear]]:
        """Yield the place and the width of each field of a word, and a value congruent to it."""
        for at in range(0, width, self.field_width or width):
            bits = min(self.field_width or width, width - at)
            yield at, bits, self._parted(linear, bits)[0]
            if at + bits < width:
                linear = self.high(linear, bits)

    def unsigned(self, linear: Linear, width: int) -> Linear:
        """Return the value from 0 to 2^width - 1 that is congruent to another."""
        return total((self.low(x, bits), 1 << at) for at, bits, x in self.columns(linear, width))

    def signed(self, linear: Linear, width: int) -> Linear:
        half = 1 << width - 1
        return self.unsigned(linear.shifted(half), width).shifted(-half)

    def _is_wide(self, linear: Linear) -> bool:
        """Return whether a bounded value has several columns."""
        if not self.field_width or None in self.span(linear):
            return False
        return any(abs(a) >> self.field_width for _, a in linear.terms)

    def at_least_zero(self, linear: Linear) -> Formula:
        while self._is_wide(linear):
            linear = self.high(linear, self.field_width)
        least, most = self.span(linear)
        if least is not None and most is not None and (least >= 0 or most < 0):
            return f.truth(least >= 0)
        return super().at_least_zero(linear)

    def is_zero(self, linear: Linear) -> Formula:
        parts = []
        while self._is_wide(linear):
            holds, linear = self._column_is_zero(linear, self.field_width)
            parts.append(holds)
        return f.conjunction([*parts, super().is_zero(linear)])

    def is_multiple(self, linear: Linear, width: int) -> Formula:
        """Return that a value is 0 modulo 2^width."""
        parts = []
        while 0 < self.field_width < width:
            holds, linear = self._column_is_zero(linear, self.field_width)
            parts.append(holds)
            width -= self.field_width
        rest = self._parted(linear, width)[0]
        return f.conjunction([*parts, self._divides(rest, width)[0]])

    def _divides(self, rest: Linear, bits: int) -> tuple[Formula, Sequence[int]]:
        """Return that 2^bits divides a value, and the quotients that its range allows."""
        least, most = self.bounds(rest)
        first, last = -(-least >> bits), most >> bits
        if first < last:
            return f.congruent_zero(rest, 1 << bits), (first, last)
        return f.equal_zero(rest.shifted(-(first << bits))) if first == last else f.FALSE, [first]

    def _column_is_zero(self, linear: Linear, bits: int) -> tuple[Formula, Linear]:
        """Return that the lowest bits of a value are 0, and what is then left above them."""
        rest, upper = self._parted(linear, bits)
        holds, carries = self._divides(rest, bits)
        return holds, upper.shifted(carries[0]) if len(carries) == 1 else self.high(linear, bits)

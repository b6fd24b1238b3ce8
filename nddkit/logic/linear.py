"""Linear expressions over variables, and over quotients, remainders and valuations of others."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import count
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar
from weakref import ref

from nddkit.support.budget import spend
from nddkit.support.trampoline import postorder

T = TypeVar("T")
serials: Iterator[int] = count()
by_serial = attrgetter("serial")
_interned: dict[Hashable, ref[Any]] = {}
#: An interval; None stands for no bound.
Range = tuple[int | None, int | None]


def intern(make: Callable[..., T], *fields: Hashable) -> T:
    """Return the one object with these fields, so that equal terms are identical.

    Every key holds variables that one compilation made, so threads never meet here.
    An entry is removed without running Python code, in which a Ctrl-C would be lost. So no field
    may have a hash that is written in Python, as those of a dataclass and a Fraction are.
    """
    known = _interned.get(key := (make, fields))
    found: T | None = known() if known else None
    if found is None:
        spend(6)
        found = make(*fields)
        _interned[key] = ref(found, partial(_interned.pop, key))
    return found


class Unknown:
    """What a coefficient multiplies. The serial number gives an order that runs repeat."""

    __slots__ = ("__weakref__", "has_valuation", "serial")
    is_real = False

    def __init__(self) -> None:
        self.serial, self.has_valuation = next(serials), False

    @property
    def free(self) -> frozenset[Variable]:
        return frozenset()


class Variable(Unknown):
    """An integer variable. A flag stands for a Boolean, and occurs in flag atoms only."""

    __slots__ = ("is_flag", "name")

    def __init__(self, name: str, is_flag: bool = False) -> None:
        super().__init__()
        self.name, self.is_flag = name, is_flag

    @property
    def free(self) -> frozenset[Variable]:
        return frozenset((self,))


class Real(Variable):
    """A real variable. Only `logic/reals.py` takes a formula with one further than its atoms."""

    __slots__ = ()
    is_real = True


class Derived(Unknown):
    """div(t, k), mod(t, k) or V_k(t), for a constant k ≥ 2."""

    __slots__ = ("_free", "argument", "divisor", "kind")

    def __init__(self, kind: Literal["div", "mod", "V"], argument: Linear, divisor: int) -> None:
        super().__init__()
        self.kind, self.argument, self.divisor, self._free = kind, argument, divisor, argument.free
        self.has_valuation = kind == "V" or argument.has_valuation

    @property
    def free(self) -> frozenset[Variable]:
        return self._free


Terms = tuple[tuple[Unknown, int], ...]


class Linear(NamedTuple):
    """Σ a·u + constant, with the unknowns in serial order and no coefficient zero."""

    terms: Terms = ()
    constant: int = 0

    @property
    def free(self) -> frozenset[Variable]:
        return frozenset().union(*[unknown.free for unknown, _ in self.terms])

    @property
    def has_valuation(self) -> bool:
        return True in [unknown.has_valuation for unknown, _ in self.terms]

    @property
    def has_real(self) -> bool:
        return True in [unknown.is_real for unknown, _ in self.terms]

    @property
    def content(self) -> int:
        """The greatest common divisor of the coefficients."""
        return math.gcd(*[a for _, a in self.terms])

    def coefficient(self, unknown: Unknown) -> int:
        for other, a in self.terms:
            if other is unknown:
                return a
        return 0

    def plus(self, other: Linear, factor: int = 1) -> Linear:
        return total([(self, 1), (other, factor)])

    def times(self, factor: int) -> Linear:
        terms = tuple([(unknown, a * factor) for unknown, a in self.terms]) if factor else ()
        return Linear(terms, self.constant * factor)

    def shifted(self, amount: int) -> Linear:
        return Linear(self.terms, self.constant + amount)

    def floored(self, divisor: int) -> Linear:
        """Divide by a common divisor of the coefficients, rounding the constant down."""
        if divisor == 1:
            return self
        return Linear(tuple([(u, a // divisor) for u, a in self.terms]), self.constant // divisor)

    def without(self, unknown: Unknown) -> Linear:
        return Linear(tuple([term for term in self.terms if term[0] is not unknown]), self.constant)

    def solved_for(self, unknown: Unknown) -> Linear:
        """Return the value that makes this zero, for an unknown with the coefficient ±1."""
        return self.without(unknown).times(-self.coefficient(unknown))

    def unit_term(self, kind: str) -> Derived | None:
        """Return a quotient or remainder whose coefficient is ±1, the outermost first."""
        for unknown, a in reversed(self.terms):
            if isinstance(unknown, Derived) and unknown.kind == kind and abs(a) == 1:
                return unknown
        return None


def of(unknown: Unknown) -> Linear:
    return Linear(((unknown, 1),))


def total(parts: Iterable[tuple[Linear, int]], constant: int = 0) -> Linear:
    """Return the sum of expressions, each times its factor."""
    sums: dict[Unknown, int] = {}
    for part, factor in parts:
        constant += factor * part.constant
        for unknown, a in part.terms:
            sums[unknown] = sums.get(unknown, 0) + factor * a
    spend(8 + 1.5 * len(sums))
    return Linear(tuple([(u, sums[u]) for u in sorted(sums, key=by_serial) if sums[u]]), constant)


def derived_in(
    expressions: Iterable[Linear], enter: Callable[[Derived], bool] = bool
) -> list[Derived]:
    """Return the derived terms that `enter` admits, at any depth, inner ones first."""

    def inside(linear: Linear) -> list[Derived]:
        return [u for u, _ in linear.terms if isinstance(u, Derived) and enter(u)]

    roots = [term for linear in expressions for term in inside(linear)]
    return postorder(roots, lambda term: inside(term.argument)) if roots else []


def natural_range(unknown: Unknown) -> Range:
    if isinstance(unknown, Derived) and unknown.kind != "div":
        return (0, unknown.divisor - 1) if unknown.kind == "mod" else (1, None)
    return None, None


def span(linear: Linear, range_of: Callable[[Unknown], Range] = natural_range) -> Range:
    """Return an interval that holds the values of an expression."""
    low: int | None = linear.constant
    high = low
    for unknown, a in linear.terms:
        least, most = range_of(unknown)[:: 1 if a > 0 else -1]
        low = None if low is None or least is None else low + a * least
        high = None if high is None or most is None else high + a * most
    return low, high


def modulo(linear: Linear, modulus: int) -> Linear:
    """Return a congruent expression with the smallest coefficients and no needless remainder."""
    while True:
        half = (modulus - 1) // 2
        terms = tuple((u, (a + half) % modulus - half) for u, a in linear.terms if a % modulus)
        linear = Linear(terms, linear.constant % modulus)
        for u, a in terms:
            if isinstance(u, Derived) and u.kind == "mod" and a * u.divisor % modulus == 0:
                linear = linear.without(u).plus(u.argument, a)
                break
        else:
            return linear


def remainder(linear: Linear, divisor: int) -> Linear:
    """Return the Euclidean remainder, for a divisor that is not zero."""
    divisor = abs(divisor)
    linear = modulo(linear, divisor)
    low, high = span(linear)
    if low is not None and high is not None and low // divisor == high // divisor:
        return linear.shifted(-(low // divisor) * divisor)
    return of(intern(Derived, "mod", linear, divisor))


def quotient(linear: Linear, divisor: int) -> Linear:
    """Return the Euclidean quotient, for a divisor that is not zero."""
    sign, divisor = (1 if divisor > 0 else -1), abs(divisor)
    if (inner := linear.unit_term("div")) and linear.coefficient(inner) == 1 and divisor > 1:
        linear = inner.argument.plus(linear.without(inner), inner.divisor)
        divisor *= inner.divisor
    whole = Linear(tuple((u, a) for u, a in linear.terms if a % divisor == 0), linear.constant)
    rest = Linear(tuple((u, a) for u, a in linear.terms if a % divisor), linear.constant % divisor)
    result = whole.floored(divisor)
    if rest.terms:
        common = math.gcd(rest.content, divisor)
        result = result.plus(of(intern(Derived, "div", rest.floored(common), divisor // common)))
    return result.times(sign)


def with_remainders(linear: Linear) -> Linear:
    """Write k·div(t, k) as t - mod(t, k) wherever that shortens an expression."""
    for u, a in linear.terms:
        if isinstance(u, Derived) and u.kind == "div" and a % u.divisor == 0:
            multiple = u.argument.plus(remainder(u.argument, u.divisor), -1)
            if len((new := linear.without(u).plus(multiple, a // u.divisor)).terms) < len(
                linear.terms
            ):
                linear = new
    return linear


def valuation(linear: Linear, base: int) -> Linear:
    """Return V_r of an expression."""
    if linear.terms:
        return of(intern(Derived, "V", linear, base))
    value, power = linear.constant, 1
    while value and value % base == 0:
        value, power = value // base, power * base
    return Linear((), power)


DERIVE = {"div": quotient, "mod": remainder, "V": valuation}

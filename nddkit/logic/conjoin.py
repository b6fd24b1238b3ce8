"""The order in which the conjuncts of a block are multiplied and its variables projected away."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from math import gcd, inf
from typing import NamedTuple

from nddkit.engine.automaton import Comparison, Operation
from nddkit.logic.formula import Atom, Formula, Kind
from nddkit.logic.linear import Range, Unknown, Variable
from nddkit.logic.rewrite.facts import Facts
from nddkit.ops.atoms import between, constrain, everything, nothing
from nddkit.ops.boolean import combine, extend
from nddkit.ops.diagram import Diagram
from nddkit.ops.quantifiers import exists
from nddkit.support.budget import ONE_ROUND, spend
from nddkit.support.caching import cached_property

Set = Diagram[Variable]
#: From about this many states on, an atom is worth building only within its variables' ranges.
HEAVY = 4096
_COMPARISONS = {
    Kind.AT_LEAST: Comparison.AT_MOST,
    Kind.EQUAL: Comparison.EQUAL,
    Kind.CONGRUENT: Comparison.CONGRUENT,
}


class Pending(NamedTuple):
    """A literal over plain variables. It is built only where the other conjuncts hold."""

    atom: Atom
    positive: bool


Factor = Set | Pending


def weight(atom: Atom, base: int) -> int:
    """Return roughly how many states an atom needs for each digit."""
    carries = sum(abs(a) for _, a in atom.linear.terms)
    if atom.kind is not Kind.CONGRUENT:
        return carries
    coprime = atom.modulus // gcd(atom.modulus, base ** atom.modulus.bit_length())
    return coprime * min(carries, atom.modulus // coprime)


class Tracks:
    """One order of all variables, so that any two automata can be multiplied as they are."""

    def __init__(self, base: int, variables: Sequence[Variable]) -> None:
        self.base = base
        self._rank: dict[Variable, tuple[float, ...]] = {v: (i,) for i, v in enumerate(variables)}

    def place(self, neighbours: Sequence[Variable]) -> None:
        """Put the variables that have no place yet after their predecessors in a list."""
        if any(variable in self._rank for variable in neighbours):
            before: tuple[float, ...] = (-1,)
            for variable in neighbours:
                before = self._rank.setdefault(variable, (*before, variable.serial))

    def order(self, variables: Iterable[Variable]) -> tuple[Variable, ...]:
        """The order is final: a variable without a place comes after all that have one."""
        rank = self._rank
        return tuple(sorted(set(variables), key=lambda v: rank.setdefault(v, (inf, v.serial))))

    def combine(self, operation: Operation, a: Set, b: Set) -> Set:
        return combine(operation, a, b, self.order(a.variables + b.variables))

    def restrict(self, within: Set, literal: Pending, ranges: Mapping[Unknown, Range]) -> Set:
        """Return the members that satisfy a literal. A flag holds if its last digit is not 0."""
        atom, positive = literal
        within = extend(within, self.order([*within.variables, *atom.free]))
        for variable in self.order(atom.free) if ranges else ():
            low, high = ranges.get(variable, (None, None))
            if low is not None and high is not None:
                within = between(within, variable, low, high)
        terms = {u: -a for u, a in atom.linear.terms if isinstance(u, Variable)}
        if atom.kind is Kind.FLAG:
            found = constrain(within, terms, Comparison.CONGRUENT, 0, self.base)
            positive = not positive
        else:
            found = constrain(
                within, terms, _COMPARISONS[atom.kind], atom.linear.constant, atom.modulus
            )
        return found if positive else self.combine(Operation.MINUS, within, found)


def _support(factor: Factor) -> frozenset[Variable]:
    return factor.atom.free if isinstance(factor, Pending) else frozenset(factor.variables)


class Conjoiner:
    """Builds ∃V. F1 ∧ … ∧ Fn; `literals` are those of the block, for the ranges they imply."""

    def __init__(self, tracks: Tracks, literals: Sequence[Formula]) -> None:
        self._tracks, self._literals = tracks, literals

    @cached_property
    def _ranges(self) -> dict[Unknown, Range]:
        return Facts(self._literals).implied_ranges()

    def build(self, factors: Iterable[Factor], bound: Iterable[Variable]) -> Set:
        """Eliminate first the variable whose conjuncts span the fewest variables."""
        groups: dict[frozenset[Variable], list[Factor]] = {}
        users: dict[Variable, set[frozenset[Variable]]] = {variable: set() for variable in bound}
        ranks: dict[Variable, tuple[int, int]] = {}
        touched = set(users)
        while True:
            for factor in factors:
                groups.setdefault(support := _support(factor), []).append(factor)
                for variable in support & users.keys():
                    users[variable].add(support)
            spend(ONE_ROUND)
            for variable in touched:
                ranks.pop(variable, None)
                if users[variable]:
                    ranks[variable] = len(frozenset().union(*users[variable])), variable.serial
            if not ranks:
                return self._multiply(groups)
            span = frozenset().union(*users[min(ranks, key=ranks.__getitem__)])
            bucket = {
                support: groups.pop(support) for support in list(filter(span.issuperset, groups))
            }
            for variable in (touched := users.keys() & span):
                users[variable].difference_update(bucket)
            local = {variable for variable in touched if not users[variable]}
            if not (projected := exists(self._multiply(bucket), local)):
                return nothing(self._tracks.base, ())
            factors = [projected]

    def _multiply(self, groups: dict[frozenset[Variable], list[Factor]]) -> Set:
        """Take next the conjuncts that bring the fewest new variables, and the cheapest of them."""
        found: Set = everything(self._tracks.base, ())
        left = {support: self._paired_up(group) for support, group in groups.items()}
        while left and found:
            have = set(found.variables)
            first = min(left, key=lambda s: (len(s - have), self._cost(left[s][0])))
            have |= first
            ready = [factor for s in list(left) if s <= have for factor in left.pop(s)]
            for factor in sorted(ready, key=self._cost):
                if isinstance(factor, Pending):
                    heavy = weight(factor.atom, found.base) > HEAVY
                    found = self._tracks.restrict(found, factor, self._ranges if heavy else {})
                elif found and not found.variables:
                    found = factor
                else:
                    found = self._tracks.combine(Operation.AND, found, factor)
        return found or nothing(found.base, ())

    def _cost(self, factor: Factor) -> int:
        if isinstance(factor, Pending):
            equation = factor.positive and factor.atom.kind is Kind.EQUAL
            return weight(factor.atom, self._tracks.base) * (4 if equation else 16)
        return factor.automaton.size

    def _paired_up(self, group: list[Factor]) -> list[Factor]:
        """Multiply a long list of automata as a balanced tree; in a row it would be quadratic."""
        ticket = count()
        heap = [(f.automaton.size, next(ticket), f) for f in group if not isinstance(f, Pending)]
        heapq.heapify(heap)
        while len(heap) > 8:
            both = self._tracks.combine(
                Operation.AND, heapq.heappop(heap)[2], heapq.heappop(heap)[2]
            )
            heapq.heappush(heap, (both.automaton.size, next(ticket), both))
        pending = [factor for factor in group if isinstance(factor, Pending)]
        return sorted([*pending, *(entry[2] for entry in heap)], key=self._cost)

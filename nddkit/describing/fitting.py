"""A short formula, made of given literals, that tells some members from some non-members."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nddkit.describing.covering import bits, cover, smaller_cover, without_redundant
from nddkit.describing.shortness import factored, length
from nddkit.logic import formula as f
from nddkit.logic.evaluation import Assignment
from nddkit.logic.formula import Formula
from nddkit.support.budget import charged, spend

#: How often a formula may go from a conjunction to the negation of another.
_ALTERNATIONS = 3
#: A conjunction of at least this many literals is worth a local search, of so many steps.
_LONG, _STEPS = 12, 1500


class _Fit(NamedTuple):
    """A formula, and the mask of the examples that satisfy it."""

    formula: Formula
    mask: int


class Examples:
    """Assignments and a pool of literals. A set of points is a mask, with a bit for each."""

    def __init__(self) -> None:
        self.points: list[Assignment] = []
        self.members = self.others = 0
        self.holds: dict[Formula, int] = {}
        self.lengths: dict[Formula, float] = {}

    def add_point(self, point: Assignment, is_member: bool) -> None:
        spend(20 + len(self.holds))
        bit = 1 << len(self.points)
        self.points.append(point)
        if is_member:
            self.members |= bit
        else:
            self.others |= bit
        for literal in self.holds:
            if point.satisfies(literal):
                self.holds[literal] |= bit

    def offer(self, literals: Iterable[Formula]) -> bool:
        """Add literals and their negations to the pool, and return whether any was new."""
        before = len(self.holds)
        for literal in charged(literals, 15 + len(self.points)):
            if literal not in self.holds:
                mask = sum(1 << at for at, p in enumerate(self.points) if p.satisfies(literal))
                rest = (self.members | self.others) & ~mask
                for each, where in ((literal, mask), (f.negate(literal), rest)):
                    self.holds[each], self.lengths[each] = where, length(each)
        order = sorted(self.holds, key=self.lengths.__getitem__)
        self.holds = {literal: self.holds[literal] for literal in order}
        return len(self.holds) > before

    def true_on(self, points: int, among: Sequence[Formula] | None = None) -> list[Formula]:
        """Return the literals that hold at all these points, the shortest first."""
        holds = self.holds
        spend(len(holds if among is None else among) / 5)
        return [x for x in (holds if among is None else among) if holds[x] & points == points]

    def satisfying(self, literals: Sequence[Formula], points: int) -> int:
        spend(len(literals) / 6)
        for literal in literals:
            points &= self.holds[literal]
        return points

    def confused(self, points: int) -> tuple[int, int] | None:
        """Return a member and a non-member, one among these points, that no literal tells apart."""
        for at in bits(points):
            side = self.others if self.members >> at & 1 else self.members
            if twins := self.satisfying(self.true_on(1 << at), side):
                twin = next(bits(twins))
                return (at, twin) if side == self.others else (twin, at)
        return None

    def formula(self, thorough: bool = False) -> Formula:
        """Return a formula that fits all the examples, of which none may be confused."""
        if not self.members:
            return f.FALSE
        valid = self.true_on(self.members)
        if thorough and not self.satisfying(valid, self.others):
            return f.conjunction(self._excluding(valid, self.others, thorough))
        return self._fitted(self.members, self.others, _ALTERNATIONS).formula

    def _excluding(
        self, valid: Sequence[Formula], others: int, thorough: bool = False
    ) -> list[Formula]:
        """Return a few of the literals, so that each of the points breaks one."""
        masks = [others & ~self.holds[literal] for literal in valid]
        chosen = cover(others, masks, [self.lengths[literal] for literal in valid])
        if thorough and len(chosen) >= _LONG:
            chosen = smaller_cover(others, masks, chosen, _STEPS)
        return [valid[index] for index in chosen]

    def _fitted(self, wanted: int, unwanted: int, depth: int) -> _Fit:
        """Return literals that hold at all the wanted points, and a part for what they let through.

        That part is a union of conjunctions, or the negation of a formula for what is let through.
        """
        everything = self.members | self.others
        valid = self.true_on(wanted)
        parts = [_Fit(f.TRUE, everything)]
        if rest := self.satisfying(valid, unwanted):
            parts = [self._union(wanted, rest)]
            if depth and (rest != unwanted or depth == _ALTERNATIONS):
                opposite, mask = self._fitted(rest, wanted, depth - 1)
                parts.append(_Fit(f.negate(opposite), everything & ~mask))
        fits = []
        for formula, mask in parts:
            common = self._excluding(valid, unwanted & mask)
            fits.append(_Fit(f.conjunction([*common, formula]), self.satisfying(common, mask)))
        return min(fits, key=lambda fit: length(fit.formula))

    def _union(self, wanted: int, unwanted: int) -> _Fit:
        """Grow a conjunction from each point not yet covered, over all the others that fit."""
        cubes, left = [], wanted
        while left:
            valid = self.true_on(left & -left)
            for at in bits(left):
                if not self.satisfying(fewer := self.true_on(1 << at, valid), unwanted):
                    valid = fewer
            cubes.append(self._excluding(valid, unwanted))
            left &= ~self.satisfying(cubes[-1], left)
        everything = self.members | self.others
        cubes.sort(key=len)
        masks = [self.satisfying(cube, everything) for cube in cubes]
        kept = without_redundant(wanted, masks, list(range(len(cubes))))
        whole = 0
        for index in reversed(kept):
            own = wanted
            for other in kept:
                own &= ~masks[other] if other != index else own
            shorter = self._excluding(self.true_on(own), unwanted) if own else cubes[index]
            cubes[index] = min(
                cubes[index], shorter, key=lambda c: sum(map(self.lengths.__getitem__, c))
            )
            masks[index] = self.satisfying(cubes[index], everything)
            whole |= masks[index]
        return _Fit(factored([cubes[index] for index in kept]), whole)

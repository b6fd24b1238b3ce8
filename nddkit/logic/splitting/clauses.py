"""Conflict-driven search for literals that satisfy clauses, some of them bounds on differences.

A literal is a number, and its negation is that number with the lowest bit flipped.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush

from nddkit.logic.splitting.differences import Bound, Differences
from nddkit.support.budget import spend

Clause = list[int]
#: Each conflict counts this many times as much as the one before, in choosing what to split on.
_RECENCY, _HUGE = 1.05, 1e100


class Clauses:
    """Every clause is an implication: if a literal is true, then so is one of its options.

    The search stops when each true literal has what it implies, and leaves all else open. A case
    that fails yields a clause, by resolution, which rules out every case that fails the same way.
    """

    def __init__(self) -> None:
        self.differences = Differences()
        self.true: list[bool] = []
        self._bounds: list[Bound | None] = []
        self._options: list[list[Clause]] = []
        self._watching: list[list[Clause]] = []
        # For each pair of literals:
        self._level: list[int] = []
        self._reason: list[Clause] = []
        self._activity: list[float] = []
        self._last: list[int] = []
        self._heap: list[tuple[float, int]] = []
        self._bump = 1.0
        # The true literals in order, how many of them have been propagated and have their options
        # met, and for each split the length of the trail and the latter count at that time.
        self._trail: list[int] = []
        self._propagated = self._met = 0
        self._splits: list[tuple[int, int]] = []
        self._contradictory = False
        self.truth = self.new_literal()
        self._assign(self.truth, [])

    def new_literal(self, bound: Bound | None = None) -> int:
        literal = len(self.true)
        self.true += (False, False)
        self._bounds += (bound, bound and Bound(bound.head, bound.tail, -bound.gap - 1))
        self._options += ([], [])
        self._watching += ([], [])
        self._level.append(0)
        self._reason.append([])
        self._activity.append(0.0)
        self._last.append(literal ^ 1)
        return literal

    def imply(self, literal: int, options: Sequence[int]) -> None:
        """Add the clause that a literal needs one of some others."""
        self._undo(0)
        self._met, true = 0, self.true
        clause = [x for x in dict.fromkeys((literal ^ 1, *options)) if not true[x ^ 1]]
        if not clause:
            self._contradictory = True
        elif len(clause) > 1:
            self._watch(clause)
            if len(options) > 1:
                self._options[literal].append(list(options))
        elif not true[clause[0]]:
            self._assign(clause[0], clause)

    def solve(self, assumed: Sequence[int] = ()) -> bool:
        """Return whether the clauses can hold with some literals true; if so, `true` says how."""
        self._undo(0)
        while not self._contradictory:
            if (conflict := self._propagate()) is not None:
                self._learn(conflict)
                continue
            literal = (
                assumed[len(self._splits)] if len(self._splits) < len(assumed) else self._next()
            )
            if literal is None or self.true[literal ^ 1]:
                return literal is None
            self._splits.append((len(self._trail), self._met))
            if not len(self._splits) % 256:
                spend(50)
            if not self.true[literal]:
                self._assign(literal, [])
        return False

    def _watch(self, clause: Clause) -> None:
        self._watching[clause[0]].append(clause)
        self._watching[clause[1]].append(clause)

    def _assign(self, literal: int, reason: Clause) -> None:
        self.true[literal] = True
        self._level[literal >> 1], self._reason[literal >> 1] = len(self._splits), reason
        self._trail.append(literal)

    def _undo(self, level: int) -> None:
        if len(self._splits) <= level:
            return
        length, self._met = self._splits[level]
        for literal in reversed(self._trail[length : self._propagated]):
            if bound := self._bounds[literal]:
                self.differences.pop(bound)
        for literal in self._trail[length:]:
            self.true[literal], self._last[literal >> 1] = False, literal
            if activity := self._activity[literal >> 1]:
                heappush(self._heap, (-activity, literal >> 1))
        del self._trail[length:], self._splits[level:]
        self._propagated = length

    def _propagate(self) -> Clause | None:
        """Make true each literal that is the last hope of a clause; return a clause that has none.

        A clause watches its first two literals, and is looked at only when one of them turns false.
        """
        true, trail, watching = self.true, self._trail, self._watching
        while self._propagated < len(trail):
            literal = trail[self._propagated]
            if (bound := self._bounds[literal]) and (
                cycle := self.differences.push(bound, literal)
            ):
                return [each ^ 1 for each in cycle]
            self._propagated += 1
            false = literal ^ 1
            watchers, kept = iter(watching[false]), []
            for clause in watchers:
                if clause[0] == false:
                    clause[0], clause[1] = clause[1], false
                if true[clause[0]]:
                    kept.append(clause)
                    continue
                for at in range(2, len(clause)):
                    if not true[clause[at] ^ 1]:
                        clause[1], clause[at] = clause[at], false
                        watching[clause[1]].append(clause)
                        break
                else:
                    kept.append(clause)
                    if true[clause[0] ^ 1]:
                        watching[false] = [*kept, *watchers]
                        return clause
                    self._assign(clause[0], clause)
            watching[false] = kept
        return None

    def _next(self) -> int | None:
        """Return a literal of a recent conflict, else an option that is needed, else nothing."""
        true = self.true
        while self._heap:
            literal = self._last[heappop(self._heap)[1]]
            if not (true[literal] or true[literal ^ 1]):
                return literal
        while self._met < len(self._trail):
            for options in self._options[self._trail[self._met]]:
                if not any(map(true.__getitem__, options)):
                    return max((x for x in options if not true[x ^ 1]), key=self._promise)
            self._met += 1
        return None

    def _promise(self, literal: int) -> bool:
        return self._last[literal >> 1] == literal

    def _learn(self, conflict: Clause) -> None:
        """Resolve a false clause with reasons until one literal of the last split is left in it.

        Then go back to where the rest of it is false already, and make that literal true.
        """
        spend(50)
        if not self._splits:
            self._contradictory = True
            return
        level, seen, earlier, pending = self._level, set[int](), list[int](), 0
        latest = reversed(self._trail)
        while True:
            for literal in conflict:
                if (pair := literal >> 1) not in seen and level[pair]:
                    seen.add(pair)
                    if level[pair] == len(self._splits):
                        pending += 1
                    else:
                        earlier.append(literal)
            cause = next(literal for literal in latest if literal >> 1 in seen)
            if not (pending := pending - 1):
                break
            conflict = self._reason[cause >> 1]
        self._note(seen)
        clause = [cause ^ 1, *sorted(earlier, key=lambda literal: -level[literal >> 1])]
        self._undo(level[clause[1] >> 1] if earlier else 0)
        if earlier:
            self._watch(clause)
        self._assign(clause[0], clause)

    def _note(self, pairs: Iterable[int]) -> None:
        for pair in pairs:
            self._activity[pair] += self._bump
        self._bump *= _RECENCY
        if self._bump > _HUGE:
            self._activity, self._bump = [x / _HUGE for x in self._activity], self._bump / _HUGE
            self._heap = [(key / _HUGE, pair) for key, pair in self._heap]

"""Conflict-driven clause learning, CDCL(T), where some literals are limits on linear forms.

A literal is a number, and its negation is that number with the lowest bit flipped.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from math import gcd

from nddkit.logic.splitting.simplex import Coefficients, Limit, Simplex
from nddkit.support.budget import spend

Literals = list[int]
#: Each conflict counts this many times as much as the one before, in choosing what to split on.
_RECENCY, _HUGE = 1.05, 1e100


class Clauses:
    """Every clause is an implication: if a literal is true, then so is one of its options.

    The search stops when each true literal has what it implies, and leaves all else open. A case
    that fails yields a clause, by resolution, which rules out every case that fails the same way.
    """

    def __init__(self) -> None:
        self.simplex = Simplex()
        #: After `solve` has failed, some of the assumed literals that suffice for that.
        self.core: set[int] = set()
        self._places: dict[tuple[tuple[int, int], ...], int] = {}
        #: For each place, the literal of each lower limit.
        self._atoms: dict[int, dict[int, int]] = {}
        self.true: list[bool] = []
        self._limits: list[Limit | None] = []
        self._options: list[list[Literals]] = []
        self._implied: list[list[tuple[int, Literals]]] = []
        self._watching: list[list[Literals]] = []
        # For each pair of literals:
        self._level: list[int] = []
        self._reason: list[Literals] = []
        self._activity: list[float] = []
        self._last: list[int] = []
        self._heap: list[tuple[float, int]] = []
        self._bump = 1.0
        # The true literals in order, how many of them have been propagated and have their options
        # met, and for each split the length of the trail and the latter count at that time.
        self._trail: list[int] = []
        self._propagated = self._met = self._work = 0
        self._splits: list[tuple[int, int]] = []
        self._contradictory = False
        self.truth = self.new_literal()
        self._assign(self.truth, [])

    def new_literal(self, limit: Limit | None = None) -> int:
        literal = len(self.true)
        self.true += (False, False)
        self._limits += (limit, limit and Limit(limit.place, -1, 1 - limit.least))
        self._options += ([], [])
        self._implied += ([], [])
        self._watching += ([], [])
        self._level.append(0)
        self._reason.append([])
        self._activity.append(0.0)
        self._last.append(literal ^ 1)
        return literal

    def at_least(self, form: Coefficients, least: int) -> int:
        """Return the literal that says so of a form in integer variables."""
        if not (terms := sorted(term for term in form.items() if term[1])):
            return self.truth ^ (least > 0)
        common, is_negated = gcd(*form.values()), terms[0][1] < 0
        least = 1 + -least // common if is_negated else -(-least // common)
        key = tuple([(x, a // (-common if is_negated else common)) for x, a in terms])
        if len(key) > 1 and key not in self._places:
            self._places[key] = self.simplex.new_place(dict(key))
        atoms = self._atoms.setdefault(place := self._places.get(key, key[0][0]), {})
        if least not in atoms:
            atoms[least] = self.new_literal(Limit(place, 1, least))
        return atoms[least] ^ is_negated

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
        """Return whether the clauses can hold with some literals true; if so, `true` says how.

        The assumed literals are the first split together. A turn may end at any `spend`.
        """
        self._undo(0)
        self._heap, self.core, true = [], set(), self.true
        while not self._contradictory:
            work, self._work = self._work, 0
            spend(10 + work)
            conflict = self._propagate()
            if conflict is None and (labels := self.simplex.conflict()):
                conflict = [label ^ 1 for label in labels]
            if conflict is not None:
                self._undo(level := max(self._level[literal >> 1] for literal in conflict))
                if level < 2:
                    self._contradictory, self.core = not level, self._causes(conflict)
                    break
                self._learn(conflict)
                continue
            if not self._splits:
                chosen = assumed
            elif (literal := self._next()) is not None:
                chosen = [literal]
            elif branch := self.simplex.branch():
                chosen = [self.at_least(*branch) ^ (branch[1] > 0)]
            else:
                return True
            self._splits.append((len(self._trail), self._met))
            for literal in chosen:
                if true[literal ^ 1]:
                    self.core = {literal, literal ^ 1}.intersection(assumed)
                    return False
                if not true[literal]:
                    self._assign(literal, [])
        return False

    def _causes(self, conflict: Literals) -> set[int]:
        """Return the assumed literals from which propagation made a clause false."""
        found, waiting = set(), {literal ^ 1 for literal in conflict}
        for literal in reversed(self._trail[self._splits[0][0] :]) if self._splits else ():
            if literal in waiting:
                waiting.update([other ^ 1 for other in self._reason[literal >> 1]])
                found.update([] if self._reason[literal >> 1] else [literal])
        return found

    def _watch(self, clause: Literals) -> None:
        for own, other in (clause[:2], clause[1::-1]):
            if len(clause) == 2:
                self._implied[own ^ 1].append((other, clause))
            else:
                self._watching[own].append(clause)

    def _assign(self, literal: int, reason: Literals) -> None:
        self.true[literal] = True
        self._level[literal >> 1], self._reason[literal >> 1] = len(self._splits), reason
        self._trail.append(literal)

    def _undo(self, level: int) -> None:
        if len(self._splits) <= level:
            return
        length, self._met = self._splits[level]
        for literal in reversed(self._trail[length : self._propagated]):
            if limit := self._limits[literal]:
                self.simplex.pop(limit)
        for literal in self._trail[length:]:
            self.true[literal], self._last[literal >> 1] = False, literal
            if level and (activity := self._activity[literal >> 1]):
                heappush(self._heap, (-activity, literal >> 1))
        del self._trail[length:], self._splits[level:]
        self._propagated = length

    def _propagate(self) -> Literals | None:
        """Make true each literal that is the last hope of a clause; return a clause that has none.

        A clause watches its first two literals, and is looked at only when one of them turns false.
        """
        true, trail, watching = self.true, self._trail, self._watching
        while self._propagated < len(trail):
            literal = trail[self._propagated]
            if (limit := self._limits[literal]) and (conflict := self._impose(literal, limit)):
                return conflict
            self._propagated += 1
            false = literal ^ 1
            self._work += 2 + (2 * len(watching[false]) + len(self._implied[literal])) // 8
            for other, clause in self._implied[literal]:
                if true[other ^ 1]:
                    return clause
                if not true[other]:
                    self._assign(other, clause)
            if not watching[false]:
                continue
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

    def _impose(self, literal: int, limit: Limit) -> Literals | None:
        """Make the looser limits on a place true, unless one is false, and push this one."""
        place, sign, least = limit
        atoms = {} if self.simplex.implies(limit) else self._atoms[place]
        self._work += 2 + len(atoms) // 8
        for other, lower in atoms.items():
            looser = lower ^ (sign < 0)
            if (other if sign > 0 else 1 - other) < least and not self.true[looser]:
                if self.true[looser ^ 1]:
                    return [looser, literal ^ 1]
                self._assign(looser, [looser, literal ^ 1])
        self.simplex.push(limit, literal)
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

    def _learn(self, conflict: Literals) -> None:
        """Resolve a false clause with reasons until one literal of the last split is left in it.

        Then go back to where the rest of it is false already, and make that literal true.
        """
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
        self._work += 20 + 2 * len(seen)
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

"""A stack of limits on linear forms, and their rational solution, after Dutertre and de Moura."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count
from math import gcd
from typing import NamedTuple

from nddkit.support.budget import spend

#: The coefficient of each place, none of them zero.
Coefficients = dict[int, int]
#: After so many pivots in a row Bland's rule chooses, which cannot cycle.
_GREEDY_PIVOTS = 200


class Limit(NamedTuple):
    """sign·x ≥ least, for the x at a place."""

    place: int
    sign: int
    least: int


class Simplex:
    """A place holds a variable or a form in the variables. A *basic* place x has a row.

    The row says scale·x = Σ a·y over places that are not basic. Those have integer values within
    their limits, and the value kept for x is that sum, so no fraction is ever made. A form without
    limits loses its row when that would need work, and gets it back with its next limit.
    """

    def __init__(self) -> None:
        self.values: list[int] = []
        self._scales: list[int] = []
        self._forms: dict[int, Coefficients] = {}
        self._rows: dict[int, Coefficients] = {}
        self._users: list[set[int]] = []
        self._resting: set[int] = set()
        #: For each sign and place, the tightest `least` and its label.
        self._limits: dict[int, dict[int, tuple[int, int]]] = {1: {}, -1: {}}
        self._replaced: list[tuple[int, int] | None] = []
        self._suspects: set[int] = set()
        self._branches = 0

    def new_place(self, form: Coefficients | None = None) -> int:
        place = len(self.values)
        self.values.append(0)
        self._scales.append(1)
        self._users.append(set())
        if form:
            self._forms[place] = form
            self._resting.add(place)
        return place

    def value(self, variable: int) -> int:
        return self.values[variable] // self._scales[variable]

    def fraction(self, variable: int) -> Fraction:
        return Fraction(self.values[variable], self._scales[variable])

    def implies(self, limit: Limit) -> bool:
        old = self._limits[limit.sign].get(limit.place)
        return old is not None and old[0] >= limit.least

    def push(self, limit: Limit, label: int) -> None:
        """Add a limit that the opposite one on its place allows."""
        x, sign, least = limit
        self._replaced.append(old := self._limits[sign].get(x))
        if old and old[0] >= least:
            return
        self._limits[sign][x] = least, label
        if x in self._resting:
            self._resting.remove(x)
            self._rows[x], self._scales[x], self.values[x] = {}, 1, 0
            for y, a in self._forms[x].items():
                self._add(x, a * self._scales[x], self._rows.get(y, {y: 1}), y)
        if x in self._rows:
            self._suspects.add(x)
        elif sign * self.values[x] < least:
            self._move(x, sign * least)

    def _move(self, x: int, value: int) -> None:
        change, self.values[x] = value - self.values[x], value
        for user in self._users[x]:
            self.values[user] += change * self._rows[user][x]
        self._suspects |= self._users[x]

    def pop(self, limit: Limit) -> None:
        """Take back the limit that was added last."""
        if old := self._replaced.pop():
            self._limits[limit.sign][limit.place] = old
        else:
            del self._limits[limit.sign][limit.place]

    def conflict(self) -> list[int] | None:
        """Meet all limits, or return the labels of some that contradict each other.

        A basic place that breaks a limit changes roles with one in its row that has room to move.
        If none has, the row and their limits add up to a contradiction.
        """
        values, scales, limits = self.values, self._scales, self._limits
        for pivots in count():
            spend(5 + len(self._suspects))
            broken = [
                (x, sign)
                for sign, known in limits.items()
                for x in self._suspects
                if x in known and sign * values[x] < known[x][0] * scales[x]
            ]
            self._suspects = {x for x, _ in broken}
            if not broken:
                break
            x, sign = min(broken)
            stops = {y: limits[-sign if a > 0 else sign].get(y) for y, a in self._rows[x].items()}
            free = [
                y
                for y, stop in stops.items()
                if not stop or stop[0] != values[y] * (-sign if self._rows[x][y] > 0 else sign)
            ]
            if not free:
                return [limits[sign][x][1], *(stop[1] for stop in stops.values() if stop)]
            sparsest = min(free, key=lambda y: len(self._users[y]))
            self._pivot(x, sparsest if pivots < _GREEDY_PIVOTS else min(free), sign)
        return None

    def lower(self, goal: int) -> dict[int, Fraction] | None:
        """From a solution, make a variable least; or return a direction in which it falls forever.

        The first place that can lower it moves until some place meets a limit, by Bland's rule.
        """

        def stops(y: int, way: int, places: Iterable[int]) -> Iterator[tuple[Fraction, int, int]]:
            for x in places:
                a = way * (1 if x == y else self._rows[x][y])
                if limit := self._limits[sign := -1 if a > 0 else 1].get(x):
                    room = sign * self.values[x] - limit[0] * self._scales[x]
                    yield Fraction(room, abs(a)), x, sign

        while True:
            spend(10 + len(row := self._rows.get(goal, {goal: 1})) + 2 * len(self._rows))
            moves = ((y, -1 if row[y] > 0 else 1) for y in sorted(row))
            if not (move := next((m for m in moves if all(x[0] for x in stops(*m, m[:1]))), None)):
                return None
            y, way = move
            if not (stop := min(stops(y, way, [y, *self._users[y]]), default=None)):
                rates = {x: Fraction(self._rows[x][y], self._scales[x]) for x in self._users[y]}
                return {x: way * rate for x, rate in (rates | {y: Fraction(1)}).items()}
            _, x, sign = stop
            if x == y:
                self._move(y, sign * self._limits[sign][y][0])
            else:
                self._pivot(x, y, sign)

    def _pivot(self, x: int, y: int, sign: int) -> None:
        """Put x at its limit of this sign, and solve its row for y."""
        scale, row, old = self._scales[x], self._without_row(x), self.values[y]
        users, self._users[y] = self._users[y], set()
        side = 1 if (a := row.pop(y)) > 0 else -1
        row = {x: side * scale} | {z: -side * b for z, b in row.items()}
        self.values[x], self._scales[x] = sign * self._limits[sign][x][0], 1
        self.values[y] = sum([b * self.values[z] for z, b in row.items()])
        self._rows[y], self._scales[y], work = row, abs(a), 30 + 2 * len(row)
        for z in row:
            self._users[z].add(y)
        for user in users:
            if user in self._forms and not any(user in known for known in self._limits.values()):
                self._without_row(user)
                self._resting.add(user)
                continue
            times = self._rows[user].pop(y)
            self.values[user] -= times * old
            self._add(user, times, row, y)
            scaled = len(self._rows[user]) if abs(a) > 1 else 0
            work += 5 + (len(row) + scaled) // 2
        self._suspects |= users | {y}
        spend(work * (1 + abs(a).bit_length() / 256))

    def _without_row(self, x: int) -> Coefficients:
        for y in (row := self._rows.pop(x)):
            self._users[y].discard(x)
        return row

    def _add(self, x: int, times: int, other: Coefficients, y: int) -> None:
        """Add times·y to the sum in the row of x, where `other` is the row of y."""
        row, users = self._rows[x], self._users
        if (scale := self._scales[y]) > 1:
            row = self._rows[x] = {z: a * scale for z, a in row.items()}
        for z, a in other.items():
            if total := row.get(z, 0) + times * a:
                row[z] = total
                users[z].add(x)
            else:
                del row[z]
                users[z].remove(x)
        self.values[x] = self.values[x] * scale + times * self.values[y]
        self._scales[x] *= scale
        if self._scales[x] > 1 and (common := gcd(self._scales[x], *row.values())) > 1:
            self._rows[x] = {z: a // common for z, a in row.items()}
            self.values[x] //= common
            self._scales[x] //= common

    def branch(self) -> tuple[Coefficients, int] | None:
        """Return a form in the variables whose value is no integer, and that value rounded up.

        Every integer point lies on one side of it. If a divisor of a row's scale and of all its
        moving terms does not divide the rest, the row over it is such a form, and both sides fail
        at once. Otherwise a variable takes turns with the form that Gomory's cut would split.
        """
        values, scales, (low, high) = self.values, self._scales, self._limits.values()
        spend(len(self._rows) / 4)
        if not (odd := [x for x in self._rows if x not in self._forms and values[x] % scales[x]]):
            return None
        self._branches += 1
        for x in odd:
            row = self._rows[x]
            fixed = {y for y in row if y in low and y in high and low[y][0] == -high[y][0]}
            if values[x] % (common := gcd(scales[x], *(row[y] for y in row.keys() - fixed))):
                parts = {x: scales[x] // common} | {
                    y: -row[y] // common for y in row.keys() - fixed
                }
                break
        else:
            x = odd[self._branches // 2 % len(odd)]
            terms = self._rows[x].items() if self._branches % 2 else ()
            parts = {x: 1} | {y: (scales[x] - 2 * a) // (2 * scales[x]) for y, a in terms}
        form: Coefficients = {}
        for y, a in parts.items():
            for z, b in self._forms.get(y, {y: 1}).items():
                form[z] = form.get(z, 0) + a * b
        whole = sum(a * values[y] for y, a in parts.items() if y != x)
        return form, whole + parts[x] * values[x] // scales[x] + 1

"""Reachability by chaining: the closure of each rule of a system is applied in turn.

A *rule* is a convex case of the transition relation. Most rules leave most of the state alone, so
the closure of one has few tracks, however many the system has.
"""

from __future__ import annotations

from collections.abc import Callable

from nddkit.errors import LimitExceeded
from nddkit.polyhedra.system import System
from nddkit.sets import alignment, cases, combine, relations
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue, of_automaton, of_cases
from nddkit.support.budget import ONE_ROUND, spend
from nddkit.support.space import Names, interleaved, plain_space
from nddkit.support.turns import Unsuited


class Chaining:
    """The states `reached` so far are over the slots "in".

    `close` gives the reflexive and transitive closure of a loop, or raises `LimitExceeded`.
    """

    def __init__(self, start: SetValue, loop: Pairs, close: Callable[[Pairs], Pairs]) -> None:
        self.reached, self.rounds = start, 0
        self._loop, self._close = loop, close
        self._closures: dict[System, SetValue] = {}
        self._next = self._idle = 0

    def advance(self) -> bool:
        """Apply the next rule. Return False once each rule in a row has added nothing."""
        spend(ONE_ROUND)
        if len(rules := self._loop.value.find_cases()) < 2:
            raise Unsuited
        if (rule := rules[self._next]) not in self._closures:
            self._closures[rule] = self._closure(rule)
        after = self._image(self._closures[rule]).build()
        self._idle = self._idle + 1 if after == self.reached.build() else 1
        self.reached = of_automaton(self.reached.space, after)
        self._next = (self._next + 1) % len(rules)
        if not self._next:
            self.rounds += 1
        return self._idle < len(rules)

    def _closure(self, rule: System) -> SetValue:
        """Return the closure of a rule, over the places that it touches."""
        loop, base = self._loop, self._loop.value.base
        places = [at for at in range(len(loop.ins)) if not _leaves_alone(rule, loop, at)]
        ins, outs = (tuple(side[at] for at in places) for side in (loop.ins, loop.outs))
        names = interleaved(ins, outs)
        whole = of_cases(plain_space(loop.value.names), (rule,), base)
        local = relations.between(combine.project(whole, names, cases.Prefer.CASES), ins, outs)
        try:
            return alignment.renamed(self._close(relations.unlabelled(local)).value, names)
        except LimitExceeded as error:
            if error.resource != "size":
                raise
            raise Unsuited from None

    def _image(self, closure: SetValue) -> SetValue:
        places = zip(self._loop.ins, self._loop.outs, strict=True)
        moved = {x: y for x, y in places if x in closure.names}
        order: Names = ()
        for name in self.reached.names:
            order += (name, moved[name]) if name in moved else (name,)
        both = combine.intersection(combine.over(self.reached, order), closure)
        return combine.exists(both, tuple(moved))


def _leaves_alone(rule: System, loop: Pairs, place: int) -> bool:
    """Return whether all that a rule says of a place is that it keeps its value."""
    columns = [1 + rule.hidden + loop.value.names.index(x[place]) for x in (loop.ins, loop.outs)]
    rows = [row for row in (*rule.inequalities, *rule.equalities) if any(row[c] for c in columns)]
    if len(rows) != 1 or rows[0] not in rule.equalities:
        return False
    (row,) = rows
    return sum(map(bool, row)) == 2 and row[columns[0]] == -row[columns[1]]

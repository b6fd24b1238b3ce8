"""Exact forward search that learns shortcuts through loops from its own runs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from nddkit.engine.automaton import Operation
from nddkit.loops import moves
from nddkit.loops.moves import Move
from nddkit.polyhedra.linear import Vector, combination
from nddkit.sets import alignment, combine, members, relations
from nddkit.sets.combine import exists, intersection, over
from nddkit.sets.maps import fixed
from nddkit.sets.relations import Pairs, settled
from nddkit.sets.value import SetValue
from nddkit.support.budget import ONE_ROUND, explain, spend, trial
from nddkit.support.sizes import CHEAP_STATES
from nddkit.support.space import Names, interleaved, slots

#: The moves of a run that are searched for a cycle, and the longest cycle: more as rounds go by.
_WINDOW, _LONGEST_WINDOW = 6, 16
#: A cycle is worth a shortcut if it can be taken this many times in a row towards new states.
_REPEATS = 3
#: For this many rounds, states with no small automaton may stay a formula.
_PATIENCE = 3
#: The rounds after which the closure of a step is guessed: how, and for how many steps at a time.
_GUESSES = {
    2: (moves.sums_of_steps, 1),
    **{rounds: (moves.linear_powers, n) for rounds, n in {3: 1, 5: 2, 7: 3, 9: 4, 11: 6}.items()},
}
_RECENT = 64
#: A shortcut may build automata this many times as large as those of all that is reached.
_GROWTH = 8

NamedState = dict[str, int]


class Gain(NamedTuple):
    """A move, from the states `start`, reached the states `new` for the first time."""

    move: Move
    start: SetValue
    new: SetValue


class Exploration:
    """`reached` holds only reachable states, and all of them once `advance` returns False.

    States are over `parameters`, and then `origins` interleaved with the slots "in". No move
    changes or reads the origins: a closure keeps there where each run began. With `traced`, every
    state can be followed back to an initial one, so no shortcut is merely guessed and proved.
    `volume` adds up the sizes of the automata that the moves were applied to.
    """

    def __init__(
        self,
        initial: Mapping[str, SetValue],
        steps: Sequence[Move],
        parameters: Names = (),
        origins: Names = (),
        traced: bool = False,
    ) -> None:
        self.reached, self.rounds, self.volume = dict(initial), 0, 0
        self._steps, self._traced = steps, traced
        self._parameters, self._origins = parameters, origins
        self._shortcuts: dict[Move, int] = {}
        self.gains: list[Gain] = []
        self._applied: dict[Move, SetValue] = {}
        self._cycles: dict[tuple[Move, ...], Pairs | None] = {}
        self._tried: set[tuple[tuple[Move, ...], Vector]] = set()
        self._lesson = 0

    def advance(self) -> bool:
        """Take every step and every shortcut, and then look for new shortcuts.

        A shortcut only saves time, so one that grows too large rests until twice as many rounds
        have passed. While nothing is learnt, lessons become rarer too.
        """
        gains = list(filter(None, map(self._take, self._steps)))
        if not gains:
            return False
        self.rounds += 1
        for shortcut in self._shortcuts:
            self._try(shortcut)
        if not self._guess() and self.rounds >= self._lesson:
            turn = self.rounds % len(gains)
            learnt = [self._learn(gain) for gain in (gains[turn:] + gains[:turn])[:2]]
            self._lesson = self.rounds + (1 if any(learnt) else self.rounds // 8)
        if not self._traced:
            del self.gains[:-_RECENT]
        return True

    def _try(self, shortcut: Move) -> None:
        if self.rounds >= self._shortcuts[shortcut]:
            with trial(self._allowance()):
                self._take(shortcut)
                return
            self._shortcuts[shortcut] = 2 * self.rounds

    def _adopt(self, shortcut: Move) -> None:
        """A closure holds the shortcut's own pairs, which is often all that it lacked."""
        self._shortcuts[shortcut] = 0
        if self._origins:
            reached = self.reached[shortcut.target]
            pairs = alignment.renamed(shortcut.pairs.value, reached.names)
            both = combine.combined(Operation.OR, reached, pairs)
            self.reached[shortcut.target] = self._built(both)
        else:
            self._try(shortcut)

    @property
    def _size(self) -> int:
        """The states of the automata of all that is reached."""
        return sum(
            built.size for x in self.reached.values() if (built := x.try_small()) is not None
        )

    def _allowance(self) -> int:
        return max(CHEAP_STATES * min(1 + self.rounds, 10), _GROWTH * self._size)

    def _built(self, states: SetValue) -> SetValue:
        """Equal tables are what shows a fixed point cheaply, round after round."""
        if states.try_build(CHEAP_STATES) is None and self.rounds >= _PATIENCE:
            states.build()
        return states

    def image(self, pairs: Pairs, states: SetValue) -> SetValue:
        """Return the states to which some pairs lead."""
        order = self._parameters + interleaved(self._origins, pairs.ins, pairs.outs)
        both = (over(states, order), pairs.value) if self._origins else (pairs.value, states)
        ends = exists(intersection(*both), pairs.ins)
        names = zip(pairs.outs, slots("in", len(pairs.outs)), strict=True)
        return alignment.replaced(ends, dict(names))

    def _take(self, move: Move) -> Gain | None:
        spend(ONE_ROUND)
        start, old = self.reached[move.source], self.reached[move.target]
        if self._applied.get(move) is start:
            return None
        if move.source == move.target:
            after = self.image(move.or_stay, start)
        else:
            after = combine.combined(Operation.OR, old, self.image(move.pairs, start))
        new = self._built(combine.combined(Operation.MINUS, self._built(after), old))
        is_new = members.is_inhabited(new)
        self._applied[move] = start
        self.volume += self._size
        if not is_new:
            return None
        self.reached[move.target] = after
        self.gains.append(Gain(move, start, new))
        return self.gains[-1]

    def history(
        self, location: str, point: NamedState
    ) -> Iterator[tuple[Move, NamedState, NamedState]]:
        """Yield the moves of a run to a reached state, the last one first, each with its ends."""
        for move, start, new in self.gains[::-1]:
            if move.target == location and members.contains(new, [point[x] for x in new.names]):
                carried = {x: point[x] for x in self._parameters + self._origins}
                ends = zip(move.pairs.outs, state_of(point, len(move.pairs.outs)), strict=True)
                sources = fixed(move.pairs.value, carried | dict(ends))
                before = carried | some_point(intersection(sources, fixed(start, carried)))
                yield move, before, point
                location, point = move.source, before

    def _learn(self, gain: Gain) -> bool:
        """Look along a run to a new state for a cycle that repeats, the shortest first."""
        length = min(_WINDOW + self.rounds // 2, _LONGEST_WINDOW)
        back = self.history(gain.move.target, some_point(gain.new))
        run = list(islice(back, length))[::-1]
        for size in range(1, len(run) + 1):
            for first in range(len(run) - size, -1, -1):
                cycle = tuple(move for move, _, _ in run[first : first + size])
                recurs = first > 0 and run[first - 1][0] is cycle[-1]
                is_loop = cycle[0].source == cycle[-1].target
                if is_loop and (recurs if size > 1 else not cycle[0].cycle):
                    arity = len(cycle[0].pairs.ins)
                    start, end = run[first][1], run[first + size - 1][2]
                    difference = combination(1, state_of(end, arity), -1, state_of(start, arity))
                    if any(difference) and self._accelerate(cycle, difference):
                        return True
        return False

    def _accelerate(self, cycle: tuple[Move, ...], difference: Vector) -> bool:
        if (cycle, difference) in self._tried or (pairs := self.composed(cycle)) is None:
            return False
        location, found = cycle[0].source, None
        with trial(self._allowance()):
            lasting = guard = moves.movers(pairs, difference)
            for _ in range(1, _REPEATS):
                lasting = self._built(intersection(guard, moves.ahead(lasting, difference, 1)))
            if members.is_inhabited(lasting):
                reached = self.reached[location]
                covered = moves.ahead(reached, difference, _REPEATS)
                if members.is_subset(intersection(reached, lasting), covered):
                    return False
                found = moves.repeated(pairs, guard, difference)
        self._tried.add((cycle, difference))
        if found:
            explain(lambda: f"a cycle of {len(cycle)} moves adds {difference} again and again")
            self._adopt(Move(location, location, found, cycle, difference))
        return bool(found)

    def composed(self, cycle: tuple[Move, ...]) -> Pairs | None:
        """Return the pairs that some moves join when taken in order, unless those are costly."""
        if len(cycle) == 1:
            return cycle[0].pairs
        if cycle not in self._cycles:
            found = None
            if (first := self.composed(cycle[:-1])) is not None:
                with trial(CHEAP_STATES):
                    found = settled(relations.composed(first, cycle[-1].pairs))
            self._cycles[cycle] = found if found and found.value.try_small() is not None else None
        return self._cycles[cycle]

    def _guess(self) -> bool:
        if self._traced or self.rounds not in _GUESSES:
            return False
        guess, period = _GUESSES[self.rounds]
        known = len(self._shortcuts)
        for move in self._steps:
            found = None
            if move.source == move.target and (pairs := self.composed((move,) * period)):
                with trial(CHEAP_STATES):
                    found = guess(pairs)
            if found:
                explain(lambda: f"{guess.__name__} holds for {period} steps at a time")
                self._adopt(Move(move.source, move.target, found, (move,)))
        return len(self._shortcuts) > known


def state_of(point: NamedState, arity: int) -> Vector:
    return tuple(point[x] for x in slots("in", arity))


def some_point(value: SetValue) -> NamedState:
    """Return a member, with the fewest digits, of a set that has one."""
    value.try_build(CHEAP_STATES)
    member = members.sample(value)
    assert member is not None
    return dict(zip(value.names, member, strict=True))

"""From a counterexample of the shrunk program to a trace through the user's own clauses."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import chain

from nddkit.errors import LimitExceeded
from nddkit.horn import traces
from nddkit.horn.acceleration import Acceleration, Leg
from nddkit.horn.traces import Claims, Fact, Item, Repeat
from nddkit.logic import compiler
from nddkit.logic import formula as f
from nddkit.logic.linear import Variable, by_serial
from nddkit.logic.readers.horn import Script
from nddkit.loops.moves import Move
from nddkit.loops.program import Program, Reason, State, Transition, Variables, fixing, renaming
from nddkit.plan import deciding
from nddkit.polyhedra.linear import Vector, combination, pivot
from nddkit.support.budget import ONE_ROUND, spend
from nddkit.support.trampoline import postorder

#: The rounds of a loop that are written out when its dropped arguments do not grow evenly.
_MAX_UNEVEN = 20_000
_FALSE: State = (None, ())


class Replay:
    """Gives back the facts of inlined predicates, and the values of dropped arguments.

    Dropped arguments never decide whether a clause applies, so a run can be replayed forwards.
    """

    def __init__(self, script: Script, whole: Program, kept: dict[str, list[int]]) -> None:
        self._script, self._whole, self._kept = script, whole, kept

    def derivation(self, reason: Reason) -> list[Item]:
        """Return the facts from which false follows, each once."""
        facts: list[Fact] = []
        places: dict[State, int] = {}
        reason = cache(reason)
        for state in postorder([_FALSE], lambda each: reason(each)[1]):
            step, premises = reason(state)
            given = [(facts[places[x]], places[x] - len(facts)) for x in premises]
            facts += self._facts(step, given, state[1])
            places[state] = len(facts) - 1
        return list(facts)

    def run(
        self, search: Acceleration, legs: Sequence[Leg], before: Fact | None = None
    ) -> list[Item]:
        items: list[Item] = []
        for move, end in legs:
            if isinstance(move, Transition):
                items += self._facts(move, [(before, -1)] if before else [], end)
            else:
                assert before is not None
                items += self._rounds(search, move, before, end)
                traces.absorb_earlier_rounds(items)
            before = traces.last_fact(items)
        return items

    def _rounds(
        self, search: Acceleration, shortcut: Move, before: Fact, end: Vector
    ) -> list[Item]:
        """Replay rounds until two in a row show how all the others go.

        The first round is left out of that, since it may overwrite what came from outside the loop.
        """
        difference = shortcut.difference
        start = tuple(before.arguments[i] for i in self._kept[shortcut.source])
        total = (end[at := pivot(difference)] - start[at]) // difference[at]
        rounds: list[list[Item]] = []
        ends = [before]
        while (done := len(rounds)) < total:
            is_due = done > 2 and (done - 1).bit_count() == 1
            body = traces.extrapolated(*rounds[-2:]) if is_due else None
            if body and self._holds(loop := Repeat((total - done + 2,), body), ends[-3]):
                return [*chain(*rounds[:-2]), loop]
            if done == _MAX_UNEVEN:
                raise LimitExceeded(
                    f"a counterexample has a loop of {total:,} rounds that cannot be folded, "
                    "as some argument does not grow evenly"
                )
            start, previous = combination(1, start, 1, difference), start
            rounds.append(self.run(search, search.one_round(shortcut, previous, start), ends[-1]))
            ends.append(traces.last_fact(rounds[-1]))
        return list(chain(*rounds))

    def _holds(self, loop: Repeat, before: Fact) -> bool:
        claims = Claims(self._script)
        claims.add([loop], before, [])
        return not any(deciding.satisfiable(compiler.problem(t), 2) for t in claims.impossible)

    def _facts(
        self, step: Transition, premises: list[tuple[Fact, int]], point: Vector
    ) -> list[Fact]:
        """Return the facts for one transition. Each premise has its place, the first new one 0."""
        spend(ONE_ROUND)
        values: dict[Variable, int] = {}
        stack: list[tuple[int, Variables]] = []
        made: list[tuple[int, Variables, tuple[int, ...]]] = []
        parts, given = [], iter(premises)
        for index in step.origin:
            if index is None:
                premise, place = next(given)
                stack.append((place, tuple(Variable("given") for _ in premise.arguments)))
                values.update(zip(stack[-1][1], map(int, premise.arguments), strict=True))
                continue
            clause = self._whole.transitions[index]
            used = [stack.pop() for _ in clause.sources][::-1]
            outs = tuple(Variable(v.name) for v in clause.outs)
            new = chain(*(variables for _, variables in used), outs)
            parts.append(renaming(chain(*clause.ins, clause.outs), new)(clause.formula))
            stack.append((len(made), outs))
            made.append((index, outs, tuple(place - len(made) for place, _ in used)))
        if step.target is not None:
            values.update(zip((outs[i] for i in self._kept[step.target]), point, strict=True))
        rest = fixing(values)(f.conjunction(parts))
        free = sorted(rest.free, key=by_serial)
        values.update(zip(free, deciding.solution(rest, free, 2), strict=True))
        facts = []
        for index, outs, reasons in made:
            line, _, target, _ = self._script.clauses[index]
            sorts = zip(
                outs, () if target is None else self._script.predicates[target], strict=True
            )
            point = tuple((bool if is_flag else int)(values.get(v, 0)) for v, is_flag in sorts)
            facts.append(Fact(line, target, point, index, (), () if reasons == (-1,) else reasons))
        return facts

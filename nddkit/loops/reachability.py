"""Reachable states, the closure and inductive invariants of a transition relation."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError, LimitExceeded, brief
from nddkit.logic import term
from nddkit.logic.cases import number_of_cases
from nddkit.logic.formula import member
from nddkit.logic.linear import Variable, of
from nddkit.loops.exploration import Exploration
from nddkit.loops.images import ExactImages
from nddkit.loops.moves import Move, counted, from_zero
from nddkit.loops.program import Program, Transition
from nddkit.loops.rules import Chaining
from nddkit.loops.widening import Widening
from nddkit.plan import costs
from nddkit.sets import alignment, combine, relations, sorting
from nddkit.sets.alignment import as_integers
from nddkit.sets.combine import graph
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.budget import seconds_left, step
from nddkit.support.sorts import Sorts
from nddkit.support.space import Names, Space, check_fit, interleaved, listing, slots
from nddkit.support.turns import Route, Unsuited, answer

MAX_ROUNDS = 5_000
#: Without a time limit, a closure is given up after applying moves to this many states in all.
_CLOSURE_VOLUME = 500_000


def _placed(value: SetValue, names: Names, role: str) -> SetValue:
    return alignment.renamed(combine.over(value, names), slots(role, len(names)))


class _Loop(NamedTuple):
    """An initial set and the steps from it, over tuples with these `names`.

    Both are without sorts, since a shortcut must know that a guard fails outside their ranges.
    `space` is that of a result, with the sorts that it has if its values allow. No run leaves the
    ranges of the sorts that are `kept`.
    """

    initial: SetValue
    pairs: SetValue
    names: Names
    space: Space
    kept: Sorts

    def result(self, states: SetValue) -> SetValue:
        states = alignment.in_space(states, self.space.with_sorts({}))
        return sorting.adopting(sorting.narrowed(states, self.kept), self.space.sorts)


def _prepared(initial: SetValue, r: Pairs) -> _Loop:
    """The steps also carry the set's other variables and the parameters along.

    The set's unnamed coordinates get the names that the relation has for them.
    """
    check_fit(r.space.inputs, r.space.results)
    moving = initial.space.standing_for(r.space.inputs, r.space)
    if clash := set(moving) & set(r.space.parameters):
        raise InputError(f"{listing(sorted(clash))} is both a parameter and part of the state")
    old = tuple(dict.fromkeys(moving + initial.names + r.space.parameters))
    names = Space(old).named_after(r.space.inputs)
    ins, outs = slots("in", len(old)), slots("out", len(old))
    pairs, _ = alignment.in_one_base(as_integers(r.value), initial)
    pairs = alignment.replaced(
        pairs, dict(zip(old[len(moving) :], ins[len(moving) :], strict=True))
    )
    frame = {outs[at]: term.variable(ins[at]) for at in range(len(moving), len(old))}
    initial = alignment.replaced(initial, dict(zip(old, names, strict=True)))
    order, parameters = dict.fromkeys(initial.names + names), initial.space.parameters
    after = r.value.space.renamed(r.placed(r.ins, names[: len(moving)])[1])
    sorts = {**initial.space.sorts, **after.sorts}
    space = Space(order, parameters + r.space.parameters, sorts, initial.space.tuples)
    initial = sorting.adopting(sorting.including(initial, space.over(space.sorts)), sorts)
    kept = {x: sort for x, sort in initial.space.sorts.items() if after.sort_of(x) == sort}
    kept |= {x: sort for x, sort in initial.space.sorts.items() if x not in names[: len(moving)]}
    pairs = graph(pairs, frame, interleaved(ins, outs))
    return _Loop(as_integers(initial), pairs, names, space, kept)


def reachable(initial: SetValue, transition: Pairs, within: int | None) -> SetValue:
    initial, pairs, names, space, _ = system = _prepared(initial, transition)
    start = _placed(alignment.in_base(initial, pairs.base), names, "in")
    if within is None:
        loop = relations.unlabelled(relations.over_slots(pairs, names, names))
        reached = _closed(start, loop, (), math.inf, "give `within`, or use")
    else:
        reached = _iterated(start, pairs, range(within))[0]
    return system.result(combine.over(alignment.renamed(reached, names), space.names))


def _iterated(start: SetValue, pairs: SetValue, rounds: Iterable[int]) -> tuple[SetValue, bool]:
    """Return what plain steps reach, and whether that is all.

    Each round builds its automaton, since equal tables are what shows a fixed point.
    """
    reached, ins = start, start.names
    pairs.try_build()
    for done in rounds:
        with step(f"computing the states reached in {done + 1:,} steps"):
            before = reached.build()
            ends = combine.exists(combine.intersection(pairs, reached), ins)
            after = combine.combined(Operation.OR, start, alignment.renamed(ends, ins))
            if after.build() == before:
                return reached, True
        reached = after
    return reached, False


def _closed(start: SetValue, loop: Pairs, origins: Names, volume: float, advice: str) -> SetValue:
    """Return all that a loop reaches, unless that takes too many rounds or too many states."""
    search = Exploration({"": start}, [Move("", "", loop)], loop.space.parameters, origins)
    chain = Chaining(start, loop, lambda rule: closure(rule, True))
    way_out = f"{advice} inductive_invariant for a set that holds all that is reached"

    def rounds() -> int:
        return max(search.rounds, chain.rounds)

    def doing() -> str:
        return f"accelerating, in round {rounds() + 1:,}"

    def is_hopeful() -> bool:
        return rounds() < MAX_ROUNDS and search.volume <= volume

    def by_acceleration() -> SetValue:
        relations.settled(loop)
        while is_hopeful():
            if not search.advance():
                return search.reached[""]
        raise Unsuited

    def by_chaining() -> SetValue:
        while is_hopeful():
            if not chain.advance():
                return chain.reached
        raise Unsuited

    def by_iteration() -> SetValue:
        each = takewhile(lambda _: is_hopeful(), range(MAX_ROUNDS))
        reached, is_closed = _iterated(start, loop.value, each)
        if not is_closed:
            raise Unsuited
        return reached

    routes = [Route("acceleration", by_acceleration, costs.accelerating(len(loop.ins)))]
    if not origins:
        routes.append(Route("iteration", by_iteration, costs.ITERATING, share=1 / 4))
    if not origins and loop.value.formula:
        rules = number_of_cases(loop.value.problem.normal_form)
        routes.append(Route("chaining", by_chaining, costs.CLOSING_A_RULE * rules, share=1 / 4))
    try:
        with step(doing):
            return answer("closing a loop", routes)
    except LimitExceeded as error:
        error.step, error.advice = doing(), way_out
        raise
    except Unsuited:
        cause = f"new states still appear after {rounds():,} rounds"
        raise LimitExceeded(f"{cause}; {way_out}") from None


def closure(r: Pairs, reflexive: bool) -> Pairs:
    """Return the transitive closure: what is reached from the pairs of r, keeping their inputs."""
    relations.check_loop(r)
    origins, pairs = slots("origin", len(r.ins)), as_integers(r.value)
    forth = dict(zip(r.ins + r.outs, origins + r.ins, strict=True))
    start, loop = alignment.replaced(pairs, forth), relations.unlabelled(r._replace(value=pairs))
    volume = _CLOSURE_VOLUME if seconds_left() == math.inf else math.inf
    reached = _closed(start, loop, origins, volume, "use")
    found = sorting.labelled(alignment.renamed(reached, r.value.names), r.value.space.sorts)
    if reflexive:
        found = combine.combined(Operation.OR, found, relations.identity(r).value)
    return r._replace(value=found)


def powers(r: Pairs, name: str) -> Pairs:
    """Return r taken k ≥ 1 times, for a new parameter k: the closure of r with a counter."""
    relations.check_loop(r)
    if name in r.space.names:
        raise InputError(f"the relation has a variable {brief(name)} already; choose another name")
    closed = from_zero(closure(counted(r), False))
    return r.holding(alignment.replaced(closed.value, {closed.outs[-1]: name}))


def inductive_invariant(initial: SetValue, transition: Pairs, safe: SetValue | None) -> SetValue:
    initial, pairs, names, space, sorts = system = _prepared(initial, transition)
    program = Program(pairs.base, {"": tuple(map(Variable, names))})

    def add(sources: tuple[str, ...], target: str | None, value: SetValue) -> None:
        """The transition is the set's automaton, and its guards are those of the set's formula."""
        value = alignment.in_base(value, pairs.base)
        variables = value.problem.variables
        ins = tuple(tuple(variables[x] for x in slots("in", len(names))) for _ in sources)
        outs = () if target is None else tuple(variables[x] for x in slots("out", len(names)))
        accepted = member(value.build(), tuple(map(of, variables.values())))
        program.transitions.append(Transition(sources, target, accepted, ins, outs, pairs.base))
        program.note_guards(program.transitions[-1], value.problem.normal_form)

    add((), "", _placed(initial, names, "out"))
    add(("",), "", pairs)
    if safe is not None:
        own = Space(names, sorts=safe.space.sorts).beside(safe.space)[2]
        if not set(own) <= set(names):
            raise InputError(
                f"the safe set is over {listing(own)}, and the states over {listing(names)}"
            )
        unsafe = combine.complement(as_integers(alignment.renamed(safe, own)))
        add(("",), None, _placed(as_integers(sorting.narrowed(unsafe, sorts)), names, "in"))
    search = Widening(ExactImages(program))
    with suppress(Unsuited):
        search.invariant = search.proof()
    cubes = (term.constraints(names, *cube.constraints) for cube in search.invariant[""])
    return system.result(defined_by(term.Op.OR(*cubes), space.names, pairs.base))

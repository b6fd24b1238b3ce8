"""Making a program small: compilers emit thirty predicates of ten arguments for two short loops."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind
from nddkit.logic.linear import Variable, derived_in
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.loops.program import Program, Transition, Variables, renaming
from nddkit.support.budget import ONE_ROUND, spend, step
from nddkit.support.trampoline import run

#: A location is inlined if that leaves at most this many more transitions than it had.
_MORE_TRANSITIONS = 8
_MAX_SOURCES = 3


class Shrunk(NamedTuple):
    """`sliced` has only the arguments `kept` of each location; `small` also has fewer locations.

    A bad state is reachable in either if and only if one is in the whole program.
    """

    kept: dict[str, list[int]]
    sliced: Program
    small: Program
    has_queries: bool


def shrunk(program: Program) -> Shrunk:
    """A program without bad states is there for its invariants, and keeps every argument."""
    with step("shrinking the clauses"):
        steps = [replace(each, formula=simplified(each.formula)) for each in program.transitions]
        steps = [each for each in steps if each.formula is not f.FALSE]
        kept = {name: list(range(len(variables))) for name, variables in program.locations.items()}
        if has_queries := bool(program.into(None)):
            kept, steps = _sliced(replace(program, transitions=steps))
        locations = {name: _some(program.locations[name], kept[name]) for name in kept}
        sliced = Program(program.base, locations, steps, program.guards)
        small = _inlined(sliced)
        for each in small.transitions:
            small.note_guards(each)
        small.carry_guards()
    return Shrunk(kept, sliced, small, has_queries)


def simplified(formula: Formula) -> Formula:
    return run(Simplifier().whole(formula))


def _some(variables: Variables, positions: list[int]) -> Variables:
    return tuple(variables[i] for i in positions)


def _hidden(formula: Formula, dropped: set[Variable]) -> Formula:
    """Return ∃ dropped. formula. Most are just assigned, and their equations simply go."""
    parts = f.conjuncts(formula)
    uses = Counter(v for part in parts for v in part.free & dropped)

    def assigns(part: Formula) -> bool:
        if not isinstance(part, Atom) or part.kind is not Kind.EQUAL or derived_in([part.linear]):
            return False
        return any(uses[v] == 1 == abs(part.linear.coefficient(v)) for v in part.free & dropped)

    rest = f.conjunction(part for part in parts if not assigns(part))
    return rest if rest.free.isdisjoint(dropped) else simplified(f.exists(dropped, rest))


def _sliced(program: Program) -> tuple[dict[str, list[int]], list[Transition]]:
    """Keep an argument only if a transition reads it, once its own needless results are hidden.

    What is dropped then affects neither whether a transition can be taken nor what is kept.
    """
    needed: dict[str | None, set[int]] = {name: set() for name in (None, *program.locations)}
    rank = {name: place for place, name in enumerate([*program.in_order(), None])}
    formulas, waiting = {}, set(needed)
    while waiting:
        waiting.remove(target := max(waiting, key=rank.__getitem__))
        for each in program.into(target):
            spend(ONE_ROUND)
            dropped = {v for i, v in enumerate(each.outs) if i not in needed[target]}
            formulas[each] = formula = _hidden(each.formula, dropped)
            for source, variables in zip(each.sources, each.ins, strict=True):
                read = {i for i, v in enumerate(variables) if v in formula.free}
                if not read <= needed[source]:
                    needed[source] |= read
                    waiting.add(source)
    kept = {name: sorted(needed[name]) for name in program.locations}
    return kept, [
        replace(
            each,
            formula=formulas[each],
            ins=tuple(_some(v, kept[x]) for x, v in zip(each.sources, each.ins, strict=True)),
            outs=_some(each.outs, sorted(needed[each.target])),
        )
        for each in program.transitions
    ]


def _inlined(program: Program) -> Program:
    """Replace each location that is not the head of a loop by the transitions that lead to it."""
    order, after = program.in_order(), program.successors()
    rank = {name: place for place, name in enumerate(order)}
    heads = {b for a in order for b in after[a] if rank[b] <= rank[a]}
    steps, locations = program.transitions, dict(program.locations)
    for name in (name for name in order if name not in heads):
        producers = [each for each in steps if each.target == name]
        consumers = [each for each in steps if name in each.sources]
        count = sum(len(producers) ** each.sources.count(name) for each in consumers)
        extra = max((len(each.sources) - 1 for each in producers), default=0)
        widths = (len(each.sources) + extra * each.sources.count(name) for each in consumers)
        if count <= len(producers) + len(consumers) + _MORE_TRANSITIONS and (
            extra <= 0 or max(widths, default=0) <= _MAX_SOURCES
        ):
            others = (each for each in steps if each.target != name)
            steps = [new for each in others for new in _resolved(each, name, producers)]
            del locations[name]
    return Program(program.base, locations, steps, program.guards)


def _resolved(consumer: Transition, name: str, producers: list[Transition]) -> list[Transition]:
    found = [consumer]
    for _ in range(consumer.sources.count(name)):
        every = (_composed(first, then) for then in found for first in producers)
        found = [each for each in every if each.formula is not f.FALSE]
    return found


def _copies(variables: Variables) -> Variables:
    return tuple(Variable(v.name) for v in variables)


def _composed(first: Transition, then: Transition) -> Transition:
    """Return the transition in which `first` supplies the first source of `then` that it can."""
    spend(ONE_ROUND)
    place = then.sources.index(first.target)
    middle, ins = _copies(first.outs), tuple(map(_copies, first.ins))
    before = renaming(chain(*first.ins, first.outs), chain(*ins, middle))(first.formula)
    both = f.conjunction([before, renaming(then.ins[place], middle)(then.formula)])
    hole = [at for at, clause in enumerate(then.origin) if clause is None][place]
    return replace(
        then,
        sources=then.sources[:place] + first.sources + then.sources[place + 1 :],
        formula=simplified(f.exists(middle, both)),
        ins=then.ins[:place] + ins + then.ins[place + 1 :],
        origin=then.origin[:hole] + first.origin + then.origin[hole + 1 :],
    )

"""Traces through Horn clauses, with their repetitions folded, and what makes one a proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nddkit.formats.linear import smt_sum, smt_symbol
from nddkit.logic import term
from nddkit.logic.readers.horn import Script
from nddkit.logic.term import Op, Projected, Term
from nddkit.polyhedra.linear import Vector, combination
from nddkit.support.budget import charged
from nddkit.support.space import slots

#: So many steps without a repetition are checked as one formula.
_BATCH = 50


class Fact(NamedTuple):
    """What a clause derives; the last fact of a trace, false, has no predicate.

    Inside repetitions, the arguments grow by one of the `strides` with each round of each, the
    outermost first. A fact follows from the one before it, or else from its `premises`. Those count
    back from it, -1 being the fact before, until `numbered` gives them places from 1.
    """

    line: int
    predicate: str | None
    arguments: Vector
    clause: int
    strides: tuple[Vector, ...] = ()
    premises: tuple[int, ...] = ()

    def __str__(self) -> str:
        words = ["false" if self.predicate is None else smt_symbol(self.predicate)]
        words += map(_affine_text, zip(self.arguments, *self.strides, strict=True))
        reasons = f", from {' and '.join(map(str, self.premises))}" if self.premises else ""
        text = f"({' '.join(words)})" if self.arguments else words[0]
        return f"{text} ; line {self.line}{reasons}"


class Repeat(NamedTuple):
    """A body that is taken at least once.

    `times` is a constant, followed by its growth with each round of the repetitions around it.
    """

    times: Vector
    body: tuple[Item, ...]

    def __str__(self) -> str:
        lines = "".join(f"  {line}\n" for item in self.body for line in str(item).split("\n"))
        return f"(repeat k{len(self.times) - 1} {_affine_text(self.times)}\n{lines})"


Item = Fact | Repeat


def _rows(fact: Fact) -> list[Vector]:
    """Return each argument as an affine function of the indices."""
    return list(zip(map(int, fact.arguments), *fact.strides, strict=True))


def _affine_text(row: Vector) -> str:
    return smt_sum(row[1:], [f"k{i}" for i in range(len(row) - 1)], row[0])


def as_dictionary(item: Item) -> dict[str, object]:
    """Return the object that stands for a fact or a repetition in JSON."""
    if isinstance(item, Repeat):
        return {"repeat": item.times, "body": list(map(as_dictionary, item.body))}
    extra = {key: value for key in ("strides", "premises") if (value := getattr(item, key))}
    return {"line": item.line, "predicate": item.predicate, "arguments": item.arguments, **extra}


def extrapolated(first: Sequence[Item], second: Sequence[Item]) -> tuple[Item, ...] | None:
    """Return the body whose rounds 0 and 1 these are, if they have one shape."""
    body: list[Item] = []
    for a, b in zip(first, second, strict=False):
        if isinstance(a, Fact) and isinstance(b, Fact):
            if a._replace(arguments=b.arguments) == b:
                stride = combination(1, b.arguments, -1, a.arguments)
                body.append(a._replace(strides=(stride, *a.strides)))
        elif isinstance(a, Repeat) and isinstance(b, Repeat):
            inner = extrapolated(a.body, b.body)
            if inner and a.times[1:] == b.times[1:]:
                body.append(Repeat((a.times[0], b.times[0] - a.times[0], *a.times[1:]), inner))
    return tuple(body) if len(body) == len(first) == len(second) else None


def in_round(body: Sequence[Item], index: int, depth: int = 0) -> list[Item]:
    """Return one round of the body of a repetition that lies inside `depth` others."""
    items: list[Item] = []
    for item in body:
        if isinstance(item, Fact):
            strides = list(item.strides)
            arguments = _moved(item.arguments, index, strides.pop(depth))
            items.append(item._replace(arguments=arguments, strides=tuple(strides)))
        else:
            constant, *growth = item.times
            constant += index * growth.pop(depth)
            items.append(Repeat((constant, *growth), tuple(in_round(item.body, index, depth))))
    return items


def absorb_earlier_rounds(items: list[Item]) -> None:
    """Let a repetition at the end of some items begin as early as they allow."""
    while isinstance(loop := items[-1], Repeat):
        earlier = in_round(loop.body, -1)
        if items[-1 - len(earlier) : -1] != earlier:
            return
        body = extrapolated(earlier, in_round(loop.body, 0))
        assert body is not None
        items[-1 - len(earlier) :] = [Repeat((loop.times[0] + 1,), body)]


def _moved(values: Vector, times: int, stride: Vector) -> Vector:
    """A Boolean never moves, and stays a Boolean."""
    return tuple(x + times * d if d else x for x, d in zip(values, stride, strict=True))


def unfolded(trace: Sequence[Item]) -> Iterator[Fact]:
    for item in trace:
        if isinstance(item, Fact):
            yield item
        else:
            for index in charged(range(item.times[0])):
                yield from unfolded(in_round(item.body, index))


def numbered(trace: Sequence[Item]) -> Iterator[Item]:
    """Give premises their places. From the first repetition on, they go on counting back."""
    for place, item in enumerate(trace, 1):
        if isinstance(item, Repeat):
            yield from trace[place - 1 :]
            return
        yield item._replace(premises=tuple(place + back for back in item.premises))


def last_fact(items: Sequence[Item]) -> Fact:
    """Return where some items end, as a fact inside the repetitions around them."""
    if isinstance(item := items[-1], Fact):
        return item
    return _at(last_fact(item.body), (item.times[0] - 1, *item.times[1:]))


def _at(fact: Fact, index: Vector) -> Fact:
    """Return a fact with its innermost index replaced by an affine function of the others."""
    *outer, stride = fact.strides
    strides = tuple(_moved(s, a, stride) for s, a in zip(outer, index[1:], strict=True))
    return fact._replace(arguments=_moved(fact.arguments, index[0], stride), strides=strides)


class Claims:
    """A trace is right if all of `possible` are satisfiable, and none of `impossible` is.

    The first say that single steps obey their clauses. The others say that some round of a
    repetition does not, so a million rounds are checked as one formula.
    """

    def __init__(self, script: Script) -> None:
        self._script = script
        self._steps: list[Term] = []
        self.impossible: list[Term] = []

    @property
    def possible(self) -> list[Term]:
        steps = self._steps
        return [Op.AND(*steps[at : at + _BATCH]) for at in range(0, len(steps), _BATCH)]

    def add_trace(self, trace: Sequence[Item]) -> None:
        """Claim that false follows from the clauses alone."""
        self.add(trace, None, [])
        if last_fact(trace).predicate is not None:
            self._steps.append(term.FALSE)

    def add(self, items: Sequence[Item], before: Fact | None, ranges: list[Term]) -> None:
        """Claim that some items follow from a fact, for all indices within their ranges.

        No premise may lie further back than that fact, or than the last fact of a repetition.
        """
        known = [before] if before else []
        for item in charged(items, 20):
            if isinstance(item, Fact):
                backs = item.premises
                if not backs and self._script.clauses[item.clause].sources:
                    backs = (-1,)
                self._follows(item, [known[x] for x in backs if -len(known) <= x < 0], ranges)
                known.append(item)
            else:
                self._repeats(item, known[-1] if known else None, ranges)
                known = [last_fact([item])]

    def _repeats(self, loop: Repeat, before: Fact | None, ranges: list[Term]) -> None:
        """Round 0 begins from `before`, and each later round from the end of the one before it."""
        indices = slots("round", len(ranges) + 1)
        index, times = term.variable(indices[-1]), term.affine(loop.times, indices[:-1])
        self.impossible.append(Op.AND(*ranges, Op.LESS(times, term.number(1))))
        self.add(in_round(loop.body, 0, len(ranges)), before, ranges)
        last = last_fact(loop.body)
        previous = last._replace(arguments=_moved(last.arguments, -1, last.strides[-1]))
        later = Op.AND(Op.AT_LEAST(index, term.number(1)), Op.LESS(index, times))
        self.add(loop.body, previous, [*ranges, later])

    def _follows(self, fact: Fact, premises: Sequence[Fact], ranges: list[Term]) -> None:
        _, sources, target, constraint = self._script.clauses[fact.clause]
        if (sources, target) != (tuple(p.predicate for p in premises), fact.predicate):
            self._steps.append(term.FALSE)
            return
        ins, outs = [row for each in premises for row in _rows(each)], _rows(fact)
        names = slots("in", len(ins)) + slots("out", len(outs))
        values = (term.affine(row, slots("round", len(ranges))) for row in ins + outs)
        equations = list(map(Op.EQUAL, map(term.variable, names), values))
        if ranges:
            self.impossible.append(Op.AND(*ranges, *equations, Op.NOT(constraint.term)))
        else:
            self._steps.append(Projected((Op.AND(*equations, constraint.term),), names))

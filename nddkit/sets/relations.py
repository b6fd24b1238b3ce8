"""The algebra of relations."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError, brief, warn
from nddkit.polyhedra import asking
from nddkit.polyhedra.system import System, at_least
from nddkit.sets import alignment, cases, combine, members, sorting
from nddkit.sets.cases import SLIGHT, Operand, Prefer
from nddkit.sets.value import SetValue, of_automaton, of_cases
from nddkit.support.budget import checkpoint
from nddkit.support.sizes import CHEAP_STATES, eager_states
from nddkit.support.space import (
    Names,
    Nest,
    Outputs,
    Positional,
    Space,
    check_entries,
    check_fit,
    check_tuple_names,
    fit,
    interleaved,
    listing,
    made_up,
    plain_space,
    result_names,
    slots,
)
from nddkit.support.turns import Route, answer

#: The formula of a power grows with the exponent, so beyond this one only the automaton is kept.
_WRITTEN_POWER = 64


class Pairs(NamedTuple):
    """A relation's space, and its set over the parameters and the slots of both tuples.

    The slots are interleaved. They have the same names in every relation, so the operations on
    sets match them by position. An operation takes the strongest preference of its operands.
    """

    space: Space
    value: SetValue
    prefer: Prefer = Prefer.QUICKER

    @property
    def ins(self) -> Names:
        return slots("in", len(self.space.inputs))

    @property
    def outs(self) -> Names:
        return slots("out", len(self.space.outputs))

    def placed(self, ins: Names, outs: Names) -> Operand:
        """Return the set for a join, with these names for its slots."""
        return self.value, self.space.parameters + interleaved(ins, outs)

    def space_at(self, side: int) -> Space:
        """Return the space of a set of inputs (side 0) or outputs (1), with the parameters."""
        names = self.space.parameters + (self.space.results if side else self.space.inputs)
        tracks = self.space.parameters + (self.outs if side else self.ins)
        sorts = {x: self.value.space.sort_of(track) for x, track in zip(names, tracks, strict=True)}
        return Space(dict.fromkeys(map(str, names)), self.space.parameters, sorts)

    def holding(self, value: SetValue) -> Pairs:
        """Return other pairs between the same tuples; the parameters may differ."""
        return over_slots(value, self.space.inputs, self.space.outputs, self.space.tuples)


def over_slots(
    value: SetValue, inputs: Names, outputs: Names, tuples: tuple[Nest, ...] = ()
) -> Pairs:
    """Return the relation of a set over slots; its other variables are the parameters."""
    places = interleaved(slots("in", len(inputs)), slots("out", len(outputs)))
    parameters = tuple([name for name in value.names if name not in places])
    if value.names != (names := parameters + places):
        value = combine.project(value, names, Prefer.QUICKER)
    if value.space is not plain_space(names):
        value = value.relabelled(Space(names, sorts=value.space.sorts))
    return Pairs(Space.between(parameters, inputs, outputs, tuples), value)


def between(value: SetValue, inputs: Names, outputs: Names, tuples: tuple[Nest, ...] = ()) -> Pairs:
    """Return the relation between two lists of a set's variables."""
    places = slots("in", len(inputs)) + slots("out", len(outputs))
    new = dict(zip(inputs + outputs, places, strict=True))
    value = value.relabelled(value.space.renamed(tuple(new.get(x, x) for x in value.names)))
    return over_slots(value, inputs, outputs, tuples)


def _joined(
    inputs: Names, outputs: Names, prefer: Prefer, *operands: Operand, middle: Names = ()
) -> SetValue:
    """Return where sets meet, over parameters and the slots of two tuples, but not a middle one."""
    ins, outs = slots("in", len(inputs)), slots("out", len(outputs))
    places = interleaved(ins, middle, outs)
    parameters = tuple({x: None for _, names in operands for x in names if x not in places})
    kept = parameters + interleaved(ins, outs)
    return combine.join(kept, *operands, order=parameters + places if middle else (), prefer=prefer)


def _as_set(value: SetValue, own: Names, tuples: tuple[Nest, ...]) -> SetValue:
    """Return a set over the parameters and then some slots, with the user's names for those."""
    parameters = value.names[: len(value.names) - len(own)]
    return value.relabelled(value.space.as_set(parameters, tuple(map(str, own)), tuples))


def to_set(r: Pairs) -> SetValue:
    space = r.space
    wrapped = (Nest("", len(r.ins + r.outs), space.tuples),) if space.tuples else ()
    value = combine.project(r.value, space.parameters + r.ins + r.outs, r.prefer)
    return _as_set(value, space.inputs + space.outputs, wrapped)


def end(r: Pairs, side: int) -> SetValue:
    """Return the domain (side 0) or the range (1)."""
    kept, own = (r.outs, r.space.results) if side else (r.ins, r.space.inputs)
    value = combine.project(r.value, r.space.parameters + kept, r.prefer)
    return _as_set(value, own, (Positional(*r.space.ends[side]),))


def _at(r: Pairs, side: int, value: SetValue) -> tuple[Names, Names, Operand]:
    """Return the names of one end of a relation, a set's for it, and the set put there."""
    space = r.space
    results = space.outputs if set(space.outputs) <= set(value.names) else space.results
    check_tuple_names(value.space.tuples, tuples := space.tuples[side : side + 1])
    given = value.space.standing_for(near := results if side else space.inputs, space)
    if tuples and value.space.tuples and set(given) == set(value.space.outputs):
        check_entries(tuples[0], given, value.space.tuples[0], value.space.outputs)
    new = dict(zip(given, r.outs if side else r.ins, strict=True))
    operand = value, tuple(new.get(x, x) for x in value.names)
    _check_words(r.placed(r.ins, r.outs), operand, value.names)
    return near, given, operand


def _check_words(first: Operand, second: Operand, labels: Names) -> None:
    """Warn where a word meets another sort. `labels` are the user's names for the second set."""
    if first[0].space.sorts or second[0].space.sorts:
        a, b = (value.space.renamed(names) for value, names in (first, second))
        for name in a.clashing(b):
            if (left := a.sort_of(name)).width or b.sort_of(name).width:
                label = brief(labels[b.names.index(name)])
                warn(f"{label} is {b.sort_of(name)} and meets {left}; they are matched by value")


def applied(r: Pairs, value: SetValue, side: int = 0) -> SetValue:
    """Follow a relation from a set at its inputs (side 0) or, backwards, at its outputs (1).

    Images are taken round after round, which small automata bear better than cases do.
    """
    space, (near, given, operand) = r.space, _at(r, side, value)
    parameters = tuple(
        dict.fromkeys([*space.parameters, *(x for x in value.names if x not in given)])
    )
    names = result_names(near, space.inputs if side else space.outputs, given)
    if clash := set(names) & set(parameters):
        raise InputError(
            f"the result would have {listing(sorted(clash))} twice; rename it in the set"
        )
    if r.value.try_build(eager_states() // 16, tolerance=2) is not None:
        value.try_build(eager_states() // 16, tolerance=2)
    found = combine.join(parameters + (r.ins if side else r.outs), r.placed(r.ins, r.outs), operand)
    tuples = space.tuples[1 - side : 2 - side]
    if len(names) == len(given) and names != given:
        tuples = (nest := Outputs(*space.ends[1 - side]),)
        nest.inputs = dict(zip(names, given, strict=True))
    return sorting.adopting(_as_set(found, names, tuples), value.space.sorts)


def restricted(r: Pairs, value: SetValue, side: int) -> Pairs:
    """Return the pairs whose input (side 0) or output (1) is in a set, or whose parameters are."""
    space = r.space
    is_context = set(value.names) <= {*space.parameters, *value.space.parameters}
    operand = (value, value.names) if is_context else _at(r, side, value)[2]
    if clash := [x for x in operand[1] if x in space.inputs + space.outputs]:
        raise InputError(
            f"the set is over {value.space}, and {listing(clash)} would become a parameter, though "
            "the relation has it in a tuple; give the set just the variables of one tuple"
        )
    return r.holding(_joined(r.ins, r.outs, r.prefer, r.placed(r.ins, r.outs), operand))


def within(r: Pairs, side: int, points: Pairs) -> Pairs:
    """Return the pairs with one end among the outputs of a relation that has no inputs."""
    operand = points.placed((), (r.outs if side else r.ins)[: len(points.outs)])
    return r.holding(_joined(r.ins, r.outs, r.prefer, r.placed(r.ins, r.outs), operand))


def inverse(r: Pairs) -> Pairs:
    operand = r.placed(slots("out", len(r.ins)), slots("in", len(r.outs)))
    swapped = _joined(r.outs, r.ins, r.prefer, operand)
    return over_slots(swapped, r.space.results, r.space.inputs, r.space.tuples[::-1])


def composed(a: Pairs, b: Pairs) -> Pairs:
    """Return the relation that applies `a` and then `b`."""
    check_fit(results := a.space.results, b.space.inputs)
    check_tuple_names(a.space.tuples[1:], b.space.tuples[:1])
    middle = slots("middle", len(results))
    operands = a.placed(a.ins, middle), b.placed(middle, b.outs)
    _check_words(*operands, b.space.parameters + interleaved(b.space.inputs, b.space.outputs))
    found = _joined(a.ins, b.outs, max(a.prefer, b.prefer), *operands, middle=middle)
    outputs = result_names(b.space.inputs, b.space.outputs, results)
    tuples = (a.space.tuples[0], b.space.tuples[1]) if a.space.tuples and b.space.tuples else ()
    return over_slots(found, a.space.inputs, outputs, tuples)


def aligned(a: Pairs, b: Pairs) -> tuple[SetValue, SetValue]:
    check_fit(a.space.inputs, b.space.inputs)
    check_fit(a.space.results, b.space.results)
    check_tuple_names(a.space.tuples, b.space.tuples)
    return alignment.aligned(a.value, b.value)


def combined(operation: Operation, a: Pairs, b: Pairs) -> Pairs:
    value = combine.combined(operation, *aligned(a, b), max(a.prefer, b.prefer))
    return over_slots(value, a.space.inputs, a.space.outputs, a.space.tuples or b.space.tuples)


def is_subset(a: Pairs, b: Pairs) -> bool:
    return _lies_within(*aligned(a, b), max(a.prefer, b.prefer))


def _lies_within(left: SetValue, right: SetValue, prefer: Prefer) -> bool:
    """Compare aligned sets: as any others, or by isl's test that no case sticks out."""
    if not cases.are_suited((left, right), prefer):
        return members.is_subset(left, right)
    names = tuple(dict.fromkeys(left.names + right.names))
    a, b = cases.over(left, names), cases.over(right, names)
    if set(a) <= set(b):
        return True
    routes: list[Route[bool]] = [
        Route("isl", lambda: asking.about("is_subset", len(names), a, b), 30 * len(a) * len(b)),
        Route("sets", lambda: members.is_subset(left, right), SLIGHT * len(names), setup=SLIGHT),
    ]
    with left.guarded(), right.guarded():
        return answer("comparing two relations", routes)


def is_inhabited(r: Pairs) -> bool:
    if (value := r.value).cases is None:
        return members.is_inhabited(value)
    return not _lies_within(value, of_cases(value.space, (), value.base), r.prefer)


def are_equal(a: Pairs, b: Pairs) -> bool:
    fits = fit(a.space.inputs, b.space.inputs) and fit(a.space.results, b.space.results)
    return fits and is_subset(a, b) and is_subset(b, a)


def settled(r: Pairs) -> Pairs:
    """Return a relation that will be used many times, with its automaton if that is small."""
    r.value.try_build(CHEAP_STATES)
    return r


def check_loop(r: Pairs) -> None:
    """Refuse a relation whose outputs cannot be its inputs again."""
    check_fit(r.space.inputs, r.space.results)
    check_tuple_names(r.space.tuples[:1], r.space.tuples[1:])


def _ordered(names: Names, base: int, is_strict: bool) -> Pairs:
    """Return the pairs (x, y) with x = y, or else with x lexicographically before y."""
    size = len(names)
    gaps = tuple((*(0,) * (2 * at + 1), -1, 1, *(0,) * 2 * (size - at - 1)) for at in range(size))
    firsts = (System(2 * size, (at_least(gaps[at], 1),), gaps[:at]) for at in range(size))
    systems = tuple(firsts) if is_strict else (System(2 * size, (), gaps),)
    space = plain_space(interleaved(slots("in", size), slots("out", size)))
    return over_slots(of_cases(space, systems, base), names, names)


diagonal, before = partial(_ordered, is_strict=False), partial(_ordered, is_strict=True)


def identity_on(space: Space, base: int) -> Pairs:
    """Return the pairs (x, x) for the points x of a space."""
    r = diagonal(space.names, base)
    sorts = dict(zip(r.ins + r.outs, map(space.sort_of, 2 * space.names), strict=True))
    return r._replace(value=sorting.narrowed(r.value, sorts))


def identity(r: Pairs) -> Pairs:
    """Return the pairs (x, x) in the space of a loop."""
    same = diagonal(r.ins, r.value.base).value
    same = combine.project(same, r.value.names, r.prefer)
    return r._replace(value=sorting.narrowed(same, r.value.space.sorts))


def later(r: Pairs) -> Pairs:
    """Return each input with all that comes lexicographically after one of its outputs."""
    return r._replace(value=composed(r, before(r.outs, r.value.base)).value)


def meeting(a: Pairs, b: Pairs) -> Pairs:
    """Return the pairs of an input of `a` and one of `b` that have an output in common."""
    if len(a.outs) != len(b.outs):
        check_fit(a.space.outputs, b.space.outputs)
    check_tuple_names(a.space.tuples[1:], b.space.tuples[1:])
    middle = slots("middle", len(a.outs))
    operands = a.placed(a.ins, middle), b.placed(slots("out", len(b.ins)), middle)
    found = _joined(a.ins, b.ins, max(a.prefer, b.prefer), *operands, middle=middle)
    return over_slots(found, a.space.inputs, b.space.inputs, (a.space.ends[0], b.space.ends[0]))


def is_function(r: Pairs) -> bool:
    """No two outputs of one input differ: r⁻¹ and then r lies within the identity."""
    r = unlabelled(r)
    return is_subset(composed(inverse(r), r), diagonal(r.outs, r.value.base))


def unlabelled(r: Pairs) -> Pairs:
    """Return a relation without names in its tuples, so that any two line up."""
    inputs, outputs = (tuple(map(made_up, range(len(x)))) for x in (r.ins, r.outs))
    return over_slots(r.value, inputs, outputs)


def power(r: Pairs, exponent: int) -> Pairs:
    """Return a loop taken so many times, by repeated squaring; backwards if that is negative."""
    check_loop(r)
    if not exponent:
        return identity(r)
    found = once = unlabelled(r if exponent > 0 else inverse(r))
    times = 1
    for digit in f"{abs(exponent):b}"[1:]:
        checkpoint()
        found, times = composed(found, found), 2 * times + int(digit)
        found = composed(found, once) if digit == "1" else found
        built = settled(found).value.try_small() if found.value.cases is None else None
        if built is not None and times > _WRITTEN_POWER:
            found = found._replace(value=of_automaton(found.value.space, built))
    return r._replace(value=found.value)


def deltas(r: Pairs) -> SetValue:
    """Return the differences y - x of the pairs (x, y) of a loop, named as the inputs are."""
    check_loop(r)
    gaps, parameters = slots("difference", len(r.ins)), r.space.parameters
    names = parameters + interleaved(r.ins, r.outs, gaps)
    columns = zip(r.ins, r.outs, gaps, strict=True)
    rows = tuple((0, *[(n == y) - (n in (x, d)) for n in names]) for x, y, d in columns)
    graph = of_cases(plain_space(names), (System(len(names), (), rows),), r.value.base)
    operands = (graph, graph.names), r.placed(r.ins, r.outs)
    found = combine.join(parameters + gaps, *operands, prefer=r.prefer)
    return _as_set(found, r.space.inputs, (Positional(*r.space.ends[0]),))

"""The algebra of relations."""

from __future__ import annotations

from typing import NamedTuple

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError
from nddkit.logic.term import FALSE, Op, variable
from nddkit.sets import algebra, members
from nddkit.sets.algebra import exists, in_space, over, replaced
from nddkit.sets.lazy import LazySet, defined_by
from nddkit.support.numerals import to_text
from nddkit.support.sizes import GLANCE
from nddkit.support.space import (
    Names,
    Nest,
    Positional,
    Space,
    check_entries,
    check_fit,
    check_tuple_names,
    fit,
    interleaved,
    listing,
    made_up,
    result_names,
    slots,
)

#: The formula of a power grows with the exponent, so beyond this one only the automaton is kept.
_WRITTEN_POWER = 64


class Pairs(NamedTuple):
    """A relation's space, and its set over the parameters and the slots of both tuples.

    The slots are interleaved. They have the same names in every relation, so the operations on
    sets match them by position.
    """

    space: Space
    value: LazySet

    @property
    def ins(self) -> Names:
        return slots("in", len(self.space.inputs))

    @property
    def outs(self) -> Names:
        return slots("out", len(self.space.outputs))


def over_slots(
    value: LazySet, inputs: Names, outputs: Names, tuples: tuple[Nest, ...] = ()
) -> Pairs:
    """Return the relation of a set over slots; its other variables are the parameters."""
    places = interleaved(slots("in", len(inputs)), slots("out", len(outputs)))
    parameters = tuple(name for name in value.names if name not in places)
    value = over(value, parameters + places)
    value = in_space(value, Space.of(value.names, booleans=value.space.booleans))
    return Pairs(Space.between(parameters, inputs, outputs, tuples), value)


def between(value: LazySet, inputs: Names, outputs: Names, tuples: tuple[Nest, ...] = ()) -> Pairs:
    """Return the relation between two lists of a set's variables."""
    places = slots("in", len(inputs)) + slots("out", len(outputs))
    value = replaced(value, dict(zip(inputs + outputs, places, strict=True)))
    return over_slots(value, inputs, outputs, tuples)


def _as_set(value: LazySet, parameters: Names, own: Names, tuples: tuple[Nest, ...]) -> LazySet:
    """Return a set over the parameters and some slots, with the user's names for those."""
    value = algebra.renamed(value, parameters + tuple(map(str, own)))
    space = Space.of(
        value.names, parameters=parameters, booleans=value.space.booleans, tuples=tuples
    )
    return in_space(value, space)


def _end(r: Pairs, side: int) -> tuple[Nest]:
    return (Positional(*r.space.ends[side]),)


def to_set(r: Pairs) -> LazySet:
    space = r.space
    value = over(r.value, space.parameters + r.ins + r.outs)
    wrapped = (Nest("", len(r.ins + r.outs), space.tuples),) if space.tuples else ()
    return _as_set(value, space.parameters, space.inputs + space.outputs, wrapped)


def domain(r: Pairs) -> LazySet:
    return _as_set(exists(r.value, r.outs), r.space.parameters, r.space.inputs, _end(r, 0))


def codomain(r: Pairs) -> LazySet:
    return _as_set(exists(r.value, r.ins), r.space.parameters, r.space.results, _end(r, 1))


def image(r: Pairs, value: LazySet) -> LazySet:
    return _applied(r, value, (r.space.inputs, r.ins), (r.space.outputs, r.outs), r.space.tuples)


def preimage(r: Pairs, value: LazySet) -> LazySet:
    space = r.space
    expected = space.outputs if set(space.outputs) <= set(value.names) else space.results
    return _applied(r, value, (expected, r.outs), (space.inputs, r.ins), space.tuples[::-1])


def _applied(
    r: Pairs,
    value: LazySet,
    near: tuple[Names, Names],
    far: tuple[Names, Names],
    tuples: tuple[Nest, ...],
) -> LazySet:
    """Follow a relation from a set; each end is given by its names and its slots."""
    check_tuple_names(value.space.tuples, tuples[:1])
    given = value.space.standing_for(near[0], r.space)
    if tuples and value.space.tuples and set(given) == set(value.space.outputs):
        check_entries(tuples[0], given, value.space.tuples[0], value.space.outputs)
    value = replaced(value, dict(zip(given, near[1], strict=True)))
    found = exists(_meet(r.value, value), near[1])
    parameters = tuple(name for name in found.names if name not in far[1])
    names = result_names(near[0], far[0], given)
    if clash := set(names) & set(parameters):
        raise InputError(
            f"the result would have {listing(sorted(clash))} twice; rename it in the set"
        )
    return _as_set(over(found, parameters + far[1]), parameters, names, tuples[1:])


def inverse(r: Pairs) -> Pairs:
    swapped = slots("out", len(r.ins)) + slots("in", len(r.outs))
    value = replaced(r.value, dict(zip(r.ins + r.outs, swapped, strict=True)))
    return over_slots(value, r.space.results, r.space.inputs, r.space.tuples[::-1])


def composed(a: Pairs, b: Pairs) -> Pairs:
    """Return the relation that applies `a` and then `b`."""
    check_fit(a.space.results, b.space.inputs)
    check_tuple_names(a.space.tuples[1:], b.space.tuples[:1])
    middle = slots("middle", len(a.outs))
    first = replaced(a.value, dict(zip(a.outs, middle, strict=True)))
    second = replaced(b.value, dict(zip(b.ins, middle, strict=True)))
    parameters = tuple(dict.fromkeys(a.space.parameters + b.space.parameters))
    first = over(first, parameters + interleaved(a.ins, middle, b.outs))
    outputs = result_names(b.space.inputs, b.space.outputs, a.space.results)
    tuples = (a.space.tuples[0], b.space.tuples[1]) if a.space.tuples and b.space.tuples else ()
    found = exists(_meet(first, second), middle)
    return over_slots(found, a.space.inputs, outputs, tuples)


def aligned(a: Pairs, b: Pairs) -> tuple[LazySet, LazySet]:
    check_fit(a.space.inputs, b.space.inputs)
    check_fit(a.space.results, b.space.results)
    check_tuple_names(a.space.tuples, b.space.tuples)
    return algebra.aligned(a.value, b.value)


def combined(operation: Operation, a: Pairs, b: Pairs) -> Pairs:
    value = algebra.combined(operation, *aligned(a, b))
    return over_slots(value, a.space.inputs, a.space.outputs, a.space.tuples or b.space.tuples)


def are_equal(a: Pairs, b: Pairs) -> bool:
    fits = fit(a.space.inputs, b.space.inputs) and fit(a.space.results, b.space.results)
    return fits and members.are_equal(*aligned(a, b))


def settled(r: Pairs) -> Pairs:
    """Return a relation that will be used many times, with its automaton if that is small."""
    r.value.attempted(GLANCE)
    return r


def check_loop(r: Pairs) -> None:
    """Refuse a relation whose outputs cannot be its inputs again."""
    check_fit(r.space.inputs, r.space.results)
    check_tuple_names(r.space.tuples[:1], r.space.tuples[1:])


def identity(r: Pairs) -> Pairs:
    """Return the pairs (x, x) in the space of a loop."""
    same = (Op.EQUAL(variable(x), variable(y)) for x, y in zip(r.ins, r.outs, strict=True))
    return r._replace(value=defined_by(Op.AND(*same), r.value.names, r.value.base))


def unlabelled(r: Pairs) -> Pairs:
    """Return a relation without names in its tuples, so that any two line up."""
    inputs, outputs = (tuple(map(made_up, range(len(x)))) for x in (r.ins, r.outs))
    return over_slots(r.value, inputs, outputs)


def power(r: Pairs, exponent: int) -> Pairs:
    """Return a loop taken so many times, by repeated squaring; backwards if that is negative."""
    check_loop(r)
    if not exponent:
        return identity(r)
    found = once = settled(unlabelled(r if exponent > 0 else inverse(r)))
    times = 1
    for digit in f"{abs(exponent):b}"[1:]:
        found, times = settled(composed(found, found)), 2 * times + int(digit)
        if digit == "1":
            found = settled(composed(found, once))
        if times > _WRITTEN_POWER and found.value.built is not None:
            found = found._replace(value=LazySet(found.value.space, found.value.built))
    return r._replace(value=found.value)


def deltas(r: Pairs) -> LazySet:
    """Return the differences y - x of the pairs (x, y) of a loop, named as the inputs are."""
    check_loop(r)
    gaps, parameters = slots("difference", len(r.ins)), r.space.parameters
    columns = (map(variable, column) for column in zip(r.ins, r.outs, gaps, strict=True))
    sums = Op.AND(*(Op.EQUAL(y, Op.ADD(x, d)) for x, y, d in columns))
    graph = defined_by(sums, parameters + interleaved(r.ins, r.outs, gaps), r.value.base)
    found = exists(algebra.intersection(graph, r.value), r.ins + r.outs)
    return _as_set(found, parameters, r.space.inputs, _end(r, 0))


def lexicographic(r: Pairs, sign: int) -> Pairs:
    """Return the pairs with the least (sign 1) or greatest (-1) output of each input.

    Those are the pairs that no other pair with the same input beats.
    """
    rivals, beats = slots("rival", len(r.outs)), FALSE
    for z, y in zip(map(variable, rivals[::-1]), map(variable, r.outs[::-1]), strict=True):
        beats = Op.OR((Op.LESS if sign > 0 else Op.GREATER)(z, y), Op.AND(Op.EQUAL(z, y), beats))
    order = defined_by(beats, r.space.parameters + interleaved(r.ins, r.outs, rivals), r.value.base)
    others = replaced(r.value, dict(zip(r.outs, rivals, strict=True)))
    beaten = exists(algebra.intersection(order, others), rivals)
    best = settled(r._replace(value=algebra.combined(Operation.MINUS, r.value, beaten)))
    lost = algebra.combined(Operation.MINUS, domain(r), domain(best))
    if (point := members.sample(lost)) is not None:
        where = ", ".join(f"{x} = {to_text(a)}" for x, a in zip(lost.names, point, strict=True))
        raise InputError(
            f"the outputs {f'for {where} ' if where else ''}have no "
            f"{'least' if sign > 0 else 'greatest'} one; bound them, or leave such inputs out"
        )
    return best


def steps_of(r: Pairs, states: LazySet) -> tuple[LazySet, Names]:
    """Return a relation as steps between tuples that also carry a set's other variables along.

    The second result lists the set's variables, and the parameters, in the order of the tuples.
    """
    check_fit(r.space.inputs, r.space.results)
    moving = states.space.standing_for(r.space.inputs, r.space)
    if clash := set(moving) & set(r.space.parameters):
        raise InputError(f"{listing(sorted(clash))} is both a parameter and part of the state")
    names = tuple(dict.fromkeys(moving + states.names + r.space.parameters))
    ins, outs = slots("in", len(names)), slots("out", len(names))
    pairs, _ = algebra.in_one_base(r.value, states)
    kept = zip(ins[len(moving) :], outs[len(moving) :], strict=True)
    frame = Op.AND(*(Op.EQUAL(variable(a), variable(b)) for a, b in kept))
    pairs = replaced(pairs, dict(zip(names[len(moving) :], ins[len(moving) :], strict=True)))
    return algebra.intersection(defined_by(frame, interleaved(ins, outs), pairs.base), pairs), names


def _meet(left: LazySet, right: LazySet) -> LazySet:
    return algebra.intersection(*algebra.in_one_base(left, right))

"""Parametric optima: the best output of each input, and the best member for each parameter."""

from __future__ import annotations

from functools import cache

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError
from nddkit.logic.term import equations, sort_of_value
from nddkit.polyhedra import asking, sparse
from nddkit.polyhedra.linear import combination, unit
from nddkit.polyhedra.system import System, below
from nddkit.sets import alignment, cases, combine, members, relations
from nddkit.sets.maps import Expression, integer_term
from nddkit.sets.relations import Pairs
from nddkit.sets.routes import planning_work
from nddkit.sets.value import SetValue, defined_by, of_cases
from nddkit.support.numerals import to_text
from nddkit.support.space import Names, Space, interleaved, made_up, slots
from nddkit.support.turns import Route, Unsuited, answer


def lexicographic(r: Pairs, sign: int) -> Pairs:
    """Return the pairs with the least (sign 1) or greatest (-1) output of each input."""
    value, defined = r.value, cache(lambda: _unbeaten(r, sign))
    if value.cases == ():
        return r
    size = 2 ** len(value.names) if (built := value.built) is None else built.size
    work = planning_work(value) if value.cases is None else cases.PAIR * len(value.cases)
    routes = [
        Route("isl", lambda: _by_isl(r, sign), work),
        Route("automaton", lambda: _complete(r, defined(), sign), 5_000 + 100 * size, setup=5_000),
    ]
    with value.guarded():
        return answer("finding the extreme outputs", routes)


def _unbeaten(r: Pairs, sign: int) -> Pairs:
    """Return the pairs that no other pair with the same input beats."""
    rivals, order = slots("rival", len(r.outs)), relations.before(r.outs, r.value.base)
    _, names = order.placed(*(rivals, r.outs)[::sign])
    tracks = r.space.parameters + interleaved(r.ins, r.outs, rivals)
    beats = combine.over(alignment.renamed(order.value, names), tracks)
    others = alignment.renamed(*r.placed(r.ins, rivals))
    beaten = combine.exists(combine.intersection(beats, others), rivals)
    return relations.settled(r._replace(value=combine.combined(Operation.MINUS, r.value, beaten)))


def _complete(r: Pairs, best: Pairs, sign: int) -> Pairs:
    lost = combine.combined(Operation.MINUS, relations.end(r, 0), relations.end(best, 0))
    if (point := members.sample(lost)) is not None:
        where = ", ".join(f"{x} = {to_text(a)}" for x, a in zip(lost.names, point, strict=True))
        raise InputError(
            f"the outputs {f'for {where} ' if where else ''}have no "
            f"{'least' if sign > 0 else 'greatest'} one; bound them, or leave such inputs out"
        )
    return best


def _by_isl(r: Pairs, sign: int) -> Pairs:
    """A quotient q = floor(t/k) in isl's result becomes a hidden q with 0 ≤ t - k·q < k."""
    value, order = r.value, r.space.parameters + r.ins + r.outs
    size, systems = len(order), []
    given = cases.over(value, order)
    if (pieces := asking.about("extremes", size, given, size - len(r.outs), sign)) is None:
        raise Unsuited
    for quotients, rows, equalities in pieces:
        for at, (top, k) in enumerate(quotients):
            rest = combination(1, top, -k, unit(len(top), 1 + at))
            rows += [rest, below(rest, k)]
        systems.append(System(size + len(quotients), rows, equalities, (), len(quotients)))
    found = sparse.intersect([(systems, list(map(value.names.index, order)))], size)
    return r._replace(value=of_cases(value.space, tuple(found), value.base, [value]))


def extreme_members(value: SetValue, by: Names, sign: int) -> SetValue:
    """Return the lexicographically least or greatest member for each value of some variables."""
    rest = tuple(name for name in value.names if name not in by)
    best = lexicographic(relations.between(value, by, rest), sign)
    return combine.join(value.names, best.placed(by, rest)).relabelled(value.space)


def optimum_by(value: SetValue, expression: Expression, by: Names, sign: int) -> Pairs:
    """Return the relation from some variables to the least or greatest value of an expression."""
    (result,), names = slots("value", 1), value.names
    term = integer_term(expression, value.space, value.base)
    space = Space((*names, result), sorts={result: sort_of_value(term)})
    graph = defined_by(equations({result: term}), space, value.base)
    pairs = combine.join((*by, result), (graph, graph.names), (value, names))
    r = relations.between(pairs, by, (result,))
    return lexicographic(relations.over_slots(r.value, by, (made_up(len(by)),)), sign)

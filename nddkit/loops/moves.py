"""Exact shortcuts through a loop. Every pair of a move is joined by a run of the system's steps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from nddkit.engine.automaton import Operation
from nddkit.logic import term
from nddkit.logic.term import Op, Projected, Term
from nddkit.loops.domain import Region
from nddkit.ops.atoms import everything, restrict
from nddkit.polyhedra.linear import Vector, negate
from nddkit.polyhedra.system import System
from nddkit.sets import algebra, members, relations
from nddkit.sets.algebra import exists, intersection, over, replaced
from nddkit.sets.lazy import LazySet, defined_by
from nddkit.sets.relations import Pairs, settled
from nddkit.support.budget import trial
from nddkit.support.sizes import GLANCE
from nddkit.support.space import Names, interleaved, slots

COUNT, _INDEX = slots("count", 2)
#: The powers from which all the others are guessed.
_SAMPLES = 3


@dataclass(frozen=True, eq=False)
class Move:
    """Pairs of states at two locations.

    A move with a `cycle` takes those moves, in order, any number of times. If it has a
    `difference`, each time adds that to the state.
    """

    source: str
    target: str
    pairs: Pairs
    cycle: tuple[Move, ...] = ()
    difference: Vector = ()

    @cached_property
    def or_stay(self) -> Pairs:
        """With the identity, so that the formula of the states reached holds the last one once."""
        stay = relations.identity(self.pairs)
        return settled(relations.combined(Operation.OR, self.pairs, stay))


def _translation(before: Names, after: Names, difference: Vector, times: Term) -> Term:
    """Return after = before + times·difference."""
    return Op.AND(
        *(
            Op.EQUAL(term.variable(y), Op.ADD(term.variable(x), Op.MULTIPLY(term.number(d), times)))
            for x, y, d in zip(before, after, difference, strict=True)
        )
    )


def movers(cycle: Pairs, difference: Vector) -> LazySet:
    """Return the states x from which a cycle leads to x + d."""
    columns = zip(cycle.ins, cycle.outs, difference, strict=True)
    names = cycle.value.names
    rows = tuple((d, *((n == x) - (n == y) for n in names)) for x, y, d in columns)
    return exists(algebra.restricted(cycle.value, System(len(names), equalities=rows)), cycle.outs)


def ahead(states: LazySet, difference: Vector, times: int | str) -> LazySet:
    """Return the x for which x + times·d is among some states; `times` may be a new variable."""
    moving = {x: d for x, d in zip(slots("in", len(difference)), difference, strict=True) if d}
    later = dict(zip(moving, slots("later", len(moving)), strict=True))
    order = [y for x in states.names for y in ((x, later[x]) if x in later else (x,))]
    order = [times, *order] if isinstance(times, str) else order
    factor = term.variable(times) if isinstance(times, str) else term.number(times)
    graph = _translation(tuple(later), tuple(later.values()), tuple(moving.values()), factor)
    both = intersection(over(replaced(states, later), tuple(order)), _set(graph, order, states))
    return exists(both, tuple(later.values()))


def _set(formula: Term, order: Names | list[str], beside: LazySet) -> LazySet:
    """Return the set of a formula over just its own variables, in a given order."""
    free = term.free_names(formula)
    return defined_by(formula, tuple(x for x in order if x in free), beside.base)


def repeated(cycle: Pairs, guard: LazySet, difference: Vector) -> Pairs:
    """Return the pairs (x, x + k·d) for which k ≥ 1 and x + i·d is in the guard for 0 ≤ i < k.

    The guard is `movers(cycle, d)`, so each pair is joined by k rounds of the cycle. One quantifier
    says so whatever the guard is like. If it is convex within a lattice, and holds two points that
    are d apart, then the first and the last i speak for all.
    """
    k, i, zero = term.variable(COUNT), term.variable(_INDEX), term.number(0)
    names = cycle.value.names
    line = Op.AND(Op.GREATER(k, zero), _translation(cycle.ins, cycle.outs, difference, k))
    if _is_convex(guard):
        last = replaced(ahead(guard, difference, -1), dict(zip(cycle.ins, cycle.outs, strict=True)))
        found = intersection(
            defined_by(Projected((line,), (COUNT,)), names, guard.base), guard, last
        )
    else:
        stuck = ahead(algebra.complement(guard), difference, _INDEX)
        earlier = _set(Op.AND(Op.AT_LEAST(i, zero), Op.LESS(i, k)), (COUNT, _INDEX), guard)
        free = algebra.complement(exists(intersection(earlier, stuck), (_INDEX,)))
        found = intersection(over(free, (COUNT, *names)), _set(line, (COUNT, *names), guard))
        found = exists(found, (COUNT,))
    return settled(cycle._replace(value=found))


def _is_convex(states: LazySet) -> bool:
    """Return whether a set that is not empty is known to fill its hull within its lattice."""
    if states.attempted(GLANCE) is not None:
        with trial(GLANCE):
            rows = Region.around(states.diagram).constraints
            return (
                restrict(everything(states.base, states.names), states.names, rows)
                == states.diagram
            )
    return False


def sums_of_steps(cycle: Pairs) -> Pairs | None:
    """Return the closure of a relation R, if it is all that the differences of its steps allow.

    The guess Q joins x in the domain to y in the range when y - x lies in the cone and the lattice
    of those differences. If their hull avoids 0, some linear f grows by a fixed amount with each
    step, and f(y - x) ≥ 0 on Q. So Q ⊆ R ∪ Q ∘ R gives Q ⊆ R⁺, by induction on f(y - x).
    """
    differences = relations.deltas(cycle)
    steps = Region.around(exists(differences, cycle.space.parameters).diagram)
    if (0,) * len(cycle.ins) in steps.hull:
        return None
    rows, names = steps.sums().constraints, cycle.outs + cycle.ins

    def of_pair(row: Vector) -> Vector:
        return (*row, *negate(row[1:]))

    congruences = [(of_pair(row), modulus) for row, modulus in rows.congruences]
    inequalities, equalities = map(of_pair, rows.inequalities), map(of_pair, rows.equalities)
    allowed = term.constraints(names, inequalities, equalities, congruences)
    guess = _between(defined_by(allowed, cycle.value.names, cycle.value.base), cycle)
    longer = relations.composed(cycle._replace(value=guess), cycle)
    justified = algebra.combined(Operation.OR, cycle.value, longer.value)
    return settled(cycle._replace(value=guess)) if members.is_subset(guess, justified) else None


def _between(guess: LazySet, r: Pairs) -> LazySet:
    """Return the pairs that lead from the domain of a relation into its range."""
    return intersection(guess, exists(r.value, r.outs), exists(r.value, r.ins))


def linear_powers(cycle: Pairs) -> Pairs | None:
    """Return all powers of a relation R from the second on, if they can be guessed and proved.

    The guess P(k) is the hull and lattice of the first powers, with k as a coordinate and without
    the facets that say where the samples end, cut down to the domain and range of R². If P(2) ⊆ R²
    and P(k + 1) ⊆ P(k) ∘ R for k ≥ 2, then P(k) ⊆ Rᵏ by induction.
    """
    powers = [cycle]
    for _ in range(_SAMPLES + 1):
        powers.append(settled(relations.composed(powers[-1], cycle)))
    if not members.is_inhabited(powers[-1].value):
        return None
    k, order = term.variable(COUNT), (COUNT, *cycle.value.names)

    def at(operator: Op, number: int) -> LazySet:
        return _set(operator(k, term.number(number)), order, cycle.value)

    samples = [intersection(at(Op.EQUAL, n), p.value) for n, p in enumerate(powers[1:], 2)]
    regions = [Region.around(sample.diagram) for sample in samples]
    rows = Region.join(*regions[:-1]).widen(Region.join(*regions), ()).constraints
    square = powers[1].value
    guess = defined_by(term.constraints(order, *rows.constraints), order, square.base)
    guess = _between(intersection(guess, at(Op.AT_LEAST, 2)), powers[1])
    middle = slots("middle", len(cycle.ins))
    wide = (_INDEX, COUNT, *cycle.space.parameters, *interleaved(cycle.ins, middle, cycle.outs))
    longer = intersection(
        over(replaced(guess, {COUNT: _INDEX, **dict(zip(cycle.outs, middle, strict=True))}), wide),
        replaced(cycle.value, dict(zip(cycle.ins, middle, strict=True))),
        _set(Op.EQUAL(k, term.affine((1, 1), [_INDEX])), wide, square),
    )
    justified = algebra.combined(Operation.OR, samples[0], exists(longer, (_INDEX, *middle)))
    if not members.is_subset(guess, justified):
        return None
    return settled(cycle._replace(value=exists(guess, (COUNT,))))

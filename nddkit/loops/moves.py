"""Exact shortcuts through a loop. Every pair of a move is joined by a run of the system's steps."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

from nddkit.engine.automaton import Operation
from nddkit.logic import term
from nddkit.logic.term import Op, Projected, Term
from nddkit.loops.domain import Region
from nddkit.ops.atoms import everything, restrict
from nddkit.polyhedra.linear import Vector, negate
from nddkit.polyhedra.system import System
from nddkit.sets import combine, members, relations
from nddkit.sets.alignment import replaced
from nddkit.sets.combine import exists, intersection
from nddkit.sets.maps import fixed, substituted
from nddkit.sets.relations import Pairs, settled
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.budget import trial
from nddkit.support.caching import cached_property
from nddkit.support.sizes import CHEAP_STATES
from nddkit.support.space import Names, slots

_COUNT, _INDEX = slots("count", 2)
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


def _moved(difference: Vector, times: Term) -> dict[str, Term]:
    """Return the entries of x + times·difference, by the slots of x."""
    pairs = zip(slots("in", len(difference)), map(term.number, difference), strict=True)
    return {x: Op.ADD(term.variable(x), Op.MULTIPLY(d, times)) for x, d in pairs}


def movers(cycle: Pairs, difference: Vector) -> SetValue:
    """Return the states x from which a cycle leads to x + d."""
    columns = zip(cycle.ins, cycle.outs, difference, strict=True)
    names = cycle.value.names
    rows = tuple((d, *((n == x) - (n == y) for n in names)) for x, y, d in columns)
    return exists(combine.restricted(cycle.value, System(len(names), equalities=rows)), cycle.outs)


def ahead(states: SetValue, difference: Vector, times: int | str) -> SetValue:
    """Return the x for which x + times·d is among some states; `times` may be a new variable."""
    names = (times, *states.names) if isinstance(times, str) else states.names
    factor = term.variable(times) if isinstance(times, str) else term.number(times)
    moving = compress(_moved(difference, factor).items(), difference)
    return substituted(states, dict(moving), names)


def repeated(cycle: Pairs, guard: SetValue, difference: Vector) -> Pairs:
    """Return the pairs (x, x + k·d) for which k ≥ 1 and x + i·d is in the guard for 0 ≤ i < k.

    The guard is `movers(cycle, d)`, so each pair is joined by k rounds of the cycle. One quantifier
    says so whatever the guard is like. If it is convex within a lattice, and holds two points that
    are d apart, then the first and the last i speak for all.
    """
    k, i, zero = term.variable(_COUNT), term.variable(_INDEX), term.number(0)
    names, ends = cycle.value.names, _moved(difference, k).values()
    line = Op.AND(Op.GREATER(k, zero), *map(Op.EQUAL, map(term.variable, cycle.outs), ends))
    if _is_convex(guard):
        last = replaced(ahead(guard, difference, -1), dict(zip(cycle.ins, cycle.outs, strict=True)))
        lines = defined_by(Projected((line,), (_COUNT,)), names, guard.base)
        return settled(cycle._replace(value=intersection(lines, guard, last)))
    stuck = ahead(combine.complement(guard), difference, _INDEX)
    earlier = defined_by(Op.AND(Op.AT_LEAST(i, zero), Op.LESS(i, k)), (_COUNT, _INDEX), guard.base)
    free = combine.complement(exists(intersection(earlier, stuck), (_INDEX,)))
    found = intersection(defined_by(line, (_COUNT, *names), guard.base), free)
    return settled(cycle._replace(value=exists(found, (_COUNT,))))


def _is_convex(states: SetValue) -> bool:
    """Return whether a set that is not empty is known to fill its hull within its lattice."""
    if states.try_build(CHEAP_STATES) is not None:
        with trial(CHEAP_STATES):
            rows = Region.around(states.diagram()).constraints
            return (
                restrict(everything(states.base, states.names), states.names, rows)
                == states.diagram()
            )
    return False


def sums_of_steps(cycle: Pairs) -> Pairs | None:
    """Return the closure of a relation R, if it is all that the differences of its steps allow.

    The guess Q joins x in the domain to y in the range when y - x lies in the cone and the lattice
    of those differences. If their hull avoids 0, some linear f grows by a fixed amount with each
    step, and f(y - x) ≥ 0 on Q. So Q ⊆ R ∪ Q ∘ R gives Q ⊆ R⁺, by induction on f(y - x).
    """
    differences = relations.deltas(cycle)
    steps = Region.around(exists(differences, cycle.space.parameters).diagram())
    if (0,) * len(cycle.ins) in steps.hull:
        return None
    rows, names = steps.sums().constraints, cycle.outs + cycle.ins

    def of_pair(row: Vector) -> Vector:
        return (*row, *negate(row[1:]))

    congruences = [(of_pair(row), modulus) for row, modulus in rows.congruences]
    inequalities, equalities = map(of_pair, rows.inequalities), map(of_pair, rows.equalities)
    allowed = term.constraints(names, inequalities, equalities, congruences)
    guess = cycle._replace(value=_between(allowed, cycle.value.names, cycle))
    return settled(guess) if _is_justified(guess, cycle, cycle) else None


def _between(guess: Term, names: Names, r: Pairs) -> SetValue:
    """Return the solutions that lead from the domain of a relation into its range."""
    ends = exists(r.value, r.outs), exists(r.value, r.ins)
    return intersection(defined_by(guess, names, r.value.base), *ends)


def _is_justified(guess: Pairs, first: Pairs, step: Pairs) -> bool:
    """Return whether each guessed pair is one of the first, or a guessed pair and then a step."""
    longer = relations.composed(guess, step).value
    return members.is_subset(guess.value, combine.combined(Operation.OR, first.value, longer))


def counted(r: Pairs) -> Pairs:
    """Return a loop with one more entry in its tuples, which each step raises by 1."""
    ins, outs = slots("in", len(r.ins) + 1), slots("out", len(r.ins) + 1)
    tick = term.constraints((ins[-1], outs[-1]), equalities=[(1, 1, -1)])
    value = intersection(r.value, defined_by(tick, (ins[-1], outs[-1]), r.value.base))
    return relations.unlabelled(relations.over_slots(value, ins, outs))


def from_zero(r: Pairs) -> Pairs:
    """Return the pairs whose counter starts at 0, without that input."""
    value = fixed(r.value, {r.ins[-1]: 0})
    return relations.over_slots(value, r.space.inputs[:-1], r.space.results)


def linear_powers(cycle: Pairs) -> Pairs | None:
    """Return all powers of a relation R from the second on, if they can be guessed and proved.

    The guess P(k) is the hull and lattice of the first powers, with k as a coordinate and without
    the facets that say where the samples end, cut down to the domain and range of R². If P(2) ⊆ R²
    and P(k + 1) ⊆ P(k) ∘ R for k ≥ 2, then P(k) ⊆ Rᵏ by induction.
    """
    step = counted(cycle)
    powers = [from_zero(step)]
    for _ in range(_SAMPLES + 1):
        powers.append(settled(relations.composed(powers[-1], step)))
    if not members.is_inhabited(powers[-1].value):
        return None
    square, k = powers[1], step.outs[-1:]
    regions = [Region.around(power.value.diagram()) for power in powers[1:]]
    rows = Region.join(*regions[:-1]).widen(Region.join(*regions), ()).constraints
    names, twice = square.value.names, cycle._replace(value=exists(square.value, k))
    allowed = Op.AND(term.constraints(names, *rows.constraints), term.constraints(k, [(-2, 1)]))
    guess = square._replace(value=_between(allowed, names, twice))
    if not _is_justified(guess, square, step):
        return None
    return settled(cycle._replace(value=exists(guess.value, k)))

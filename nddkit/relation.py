"""The states that a relation reaches. Old pickles also look for `Relation` here."""

from __future__ import annotations

from typing import Any

from nddkit.errors import InputError, warn
from nddkit.ndd import NDD, Relation, pairs_of, states_of
from nddkit.sets.value import SetValue
from nddkit.support.arguments import integer
from nddkit.support.space import listing


def _start(initial: NDD | Any, transition: Relation) -> SetValue:
    start = states_of(initial, transition)
    if frozen := sorted(transition._undeclared - set(start.names)):
        warn(
            f"{listing(frozen)} is in neither tuple of the relation, so it is a parameter and "
            "keeps its value along a run; Relation.transition chooses such a variable afresh in "
            "each step, unless its parameters= lists it"
        )
    return start


def reachable(initial: NDD | Any, transition: Relation, *, within: int | None = None) -> NDD:
    """Return exactly the states that are reached in at most `within` steps.

    Without `within`, return all reachable states; loops are accelerated, so these may be infinitely
    many. If new ones still appear after 5,000 rounds, raise `LimitExceeded`. Parameters keep their
    values along a run.
    """
    from nddkit.loops import reachability

    if within is not None and (within := integer(within)) < 0:
        raise InputError("the number of steps cannot be negative")
    return NDD(reachability.reachable(_start(initial, transition), pairs_of(transition), within))


def inductive_invariant(initial: NDD | Any, transition: Relation, *, safe: NDD | Any = None) -> NDD:
    """Return a set that holds the initial states and is closed under the transition.

    It comes from hulls, lattices and widening. With `safe`, the states are also split by guards
    in search of an invariant within that set; `invariant <= safe` tells whether one was found.
    """
    from nddkit.loops import reachability

    start, goal = _start(initial, transition), None if safe is None else states_of(safe, transition)
    return NDD(reachability.inductive_invariant(start, pairs_of(transition), goal))

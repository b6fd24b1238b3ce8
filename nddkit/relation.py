"""The states that a relation reaches. Old pickles also look for `Relation` here."""

from __future__ import annotations

from nddkit.errors import InputError
from nddkit.ndd import NDD, Relation, pairs_of, value_of
from nddkit.support.arguments import (
    integer,
)


def reachable(initial: NDD, transition: Relation, *, within: int | None = None) -> NDD:
    """Return exactly the states that are reached in at most `within` steps.

    Without `within`, return all reachable states; loops are accelerated, so these may be infinitely
    many. If new ones still appear after 5,000 rounds, raise `LimitExceeded`. Parameters keep their
    values along a run.
    """
    from nddkit.loops import reachability

    if within is not None and (within := integer(within)) < 0:
        raise InputError("the number of steps cannot be negative")
    return NDD(reachability.reachable(value_of(initial), pairs_of(transition), within))


def inductive_invariant(initial: NDD, transition: Relation, *, safe: NDD | None = None) -> NDD:
    """Return a set that holds the initial states and is closed under the transition.

    It comes from hulls, lattices and widening. With `safe`, the states are also split by guards
    in search of an invariant within that set; `invariant <= safe` tells whether one was found.
    """
    from nddkit.loops import reachability

    goal = None if safe is None else value_of(safe)
    return NDD(reachability.inductive_invariant(value_of(initial), pairs_of(transition), goal))

"""The public check of a hull, and its result."""

from __future__ import annotations

import math
from typing import Any

from nddkit.errors import InputError, wrong_kind
from nddkit.ndd import NDD, value_of
from nddkit.polyhedron import Polyhedron
from nddkit.proof.claims import Claim, Validation
from nddkit.proof.judging import judged
from nddkit.sets.lazy import solved

__all__ = ["Claim", "Validation", "validate"]


def validate(hull: Polyhedron, subject: NDD | Any, *, timeout: float = 5) -> Validation:
    """Check that a polyhedron is the closed convex hull of a set or of a z3 formula.

    A claim is proved when z3, from the formula alone, and nddkit's own exact optimum agree. A
    certificate settles whatever z3 cannot express or decide.

    Args:
        timeout: seconds for z3 on all claims together. On a plain formula, nddkit's own routes
            each get as long again, but at least a second.
    """
    if not isinstance(hull, Polyhedron):
        raise InputError(wrong_kind("a Polyhedron", hull))
    if not isinstance(timeout, int | float) or not timeout >= 0:
        raise InputError(f"the timeout must be a number of seconds, not {timeout!r}")
    if isinstance(subject, NDD):
        return judged(hull, value_of(subject), timeout, math.inf)
    from nddkit.logic.z3_terms import users_problem

    problem = users_problem(subject, None)
    return judged(hull, solved(problem, min(problem.bases, default=2)), timeout, max(timeout, 1))

"""The public check of a hull, and its result."""

from __future__ import annotations

import math
import os
from typing import Any

from nddkit.errors import InputError
from nddkit.formats import loading
from nddkit.ndd import NDD, value_of
from nddkit.polyhedron import Polyhedron, published
from nddkit.proof.claims import Claim, Validation
from nddkit.proof.judging import judged
from nddkit.sets.value import solved

__all__ = ["Claim", "Validation", "validate"]


def validate(
    hull: Polyhedron | Any, subject: NDD | Any, *, timeout: float | None = None
) -> Validation:
    """Check that a polyhedron is the closed convex hull of a set.

    A claim is proved when z3, from the formula alone, and nddkit's own exact optimum agree. A
    certificate settles whatever z3 cannot express or decide.

    Args:
        hull: a Polyhedron, a text, a path, z3's constraints, a matrix or polyhedron of pycddlib's,
            or SciPy's ConvexHull.
        subject: an NDD, a text, a path, or z3's formulas.
        timeout: seconds for z3 on all claims together; by default 5, and one more for every 200
            claims. On z3's formulas, nddkit's own routes each get as long again, or a second.
    """
    if not isinstance(hull, Polyhedron):
        hull = published(loading.shape_of(hull), {})
    if timeout is not None and not (isinstance(timeout, int | float) and timeout >= 0):
        raise InputError(f"the timeout must be a number of seconds, not {timeout!r}")
    if isinstance(subject, str | os.PathLike):
        subject = NDD(loading.set_of(loading.of_argument(subject)))
    if isinstance(subject, NDD):
        return judged(hull, value_of(subject), timeout, math.inf)
    from nddkit.logic.z3_terms import users_problem

    problem = users_problem(subject, None)
    return judged(hull, solved(problem, min(problem.bases, default=2)), timeout, None)

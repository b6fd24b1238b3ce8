"""The public check of a hull, and its result."""

from __future__ import annotations

import math
import os
from typing import Any

from nddkit.errors import InputError
from nddkit.formats import loading
from nddkit.formats.sources import Subject
from nddkit.hull import subject_of
from nddkit.ndd import NDD
from nddkit.polyhedron import Polyhedron, published
from nddkit.proof.claims import Claim, Validation
from nddkit.proof.judging import judged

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
        subject: an NDD, a text, a path, or z3's formulas; see `convex_hull` for real variables.
            A formula's bit-vectors are read as those of the hull were.
        timeout: seconds for z3 on all claims together; by default 5, and one more for every 200
            claims. On z3's formulas, nddkit's own routes each get as long again, or a second.
    """
    if not isinstance(hull, Polyhedron):
        hull = published(loading.shape_of(hull), {})
    is_formula = not isinstance(subject, str | os.PathLike | NDD)
    signed = [name for name, sort in hull._sorts.items() if sort.signed]
    value = subject_of(subject, signed=signed if signed and not isinstance(subject, NDD) else False)
    return validated(hull, value, timeout, None if is_formula else math.inf)


def validated(
    hull: Polyhedron, value: Subject, timeout: float | None, own_seconds: float | None
) -> Validation:
    if timeout is not None and not (isinstance(timeout, int | float) and timeout >= 0):
        raise InputError(f"the timeout must be a number of seconds, not {timeout!r}")
    return judged(hull, value, timeout, own_seconds)

"""The search that learns from failed cases, for a formula on which it promises well."""

from __future__ import annotations

from typing import NamedTuple

from nddkit.logic.formula import Exists, Formula
from nddkit.logic.linear import Variable
from nddkit.logic.splitting import sentences
from nddkit.plan import thresholds
from nddkit.plan.estimates import decided_in_box
from nddkit.support.budget import Attempt, step


class Settled(NamedTuple):
    """Values of a formula's free variables, and perhaps of others; None if it has no solution."""

    values: dict[Variable, int] | None


def settled(formula: Formula, base: int) -> Settled | None:
    """Return nothing if the search does not apply, or takes too long."""
    body = formula.parts[0] if isinstance(formula, Exists) else formula
    if not sentences.fits(body, thresholds.LEARNING_VARIABLES):
        return None
    for turn, work in enumerate(thresholds.LEARNING_WORK):
        if turn and decided_in_box(body, base) is False:
            return Settled(None)
        with step(lambda: f"learning from the cases of {formula}"), Attempt(work):
            return Settled(sentences.solution(body))
    return None

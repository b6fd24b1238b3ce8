"""Settling the claims of a hull: by two routes that agree, or else by a checked certificate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Literal

from nddkit.errors import LimitExceeded
from nddkit.ops.atoms import restrict
from nddkit.plan import deciding
from nddkit.polyhedra.linear import Rational, Vector, dot, negate
from nddkit.polyhedra.shape import Shape, as_dictionary, spread
from nddkit.polyhedra.system import System
from nddkit.proof import witnesses
from nddkit.proof.checker import Flaw, check_span
from nddkit.proof.claims import CONSTRAINTS, Claim, Validation, claims_of, face, sides
from nddkit.proof.findings import Finder, Finding
from nddkit.proof.obligations import Obligations
from nddkit.sets import algebra
from nddkit.sets.lazy import LazySet
from nddkit.support.budget import checkpoint, limits, step
from nddkit.support.sizes import REACH
from nddkit.support.space import Space

if TYPE_CHECKING:
    from nddkit.proof.solver import Answer

#: Unless the user says otherwise, z3 gets so many seconds, and so many more for each claim.
_SECONDS, _SECONDS_A_CLAIM = 5, 0.005


def judged(
    hull: Shape, value: LazySet, seconds: float | None, own_seconds: float | None
) -> Validation:
    """Return what becomes of each claim of a hull about a set.

    z3 gets `seconds` for them all, by default the more the more claims there are. Each of nddkit's
    own routes gets `own_seconds`, by default as long as z3 but at least a second.
    """
    space, left, right = Space(hull.variables, sorts=value.space.sorts).beside(value.space)
    unshared = tuple(x for x in left if x not in right), tuple(x for x in right if x not in left)
    hull = spread(hull, left, space.names)
    value = algebra.over(algebra.renamed(value, right), space.names)
    claims, script = claims_of(hull), ""
    seconds = _SECONDS + _SECONDS_A_CLAIM * len(claims) if seconds is None else seconds
    own_seconds = own_seconds or max(seconds, 1)
    with value.guarded():
        if value.formula:
            findings: list[Finding] = []
            with step("optimising along the hull's claims"):
                writer = Obligations(value.formula, value.names)
                with _at_most(own_seconds):
                    findings += map(Finder(hull, value, value.formula, writer).find, claims)
                script = writer.script(
                    (
                        claim,
                        (found and found.holds and found.questions) or writer.guessed(claim, hull),
                    )
                    for claim, found in zip_longest(claims, findings)
                )
            claims[: len(findings)] = _cross_checked(claims, findings, value, writer, seconds)
        if any(claim.status == "unknown" and not claim.disagreed for claim in claims):
            with _at_most(own_seconds):
                claims = _by_certificate(claims, hull, value)
        return Validation(hull.variables, (*claims, _span(hull)), script, unshared)


@contextmanager
def _at_most(seconds: float) -> Iterator[None]:
    """Leave a block after some time; the user's own limits still raise."""
    try:
        with limits(seconds=seconds):
            yield
    except LimitExceeded:
        if seconds == math.inf:
            raise
        checkpoint()


def _settled(
    claim: Claim, by: Literal["z3", "certificate"], against: Sequence[Rational] | None
) -> Claim:
    if against is None:
        return replace(claim, status="proved", by=by)
    return replace(claim, status="refuted", by=by, counterexample=tuple(against))


def _breaks(claim: Claim, point: Vector | None, value: LazySet) -> bool:
    """Confirm a counterexample by evaluating the constraint and the formula on it."""
    if point is None or all(dot(row, (1, *point)) >= 0 for row in sides(claim)):
        return False
    return deciding.holds_at(value.problem, point, value.base)


def _cross_checked(
    claims: list[Claim],
    findings: list[Finding],
    value: LazySet,
    writer: Obligations,
    seconds: float,
) -> list[Claim]:
    asked = list(dict.fromkeys(question for found in findings for question in found.questions))
    answers = {}
    if seconds:
        from nddkit.proof import solver

        with step("z3 was checking the hull"):
            answers = dict(zip(asked, solver.ask_about(writer, asked, seconds), strict=True))
    return [
        _compared(claim, found, [answers[q] for q in found.questions if q in answers], value)
        for claim, found in zip(claims, findings, strict=False)
    ]


def _compared(claim: Claim, found: Finding, answers: list[Answer], value: LazySet) -> Claim:
    """A confirmed counterexample refutes, whoever found it. All else needs both routes."""
    expected = ["unsat" if found.member is None else "sat"] * len(found.questions)
    given = [answer.status for answer in answers]
    disagreed = any(a not in (b, "unknown") for a, b in zip(given, expected, strict=False))
    claim = replace(claim, disagreed=disagreed)
    if claim.kind in CONSTRAINTS:
        if answers and _breaks(claim, answers[0].model, value):
            return _settled(claim, "z3", answers[0].model)
        if _breaks(claim, found.member, value):
            return _settled(claim, "certificate", found.member)
        if not found.holds:
            return replace(claim, disagreed=True)
    if given and given == expected:
        return _settled(claim, "z3", None if found.holds else claim.vector)
    return claim


def _by_certificate(claims: list[Claim], hull: Shape, value: LazySet) -> list[Claim]:
    """Judge the open claims by the set's own hull, once the checker has accepted its proof."""
    if value.formula and value.attempted(REACH) is None:
        return claims
    document, exact = witnesses.certify(value)
    try:
        witnesses.check(document, value.automaton)
    except Flaw:
        return claims
    listed = set(map(tuple, document["members"]))
    bounds = [*exact.inequalities, *exact.equalities, *map(negate, exact.equalities)]

    def against(claim: Claim) -> Sequence[Rational] | None:
        if claim.kind == "vertex":
            if claim.vector in listed:
                return None
            there = System(len(claim.vector), (), face(hull, claim.vector))
            met = any(map(there.holds_at, listed)) or restrict(value.diagram, value.names, there)
            return None if met else claim.vector
        if claim.kind in CONSTRAINTS:
            found = (witnesses.violation(document, row) for row in sides(claim))
            return next((member for member in found if member is not None), None)
        holds = exact and all(dot(b[1:], ray) >= 0 for b in bounds for ray in sides(claim))
        return None if holds else claim.vector

    def settled(claim: Claim) -> Claim:
        point = against(claim)
        is_member = point is not None and claim.kind in CONSTRAINTS
        if is_member and not _breaks(claim, tuple(map(int, point or ())), value):
            return replace(claim, disagreed=True)
        return _settled(claim, "certificate", point)

    return [claim if claim.by or claim.disagreed else settled(claim) for claim in claims]


def _span(hull: Shape) -> Claim:
    claim = Claim("span", (), "the generators span the constraints")
    try:
        check_span(as_dictionary(hull), checkpoint)
    except Flaw:
        return replace(claim, status="refuted", by="certificate")
    return _settled(claim, "certificate", None)

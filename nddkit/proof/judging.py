"""Settling the claims of a hull: by two routes that agree, or else by a checked certificate."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from time import monotonic
from typing import TYPE_CHECKING, Literal

from nddkit.describing.description import glimpsed
from nddkit.errors import LimitExceeded
from nddkit.formats import prefix
from nddkit.formats.sources import Subject
from nddkit.logic.term import subterms
from nddkit.ops.atoms import restrict
from nddkit.plan import deciding
from nddkit.polyhedra.linear import Rational, Vector, dot, negate
from nddkit.polyhedra.shape import Shape, as_dictionary, spread
from nddkit.polyhedra.system import System
from nddkit.proof import witnesses
from nddkit.proof.checker import Flaw, check_span
from nddkit.proof.claims import CONSTRAINTS, Against, Claim, Validation, claims_of, face, sides
from nddkit.proof.findings import Finder, Finding
from nddkit.proof.obligations import Obligation, Obligations
from nddkit.sets import alignment, combine
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.budget import checkpoint, limits, step
from nddkit.support.sizes import AFFORDABLE_STATES
from nddkit.support.space import Space

if TYPE_CHECKING:
    from nddkit.proof.solver import Answer

#: Unless the user says otherwise, z3 gets so many seconds, and so many more for each claim.
_SECONDS, _SECONDS_A_CLAIM = 5, 0.005
#: The history of a set gets this part of the time before a description takes its place.
_HISTORY_SHARE = 1 / 20
_OF_DESCRIPTION = "; The set stands here as nddkit described it, not as the history that made it.\n"


def judged(
    hull: Shape, value: Subject, seconds: float | None, own_seconds: float | None
) -> Validation:
    """Return what becomes of each claim of a hull about a set.

    z3 gets `seconds` for them all, by default the more the more claims there are. Each of nddkit's
    own routes gets `own_seconds`, by default as long as z3 but at least a second.
    """
    space, left, right = Space(hull.variables, sorts=value.space.sorts).beside(value.space)
    unshared = tuple(x for x in left if x not in right), tuple(x for x in right if x not in left)
    hull = spread(hull, left, space.names)
    claims, script = claims_of(hull, not isinstance(value, SetValue)), ""
    seconds = _SECONDS + _SECONDS_A_CLAIM * len(claims) if seconds is None else seconds
    own_seconds = own_seconds or max(seconds, 1)
    if not isinstance(value, SetValue):
        value = value.relabelled(right, space.names)
        if value.problem.is_presburger:
            claims, script = _turn(claims, hull, value, value, seconds, own_seconds)
        return Validation(hull.variables, (*claims, _span(hull)), script, unshared)
    value = combine.over(alignment.renamed(value, right), space.names)
    with value.guarded():
        if value.formula:
            claims, script = _by_z3(claims, hull, value, seconds, own_seconds)
        if any(map(_is_open, claims)):
            with _at_most(own_seconds):
                claims = _by_certificate(claims, hull, value)
        return Validation(hull.variables, (*claims, _span(hull)), script, unshared)


def _is_open(claim: Claim) -> bool:
    return claim.status == "unknown" and not claim.disagreed


def _by_z3(
    claims: list[Claim], hull: Shape, value: SetValue, seconds: float, own_seconds: float
) -> tuple[list[Claim], str]:
    """Return the claims after z3's turns, and the obligations.

    The formula of a set that operations have made is their whole history, which may be far longer
    than the set needs. So it gets a share of the time, then a short description gets its turn, and
    the history has the rest for what is still open.
    """
    deadline, script = monotonic() + seconds, ""
    if value.history and seconds:
        with _at_most(_HISTORY_SHARE * seconds):
            claims, script = _turn(claims, hull, value, value, seconds, math.inf)
        if any(map(_is_open, claims)) and (short := _described(value)):
            claims, script = _turn(claims, hull, value, short, seconds / 2, own_seconds)
            script = _OF_DESCRIPTION + script
            seconds = max(0, deadline - monotonic())
        if script and not any(map(_is_open, claims)):
            return claims, script
    return _turn(claims, hull, value, value, seconds, own_seconds)


def _described(value: SetValue) -> SetValue | None:
    """Return the set as a description gives it, if one comes easily and is much the shorter."""
    if value.formula and (found := glimpsed(value)):
        short = prefix.to_term(found.formula, dict(zip(found.variables, value.names, strict=True)))
        if 2 * len(subterms(short)) <= len(subterms(value.formula)):
            return defined_by(short, value.names, value.base)
    return None


def _turn(
    claims: list[Claim],
    hull: Shape,
    value: Subject,
    written: Subject,
    seconds: float,
    own_seconds: float,
) -> tuple[list[Claim], str]:
    """Compare nddkit's findings on a set with z3's answers on the formula of an equal one."""
    assert written.formula is not None
    findings: list[Finding] = []
    with step("optimising along the hull's claims"):
        writer = Obligations(written.formula, value.space)
        with _at_most(own_seconds):
            findings += map(Finder(hull, value, written.formula, writer).find, claims)
        script = writer.script(
            (claim, (found and found.holds and found.questions) or writer.guessed(claim, hull))
            for claim, found in zip_longest(claims, findings)
        )
    wanted = {at: found for at, found in enumerate(findings) if _is_open(claims[at])}
    answers = _answers(wanted.values(), writer, seconds)
    against: Against = "formula" if written is value else "description"
    claims = list(claims)
    for at, found in wanted.items():
        given = [answers[question] for question in found.questions if question in answers]
        claim = _compared(claims[at], found, given, written)
        claims[at] = replace(claim, against=against) if claim.by else claim
    return claims, script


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
    claim: Claim, by: Literal["z3", "certificate"], counterexample: Sequence[Rational] | None
) -> Claim:
    if counterexample is None:
        return replace(claim, status="proved", by=by)
    return replace(claim, status="refuted", by=by, counterexample=tuple(counterexample))


def _breaks(claim: Claim, point: Vector | None, value: Subject) -> bool:
    """Confirm a counterexample by evaluating the constraint and the formula on it."""
    if point is None or all(dot(row, (1, *point)) >= 0 for row in sides(claim)):
        return False
    return deciding.holds_at(value.problem, point, value.base)


def _answers(
    findings: Iterable[Finding], writer: Obligations, seconds: float
) -> dict[Obligation, Answer]:
    if not seconds:
        return {}
    from nddkit.proof import solver

    asked = list(dict.fromkeys(question for found in findings for question in found.questions))
    with step("z3 was checking the hull"):
        return dict(zip(asked, solver.ask_about(writer, asked, seconds), strict=True))


def _compared(claim: Claim, found: Finding, answers: list[Answer], value: Subject) -> Claim:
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


def _by_certificate(claims: list[Claim], hull: Shape, value: SetValue) -> list[Claim]:
    """Judge the open claims by the set's own hull, once the checker has accepted its proof."""
    if value.formula and value.try_build(AFFORDABLE_STATES) is None:
        return claims
    document, exact = witnesses.certify(value)
    try:
        witnesses.check(document, value.build())
    except Flaw:
        return claims
    listed = set(map(tuple, document["members"]))
    bounds = [*exact.inequalities, *exact.equalities, *map(negate, exact.equalities)]

    def counterexample(claim: Claim) -> Sequence[Rational] | None:
        if claim.kind == "vertex":
            if claim.vector in listed:
                return None
            there = System(len(claim.vector), (), face(hull, claim.vector))
            met = any(map(there.holds_at, listed)) or restrict(value.diagram(), value.names, there)
            return None if met else claim.vector
        if claim.kind in CONSTRAINTS:
            found = (witnesses.violation(document, row) for row in sides(claim))
            return next((member for member in found if member is not None), None)
        holds = exact and all(dot(b[1:], ray) >= 0 for b in bounds for ray in sides(claim))
        return None if holds else claim.vector

    def settled(claim: Claim) -> Claim:
        point = counterexample(claim)
        is_member = point is not None and claim.kind in CONSTRAINTS
        if is_member and not _breaks(claim, tuple(map(int, point or ())), value):
            return replace(claim, disagreed=True)
        return replace(_settled(claim, "certificate", point), against="automaton")

    return [settled(claim) if _is_open(claim) else claim for claim in claims]


def _span(hull: Shape) -> Claim:
    claim = Claim("span", (), "the generators span the constraints")
    try:
        check_span(as_dictionary(hull), checkpoint)
    except Flaw:
        return replace(claim, status="refuted", by="certificate")
    return _settled(claim, "certificate", None)

"""nddkit's own verdict on each claim, with the questions by which z3 can confirm it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from nddkit.formats.sources import Subject
from nddkit.logic import compiler, reals, term
from nddkit.logic import formula as f
from nddkit.logic.linear import by_serial
from nddkit.logic.reals import RealCase
from nddkit.logic.rows import formula_of
from nddkit.logic.term import Number, Op, Projected, Term, with_ranges
from nddkit.ops.optimise import Optimum
from nddkit.plan import deciding
from nddkit.polyhedra.cone import Spanning
from nddkit.polyhedra.linear import Vector, combination, dot, integral, negate
from nddkit.polyhedra.shape import Shape
from nddkit.polyhedra.system import System
from nddkit.proof.claims import Claim, face, sides
from nddkit.proof.half_lines import HalfLines
from nddkit.proof.obligations import Obligation, Obligations
from nddkit.sets import combine, members, questions
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.caching import cached_property
from nddkit.support.space import slots

_STEPS = slots("steps", 1)
#: A period longer than this many bits is not worth asking z3 about.
_MAX_PERIOD_BITS = 4096


class Finding(NamedTuple):
    """If nddkit is right, no question is satisfiable, unless there is a `member`.

    That is one which breaks a constraint. Without questions, z3 cannot be asked.
    """

    holds: bool
    questions: Sequence[Obligation]
    member: Vector | None = None


class Finder:
    """Judges the claims of a hull by optimising over a set with the same variables."""

    def __init__(self, hull: Shape, value: Subject, formula: Term, writer: Obligations) -> None:
        self._hull, self._value, self._formula, self._writer = hull, value, formula, writer
        self._rays: dict[Vector, Obligation | None] = {}

    def find(self, claim: Claim) -> Finding:
        if claim.kind == "vertex":
            return self._vertex(claim)
        if claim.kind in ("ray", "line"):
            return self._directions(sides(claim))
        rows = sides(claim)
        found = map(self._violation, rows)
        member = next((point for point in found if point is not None), None)
        return Finding(member is None, [self._writer.breaking(rows)], member)

    def _least(self, direction: Vector) -> Optimum | None:
        if isinstance(self._value, SetValue):
            return questions.least(self._value, direction)
        return self._value.least(direction)

    def _violation(self, row: Vector) -> Vector | None:
        if isinstance(self._value, SetValue):
            return questions.violation(self._value, row)
        best = self._value.least(row[1:])
        return self._value.member(row, is_strict=True) if best and row[0] + best.value < 0 else None

    @cached_property
    def _witnessed(self) -> compiler.Problem:
        writer = self._writer
        every = [*writer.symbols, *writer.witnesses]
        sorts = {symbol: writer.sorts[symbol] for symbol in every if symbol in writer.sorts}
        return compiler.composed_problem(with_ranges(writer.body, sorts), every, sorts)

    @cached_property
    def _real_cases(self) -> list[tuple[RealCase, RealCase]]:
        formula = self._witnessed.normal_form
        return [(x, x.closed()) for x in reals.cases(formula, reals.reals_in(formula))]

    def _limit(self, claim: Claim) -> Finding:
        """Name a point of the vertex's face in the closure of a fibre, and a member there."""
        rows, base = face(self._hull, claim.vector), self._value.base
        tracks, size = self._witnessed.tracks, len(claim.vector)
        there = formula_of(System(size, (), rows), tracks[:size])
        for case, closed in self._real_cases:
            both = f.conjunction([closed.integers, closed.on_reals, there])
            every = [*tracks, *sorted(case.on_reals.free.difference(tracks), key=by_serial)]
            if (end := deciding.any_solution(both, every, base)) is not None:
                start = tuple(case.member(dict(zip(every, end, strict=True))).values())
                on = rows if end[:size] != claim.vector else ()
                if closed is case:
                    return Finding(True, [self._writer.outside(end, on=on)])
                return Finding(True, [self._writer.short_of(start, end, on)])
        return Finding(False, [self._writer.meeting(rows)])

    def _vertex(self, claim: Claim) -> Finding:
        """Name a member on the vertex's face, with its witnesses, so that z3 need only evaluate."""
        if not isinstance(self._value, SetValue):
            return self._limit(claim)
        (scale, *point), lines = integral([1, *claim.vector]), self._hull.lines
        is_member = scale == 1 and members.contains(self._value, point)
        if is_member and not self._writer.witnesses:
            return Finding(True, [self._writer.outside(tuple(point))])
        rows = face(self._hull, claim.vector)
        there = System(len(point), (), rows)
        if is_member or (lines and members.is_inhabited(combine.restricted(self._value, there))):
            tracks = self._witnessed.tracks
            both = f.conjunction(
                [self._witnessed.normal_form, formula_of(there, tracks[: len(point)])]
            )
            member = deciding.solution(both, tracks, self._value.base)
            on = rows if member[: len(point)] != claim.vector else ()
            return Finding(True, [self._writer.outside(member, on=on)])
        return Finding(False, [self._writer.meeting(rows)])

    def _directions(self, wanted: Sequence[Vector]) -> Finding:
        """A direction belongs to the closed hull if it lies in the cone of half-lines of members.

        While it does not, a facet of that cone separates it. Minimising along the facet gives a
        new half-line, or a bound on the whole set that the direction would break.
        """
        self._rays |= {ray: gap for ray in wanted if (gap := self._in_a_case(ray))}
        while not (is_direct := all(ray in self._rays for ray in wanted)):
            facets, equalities = Spanning(len(wanted[0]), list(self._rays)).hull().constraints
            rows = [*facets, *equalities, *map(negate, equalities)]
            if not (row := next((r for r in rows for d in wanted if dot(r, d) < 0), None)):
                break
            if (best := self._least(row)) is None:
                return Finding(False, [self._writer.meeting(())])
            if not best.ray:
                bound = integral([-Fraction(best.value), *row])
                return Finding(False, [self._writer.breaking([bound])])
            self._rays[best.ray] = self._in_a_case(best.ray) or self._gap(best, best.ray)
        gaps = [self._rays[ray] for ray in (wanted if is_direct else self._rays)]
        return Finding(True, list(filter(None, gaps)) if all(gaps) else [])

    @cached_property
    def _half_lines(self) -> HalfLines:
        return HalfLines(self._witnessed, self._value.base)

    def _in_a_case(self, ray: Vector) -> Obligation | None:
        found = self._writer.hints.half_line(ray) or self._half_lines.along(ray)
        return found and self._writer.outside(*found)

    def _gap(self, best: Optimum, ray: Vector) -> Obligation | None:
        """Return a question that is unsatisfiable as evenly spaced points on a ray are members.

        Far enough out, a Presburger set is periodic along a line. The start and the period are
        guessed: from the first members, and then from the numbers in the formula.
        """
        if not isinstance(self._value, SetValue):
            return None
        names, base = self._value.names, self._value.base
        along = Projected((Op.AND(self._formula, self._on_line(best.member, ray)),), names)
        steps = defined_by(along, _STEPS, base)

        def first_from(low: int) -> int:
            found = questions.least(combine.restricted(steps, System(1, ((-low, 1),))), [1])
            return int(found.value) if found else low

        numbers = (x.value for x in term.subterms(self._formula) if isinstance(x, Number))
        common = lcm(*{part for x in numbers for part in (x.numerator, x.denominator) if part}) ** 2
        common = common if common.bit_length() < _MAX_PERIOD_BITS else 1
        for start in map(first_from, (0, 2**16, common << 64)):
            spacing = first_from(start + 1) - start
            for period in (spacing, spacing * lcm(*range(1, 17)), spacing * common):
                line = combination(1, best.member, start, ray), tuple(period * x for x in ray)
                gap = Op.AND(self._on_line(*line), Op.NOT(self._formula))
                if not members.is_inhabited(defined_by(Projected((gap,), names), _STEPS, base)):
                    return self._writer.outside(*line)
        return None

    def _on_line(self, origin: Vector, direction: Sequence[int]) -> Term:
        """Return x = origin + n·direction for a natural number n of steps."""
        rows = zip(self._value.names, origin, direction, strict=True)
        equations = (Op.EQUAL(term.variable(x), term.affine((a, d), _STEPS)) for x, a, d in rows)
        return Op.AND(term.constraints(_STEPS, [(0, 1)]), *equations)

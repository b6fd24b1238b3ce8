"""nddkit's own verdict on each claim, with the questions by which z3 can confirm it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import lcm
from typing import NamedTuple

from nddkit.logic import term
from nddkit.logic.term import Number, Op, Projected, Term
from nddkit.ops.hull import on_demand
from nddkit.ops.optimise import Optimum
from nddkit.ops.shape import Constraints
from nddkit.polyhedra.linear import Vector, combination, dot, integral, negate, unit
from nddkit.polyhedra.shape import Shape
from nddkit.proof.claims import Claim, face, sides
from nddkit.sets import algebra, members, questions
from nddkit.sets.lazy import LazySet, defined_by
from nddkit.support.space import slots

_STEPS = slots("steps", 1)
#: A period longer than this many bits is not worth asking z3 about.
_MAX_PERIOD_BITS = 4096


class Finding(NamedTuple):
    """If nddkit is right, each question is satisfiable just when it is marked so.

    Without questions, z3 cannot be asked. `member` is one that breaks a constraint.
    """

    holds: bool
    questions: Sequence[tuple[Term, bool]]
    member: Vector | None = None


class Finder:
    """Judges the claims of a hull by optimising over a set with the same variables."""

    def __init__(self, hull: Shape, value: LazySet, formula: Term) -> None:
        self._hull, self._value, self._formula = hull, value, formula
        self._rays: dict[Vector, Term | None] = {}
        self._equation = cache(lambda row: term.constraints(value.names, equalities=[row]))

    def find(self, claim: Claim) -> Finding:
        if claim.kind == "vertex":
            return self._vertex(claim)
        if claim.kind in ("ray", "line"):
            return self._directions(sides(claim))
        rows = sides(claim)
        found = (questions.violation(self._value, row) for row in rows)
        member = next((point for point in found if point is not None), None)
        return Finding(member is None, [(self._breaking(rows), member is not None)], member)

    def _breaking(self, rows: Sequence[Vector]) -> Term:
        return Op.AND(self._formula, Op.NOT(term.constraints(self._value.names, rows)))

    def _vertex(self, claim: Claim) -> Finding:
        scale, *point = integral([1, *claim.vector])
        if self._hull.lines:
            rows = face(self._hull, claim.vector)
            met = members.is_inhabited(algebra.restricted(self._value, Constraints((), rows)))
        else:
            axes = (unit(len(point), track) for track in range(len(point)))
            rows = tuple(
                (-x, *(scale * a for a in axis)) for x, axis in zip(point, axes, strict=True)
            )
            met = scale == 1 and members.contains(self._value, point)
        return Finding(met, [(Op.AND(self._formula, *map(self._equation, rows)), met)])

    def _directions(self, wanted: Sequence[Vector]) -> Finding:
        """A direction belongs to the closed hull if it lies in the cone of half-lines of members.

        While it does not, a facet of that cone separates it. Minimising along the facet gives a
        new half-line, or a bound on the whole set that the direction would break.
        """
        while True:
            facets, equalities = on_demand.spanned_by(len(wanted[0]), self._rays).constraints
            rows = [*facets, *equalities, *map(negate, equalities)]
            if not (row := next((r for r in rows for d in wanted if dot(r, d) < 0), None)):
                asked = [(question, False) for question in self._rays.values() if question]
                return Finding(True, asked if len(asked) == len(self._rays) else [])
            if (best := questions.least(self._value, row)) is None:
                return Finding(False, [(self._formula, False)])
            if not best.ray:
                return Finding(False, [(self._breaking([(-int(best.value), *row)]), False)])
            self._rays[best.ray] = self._gap(best, best.ray)

    def _gap(self, best: Optimum, ray: Vector) -> Term | None:
        """Return a formula that is unsatisfiable because evenly spaced points on a ray are members.

        Far enough out, a Presburger set is periodic along a line. The start and the period are
        guessed: from the first members, and then from the numbers in the formula.
        """
        names, base = self._value.names, self._value.base
        along = Projected((Op.AND(self._formula, self._on_line(best.member, ray)),), names)
        steps = defined_by(along, _STEPS, base)

        def first_from(low: int) -> int:
            found = questions.least(algebra.restricted(steps, Constraints(((-low, 1),))), [1])
            return int(found.value) if found else low

        numbers = (x.value for x in term.subterms(self._formula) if isinstance(x, Number))
        common = lcm(*{part for x in numbers for part in (x.numerator, x.denominator) if part}) ** 2
        common = common if common.bit_length() < _MAX_PERIOD_BITS else 1
        for start in map(first_from, (0, 2**16, common << 64)):
            spacing = first_from(start + 1) - start
            for period in (spacing, spacing * lcm(*range(1, 17)), spacing * common):
                origin = combination(1, best.member, start, ray)
                line = self._on_line(origin, [period * x for x in ray])
                gap = Op.AND(line, Op.NOT(self._formula))
                if not members.is_inhabited(defined_by(Projected((gap,), names), _STEPS, base)):
                    return gap
        return None

    def _on_line(self, origin: Vector, direction: Sequence[int]) -> Term:
        """Return x = origin + n·direction for a natural number n of steps."""
        rows = zip(self._value.names, origin, direction, strict=True)
        equations = (Op.EQUAL(term.variable(x), term.affine((a, d), _STEPS)) for x, a, d in rows)
        return Op.AND(term.constraints(_STEPS, [(0, 1)]), *equations)

"""Choosing a plan for a formula: factors, then good coordinates, then pieces."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.formula import Formula, Kind, alternatives, has_quantifier, needs_digits
from nddkit.logic.linear import Linear, Variable
from nddkit.logic.rewrite.blocks import components
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.logic.rows import is_row, lifted, rows_of
from nddkit.ops.atoms import empty
from nddkit.ops.shape import Constraints
from nddkit.plan import coordinates, learning, thresholds
from nddkit.plan.cases import Cases, are_few
from nddkit.plan.convex import Convex, Relaxed
from nddkit.plan.corners import Corners, are_far_apart
from nddkit.plan.estimates import box_bits, decided_in_box, small_automaton
from nddkit.plan.nodes import Plan
from nddkit.plan.pieces import Piece
from nddkit.plan.products import Image, Product
from nddkit.plan.tables import Table
from nddkit.polyhedra.linear import Vector, echelon, unit
from nddkit.support.budget import explain, step
from nddkit.support.trampoline import run

_Stage = Callable[[Formula, Sequence[Variable]], Plan]


class Planner:
    """Makes plans in one base, and notes what they go on to answer with."""

    def __init__(self, base: int, may_use_isl: bool = True) -> None:
        self._base, self._may_use_isl = base, may_use_isl
        self._routes: set[str] = set()
        self._simplifier = Simplifier()

    @property
    def routes(self) -> tuple[str, ...]:
        """An answer from rewriting and linear algebra alone counts as the automaton route's."""
        return tuple(sorted(self._routes)) or ("automaton",)

    def plan(self, formula: Formula, variables: Sequence[Variable]) -> Plan:
        """Return a plan for a formula, over integers that include its free ones."""
        with step(lambda: f"planning {formula}"):
            formula = run(self._simplifier.whole(formula))
            return self._factors(formula, variables, self._factor)

    def _factors(self, formula: Formula, variables: Sequence[Variable], stage: _Stage) -> Plan:
        if formula is f.FALSE:
            return Table(empty(self._base, len(variables)))
        groups = list(map(f.conjunction, components(formula.free, f.conjuncts(formula))))
        if len(groups) == 1 and len(formula.free) == len(variables):
            return stage(formula, variables)
        explain(
            lambda: (
                f"{len(groups)} factors and {len(variables) - len(formula.free)} lines in {formula}"
            )
        )
        factors = []
        for group in groups:
            tracks = [track for track, v in enumerate(variables) if v in group.free]
            factors.append((stage(group, [variables[track] for track in tracks]), tracks))
        return Product(len(variables), factors)

    def _factor(self, formula: Formula, variables: Sequence[Variable]) -> Plan:
        make = partial(self._in_good_coordinates, formula, variables)
        if not (variables and are_few(formula)):
            return make()
        choices = product(*(alternatives(part) or [part] for part in f.conjuncts(formula)))
        cases = [self._convex(f.conjunction(each), variables) for each in choices]
        return Relaxed(list(filter(None, cases)), make) if all(cases) else make()

    def _in_good_coordinates(
        self, formula: Formula, variables: Sequence[Variable], depth: int = thresholds.MOST_CHANGES
    ) -> Plan:
        """Lift the formula and change coordinates; again, if that brings equations to light."""
        if not depth or not variables or needs_digits(formula):
            return self._piece(formula, variables)
        parts = f.conjuncts(formula)
        if all(map(is_row, parts)) and box_bits(parts, variables) <= thresholds.SMALL_BOX:
            return self._automaton(formula, variables)
        wide, hidden, one_to_one = lifted(formula)
        every = [*variables, *hidden]
        change = coordinates.changed(wide, every, self._base)
        if change is None and not hidden:
            return self._factors(wide, variables, self._piece)
        axes = [unit(len(every), i) for i in range(len(every))]
        wide, new, origin, columns = change or (wide, every, (0,) * len(every), axes)
        explain(lambda: f"in other coordinates, {formula} is {wide.text(6, 600)}")

        def stage(part: Formula, own: Sequence[Variable]) -> Plan:
            is_done = all(is_row(p) or p.parts for p in f.conjuncts(part))
            is_done = is_done and not rows_of(part, own, Kind.EQUAL)
            return self._in_good_coordinates(part, own, 0 if is_done else depth - 1)

        visible = [column[: len(variables)] for column in columns]
        one_to_one = one_to_one or len(echelon(visible)) == len(visible)
        counter = None if one_to_one else self._automaton(formula, variables)
        inner = self._factors(wide, new, stage)
        return Image(inner, origin[: len(variables)], visible, counter=counter)

    def _automaton(self, formula: Formula, variables: Sequence[Variable]) -> Plan:
        return Piece(formula, variables, self._base, self._routes, None, self._may_use_isl)

    def _convex(self, formula: Formula, variables: Sequence[Variable]) -> Convex | None:
        if not variables or not all(map(is_row, f.conjuncts(formula))):
            return None
        a, b = (tuple(rows_of(formula, variables, kind)) for kind in (Kind.AT_LEAST, Kind.EQUAL))
        return Convex(len(variables), Constraints(a, b), self._routes, formula)

    def _piece(self, formula: Formula, variables: Sequence[Variable]) -> Plan:
        other: Convex | Cases | None = self._convex(formula, variables)
        if any(map(alternatives, f.conjuncts(formula))):
            other = Cases(self, formula, variables)
        piece = Piece(formula, variables, self._base, self._routes, other, self._may_use_isl)
        if not isinstance(other, Convex):
            return piece
        plan = Corners(other, variables, piece, self.plan) if are_far_apart(other) else piece
        return Relaxed([other], lambda: plan)

    def rays(self, formula: Formula, variables: Sequence[Variable]) -> list[Vector]:
        """Return the directions of the hull of a convex formula, if they are quickly found."""
        with thresholds.trial(thresholds.ONE_QUESTION):
            return convex.rays if (convex := self._convex(formula, variables)) else []
        return []

    def branch(self, formula: Formula, variables: Sequence[Variable], number: int) -> Plan:
        """Return a plan for a node of a search, which has one budget of automata in all."""
        is_spent = self._may_use_isl and number >= thresholds.AUTOMATA_IN_A_SEARCH
        return (is_spent and self._convex(formula, variables)) or self.plan(formula, variables)

    def has_solution(self, formula: Formula) -> bool:
        """Decide a formula as the sentence ∃x. φ, to which the rules for quantifiers apply."""
        if formula is f.TRUE or formula is f.FALSE:
            return formula is f.TRUE
        if found := learning.settled(formula, self._base):
            return found.values is not None
        return bool(build(f.exists(formula.free, formula), [], self._base, self._settled))

    def _settled(self, body: Formula) -> bool | None:
        """Decide a case that the compiler cannot split, unless only automata can."""
        if needs_digits(body) or has_quantifier(plain := eliminated(body)):
            return None
        sentence = f.exists(body.free, body)
        if (
            small := small_automaton(sentence, [], self._base, thresholds.ONE_QUESTION)
        ) is not None:
            return bool(small)
        is_convex = all(map(is_row, f.conjuncts(plain)))
        if not is_convex and (verdict := decided_in_box(body, self._base)) is not None:
            return verdict
        variables = sorted(plain.free, key=lambda v: v.serial)
        return self.plan(plain, variables).least((0,) * len(variables)) is not None

    def holds(self, formula: Formula, variables: Sequence[Variable], point: Sequence[int]) -> bool:
        """Evaluate a formula at a point."""
        values = zip(variables, point, strict=True)
        return self.has_solution(Substitution({v: Linear((), x) for v, x in values})(formula))


def has_structure(formula: Formula, variables: Sequence[Variable]) -> bool:
    """Return whether a formula has factors, lines or a few cases."""
    parts = f.conjuncts(formula)
    return (
        len(components(formula.free, parts)) > 1
        or 0 < sum(len(alternatives(part)) for part in parts) <= thresholds.FEW_CASES
        or len(echelon(coordinates.directions(formula, variables))) < len(variables)
    )

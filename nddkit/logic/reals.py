"""Formulas with real variables: their cases, and what each case says of its integers.

A real equation is solved, and a disjunction that mentions a real is split. What stays is a formula
over integers, of any kind, beside some *rows*: comparisons with reals, which may be strict. For
given integers, the solutions of the rows are their *fibre*, and the integers that have one are the
*shadow*.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from math import lcm, prod
from typing import Any, NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Exists, Formula, Kind, Not
from nddkit.logic.linear import Linear, Unknown, Variable, by_serial, of, total
from nddkit.logic.rewrite.blocks import components
from nddkit.logic.rewrite.substitution import Substitution, transform
from nddkit.logic.rows import opened
from nddkit.logic.splitting.simplex import Limit, Simplex
from nddkit.logic.term import real_under_forall
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.lattice import hermite
from nddkit.polyhedra.linear import Vector, echelon, pivot, primitive, unit
from nddkit.polyhedra.system import System
from nddkit.support.budget import charged, spend
from nddkit.support.trampoline import postorder

#: For some reals, an expression and the positive number that it is divided by.
Quotients = Mapping[Unknown, tuple[Linear, int]]


class RealCase(NamedTuple):
    """A formula over integers, rows, and a `grid`: reals that integers determine."""

    integers: Formula
    rows: Formula
    grid: Quotients

    @property
    def on_reals(self) -> Formula:
        """The rows, and the equations of the grid."""
        ties = (f.equal_zero(top.plus(of(x), -bottom)) for x, (top, bottom) in self.grid.items())
        return f.conjunction([self.rows, *ties])

    def member(self, values: Mapping[Variable, Any]) -> dict[Any, Any]:
        """Return the values of integers that have a fibre, with those of a point in it."""
        fixed = Substitution({v: Linear((), x) for v, x in values.items() if not v.is_real})
        point = rational_point(fixed(self.on_reals))
        assert point is not None
        return {**values, **{v: int(x) if x.denominator == 1 else x for v, x in point.items()}}

    def shadow(self) -> Formula:
        """Return what the case says of its integers."""
        groups = components(reals_in(self.rows), f.conjuncts(self.rows))
        return f.conjunction([self.integers, *(_shadow(f.conjunction(x)) for x in groups)])

    def closed(self) -> RealCase:
        """Return the case with the closure of each fibre, which leaves the closed hull as it is.

        Only to close the strict rows would fill empty fibres: 0 < s < n has none at n = 0.
        """
        rows = f.conjuncts(self.rows)
        if not any(isinstance(row, Not) for row in rows):
            return self
        closed = (f.at_least_zero(_signed(x)) if isinstance(x, Not) else x for x in rows)
        return RealCase(self.shadow(), f.conjunction(closed), self.grid)

    def on_grid(self) -> RealCase:
        """Hold the reals of closed rows to a grid, which leaves the closed hull as it is.

        A vertex of a fibre solves some independent rows, so by Cramer's rule their determinant is a
        denominator for it. There can be exponentially many of those.
        """
        if not (reals := reals_in(self.rows)):
            return self
        matrix = {tuple(map(_signed(x).coefficient, reals)) for x in f.conjuncts(self.rows)}
        rank, bottom = len(echelon(matrix)), 1
        for basis in charged(combinations(sorted(matrix), rank), 10):
            if len(lattice := hermite(zip(*basis, strict=True))) == rank:
                bottom = lcm(bottom, prod(row[pivot(row)] for row in lattice))
        grid: Quotients = {x: (of(Variable(x.name)), bottom) for x in reals}
        integers = f.conjunction([self.integers, substituted(self.rows, grid)])
        return RealCase(integers, f.TRUE, {**self.grid, **grid})


def reals_in(formula: Formula) -> list[Variable]:
    return sorted([v for v in formula.free if v.is_real], key=by_serial)


def _signed(literal: Formula) -> Linear:
    """Return what a comparison says is 0, at least 0, or if it is negated more than 0."""
    atom = f.atom_of(literal)
    assert atom is not None
    return atom.linear if atom is literal else atom.linear.times(-1)


def substituted(formula: Formula, values: Quotients) -> Formula:
    """Return a formula with values for some of its reals, all at once."""

    def replace(node: Formula) -> Formula | None:
        if not isinstance(node, Atom):
            return None
        terms = [(*values.get(u, (of(u), 1)), a) for u, a in node.linear.terms]
        scale = lcm(*[bottom for _, bottom, _ in terms])
        parts = ((top, a * scale // bottom) for top, bottom, a in terms)
        return f.remake(node, total(parts, scale * node.linear.constant))

    return transform(formula, frozenset().union(*(x.free for x in values)), replace)


def cases(
    formula: Formula, kept: Collection[Variable] = (), eliminates: bool = False
) -> Iterator[RealCase]:
    """Yield cases whose union is the formula, as far as its free integers and some reals go.

    Any other variable of a case is under ∃. Most cases that are plainly empty are left out. If it
    `eliminates`, reals that are not connected to a kept one go first, so that their cases do not
    multiply with the others.
    """
    waiting: list[tuple[Formula, Quotients]] = [(formula, {})]
    while waiting:
        formula, grid = waiting.pop()
        parts = f.conjuncts(formula)
        spend(10 + len(parts))
        mixed = list(filter(f.has_reals, parts))
        if block := next((x for x in mixed if isinstance(x, Exists)), None):
            # Nothing beside a block that stands alone can bind the same variables.
            is_plain = block is formula and not any(v.is_flag for v in block.variables)
            body = block.parts[0] if is_plain else opened(block)[1]
            waiting.append((f.conjunction([body if x is block else x for x in parts]), grid))
        elif values := _solved(mixed, kept):
            grid = {**grid, **{x: values[x] for x in kept if x in values}}
            waiting.append((substituted(formula, values), grid))
        elif denied := [x for x in mixed if isinstance(x, Not) and isinstance(x.parts[0], Exists)]:
            plain = (without_reals(x) if x in denied else x for x in parts)
            waiting.append((f.conjunction(plain), grid))
        elif eliminates and (groups := _apart(mixed, kept)):
            gone = {part for group in groups for part in group}
            stay = [part for part in parts if part not in gone]
            waiting.append((f.conjunction([*stay, *map(_eliminated, groups)]), grid))
        elif choices := list(filter(f.alternatives, mixed)):
            choice = min(choices, key=lambda x: len(f.alternatives(x)))
            branches = [x for x in f.split(formula, choice) if rational_point(x) is not None]
            waiting += [(branch, grid) for branch in reversed(branches)]
        elif formula is not f.FALSE:
            integers = f.conjunction(x for x in parts if not f.has_reals(x)) if mixed else formula
            yield RealCase(integers, f.conjunction(mixed), grid)


def _apart(parts: Sequence[Formula], kept: Collection[Variable]) -> list[list[Formula]]:
    """Return the groups of conjuncts that reals connect, and that have none which is kept."""
    groups = components({v for part in parts for v in part.free if v.is_real}, parts)
    return [group for group in groups if all(part.free.isdisjoint(kept) for part in group)]


def _eliminated(parts: Sequence[Formula]) -> Formula:
    group = f.conjunction(parts)
    shadows = (case.shadow() for case in cases(group))
    return f.disjunction(f.exists(shadow.free - group.free, shadow) for shadow in shadows)


def _solved(parts: Sequence[Formula], kept: Collection[Variable]) -> Quotients:
    """Solve the equations that have one real, or else one equation for a real that is not kept."""
    alone: dict[Unknown, Linear] = {}
    other: dict[Unknown, Linear] = {}
    for part in parts:
        if isinstance(part, Atom) and part.kind is Kind.REAL_EQUAL:
            if len(reals := reals_in(part)) == 1:
                alone.setdefault(reals[0], part.linear)
            elif not other and (hidden := [x for x in reals if x not in kept]):
                other[hidden[0]] = part.linear
    return {
        x: (linear.without(x).times(-1 if a > 0 else 1), abs(a))
        for x, linear in (alone or other).items()
        for a in [linear.coefficient(x)]
    }


def without_reals(formula: Formula) -> Formula:
    """Return an equivalent formula over integers, for one whose reals are all bound."""
    if free := reals_in(formula):
        raise real_under_forall(free[0].name)

    def deeper(node: Formula) -> list[Formula]:
        is_block = isinstance(node, Exists) and any(v.is_real for v in node.variables)
        return [] if is_block else list(filter(f.has_reals, node.parts))

    image: dict[Formula, Formula] = {}
    for node in postorder([formula], deeper):
        if deeper(node):
            image[node] = f.rebuild(node, [image.get(part, part) for part in node.parts])
        else:
            body = f.disjunction(case.integers for case in cases(node, eliminates=True))
            image[node] = f.exists(body.free - node.free, body)
    return image[formula]


def unknowns_in(rows: Sequence[Formula]) -> list[Unknown]:
    return sorted({u for row in rows for u, _ in _signed(row).terms}, key=by_serial)


def _shadow(rows: Formula) -> Formula:
    """Eliminate all reals from some rows.

    A strict row says "at least ε", for some ε > 0 in a last column, so a row that follows is strict
    if it has ε. Fourier and Motzkin's method removes a real as long as that makes no more rows.
    The others go at once, from the generators, which leaves no redundant row.
    """
    if all(v.is_real for v in rows.free):
        return f.truth(rational_point(rows) is not None)
    if (case := next(cases(rows), None)) is None:
        return f.FALSE
    unknowns = unknowns_in(parts := f.conjuncts(case.rows))
    vectors = (
        (x.constant, *map(x.coefficient, unknowns), -1 if isinstance(part, Not) else 0)
        for part, x in zip(parts, map(_signed, parts), strict=True)
    )
    system = System(len(unknowns) + 1, tuple(vectors))

    def growth(axis: int) -> int:
        column = [row[1 + axis] for row in charged(system.inequalities, 0.1)]
        below, above = sum(a > 0 for a in column), sum(a < 0 for a in column)
        return below * above - below - above

    left = [axis for axis, u in enumerate(unknowns) if u.is_real]
    while left and growth(axis := min(left, key=growth)) <= 0:
        left.remove(axis)
        made = (primitive(gap.row) for gap in system.gaps(axis))
        stay = (row for row in system.inequalities if not row[1 + axis])
        system = system._replace(inequalities=tuple(dict.fromkeys([*stay, *made])))
    found = Description(list(system.inequalities), [])
    if left:
        rays, lines = system.relaxation().generators
        lines += [unit(system.dimension + 1, 1 + axis) for axis in left]
        found = converted(Description(rays, lines), system.dimension + 1).constraints

    def value(row: Vector) -> Linear:
        return total(zip(map(of, unknowns), row[1:-1], strict=True), row[0])

    bounds = (f.at_least_zero(value(row).shifted(-1 if row[-1] else 0)) for row in found.rays)
    return f.conjunction([case.integers, *bounds, *(f.equal_zero(value(x)) for x in found.lines)])


def rational_point(formula: Formula) -> dict[Unknown, Fraction] | None:
    """Return a rational solution of the comparisons among the conjuncts, or None if there is none.

    With the constants times a t ≥ 1, the solutions are a cone, on which "more than 0" may as well
    be "at least 1".
    """
    kinds = {
        part: atom.kind
        for part in f.conjuncts(formula)
        if (atom := f.atom_of(part)) and atom.kind in f.COMPARISONS and not f.alternatives(part)
    }
    simplex = Simplex()
    places = {u: simplex.new_place() for u in unknowns_in(list(kinds))}
    simplex.push(Limit(t := simplex.new_place(), 1, 1), 0)
    for part, kind in charged(kinds.items(), 10):
        terms, constant = _signed(part)
        row = simplex.new_place(
            {places[u]: a for u, a in terms} | ({t: constant} if constant else {})
        )
        simplex.push(Limit(row, 1, 1 if isinstance(part, Not) else 0), 0)
        if kind in (Kind.EQUAL, Kind.REAL_EQUAL):
            simplex.push(Limit(row, -1, 0), 0)
    if formula is f.FALSE or simplex.conflict() is not None:
        return None
    return {u: simplex.fraction(place) / simplex.fraction(t) for u, place in places.items()}

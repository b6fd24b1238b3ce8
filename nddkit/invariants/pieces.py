"""Convex sets of integer points, whose images cost linear algebra and no automaton.

Equalities and congruences are solved over the integers, and each inequality is rounded on the
lattice that is left. Beyond that the inequalities are read over the rationals. So a region that is
computed here holds the true one and may be larger, and a set that is found empty is empty.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd
from typing import NamedTuple

from nddkit.invariants.regions import Region
from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Exists, Formula, Kind
from nddkit.logic.linear import Variable, derived_in, of, remainder
from nddkit.logic.rewrite.blocks import Opening, use_bounds
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.ops.shape import Constraints, together
from nddkit.polyhedra.cone import cone_of
from nddkit.polyhedra.lattice import coset
from nddkit.polyhedra.linear import Vector, combination, dot, negate, unit
from nddkit.polyhedra.shape import spanned
from nddkit.support.budget import spend
from nddkit.support.space import slots

#: Beyond this many cases, the disjunctions of a formula that remain are left out.
_MAX_CASES = 200


class Piece(NamedTuple):
    """The vectors origin + Σ tᵢ·basisᵢ, for integers tᵢ, that have no negative slack.

    The first `width` entries of a vector are its coordinates. The others are the slacks, one for
    each inequality, so that a change of basis carries the inequalities along.
    """

    width: int
    origin: Vector
    basis: tuple[Vector, ...]

    @classmethod
    def everything(cls, width: int) -> Piece:
        return cls(width, (0,) * width, tuple(unit(width, i) for i in range(width)))

    def _values(self, row: Vector, offset: int) -> list[int]:
        """Return a row as a function of t."""
        a, end = row[1:], offset + len(row) - 1
        return [
            row[0] + dot(a, self.origin[offset:end]),
            *(dot(a, v[offset:end]) for v in self.basis),
        ]

    def meet(self, rows: Constraints, offset: int = 0) -> Piece | None:
        """Add constraints on the coordinates from `offset` on. None means that nothing is left."""
        piece: Piece | None = self
        for row, modulus in (*((row, 0) for row in rows.equalities), *rows.congruences):
            piece = piece and piece._solved(piece._values(row, offset), modulus)
        if piece is None or not rows.inequalities:
            return piece
        slacks = zip(*(piece._values(row, offset) for row in rows.inequalities), strict=True)
        origin, *basis = (v + s for v, s in zip((piece.origin, *piece.basis), slacks, strict=True))
        return Piece(self.width, origin, tuple(basis))

    def _solved(self, values: Sequence[int], modulus: int = 0) -> Piece | None:
        """Keep the t at which a function is 0 modulo a number, by Euclid's algorithm."""
        pairs = [*zip(values[1:], self.basis, strict=True)]
        basis = [v for a, v in pairs if not a]
        moving = [(a, v) for a, v in [*pairs, (modulus, (0,) * len(self.origin))] if a]
        if not moving:
            return None if values[0] else self
        while len(moving) > 1:
            (least, pivot), *others = sorted(moving, key=lambda pair: abs(pair[0]))
            others = [(a % least, combination(1, v, -(a // least), pivot)) for a, v in others]
            basis += [v for a, v in others if not a]
            moving = [(least, pivot), *(pair for pair in others if pair[0])]
        ((common, pivot),) = moving
        if values[0] % common:
            return None
        origin = combination(1, self.origin, -(values[0] // common), pivot)
        return Piece(self.width, origin, tuple(basis))

    def _cone(self) -> tuple[Piece, list[Vector], list[Vector]] | None:
        """Return the set with its hidden equalities solved, and the rays and lines of its t."""
        piece: Piece | None = self
        while piece:
            spend(50)
            rows, size = set(), 1 + len(piece.basis)
            for b, *a in zip(*(v[self.width :] for v in (piece.origin, *piece.basis)), strict=True):
                if common := gcd(*a):
                    rows.add((b // common, *(x // common for x in a)))
                elif b < 0:
                    return None
            dual = cone_of(size, [unit(size, 0), *sorted(rows)])
            rays, lines = dual.constraints()
            if not any(ray[0] for ray in rays):
                return None
            hidden = (row for row in rows if not any(dot(row, ray) for ray in rays))
            if (equality := min(hidden, default=None)) is None:
                return piece, rays, lines
            piece = piece._solved(equality)
        return None

    def is_empty(self) -> bool:
        return self._cone() is None

    def region(self, offset: int) -> Region | None:
        """Return a region around the coordinates from `offset` on, unless the set is empty."""
        if (cone := self._cone()) is None:
            return None
        piece, rays, lines = cone
        origin, *basis = (v[offset : self.width] for v in (piece.origin, *piece.basis))
        axes, names = list(zip(origin, *basis, strict=True)), slots("in", len(origin))
        rays, lines = ([(t[0], *(dot(a, t) for a in axes)) for t in part] for part in (rays, lines))
        return Region(spanned(names, rays, lines), coset(names, origin, basis))


def outside(rows: Constraints) -> Iterator[Constraints]:
    """Yield single constraints that together hold all that breaks one of these, or more."""
    for row in (*rows.inequalities, *rows.equalities, *map(negate, rows.equalities)):
        yield Constraints(((-row[0] - 1, *negate(row[1:])),))
    for row, modulus in rows.congruences:
        if modulus > _MAX_CASES:
            yield Constraints()
        else:
            for rest in range(1, modulus):
                yield Constraints(congruences=(((row[0] + rest, *row[1:]), modulus),))


def as_constraint(literal: Formula, variables: Sequence[Variable]) -> Constraints:
    """Return an atom over plain variables, or a negated flag. A flag is a coordinate, 0 or 1."""
    atom = f.atom_of(literal)
    assert atom is not None
    terms = dict(atom.linear.terms)
    row = (atom.linear.constant, *(terms.get(v, 0) for v in variables))
    match atom.kind:
        case Kind.FLAG:
            return Constraints(equalities=((-(atom is literal), *row[1:]),))
        case Kind.CONGRUENT:
            return Constraints(congruences=((row, atom.modulus),))
    return Constraints((row,)) if atom.kind is Kind.AT_LEAST else Constraints((), (row,))


def convex_cases(formula: Formula, variables: Sequence[Variable]) -> list[Piece]:
    """Return pieces whose union holds the solutions. What is under ∀ is left out."""
    found: list[Piece] = []
    waiting = [formula]
    while waiting:
        spend(50)
        body = waiting.pop()
        parts = f.conjuncts(use_bounds((), body) or body)
        if any(isinstance(part, Exists) for part in parts):
            waiting.append(f.conjunction(map(_unquantified, parts)))
        elif (piece := _of_literals(parts, variables)) and not piece.is_empty():
            choices = {part: options for part in parts if (options := _options(part))}
            if choices and len(found) + len(waiting) < _MAX_CASES:
                chosen = max(choices, key=lambda part: part.height)
                others = [part for part in parts if part is not chosen]
                waiting += [f.conjunction([*others, option]) for option in choices[chosen]]
            else:
                found.append(piece)
    return found


def _unquantified(part: Formula) -> Formula:
    if not isinstance(part, Exists):
        return part
    return Substitution({v: of(Variable(v.name, v.is_flag)) for v in part.variables})(part.parts[0])


def _options(part: Formula) -> list[Formula]:
    """Return the cases of a conjunct that is not convex."""
    if (atom := f.atom_of(part)) is None:
        return cases if len(cases := f.disjuncts(part)) > 1 else []
    if atom is part or atom.kind is Kind.FLAG:
        return []
    if atom.kind is Kind.CONGRUENT:
        return [f.at_least_zero(remainder(atom.linear, atom.modulus).shifted(-1))]
    return [f.at_least_zero(atom.linear.times(sign).shifted(-1)) for sign in (1, -1)]


def _of_literals(parts: Sequence[Formula], variables: Sequence[Variable]) -> Piece | None:
    """Return the convex literals among some conjuncts, with other variables as part of t."""
    atoms = {p: a for p in parts if (a := f.atom_of(p)) and (a is p or a.kind is Kind.FLAG)}
    opening = Opening(derived_in(atom.linear for atom in atoms.values()))
    body = f.conjunction([*map(Substitution(opening.values), atoms), *opening.definitions])
    if body is f.FALSE or f.FALSE in parts:
        return None
    every = [*variables, *sorted(body.free.difference(variables), key=lambda v: v.serial)]
    literals = (p for p in f.conjuncts(body) if isinstance(p, Atom) or p in atoms)
    rows = together([Constraints(), *(as_constraint(p, every) for p in literals)])
    if (piece := Piece.everything(len(every)).meet(rows)) is None:
        return None
    origin, *basis = (v[: len(variables)] + v[len(every) :] for v in (piece.origin, *piece.basis))
    return Piece(len(variables), origin, tuple(basis))

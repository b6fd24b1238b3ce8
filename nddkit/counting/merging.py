"""The branches of a closed form: one for each value, under a condition that is short."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from nddkit.counting import shortening
from nddkit.counting.pieces import Form, Piece, corners_of, overlay, reduced
from nddkit.counting.quasi import QuasiPolynomial
from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable
from nddkit.logic.rows import formula_of
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.linear import Vector, combination, dot
from nddkit.polyhedra.system import System, below, is_valid
from nddkit.support.budget import charged


class Branch(NamedTuple):
    """A product, or None for infinity, and the condition under which it is the count."""

    factors: Sequence[QuasiPolynomial] | None
    condition: Formula


def branches(form: Form, parameters: Sequence[Variable]) -> list[Branch]:
    """Return disjoint branches, outside which the count is 0."""

    def condition(domains: Sequence[System]) -> Formula:
        cases = [f.conjuncts(formula_of(domain, parameters)) for domain in _widened(domains)]
        common = set(cases[0]).intersection(*cases)
        rests = (f.conjunction(part for part in case if part not in common) for case in cases)
        return f.conjunction([*common, f.disjunction(rests)])

    groups: dict[tuple[frozenset[tuple[QuasiPolynomial, int]], Formula], list[Piece]] = {}
    for merged in _merged(form.pieces):
        for piece in shortening.shortened(merged):
            for domain, cosets in _outside(piece.domain, form.infinite):
                unless = f.disjunction(formula_of(coset, parameters) for coset in cosets)
                powers = frozenset((x, piece.factors.count(x)) for x in piece.factors)
                groups.setdefault((powers, unless), []).append(piece._replace(domain=domain))
    found = [
        Branch(each[0].factors, f.conjunction([condition([x.domain for x in each]), f.negate(no)]))
        for (_, no), each in groups.items()
    ]
    found += [Branch(None, condition(form.infinite))] if form.infinite else []
    return [branch for branch in found if branch.condition is not f.FALSE]


def _outside(domain: System, others: Sequence[System]) -> Iterator[tuple[System, list[System]]]:
    """Yield the rest of a domain as cells, each with the congruences that must fail on it."""
    if not others:
        if tidy := reduced(domain) if domain.equalities else domain:
            yield tidy, []
        return
    for cell, inside in overlay([domain, *others]):
        if inside[0] == 0 and (rest := reduced(cell._replace(congruences=domain.congruences))):
            yield (
                rest,
                [System(cell.dimension, (), (), others[i - 1].congruences) for i in inside[1:]],
            )


def _grown(a: System, b: System) -> tuple[System, bool]:
    """Return a convex domain between a and a ∪ b, and whether it is the union.

    It starts as a, with the rows that hold on both. Each other row of a is dropped if all that it
    cuts off lies in b.
    """
    if not set(b.congruences) <= set(a.congruences):
        return a, False
    (shared, cuts), (more, others) = (
        _partition(x.half_spaces, corners_of(y)) for x, y in ((a, b), (b, a))
    )
    kept = list(cuts)
    for row in cuts:
        rest = (*shared, *more, *(x for x in kept if x != row), below(row))
        cut_off = System(a.dimension, rest, (), a.congruences)
        if not any(reduced(cut_off.bounded_by(below(other))) for other in others):
            kept.remove(row)
    is_union = not kept and set(a.congruences) == set(b.congruences)
    if len(kept) == len(cuts) and not is_union:
        return a, False
    return reduced(System(a.dimension, (*shared, *more, *kept), (), a.congruences)) or a, is_union


def _partition(rows: list[Vector], corners: Description) -> tuple[list[Vector], list[Vector]]:
    valid = [row for row in rows if is_valid(row, corners)]
    return valid, [row for row in rows if row not in valid]


def _widened(domains: Sequence[System]) -> list[System]:
    """Return the same union by domains that may overlap, and so have fewer rows."""
    found = list(domains)
    for i, j in product(range(len(found)), repeat=2):
        if i != j and found[i] and found[j]:
            found[i], is_union = _grown(found[i], found[j])
            if is_union:
                found[j] = None  # type: ignore[call-overload]
    return list(filter(None, found))


class _Chamber:
    """A piece, with a few of its points and its values there to rule out most mergers at once."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece

    @cached_property
    def value(self) -> QuasiPolynomial:
        return self.piece.value

    @cached_property
    def _samples(self) -> list[tuple[Vector, int]]:
        domain = self.piece.domain
        chart = domain.solved() if domain.equalities or domain.congruences else None
        rays, lines = corners_of(inner := chart.system if chart else domain)
        vertices = [tuple(x // ray[0] for x in ray[1:]) for ray in rays if ray[0]]
        moves = [ray[1:] for ray in (*rays, *lines) if not ray[0]]
        shift = [dot(range(7, 7 + 6 * len(moves), 6), x) for x in zip(*moves, strict=True)]
        middle = tuple(sum(x) // len(vertices) for x in zip(*vertices, strict=True))
        tries = [combination(1, x, 1, shift) if moves else x for x in [middle, *vertices] if rays]
        points = islice(filter(inner.holds_at, tries), 2)
        return [(x, self.value(x)) for x in (map(chart.point, points) if chart else points)]

    def agrees_with(self, value: QuasiPolynomial) -> bool:
        """Return true only if a quasi-polynomial has this piece's values on all its domain."""
        if value == self.value:
            return True
        scale = value.denominator
        if any(value.numerator(point) != own * scale for point, own in self._samples):
            return False
        return shortening.vanishes(value - self.value, self.piece.domain)


def _merged(pieces: Sequence[Piece]) -> list[Piece]:
    """Let a piece take over each neighbour on which it holds too, if their union is convex."""
    if len(pieces) < 2:
        return list(pieces)
    found: list[_Chamber] = []
    waiting = sorted(map(_Chamber, pieces), key=lambda x: len(x.piece.domain.equalities))[::-1]
    while waiting:
        new = waiting.pop()
        for old in charged(found, 5):
            pairs = sorted([(old, new), (new, old)], key=lambda pair: len(pair[0].value))
            if taker := next((a for a, b in pairs if b.agrees_with(a.value)), None):
                domain, is_union = _grown(old.piece.domain, new.piece.domain)
                if is_union:
                    found.remove(old)
                    waiting.append(_Chamber(Piece(domain, taker.piece.factors)))
                    break
        else:
            found.append(new)
    return [chamber.piece for chamber in found]

"""New literals for a cell that has both members and non-members, from their hulls and lattices."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from nddkit.describing import periods
from nddkit.describing.regions import Regions, Sides
from nddkit.describing.sampling import samples
from nddkit.describing.shortness import length
from nddkit.engine.automaton import Automaton
from nddkit.logic import formula as f
from nddkit.logic.conjoin import weight
from nddkit.logic.formula import Atom, Formula, Kind
from nddkit.logic.linear import Derived, remainder
from nddkit.ops import words
from nddkit.ops.counting import Census
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import Attempt, spend

#: Each residue gets literals of its own up to this modulus.
_FEW_RESIDUES = 16
#: A hull has at most so many quotients as coordinates, and so many of its constraints are tried.
_MOST_QUOTIENTS, _MOST_CUTS = 3, 24
#: A literal with more states for each digit is not built on the off chance.
_HEAVY = 500
#: A longer constraint with quotients is rarely needed, and only cuts the cells into crumbs.
_LONG = 2.4
#: The work for a hull that the search can do without, and its size if it has quotients.
_SIDE_WORK, _SIDE_STATES = 2_000_000, 100_000
#: The radii of the boxes in which equations are sought, and of those about a boundary point.
_FLAT_RADII, _BOUNDARY_RADII = (3, 40), (32, 8, 2)


class _Cut(NamedTuple):
    """A literal that holds on one side, and fails on some or all of the side numbered `far`."""

    literal: Formula
    far: int
    is_clean: bool


class Cutter:
    """Proposes literals for the cells of one set, other than those that are `known`."""

    def __init__(self, regions: Regions, whole: Automaton, known: Container[Formula]) -> None:
        self.regions, self.whole, self.known = regions, whole, known
        self.quotients: list[Derived] = []
        self.cells = self.fruitless = self.next_look = 0

    def around(self, region: Automaton, quotients: Sequence[Derived] = ()) -> list[Formula]:
        """Return the light constraints that hold on a region, if they are found in good time."""
        with Attempt(_SIDE_WORK, _SIDE_STATES if quotients else _SIDE_WORK):
            found = self.regions.enclosure(region, quotients)
            return [
                x for x in found if not (self._is_heavy(x) or (quotients and length(x) > _LONG))
            ]
        return []

    def _is_heavy(self, literal: Formula) -> bool:
        """Corners of a hull are full of heavy facets, but a heavy congruence is seldom chance."""
        atom = f.atom_of(literal)
        assert atom is not None
        allowed = _HEAVY if atom.kind is Kind.AT_LEAST else max(_HEAVY, self.whole.size)
        return weight(atom, self.regions.base) > allowed

    def splitting(self, sides: Sides) -> list[Formula]:
        """Return literals for a cell, from the first of these sources that has any.

        They are a constraint of one side that all of the other breaks; equations of a flat part;
        periods of the sides where their hulls overlap; and periods along a piece of the boundary,
        or else the lightest constraints of the hulls, with the hyperplane of that piece.
        """
        self.cells += 1
        cuts = self._cuts(sides)
        clean = [cut.literal for cut in cuts if cut.is_clean][:2]
        if found := clean or self._flats(sides[0]) or self._flats(sides[1]):
            return found
        overlap, used = self._overlap(sides, cuts)
        may_look = all(overlap) and self.cells >= self.next_look
        if may_look and (found := self._periodic(sides, overlap)):
            return found
        boxes = self._boundary_boxes(sides)
        local = (cut.literal for box in boxes for cut in self._cuts(box) if cut.is_clean)
        plane = next((x for x in local if self._is_near_origin(x, sides)), None)
        if may_look and boxes and not plane:
            strip = self._overlap(boxes[0], self._cuts(boxes[0]))[0]
            if all(strip) and (found := self._periodic(sides, strip)):
                return found
        if may_look:
            self.fruitless += 1
            self.next_look = self.cells + self.fruitless
        lightest = used[: 2 if all(overlap) else 4] or [cut.literal for cut in cuts[:1]]
        return [*lightest, plane] if plane else lightest

    def _cuts(self, sides: Sides) -> list[_Cut]:
        """Return the short constraints of each side that cut off some of the other."""
        cuts: list[_Cut] = []
        offered = [
            (literal, 1 - near)
            for near, side in enumerate(sides)
            for literal in self.regions.enclosure(side)
            if literal not in self.known
        ]
        for literal, far in sorted(offered, key=lambda pair: length(pair[0]))[:_MOST_CUTS]:
            if not (cuts and self._is_heavy(literal)):
                rest = self.regions.meet(sides[far], literal)
                cuts += [_Cut(literal, far, not rest)] * (rest != sides[far])
        return cuts

    def _overlap(self, sides: Sides, cuts: list[_Cut]) -> tuple[Sides, list[Formula]]:
        """Return what the cuts leave of the sides, and the literals that took something away."""
        left, used = list(sides), []
        for literal, far, _ in cuts:
            if all(left) and not self._is_heavy(literal):
                rest = self.regions.meet(left[far], literal)
                used += [literal] * (rest != left[far])
                left[far] = rest
        return (left[0], left[1]), used

    def _flats(self, region: Automaton) -> list[Formula]:
        """Return new equations that hold far around a typical member of an infinite region."""
        if Census(region).total is not None:
            return []
        (centre,), found = samples(region, 1, self.cells), list[Formula]()
        for radius in _FLAT_RADII:
            near = self.regions.around(region, centre, [radius] * len(centre))
            found = [
                x
                for x in self.regions.equations(near)
                if x not in self.known
                and not self._is_heavy(x)
                and self._is_near_origin(x, [region])
                if (on := self.regions.meet(region, x)) != region and Census(on).total is None
            ]
            if not found:
                break
        return found

    def _is_near_origin(self, literal: Formula, regions: Sequence[Automaton]) -> bool:
        """A hyperplane far beyond the shortest members is one step of a pattern that repeats."""
        assert isinstance(literal, Atom)
        reach = max(abs(x) for region in regions for x in words.sample(region) or ())
        terms, constant = literal.linear
        return abs(constant) <= 8 * (reach + 8) * sum(abs(a) for _, a in terms)

    def _periodic(self, sides: Sides, focus: Sides) -> list[Formula]:
        """Return literals on the quotients that a cell depends on, if there are new ones."""
        quotients = periods.quotients(self.regions, sides, focus)
        new = [quotient for quotient in quotients if quotient not in self.quotients]
        self.quotients += new
        found = []
        if new and len(quotients) > 1:
            found += self.around(self.whole, quotients[:_MOST_QUOTIENTS])
        for quotient in new:
            for region in (self.whole, *sides):
                found += self.around(region, [quotient])
            for other in periods.coarser(quotient):
                found += self.around(self.whole, [other])
                found += self.around(self.whole, [other, quotient])
            found += _residues(quotient) if quotient.divisor <= _FEW_RESIDUES else ()
        return [literal for literal in found if literal not in self.known]

    def _boundary_boxes(self, sides: Sides) -> list[Sides]:
        """Return the sides within ever smaller boxes about a point where they meet."""
        (a,), (b,) = (samples(side, 1, self.cells) for side in sides)
        while (middle := self._between(a, b, sides)) and middle not in (a, b):
            spend(50)
            a, b = (middle, b) if words.contains(sides[0], middle) else (a, middle)
        if (gap := max(abs(x - y) for x, y in zip(a, b, strict=True))) > _BOUNDARY_RADII[0]:
            return []
        boxes = []
        for radius in _BOUNDARY_RADII:
            inside, outside = (self.regions.around(x, a, [radius + gap] * len(a)) for x in sides)
            boxes.append(sides := (inside, outside))
        return boxes

    def _between(self, a: Vector, b: Vector, sides: Sides) -> Vector | None:
        """Return a point of either side that is about halfway between two others."""
        middle = tuple((x + y) // 2 for x, y in zip(a, b, strict=True))
        if any(words.contains(side, middle) for side in sides):
            return middle
        radius = min(_BOUNDARY_RADII[1], max(abs(x - y) for x, y in zip(a, b, strict=True)) // 4)
        near = (self.regions.around(side, middle, [radius] * len(a)) for side in sides)
        return next((words.sample(region) for region in near if region), None)


def _residues(quotient: Derived) -> Iterator[Formula]:
    rest = remainder(quotient.argument, quotient.divisor)
    for residue in range(quotient.divisor):
        yield f.congruent_zero(quotient.argument.shifted(-residue), quotient.divisor)
        if 1 < residue < quotient.divisor - 1:
            yield f.at_least_zero(rest.shifted(-residue))

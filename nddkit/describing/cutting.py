"""New literals for a cell that has both members and non-members.

A cell is a conjunction of known literals. Its two *sides* are its members and its non-members, as
automata. A literal is of use if it is new and splits the cell. Nothing here can make a description
wrong, since `search.py` compares each formula with the set. The sources are these:

- A *cut* is a constraint of one side's hull or lattice that some of the other side breaks. It is
  *clean* if all of the other side does, and then it settles the cell. Of the members 0 ≤ x ≤ 5 and
  the others x ≥ 9, x ≤ 5 is a clean cut.
- A *flat* is an equation that holds near a typical point of a side, but not on all of it. The hull
  of x = 2y or x = 5y shows neither line, but the members near (2000, 1000) show the first.
- Where the hulls of the sides overlap, membership may be *periodic*, as that of x mod 7 ≤ 2 is.
  `periods.py` guesses the quotients, here floor(x/7), and hulls with those give the literals.
- Otherwise the *boundary* between the sides bends. In a small box about a point where they meet it
  is one hyperplane, which is a clean cut of the box, or else a staircase, which is periodic.
"""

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
from nddkit.support.budget import ONE_ROUND, Attempt, spend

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
    """Proposes literals for the cells of the set `whole`, other than those that are `known`.

    Looking for periods is dear. So after the k-th look that finds none, the next waits for k cells.
    """

    def __init__(self, regions: Regions, whole: Automaton, known: Container[Formula]) -> None:
        self.regions, self.whole, self.known = regions, whole, known
        self.quotients: list[Derived] = []
        self.cells = self.fruitless = self.next_look = 0

    def around(self, region: Automaton, quotients: Sequence[Derived] = ()) -> list[Formula]:
        """Return the constraints of a region's hull and lattice that are neither heavy nor long.

        The quotients are further coordinates. If the hull takes too much work, return none.
        """
        with Attempt(_SIDE_WORK, _SIDE_STATES if quotients else _SIDE_WORK):
            found = self.regions.enclosure(region, quotients)
            return [
                x for x in found if not (self._is_heavy(x) or (quotients and length(x) > _LONG))
            ]
        return []

    def _is_heavy(self, literal: Formula) -> bool:
        """Return whether a literal needs too many states for each digit to be tried.

        The corners of a hull are full of heavy facets that no description needs. A heavy equation
        or congruence is seldom chance, so it may have as many states as the whole set.
        """
        atom = f.atom_of(literal)
        assert atom is not None
        allowed = _HEAVY if atom.kind is Kind.AT_LEAST else max(_HEAVY, self.whole.size)
        return weight(atom, self.regions.base) > allowed

    def splitting(self, sides: Sides) -> list[Formula]:
        """Return literals for a cell, from the first source that has any.

        The order is: clean cuts; flats; periods in the overlap; periods along the boundary, unless
        that is a hyperplane; and last the lightest cuts, with that hyperplane.
        """
        self.cells += 1
        cuts = self._cuts(sides)
        clean = [cut.literal for cut in cuts if cut.is_clean][:2]
        if found := clean or self._flats(sides[0]) or self._flats(sides[1]):
            return found
        overlap, used = self._overlap(sides, cuts)
        may_be_periodic = all(overlap) and self.cells >= self.next_look
        if may_be_periodic and (found := self._periodic(sides, overlap)):
            return found
        boxes = self._boundary_boxes(sides)
        local = (cut.literal for box in boxes for cut in self._cuts(box) if cut.is_clean)
        plane = next((x for x in local if self._is_near_origin(x, sides)), None)
        if may_be_periodic and boxes and not plane:
            staircase = self._overlap(boxes[0], self._cuts(boxes[0]))[0]
            if all(staircase) and (found := self._periodic(sides, staircase)):
                return found
        if may_be_periodic:
            self.fruitless += 1
            self.next_look = self.cells + self.fruitless
        lightest = used[: 2 if all(overlap) else 4] or [cut.literal for cut in cuts[:1]]
        return [*lightest, plane] if plane else lightest

    def _cuts(self, sides: Sides) -> list[_Cut]:
        """Return the cuts among the shortest new constraints; a heavy one only as the first."""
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
                if rest != sides[far]:
                    cuts.append(_Cut(literal, far, not rest))
        return cuts

    def _overlap(self, sides: Sides, cuts: list[_Cut]) -> tuple[Sides, list[Formula]]:
        """Return what each side keeps of the other's cuts, and the cuts that took something away.

        That is about the part of each side that lies within the hull of the other.
        """
        left, used = list(sides), []
        for literal, far, _ in cuts:
            if all(left) and not self._is_heavy(literal):
                rest = self.regions.meet(left[far], literal)
                if rest != left[far]:
                    used.append(literal)
                left[far] = rest
        return (left[0], left[1]), used

    def _flats(self, region: Automaton) -> list[Formula]:
        """Return new equations that hold in a small and a large box about a typical member.

        Each must hold on infinitely many members of the region, but not on all.
        """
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
        """Return whether a hyperplane passes within about eight times the shortest members' size.

        One that lies far beyond them is a single step of a pattern that repeats.
        """
        assert isinstance(literal, Atom)
        reach = max(abs(x) for region in regions for x in words.sample(region) or ())
        terms, constant = literal.linear
        return abs(constant) <= 8 * (reach + 8) * sum(abs(a) for _, a in terms)

    def _periodic(self, sides: Sides, focus: Sides) -> list[Formula]:
        """Return new literals on the quotients that sample points of `focus` suggest.

        They are constraints of hulls: of the whole set with the quotients together; of it and of
        each side with each new quotient; and of it with a coarser quotient, alone and beside the
        new one. A small divisor also gives a literal for each residue.
        """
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
        """Return the sides within ever smaller boxes about a point where they meet.

        Bisection between a member and a non-member finds it. If they stay far apart, there is none.
        """
        (a,), (b,) = (samples(side, 1, self.cells) for side in sides)
        while (middle := tuple((x + y) // 2 for x, y in zip(a, b, strict=True))) not in (a, b):
            spend(ONE_ROUND)
            is_member, is_other = (words.contains(side, middle) for side in sides)
            if not (is_member or is_other):
                break
            a, b = (middle, b) if is_member else (a, middle)
        if (gap := max(abs(x - y) for x, y in zip(a, b, strict=True))) > _BOUNDARY_RADII[0]:
            return []
        boxes = []
        for radius in _BOUNDARY_RADII:
            inside, outside = (self.regions.around(x, a, [radius + gap] * len(a)) for x in sides)
            boxes.append(sides := (inside, outside))
        return boxes


def _residues(quotient: Derived) -> Iterator[Formula]:
    """For floor(t/k), yield each t mod k = r, and each t mod k ≥ r that none of those says."""
    rest = remainder(quotient.argument, quotient.divisor)
    for residue in range(quotient.divisor):
        yield f.congruent_zero(quotient.argument.shifted(-residue), quotient.divisor)
        if 1 < residue < quotient.divisor - 1:
            yield f.at_least_zero(rest.shifted(-residue))

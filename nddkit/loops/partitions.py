"""What the guards suggest: thresholds for widening, and ways to split the states."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom
from nddkit.logic.linear import of
from nddkit.loops.program import Program, Transition
from nddkit.polyhedra.linear import Vector, combination, negate, unit
from nddkit.polyhedra.system import System, at_least, below

_MAX_MODULUS = 12
_MAX_PAIRED_ARITY = 12
_MAX_PAIRED_GUARDS = 12


#: Convex sets that cover all states, and tell where one guard holds from where it fails.
Split = tuple[System, ...]
Way = Callable[[Transition], Hashable]


class Partition(NamedTuple):
    """A cell is one case of each guard of a location, and a `way` in which transitions arrive.

    Each cell gets a region of its own. Only those that are reached are ever made, so there may be
    many guards.
    """

    guards: dict[str, tuple[Split, ...]]
    way: Way


def any_way(_: Transition) -> Hashable:
    return None


def _entry_or_loop(step: Transition) -> Hashable:
    return step.target in step.sources


def _own_way(step: Transition) -> Hashable:
    return step


def thresholds(program: Program, location: str) -> list[Vector]:
    """Return the guards, the signs and the order of the variables, both ways and off by one."""
    arity = len(program.locations[location])
    rows = [unit(arity + 1, position) for position in range(1, arity + 1)]
    if arity <= _MAX_PAIRED_ARITY:
        rows += [combination(1, a, -1, b) for a, b in combinations(rows, 2)]
    guards = filter(None, (program.at(location, guard) for guard in program.guards))
    rows += [row for guard in guards for row in guard.inequalities + guard.equalities]
    return sorted(
        {at_least(side, by) for row in rows for side in (row, negate(row)) for by in (-1, 0, 1)}
    )


def outside(constraint: System, most: int) -> list[System]:
    """Return the cases in which a single constraint fails; none for a modulus above `most`."""
    for row, n in constraint.congruences:
        residues = range(1, n) if n <= most else ()
        return [constraint._replace(congruences=((at_least(row, -k), n),)) for k in residues]
    return [System(constraint.dimension, (below(row),)) for row in constraint.half_spaces]


def _split(guard: System) -> Split:
    others = outside(guard, _MAX_MODULUS)
    return tuple(sorted([guard, *others])) if others else ()


def _guards_at(program: Program, location: str, atoms: Iterable[Atom]) -> tuple[Split, ...]:
    rows = filter(None, (program.at(location, atom) for atom in atoms))
    return tuple(sorted(filter(None, set(map(_split, rows)))))


def partition(program: Program, atoms: Iterable[Atom] = (), way: Way = any_way) -> Partition:
    return Partition({x: _guards_at(program, x, atoms) for x in program.locations}, way)


def ways_to_split(program: Program) -> list[tuple[Iterable[Atom], Way]]:
    """Return the arguments of partitions, those that are cheap or likely to help first.

    They are by the way in; by the relations that the bad states assume, as that two programs get
    one input, and by all their guards; by one guard, sign or parity; by all guards; and by two.
    """
    spaces = program.locations.values()
    guards = [g for g in program.guards if any(g.free.issubset(space) for space in spaces)]
    asked, assumed = replace(program, guards={}), replace(program, guards={})
    for step in program.into(None):
        asked.note_guards(step)
        atoms = (x for x in f.conjuncts(step.formula) if isinstance(x, Atom))
        assumed.note_guards(step, f.conjunction(x for x in atoms if len(x.free) > 1))
    axes = list(map(of, dict.fromkeys(v for space in spaces for v in space)))
    signs = [x for x in map(f.at_least_zero, axes) if isinstance(x, Atom)]
    parities = [x for x in (f.congruent_zero(x, 2) for x in axes) if isinstance(x, Atom)]
    guards = list(dict.fromkeys([*asked.guards, *guards]))
    singles = [[atom] for atom in (*guards, *parities, *signs)]
    pairs = combinations([*guards[:_MAX_PAIRED_GUARDS], *signs[:_MAX_PAIRED_GUARDS]], 2)
    return [
        *[([], _entry_or_loop), ([], _own_way), (assumed.guards, any_way)],
        *[(asked.guards, any_way), (signs, any_way)],
        *((choice, any_way) for choice in singles),
        *[(guards, any_way), (asked.guards, _own_way), ([*guards, *signs], any_way)],
        *((choice, way) for way in (_entry_or_loop, _own_way) for choice in singles),
        *((choice, any_way) for choice in pairs),
    ]

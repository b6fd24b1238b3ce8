"""What the guards suggest: thresholds for widening, and ways to split the states."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from nddkit.invariants.system import System
from nddkit.ops.atoms import everything
from nddkit.ops.shape import Constraints, restrict, together
from nddkit.polyhedra.linear import Vector, combination, negate, unit

#: The cells of each location. They cover all states, and each gets a region of its own.
Partition = dict[str, list[Constraints]]
_MAX_CELLS = 12
_MAX_PAIRED_ARITY = 8


def _shifted(row: Vector, amount: int) -> Vector:
    return (row[0] + amount, *row[1:])


def _guards(system: System, arity: int) -> list[Constraints]:
    """Locations of one arity are mostly phases of one program, so they share their guards."""
    alike = (location for location in system.locations.values() if location.arity == arity)
    return list(dict.fromkeys(guard for location in alike for guard in location.guards))


def _axes(arity: int) -> list[Vector]:
    return [unit(arity + 1, position) for position in range(1, arity + 1)]


def thresholds(system: System, arity: int) -> list[Vector]:
    """Return the guards, the signs and the order of the variables, both ways and off by one."""
    rows = _axes(arity)
    if arity <= _MAX_PAIRED_ARITY:
        rows += [combination(1, a, -1, b) for a, b in combinations(rows, 2)]
    rows += [
        row for guard in _guards(system, arity) for row in guard.inequalities + guard.equalities
    ]
    return sorted(
        {_shifted(side, by) for row in rows for side in (row, negate(row)) for by in (-1, 0, 1)}
    )


def _cases(guard: Constraints) -> tuple[Constraints, ...]:
    """Return convex cells that tell where a guard holds from where it fails."""
    for row, modulus in guard.congruences:
        residues = range(modulus) if modulus <= _MAX_CELLS else ()
        return tuple(Constraints(congruences=((_shifted(row, k), modulus),)) for k in residues)
    (row,) = guard.inequalities + guard.equalities
    cases = [guard, Constraints((_shifted(negate(row), -1),))]
    return tuple(sorted(cases + [Constraints((_shifted(row, -1),))] * bool(guard.equalities)))


def _refined(cells: list[Constraints], guard: Constraints, arity: int) -> list[Constraints]:
    names = tuple(range(arity))
    finer = [together([cell, case]) for cell in cells for case in _cases(guard)]
    finer = [cell for cell in finer if restrict(everything(2, names), names, cell)]
    return finer if len(cells) < len(finer) <= _MAX_CELLS else cells


def _partition(system: System, guards: dict[int, list[Constraints]]) -> Partition:
    cells = {}
    for arity in {location.arity for location in system.locations.values()}:
        cells[arity] = [Constraints()]
        for guard in guards.get(arity, ()):
            cells[arity] = _refined(cells[arity], guard, arity)
    return {name: cells[location.arity] for name, location in system.locations.items()}


def whole(system: System) -> Partition:
    return _partition(system, {})


def splits(system: System) -> Iterator[Partition]:
    """Yield partitions by one guard, by all guards, by a sign or a parity, and by two guards."""
    arities = sorted({location.arity for location in system.locations.values()})
    guards = {
        arity: list({_cases(g): g for g in _guards(system, arity)}.values()) for arity in arities
    }
    choices = [{arity: [guard]} for arity in arities for guard in guards[arity]]
    choices.append(guards)
    for arity, axis in ((n, axis) for n in arities for axis in _axes(n)):
        choices += [
            {arity: [Constraints(congruences=((axis, 2),))]},
            {arity: [Constraints((axis,))]},
        ]
    choices += [
        {arity: list(two)} for arity in arities for two in combinations(guards[arity][:8], 2)
    ]
    seen = [whole(system)]
    for choice in choices:
        if (partition := _partition(system, choice)) not in seen:
            seen.append(partition)
            yield partition

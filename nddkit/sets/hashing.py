"""A hash that depends on the members alone."""

from __future__ import annotations

import math
from itertools import islice, product

from nddkit.sets import combine, maps, members, questions
from nddkit.sets.value import SetValue, remembered
from nddkit.support.space import natural_order

#: How many coordinates with the values 0 and 1 enter the truth table.
_BITS = 6


@remembered
def fingerprint(value: SetValue) -> int:
    """Return a hash that ignores the base, the order, and unconstrained variables of either sort.

    It has the intervals of the coordinates, membership on the diagonal, and a truth table for the
    coordinates within 0 and 1, which intervals do not tell apart.
    """
    with value.guarded():
        if (box := questions.box(value)) is None:
            return 0
        diagonal = ([0 if pair == (0, 1) else k for pair in box] for k in range(-8, 24))
        ranges = sorted(pair for pair in box if pair not in ((0, 1), (-math.inf, math.inf)))
        bits = tuple(
            x for x, (low, high) in zip(value.names, box, strict=True) if 0 <= low <= high <= 1
        )
        table = _truth_table(combine.project(value, bits)) if bits else (True,)
        return hash((*ranges, *(members.contains(value, point) for point in diagonal), table))


def _truth_table(value: SetValue) -> tuple[bool, ...]:
    """Return the table over the first coordinates that matter, by name if all of them have one."""

    def matters(name: str) -> bool:
        return not members.are_equal(*(maps.fixed(value, {name: bit}) for bit in (0, 1)))

    names = value.names if value.space.unnamed else sorted(value.names, key=natural_order)
    shown = combine.project(value, tuple(islice(filter(matters, names), _BITS)))
    return tuple(members.contains(shown, row) for row in product((0, 1), repeat=len(shown.names)))

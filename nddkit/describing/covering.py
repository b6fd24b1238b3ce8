"""A few sets that cover all the bits of a mask."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from operator import or_

from nddkit.support.budget import ONE_ROUND, spend


def bits(mask: int) -> Iterator[int]:
    """Yield the positions of the ones, the lowest first."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _union(masks: Sequence[int], chosen: Sequence[int]) -> int:
    return reduce(or_, [masks[index] for index in chosen], 0)


def without_redundant(goal: int, masks: Sequence[int], chosen: list[int]) -> list[int]:
    """Drop, from the last to the first, each of the chosen masks that the others make needless."""
    before = [0]
    for index in chosen:
        before.append(before[-1] | masks[index])
    kept, after = [], 0
    for position in reversed(range(len(chosen))):
        if goal & ~(before[position] | after):
            kept.append(chosen[position])
            after |= masks[chosen[position]]
    return kept[::-1]


def cover(goal: int, masks: Sequence[int], costs: Sequence[float]) -> list[int]:
    """Return the positions of masks that cover the goal at a low cost. The costs must ascend.

    The choice is greedy. Then one mask replaces two, or a dearer one, for as long as any can.
    """
    useful = [index for index, mask in enumerate(masks) if mask & goal]
    chosen, left = [], goal
    while left:
        spend(5 + len(useful) / 3)
        chosen.append(max(useful, key=lambda i: (masks[i] & left).bit_count() / costs[i] ** 3))
        left &= ~masks[chosen[-1]]
    while True:
        chosen = without_redundant(goal, masks, sorted(chosen))
        pairs = combinations(chosen, 2) if len(chosen) <= 16 else ()
        for dropped in [*pairs, *((index,) for index in reversed(chosen))]:
            spend(2 + len(useful) / 10)
            kept = [index for index in chosen if index not in dropped]
            left = goal & ~_union(masks, kept)
            best = next((index for index in useful if masks[index] & left == left), None)
            if best is not None and costs[best] < sum(costs[index] for index in dropped):
                chosen = [*kept, best]
                break
        else:
            return chosen


def smaller_cover(goal: int, masks: Sequence[int], chosen: list[int], steps: int) -> list[int]:
    """Search for a cover with fewer masks, by weighting the bits that keep being left out.

    Each step drops the mask that is missed least, and takes the best one for an uncovered bit.
    """
    masks = [mask & goal for mask in masks]
    holders: dict[int, list[int]] = {bit: [] for bit in bits(goal)}
    for index, mask in enumerate(masks):
        spend(ONE_ROUND)
        for bit in bits(mask):
            holders[bit].append(index)
    weights, moved = dict.fromkeys(holders, 1), [0] * len(masks)
    best, chosen = chosen, list(chosen)

    def worth(mask: int) -> int:
        return sum([weights[bit] for bit in bits(mask)])

    for step in range(1, steps):
        spend(ONE_ROUND)
        once = twice = 0
        for index in chosen:
            once, twice = once | masks[index], twice | once & masks[index]
        if once == goal and len(chosen) < len(best):
            best = list(chosen)
        if len(chosen) < 2:
            break
        dropped = min(chosen[:-1], key=lambda i: (worth(masks[i] & ~twice), moved[i]))
        chosen.remove(dropped)
        moved[dropped] = step
        if once != goal:
            left = goal & ~_union(masks, chosen)
            hardest = max(bits(left), key=weights.__getitem__)
            offered = [index for index in holders[hardest] if index != dropped] or [dropped]
            chosen.append(max(offered, key=lambda i: (worth(masks[i] & left), -moved[i])))
            for bit in bits(left & ~masks[chosen[-1]]):
                weights[bit] += 1
    return best

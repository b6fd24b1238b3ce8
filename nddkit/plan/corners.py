"""A convex piece with very long constants, as small pieces around its rational vertices.

Take a system in n variables whose subdeterminants are at most Δ, and which has an integer solution.
Beside each rational optimum of a linear function lies an integer one, at most nΔ away in every
coordinate (Cook, Gerards, Schrijver and Tardos, 1986). So the members far from every vertex matter
to no optimum and to no hull, and seen from a vertex the constants that matter are short.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable, of, total
from nddkit.ops.hull import on_demand
from nddkit.ops.optimise import Optimum
from nddkit.plan import thresholds
from nddkit.plan.convex import Convex
from nddkit.plan.nodes import Plan
from nddkit.plan.products import Image
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, Hull
from nddkit.polyhedra.linear import Vector, dot, unit
from nddkit.support.budget import charged


def _radius(convex: Convex) -> int:
    """Return at least nΔ + 1. By Hadamard, Δ is at most the product of the n longest rows."""
    lengths = sorted(math.isqrt(dot(row[1:], row[1:])) + 1 for row in convex.inequalities)
    return convex.dimension * math.prod(lengths[-convex.dimension :]) + 1


def are_far_apart(convex: Convex) -> bool:
    """Return whether the corners have far shorter constants, and are quickly found."""
    spare = convex.constant_bits - thresholds.LONG_CONSTANT
    if spare > 0 and spare > 2 * _radius(convex).bit_length():
        with thresholds.trial(thresholds.ONE_QUESTION):
            return convex.relaxation is not None
    return False


class Corners(Plan):
    """`whole` counts the members, and `plan` makes the plan of a formula."""

    def __init__(
        self,
        convex: Convex,
        variables: Sequence[Variable],
        whole: Plan,
        plan: Callable[[Formula, Sequence[Variable]], Plan],
    ) -> None:
        self.dimension, self._convex, self._variables = len(variables), convex, variables
        self._whole, self._plan, self._corner = whole, plan, cache(self._around)

    def _around(self, vertex: Vector) -> Plan:
        """Return the members near a vertex. One that is integral is itself the optimum."""
        origin = tuple(x // vertex[0] for x in vertex[1:])
        radius = 0 if vertex[0] == 1 else _radius(self._convex)
        offsets = list(map(of, self._variables))
        parts = [f.within(offset, -radius, radius) for offset in offsets]
        for row in self._convex.inequalities:
            if (slack := dot(row, (1, *origin))) < radius * sum(map(abs, row[1:])):
                parts.append(f.at_least_zero(total(zip(offsets, row[1:], strict=True), slack)))
        axes = [unit(self.dimension, track) for track in range(self.dimension)]
        return Image(self._plan(f.conjunction(parts), self._variables), origin, axes)

    def minimum(self, direction: Sequence[int]) -> Optimum | None:
        if not (vertices := [v for v in self._convex.relaxation.generators.rays if v[0]]):
            return None
        vertex = min(vertices, key=lambda v: Fraction(dot(direction, v[1:]), v[0]))
        best = self._corner(vertex).least(tuple(direction))
        ray = next((d for d in self._convex.rays if dot(direction, d) < 0), None)
        return Optimum(-math.inf, best.member, ray) if best and ray else best

    def hull(self) -> Hull:
        if self.least((0,) * self.dimension) is None:
            return on_demand.empty_hull(self.dimension + 1)
        rays, lines = self._convex.relaxation.generators
        found = [
            generator
            for ray in charged(rays, 100)
            for generator in (self._corner(ray).hull().generators.rays if ray[0] > 1 else [ray])
        ]
        return converted(Description(found, lines), self.dimension + 1)

    def count(self) -> int | None:
        return self._whole.total

    def member(self, index: int) -> Vector:
        return self._whole.member(index)

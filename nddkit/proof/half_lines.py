"""Half-lines of members as the solutions of one formula, for sets with too many cases to list."""

from __future__ import annotations

from collections import defaultdict

from nddkit.logic import formula as f
from nddkit.logic.compiler import Problem
from nddkit.logic.formula import And, Atom, Exists, Formula, Kind, Not
from nddkit.logic.linear import (
    Linear,
    Unknown,
    Variable,
    by_serial,
    derived_in,
    of,
    quotient,
    total,
)
from nddkit.plan import deciding
from nddkit.polyhedra.linear import Vector


class HalfLines:
    """Each variable gets a *step*, and each literal must stay true after any number of steps."""

    def __init__(self, source: Problem, base: int) -> None:
        self._tracks, self._base = source.tracks, base
        self._steps = [Variable("step") for _ in source.tracks]
        self._slopes: dict[Unknown, Linear] = defaultdict(lambda: of(Variable("step")))
        self._slopes |= zip(self._tracks, map(of, self._steps), strict=True)
        holds, fails = dict[Formula, Formula](), dict[Formula, Formula]()
        for node in f.nodes(source.normal_form):
            if isinstance(node, Not):
                holds[node], fails[node] = fails[node.parts[0]], holds[node.parts[0]]
            elif isinstance(node, And):
                holds[node] = f.conjunction(holds[part] for part in node.parts)
                fails[node] = f.disjunction(fails[part] for part in node.parts)
            elif isinstance(node, Atom):
                holds[node], fails[node] = self._staying(node)
            else:
                # Any other formula keeps its truth value if none of its variables moves.
                still = [f.equal_zero(self._slopes[v]) for v in sorted(node.free, key=by_serial)]
                holds[node] = f.conjunction([node, *still])
                fails[node] = f.conjunction([f.negate(node), *still])
            if isinstance(node, Exists):
                steps = (step for v in node.variables for step in self._slopes[v].free)
                holds[node] = f.exists([*node.variables, *steps], holds[node.parts[0]])
        self._formula = holds[source.normal_form]

    def _slope(self, linear: Linear) -> Linear:
        return total((self._slopes[u], a) for u, a in linear.terms)

    def _staying(self, atom: Atom) -> tuple[Formula, Formula]:
        """Return when an atom holds all along, and when it fails all along.

        Under a quotient or a remainder, a step must move by a multiple of the divisor.
        """
        whole = []
        for term in derived_in([atom.linear]):
            whole.append(f.congruent_zero(inner := self._slope(term.argument), term.divisor))
            self._slopes[term] = quotient(inner, term.divisor) if term.kind == "div" else Linear()
        slope, denied = self._slope(atom.linear), f.negate(atom)
        up, down = f.at_least_zero(slope), f.at_least_zero(slope.times(-1))
        if atom.kind in (Kind.AT_LEAST, Kind.REAL_AT_LEAST):
            return f.conjunction([atom, up, *whole]), f.conjunction([denied, down, *whole])
        if sides := f.alternatives(denied):
            away = f.disjunction(map(f.conjunction, zip(sides, (up, down), strict=True)))
            return f.conjunction([atom, up, down, *whole]), f.conjunction([away, *whole])
        whole.append(f.congruent_zero(slope, atom.modulus))
        return f.conjunction([atom, *whole]), f.conjunction([denied, *whole])

    def along(self, direction: Vector) -> tuple[Vector, Vector] | None:
        """Return a solution, and a step whose first entries are a positive multiple of these."""
        times = of(Variable("times"))
        pairs = zip(self._steps, direction, strict=False)
        parallel = (f.equal_zero(of(step).plus(times, -d)) for step, d in pairs)
        formula = f.conjunction([self._formula, f.at_least_zero(times.shifted(-1)), *parallel])
        found = deciding.any_solution(formula, [*self._tracks, *self._steps], self._base)
        return (found[: len(self._tracks)], found[len(self._tracks) :]) if found else None

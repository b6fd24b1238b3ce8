"""Finkel and Leroux's algorithm, in the notation of their paper.

A polyhedral set is held as the paper holds it, by a finite set R of rays (α, c) with c ≥ 0: the
point α/c if c > 0, and otherwise a direction. Here c comes first. The closed convex hull of a union
is the union of the ray sets. The lines with `narrator` only show the steps, under `-vv`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nddkit.engine.automaton import START
from nddkit.errors import LimitExceeded
from nddkit.ops.diagram import Diagram
from nddkit.ops.expressions import Expression, eliminate_states, subexpressions
from nddkit.ops.hull.narration import Narrator, Word
from nddkit.ops.letters import letter_table, signs_at
from nddkit.polyhedra.duality import Description, dual, irredundant
from nddkit.polyhedra.linear import Vector, combination, negate, primitive
from nddkit.polyhedra.shape import Shape, spanned
from nddkit.support.budget import checkpoint, paced, step

MAX_STATES = 200
MAX_WORK = 1_000_000
#: Redundant rays are dropped after each so many new ones, which keeps cdd's inputs small.
_BATCH = 16

Rays = frozenset[Vector]


class Chain(NamedTuple):
    """The language σ_{n+1}.L_n*.σ_n … L_1*.σ_1, with words and starred languages in that order."""

    words: tuple[Word, ...]
    starred: tuple[Expression, ...] = ()

    def then(self, other: Chain) -> Chain:
        middle = self.words[-1] + other.words[0]
        return Chain((*self.words[:-1], middle, *other.words[1:]), self.starred + other.starred)

    def skeleton(self) -> Word:
        """Return σ_{n+1} … σ_1."""
        return sum(self.words, ())

    def loops(self) -> Iterator[tuple[Expression, Word]]:
        """Yield L_i with σ_i … σ_1, for i from 1 to n."""
        suffix: Word = ()
        for language, word in zip(reversed(self.starred), reversed(self.words), strict=False):
            suffix = word + suffix
            yield language, suffix


#: A set of chains that keeps their order, so that the steps are always shown in the same one.
Chains = dict[Chain, None]


def _explodes() -> LimitExceeded:
    return LimitExceeded(
        "the paper's method is exponential, and the expression for this set explodes; "
        "use the default method, 'auto', instead"
    )


class _Algorithm:
    """The hull of one expression, in one base r and dimension m."""

    def __init__(self, base: int, dimension: int) -> None:
        self.r, self.m = base, dimension
        self.chains: dict[Expression, Chains] = {}
        self.xi_hulls: dict[Expression, Rays] = {}
        self.narrator = Narrator(base)
        self.work = 0

    def rho(self, word: Word) -> Vector:
        """ρ(b_1 … b_n) = Σ r^(i-1)·b_i."""
        value = (0,) * self.m
        for letter in reversed(word):
            value = combination(self.r, value, 1, letter)
        return value

    def xi(self, word: Word) -> Rays:
        """ξ({σ}), with ξ(σ) = ρ(σ)/(1 - r^|σ|). It is undefined for ε, which so adds nothing."""
        if not word:
            return frozenset()
        return frozenset([primitive((self.r ** len(word) - 1, *negate(self.rho(word))))])

    def gamma(self, word: Word, rays: Iterable[Vector]) -> Rays:
        """Γ_σ(C) is represented by the rays (r^|σ|·α + c·ρ(σ), c)."""
        scale, rho = self.r ** len(word), self.rho(word)
        return frozenset(primitive((c, *combination(scale, a, c, rho))) for c, *a in rays)

    def gamma_inverse(self, word: Word, rays: Iterable[Vector]) -> Rays:
        """Γ_σ⁻¹(C) is represented by the rays (α - c·ρ(σ), r^|σ|·c)."""
        scale, rho = self.r ** len(word), self.rho(word)
        return frozenset(primitive((scale * c, *combination(1, a, -c, rho))) for c, *a in rays)

    def negative_cone(self, rays: Iterable[Vector]) -> Rays:
        """cl(R₋·C) is represented by (0, 1) and the rays (-α, 0)."""
        return frozenset([(1, *(0,) * self.m), *((0, *negate(ray[1:])) for ray in rays)])

    def rho_hull(self, chain: Chain) -> Rays:
        """The first proposition, with the `conv` that its right side lacks in print:

        cl conv ρ(L) = Γ_{σ_{n+1}…σ_1}(cl conv({0} ∪ ⋃ R₋·Γ_{σ_i…σ_1}⁻¹(cl conv ξ(L_i*))))
        """
        self.narrator.chain(*chain)
        rays = self.gamma(chain.skeleton(), self.negative_cone(self.loop_rays(chain)))
        self.narrator.rho_hull(rays)
        return rays

    def xi_hull(self, chain: Chain) -> Rays:
        """The second proposition:

        cl conv ξ(L) = cl conv(ξ({σ_{n+1}…σ_1}) ∪ ⋃ Γ_{σ_i…σ_1}⁻¹(cl conv ξ(L_i)))
        """
        self.narrator.chain(*chain)
        own = self.xi(skeleton := chain.skeleton())
        self.narrator.xi(skeleton, own)
        return own | self.loop_rays(chain)

    def loop_rays(self, chain: Chain) -> Rays:
        """⋃ Γ_{σ_i…σ_1}⁻¹(cl conv ξ(L_i)). By the lemma, conv ξ(L*) = conv ξ(L), so both use it."""
        rays: set[Vector] = set()
        for language, suffix in chain.loops():
            self.spend(len(self.xi_hulls[language]) + len(suffix) // 4)
            moved = self.gamma_inverse(suffix, self.xi_hulls[language])
            self.narrator.loop(language, suffix, moved)
            rays |= moved
        return frozenset(rays)

    def split(self, node: Expression) -> Chains:
        """Write a language as a finite union of chains, its parts having been split already."""
        parts = [self.chains[part] for part in node.parts]
        if node.kind == "letter":
            return {Chain(((node.letter,),)): None}
        if node.kind == "union":
            self.spend(sum(map(len, parts)) // 16)
            return {chain: None for part in parts for chain in part}
        if node.kind != "sequence":
            (language,) = node.parts
            self.narrator.starred(language)
            self.xi_hulls[language] = self.union(map(self.xi_hull, parts[0]))
            self.narrator.xi_hull(language, self.xi_hulls[language])
            star: Chains = {Chain(((), ()), (language,)): None}
            parts = [star] if node.kind == "star" else [parts[0], star]
        chains: Chains = {Chain(((),)): None}
        for part in parts:
            self.spend(len(chains) * len(part))
            chains = {left.then(right): None for left in chains for right in paced(part)}
            checkpoint()
        return chains

    def union(self, polyhedra: Iterable[Rays]) -> Rays:
        """cl conv(P_1 ∪ P_2 ∪ …) is represented by R_1 ∪ R_2 ∪ …, less its redundant rays."""
        pending = sorted(filter(any, frozenset().union(*paced(polyhedra, 16))), key=hash)
        rays: list[Vector] = []
        lines: list[Vector] = []
        for begin in range(0, len(pending), _BATCH):
            rays += pending[begin : begin + _BATCH]
            self.spend(_BATCH * len(rays))
            rays, lines = irredundant(rays, dual(Description(rays, lines), self.m + 1), self.m + 1)
        return frozenset([*rays, *lines, *map(negate, lines)])

    def hull(self, expression: Expression) -> Rays:
        """The theorem: rays that represent cl conv ρ(L)."""
        for node in subexpressions(expression):
            if node not in self.chains:
                self.chains[node] = self.split(node)
        self.narrator.whole()
        rays = self.union(map(self.rho_hull, self.chains[expression]))
        self.narrator.hull(rays)
        return rays

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise _explodes()


def hull(diagram: Diagram[str], expression: Expression | None) -> Shape:
    """Return the closed convex hull of a set, from its expression or by state elimination.

    The paper has natural numbers only. A word followed by the sign vector s denotes Γ_w(s), which
    is ρ of the word with the digits of the negative tracks complemented, reflected by x ↦ -1 - x.
    """
    automaton = diagram.automaton
    base, dimension = automaton.base, automaton.dimension
    algorithm = _Algorithm(base, dimension)
    if expression:
        languages = {(0,) * dimension: expression}
    else:
        if automaton.size > MAX_STATES * (dimension + 1) * base**dimension:
            raise _explodes()
        if len(table := letter_table(automaton)) > MAX_STATES:
            raise _explodes()
        languages = eliminate_states(table, START, {q: signs_at(automaton, q) for q in table})
    rays: list[Vector] = []
    with step("following the paper's method"):
        for signs, language in languages.items():
            natural = _complemented(language, signs, base)
            algorithm.narrator.expression(natural, signs)
            for c, *alpha in algorithm.hull(natural):
                rays.append((c, *(-c - a if s else a for a, s in zip(alpha, signs, strict=True))))
        return spanned(diagram.variables, rays, [])


def _complemented(expression: Expression, signs: Vector, base: int) -> Expression:
    """Return the expression with each digit d replaced by r - 1 - d on the negative tracks."""
    image: dict[Expression, Expression] = {}
    for node in subexpressions(expression):
        letter = tuple(base - 1 - d if s else d for d, s in zip(node.letter, signs, strict=False))
        image[node] = Expression(node.kind, tuple(image[part] for part in node.parts), letter)
    return image[expression]

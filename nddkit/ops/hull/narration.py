"""What the paper's method says of each step under `-vv`. No text is made unless it is shown."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from nddkit.ops.expressions import Expression, letter_text, pattern_text
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import explain
from nddkit.support.numerals import vector_text

Word = tuple[Vector, ...]


class Narrator:
    """Starred languages are called L1, L2, … as they are met, which is from the inside out."""

    def __init__(self, base: int) -> None:
        self._base = base
        self._names: dict[Expression, str] = {}

    def _word(self, word: Word) -> str:
        return "".join(letter_text(letter, self._base) for letter in word) or "ε"

    def _rays(self, label: Callable[[], str], rays: Iterable[Vector]) -> None:
        """A ray (α, c) is shown as the point α/c, or for c = 0 as the direction α."""

        def text() -> str:
            points = sorted(tuple(Fraction(a, c) for a in alpha) for c, *alpha in rays if c)
            shown = [f"point {vector_text(point)}" for point in points]
            directions = sorted(ray[1:] for ray in rays if any(ray) and not ray[0])
            shown += [f"direction {vector_text(direction)}" for direction in directions]
            return f"{label()}: {', '.join(shown) or 'empty'}"

        explain(text)

    def expression(self, expression: Expression, signs: Vector) -> None:
        if any(signs):
            how = "digits on negative tracks are complemented, and x becomes -1 - x at the end"
            explain(lambda: f"for the signs {vector_text(signs)}, {how}")
        explain(lambda: f"the expression L = {pattern_text(expression, self._base)}")

    def starred(self, language: Expression) -> None:
        name = self._names.setdefault(language, f"L{len(self._names) + 1}")
        explain(lambda: f"under a star, {name} = {pattern_text(language, self._base)}")

    def whole(self) -> None:
        explain(lambda: "the chains of L")

    def chain(self, words: Sequence[Word], starred: Sequence[Expression]) -> None:
        def text() -> str:
            parts = [self._word(words[0])]
            for language, word in zip(starred, words[1:], strict=True):
                parts += [f"{self._names[language]}*", self._word(word)]
            return f"  chain {'.'.join(parts)}"

        explain(text)

    def loop(self, language: Expression, suffix: Word, rays: Iterable[Vector]) -> None:
        name = self._names[language]
        self._rays(lambda: f"    Γ_{self._word(suffix)}⁻¹(cl conv ξ({name}))", rays)

    def xi(self, skeleton: Word, rays: Iterable[Vector]) -> None:
        self._rays(lambda: f"    ξ({self._word(skeleton)})", rays)

    def xi_hull(self, language: Expression, rays: Iterable[Vector]) -> None:
        self._rays(lambda: f"  cl conv ξ({self._names[language]})", rays)

    def rho_hull(self, rays: Iterable[Vector]) -> None:
        self._rays(lambda: "    cl conv ρ of the chain", rays)

    def hull(self, rays: Iterable[Vector]) -> None:
        self._rays(lambda: "  cl conv ρ(L)", rays)

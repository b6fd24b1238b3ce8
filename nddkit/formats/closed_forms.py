"""The closed form of a count, in isl's notation and in LaTeX."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from math import gcd

from nddkit.counting.merging import Branch
from nddkit.counting.quasi import Floor, Monomial, QuasiPolynomial
from nddkit.formats.infix import Writer
from nddkit.formats.linear import isl_names
from nddkit.logic import formula as f
from nddkit.logic.linear import Derived, Linear, Unknown, Variable
from nddkit.support.budget import charged, spend
from nddkit.support.numerals import to_text

#: A term without its sign, and whether that is a minus.
_Signed = tuple[str, bool]


class _Values(Writer):
    """Writes products of quasi-polynomials, besides their conditions."""

    def __init__(self, parameters: Sequence[Variable], latex: bool) -> None:
        names = [v.name for v in parameters]
        super().__init__(
            dict(zip(parameters, names if latex else isl_names(names), strict=True)), str, latex
        )
        self.rank = {v: at for at, v in enumerate(parameters)}
        self._times = " " if latex else " * "
        self._floors: dict[Floor, tuple[int, str]] = {}

    def place(self, unknown: Unknown) -> tuple[int, bool]:
        return (
            (self.rank[unknown], False) if isinstance(unknown, Variable) else super().place(unknown)
        )

    def branches(self, found: Sequence[Branch]) -> list[tuple[str, str]]:
        """Return the text of each value and its condition."""
        floors = {x for factors, _ in found for factor in factors or () for x in factor.floors}
        for at, floor in enumerate(sorted(floors, key=Floor.place)):
            terms = tuple((v, a) for v, a in zip(self.rank, floor.row[1:], strict=True) if a)
            is_plain = floor.divisor == 1
            term = (
                terms[0][0]
                if is_plain
                else Derived("div", Linear(terms, floor.row[0]), floor.divisor)
            )
            self._floors[floor] = at, self.term(term)
        if len(self.rank) == 1:
            found = sorted(found, key=lambda branch: self.order(branch.condition)[2])
        return [
            (self._product(x), "" if y is f.TRUE else self.formula(y))
            for x, y in charged(found, 100)
        ]

    def _power(self, text: str, power: int) -> str:
        return text if power == 1 else f"{text}^{{{power}}}" if self.latex else f"{text}^{power}"

    def _bracketed(self, terms: dict[Monomial, int], denominator: int) -> str:
        text = self._sum(terms, denominator)
        return rf"\left({text}\right)" if self.latex else f"({text})"

    def _times_number(self, numerator: int, denominator: int, parts: list[str]) -> _Signed:
        common = gcd(numerator, denominator)
        top, bottom = to_text(abs(numerator) // common), to_text(denominator // common)
        if bottom != "1":
            top = rf"\frac{{{top}}}{{{bottom}}}" if self.latex else f"{top}/{bottom}"
        return self._times.join(parts if top == "1" and parts else [top, *parts]), numerator < 0

    def _sorted(self, floors: Iterable[Floor]) -> list[tuple[int, str]]:
        return sorted(map(self._floors.__getitem__, floors))

    def _monomial(self, floors: list[tuple[int, str]]) -> list[str]:
        return [self._power(x[1], floors.count(x)) for x in dict.fromkeys(floors)]

    def _sum(self, terms: dict[Monomial, int], denominator: int) -> str:
        """Write the terms by falling degree. A floor that three or more have is taken out."""
        groups, terms = [], dict(terms)
        while len(terms) > 2:
            spend(2 * len(terms))
            uses = Counter([x for monomial in terms for x in set(monomial) if x.divisor > 1])
            if not uses or uses[floor := max(sorted(uses), key=uses.__getitem__)] < 3:
                break
            having = [(x, x.index(floor)) for x in terms if floor in x]
            inner = {x[:at] + x[at + 1 :]: terms.pop(x) for x, at in having}
            groups.append(
                (self._bracketed(inner, denominator) + self._times + self._floors[floor][1], False)
            )
        order = sorted((-len(x), self._sorted(x), weight) for x, weight in terms.items())
        plain = [
            self._times_number(weight, denominator, self._monomial(x)) for _, x, weight in order
        ]
        at = len(terms) - (() in terms)
        return _joined([*plain[:at], *groups, *plain[at:]])

    def _product(self, factors: Sequence[QuasiPolynomial] | None) -> str:
        """A factor of one term gives its coefficient to the front."""
        if factors is None:
            return r"\infty" if self.latex else "infty"
        if len(factors) == 1:
            return self._sum(factors[0].terms, factors[0].denominator)
        top, bottom, parts = 1, 1, []
        for x in sorted(
            dict.fromkeys(factors), key=lambda x: (len(x.floors), self._sorted(x.floors), len(x))
        ):
            power = factors.count(x)
            if len(x) == 1:
                ((monomial, weight),) = x.terms.items()
                top, bottom = top * weight**power, bottom * x.denominator**power
                parts += self._monomial(self._sorted(monomial * power))
            else:
                parts.append(self._power(self._bracketed(x.terms, x.denominator), power))
        return _joined([self._times_number(top, bottom, parts)])


def _joined(terms: list[_Signed]) -> str:
    """Return a sum, which starts with its first positive term if it has one."""
    first = next((at for at, (_, is_minus) in enumerate(terms) if not is_minus), 0)
    (text, is_minus), rest = terms[first], terms[:first] + terms[first + 1 :]
    return "-" * is_minus + text + "".join((" - " if minus else " + ") + x for x, minus in rest)


def isl_text(found: Sequence[Branch], parameters: Sequence[Variable]) -> str:
    values = _Values(parameters, latex=False)
    texts = (" : ".join(filter(None, pair)) for pair in values.branches(found))
    return f"[{', '.join(map(values.term, parameters))}] -> {{ {'; '.join(texts) or 0} }}"


def latex_text(found: Sequence[Branch], parameters: Sequence[Variable]) -> str:
    pairs = _Values(parameters, latex=True).branches(found)
    if not pairs or not pairs[0][1]:
        return pairs[0][0] if pairs else "0"
    lines = [rf"{value} & \text{{if }} {condition}" for value, condition in pairs]
    lines += [r"0 & \text{otherwise}"]
    return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"

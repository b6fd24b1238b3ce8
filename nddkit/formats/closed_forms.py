"""The closed form of a count, in isl's notation and in LaTeX."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import groupby
from math import gcd

from nddkit.counting.merging import Branch
from nddkit.counting.quasi import Floor, Monomial, QuasiPolynomial
from nddkit.formats.infix import _Writer
from nddkit.formats.linear import isl_names
from nddkit.logic import formula as f
from nddkit.logic.linear import Derived, Linear, Variable
from nddkit.support.numerals import to_text

#: A term without its sign, and whether that is a minus.
_Signed = tuple[str, bool]


class _Values:
    """Writes products of quasi-polynomials, and has the writer of their conditions."""

    def __init__(self, parameters: Sequence[Variable], latex: bool) -> None:
        names = [v.name for v in parameters]
        names = names if latex else isl_names(names)
        self.writer = _Writer(dict(zip(parameters, names, strict=True)), str, latex)
        self.writer.rank = {v: at for at, v in enumerate(parameters)}
        self._parameters, self._latex, self._times = parameters, latex, " " if latex else " * "
        self._floor = cache(self._floor_text)

    def branches(self, found: Sequence[Branch]) -> list[tuple[str, str]]:
        ordered = (
            sorted(found, key=lambda x: self.writer.order(x.condition)[2]) if found[1:] else found
        )
        return [
            (self._product(factors), "" if where is f.TRUE else self.writer.formula(where))
            for factors, where in ordered
        ]

    def _floor_text(self, floor: Floor) -> str:
        terms = tuple((v, a) for v, a in zip(self._parameters, floor.row[1:], strict=True) if a)
        quotient = Derived("div", Linear(terms, floor.row[0]), floor.divisor)
        return self.writer.term(quotient if floor.divisor > 1 else terms[0][0])

    def _power(self, text: str, power: int) -> str:
        return text if power == 1 else f"{text}^{{{power}}}" if self._latex else f"{text}^{power}"

    def _bracketed(self, text: str) -> str:
        return rf"\left({text}\right)" if self._latex else f"({text})"

    def _term(self, numerator: int, denominator: int, parts: list[str]) -> _Signed:
        common = gcd(numerator, denominator)
        top, bottom = to_text(abs(numerator) // common), to_text(denominator // common)
        if bottom != "1":
            top = rf"\frac{{{top}}}{{{bottom}}}" if self._latex else f"{top}/{bottom}"
        return self._times.join(parts if top == "1" and parts else [top, *parts]), numerator < 0

    def _monomial(self, monomial: Monomial) -> list[str]:
        runs = groupby(sorted(monomial, key=Floor.place))
        return [self._power(self._floor(floor), len(list(run))) for floor, run in runs]

    def _sum(self, terms: dict[Monomial, int], denominator: int) -> list[_Signed]:
        """Write the terms by falling degree. A floor that several have is taken out of them."""
        found, terms = [], dict(terms)
        while uses := Counter(x for monomial in terms for x in set(monomial) if x.divisor > 1):
            floor = max(sorted(uses), key=uses.__getitem__)
            if uses[floor] < 3:
                break
            inner = {}
            for monomial in [x for x in terms if floor in x]:
                at = monomial.index(floor)
                inner[monomial[:at] + monomial[at + 1 :]] = terms.pop(monomial)
            text = self._bracketed(_joined(self._sum(inner, denominator)))
            found.append((text + self._times + self._floor(floor), False))
        order = sorted(terms, key=lambda x: (-len(x), sorted(map(Floor.place, x))))
        plain, at = (
            [self._term(terms[x], denominator, self._monomial(x)) for x in order],
            len(terms) - (() in terms),
        )
        return [*plain[:at], *found, *plain[at:]]

    def _product(self, factors: Sequence[QuasiPolynomial] | None) -> str:
        """A factor of one term gives its coefficient to the front."""
        if factors is None:
            return r"\infty" if self._latex else "infty"
        scale, parts = Fraction(1), []
        if len(factors) == 1:
            return _joined(self._sum(factors[0].terms, factors[0].denominator))
        powers = Counter(factors)
        for factor in sorted(
            powers, key=lambda x: (len(x.floors), sorted(map(Floor.place, x.floors)), len(x))
        ):
            if len(factor) == 1:
                ((monomial, weight),) = factor.terms.items()
                scale *= Fraction(weight, factor.denominator) ** powers[factor]
                parts += self._monomial(monomial * powers[factor])
            else:
                text = self._bracketed(_joined(self._sum(factor.terms, factor.denominator)))
                parts.append(self._power(text, powers[factor]))
        return _joined([self._term(scale.numerator, scale.denominator, parts)])


def _joined(terms: list[_Signed]) -> str:
    """Return a sum, which starts with its first positive term if it has one."""
    first = next((at for at, (_, is_minus) in enumerate(terms) if not is_minus), 0)
    (text, is_minus), rest = terms[first], terms[:first] + terms[first + 1 :]
    return "-" * is_minus + text + "".join((" - " if minus else " + ") + x for x, minus in rest)


def isl_text(found: Sequence[Branch], parameters: Sequence[Variable]) -> str:
    values = _Values(parameters, latex=False)
    texts = (" : ".join(filter(None, pair)) for pair in values.branches(found))
    return f"[{', '.join(map(values.writer.term, parameters))}] -> {{ {'; '.join(texts) or 0} }}"


def latex_text(found: Sequence[Branch], parameters: Sequence[Variable]) -> str:
    pairs = _Values(parameters, latex=True).branches(found)
    if not pairs or not pairs[0][1]:
        return pairs[0][0] if pairs else "0"
    lines = [rf"{value} & \text{{if }} {condition}" for value, condition in pairs]
    lines += [r"0 & \text{otherwise}"]
    return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"

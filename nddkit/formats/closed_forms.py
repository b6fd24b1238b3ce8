"""The closed form of a count, in isl's notation and in LaTeX."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from math import gcd, inf
from typing import Any

from nddkit.counting.merging import Branch
from nddkit.counting.quasi import Floor, Monomial, QuasiPolynomial
from nddkit.formats.linear import isl_names
from nddkit.polyhedra.linear import Vector, negate, pivot
from nddkit.support.budget import charged, spend
from nddkit.support.numerals import to_text
from nddkit.support.wording import sum_text

#: A term without its sign, and whether that is a minus.
_Signed = tuple[str, bool]
_LATEX = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "and": r"\land", "or": r"\lor", "mod": r"\bmod"}


class _Writer:
    """Writes straight from the rows. Making formulas of them would take as long as many a count."""

    def __init__(self, names: Sequence[str], latex: bool) -> None:
        self._names, self.latex, self._times = names, latex, " " if latex else " * "
        self._floors: dict[Floor, tuple[int, str]] = {}

    def branches(self, found: Sequence[Branch]) -> list[tuple[str, str]]:
        """Return the text of each value and its condition, in one parameter from left to right."""
        floors = {x for branch in found for factor in branch.factors or () for x in factor.floors}
        self._floors = {
            x: (at, self._floor(x)) for at, x in enumerate(sorted(floors, key=Floor.place))
        }
        found = sorted(found, key=_start) if len(self._names) == 1 else found
        return [(self._product(x.factors), self._condition(x)) for x in charged(found, 100)]

    def _between(self, word: str, parts: Iterable[str]) -> str:
        return f" {_LATEX.get(word, word) if self.latex else word} ".join(parts)

    def _linear(self, row: Vector) -> str:
        return sum_text(zip(self._names, row[1:], strict=True), row[0])

    def _floor(self, floor: Floor) -> str:
        top, bottom = self._linear(floor.row), to_text(floor.divisor)
        if floor.divisor == 1:
            return top
        if self.latex:
            return rf"\left\lfloor \frac{{{top}}}{{{bottom}}} \right\rfloor"
        return f"floor(({top})/{bottom})" if " " in top else f"floor({top}/{bottom})"

    def _condition(self, branch: Branch) -> str:
        """Write once what all the domains have in common."""
        first, *others = each = [domain.constraints for domain in branch.domains]
        common = [
            [x for x in rows if all(x in y[i] for y in others)] for i, rows in enumerate(first)
        ]
        rests = (
            [[x for x in a if x not in b] for a, b in zip(y, common, strict=True)] for y in each
        )
        choices = [[self._between("and", self._constraints(*rest)) for rest in rests]]
        choices += [[self._congruence(*x, "!=") for x in coset] for coset in branch.cosets]
        parts, choices = self._constraints(*common), [x for x in choices if all(x)]
        for cases in choices:
            text = self._between(
                "or", (f"({x})" if self._between("and", ["", ""]) in x else x for x in cases)
            )
            parts.append(f"({text})" if cases[1:] and (parts or choices[1:]) else text)
        return self._between("and", parts)

    def _constraints(self, *given: Sequence[Any]) -> list[str]:
        """Write a system's constraints. Inequalities form chains such as 0 <= j <= i < n."""
        inequalities, equalities, congruences = given
        rows = sorted(inequalities, key=lambda row: (at := pivot(row), row[at] < 0, row))
        links, found = [self._link(row, "<=") for row in rows], []
        while links:
            low, sign, high = links.pop(0)
            text = first = self._between(sign, [low, high])
            while link := next((x for x in links if x[0] == high and not _is_number(high)), None):
                links.remove(link)
                text, high = self._between(link[1], [text, link[2]]), link[2]
            while link := next((x for x in links if x[2] == low and not _is_number(low)), None):
                links.remove(link)
                text, low = self._between(link[1], [link[0], text]), link[0]
            is_turned = text == first and _is_number(low)
            found.append(self._between(">=", [high, low]) if is_turned else text)
        for row in equalities:
            low, _, high = self._link(row if row[pivot(row)] > 0 else negate(row), "=")
            found.append(f"{high} = {low}")
        return found + [self._congruence(row, modulus, "=") for row, modulus in congruences]

    def _link(self, row: Vector, sign: str) -> tuple[str, str, str]:
        """Return a row as a comparison of sums, with the constant away from the last parameter."""
        (b, *a), is_rising = row, row[pivot(row)] > 0
        low, high = [max(-x, 0) for x in a], [max(x, 0) for x in a]
        if (b, sign) == (-1, "<=") and any(low) and any(high):
            b, sign = 0, "<"
        return (
            self._linear((-b * is_rising, *low)),
            sign,
            self._linear((b * (not is_rising), *high)),
        )

    def _congruence(self, row: Vector, modulus: int, sign: str) -> str:
        left, rest = self._linear((0, *row[1:])), -row[0] % modulus
        sign, rest = ("=", 1 - rest) if (sign, modulus) == ("!=", 2) else (sign, rest)
        left = self._between(
            "mod", [left if left in self._names else f"({left})", to_text(modulus)]
        )
        return self._between(sign, [left, to_text(rest)])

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


def _is_number(text: str) -> bool:
    return text.lstrip("-").isdigit()


def _start(branch: Branch) -> float:
    """Return the least value of the only parameter in a branch's first domain."""
    return max((-b for b, a in branch.domains[0].half_spaces if a > 0), default=-inf)


def isl_text(found: Sequence[Branch], parameters: Sequence[str]) -> str:
    pairs = _Writer(names := isl_names(parameters), latex=False).branches(found)
    texts = (" : ".join(filter(None, pair)) for pair in pairs)
    return f"[{', '.join(names)}] -> {{ {'; '.join(texts) or 0} }}"


def latex_text(found: Sequence[Branch], parameters: Sequence[str]) -> str:
    from nddkit.formats.infix import latex_name

    pairs = _Writer(list(map(latex_name, parameters)), latex=True).branches(found)
    if not pairs or not pairs[0][1]:
        return pairs[0][0] if pairs else "0"
    lines = [rf"{value} & \text{{if }} {condition}" for value, condition in pairs]
    lines += [r"0 & \text{otherwise}"]
    return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"

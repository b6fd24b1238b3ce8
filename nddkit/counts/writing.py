"""A closed form in isl's notation and in LaTeX."""

from __future__ import annotations

from fractions import Fraction
from itertools import groupby

from nddkit.counts.cases import Case
from nddkit.formats.infix import latex_name
from nddkit.formats.linear import isl_names
from nddkit.polyhedra.floors import PLAIN, Floor, Polynomial, floors_in, period_of
from nddkit.support.numerals import to_text
from nddkit.support.wording import sum_text

#: With more different floors, terms are bracketed by period. isl reads that many times faster.
_FEW_FLOORS = 8


class _Writer:
    def __init__(self, name: str, latex: bool) -> None:
        self.name, self.latex = latex_name(name) if latex else isl_names([name])[0], latex

    def factor(self, floor: Floor, power: int) -> str:
        text = self.name
        if floor != PLAIN:
            top, bottom = sum_text([(text, floor.factor)], floor.shift), floor.divisor
            top = top if self.latex or not floor.shift else f"({top})"
            fraction = rf"\left\lfloor \frac{{{top}}}{{{bottom}}} \right\rfloor"
            text = fraction if self.latex else f"floor({top}/{bottom})"
        return text if power == 1 else f"{text}^{{{power}}}" if self.latex else f"{text}^{power}"

    def number(self, value: Fraction) -> str:
        if self.latex and value.denominator > 1:
            return rf"\frac{{{to_text(value.numerator)}}}{{{to_text(value.denominator)}}}"
        return to_text(value)

    def value(self, polynomial: Polynomial | None) -> str:
        if polynomial is None:
            return r"\infty" if self.latex else "infty"
        if len(floors_in(polynomial)) <= _FEW_FLOORS or self.latex:
            return self.sum(polynomial)
        groups: dict[int, Polynomial] = {}
        for product, weight in polynomial.items():
            groups.setdefault(period_of(product), {})[product] = weight
        return " + ".join(f"({self.sum(groups[period])})" for period in sorted(groups))

    def sum(self, polynomial: Polynomial) -> str:
        text = ""
        for product in sorted(polynomial, key=lambda product: (-len(product), product)):
            weight = polynomial[product]
            parts = [self.factor(floor, len(list(run))) for floor, run in groupby(product)]
            parts[:0] = [self.number(abs(weight))] * (abs(weight) != 1 or not parts)
            text += (" - " if weight < 0 else " + ") + (" " if self.latex else " * ").join(parts)
        return text[3:] if text[1] == "+" else "-" + text[3:]

    def condition(self, case: Case) -> str:
        _, low, high, modulus, residue = case
        at_most, at_least, mod = (r"\le", r"\ge", r"\bmod") if self.latex else ("<=", ">=", "mod")
        if isinstance(low, float):
            parts = [] if isinstance(high, float) else [f"{self.name} {at_most} {to_text(high)}"]
        elif isinstance(high, float) or high == low:
            parts = [f"{self.name} {'=' if high == low else at_least} {to_text(low)}"]
        else:
            parts = [f"{to_text(low)} {at_most} {self.name} {at_most} {to_text(high)}"]
        parts += [f"{self.name} {mod} {modulus} = {residue}"] * (modulus > 1)
        return (r" \land " if self.latex else " and ").join(parts)


def isl_text(name: str, found: list[Case]) -> str:
    writer = _Writer(name, latex=False)
    pairs = ((writer.value(case.value), writer.condition(case)) for case in found)
    return f"[{writer.name}] -> {{ {'; '.join(' : '.join(filter(None, x)) for x in pairs) or 0} }}"


def latex_text(name: str, found: list[Case]) -> str:
    writer = _Writer(name, latex=True)
    pairs = [(writer.value(case.value), writer.condition(case)) for case in found]
    if not pairs or not pairs[0][1]:
        return pairs[0][0] if pairs else "0"
    lines = [rf"{value} & \text{{if }} {condition}" for value, condition in pairs]
    lines += [r"0 & \text{otherwise}"]
    return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"

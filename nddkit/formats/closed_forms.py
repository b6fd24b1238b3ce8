"""The closed form of a count, in isl's notation and in LaTeX."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from math import gcd, inf

from nddkit.counting.formulas import Form
from nddkit.counting.merging import branches
from nddkit.counting.quasi import Floor, Monomial, QuasiPolynomial
from nddkit.describing.coalescing import coalesced
from nddkit.describing.shortness import factored
from nddkit.formats import infix
from nddkit.formats.linear import isl_names
from nddkit.logic import formula as f
from nddkit.logic.cases import systems_of
from nddkit.logic.linear import Derived, Linear, Variable
from nddkit.logic.rows import formula_of
from nddkit.polyhedra.system import System
from nddkit.support.budget import charged, explain, spend
from nddkit.support.numerals import to_text

#: A term without its sign, and whether that is a minus.
_Signed = tuple[str, bool]


class _Writer:
    """Writes sums and products. Floors and conditions are written as they are in a set."""

    def __init__(self, names: Sequence[str], latex: bool) -> None:
        self._variables = variables = list(map(Variable, names))
        self._infix = infix.Writer(dict(zip(variables, names, strict=True)), str, latex)
        self.latex, self._times = latex, " " if latex else " * "
        self._floors: dict[Floor, tuple[int, str]] = {}

    def branches(self, form: Form) -> list[tuple[str, str]]:
        """Return the text of each value and its condition, in one parameter from left to right."""
        found, variables, infinite = branches(form.pieces), self._variables, f.FALSE
        floors = {x for branch in found for factor in branch.factors for x in factor.floors}
        for at, floor in enumerate(sorted(floors, key=Floor.place)):
            self._floors[floor] = at, self._floor(floor)
        if len(variables) == 1:
            found.sort(key=lambda branch: _start(branch.domains[0]))
        if form.infinite:
            explain(lambda: "isl describes where the count is infinite, and the rest")
            infinite = coalesced(form.infinite, variables)
        pairs = [
            (self._product(x), self._outside(each, infinite)) for x, each in charged(found, 60)
        ]
        pairs.append((r"\infty" if self.latex else "infty", infinite))
        return [(text, self._infix.formula(where)) for text, where in pairs if where is not f.FALSE]

    def _outside(self, domains: Sequence[System], excluded: f.Formula) -> f.Formula:
        """Return a short formula for the rest of a union."""
        cases = [formula_of(x, self._variables) for x in domains]
        if excluded is not f.FALSE:
            rest = f.conjunction([f.disjunction(cases), f.negate(excluded)])
            return coalesced(list(systems_of(rest, self._variables)), self._variables)
        return factored([list(f.conjuncts(case)) for case in cases]) if cases[1:] else cases[0]

    def _floor(self, floor: Floor) -> str:
        terms = tuple((v, a) for v, a in zip(self._variables, floor.row[1:], strict=True) if a)
        term = Derived("div", Linear(terms, floor.row[0]), floor.divisor)
        return self._infix.term(term if floor.divisor > 1 else terms[0][0])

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

    def _product(self, factors: Sequence[QuasiPolynomial]) -> str:
        """A factor of one term gives its coefficient to the front."""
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


def _start(domain: System) -> float:
    """Return the least value of the only parameter."""
    return max((-b for b, a in domain.half_spaces if a > 0), default=-inf)


def isl_text(form: Form, parameters: Sequence[str]) -> str:
    pairs = _Writer(names := isl_names(parameters), latex=False).branches(form)
    texts = (" : ".join(filter(None, pair)) for pair in pairs)
    return f"[{', '.join(names)}] -> {{ {'; '.join(texts) or 0} }}"


def latex_text(form: Form, parameters: Sequence[str]) -> str:
    pairs = _Writer(parameters, latex=True).branches(form)
    if not pairs or not pairs[0][1]:
        return pairs[0][0] if pairs else "0"
    lines = [rf"{value} & \text{{if }} {condition}" for value, condition in pairs]
    lines += [r"0 & \text{otherwise}"]
    return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"

"""Formulas without quantifiers as a person would write them, in isl's notation or in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from nddkit.describing.description import Described
from nddkit.describing.rewriting import size
from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, Not
from nddkit.logic.linear import Derived, Linear, Unknown, Variable, of
from nddkit.logic.rewrite.substitution import substitute
from nddkit.support.numerals import to_text
from nddkit.support.space import Nest, Role, Space

#: `<` is braced so that no HTML around the formula can take it for the start of a tag.
_ESCAPES = {"\\": r"\backslash{}", "<": "{<}", "^": r"\hat{}", "~": r"\sim{}"} | {
    c: "\\" + c for c in "#$%&_{} "
}
_LATEX = {
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "and": r"\land",
    "or": r"\lor",
    "mod": r"\bmod",
    "->": r"\to",
    "{": r"\{",
    "}": r"\}",
    "false": r"\mathrm{false}",
    "*": "",
}


class _Link(NamedTuple):
    """low ≤ high, or low < high."""

    low: Linear
    sign: str
    high: Linear


class _Piece(NamedTuple):
    """A condition, and the expressions that stand in a tuple for some coordinates."""

    entries: dict[Variable, Linear]
    condition: Formula


def latex_name(name: str) -> str:
    if match := re.fullmatch(r"([A-Za-z]?)_?([0-9]*)('*)", name):
        letter, digits, primes = match.groups()
        if letter and (digits or "_" not in name):
            return letter + (f"_{{{digits}}}" if digits else "") + primes
    return r"\mathit{" + "".join(_ESCAPES.get(c, c if c.isprintable() else "?") for c in name) + "}"


def set_text(
    found: Described,
    space: Space,
    names: Sequence[str],
    tuple_name: Callable[[str], str] = str,
    latex: bool = False,
) -> str:
    """Return a set or relation with its parameters and tuples, calling its variables by `names`."""
    writer = _Writer(dict(zip(found.variables, names, strict=True)), tuple_name, latex)
    pairs = list(zip(found.variables, space.coordinates, strict=True))
    parameters = [v for v, c in pairs if c.role is Role.PARAMETER]
    own = [v for v, c in pairs if c.role is not Role.PARAMETER]
    unnamed = [v for v, c in pairs if c.name is None and v in own]
    writer.rank = {v: at for at, v in enumerate(parameters + own)}
    tuples = space.tuples or _plain_tuples(space)
    texts = []
    for entries, condition in writer.pieces(found.formula, unnamed):
        slots = (writer.sum(entries.get(v, of(v))) for v in own)
        head = f" {writer.word('->')} ".join(writer.nest(nest, slots) for nest in tuples)
        body = "" if condition is f.TRUE else writer.formula(condition)
        texts.append(f"{head} : {body}".strip() if body or not head else head)
    context = f"[{', '.join(map(writer.term, parameters))}] {writer.word('->')} "
    return f"{context * bool(parameters)}{writer.word('{')} {'; '.join(texts)} {writer.word('}')}"


def _plain_tuples(space: Space) -> tuple[Nest, ...]:
    return (Nest("", len(space.outputs)),) if space.outputs else ()


class _Writer:
    """`rank` orders the variables. A constraint is written as one on its last variable."""

    def __init__(
        self, names: Mapping[Variable, str], tuple_name: Callable[[str], str], latex: bool
    ) -> None:
        self.names, self.latex = names, latex
        self.tuple_name = latex_name if latex else tuple_name
        self.rank: dict[Variable, int] = {}

    def word(self, word: str) -> str:
        return _LATEX.get(word, word) if self.latex else word

    def place(self, unknown: Unknown) -> tuple[int, bool]:
        return max(self.rank[v] for v in unknown.free), isinstance(unknown, Derived)

    def last(self, linear: Linear) -> Unknown:
        return max((unknown for unknown, _ in linear.terms), key=self.place)

    def order(self, formula: Formula) -> tuple[int, list[int], list[int]]:
        """A key that puts bounds and equations first, then congruences, and then cases."""
        ranks = sorted((self.rank[v] for v in formula.free), reverse=True)
        if (atom := f.atom_of(formula)) is None:
            parts = cases if len(cases := f.disjuncts(formula)) > 1 else formula.parts
            return 2, ranks, [x for key in sorted(map(self.order, parts)) for x in key[2]]
        sign = 1 if atom.linear.coefficient(self.last(atom.linear)) > 0 else -1
        numbers = [-sign * atom.linear.constant, *(sign * a for _, a in atom.linear.terms), -sign]
        return int(atom.kind is Kind.CONGRUENT or atom is not formula), ranks, numbers

    def pieces(self, formula: Formula, unnamed: Sequence[Variable]) -> list[_Piece]:
        """Return one piece, or one for each case if moving equations into the tuples saves some."""
        whole, parts = [self.piece(formula, unnamed)], f.conjuncts(formula)
        unions = [part for part in parts if not f.atom_of(part)]
        if len(unions) != 1 or unions[0].free.isdisjoint(unnamed):
            return whole
        common = [part for part in parts if part is not unions[0]]
        cases = (
            f.conjunction([case, *common])
            for case in sorted(f.disjuncts(unions[0]), key=self.order)
        )
        split = [piece for case in cases for piece in self.pieces(case, unnamed)]
        return min(whole, split, key=lambda way: sum(size(piece.condition) for piece in way))

    def piece(self, formula: Formula, unnamed: Sequence[Variable]) -> _Piece:
        """Put into the tuple each unnamed coordinate that an equation gives by earlier ones."""
        entries = {}
        for variable in unnamed:
            for part in f.conjuncts(formula):
                if isinstance(part, Atom) and part.kind is Kind.EQUAL:
                    linear = part.linear
                    if self.last(linear) is variable and abs(linear.coefficient(variable)) == 1:
                        entries[variable] = linear.solved_for(variable)
                        formula = substitute(formula, variable, entries[variable])
                        break
        return _Piece(entries, formula)

    def nest(self, nest: Nest, slots: Iterator[str]) -> str:
        if nest.wraps:
            inner = f" {self.word('->')} ".join(self.nest(each, slots) for each in nest.wraps)
        else:
            inner = ", ".join(next(slots) for _ in range(nest.length))
        return f"{nest.name and self.tuple_name(nest.name)}[{inner}]"

    def term(self, unknown: Unknown) -> str:
        if isinstance(unknown, Variable):
            return latex_name(self.names[unknown]) if self.latex else self.names[unknown]
        assert isinstance(unknown, Derived)
        inner, divisor = self.operand(unknown.argument), to_text(unknown.divisor)
        if unknown.kind == "mod":
            return f"{inner} {self.word('mod')} {divisor}"
        if self.latex:
            return rf"\left\lfloor \frac{{{self.sum(unknown.argument)}}}{{{divisor}}} \right\rfloor"
        if (
            len(unknown.argument.terms) == 1
            and "(" not in inner[1:]
            and not unknown.argument.constant
        ):
            inner = self.sum(unknown.argument)
        return f"floor({inner}/{divisor})"

    def operand(self, linear: Linear) -> str:
        unknown = linear.terms[0][0]
        is_bare = linear == of(unknown) and getattr(unknown, "kind", "") != "mod"
        return self.sum(linear) if is_bare else f"({self.sum(linear)})"

    def sum(self, linear: Linear) -> str:
        """Return a sum such as `3x - y + 1`, which starts with a positive term if it has one."""
        parts = []
        for unknown, a in sorted(linear.terms, key=lambda term: (term[1] < 0, self.place(term[0]))):
            text = self.term(unknown)
            if getattr(unknown, "kind", "") == "mod" and linear != of(unknown):
                text = f"({text})"
            times = self.word("*") * (isinstance(unknown, Derived) or text[0] == "_")
            parts.append((a < 0, text if abs(a) == 1 else f"{to_text(abs(a))}{times}{text}"))
        if (constant := linear.constant) or not parts:
            is_first = constant > 0 and all(minus for minus, _ in parts)
            parts.insert(0 if is_first else len(parts), (constant < 0, to_text(abs(constant))))
        text = " ".join(f"{'-' if minus else '+'} {text}" for minus, text in parts)
        return "-" * parts[0][0] + text[2:]

    def formula(self, formula: Formula, is_enclosed: bool = False) -> str:
        if formula is f.FALSE:
            return self.word("false")
        if len(cases := sorted(f.disjuncts(formula), key=self.order)) > 1:
            texts = [self.formula(case, is_enclosed=True) for case in cases]
        else:
            parts = sorted(f.conjuncts(formula), key=self.order)
            bounds = [p.linear for p in parts if isinstance(p, Atom) and p.kind is Kind.AT_LEAST]
            chains = self.chains(bounds)
            texts = []
            for part in parts:
                if not (atom := f.atom_of(part)):
                    texts.append(self.formula(part, is_enclosed=True))
                elif atom.kind is not Kind.AT_LEAST:
                    texts.append(self.equation(atom, "!=" if isinstance(part, Not) else "="))
                elif atom.linear in chains:
                    texts.append(chains[atom.linear])
        text = f" {self.word('or' if len(cases) > 1 else 'and')} ".join(texts)
        return f"({text})" if is_enclosed and len(texts) > 1 else text

    def equation(self, atom: Atom, sign: str) -> str:
        linear, sign = atom.linear, self.word(sign)
        if atom.kind is Kind.CONGRUENT:
            if (sum(a for _, a in linear.terms), linear.coefficient(self.last(linear))) < (0, 0):
                linear = linear.times(-1)
            left, rest = self.operand(Linear(linear.terms)), -linear.constant % atom.modulus
            if sign != "=" and atom.modulus == 2:
                sign, rest = "=", 1 - rest
            return f"{left} {self.word('mod')} {to_text(atom.modulus)} {sign} {to_text(rest)}"
        units = tuple((u, a) for u, a in linear.terms if abs(a) == 1 and isinstance(u, Variable))
        last = self.last(Linear(units) if units else linear)
        linear = linear if linear.coefficient(last) > 0 else linear.times(-1)
        if isinstance(last, Variable) and any(a < 0 for _, a in linear.terms):
            left_side = of(last).times(linear.coefficient(last))
        else:
            left_side = Linear(tuple(term for term in linear.terms if term[1] > 0))
        return f"{self.sum(left_side)} {sign} {self.sum(left_side.plus(linear, -1))}"

    def link(self, linear: Linear) -> _Link:
        """Return linear ≥ 0 without minus signs, and with the constant away from the last term."""
        high = Linear(tuple(term for term in linear.terms if term[1] > 0))
        low, constant = high.plus(Linear(linear.terms), -1), linear.constant
        if low.terms and high.terms and constant == -1:
            return _Link(low, "<", high)
        if linear.coefficient(self.last(linear)) > 0:
            return _Link(low.shifted(-constant), "<=", high)
        return _Link(low, "<=", high.shifted(constant))

    def chains(self, bounds: list[Linear]) -> dict[Linear, str]:
        """Return inequalities as chains such as 0 <= j <= i < n, each under its first one."""
        links = {linear: self.link(linear) for linear in bounds}
        by_terms = {linear.terms: linear for linear in bounds}
        for linear in bounds:
            upper = by_terms.get(linear.times(-1).terms)
            is_lower = linear.coefficient(self.last(linear)) > 0
            if upper and is_lower and links[linear].high != links[upper].low:
                middle = Linear(linear.terms)
                links[linear] = _Link(Linear((), -linear.constant), "<=", middle)
                links[upper] = _Link(middle, "<=", Linear((), upper.constant))
        found = {}
        while links:
            chain = [links.pop(first := next(iter(links)))]
            while chain[-1].high.terms and (
                after := [key for key, link in links.items() if link.low == chain[-1].high]
            ):
                chain.append(links.pop(after[0]))
            while chain[0].low.terms and (
                before := [key for key, link in links.items() if link.high == chain[0].low]
            ):
                chain.insert(0, links.pop(before[0]))
            low, sign, high = chain[0]
            if len(chain) == 1 and first.coefficient(self.last(first)) > 0:
                found[first] = (
                    f"{self.sum(high)} {self.word(sign.replace('<', '>'))} {self.sum(low)}"
                )
            else:
                steps = (f" {self.word(link.sign)} {self.sum(link.high)}" for link in chain)
                found[first] = self.sum(low) + "".join(steps)
        return found

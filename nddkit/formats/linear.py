"""Linear constraints written for people, isl and notebooks, and names for each tool."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from nddkit.errors import InputError, brief
from nddkit.polyhedra.linear import Rational, Vector, negate
from nddkit.support.numerals import to_text
from nddkit.support.sorts import Sort, Sorts
from nddkit.support.space import fresh
from nddkit.support.wording import key, sum_text

Congruences = Iterable[tuple[Vector, int]]

# Only exports need these patterns, so they are not compiled at each start.
_ISL_NAME = (
    "(?ai)(?!(exists|forall|and|or|not|implies|xor|iff|true|false|min|max|mod|floor|floord|ceil|"
    r"ceild|rat|infty|infinity|nan)\b)[a-z_]\w*'*"
)
_SMT_SYMBOL = r"(?a)[A-Za-z~!$%^&*_+=<>?/][\w~!@$%^&*+=<>.?/-]*"
_SMT_WORDS = (
    "_|!|as|let|lambda|exists|forall|match|par|assert|push|pop|exit|echo|reset|include|simplify|"
    "BINARY|DECIMAL|HEXADECIMAL|NUMERAL|STRING|(check|declare|define|get|set|reset|block|find)-.*"
)
#: Bars do not free these: the functions of the logic, and what solvers keep for themselves.
_SMT_FUNCTIONS = (
    r"(?s)true|false|not|and|or|xor|ite|distinct|div|mod|rem|abs|divisible|to_real|to_int|is_int|"
    r"(div|mod)_total|int\.\w+|=>|[<>]=?|[-+*/^=_!]|\*\*|[@.].*|exists|forall|as|piand"
)


def oriented(row: Vector, equality: bool = False) -> tuple[Vector, str, int]:
    """Return b + a·x ≥ 0, or = 0, as weights of which the first is positive, a sign and a bound."""
    flip = next(filter(None, row[1:]), 0) < 0
    row = negate(row) if flip else row
    return row[1:], "=" if equality else "<=" if flip else ">=", -row[0]


def row_text(row: Vector, names: Sequence[str], equality: bool = False) -> str:
    if not any(row[1:]):
        return "true" if (row[0] == 0 if equality else row[0] >= 0) else "false"
    weights, sign, bound = oriented(row, equality)
    return f"{sum_text(zip(names, weights, strict=True))} {sign} {to_text(bound)}"


def constraint_texts(
    names: Sequence[str],
    inequalities: Iterable[Vector],
    equalities: Iterable[Vector],
    congruences: Congruences = (),
) -> list[str]:
    """Return each constraint as a line of the set notation."""
    return [
        *(row_text(row, names, equality=True) for row in equalities),
        *(row_text(row, names) for row in inequalities),
        *(
            f"({sum_text(zip(names, a, strict=True))}) mod {to_text(n)} = {to_text(-b % n)}"
            for (b, *a), n in congruences
        ),
    ]


def set_text(names: Sequence[str], constraints: Sequence[str]) -> str:
    condition = " : " + " and ".join(constraints) if constraints else ""
    return f"{{ [{', '.join(names)}]{condition} }}"


def replaced(names: Sequence[str], is_unfit: Callable[[str], object]) -> list[str]:
    """Return the names, with v0, v1, … in the places of those that another tool cannot read."""
    chosen: list[str] = []
    for position, name in enumerate(names):
        chosen.append(fresh(f"v{position}", [*names, *chosen]) if is_unfit(name) else name)
    return chosen


def isl_names(names: Sequence[str]) -> list[str]:
    return replaced(names, lambda x: not re.fullmatch(_ISL_NAME, x))


def smt_names(names: Sequence[str]) -> list[str]:
    """Return symbols that a script can declare."""

    def is_unfit(name: str) -> bool:
        return bool(re.fullmatch(rf"{_SMT_FUNCTIONS}|.*[|\\].*", name)) or not name.isprintable()

    return list(map(smt_symbol, replaced(names, is_unfit)))


def smt_script(symbols: Sequence[str], formula: str, names: Sequence[str], sorts: Sorts) -> str:
    """Return a script that asserts a formula. Its logic lets the user add quantifiers."""
    lines = [f"(declare-const {x} {sorts.get(x, Sort.INTEGER).name})\n" for x in symbols]
    logic = "LIA" if set(sorts.values()) <= {Sort.BOOLEAN} else "ALL"
    note = key(" ;", [symbol.strip("|") for symbol in symbols], names) if names else ""
    return f"(set-logic {logic})\n{''.join(lines)}(assert {formula}){note}\n"


def smt_symbol(name: str) -> str:
    """Return a name as an SMT-LIB symbol."""
    if re.fullmatch(_SMT_SYMBOL, name) and not re.fullmatch(_SMT_WORDS, name):
        return name
    if re.search(r"[|\\\0]", name):
        raise InputError(f"SMT-LIB has no way to write the name {brief(name)}; rename it")
    return f"|{name}|"


def smt_value(value: int | Fraction) -> str:
    """Return a constant. A Fraction is one of the sort Real, also if it is whole."""
    if not isinstance(value, int):
        top, bottom = f"{to_text(abs(value.numerator))}.0", f"{to_text(value.denominator)}.0"
        text = top if value.denominator == 1 else f"(/ {top} {bottom})"
        return text if value >= 0 else f"(- {text})"
    if isinstance(value, bool):
        return str(value).lower()
    return to_text(value) if value >= 0 else f"(- {to_text(-value)})"


def smt_apply(operator: str, operands: Sequence[str], neutral: str) -> str:
    """Return an associative operator applied to any number of operands."""
    if len(operands) < 2:
        return operands[0] if operands else neutral
    return f"({operator} {' '.join(operands)})"


def smt_sum(row: Sequence[Rational], symbols: Sequence[str], constant: Rational = 0) -> str:
    """Return a sum of integers, or if the numbers are Fractions one of reals."""
    pairs = zip(row, symbols, strict=False)
    terms = [x if a == 1 else f"(* {smt_value(a)} {x})" for a, x in pairs if a]
    return smt_apply("+", [smt_value(constant), *terms] if constant else terms, smt_value(constant))


def html_table(title: str, sections: Iterable[tuple[str, Sequence[str]]], most: int = 12) -> str:
    """Return a table with a few lines of text under each heading."""
    from html import escape

    rows = []
    for heading, lines in sections:
        shown = [f"<code>{escape(brief(line, 200))}</code>" for line in lines[:most]]
        if len(lines) > most:
            shown.append(f"and {len(lines) - most} more")
        cell = f'<td style="text-align: left">{"<br>".join(shown)}</td>'
        rows.append(f'<tr><th style="vertical-align: top">{escape(heading)}</th>{cell}</tr>')
    caption = f"<caption>{escape(title)}</caption>"
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{"".join(rows)}</table>'

"""Linear constraints written for people, isl, SMT-LIB, z3, cdd and notebooks."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any

from nddkit.errors import InputError, brief
from nddkit.polyhedra.linear import Rational, Vector, negate
from nddkit.support.numerals import to_text
from nddkit.support.space import Names, fresh
from nddkit.support.wording import sum_text

Congruences = Iterable[tuple[Vector, int]]

# Only exports need these patterns, so they are not compiled at each start.
_ISL_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_ISL_WORDS = (
    "(?i)exists|forall|and|or|not|implies|xor|iff|true|false|min|max|mod|floor|floord|ceil|ceild|rat|"
    "infty|infinity|nan"
)
_SMT_SYMBOL = r"(?a)[A-Za-z~!$%^&*_+=<>?/][\w~!@$%^&*+=<>.?/-]*"
_SMT_WORDS = (
    "_|!|as|let|lambda|exists|forall|match|par|assert|push|pop|exit|echo|reset|include|simplify|"
    "BINARY|DECIMAL|HEXADECIMAL|NUMERAL|STRING|(check|declare|define|get|set|reset|block|find)-.*"
)
#: Bars do not free these: the functions of the logic, and what solvers keep for themselves.
_SMT_FUNCTIONS = (
    r"(?s)true|false|not|and|or|xor|ite|distinct|div|mod|rem|abs|divisible|to_real|to_int|is_int|"
    r"(div|mod)_total|int\.\w+|=>|[<>]=?|[-+*/^=_!]|\*\*|[@.].*"
)
#: cdd has no comments: it acts on any word before `begin` that starts so, and has a word buffer.
_CDD_WORDS = "(begin|linearity|equality|partial_enum).*|.{100,}"


def row_text(row: Vector, names: Sequence[str], equality: bool = False) -> str:
    """Return b + a·x ≥ 0, or = 0, with the variables on the left and the first one positive."""
    if not any(row[1:]):
        return "true" if (row[0] == 0 if equality else row[0] >= 0) else "false"
    flip = next(filter(None, row[1:])) < 0
    b, *a = negate(row) if flip else row
    sign = "=" if equality else "<=" if flip else ">="
    return f"{sum_text(zip(names, a, strict=True))} {sign} {to_text(-b)}"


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
    return replaced(
        names,
        lambda x: (
            not re.fullmatch(_ISL_NAME, stem := x.rstrip("'")) or re.fullmatch(_ISL_WORDS, stem)
        ),
    )


def smt_names(names: Sequence[str]) -> list[str]:
    """Return symbols that a script can declare."""
    return list(map(smt_symbol, replaced(names, lambda x: re.fullmatch(_SMT_FUNCTIONS, x))))


def smt_script(symbols: Iterable[str], formula: str, booleans: Container[str] = ()) -> str:
    """Return a script that asserts a formula. Its logic lets the user add quantifiers."""
    sorts = ((symbol, "Bool" if symbol in booleans else "Int") for symbol in symbols)
    declarations = "".join(f"(declare-const {symbol} {sort})\n" for symbol, sort in sorts)
    return f"(set-logic LIA)\n{declarations}(assert {formula})\n"


def smt_symbol(name: str) -> str:
    """Return a name as an SMT-LIB symbol."""
    if re.fullmatch(_SMT_SYMBOL, name) and not re.fullmatch(_SMT_WORDS, name):
        return name
    if re.search(r"[|\\\0]", name):
        raise InputError(f"SMT-LIB has no way to write the name {brief(name)}; rename it")
    return f"|{name}|"


def smt_value(value: int) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return to_text(value) if value >= 0 else f"(- {to_text(-value)})"


def smt_apply(operator: str, operands: Sequence[str], neutral: str) -> str:
    """Return an associative operator applied to any number of operands."""
    if len(operands) < 2:
        return operands[0] if operands else neutral
    return f"({operator} {' '.join(operands)})"


def smt_conjunction(
    terms: Sequence[str],
    inequalities: Iterable[Vector],
    equalities: Iterable[Vector],
    congruences: Congruences = (),
) -> str:
    """Return the constraints as one SMT-LIB formula over the given terms."""

    def total(row: Vector) -> str:
        pairs = zip(terms, row[1:], strict=True)
        return smt_apply(
            "+", [x if a == 1 else f"(* {smt_value(a)} {x})" for x, a in pairs if a], "0"
        )

    atoms = [f"(= {total(row)} {smt_value(-row[0])})" for row in equalities]
    atoms += [f"(>= {total(row)} {smt_value(-row[0])})" for row in inequalities]
    atoms += [
        f"(= (mod {total(row)} {to_text(n)}) {to_text(-row[0] % n)})" for row, n in congruences
    ]
    return smt_apply("and", atoms, "true")


def z3_conjunction(
    names: Sequence[str],
    context: Any,
    inequalities: Iterable[Vector],
    equalities: Iterable[Vector],
    congruences: Congruences = (),
) -> Any:
    """Return the constraints as one z3 formula, with the numerals on the right."""
    import z3

    context = context or z3.main_ctx()
    terms = [z3.Int(name, context) for name in names]

    def number(value: int) -> Any:
        return z3.IntVal(to_text(value), context)

    def total(row: Sequence[int]) -> Any:
        products = [x if a == 1 else number(a) * x for x, a in zip(terms, row, strict=True) if a]
        return z3.Sum(products) if len(products) > 1 else [*products, number(0)][0]

    atoms = [total(a).__eq__(number(-b)) for b, *a in equalities]
    atoms += [total(a).__ge__(number(-b)) for b, *a in inequalities]
    atoms += [(total(a) % number(n)).__eq__(number(-b % n)) for (b, *a), n in congruences]
    return z3.And(atoms) if len(atoms) > 1 else [*atoms, z3.BoolVal(True, context)][0]


def cdd_text(
    kind: str,
    names: Names,
    linear: Sequence[Sequence[Rational]],
    rest: Sequence[Sequence[Rational]],
) -> str:
    """Return an H- or V-representation in cdd's file format, the linear rows first."""
    words = replaced(isl_names(names), lambda x: re.fullmatch(_CDD_WORDS, x))
    lines = [f"* variables: {' '.join(words)}", f"{kind}-representation"]
    if linear:
        lines.append(" ".join(map(str, ["linearity", len(linear), *range(1, len(linear) + 1)])))
    lines += ["begin", f" {len(linear) + len(rest)} {len(names) + 1} rational"]
    lines += [" " + " ".join(map(to_text, row)) for row in [*linear, *rest]]
    return "\n".join([*lines, "end", ""])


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


def z3_script(names: Names, inequalities: Iterable[Vector], equalities: Iterable[Vector]) -> str:
    """Return Python code that binds `hull` to the constraints as a z3 formula."""
    terms = [f"x[{position}]" for position in range(len(names))]
    lines = ["import z3", "", f"x = z3.Ints({list(names)!r})", "hull = z3.And("]
    for rows, sign in ((equalities, "=="), (inequalities, ">=")):
        for b, *a in rows:
            total = " + ".join(f"{to_text(c)} * {x}" for c, x in zip(a, terms, strict=True) if c)
            lines.append(f"    {total.replace('+ -', '- ') or 0} {sign} {to_text(-b)},")
    return "\n".join([*lines, ")"])

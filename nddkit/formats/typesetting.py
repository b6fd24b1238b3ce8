"""Sets, relations and polyhedra as the LaTeX that a notebook shows."""

from __future__ import annotations

import re
from collections.abc import Sequence

from nddkit.formats import exports, linear
from nddkit.formats.infix import latex_name
from nddkit.polyhedra.linear import Rational
from nddkit.polyhedra.shape import Shape, generators_if_quick
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue
from nddkit.support.numerals import to_text

#: In characters that are seen. What needs more lines or wider ones is left to the HTML table.
_LINE, _WIDEST, _MOST_LINES = 60, 160, 12
_MOST_GENERATORS = 16
#: A name has its backslashes and spaces escaped, so none of these lies within one.
_CASES, _CONDITIONS = r"(?<=;) | (?=\\lor )", r" (?=\\land )"


def _width(text: str) -> int:
    return len(re.sub(r"\\[a-z]+", "#", re.sub(r"\\mathit|\\left|\\right|[{}_ ]", "", text)))


def _filled(parts: Sequence[str]) -> list[str]:
    lines = list(parts[:1])
    for part in parts[1:]:
        if _width(lines[-1] + part) <= _LINE:
            lines[-1] += " " + part
        else:
            lines.append(part)
    return lines


def _broken(formula: str) -> list[str]:
    """Return a formula in lines, broken between cases if that is enough."""
    first, *rest = (
        rf"\quad {line}" if at else line
        for case in _filled(re.split(_CASES, formula))
        for at, line in enumerate(_filled(re.split(_CONDITIONS, case)))
    )
    return [first, *(rf"\quad {line}" for line in rest)]


def _displayed(lines: Sequence[str]) -> str | None:
    if len(lines) > _MOST_LINES or max(map(_width, lines)) > _WIDEST:
        return None
    body = r" \\ ".join(lines)
    body = rf"\begin{{array}}{{l}} {body} \end{{array}}" if len(lines) > 1 else body
    return rf"$\displaystyle {body}$"


def of_set(subject: SetValue | Pairs) -> str | None:
    """Return the description of a set or relation, if it is short and comes with little effort."""
    text = exports.glimpse(subject, "latex")
    return None if text is None else _displayed(_broken(text))


def _number(x: Rational) -> str:
    if x.denominator == 1:
        return to_text(x)
    sign = "-" if x < 0 else ""
    return sign + rf"\tfrac{{{to_text(abs(x.numerator))}}}{{{to_text(x.denominator)}}}"


def of_polyhedron(shape: Shape) -> str | None:
    """Return the constraints if they are short, and below them the generators if they are few."""
    if len(shape.inequalities) > _MOST_LINES * _LINE:
        return None
    names = list(map(latex_name, shape.variables))
    signs = {"<=": r"\le", ">=": r"\ge", "false": r"\mathrm{false}"}
    rows = [
        " ".join(signs.get(word, word) for word in text.split(" "))
        for text in linear.constraint_texts(names, shape.inequalities, shape.equalities)
    ]
    condition = " : " + r" \land ".join(rows) if rows else ""
    head = rf"[{', '.join(names)}] \in \mathbb{{Q}}^{{{len(names)}}}"
    constraints, generators = _broken(rf"\{{ {head}{condition} \}}"), []
    if _displayed(constraints) is None:
        return None
    for heading, vectors in generators_if_quick(shape):
        texts = [rf"({', '.join(map(_number, v))})" for v in vectors[:_MOST_GENERATORS]]
        if len(vectors) > _MOST_GENERATORS:
            texts = [to_text(len(vectors)) + r"\text{ in all}"]
        words = [rf"\text{{{heading}: }}", *(rf"{text},\;" for text in texts[:-1]), texts[-1]]
        first, *rest = _filled(words)
        generators += [first, *(rf"\quad {line}" for line in rest)]
    return _displayed(constraints + generators) or _displayed(constraints)

"""A formula as the rows of a saved set, and back; docs/formats.md describes them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from nddkit.engine.automaton import Automaton
from nddkit.logic.bitvectors.operators import Mismatch, standard
from nddkit.logic.term import (
    BITWISE,
    Accepted,
    Apply,
    Bound,
    InRange,
    Named,
    Number,
    Op,
    Projected,
    Quantified,
    Renamed,
    Term,
    Valuation,
    WordOp,
    number,
    subterms,
    variable,
    width_of,
)
from nddkit.support.arguments import is_name
from nddkit.support.budget import paced
from nddkit.support.sizes import MAX_WIDTH
from nddkit.support.sorts import Sort

#: The operator, its value, and the row numbers of its operands.
Row = tuple[str, Any, list[int]]

#: A pattern for the operands' sorts (Boolean, Integer, Real), and the result's; "=" is the last's.
#: A word has a letter for each width.
_SIGNATURES = {
    **dict.fromkeys(("and", "or"), ("B*", "B")),
    **dict.fromkeys(("not", "project", "rename", "exists", "forall"), ("B", "B")),
    "=>": ("BB", "B"),
    "xor": ("B+", "B"),
    "=": (r"(.)\1", "B"),
    "distinct": (r"(.)\1*", "B"),
    "ite": (r"B(.)\1", "="),
    **dict.fromkeys(("<=", "<", ">=", ">"), ("II|RR", "B")),
    **dict.fromkeys(("+", "-", "*"), ("I+|R+", "=")),
    **dict.fromkeys(("neg", "abs"), ("[IR]", "=")),
    "/": ("R+", "R"),
    "^": ("II|RR", "="),
    "div": ("I+", "I"),
    **dict.fromkeys(("mod", "rem"), ("II", "I")),
    "to_real": ("[IR]", "R"),
    "to_int": ("[IR]", "I"),
    "is_int": ("R", "B"),
    **dict.fromkeys(("int", "number", "bound"), ("", "I")),
    "ratio": ("", "R"),
    "valuation": ("I", "I"),
    "accepted": ("I*", "B"),
    **{op.value: ("II", "I") for op in BITWISE},
    "word": ("", "W"),
    "words": ("I|[^BIR]*", "W"),
    "in_range": ("B[^BIR]+", "B"),
}
_SAVED_SORTS = {Sort.INTEGER: False, Sort.BOOLEAN: True, Sort.REAL: "real"}
_PLAIN = {op.value: op for op in Op}


def to_rows(term: Term) -> tuple[list[Row], list[Automaton]]:
    """Return a row for each subterm, the whole term last, and the automata that they number."""
    places = {node: index for index, node in enumerate(subterms(term))}
    automata: dict[Automaton, int] = {}
    rows = [(*_head(node, automata), [places[x] for x in node.operands]) for node in paced(places)]
    return rows, list(automata)


def _saved(sort: Sort) -> object:
    return (sort.width, sort.signed) if sort.width else _SAVED_SORTS[sort]


def _letter(node: Term, result: str) -> str:
    if width := width_of(node):
        return chr(0x10000 + width)
    if isinstance(node, WordOp):
        return "I" if node.op.endswith("_to_int") else "B"
    return node.sort.name[0] if isinstance(node, Bound) else result


def _head(node: Term, automata: dict[Automaton, int]) -> tuple[str, Any]:
    match node:
        case Apply(op=op):
            return op.value, None
        case WordOp(op=name, indices=indices):
            return "words", (name, indices)
        case InRange():
            return "in_range", None
        case Named(name=name, sort=sort):
            return ("word", (name, _saved(sort))) if sort.width else ("int", name)
        case Number(value=int(value)):
            return "number", value
        case Number(value=value):
            return "ratio", (value.numerator, value.denominator)
        case Bound(index=index, sort=sort):
            return "bound", (index, _saved(sort))
        case Quantified(universal=universal, binders=binders):
            return "forall" if universal else "exists", [(x, _saved(s)) for x, s in binders]
        case Projected(names=names):
            return "project", names
        case Renamed(pairs=pairs):
            return "rename", pairs
        case Valuation(base=base):
            return "valuation", base
    assert isinstance(node, Accepted)
    return "accepted", automata.setdefault(node.automaton, len(automata))


def _node(
    op: str, value: Any, operands: tuple[Term, ...], automata: Sequence[Automaton]
) -> Term | None:
    """Return the node for a row, or None if its value does not suit its operator."""

    def sort(saved: object) -> Any:
        pairs = _SAVED_SORTS.items()
        found = (each for each, x in pairs if type(x) is type(saved) and x == saved)
        return next(found, word_sort(saved))

    def are_pairs(items: list[Any], second: Any) -> bool:
        return all(
            type(p) is list and len(p) == 2 and is_name(p[0]) and second(p[1]) for p in items
        )

    match op, value:
        case _, None if op in _PLAIN:
            return _PLAIN[op](*operands)
        case "int", str() if is_name(value):
            return variable(value)
        case "word", [str(name), saved] if is_name(name) and word_sort(saved):
            return variable(name, sort(saved))
        case "words", [str(name), [*indices]] if all(type(index) is int for index in indices):
            with suppress(Mismatch):
                found = standard(name, *operands, indices=indices)
                return None if name == "int_to_bv" and width_of(operands[0]) else found
        case "in_range", None if all(isinstance(x, Named) for x in operands[1:]):
            return InRange(operands)
        case "number", int() if type(value) is int:
            return number(value)
        case "ratio", [int(top), int(bottom)] if bottom > 0:
            return number(Fraction(top, bottom))
        case "bound", [int(index), saved] if index >= 0 and sort(saved):
            return Bound((), index, sort(saved))
        case "project", [*names] if all(map(is_name, names)):
            return Projected(operands, tuple(names))
        case "rename", [*_] if are_pairs(value, is_name) and len(dict(value)) == len(value):
            return Renamed(operands, tuple((old, new) for old, new in value))
        case (("exists" | "forall"), [_, *_]) if are_pairs(value, sort):
            return Quantified(operands, op == "forall", tuple((x, sort(b)) for x, b in value))
        case "valuation", int(base):
            return Valuation(operands, base)
        case "accepted", int(index) if 0 <= index < len(automata):
            fits = automata[index].dimension == len(operands)
            return Accepted(operands, automata[index]) if fits else None
    return None


def word_sort(entry: Any) -> Sort | None:
    """Return the sort for a width and a reading from outside, or None if they are no such."""
    match entry:
        case [int(width), bool(signed)] if type(width) is int and 0 < width <= MAX_WIDTH:
            return Sort.word(width, signed)
    return None


def _free(node: Term, used: frozenset[Any]) -> frozenset[Any] | None:
    """Return a node's free names and (index, sort) pairs; None if those in `used` misfit."""
    indices = {entry for entry in used if isinstance(entry, tuple)}
    match node:
        case Named(name=name):
            return frozenset([name])
        case Bound(index=index, sort=sort):
            return frozenset([(index, sort)])
        case Quantified(binders=binders):
            if any(i < len(binders) and binders[-1 - i][1] != sort for i, sort in indices):
                return None
            return used - indices | {(i - len(binders), s) for i, s in indices if i >= len(binders)}
        case Projected(names=names):
            return None if indices else used.difference(names)
        case Renamed(pairs=pairs):
            return None if indices else frozenset(dict(pairs).get(x, x) for x in used)
    return used


def from_rows(rows: Any, names: Iterable[str], automata: Sequence[Automaton]) -> Term | None:
    """Return the formula for rows from outside, if it is well sorted and over these integers."""
    nodes: list[Term] = []
    sorts: list[str] = []
    free: list[frozenset[Any]] = []
    for row in paced(rows if isinstance(rows, list) else []):
        match row:
            case [str(op), value, list(places)] if op in _SIGNATURES:
                pattern, result = _SIGNATURES[op]
            case _:
                return None
        if not all(type(place) is int and 0 <= place < len(nodes) for place in places):
            return None
        given = "".join(sorts[place] for place in places)
        node = _node(op, value, tuple(nodes[place] for place in places), automata)
        if node is None or not re.fullmatch(pattern, given):
            return None
        if (used := _free(node, frozenset().union(*(free[place] for place in places)))) is None:
            return None
        nodes.append(node)
        free.append(used)
        sorts.append(given[-1] if result == "=" else _letter(node, result))
    return nodes[-1] if nodes and sorts[-1] == "B" and free[-1] <= set(names) else None

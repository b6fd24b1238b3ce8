"""Regular expressions over digit vectors, to and from automata."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Literal

from nddkit.errors import brief
from nddkit.ops.letters import LetterAutomaton, exactly
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import ONE_ROUND, spend
from nddkit.support.trampoline import postorder


@dataclass(frozen=True, slots=True, eq=False)
class Expression:
    """A letter, or the union, concatenation, star or plus of parts."""

    kind: Literal["letter", "union", "sequence", "star", "plus"]
    parts: tuple[Expression, ...] = ()
    letter: Vector = ()


EPSILON = Expression("sequence")
#: The text of an expression, which may be exponentially longer than its graph, is cut here.
_LONGEST_TEXT = 500


def subexpressions(expression: Expression) -> list[Expression]:
    """Return each subexpression once, after its parts."""
    return postorder([expression], lambda node: node.parts)


def letter_text(letter: Vector, base: int) -> str:
    """Return a letter as `from_regex` reads it, so that a word is a pattern for its vector."""
    return str(letter[0]) if len(letter) == 1 and base <= 10 else f"[{','.join(map(str, letter))}]"


def pattern_text(expression: Expression, base: int) -> str:
    """Return an expression as `from_regex` reads it, unless it is too long to show."""
    texts: dict[Expression, str] = {}
    loosest: dict[Expression, str] = {}

    def enclosed(part: Expression, *kinds: str) -> str:
        return f"({texts[part]})" if loosest[part] in kinds else texts[part]

    for node in subexpressions(expression):
        kind: str = node.kind
        parts = node.parts
        if kind == "letter":
            text = letter_text(node.letter, base)
        elif kind == "union":
            text = "|".join(texts[part] for part in parts)
        elif kind != "sequence":
            text = enclosed(parts[0], "union", "sequence") + ("*" if kind == "star" else "+")
        elif len(parts := tuple(part for part in parts if texts[part] != "ε")) > 1:
            text = "".join(enclosed(part, "union") for part in parts)
        elif parts:
            text, kind = texts[parts[0]], loosest[parts[0]]
        else:
            text, kind = "ε", "letter"
        texts[node], loosest[node] = brief(text, _LONGEST_TEXT), kind
    return texts[expression]


def to_automaton(expression: Expression, base: int, dimension: int) -> LetterAutomaton:
    """Return Thompson's automaton: each part leads from one given state to another."""
    words, states = LetterAutomaton(base, dimension, [0], [1]), count(2)
    stack = [(0, expression, 1)]
    while stack:
        source, node, target = stack.pop()
        if node.kind == "letter":
            words.transitions.append((source, exactly(node.letter), target))
        elif node.kind == "union":
            stack += [(source, part, target) for part in node.parts]
        elif node.kind == "sequence" and node.parts:
            stops = [source, *(next(states) for _ in node.parts[1:]), target]
            stack += zip(stops[:-1], node.parts, stops[1:], strict=True)
        elif node.kind == "sequence":
            words.transitions.append((source, None, target))
        else:
            enter, leave = next(states), next(states)
            stack.append((enter, node.parts[0], leave))
            last = enter if node.kind == "star" else leave
            words.transitions += [(source, None, enter), (leave, None, enter), (last, None, target)]
    return words


def eliminate_states(
    table: Mapping[int, Mapping[Vector, int]], start: int, exits: Mapping[int, Iterable[Vector]]
) -> dict[Vector, Expression]:
    """Return, for each label of an exit, the words that lead from the start to such an exit."""
    source = object()
    out: dict[Hashable, dict[Hashable, Expression]] = {source: {}} | {state: {} for state in table}
    into: dict[Hashable, dict[Hashable, None]] = {state: {} for state in table}

    def link(a: Hashable, expression: Expression, b: Hashable) -> None:
        old = out[a].get(b)
        out[a][b] = Expression("union", (old, expression)) if old else expression
        into.setdefault(b, {})[a] = None

    def new_links(state: Hashable) -> int:
        sources = len(into[state]) - 1 if state in into[state] else len(into[state])
        return sources * len(out[state])

    link(source, EPSILON, start)
    for state, moves in table.items():
        for letter, target in moves.items():
            link(state, Expression("letter", letter=letter), target)
        for label in exits[state]:
            link(state, EPSILON, label)
    remaining = list(table)
    while remaining:
        state = min(remaining, key=new_links)
        remaining.remove(state)
        loop = out[state].pop(state, None)
        middle = (Expression("star", (loop,)),) if loop else ()
        into[state].pop(state, None)
        for before in into[state]:
            spend(ONE_ROUND)
            first = out[before].pop(state)
            for after, last in out[state].items():
                link(before, Expression("sequence", (first, *middle, last)), after)
        for after in out[state]:
            del into[after][state]
    return {label: words for label, words in out[source].items() if isinstance(label, tuple)}

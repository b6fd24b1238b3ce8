"""Automata drawn as in the paper: boundary states, and digit vectors on the arrows."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from itertools import islice

from nddkit.engine.automaton import START
from nddkit.errors import NddkitError
from nddkit.ops.diagram import Diagram
from nddkit.ops.letters import has_negatives, letter_table, signs_at
from nddkit.support.budget import step
from nddkit.support.processes import run_child
from nddkit.support.sizes import check_size
from nddkit.support.wording import display_name

MAX_STATES = 500
_MAX_LETTERS = 4096
_MAX_LABELS = 8
_RENDER = """
import sys, pygraphviz
pygraphviz.AGraph(string=sys.stdin.read()).draw(sys.stdout.buffer, sys.argv[1], "dot")
"""


def _quoted(lines: Iterable[str]) -> str:
    """Return a DOT string in which backslashes, quotes and entities all stay text."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(line.translate(escapes) for line in lines) + '"'


def _labels(vectors: Iterable[Iterable[object]]) -> list[str]:
    texts = [",".join(map(str, vector)) for vector in islice(vectors, _MAX_LABELS + 1)]
    texts = [f"({text})" if "," in text else text for text in texts]
    return texts if len(texts) <= _MAX_LABELS else [*texts[:-2], "..."]


def to_dot(diagram: Diagram[str]) -> str:
    """Where a set has negative members, an accepting state lists the signs that it accepts."""
    automaton = diagram.automaton
    check_size("the number of digit vectors", automaton.base**automaton.dimension, _MAX_LETTERS)
    check_size("the number of states to draw", automaton.phases()[START:].count(0), MAX_STATES)
    table, signed = letter_table(automaton), has_negatives(automaton)
    number = {state: index for index, state in enumerate(table)}
    names = ", ".join(map(display_name, diagram.variables))
    title = f"({names}) in base {automaton.base}, least significant digit first"
    lines = [
        "digraph ndd {",
        f"  rankdir=LR; label={_quoted([title])}; fontname=Helvetica;",
        "  node [fontname=Helvetica, shape=circle]; edge [fontname=Helvetica, fontsize=11];",
        "  start [shape=point]; start -> q0;",
    ]
    for state, moves in table.items():
        signs = _labels(
            ["-" if s else "+" for s in vector] for vector in signs_at(automaton, state)
        )
        label = _quoted([f"q{number[state]}", *(signs if signed else ())])
        border = ", peripheries=2" if signs else ""
        lines.append(f"  q{number[state]} [label={label}{border}];")
        for target in dict.fromkeys(moves.values()):
            letters = _labels(letter for letter, end in moves.items() if end == target)
            lines.append(f"  q{number[state]} -> q{number[target]} [label={_quoted(letters)}];")
    return "\n".join([*lines, "}", ""])


def render(dot: str, form: str) -> bytes:
    """Return SVG, PNG or PDF from the `dot` program, or from the Graphviz in pygraphviz."""
    if program := shutil.which("dot"):
        command = [program, f"-T{form}"]
    elif find_spec("pygraphviz"):
        command = [sys.executable, "-X", "utf8", "-P", "-c", _RENDER, form]
    else:
        raise NddkitError(
            f"{form.upper()} needs Graphviz: install it, or install nddkit with its [plot] extra"
        )
    with step("Graphviz was laying out the automaton"):
        return run_child("Graphviz", command, dot.encode())

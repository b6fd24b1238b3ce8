"""Walnut's automaton files."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

from nddkit.engine.automaton import Automaton, Operation
from nddkit.errors import InputError, brief, error_at, warn
from nddkit.formats.regular import from_words
from nddkit.ops.atoms import finite, nothing
from nddkit.ops.boolean import combine
from nddkit.ops.diagram import Diagram
from nddkit.ops.letters import LetterAutomaton, Pattern, check_order, naturals, plain_encoding
from nddkit.sets.value import SetValue, of_automaton
from nddkit.support.arguments import Name, NameList, Order, name_of, names_for
from nddkit.support.budget import paced, step
from nddkit.support.files import Path, text_or_file
from nddkit.support.sizes import MAX_DIMENSION, check_base, check_size
from nddkit.support.space import Space, distinct

_LINE = re.compile(r"^[^\S\n]*+([^#\n]+)", re.MULTILINE)
_COLUMN = re.compile(r"\{[^{}]*\}|[^\s{]+|\S")
_SYSTEM = re.compile(r"(msd|lsd)?_?([0-9]{0,9})", re.IGNORECASE)
_ALPHABET = re.compile(r"\{\s*[0-9]{1,9}\s*(,\s*[0-9]{1,9}\s*)*\}")
_STATE = re.compile(r"([0-9]{1,18})\s+([-+]?[0-9]{1,18})\s*")
_WORD = re.compile(r"\*|[^\s*]+")
_SUPPORTED = "nddkit reads msd_k, lsd_k and alphabets of natural digits"
_NUMBER = re.compile(r"\+?[0-9]{1,18}")


def read(
    source: Path | bytes,
    variables: NameList | None,
    base: int | None,
    order: Order | None,
    output: Name | None = None,
) -> SetValue:
    """Return the vectors whose output is not 0, or with a name for the output, its graph."""
    check_order(order or "msd")
    text = text_or_file(source, re.compile(r"\n|\A\s*(true|false)\s*\Z"))
    words, outputs, order = _words(text, base if base is None else check_base(base), order)
    if base not in (None, words.base):
        raise InputError(f"the file is in base {words.base}, not {base}")
    if output is not None:
        names = distinct((*names_for(words.dimension, variables), name_of(output)))
        with step("determinising an automaton"):
            return of_automaton(Space(names), _graph(words, outputs, order))
    if not {0, 1}.issuperset(outputs.values()):
        warn("an output is neither 0 nor 1; all but 0 accept, unless from_walnut is given output=")
    words.final += [state for state, value in outputs.items() if value]
    return from_words(words, variables, order)


def _graph(words: LetterAutomaton, outputs: dict[int, int], order: Order) -> Automaton:
    """Return the union, over each output v, of the vectors that have it, each followed by v."""
    states: dict[int, list[Hashable]] = defaultdict(list)
    for state, value in outputs.items():
        states[value].append(state)
    tracks = tuple(range(words.dimension + 1))
    graph = nothing(words.base, tracks)
    for value, final in states.items():
        vectors = Diagram(tracks[:-1], naturals(replace(words, final=final), order))
        last = Diagram(tracks[-1:], finite(words.base, 1, [(value,)]))
        graph = combine(Operation.OR, graph, combine(Operation.AND, vectors, last, tracks), tracks)
    return graph.automaton


def _words(
    text: str, base: int | None, order: Order | None
) -> tuple[LetterAutomaton, dict[int, int], Order]:
    """Return a file's automaton without final states, each state's output, and the digit order.

    `base` and `order` serve if the file names none.
    """
    lines = list(paced(_LINE.finditer(text)))
    if not lines:
        raise InputError("the Walnut file is empty")
    if (constant := lines[0][1].strip().lower()) in ("true", "false"):
        if len(lines) > 1:
            raise error_at(text, lines[1].start(1), f"nothing may follow {constant}")
        return LetterAutomaton(base or 2, 0, [0]), {0: 1 if constant == "true" else 0}, "lsd"
    alphabets, base, order = _header(text, lines[0], base, order)
    words = LetterAutomaton(base, len(alphabets))
    outputs: dict[int, int] = {}
    wanted: dict[int, int] = {}
    for line in paced(lines[1:]):
        if match := _STATE.fullmatch(line[1]):
            if (state := int(match[1])) in outputs:
                raise error_at(text, line.start(1), f"state {state} is declared twice")
            outputs[state] = int(match[2])
            continue
        arrow = text.find("->", *line.span(1))
        if arrow < 0 or not outputs:
            cause = "expected a state and its output, as in '0 1'"
            if outputs:
                cause += ", or 'digits -> state'"
            raise error_at(text, line.start(1), cause)
        pattern = _pattern(text, line.start(1), arrow, alphabets)
        targets = list(_WORD.finditer(text, arrow + 2, line.end(1)))
        if not targets:
            raise error_at(text, arrow + 2, "expected a state number")
        for target in targets:
            if not _NUMBER.fullmatch(target[0]):
                raise error_at(text, target.start(), "expected a state number")
            wanted.setdefault(int(target[0]), target.start())
            words.transitions.append((next(reversed(outputs)), pattern, int(target[0])))
    for state, at in wanted.items():
        if state not in outputs:
            raise error_at(text, at, f"this transition leads to state {state}, which is missing")
    if not outputs:
        raise error_at(text, lines[0].end(), "the file declares no state")
    words.initial.append(next(iter(outputs)))
    return words, outputs, order


def _header(
    text: str, line: re.Match[str], base: int | None, order: Order | None
) -> tuple[list[Sequence[int]], int, Order]:
    """Return the digits of each column, and the one numeration system that they share."""
    columns = list(_COLUMN.finditer(text, *line.span(1)))
    check_size("the number of variables", len(columns), MAX_DIMENSION)
    alphabets: list[Sequence[int]] = []
    named: tuple[int, Order] | None = None
    for column in columns:
        if _ALPHABET.fullmatch(column[0]):
            alphabets.append(sorted(set(map(int, re.findall("[0-9]+", column[0])))))
            continue
        if not (match := _SYSTEM.fullmatch(column[0])) or int(match[2] or 2) < 2:
            cause = f"the numeration system {brief(column[0], 40)} is not supported; {_SUPPORTED}"
            raise error_at(text, column.start(), cause)
        own: Order = "lsd" if column[0].lower().startswith("lsd") else "msd"
        system = check_base(int(match[2] or 2)), own
        if named not in (None, system):
            raise error_at(text, column.start(), "all columns must have the same numeration system")
        named = system
        alphabets.append(range(system[0]))
    largest = max(alphabet[-1] for alphabet in alphabets)
    base, order = named or (check_base(base or max(2, largest + 1)), order or "msd")
    for column, alphabet in zip(columns, alphabets, strict=True):
        if alphabet[-1] >= base:
            raise error_at(text, column.start(), f"{alphabet[-1]} is not a digit in base {base}")
    return alphabets, base, order


def _pattern(text: str, start: int, end: int, alphabets: list[Sequence[int]]) -> Pattern:
    digits = list(_WORD.finditer(text, start, end))
    if len(digits) != len(alphabets):
        cause = f"this transition has {len(digits)} digits, and the header {len(alphabets)} columns"
        raise error_at(text, start, cause)
    pattern = []
    for digit, alphabet in zip(digits, alphabets, strict=True):
        if (word := digit[0]) != "*" and not (_NUMBER.fullmatch(word) and int(word) in alphabet):
            raise error_at(text, digit.start(), f"{brief(word, 20)} is not a digit of its column")
        pattern.append(tuple(alphabet) if word == "*" else (int(word),))
    return tuple(pattern)


def write(automaton: Automaton, order: Order) -> str:
    """Return the file for a set of naturals, with a column for each variable in order."""
    rows, final = plain_encoding(automaton, order)
    if not automaton.dimension:
        return "true\n" if automaton else "false\n"
    lines = [" ".join([f"{order}_{automaton.base}"] * automaton.dimension)]
    for state, moves in enumerate(paced(rows)):
        lines += ["", f"{state} {int(state in final)}"]
        lines += [f"{' '.join(map(str, letter))} -> {target}" for letter, target in moves.items()]
    return "\n".join([*lines, ""])

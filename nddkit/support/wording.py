"""Names and sums as messages and printers show them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from nddkit.errors import brief
from nddkit.support.arguments import name_of
from nddkit.support.numerals import from_json, to_json, to_text

_PLAIN = re.compile(r"[^\W\d]\w*'*")
_STRING = r'"(?:[^"\\\n]|\\.)*+"'


def display_name(name: str) -> str:
    """Return a name as it is if it is one word, and otherwise between bars."""
    return name if _PLAIN.fullmatch(name) else f"|{brief(name, 200)}|"


def is_lost_in_display(name: str) -> bool:
    """Return whether `display_name` shortens or changes a name, or leaves its end unclear."""
    return "|" in name or display_name(name).strip("|") != name


def key(
    mark: str, shown: Sequence[str], names: Sequence[str], quoted: Callable[[str], str] = to_json
) -> str:
    """Return a comment, after its `mark`, on the names that a text shows as v0, v1, …, if any."""
    pairs = (f" {a}={quoted(b)}" for a, b in zip(shown, names, strict=True) if a != b)
    return f"{mark} names:{text}" if (text := "".join(pairs)) else ""


def read_key(text: str) -> dict[str, str]:
    """Return the true names that a comment from `key` gives, each in one JSON string or several."""
    pair = rf" (v[0-9]+'*)=({_STRING}(?: {_STRING})*+)"
    line = " names: v" in text and re.search(rf"(?m)[#*;\\] names:(?:{pair})++[ \t]*$", text)
    return {
        shown: name_of("".join(map(from_json, re.findall(_STRING, strings))))
        for shown, strings in (re.findall(pair, line[0]) if line else ())
    }


def sum_text(terms: Iterable[tuple[str, int]], constant: int = 0) -> str:
    """Return a sum such as `3x - y + 1`."""
    parts = []
    for name, a in [*terms, ("", constant)]:
        if a:
            factor = "" if abs(a) == 1 and name else to_text(abs(a))
            times = "*" if factor and name[:1] in ("_", "|", "(") else ""
            parts.append(f"{'-' if a < 0 else '+'} {factor}{times}{name}")
    text = " ".join(parts) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]

"""Names and sums as messages and printers show them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from nddkit.errors import brief
from nddkit.support.arguments import name_of
from nddkit.support.numerals import from_json, to_json, to_text

_PLAIN = re.compile(r"[^\W\d]\w*'*")


def display_name(name: str) -> str:
    """Return a name as it is if it is one word, and otherwise between bars."""
    return name if _PLAIN.fullmatch(name) else f"|{brief(name, 200)}|"


def key(mark: str, shown: Sequence[str], names: Sequence[str]) -> str:
    """Return a comment, after its `mark`, on the names that a text shows as v0, v1, …, if any."""
    pairs = (f" {a}={to_json(b)}" for a, b in zip(shown, names, strict=True) if a != b)
    return f"{mark} names:{text}" if (text := "".join(pairs)) else ""


def read_key(text: str) -> dict[str, str]:
    """Return the true names that a comment from `key` gives."""
    pair = r""" (v[0-9]+'*)=("(?:[^"\\\n]|\\.)*+")"""
    line = " names: v" in text and re.search(rf"(?m)[#*;\\] names:(?:{pair})++ *$", text)
    return {a: name_of(from_json(b)) for a, b in re.findall(pair, line[0])} if line else {}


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

"""Names and sums as messages and printers show them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from nddkit.errors import brief
from nddkit.support.numerals import to_text

_PLAIN = re.compile(r"[^\W\d]\w*'*")


def display_name(name: str) -> str:
    """Return a name as it is if it is one word, and otherwise between bars."""
    return name if _PLAIN.fullmatch(name) else f"|{brief(name, 200)}|"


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

"""Texts that have one constraint a line: bare formulas, and polyhedra as they print."""

from __future__ import annotations

import re
from itertools import pairwise, takewhile

from nddkit.logic.readers.expressions import CONNECTIVES, SIGNS, Reader
from nddkit.logic.readers.syntax import END
from nddkit.logic.term import Quantified, Term, all_of, subterms
from nddkit.support.trampoline import run
from nddkit.support.wording import key, read_key

_ATOMS = {"name", "number", "true", "false"}
_LAST = {*_ATOMS, ")", "]", "⌋", "⌉"}
_FIRST = {*_ATOMS, "(", "[", "⌊", "⌈", "+", "-", "not", "exists", "forall"}
_MARKS = dict.fromkeys([*SIGNS, "true", "false"], "=") | dict.fromkeys(CONNECTIVES, "&")


def _is_whole(reader: Reader, start: int, stop: int) -> bool:
    """Return whether some tokens have a comparison on each side of each connective."""
    marks = "".join(_MARKS.get(kind, "") for kind in reader.kinds[start:stop])
    return "" not in marks.split("&")


def _breaks(reader: Reader) -> list[int]:
    """Return the tokens outside brackets at which a line starts a new constraint.

    A line with a sign in front could go on with a sum. It does so, unless every line is whole.
    """
    kinds, end, starts, at = reader.kinds, len(reader.kinds) - 1, [], 0
    while (at := reader.closers.get(at, at) + 1) < end:
        if reader.starts_line(at):
            starts.append(at)
    cuts = [at for at in starts if kinds[at - 1] in _LAST and kinds[at] in _FIRST]
    if cuts == starts and all(_is_whole(reader, *line) for line in pairwise([0, *cuts, end])):
        return cuts
    cuts = [at for at in cuts if kinds[at] not in ("+", "-")]
    return cuts if all(_is_whole(reader, *part) for part in pairwise([0, *cuts, end])) else []


def conjunction(reader: Reader) -> Term:
    """Read a bare formula. Lines that are each a whole constraint must all hold."""
    kinds, parts, bound, signed = reader.kinds, [], set[str](), []
    breaks = _breaks(reader) if "\n" in reader.text.strip() else []
    for start, stop in pairwise([0, *breaks, len(kinds) - 1]):
        following, kinds[stop], reader.at = kinds[stop], END, start
        found = run(reader.expression())
        reader.expect(END, "an operator")
        parts.append(reader.as_formula(found, start))
        kinds[stop] = following
        if breaks:
            nodes = subterms(parts[-1])
            own = {x for node in nodes if isinstance(node, Quantified) for x, _ in node.binders}
            if any(reader.label(at) in bound - own for at in range(start, stop) if bound):
                cause = "is outside the quantifier on an earlier line; join the lines by `and`"
                reader.caution(start, cause, stop)
            bound |= own
            if start > 0 and kinds[start] in ("+", "-"):
                signed.append((start, stop))
    for start, stop in signed[:1]:
        cause = "is read as a new constraint, though it could continue the line before"
        reader.caution(start, f"{cause}; to be plain, put `and` between constraints", stop)
    return all_of(parts) if breaks else parts[0]


def from_report(text: str) -> str:
    """Return a printed polyhedron in the set notation, and any other text as it is."""
    if not (head := re.match(r"\s*(empty )?polyhedron over (\[.*\])(, dimension \d+)?", text)):
        return text

    word = re.compile(r"\|(.*?)\||[^\W\d]\w*'*")
    true = read_key(text)
    found = {x[0]: x[1] or true.get(x[0], x[0]) for x in word.finditer(head[2])}
    shown = {written: f"v{at}" for at, written in enumerate(found)}
    rows = ["false"] if head[1] else []
    for section in re.split(r"(?m)^\s*(?:in)?equalities:\s*\n", text)[1:]:
        rows += takewhile(re.compile(r"\s.*=").match, section.split("\n"))
    whole = word.sub(lambda x: shown.get(x[0], x[0]), "\n&&".join([head[2] + " : 0 = 0", *rows]))
    return f"{{ {whole} }}" + key(" #", list(shown.values()), list(found.values()))

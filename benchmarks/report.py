"""What one part of the benchmarks found, and its place in the documentation."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"


def _markers(name: str) -> tuple[str, str]:
    return f"<!-- begin {name} -->\n", f"<!-- end {name} -->"


def has_place(page: Path, name: str) -> bool:
    """Return whether a page has the two markers of a part, once and in order."""
    text, (begin, end) = page.read_text(encoding="utf-8"), _markers(name)
    return text.count(begin) == text.count(end) == 1 and text.index(begin) < text.index(end)


def put(page: Path, name: str, body: str) -> None:
    """Replace what stands between the markers of a part."""
    if not has_place(page, name):
        raise SystemExit(f"{page.name} lacks <!-- begin {name} --> or <!-- end {name} -->")
    text, (begin, end) = page.read_text(encoding="utf-8"), _markers(name)
    text = f"{text[: text.index(begin)]}{begin}\n{body}\n\n{text[text.index(end) :]}"
    draft = page.with_suffix(".draft")
    draft.write_text(text, encoding="utf-8")
    draft.replace(page)


def _line(cells: Iterable[object]) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


class Report:
    """Collects the tables and sentences of one part, and prints them as they come."""

    def __init__(self, name: str, command: str) -> None:
        self.name, self.command = name, command
        self._blocks: list[list[str]] = []
        self._tables: list[list[str]] = []
        self._columns = 0

    def say(self, sentences: str) -> None:
        """Add a paragraph."""
        self._start([wrapped(sentences)])

    def table(self, *columns: str) -> None:
        """Start a table, to which `row` adds."""
        self._start([_line(columns), _line(["---"] * len(columns))])
        self._tables.append(self._blocks[-1])
        self._columns = len(columns)

    def row(self, *cells: object) -> None:
        if len(cells) != self._columns:
            raise SystemExit(f"{self.name}: the row {cells} does not fit {self._columns} columns")
        self._tables[-1].append(_line(cells))
        print(self._tables[-1][-1], flush=True)

    def abridge(self, ratios: dict[str, float]) -> None:
        """Of the cases in the last table, keep the best, the middle and the two worst."""
        ranked = sorted(ratios, key=ratios.__getitem__)
        dropped = set(ranked[2:-1]) - {ranked[len(ranked) // 2]}
        starts = tuple(_line([case]) for case in dropped)
        self._tables[-1][2:] = [row for row in self._tables[-1][2:] if not row.startswith(starts)]

    def _start(self, lines: list[str]) -> None:
        self._blocks.append(lines)
        print("", *lines, sep="\n", flush=True)

    def check(self) -> None:
        """Stop everything unless there is a table, and each has a row."""
        if not self._tables or any(len(table) < 3 for table in self._tables):
            raise SystemExit(f"{self.name}: a table is empty, so nothing is written")

    def write(self, page: Path = PAGE) -> None:
        self.check()
        blocks = [*map("\n".join, self._blocks), f"Measured by `{self.command}`."]
        put(page, self.name, "\n\n".join(blocks))

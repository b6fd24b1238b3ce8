"""Progress on standard error: a passing line on a terminal, sizes with -v, rewrites with -vv."""

from __future__ import annotations

import os
import sys
from time import monotonic

from nddkit.errors import brief
from nddkit.support.budget import Wording

_QUIET_SECONDS = 1.0
_PERIOD = 0.2


class Progress:
    def __init__(self, verbose: int) -> None:
        self._verbose, self._terminal, self._shown = verbose, sys.stderr.isatty(), False
        self._start = monotonic()
        self._due = self._start + _QUIET_SECONDS

    def working(self, describe: Wording, states: int) -> None:
        if self._terminal and (now := monotonic()) > self._due:
            self._due = now + _PERIOD
            size = f"{states:,} states, " if states else ""
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            line = brief(f"{now - self._start:.0f} s, {size}{describe()}", max(columns - 1, 20))
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
            self._shown = True

    def finished(self, describe: Wording, size: str) -> None:
        if self._verbose:
            self.note(f"{monotonic() - self._start:.2f} s: {size} after {describe()}")

    def explained(self, describe: Wording) -> None:
        if self._verbose > 1:
            self.note(describe())

    def note(self, text: str) -> None:
        self.clear()
        print(f"nddkit: {text}", file=sys.stderr)

    def clear(self) -> None:
        """Make way for other output."""
        if self._terminal:
            self._due = monotonic() + _QUIET_SECONDS
        if self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._shown = False

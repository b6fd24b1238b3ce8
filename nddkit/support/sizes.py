"""The fixed limits on input, and the sizes up to which a set has its automaton unasked."""

from __future__ import annotations

import os

from nddkit.errors import InputError, LimitExceeded

MAX_BASE = 4096
MAX_DIMENSION = 1000
MAX_DIGITS = 100_000
MAX_WIDTH = 65_536
MAX_NESTING = 100_000
MAX_SAVED_SET = 2**35
MAX_TEXT = 64 * 2**20

#: A set gets its automaton when it is made if that has at most this many states. Failing at this
#: size costs about a hundredth of a second, and the tables of ordinary scripts are far smaller.
_EAGER = 60_000
#: The size up to which an automaton is built merely to print its size, or to break a tie.
CHEAP_STATES = 300_000
#: The same where a command reports the size, or a certificate is the only proof left: about two
#: seconds and 400 MB.
AFFORDABLE_STATES = 4_000_000


def eager_states() -> int:
    """Return the size up to which sets get their automaton at once."""
    if not (text := os.environ.get("NDDKIT_EAGER_STATES")):
        return _EAGER
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"NDDKIT_EAGER_STATES is {text!r}; it must be a natural number")
    return int(text)


def check_size(what: str, size: int, most: int) -> None:
    """Raise LimitExceeded if a size is above its limit."""
    if size > most:
        shown = f"{size:,}" if size < 10**30 else "astronomical"
        raise LimitExceeded(f"{what} is {shown}, above the limit of {most:,}")


def check_base(base: object) -> int:
    """Return a base that is an integer within the limits."""
    if not isinstance(base, int) or base < 2:
        raise InputError("the base must be an int, 2 or more")
    check_size("the base", base, MAX_BASE)
    return base


def check_magnitude(bits: int) -> None:
    """Refuse a number of so many bits if it has too many digits."""
    check_size("the count of digits in a number", bits * 30102 // 100000, MAX_DIGITS)

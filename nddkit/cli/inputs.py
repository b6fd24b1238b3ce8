"""What a command is asked: its options, and the inputs that they name."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterable
from io import BufferedReader
from typing import Any, TypeAlias, cast

from nddkit.errors import InputError, brief
from nddkit.formats import loading, sources
from nddkit.formats.loading import Source
from nddkit.formats.sources import Subject
from nddkit.ndd import NDD, value_of
from nddkit.sets.combine import over
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue
from nddkit.support.arguments import Order, names_of
from nddkit.support.files import SAVED_SET, decode_pieces
from nddkit.support.numerals import from_text, to_json
from nddkit.support.sizes import MAX_TEXT
from nddkit.support.space import Names, distinct, listing

#: A command yields the lines to print.
Output: TypeAlias = Iterable[str]

_NO_FILE = (
    "a set written out comes first, in quotes, and has a comparison, as in '1 <= x <= 5' or "
    "'x mod 3 = 0'; a regular expression needs --regex"
)
_SECOND_ARGUMENTS = {
    "min": "EXPRESSION",
    "max": "EXPRESSION",
    **dict.fromkeys(["compare", "union", "intersect", "subtract"], "OTHER"),
    "project": "VARIABLES",
    "verify": "HULL",
    "separate": "POINT",
}
_ASSIGNED = r"\s*(\S.*?)\s*=\s*(-?)([0-9]{1,30}(?=\^)|[0-9]++(?!\^))(?:\^([0-9]{1,4}))?\s*"
_PIECE = 2**16


def read(
    argument: str, piecemeal: bool = False, told: str | None = None, only_if_needed: bool = False
) -> Source:
    """Return what an argument stands for. It is a file name unless it has a formula's symbols.

    If it may be read `piecemeal`, only the start of a script on standard input is waited for.
    """
    if argument == "-":
        data = b""
        while piecemeal and sys.stdin and len(data) < _PIECE and (piece := _arrived()):
            data += piece
            if b"\0" not in data[:4] and loading.is_script(data.decode("utf-8-sig", "replace")):
                return Source("smtlib", "", arriving=decode_pieces(data, _arrived))
        data += sys.stdin.buffer.read(MAX_TEXT + 1) if sys.stdin else b""
        data += sys.stdin.buffer.read() if data.startswith(SAVED_SET) else b""
        return loading.of_text(data, told, only_if_needed)
    is_path = os.path.lexists(argument) or re.fullmatch(r"\S*[./]\S*", argument)
    if not (is_path or loading.is_written_out(argument)):
        raise InputError(f"cannot read {brief(argument)}: no such file or directory; {_NO_FILE}")
    return loading.of_argument(argument, told, only_if_needed)


def _arrived() -> bytes:
    return cast(BufferedReader, sys.stdin.buffer).read1(_PIECE)


class Request(Namespace):
    """The options of a command, which sets `status` if that is not to be 0."""

    status = 0

    @property
    def radix(self) -> int:
        """The base for an input that has none of its own."""
        return 2 if self.base is None else int(self.base)

    @property
    def _reading(self) -> tuple[Any, Any, Any, Any, bool]:
        return self.base, self.order, self.query, self.tuple, bool(self.signed)

    def source(self, piecemeal: bool = False) -> Source:
        """Of two inputs, --from is for those whose content does not tell."""
        if (self.input is None) == (self.regex is None):
            second = _SECOND_ARGUMENTS.get(self.command)
            after = f", and after it {second}" if second else ""
            raise InputError(f"give one input (a file, -, a set written out, or --regex){after}")
        if self.input == self.other == "-":
            raise InputError("only one of the two inputs can come from stdin")
        if self.regex is not None:
            return Source("regex", self.regex)
        return read(self.input, piecemeal, self.told, self.other is not None)

    def other_source(self) -> Source:
        return read(self.other, told=self.told, only_if_needed=True)

    def ndd(self, source: Source | None = None) -> NDD:
        """Return the set of a source, by default INPUT, with the variables that are asked for."""
        if (source := source or self.source()).kind == "regex":
            order: Order = self.order or "lsd"
            return NDD.from_regex(source.text, self.variables, base=self.radix, order=order)
        return self._arranged(NDD(loading.set_of(source, *self._reading)))

    def solutions(self, source: Source | None = None) -> Subject:
        """Return the set of a source as `ndd` does, but with any real variables that it has."""
        if (source := source or self.source()).kind == "regex":
            return value_of(self.ndd(source))
        value = loading.subject_of(source, *self._reading)
        if isinstance(value, SetValue):
            return value_of(self._arranged(NDD(value)))
        if self.variables is None:
            return value
        return value.relabelled(value.names, self._all(value.names))

    def _all(self, own: Names) -> Names:
        if not set(own) <= set(names := names_of(self.variables)):
            raise InputError(f"--variables must list all of {listing(own)}")
        return names

    def _arranged(self, ndd: NDD) -> NDD:
        if self.variables is None:
            return ndd
        names = names_of(self.variables)
        if unnamed := value_of(ndd).space.unnamed:
            new = [name for name in names if name not in ndd.variables]
            ndd = ndd.rename(dict(zip([x for x in unnamed if x not in names], new, strict=False)))
        return NDD(over(value_of(ndd), self._all(ndd.variables)))

    def subject(self, source: Source) -> SetValue | Pairs:
        """Return a set, or a relation unless the options ask for its pairs over other variables."""
        if source.kind != "notation" or self.variables is not None:
            return value_of(self.ndd(source))
        parsed = sources.read_notation(source.text, self.radix, None, self.tuple)
        return (sources.set_of if parsed.second is None else sources.relation_of)(
            parsed, self.radix
        )

    def reply(self, text: object, /, **fields: object) -> str:
        """Return an answer as its text, or with --json as its fields."""
        return to_json(fields) if self.json else str(text)


def assignment(text: str | None, flag: str) -> dict[str, int]:
    """Return the values in an option such as `--fix n=8,m=10^6`."""
    if text is None:
        return {}
    usage = f"{flag} takes NAME=INTEGER for each variable, as in n=8,m=10^6"
    pairs = listed(text, _ASSIGNED, usage)
    distinct(tuple(name for name, *_ in pairs))
    return {x: int(sign + "1") * from_text(n) ** int(power or 1) for x, sign, n, power in pairs}


def listed(text: str, pattern: str, usage: str) -> list[tuple[str, ...]]:
    """Return the groups of a pattern in each item of an option's list."""
    if not all(matches := [re.fullmatch(pattern, item) for item in text.split(",")]):
        raise InputError(usage)
    return [match.groups() for match in matches if match]

"""INPUT: finding it, and building its set."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace
from collections.abc import Generator
from io import BufferedReader
from typing import TypeAlias, cast

from nddkit.errors import InputError, brief
from nddkit.formats import loading, sources
from nddkit.formats.loading import Source as Source
from nddkit.ndd import NDD, value_of
from nddkit.sets.algebra import over
from nddkit.sets.lazy import LazySet
from nddkit.sets.relations import Pairs
from nddkit.support.arguments import Order, names_of
from nddkit.support.files import SAVED_SET, decode_pieces, tidy
from nddkit.support.numerals import from_text
from nddkit.support.sizes import MAX_TEXT
from nddkit.support.space import distinct, listing

#: A command yields lines to print, and returns its exit status if that is not 0.
Output: TypeAlias = Generator[str, None, int | None]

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
        return loading.of_bytes(data, told, only_if_needed)
    if loading.is_written_out(argument):
        return loading.of_text(tidy(argument), told, only_if_needed)
    if not (os.path.lexists(argument) or re.fullmatch(r"\S*[./]\S*", argument)):
        raise InputError(f"cannot read {brief(argument)}: no such file or directory; {_NO_FILE}")
    return loading.of_file(argument, told, only_if_needed)


def _arrived() -> bytes:
    return cast(BufferedReader, sys.stdin.buffer).read1(_PIECE)


def main_source(options: Namespace, piecemeal: bool = False) -> Source:
    """Of two inputs, --from is for those whose content does not tell."""
    if (options.input is None) == (options.regex is None):
        second = _SECOND_ARGUMENTS.get(options.command)
        after = f", and after it {second}" if second else ""
        raise InputError(f"give one input (a file, -, a set written out, or --regex){after}")
    if options.input == options.other == "-":
        raise InputError("only one of the two inputs can come from stdin")
    if options.regex is not None:
        return Source("regex", options.regex)
    return read(options.input, piecemeal, options.told, options.other is not None)


def other_source(options: Namespace) -> Source:
    return read(options.other, told=options.told, only_if_needed=True)


def base_of(options: Namespace) -> int:
    return 2 if options.base is None else int(options.base)


def build(source: Source, options: Namespace) -> NDD:
    """Return the set of a source, with the variables that the options ask for."""
    if source.kind == "regex":
        order: Order = options.order or "lsd"
        return NDD.from_regex(source.text, options.variables, base=base_of(options), order=order)
    ndd = NDD(loading.set_of(source, options.base, options.order, options.query, options.tuple))
    if options.variables is None:
        return ndd
    names = names_of(options.variables)
    if unnamed := value_of(ndd).space.unnamed:
        new = [name for name in names if name not in ndd.variables]
        ndd = ndd.rename(dict(zip([x for x in unnamed if x not in names], new, strict=False)))
    if not set(ndd.variables) <= set(names):
        raise InputError(f"--variables must list all of {listing(ndd.variables)}")
    return NDD(over(value_of(ndd), names))


def the_set(options: Namespace) -> NDD:
    return build(main_source(options), options)


def set_or_relation(source: Source, options: Namespace) -> LazySet | Pairs:
    """Return a relation as one, unless the options ask for its pairs over other variables."""
    if source.kind != "notation" or options.variables is not None:
        return value_of(build(source, options))
    parsed = sources.read_notation(source.text, base := base_of(options), None, options.tuple)
    return (
        sources.set_of(parsed, base) if parsed.second is None else sources.relation_of(parsed, base)
    )


def assignment(text: str | None, flag: str) -> dict[str, int]:
    """Return the values in an option such as `--fix n=8,m=10^6`."""
    if text is None:
        return {}
    pairs = [re.fullmatch(_ASSIGNED, x) for x in text.split(",")]
    if not all(pairs):
        raise InputError(f"{flag} takes NAME=INTEGER for each variable, as in n=8,m=10^6")
    distinct(tuple(match[1] for match in pairs if match))
    return {
        match[1]: from_text(match[2] + "1") * from_text(match[3]) ** int(match[4] or 1)
        for match in pairs
        if match
    }

"""The command count: a number, or a function of some variables."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import TYPE_CHECKING

from nddkit.cli.inputs import Output, assignment, the_set
from nddkit.errors import InputError, LimitExceeded
from nddkit.ndd import value_of
from nddkit.support.arguments import select
from nddkit.support.numerals import to_json, to_text
from nddkit.support.space import listing
from nddkit.support.wording import display_name

if TYPE_CHECKING:
    from nddkit.counts.function import CountFunction

#: The values that stand in for a closed form where none is found.
_SOME_VALUES = (*range(11), 100, 1000, 10**6)


def _shown(total: int | float) -> int | str:
    return total if isinstance(total, int) else "infinite"


def _text(total: int | float) -> str:
    return to_text(total) if isinstance(total, int) else "infinite"


def count(options: Namespace) -> Output:
    at, ndd = assignment(options.at, "--at"), the_set(options)
    by = select([list(at) if options.by is None else options.by], ndd.variables)
    if options.by is None and not at:
        total = ndd.count()
        if parameters := value_of(ndd).space.parameters:
            first = display_name(parameters[0])
            hint = f"for a function of {first} add --by {first}, and for one value --at {first}=10"
            print(f"nddkit: this counts the parameters too; {hint}", file=sys.stderr)
    else:
        fixed = {name: value for name, value in at.items() if name not in by}
        function = (ndd.fix(fixed) if fixed else ndd).count(by=by)
        if len(fixed) == len(at):
            return (yield from _closed_form(function, options.json))
        if missing := [name for name in by if name not in at]:
            raise InputError(f"--at has no value for {listing(missing)}")
        total = function([at[name] for name in by])
    yield to_json({"count": _shown(total)}) if options.json else _text(total)
    return 0


def _closed_form(function: CountFunction, as_json: bool) -> Output:
    fields = {"by": function.variables, "closed_form": (form := function.closed_form())}
    if form is not None:
        yield to_json(fields) if as_json else form
        return 0
    name, values = display_name(function.variables[0]), [(n, function(n)) for n in _SOME_VALUES]
    if as_json:
        yield to_json(fields | {"values": [(n, _shown(total)) for n, total in values]})
    else:
        yield from (f"{name} = {n}: {_text(total)}" for n, total in values)
    raise LimitExceeded(f"no closed form was found; --at {name}=… gives the count at any value")

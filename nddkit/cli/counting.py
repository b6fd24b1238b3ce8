"""The command count: a number, or a function of some variables."""

from __future__ import annotations

import sys
from argparse import Namespace
from itertools import product
from typing import TYPE_CHECKING

from nddkit.cli.inputs import Output, assignment, the_set
from nddkit.errors import InputError, LimitExceeded
from nddkit.ndd import value_of
from nddkit.support.arguments import select
from nddkit.support.numerals import to_json, to_text
from nddkit.support.space import listing
from nddkit.support.wording import display_name

if TYPE_CHECKING:
    from nddkit.count_function import CountFunction

#: The values that stand in for a closed form where none is found, and those for two variables.
_SOME_VALUES, _SOME_PAIRS = (*range(11), 100, 1000, 10**6), (1, 10, 100)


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
            names = ",".join(map(display_name, parameters))
            point = ",".join(f"{display_name(name)}=10" for name in parameters)
            hint = f"for a function of {names} add --by {names}, and for one value --at {point}"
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
    names = list(map(display_name, function.variables))
    points = [(n,) * len(names) for n in _SOME_VALUES]
    points = sorted({*points, *product(_SOME_PAIRS, repeat=2)}) if len(names) == 2 else points
    values = [(point, function(point)) for point in points]
    if as_json:
        pairs = [(point if names[1:] else point[0], _shown(total)) for point, total in values]
        yield to_json(fields | {"values": pairs})
    else:
        for point, total in values:
            yield f"{', '.join(map('{} = {}'.format, names, point))}: {_text(total)}"
    at = ",".join(f"{name}=…" for name in names)
    raise LimitExceeded(f"no closed form was found; --at {at} gives the count at any value")

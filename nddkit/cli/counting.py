"""The command count: a number, or a function of some variables."""

from __future__ import annotations

import sys
from itertools import product
from typing import TYPE_CHECKING

from nddkit.cli.inputs import Output, Request, assignment
from nddkit.cli.questions import assignment_text, shown, total_text
from nddkit.errors import InputError, LimitExceeded
from nddkit.ndd import value_of
from nddkit.support.arguments import select
from nddkit.support.space import listing
from nddkit.support.wording import display_name

if TYPE_CHECKING:
    from nddkit.count_function import CountFunction

#: The values that stand in for a closed form where none is found, and those for two variables.
_SOME_VALUES, _SOME_PAIRS = (*range(11), 100, 1000, 10**6), (1, 10, 100)


def count(options: Request) -> Output:
    at, ndd = assignment(options.at, "--at"), options.ndd()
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
            return _closed_form(function, options)
        if missing := [name for name in by if name not in at]:
            raise InputError(f"--at has no value for {listing(missing)}")
        total = function([at[name] for name in by])
    return [options.reply(total_text(total), count=shown(total))]


def _closed_form(function: CountFunction, options: Request) -> Output:
    if (form := function.closed_form()) is not None:
        yield options.reply(form, by=function.variables, closed_form=form)
        return
    names = list(map(display_name, function.variables))
    points = [(n,) * len(names) for n in _SOME_VALUES]
    points = sorted({*points, *product(_SOME_PAIRS, repeat=2)}) if len(names) == 2 else points
    values = [(point, function(point)) for point in points]
    text = "\n".join(
        f"{assignment_text(function.variables, x)}: {total_text(n)}" for x, n in values
    )
    pairs = [(point if names[1:] else point[0], shown(total)) for point, total in values]
    yield options.reply(text, by=function.variables, closed_form=None, values=pairs)
    at = ",".join(f"{name}=…" for name in names)
    raise LimitExceeded(f"no closed form was found; --at {at} gives the count at any value")

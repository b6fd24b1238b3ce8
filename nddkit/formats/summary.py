"""A short account of a set, for printing and for notebooks."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

from nddkit.engine.automaton import Automaton
from nddkit.errors import LimitExceeded
from nddkit.formats.linear import html_table
from nddkit.ops.optimise import Bound
from nddkit.sets import lists, questions
from nddkit.sets.listing import members
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue
from nddkit.support.budget import Attempt
from nddkit.support.numerals import to_text, vector_text
from nddkit.support.sizes import AFFORDABLE_STATES, CHEAP_STATES
from nddkit.support.wording import display_name

#: The work that a notebook's table may take, about a second's.
_EFFORT = 1_000_000
_MEMBERS, _LINE = 8, 120


def interval_text(name: str, low: Bound, high: Bound) -> str:
    name = display_name(name)
    least, most = (to_text(x) if isinstance(x, int) else "" for x in (low, high))
    if least and most:
        return f"{name} = {least}" if low == high else f"{least} <= {name} <= {most}"
    return (
        f"{name} >= {least}" if least else f"{name} <= {most}" if most else f"{name} is unbounded"
    )


def live_states(automaton: Automaton) -> int:
    return automaton.size - 1 if automaton else 0


def states_within_reach(value: SetValue) -> int | None:
    """Return the size of the automaton, unless building it is out of reach."""
    automaton = value.try_build(AFFORDABLE_STATES)
    return None if automaton is None else live_states(automaton)


def size_text(value: SetValue, if_empty: str) -> str:
    """Return the base, and the size of the automaton if that can be built in a moment."""
    if value.built is None and (listed := lists.size(value)) * lists.POINT_WORK > CHEAP_STATES:
        return f"base {value.base}, {listed:,} points"
    automaton = None
    with suppress(LimitExceeded):
        automaton = value.try_build(CHEAP_STATES)
    if automaton is None:
        return f"base {value.base}, automaton not built"
    return f"base {value.base}, {f'{live_states(automaton):,} states' if automaton else if_empty}"


def html(subject: SetValue | Pairs, title: str) -> str:
    """Return a table of whatever can be found out in a moment; of a relation, just a formula."""
    from textwrap import wrap

    from nddkit.formats import exports

    sections = {"formula": wrap(exports.glimpse(subject) or "", _LINE, break_on_hyphens=False)}
    with suppress(LimitExceeded), Attempt(_EFFORT):
        if isinstance(subject, SetValue):
            total = questions.count(subject)
            sections["members"] = [to_text(total) if isinstance(total, int) else "infinitely many"]
            if total:
                ranges = questions.bounds(subject).items()
                sections["bounds"] = [interval_text(name, *pair) for name, pair in ranges]
                first = ", ".join(map(vector_text, islice(members(subject), _MEMBERS)))
                sections["first"] = [f"{first}, ..." if total > _MEMBERS else first]
    return html_table(title, [section for section in sections.items() if section[1]])

"""A short account of a set, for printing and for notebooks."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

from nddkit.engine.automaton import Automaton
from nddkit.errors import LimitExceeded
from nddkit.formats.linear import html_table
from nddkit.ops.optimise import Bound
from nddkit.sets import questions
from nddkit.sets.lazy import LazySet
from nddkit.sets.listing import members
from nddkit.sets.relations import Pairs
from nddkit.support.budget import Attempt
from nddkit.support.numerals import to_text, vector_text
from nddkit.support.sizes import GLANCE, REACH
from nddkit.support.wording import display_name

#: The work that a notebook's table may take, about a second's.
_EFFORT = 1_000_000
_MEMBERS, _LINE = 8, 120


def interval_text(name: str, low: Bound, high: Bound) -> str:
    name = display_name(name)
    if isinstance(low, int) and isinstance(high, int):
        return (
            f"{name} = {to_text(low)}"
            if low == high
            else f"{to_text(low)} <= {name} <= {to_text(high)}"
        )
    if isinstance(low, int):
        return f"{name} >= {to_text(low)}"
    return f"{name} <= {to_text(high)}" if isinstance(high, int) else f"{name} is unbounded"


def live_states(automaton: Automaton) -> int:
    return automaton.size - 1 if automaton else 0


def states_within_reach(value: LazySet) -> int | None:
    """Return the size of the automaton, unless building it is out of reach."""
    automaton = value.attempted(REACH)
    return None if automaton is None else live_states(automaton)


def size_text(value: LazySet, if_empty: str) -> str:
    """Return the base, and the size of the automaton if that can be built in a moment."""
    automaton = None
    with suppress(LimitExceeded):
        automaton = value.attempted(GLANCE)
    if automaton is None:
        return f"base {value.base}, automaton not built"
    return f"base {value.base}, {f'{live_states(automaton):,} states' if automaton else if_empty}"


def _formula_section(subject: LazySet | Pairs) -> list[tuple[str, list[str]]]:
    from nddkit.formats import exports

    formula = exports.glimpse(subject)
    import textwrap

    return [("formula", textwrap.wrap(formula, _LINE, break_on_hyphens=False))] if formula else []


def relation_html(pairs: Pairs, title: str) -> str:
    return html_table(title, _formula_section(pairs))


def html(value: LazySet, title: str) -> str:
    """Return a table of whatever can be found out in a moment."""
    sections = _formula_section(value)
    with suppress(LimitExceeded), Attempt(_EFFORT):
        total = questions.count(value)
        sections.append(
            ("members", [to_text(total) if isinstance(total, int) else "infinitely many"])
        )
        if total:
            ranges = questions.bounds(value).items()
            sections.append(("bounds", [interval_text(name, *pair) for name, pair in ranges]))
            first = ", ".join(map(vector_text, islice(members(value), _MEMBERS)))
            sections.append(("first", [first + ", ..." * (total > _MEMBERS)]))
    return html_table(title, sections)

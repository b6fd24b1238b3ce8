"""Sets that a plan must answer, and the same sets where none can."""

from nddkit import NDD, LimitExceeded, limits
from nddkit.sets.value import of_automaton
from nddkit.support.turns import forced

#: The routes of a set that lead to those of a piece.
ABOVE = ("pieces", "sentence", "difference")


def forcing(route):
    return forced(route, through=ABOVE) if route else forced()


def waiting(text, monkeypatch, base=2):
    monkeypatch.setenv("NDDKIT_EAGER_STATES", "0")
    ndd = NDD.parse(text, base=base)
    assert ndd._value.try_small() is None
    return ndd


def built(text, base=2):
    """The set as a plain automaton, which no plan sees; None if that would be slow."""
    try:
        with limits(states=30_000):
            value = NDD.parse(text, base=base)._value
            return NDD(of_automaton(value.space, value.build()))
    except LimitExceeded:
        return None

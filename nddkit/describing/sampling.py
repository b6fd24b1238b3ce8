"""Typical members of a region: those far from its corners and boundaries."""

from __future__ import annotations

from collections import defaultdict
from math import log2
from random import Random

from nddkit.engine.automaton import ACCEPT, START, Automaton
from nddkit.ops import words
from nddkit.ops.counting import Census
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import charged

#: A typical member is this many bits longer than the shortest.
_FAR = 14


def samples(region: Automaton, count: int, seed: int = 0) -> list[Vector]:
    """Return members of a region that is not empty; the same seed gives the same ones.

    In an infinite region the low digits are random, and a shortest way leads on to acceptance.
    """
    census, random = Census(region), Random(seed)
    if census.total is not None:
        return [census.member(random.randrange(census.total)) for _ in range(count)]
    base, dimension, distance = region.base, region.dimension, _distances(region)
    low = distance[START] + dimension * int(1 + _FAR / log2(base))
    found = []
    for _ in charged(range(count), 100):
        state, word = START, list[int]()
        while state != ACCEPT:
            edges = region.edges(state)
            digits = [edge for edge in edges if edge[0] < base and len(word) < low]
            nearer = [edge for edge in edges if distance[edge[1]] < distance[state]]
            symbol, state = random.choice(digits or nearer)
            word.append(symbol)
        found.append(words.decode(word, base, dimension))
    return found


def _distances(region: Automaton) -> dict[int, int]:
    """Return the length of the shortest word that each state accepts."""
    into = defaultdict(list)
    for state, _, target in region.transitions():
        into[target].append(state)
    distance, queue = {ACCEPT: 0}, [ACCEPT]
    for target in charged(queue, 4):
        for state in into[target]:
            if state not in distance:
                distance[state] = distance[target] + 1
                queue.append(state)
    return distance

"""The automaton value that both engines read and write.

A word is any number of digit vectors, least significant first and one digit per transition, then
the end mark, then one sign per track: 0 if what is left of that coordinate is 0, and 1 if it is -1.
The phase of a state is its place in such a word: 0..m-1 before a digit, m..2m-1 before a sign.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from operator import itemgetter
from typing import TypeAlias, TypeVar

from nddkit.support.budget import charged, checkpoint

DEAD, ACCEPT, START = 0, 1, 2
#: The work of looking at one cell of a table, and of numbering a new state.
CELL_WORK, STATE_WORK = 0.2, 5
Key = TypeVar("Key", bound=Hashable)
Word: TypeAlias = Sequence[int]
#: (state, loop, suffix). Without a loop, the suffix is a word of least value from START. With one,
#: the loop leads from the boundary state back to it, the suffix is accepted there, and each
#: repetition of the loop lowers the value.
Descent: TypeAlias = tuple[int, Word, Word]


class Operation(IntEnum):
    """A Boolean operation. Its number is its truth table, which is how the C++ takes it."""

    AND = 0b1000
    OR = 0b1110
    MINUS = 0b0100
    XOR = 0b0110

    def holds(self, a: bool, b: bool) -> bool:
        if self is Operation.AND:
            return a and b
        if self is Operation.OR:
            return a or b
        if self is Operation.MINUS:
            return a and not b
        return a != b


class Comparison(IntEnum):
    """How a·x compares with a constant."""

    AT_MOST = 0
    EQUAL = 1
    CONGRUENT = 2


@dataclass(frozen=True, slots=True)
class Automaton:
    """A table of 32-bit targets with a row for each state, and columns 0..r-1 and the end mark r.

    The engines return canonical automata: minimal, and numbered breadth first from START.
    """

    base: int
    dimension: int
    table: bytes = field(repr=False)

    @property
    def width(self) -> int:
        return self.base + 1

    @property
    def size(self) -> int:
        """The number of rows, those of DEAD and ACCEPT included."""
        return len(self.table) // (4 * self.width)

    @property
    def cells(self) -> memoryview:
        return memoryview(self.table).cast("I")

    def __bool__(self) -> bool:
        return any(self.cells[START * self.width : (START + 1) * self.width])

    def edges(self, state: int) -> list[tuple[int, int]]:
        """Return (symbol, target) for the transitions that do not lead to DEAD."""
        row = self.cells[state * self.width : (state + 1) * self.width]
        return [(symbol, target) for symbol, target in enumerate(row) if target]

    def transitions(self) -> Iterator[tuple[int, int, int]]:
        """Yield (state, symbol, target) in the order of the table, leaving out DEAD."""
        width = self.width
        for cell, target in enumerate(charged(self.cells, CELL_WORK)):
            if target:
                yield cell // width, cell % width, target

    def run(self, word: Iterable[int], state: int = START) -> int:
        """Return the state that a word leads to."""
        cells, width = self.cells, self.width
        for symbol in word:
            state = cells[state * width + symbol]
        return state

    def phases(self) -> list[int]:
        """Return the phase of every state."""
        phase = [0] * self.size
        for state, symbol, target in self.transitions():
            phase[target] = next_phase(self.base, self.dimension, phase[state], symbol)
        return phase


@dataclass(frozen=True, slots=True)
class Nondeterministic:
    """An automaton for the same words with several targets; `rows[state][symbol]` lists them."""

    base: int
    dimension: int
    rows: Sequence[dict[int, list[int]]]


def next_phase(base: int, dimension: int, phase: int, symbol: int) -> int:
    if symbol == base:
        return dimension
    return 0 if phase + 1 == dimension else phase + 1


def explore(
    base: int,
    dimension: int,
    start: Key,
    successors: Callable[[Key, int], Iterable[tuple[int, Key]]],
    accepts: Callable[[Key], bool],
) -> Automaton:
    """Return the table, breadth first but not yet minimal, of a machine whose states are keys.

    `successors(key, phase)` yields (digit or sign, key); the end mark leaves a key as it is.
    """
    nodes = [(start, 0)]
    numbers = {nodes[0]: START}
    cells = array("I", bytes(4 * START * (base + 1)))
    for key, phase in nodes:
        checkpoint(len(nodes), work=STATE_WORK + base)
        row = [DEAD] * (base + 1)
        moves = sorted(successors(key, phase), key=itemgetter(0)) if dimension else []
        if phase == 0:
            moves.append((base, key))
        for symbol, target in moves:
            node = (target, next_phase(base, dimension, phase, symbol))
            if node[1] == 2 * dimension:
                row[symbol] = ACCEPT if accepts(target) else DEAD
                continue
            if node not in numbers:
                numbers[node] = START + len(nodes)
                nodes.append(node)
            row[symbol] = numbers[node]
        cells.extend(row)
    return Automaton(base, dimension, cells.tobytes())

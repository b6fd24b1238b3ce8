"""Integer programs in CPLEX's LP format."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from nddkit.errors import brief, warn_at
from nddkit.formats.files.model import Model, Row, Words, blanked, of_matrix
from nddkit.formats.linear import oriented, replaced
from nddkit.logic.readers.syntax import END
from nddkit.polyhedra.linear import Rational, Vector
from nddkit.polyhedra.shape import Shape
from nddkit.support.budget import paced
from nddkit.support.numerals import NUMERAL, to_text
from nddkit.support.sorts import WITH_REALS
from nddkit.support.space import Names, distinct
from nddkit.support.wording import key, read_key

_SECTIONS = {
    "refused": r"general constraints?|gen ?cons|semi(?:s|-continuous)?|sos|user cuts|pwl(?:obj)?",
    "objective": r"m(?:ax|in)(?:imi[sz]e|imum)?",
    "constraints": r"subject to|such that|s\.t\.|st\.?|lazy constraints",
    "bounds": "bounds?",
    "general": "gen(?:erals?|s)?|int(?:egers?|s)?",
    "binary": "bin(?:ary|aries|s)?",
    "end": "end",
}
_KEYWORDS = "|".join(f"(?P<{kind}>{words})" for kind, words in _SECTIONS.items())
#: The subscripts in a name may have spaces and negative numbers, as in `x[-1]` and `x(0, 1)`.
_SUBSCRIPTS = r"[(\[](?:[^\n()\[\]+*^<>=:\ud800-\udfff-]|-(?!\s)|\([^\n()<>=:]*+\))*+[)\]]"
#: A keyword starts its line, and is not used there as a variable or a label would be.
_TOKEN = re.compile(
    r"(?im)(?:\s*\n|\A)[^\S\n]*+(?:"
    + _KEYWORDS.replace(" ", r"(?:[^\S\n]++)")
    + r")(?!\S)(?![^\S\n]*+(?:[<>=:]|free[^\S\n]*+$))"
    rf"|\s*+(?:(?P<label>(?:{_SUBSCRIPTS}|[^\s:<>=]){{1,600}}+)[^\S\n]*:|(?P<number>{NUMERAL})"
    r"|(?P<other>->|<->|[\[^].*)|(?P<sense>[<>]=?|=[<>=]?)|(?P<symbol>[-+*:])"
    rf"|(?P<name>(?![.\]/])(?:{_SUBSCRIPTS}|[^\s+*^<>=:\ud800-\udfff-])++)|(?P<bad>.)|\Z)"
)
#: The names that some solver refuses, or takes for an exponent, a number or part of a keyword.
_UNFIT = (
    rf"(?ai)(?![a-z_][\w.]{{0,200}}\Z).*|e(?:[0-9e.].*)?|inf.*|nan.*|{'|'.join(_SECTIONS.values())}"
    "|free|scenario|subject|such|lazy|user"
)
#: The variables, fixed at 1, that carry a constant in the files of Gurobi and Pyomo.
_ONES = ("Constant", "ONE_VAR_CONSTANT")


class _Constraint(NamedTuple):
    """A sum with its least and its greatest value, each a number or infinite."""

    total: dict[str, Rational]
    low: Any
    high: Any
    label: str = ""


class _Program(Words):
    """Reads the sections in turn. `ranges` has the stated bounds, and None for the others."""

    def __init__(self, text: str) -> None:
        super().__init__(text, _TOKEN, {"*": "*"}, blanked(text, r"\\.*|\A(?:\s*#.*)+"))
        self.rows: list[_Constraint] = []
        self.ranges: dict[str, Sequence[Any]] = {}
        self.integers: set[str] = set()
        self.binaries: set[str] = set()
        if "other" in self.kinds:
            at = self.kinds.index("other")
            what = "indicator constraints" if ">" in self.words[at][:3] else "quadratic terms"
            raise self.error(at, f"{what} are not supported")
        self.expect("objective", "Minimize or Maximize")
        self.tell_variables_from_keywords()
        self.takes("label")
        self.objective = {} if self.is_at_section() else self.sum()
        while not self.takes("end") and (section := self.kinds[start := self.at]) != END:
            if not self.is_at_section() or section == "objective":
                raise self.unexpected("+, - or a section such as Subject To")
            self.at += 1
            while not self.is_at_section():
                if section == "refused":
                    raise self.error(start, f"the section {self.words[start]} is not supported")
                if section in ("general", "binary"):
                    self.declaration(section)
                else:
                    self.comparison(section, start)
        self.expect(END, "nothing after End")

    def tell_variables_from_keywords(self) -> None:
        """Take an indented `end` or `bin` for a variable if the file has that word elsewhere.

        Solvers put their keywords at the margin, and indent the rest. PuLP, whose files start
        with a starred comment, does not indent its lists, but it capitalises its keywords.
        """

        def column(token: int) -> int:
            return self.offsets[token] - self.text.rfind("\n", 0, self.offsets[token])

        keywords = [at for at, kind in enumerate(self.kinds) if kind in _SECTIONS]
        names = {word for word, kind in zip(self.words, self.kinds, strict=True) if kind == "name"}
        margin = column(0)
        at_margin = {self.words[at] for at in keywords if column(at) <= margin}
        is_capitalised = self.text.startswith("\\*") and self.words[0].istitle()
        for at in keywords[1:]:
            word = self.words[at]
            if column(at) > margin:
                is_variable = word in names or (word in at_margin and word.islower())
            else:
                is_variable = word in names and is_capitalised and word.islower()
            if is_variable:
                self.kinds[at] = "name"

    def is_at_section(self) -> bool:
        return self.kinds[self.at] in _SECTIONS or self.kinds[self.at] == END

    def takes_word(self, *words: str) -> bool:
        """Move past a word that elsewhere could name a variable, and note that here it does not."""
        if self.words[self.at].lower() in words:
            self.kinds[self.at] = "word"
        return self.takes("word")

    def declaration(self, section: str) -> None:
        self.expect("name", "a variable")
        self.integers.add(name := self.words[self.at - 1])
        if section == "binary":
            self.binaries.add(name)

    def comparison(self, section: str, start: int) -> None:
        label = self.words[self.at - 1] if self.takes("label") else ""
        if not label and self.at > start + 1 and not self.starts_line(self.at):
            raise self.unexpected("a new line, since only a number stands on the right")
        ends: list[Any] = [None, None]
        if is_ranged := self.is_at_bound():
            self.bound(ends, self.limit(), self.sense()[::-1])
        total: dict[str, Rational] = {self.words[self.at]: 1}
        if section == "bounds":
            self.expect("name", "a variable")
        else:
            total = {} if self.kinds[self.at] == "sense" else self.sum()
        is_complete = is_ranged and self.starts_line(self.at)
        if section == "bounds" and not is_complete and self.takes_word("free"):
            ends = [-math.inf, math.inf]
        elif not is_ranged or self.kinds[self.at] == "sense":
            sense = self.sense()
            self.bound(ends, self.limit(), sense)
        if section == "constraints":
            self.rows.append(_Constraint(total, *_filled(ends, [-math.inf, math.inf]), label))
        else:
            (name,) = total
            self.ranges[name] = _filled(ends, self.ranges.get(name, [None, None]))

    def is_at_bound(self) -> bool:
        """Return whether a number and a comparison follow. In `inf <= 5`, inf is a variable."""

        def unsigned(token: int) -> int:
            return token + 1 if self.words[token] in ("+", "-") else token

        at = unsigned(self.at)
        if self.kinds[at] == END or self.kinds[at + 1] != "sense":
            return False
        if self.words[at].lower() not in ("inf", "infinity"):
            return self.kinds[at] == "number"
        right = unsigned(at + 2)
        if self.kinds[right] != "number":
            return True
        return self.kinds[right + 1] != END and not self.starts_line(right + 1)

    def sense(self) -> tuple[bool, bool]:
        """Return whether what follows is a lower bound, and whether it is an upper one."""
        self.expect("sense", "+, -, <=, >= or =")
        return "<" not in self.words[self.at - 1], ">" not in self.words[self.at - 1]

    def limit(self) -> Any:
        """Read a right side. Solvers write 1e+20 or 1e+30 where they mean infinity."""
        sign = self.sign()
        if self.takes_word("inf", "infinity"):
            return sign * math.inf
        value = self.number()
        is_infinite = value >= 10**20 and "e" in self.words[self.at - 1].lower()
        return sign * (math.inf if is_infinite else value)

    def bound(self, ends: list[Any], value: Any, sides: tuple[bool, ...]) -> None:
        for side in (0, 1):
            if sides[side] and (ends[side] is not None or value == (math.inf, -math.inf)[side]):
                raise self.error(self.at - 1, "expected one lower bound, one upper bound, or both")
            ends[side] = value if sides[side] else ends[side]

    def interval(self, name: str, token: int) -> tuple[Any, Any]:
        """Return the least and the greatest value of a variable, which first appears at a token."""
        is_binary, place = name in self.binaries, self.offsets[token]
        stated = self.ranges.get(name, [None, None])
        low, high = _filled(stated, [0, 1 if is_binary else math.inf])
        if stated[0] is None and high < 0:
            cause = f"keeps its lower bound 0, above {brief(to_text(high))}"
            warn_at(self.text, place, f"{brief(name)} {cause}")
        if is_binary and (low < 0 or high > 1):
            cause = "is Binary, so it is 0 or 1; for its wider Bounds, list it under General"
            warn_at(self.text, place, f"{brief(name)} {cause}")
            return max(low, 0), min(high, 1)
        return low, high


def _filled(ends: Sequence[Any], defaults: Sequence[Any]) -> tuple[Any, Any]:
    low, high = (b if a is None else a for a, b in zip(ends, defaults, strict=True))
    return low, high


def _remove_stand_ins(program: _Program, intervals: dict[str, tuple[Any, Any]]) -> None:
    """Remove the real variables that a solver made up, since the format lacks something.

    The row 2 ≤ s ≤ 5 with the label c is written s - Rgc = 2 with 0 ≤ Rgc ≤ 3 by CPLEX,
    s + Rgc = 5 by Gurobi, and s - ~r_1 = 2 by GLPK. PuLP's `__dummy` is an empty sum.
    """
    totals = [program.objective, *(row.total for row in program.rows)]
    uses = Counter(name for total in totals for name, weight in total.items() if weight)
    reals = intervals.keys() - program.integers
    for at, (total, low, high, label) in enumerate(paced(program.rows)):
        slacks = [x for x in total if x == f"Rg{label}" or re.fullmatch("~r_[0-9]+", x)]
        if low != high or len(slacks) != 1:
            continue
        if (slack := slacks[0]) in reals and uses[slack] == 1 and abs(total[slack]) == 1:
            least, most = intervals.pop(slack)
            if total.pop(slack) > 0:
                least, most = -most, -least
            ends = (end if abs(end) == math.inf else low + end for end in (least, most))
            program.rows[at] = _Constraint(total, *ends)
    for name in _ONES:
        if name in reals and intervals[name] == (1, 1):
            del intervals[name]
            for total in totals:
                total[""] = total.get("", 0) + total.pop(name, 0)
    if "__dummy" in reals:
        del intervals["__dummy"]


def read(text: str) -> Model:
    """A variable is at least 0 unless its bounds say otherwise, and < means ≤."""
    program, refusal = _Program(text), None
    places: dict[str, int] = {}
    for at, kind in enumerate(program.kinds):
        if kind == "name":
            places.setdefault(program.words[at], at)
    intervals = {name: program.interval(name, at) for name, at in places.items()}
    _remove_stand_ins(program, intervals)
    for name, (low, high) in intervals.items():
        if name not in program.integers and not refusal and (low != high or low % 1):
            cause = "is a real variable, since it is not listed under General or Binary"
            refusal = program.error(places[name], f"{brief(name)} {cause}; {WITH_REALS}")
        program.rows.append(_Constraint({name: 1}, low, high))
    written = distinct(tuple(intervals))

    def row(total: dict[str, Rational], bound: Rational = 0, sign: int = 1) -> Row:
        return [sign * (total.get("", 0) - bound), *(sign * total.get(x, 0) for x in written)]

    inequalities, equalities = list[Row](), list[Row]()
    for total, low, high, _ in paced(program.rows):
        if low == high:
            equalities.append(row(total, low))
            continue
        if low != -math.inf:
            inequalities.append(row(total, low))
        if high != math.inf:
            inequalities.append(row(total, high, -1))
    objective = row(program.objective), 1 if program.words[0].lower().startswith("min") else -1
    true = read_key(text)
    names = distinct(tuple(true.get(name, name) for name in written))
    integers = tuple(true.get(name, name) for name in written if name in program.integers)
    model = of_matrix(names, inequalities, equalities, generates=False)
    return model._replace(refusal=refusal, objective=objective, integers=integers)


def write(shape: Shape, reals: Names) -> str:
    """Return the constraints over free variables. The objective is 0, and gives their order."""
    names = replaced(shape.variables, lambda name: re.fullmatch(_UNFIT, name, re.DOTALL))

    def total(weights: Vector, zeros: bool = False) -> str:
        pairs = [(a, x) for a, x in zip(weights, names, strict=True) if a or zeros]
        terms = [f" {'-' if a < 0 else '+'} {to_text(abs(a))} {x}" for a, x in pairs]
        terms = terms or [f" 0 {x}" for x in names[:1]] or [" 0"]
        return "\n  ".join("".join(terms[at : at + 8]) for at in range(0, len(terms), 8))

    rows = [(row, True) for row in shape.equalities] + [(x, False) for x in shape.inequalities]
    zero = (0,) * len(names)
    lines = [
        key("\\", names, shape.variables),
        "Minimize",
        f" obj:{total(zero, True)}",
        "Subject To",
    ]
    for number, row in enumerate(rows or [((0, *zero), False)], 1):
        weights, sign, bound = oriented(*row)
        lines.append(f" c{number}:{total(weights)} {sign} {to_text(bound)}")
    lines += ["Bounds", *(f" {name} free" for name in names)]
    integers = [f" {x}" for x, own in zip(names, shape.variables, strict=True) if own not in reals]
    if integers or not reals:
        lines += ["General", *integers]
    return "\n".join([*lines, "End", ""]).lstrip()

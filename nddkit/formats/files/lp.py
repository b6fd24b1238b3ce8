"""Integer programs in CPLEX's LP format."""

from __future__ import annotations

import math
import re
from typing import Any

from nddkit.errors import brief, warn_at
from nddkit.formats.files.model import Model, Row, Words, blanked, of_matrix
from nddkit.formats.linear import oriented, replaced
from nddkit.logic.readers.syntax import END
from nddkit.polyhedra.linear import Rational, Vector
from nddkit.polyhedra.shape import Shape
from nddkit.support.budget import paced
from nddkit.support.numerals import NUMERAL, to_text
from nddkit.support.space import distinct
from nddkit.support.wording import key, read_key

_SECTIONS = {
    "refused": r"general constraints?|gen ?cons|semi(?:s|-continuous)?|sos|user cuts|pwl(?:obj)?",
    "objective": r"m(?:ax|in)(?:imi[sz]e|imum)?",
    "constraints": r"subject +to|such +that|s\.t\.|st\.?|lazy constraints",
    "bounds": "bounds?",
    "general": "gen(?:erals?)?|int(?:egers?)?",
    "binary": "bin(?:ary|aries)?",
    "end": "end",
}
_KEYWORDS = "|".join(f"(?P<{kind}>{words})" for kind, words in _SECTIONS.items())
#: A keyword starts its line, and is not used there as a variable or a label would be.
_TOKEN = re.compile(
    rf"(?im)(?:\s*\n|\A)[^\S\n]*+(?:{_KEYWORDS})(?!\S)(?![^\S\n]*+(?:[<>=:]|free\b))"
    rf"|\s*+(?:(?P<number>{NUMERAL})|(?P<infinite>inf(?:inity)?(?![^\s<>=]))"
    r"|(?P<label>[^\s:<>=]+(?=[^\S\n]*:))[^\S\n]*:|(?P<other>->|<->|[\[^].*)"
    r"|(?P<sense>[<>]=?|=[<>=]?)|(?P<symbol>[-+*:])"
    r"|(?P<name>[^\s.+*^<>=:\]/\ud800-\udfff-][^\s+*^<>=:\ud800-\udfff-]*)|(?P<bad>.)|\Z)"
)
_UNFIT = (
    rf"(?ai)e[0-9].*|(?![a-z_][\w.]{{0,200}}$).*|{'|'.join(_SECTIONS.values())}|inf.*|nan.*|free"
)


class _Program(Words):
    """Reads the sections in turn. A constraint is a sum with its least and its greatest value."""

    def __init__(self, text: str) -> None:
        super().__init__(text, _TOKEN, {"*": "*"}, blanked(text, r"\\.*|\A(?:\s*#.*)+"))
        self.rows: list[tuple[dict[str, Rational], list[Any]]] = []
        self.ranges: dict[str, list[Any]] = {}
        self.integers: dict[str, bool] = {}
        if "other" in self.kinds:
            at = self.kinds.index("other")
            what = "indicator constraints" if ">" in self.words[at][:3] else "quadratic terms"
            raise self.error(at, f"{what} are not supported")
        self.expect("objective", "Minimize or Maximize")
        self.takes("label")
        self.objective = {} if self.is_at_section() else self.sum()
        while not self.takes("end") and (section := self.kinds[start := self.at]) != END:
            if not self.is_at_section() or section == "objective":
                raise self.unexpected("+, - or a section such as Subject To")
            self.at += 1
            while not self.is_at_section():
                if section == "refused":
                    raise self.error(start, f"the section {self.words[start]} is not supported")
                self.item(section, start)
        self.expect(END, "nothing after End")

    def is_at_section(self) -> bool:
        return self.kinds[self.at] in _SECTIONS or self.kinds[self.at] == END

    def item(self, section: str, start: int) -> None:
        if section in ("general", "binary"):
            self.expect("name", "a variable")
            name = self.words[self.at - 1]
            self.integers[name] = self.integers.get(name, False) or section == "binary"
            return
        first = self.at
        if not self.takes("label") and first > start + 1 and not self.starts_line(first):
            raise self.unexpected("a new line, since only a number stands on the right")
        ends: list[Any] = [None, None]
        if is_ranged := self.is_at_bound():
            self.bound(ends, self.limit(), self.sense()[::-1])
        total: dict[str, Rational] = {self.words[self.at]: 1}
        if section == "bounds":
            self.expect("name", "a variable")
        else:
            total = {} if self.kinds[self.at] == "sense" else self.sum()
        if section == "bounds" and self.words[self.at].lower() == "free":
            ends, self.at = [-math.inf, math.inf], self.at + 1
        elif not is_ranged or self.kinds[self.at] == "sense":
            sense = self.sense()
            self.bound(ends, self.limit(), sense)
        if section == "constraints":
            self.rows.append((total, ends))
        else:
            old = self.ranges.get(name := next(iter(total)), [None, None])
            self.ranges[name] = [a if b is None else b for a, b in zip(old, ends, strict=True)]

    def is_at_bound(self) -> bool:
        at = self.at + (self.words[self.at] in ("+", "-"))
        return self.kinds[at] in ("number", "infinite") and self.kinds[at + 1] == "sense"

    def sense(self) -> tuple[bool, bool]:
        """Return whether what follows is a lower bound, and whether it is an upper one."""
        self.expect("sense", "+, -, <=, >= or =")
        return "<" not in self.words[self.at - 1], ">" not in self.words[self.at - 1]

    def limit(self) -> Any:
        """Read a right side. Solvers write 1e+20 or 1e+30 where they mean infinity."""
        sign = self.sign()
        if self.takes("infinite"):
            return sign * math.inf
        value = self.number()
        return sign * (math.inf if value >= 10**20 and "e" in self.words[self.at - 1] else value)

    def bound(self, ends: list[Any], value: Any, sides: tuple[bool, ...]) -> None:
        for side in (0, 1):
            if sides[side] and (ends[side] is not None or value == (math.inf, -math.inf)[side]):
                raise self.error(self.at - 1, "expected one lower bound, one upper bound, or both")
            ends[side] = value if sides[side] else ends[side]


def read(text: str) -> Model:
    """A variable is at least 0 unless its bounds say otherwise, and < means ≤."""
    program, refusal = _Program(text), None
    places: dict[str, int] = {}
    for at, kind in enumerate(program.kinds):
        if kind == "name" and (
            program.words[at].lower() != "free" or program.kinds[at - 1] != kind
        ):
            places.setdefault(program.words[at], at)
    if "__dummy" not in program.integers:  # PuLP's word for an empty sum
        places.pop("__dummy", None)
    for name, at in places.items():
        low, high = program.ranges.get(name, [None, None])
        if low is None and high is not None and high < 0:
            warn_at(
                text, program.offsets[at], f"{brief(name)} keeps its lower bound 0, above {high}"
            )
        low, high = low or 0, math.inf if high is None else high
        if program.integers.get(name):
            low, high = max(low, 0), min(high, 1)
        elif name not in program.integers and not refusal and (low != high or low % 1):
            cause = "is a real variable, which is not supported; list it under General or Binary"
            refusal = program.error(at, f"{brief(name)} {cause}")
        program.rows.append(({name: 1}, [low, high]))
    names = distinct(tuple(places))

    def row(total: dict[str, Rational], bound: Rational = 0, sign: int = 1) -> Row:
        return [sign * (total.get("", 0) - bound), *(sign * total.get(x, 0) for x in names)]

    inequalities, equalities = list[Row](), list[Row]()
    for total, (low, high) in paced(program.rows):
        for bound, sign in [(low, 1)] if low == high else [(low, 1), (high, -1)]:
            if bound not in (None, math.inf, -math.inf):
                (equalities if low == high else inequalities).append(row(total, bound, sign))
    objective = row(program.objective), 1 if program.words[0].lower().startswith("min") else -1
    true = read_key(text)
    names = distinct(tuple(true.get(name, name) for name in names))
    model = of_matrix(names, inequalities, equalities, generates=False)
    return model._replace(refusal=refusal, objective=objective)


def write(shape: Shape) -> str:
    """Return the constraints over free integers. The objective is 0, and gives their order."""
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
    return "\n".join([*lines, "General", *(f" {name}" for name in names), "End", ""]).lstrip()

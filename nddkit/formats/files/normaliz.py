"""Normaliz's input files, as the lattice points of their cone or polyhedron."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from math import lcm
from typing import TypeVar

from nddkit.formats.files.model import Model, Row, Words, blanked, of_matrix
from nddkit.logic.readers.syntax import END
from nddkit.polyhedra.lattice import Lattice, hermite
from nddkit.polyhedra.linear import Rational, Vector, negate, orthogonal, unit
from nddkit.support.arguments import names_for
from nddkit.support.numerals import NUMERAL, exact
from nddkit.support.sizes import MAX_DIMENSION

Entry = TypeVar("Entry")

_TOKEN = re.compile(
    rf"\s*+(?:(?P<number>{NUMERAL})|(?P<name>x\s*\[\s*[0-9]{{1,9}}\s*\])|(?P<word>[^\W\d]\w*)"
    r"|(?P<symbol>[<>]=|\.\.|[-+*^/=<>~:;,()\[\]])|(?P<bad>.)|\Z)"
)
#: The types of matrices and vectors, by how many more columns they have than the space.
_COLUMNS = {
    -1: "polytope rees_algebra",
    0: "cone cone_and_lattice subspace lattice saturation inequalities equations excluded_faces "
    "strict_inequalities hilbert_basis_rec_cone signs strict_signs offset dehomogenization grading",
    1: "vertices polyhedron congruences inhom_inequalities inhom_equations inhom_excluded_faces",
    2: "inhom_congruences",
}
_EXTRA = {kind: extra for extra, kinds in _COLUMNS.items() for kind in kinds.split()}
_VECTORS = {"signs", "strict_signs", "offset", "dehomogenization", "grading"}
_WHOLE = {*_VECTORS, "lattice", "cone_and_lattice", "congruences", "inhom_congruences"}
_SYNONYMS = {
    **dict.fromkeys(["integral_closure", "extreme_rays", "0"], "cone"),
    **dict.fromkeys(["normalization", "1"], "cone_and_lattice"),
    **dict.fromkeys(["hyperplanes", "support_hyperplanes", "4"], "inequalities"),
    **{"2": "polytope", "3": "rees_algebra", "5": "equations", "6": "congruences"},
    **{"maximal_subspace": "subspace", "generated_lattice": "lattice"},
}
#: Goals are capitalised. They and these words only say what to compute, and how.
_HARMLESS = (
    "[A-Z].*|total_degree|no_coord_transf|convert_equations|verbose|list_polynomials|write_lp_file"
)
_PARAMETER = (
    "expansion_degree|nr_coeff_quasipol|.*_codim_bound.*|decimal_digits|block_size.*|gb_.*"
    "|parallel_threads"
)
_GENERATORS = {"cone", "cone_and_lattice", "polytope", "rees_algebra", "vertices", "polyhedron"}


class _Input(Words):
    """Reads the items into `items`, where all rows of one type are together."""

    def __init__(self, text: str) -> None:
        symbols = {x: x for x in [*"*:;,()[]", "..", "amb_space", "auto", "transpose", "sparse"]}
        symbols |= {x: x for x in ("unit_vector", "unit_matrix", "symbolic")}
        super().__init__(text, _TOKEN, symbols, blanked(text, r"/\*(?s:.*?)\*/|\A(?:\s*#.*)+"))
        self.items: dict[str, list[Row]] = defaultdict(list)
        self.options: set[str] = set()
        self.size = 0
        if (is_old := not self.takes("amb_space")) and self.kinds[0] != "number":
            raise self.unexpected("amb_space")
        if not is_old and not self.takes("auto"):
            self.size = self.natural("the dimension", 1, MAX_DIMENSION)
        while not self.takes(END):
            if is_old:
                self.old_item()
            else:
                self.item()
        if not self.size:
            raise self.error(0, "no matrix in brackets tells the dimension")

    def value(self, token: int) -> Rational | None:
        """Normaliz takes a decimal as it stands."""
        return exact(self.words[token])

    def number(self) -> Rational:
        """Read a number, which may stand in parentheses, as in `(1/2)x[1]`."""
        sign, is_enclosed = self.sign(), self.takes("(")
        found = sign * super().number()
        if is_enclosed:
            self.expect(")")
        return found

    def kind(self, may_be_number: bool = False) -> str:
        word = self.words[self.at]
        if not (self.takes("word") or (may_be_number and self.takes("number"))):
            raise self.unexpected("an input type; is a count of rows or columns too small?")
        if (kind := _SYNONYMS.get(word, word)) not in _EXTRA:
            raise self.error(self.at - 1, f"the input type {word[:40]} is not supported")
        return kind

    def add(self, kind: str, rows: list[Row], start: int) -> None:
        self.size = self.size or (len(rows[0]) - _EXTRA[kind] if rows else 0)
        for row in rows:
            if len(row) != (width := self.size + _EXTRA[kind]) or self.size < 1:
                raise self.error(start, f"{kind} needs {width} columns, not {len(row)}")
            if kind in _WHOLE and any(x.denominator > 1 for x in row):
                raise self.error(start, f"{kind} needs whole numbers")
            if (kind == "vertices" and row[-1] <= 0) or (kind == "polyhedron" and row[-1] < 0):
                raise self.error(start, "the last entry of a vertex, its denominator, is too low")
        self.items[kind] += rows

    def old_item(self) -> None:
        """Read a matrix as Normaliz 2 wrote it: its size, its entries, and then its type."""
        height, width = self.natural("the number of rows"), self.natural("the number of columns", 1)
        rows: list[Row] = [self.row(width) for _ in range(height)]
        self.add(self.kind(may_be_number=True), rows, self.at - 1)

    def item(self) -> None:
        word = self.words[start := self.at]
        if word == "polynomial":
            self.skip_to(";")
            self.expect(";")
        elif re.fullmatch(f"{_HARMLESS}|{_PARAMETER}", word):
            self.at += 1
            if re.fullmatch(_PARAMETER, word):
                self.number()
        elif word in ("nonnegative", "no_pos_orth_def"):
            self.at += 1
            self.options.add(word)
        elif not self.size and (word.endswith("constraints") or self.is_plain()):
            raise self.error(start, "with amb_space auto, a matrix in brackets comes first")
        elif word in ("constraints", "hom_constraints"):
            self.at += 1
            count, is_symbolic = self.natural("the number of constraints"), self.takes("symbolic")
            for _ in range(count):
                self.constraint(word != "constraints", is_symbolic)
        else:
            self.add(kind := self.kind(), self.matrix(kind), start)

    def is_plain(self) -> bool:
        return self.words[self.at] in _EXTRA and "[" not in self.kinds[self.at + 1 : self.at + 3]

    def row(self, width: int, is_sparse: bool = False) -> list[Rational]:
        if not is_sparse:
            return [self.number() for _ in range(width)]
        row: list[Rational] = [0] * width
        while not self.takes(";"):
            first = last = self.natural("a column or ;", 1, width)
            if self.takes(".."):
                last = self.natural("a column", first, width)
            self.expect(":")
            row[first - 1 : last] = [self.number()] * (last - first + 1)
        return row

    def listed(self, entry: Callable[[], Entry]) -> list[Entry]:
        """Read entries in brackets."""
        self.expect("[")
        found = []
        while not self.takes("]"):
            if not (self.takes(",") or self.takes(";")):
                found.append(entry())
        return found

    def vector(self) -> Row:
        return self.listed(self.number)

    def matrix(self, kind: str) -> list[Row]:
        width, is_turned, start = self.size + _EXTRA[kind], self.takes("transpose"), self.at
        if self.kinds[self.at] == "[":
            rows = [self.vector()] if kind in _VECTORS else self.listed(self.vector)
        elif kind in _VECTORS and self.takes("unit_vector"):
            rows = [unit(width, self.natural("a column", 1, width) - 1)]
        elif self.takes("unit_matrix"):
            rows = [unit(width, at) for at in range(width)]
        else:
            most = len(self.words)
            count = 1 if kind in _VECTORS else self.natural("the number of rows", 0, most)
            height, width = (width, count) if is_turned else (count, width)
            is_sparse = self.takes("sparse")
            rows = [self.row(width, is_sparse) for _ in range(height)]
        if len(set(map(len, rows))) > 1:
            raise self.error(start, "these rows differ in length")
        return list(zip(*rows, strict=True)) if is_turned else rows

    def side(self, width: int) -> list[Rational]:
        row: list[Rational] = [0] * (width + 1)
        start = self.at
        for name, weight in self.sum().items():
            if name and not 1 <= (index := int(re.sub(r"\D", "", name))) <= width:
                raise self.error(start, f"there is no variable {name}; they run from 1 to {width}")
            row[index - 1 if name else -1] += weight
        return row

    def constraint(self, is_homogeneous: bool, is_symbolic: bool) -> None:
        """In a homogeneous constraint, the constant is the weight of the last variable."""
        width, start = self.size - 1 if is_homogeneous else self.size, self.at
        left = self.side(width) if is_symbolic else [*self.row(width), 0]
        if (sign := self.words[self.at]) not in ("=", "<=", ">=", "<", ">", "~"):
            raise self.unexpected("=, <=, >=, <, > or ~")
        self.at += 1
        right = self.side(width) if is_symbolic else [*[0] * width, self.number()]
        row = [b - a if "<" in sign else a - b for a, b in zip(left, right, strict=True)]
        if sign in ("<", ">"):
            row[-1] -= 1
        if sign == "~":
            self.expect("(", "a modulus in parentheses")
            row.append(self.number())
            self.expect(")")
        if not self.takes(";") and is_symbolic:
            raise self.unexpected("';'")
        if is_homogeneous and sign in ("<", ">"):
            raise self.error(start, "a homogeneous constraint cannot be strict")
        kind = {"=": "equations", "~": "congruences"}.get(sign, "inequalities")
        self.add(kind if is_homogeneous else f"inhom_{kind}", [row], start)


def read(text: str) -> Model:
    """Meet what the generators span with the constraints, and with the lattice.

    Without generators, inequalities and signs, the positive orthant stands in for them. A
    `polytope` is the cone over it at height 1, so the last coordinate goes.
    """
    reader = _Input(text)
    size, given = reader.size, {kind for kind, rows in reader.items.items() if rows}
    is_polytope = "polytope" in reader.items
    has_signs = any(kind.endswith(("inequalities", "signs")) for kind in reader.items)
    names, axes = names_for(size, None), [unit(size + 1, 1 + at) for at in range(size)]

    def rows(*kinds: str) -> list[Vector]:
        """Return whole rows with the constant in front, as a vertex has its denominator."""
        found = []
        for kind in kinds:
            for row in reader.items[kind]:
                scale = lcm(*(x.denominator for x in row))
                whole = [int(scale * x) for x in row]
                if _EXTRA[kind] < 0:
                    whole.append(scale)
                found.append((whole[size] if _EXTRA[kind] > 0 else 0, *whole[:size]))
        return found

    def signs(kind: str) -> list[Vector]:
        pairs = (pair for row in reader.items[kind] for pair in zip(row, axes, strict=True))
        return [axis if sign > 0 else negate(axis) for sign, axis in pairs if sign]

    strict = rows("strict_inequalities", "excluded_faces", "inhom_excluded_faces")
    inequalities = rows("inequalities", "inhom_inequalities") + signs("signs")
    inequalities += [(b - 1, *a) for b, *a in strict + signs("strict_signs")]
    if "nonnegative" in reader.options:
        inequalities += axes
    equalities = rows("equations", "inhom_equations")
    equalities += [(-1, *a) for _, *a in rows("dehomogenization")]
    congruences = []
    for *row, modulus in reader.items["congruences"] + reader.items["inhom_congruences"]:
        whole = (int(row[size]) if row[size:] else 0, *map(int, row[:size]))
        if modulus:
            congruences.append((whole, abs(int(modulus))))
        else:
            equalities.append(whole)
    if "polyhedron" in given and not any(row[0] for row in rows("polyhedron", "vertices")):
        inequalities.append(negate(unit(size + 1, 0)))  # It has no vertex, so it is empty.
    if given & {*_GENERATORS, "subspace"}:
        spanning = rows(*sorted(_GENERATORS))
        if "rees_algebra" in given:
            spanning += axes[:-1]
        cone = of_matrix(names, spanning or [unit(size + 1, 0)], rows("subspace"), True)
        inequalities += cone.inequalities
        equalities += cone.equalities
    elif not (inequalities or has_signs or "no_pos_orth_def" in reader.options):
        inequalities += axes
    (_, *origin), *_ = rows("offset") or [(0,) * (size + 1)]
    if "saturation" in given:
        equalities += orthogonal([(1, *origin), *rows("saturation")], size + 1)
    elif given & {"lattice", "cone_and_lattice", "offset"}:
        basis = rows("lattice", "cone_and_lattice")
        if "cone_and_lattice" in given:
            basis += rows("subspace")
        lattice = Lattice(names, tuple(origin), tuple(hermite(row[1:] for row in basis)))
        equalities += lattice.equalities
        congruences += lattice.congruences
    if not is_polytope:
        return Model(names, inequalities, equalities, congruences)

    def lowered(row: Vector) -> Vector:
        return (row[0] + row[-1], *row[1:-1])

    found = [list(map(lowered, each)) for each in (inequalities, equalities)]
    return Model(names[:-1], found[0], found[1], [(lowered(row), n) for row, n in congruences])

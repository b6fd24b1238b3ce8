"""Counts by parameters beside barvinok, and Hilbert bases beside Normaliz."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from itertools import count
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.measure import GaveUp, Measurement, Race, agreed, duration, measure, ratios, verdict
from benchmarks.report import Report

_FUNCTIONS = {
    "triangle": "[i, j] : 0 <= j <= i < n",
    "LU steps": "[k, i, j] : 0 <= k < i < n and k < j < n",
    "tiles touched": "[s, t] : exists i, j: 0 <= j <= i < n and s = [i/32] and t = [j/32]",
    "cache lines": "[c] : exists i, j: 0 <= i < n and 0 <= j < 100 and c = floor((1000i + j)/16)",
    "addresses": "[a] : exists i, j: 0 <= i, j <= n and a = 3i + 5j",
    "clipped": "[i, j] : 0 <= i < 1000000 and 0 <= j < 5000 and i + 2j <= n",
    "with a hole": "[x, y] : 0 <= x, y <= n and (x + y) mod 3 > 0 and "
    "not (n <= 3x <= 2n and n <= 3y <= 2n)",
    "integer triangles": "[a, b, c] : 1 <= a <= b <= c and a + b > c and a + b + c = n",
    "four coins": "[a, b, c, d] : a, b, c, d >= 0 and a + 5b + 10c + 25d = n",
    "six coins": "[a, b, c, d, e, f] : a, b, c, d, e, f >= 0 and "
    "a + 5b + 10c + 25d + 50e + 100f = n",
    "large coins": "[a, b, c] : a, b, c >= 0 and 101a + 1009b + 5003c = n",
    "magic squares": "[a, b, c, d, e, f, g, h, i] : a, b, c, d, e, f, g, h, i >= 0 and a + b + c = "
    "d + e + f = g + h + i = a + d + g = b + e + h = a + e + i = c + e + g = n",
    "voting cycles": "[a, b, c, d, e, f] : a, b, c, d, e, f >= 0 and a + b + c + d + e + f = n and "
    "a + b + e > c + d + f and a + c + d > b + e + f and d + e + f > a + b + c",
}
_SEVERAL = {
    "matrix product": "[a, b, c] -> { [i, j, k] : 0 <= i < a and 0 <= j < b and 0 <= k < c }",
    "stencil": "[T, n] -> { [t, i, j] : 0 <= t < T and 1 <= i, j < n - 1 }",
    "either loop": "[n, m, k] -> { [i, j] : 0 <= i < n and 0 <= j < m and (k > 0 or j < i) }",
    "band": "[n, w] -> { [i, j] : 0 <= i, j < n and -w <= i - j <= w }",
    "window": "[p, r] -> { [w] : exists a, b: 0 <= a < p and 0 <= b < r and w = a + b }",
    "clipped tiles": "[n, m] -> { [s, t] : exists i, j: 0 <= j <= i < n and j < m and "
    "s = floor(i/32) and t = floor(j/32) }",
    "few coins": "[a, b] -> { [x, y, z] : x, y, z >= 0 and x + y + z <= a and 2x + 3y + 5z = b }",
    "tables": "[a, b, c] -> { [x, y, z] : x, y, z >= 0 and x + y + z = a and x <= b and y <= c "
    "and z <= b + c }",
    "chains": "[a, b, c] -> { [x, y, z] : 0 <= x <= y <= z and x <= a and y <= b and z <= c }",
}
_REGULAR = {"powers of two": "0*1", "Thue–Morse ones": "0*1(0*10*1)*"}
_LARGE = 123456789012345678901234567890
_POINTS = (-3, 0, 1, 7, 100, 12345, 1004999, _LARGE)
_CONES = {
    "x + y = 2z": [[1, 1, -2]],
    "four weights": [[7, 11, -13, -5]],
    "six weights": [[3, 5, 8, -4, -7, -9]],
    "weights near 100": [[101, 97, -103, -89]],
    "weights near 10,000": [[10007, -10009, -9973]],
    "two equations": [[1, 2, -3, -2, 4, 0], [2, -1, -3, 2, 0, 5]],
    "magic squares": [
        [(at in line) - (at < 3) for at in range(9)]
        for line in ((3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (0, 4, 8), (2, 4, 6))
    ],
}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text[1 : text.index("]")].split(",")]


def _function(text: str) -> Any:
    from nddkit import NDD

    if text in _REGULAR.values():
        return (NDD.from_regex(text, "x") & "[n] -> { [x] : x <= n }").count(by="n")
    return NDD.parse(text).count(by=_names(text))


def _closed_form(text: str) -> Callable[[], str]:
    str(_function("[n] -> { [i, j] : 0 <= 2i <= 3j <= n }"))  # The imports are not timed.

    def work() -> str:
        if (found := _function(text).closed_form()) is None:
            raise GaveUp
        return str(found)

    return work


def _value(text: str) -> Callable[[], None]:
    function, points = _function(text), count(_LARGE)
    function([0] * (size := len(function.variables)))
    return lambda: function([next(points) // (1 + at) for at in range(size)]) and None


def _barvinok(folder: str, text: str) -> Callable[[], str]:
    sys.path.insert(0, folder)
    import islpy

    return lambda: str(islpy.Set(text).card())


def _evaluated(form: Measurement, names: list[str]) -> Measurement:
    import islpy

    if form.seconds is None:
        return form
    function, source = islpy.PwQPolynomial(form.answer), Random(0)
    points = [[n] * len(names) for n in _POINTS] + [
        source.choices(_POINTS, k=len(names)) for _ in names[1:] * 20
    ]
    fixed = (" and ".join(map("{} = {}".format, names, point)) for point in points)
    places = (islpy.Set(f"[{', '.join(names)}] -> {{ : {x} }}").sample_point() for x in fixed)
    return form._replace(answer=[str(function.eval(place)) for place in places])


def compared(report: Report, what: str, texts: dict[str, str], folder: str, seconds: float) -> None:
    """Report the closed forms and values of some sets, with islpy-barvinok from a folder."""
    races, lengths = [], [0, 0]
    report.table("set", "nddkit", "barvinok", "characters", "barvinok's", "one value")
    for case, text in texts.items():
        both = [Measurement(None), Measurement(None)]
        if case not in _REGULAR:
            both[0] = measure(_closed_form, text, seconds=seconds, repeats=1)
            both[1] = measure(_barvinok, folder, text, seconds=seconds, repeats=1)
            agreed(case, (_evaluated(form, _names(text)) for form in both))
            races.append(Race.of(case, both[0], both[1:], seconds))
        if all(form.answer for form in both):
            lengths = [so_far + len(x.answer) for so_far, x in zip(lengths, both, strict=True)]
        if (value := measure(_value, text, seconds=seconds).seconds) is None:
            raise SystemExit(f"no value of {case} in time")
        sizes = (f"{len(form.answer):,}" if form.answer else "-" for form in both)
        report.row(case, *both, *sizes, duration(value))
    release = next(Path(folder).glob("islpy_barvinok-*.dist-info")).stem.partition("-")[2]
    report.abridge(ratios(races))
    report.say(
        f"On closed forms in {what}, {verdict(races, f'islpy-barvinok {release}')} The forms that "
        f"both found have {lengths[0]:,} characters, against {lengths[1]:,}."
    )


def functions(report: Report, options: Namespace) -> None:
    """islpy-barvinok takes the name of islpy, so it is installed in a folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", folder]
        subprocess.run([*pip, "islpy-barvinok"], check=True)
        texts = {case: f"[n] -> {{ {body} }}" for case, body in _FUNCTIONS.items()}
        compared(report, "one parameter", texts | _REGULAR, folder, options.seconds)
        compared(report, "several parameters", _SEVERAL, folder, options.seconds)


def _minimal(rows: list[list[int]]) -> Callable[[], list[Any]]:
    from nddkit import NDD

    list(NDD.parse("x, y >= 0 and x + y > 1").minimal())
    names = [f"x{at}" for at in range(len(rows[0]))]
    sums = (" + ".join(f"({a})*{x}" for a, x in zip(row, names, strict=True)) for row in rows)
    conditions = [f"{', '.join(names)} >= 0", f"{' + '.join(names)} > 0"]
    text = " and ".join([*conditions, *(f"{x} = 0" for x in sums)])
    return lambda: list(NDD.parse(text, names).minimal())


def _normaliz(rows: list[list[int]]) -> Callable[[], list[Any]]:
    from PyNormaliz import Cone

    return lambda: sorted(map(tuple, Cone(equations=rows).HilbertBasis()))


def hilbert(report: Report, options: Namespace) -> None:
    races = []
    report.table("equations", "basis", "nddkit", "Normaliz")
    for case, rows in _CONES.items():
        ours, theirs = (measure(x, rows, seconds=options.seconds) for x in (_minimal, _normaliz))
        agreed(case, (ours, theirs))
        races.append(Race.of(case, ours, [theirs], options.seconds))
        report.row(case, len(theirs.answer or ours.answer or ()) or "-", ours, theirs)
    report.abridge(ratios(races))
    report.say(f"On Hilbert bases, {verdict(races, 'Normaliz')}")

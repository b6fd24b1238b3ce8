"""What a notebook shows."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from nddkit import NDD, Polyhedron, Relation

TOUR = Path(__file__).parents[2] / "examples/tour.ipynb"
#: Runs a notebook's cells in IPython, and prints the richest form that each one displays.
RUNNER = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
shell, shown = InteractiveShell.instance(), []
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        with capture_output() as captured:
            result = shell.run_cell("".join(cell["source"]))
        result.raise_error()
        shown += [kind for output in captured.outputs for kind in output.data]
print(json.dumps(shown))
"""


def test_short_and_rich_displays():
    ndd = NDD.parse("0 <= x <= y <= 10^5000")
    assert len(repr(ndd)) < 60
    assert len(repr(ndd.convex_hull())) < 200
    assert "(0, 0), (0, 1), (1, 1)" in NDD.parse("0 <= x <= y <= 1")._repr_html_()
    assert "<b>" not in NDD.from_points([(1, 0)], ["<b>", "y"])._repr_html_()
    assert NDD.parse("0 <= x <= 5")._repr_latex_() == r"$\displaystyle \{ [x] : 0 \le x \le 5 \}$"


def test_the_example_notebook_runs(tmp_path):
    environment = os.environ | {"MPLBACKEND": "Agg", "IPYTHONDIR": str(tmp_path)}
    command = [sys.executable, "-c", RUNNER, TOUR]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    shown = json.loads(done.stdout)
    assert shown.count("text/latex") >= 4
    assert shown.count("text/html") == 1
    cells = [cell for cell in json.loads(TOUR.read_text())["cells"] if cell["cell_type"] == "code"]
    assert all(cell["outputs"] for cell in cells)


@pytest.mark.parametrize("name", ["a$b", r"\input{x}", "a_}", "50%", "a&b#c", "x^y~", "<b>"])
def test_names_are_escaped_in_latex(name):
    pairs = NDD.parse("0 <= x < y <= 3").rename(x=name)
    shape = Polyhedron.from_generators([name], [0, 2])
    for value in (pairs, Relation.from_set(pairs, [name], ["y"]), shape):
        body = value._repr_latex_()[1:-1]
        bare = body.replace("\\\\", "")
        for sign in "{}$%&#":
            bare = bare.replace("\\" + sign, "")
        assert name not in body
        assert bare.count("{") == bare.count("}")
        assert not set(bare) & set("$%&#")

"""Runs the examples, and every snippet of the manual.

`pycon` blocks are doctests. In `console` blocks each `$` line is run by the shell and must print
what follows it, with ... for anything. A block whose first line is a comment that names a file
is written to that file first. `c` blocks only illustrate.
"""

import builtins
import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from nddkit import NDD, Polyhedron, Relation
from nddkit.engine.plain.determinise import _MAX_TRACKS
from nddkit.formats import automata_lib, drawing
from nddkit.horn import answers
from nddkit.logic.bitvectors import lowering
from nddkit.loops import reachability
from nddkit.ops.hull import paper
from nddkit.proof import judging
from nddkit.sets import value
from nddkit.support import memory, sizes

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

#: A page, a phrase on it, and the constants of the code that fill the phrase's gaps.
NUMBERS = [
    ("invariants", "states | after {} rounds", reachability.MAX_ROUNDS),
    ("invariants", "(x, x) | after {} rounds", reachability.MAX_ROUNDS),
    ("invariants", "more than {} facts", answers.MAX_UNFOLDED),
    ("notation", "at most {} values", lowering.MOST_VALUES),
    ("planning", "holds {}% of what", round(100 * memory._HEADROOM)),
    ("planning", "at {}% of `ulimit", round(100 * memory._HEADROOM)),
    ("planning", "| text | {} MB |", sizes.MAX_TEXT // 2**20),
    ("planning", "| nesting | {} levels |", sizes.MAX_NESTING),
    ("planning", "| a number | {} digits |", sizes.MAX_DIGITS),
    ("planning", "| base | {} |", sizes.MAX_BASE),
    ("planning", "| bits in a word | {} |", sizes.MAX_WIDTH),
    ("planning", "in one automaton | {} |", sizes.MAX_DIMENSION),
    ("planning", "automata-lib engine | {} |", _MAX_TRACKS),
    ("planning", "`to_automaton` | {} digit", automata_lib._MAX_ALPHABET),
    ("planning", "`draw` | {} [boundary", drawing.MAX_STATES),
    ("planning", "), {} digit vectors |", drawing._MAX_LETTERS),
    ("planning", "| {} boundary states, and {} chains", paper.MAX_STATES, paper.MAX_WORK),
    ("python", "at most {} operations", value.HISTORY),
    ("python", "by default {}, and one more", judging._SECONDS),
    ("python", "for every {} claims", round(1 / judging._SECONDS_A_CLAIM)),
]


def run_console(block):
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    }
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        done = subprocess.run(
            command.replace("./run ", "nddkit ", 1),
            shell=True,
            text=True,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert doctest.OutputChecker().check_output(expected, done.stdout, FLAGS), (
            f"{command}\n{done.stdout}"
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_snippets(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    text, names = page.read_text(), {}
    for link in re.findall(r"\]\(([a-zA-Z.][^)#:]*)[)#]", text):
        assert (page.parent / link).exists()
    for target, anchor in re.findall(r"\]\(([\w/.-]*)#([^)]*)\)", text):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / (target or page)).read_text(), re.MULTILINE
        )
        assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
    for kind, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
            names = test.globs
        elif kind == "console":
            run_console(block)
        elif kind == "sh":
            assert all(
                re.match(r"(\w+=\S+ )*(\./run|pip|python) ", line) for line in block.splitlines()
            )
        elif kind != "c":
            Path(re.match(r"[;#] (\S+)\n", block)[1]).write_text(block)


@pytest.mark.parametrize(
    "script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name
)
def test_examples(script):
    """Each example asserts its own results."""
    assert "assert " in script.read_text()
    done = subprocess.run([sys.executable, "-P", script], capture_output=True, text=True)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr


@pytest.mark.parametrize("kind", [NDD, Polyhedron, Relation])
def test_the_reference_shows_true_signatures(kind):
    """A call in a table's first column is a signature, unless it is an example, as in `s.f(1)`."""
    page = (ROOT / "docs/python.md").read_text()
    section = page.partition(f"\n## {kind.__name__}\n")[2].partition("\n## ")[0]
    cells = " ".join(re.findall(r"(?m)^\| (.*?) \| ", section))
    calls = re.findall(rf"`(?:{kind.__name__}\.)?(\w+)(\(.*?\))`", cells)
    assert len(calls) > 10
    for name, shown in calls:
        if name not in vars(builtins) or hasattr(kind, name):
            listed = inspect.signature(getattr(kind, name)).parameters.values()
            bare = [x.replace(annotation=x.empty) for x in listed if x.name != "self"]
            assert name + shown == name + str(inspect.Signature(bare)).replace("'", '"')


def test_numbers_are_those_of_the_code():
    for page, phrase, *numbers in NUMBERS:
        text = " ".join((ROOT / f"docs/{page}.md").read_text().split())
        assert phrase.format(*(f"{number:,}" for number in numbers)) in text

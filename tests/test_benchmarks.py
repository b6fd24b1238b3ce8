"""The benchmarks write their own tables, and hide neither an empty table nor a lost case."""

import importlib.util
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def module(name):
    """The checkout is not on the path, as its nddkit/ lacks the compiled engine."""
    spec = importlib.util.spec_from_file_location(name, ROOT / "benchmarks" / f"{name}.py")
    loaded = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(loaded)
    return loaded


report, measure = module("report"), module("measure")
BEFORE = "a\n<!-- begin one -->\nold\n<!-- end one -->\nb\n<!-- begin two -->\n<!-- end two -->\n"


@pytest.fixture
def page(tmp_path):
    (tmp_path / "page.md").write_text(BEFORE)
    return tmp_path / "page.md"


def test_a_part_replaces_its_own_place_only(page):
    part = report.Report("one", "./run bench one")
    part.table("case", "time")
    part.row("a|b", 1)
    part.say("It is quick.")
    part.write(page)
    table = "| case | time |\n| --- | --- |\n| a\\|b | 1 |"
    body = f"\n{table}\n\nIt is quick.\n\nMeasured by `./run bench one`.\n"
    assert page.read_text() == BEFORE.replace("old", body)


@pytest.mark.parametrize(("name", "tables"), [("one", []), ("one", [1, 0]), ("three", [1])])
def test_an_empty_table_or_a_missing_place_fails(page, name, tables):
    part = report.Report(name, "")
    for rows in tables:
        part.table("case")
        for row in range(rows):
            part.row(row)
    with pytest.raises(SystemExit, match=r"is empty|lacks"):
        part.write(page)
    assert page.read_text() == BEFORE


def test_a_case_without_an_answer_is_a_loss():
    races = [measure.Race(*race, 8) for race in [("a", 1, 4), ("b", None, None), ("c", 0.5, None)]]
    assert list(map(str, races)) == ["4", "lost", "over 16"]
    assert measure.verdict(races, "isl") == (
        "nddkit answers 2 of 3 in 8 s each, and is 4 times as fast as isl, as a geometric mean of "
        "all. It loses 1, and has no answer on b."
    )


def test_an_abridged_table_keeps_the_losses(page):
    races = [measure.Race(f"c{k}", 1 if k else None, k, 8) for k in range(12)]
    part = report.Report("one", "")
    part.table("case", "ratio")
    for race in races:
        part.row(race.case, race)
    part.abridge(measure.ratios(races))
    part.write(page)
    assert re.findall(r"\| (c\d+) ", page.read_text()) == ["c0", "c1", "c6", "c11"]

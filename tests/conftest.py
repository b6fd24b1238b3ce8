import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from generators import ROUNDS

# `python -m pytest` puts the checkout first, but the compiled engine is in the installed copy.
ROOT = Path(__file__).parents[1]
if not any(ROOT.glob("nddkit/engine/_core.*.so")):
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT.resolve()]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150 * ROUNDS,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["compiled", "automata-lib"])
def engine(request, monkeypatch):
    """Runs a test on each engine."""
    monkeypatch.setenv("NDDKIT_ENGINE", request.param)
    return request.param


@pytest.fixture
def nddkit(capsys, tmp_path):
    """Runs the command line in this process, in an empty folder: (status, stdout, stderr)."""
    from nddkit.cli import main

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    before = os.getcwd()
    os.chdir(tmp_path)
    yield run
    os.chdir(before)

"""Children end with their parent, and fail in their own words."""

import os
import signal
import subprocess
import sys

import pytest

from nddkit import LimitExceeded, NddkitError
from nddkit.support.processes import run_child


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_child_ends_with_its_parent(ending, tmp_path):
    """The child holds a pipe open, so reading to the pipe's end waits for its death."""
    os.mkfifo(pipe := tmp_path / "pipe")
    child = f"import time; f = open({str(pipe)!r}, 'w', 1); time.sleep(0.3); print(file=f)"
    child += "; time.sleep(30); print('alive', file=f)"
    parent = "import sys; from nddkit.support.processes import run_child as run; "
    parent += "run('it', [sys.executable, '-c', sys.argv[1]], b'')"
    command = [sys.executable, "-P", "-c", parent, child]
    with subprocess.Popen(command) as process, pipe.open() as stream:
        assert stream.readline() == "\n"
        process.send_signal(ending)
        assert stream.read() == ""


@pytest.mark.parametrize(
    ("code", "kind", "message"),
    [
        ("exit('Format: png not recognized')", NddkitError, "status 1: Format: png not recognized"),
        ("import nothing_here", NddkitError, "status 1: ModuleNotFoundError: No module"),
        ("raise MemoryError", LimitExceeded, "lack of memory"),
        ("import os; os.kill(os.getpid(), 9)", LimitExceeded, "lack of memory"),
    ],
)
def test_a_child_that_fails(code, kind, message):
    with pytest.raises(NddkitError, match=message) as caught:
        run_child("it", [sys.executable, "-c", code], b"")
    assert type(caught.value) is kind

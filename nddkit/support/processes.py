"""Child processes, for work in libraries that cannot be interrupted from within."""

from __future__ import annotations

import os
import pickle
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from signal import SIGABRT, SIGKILL, SIGSEGV
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from tempfile import TemporaryFile
from types import ModuleType
from typing import Any

from nddkit.errors import LimitExceeded, NddkitError, brief
from nddkit.support.budget import checkpoint
from nddkit.support.memory import usage

#: Kills a process once its own input ends, which it does however its parent dies.
_GUARD = ["/bin/sh", "-c", 'read line; kill -9 "$0"']
_NO_MEMORY = r"(?i)MemoryError|bad_alloc|out of memory|(re)?allocat(e|ion)|failed to map"


def run_child(name: str, command: Sequence[str], request: bytes) -> bytes:
    """Return a command's output. It ends with a limit, Ctrl-C or us, and its memory is ours."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with TemporaryFile() as stdin, ExitStack() as running:
        stdin.write(request)
        stdin.seek(0)
        try:
            child = Popen(command, stdin=stdin, stdout=PIPE, stderr=PIPE, env=environment)
            running.callback(running.enter_context(child).kill)
            guard = Popen([*_GUARD, str(child.pid)], stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)
            running.callback(running.enter_context(guard).kill)
        except OSError as error:
            raise NddkitError(f"{name} cannot be started: {error.strerror}") from None
        while True:
            try:
                answer, complaint = child.communicate(timeout=0.05)
                break
            except TimeoutExpired:
                checkpoint(bytes_wanted=usage(child.pid).resident)
    if child.returncode:
        raise _failure(name, child.returncode, complaint.decode(errors="replace").strip())
    return answer


def call_in_child(name: str, script: ModuleType, *arguments: object) -> Any:
    """Run a module as a script, which reads pickled arguments and writes a pickled result."""
    command = [sys.executable, "-P", str(script.__file__)]
    return pickle.loads(run_child(name, command, pickle.dumps(arguments)))


def _failure(name: str, status: int, complaint: str) -> NddkitError:
    """A C library that gets no memory dies without a word, as does what the kernel kills for it."""
    if complaint.startswith("Traceback"):
        complaint = complaint.rpartition("\n")[2]
    cause = f"{name} ended with status {status}"
    if re.search(_NO_MEMORY, complaint) or (
        not complaint and -status in (SIGKILL, SIGSEGV, SIGABRT)
    ):
        return LimitExceeded(f"{cause}, most likely for lack of memory", "memory")
    return NddkitError(f"{cause}: {brief(complaint, 400)}" if complaint else cause)

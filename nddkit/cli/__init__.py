"""The command line: running a command under its limits, and turning errors into exit statuses."""

from __future__ import annotations

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from io import TextIOWrapper
from typing import NoReturn

from nddkit.errors import LimitExceeded, NddkitError

BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 2, 3, 130
#: Formulas are many small objects without cycles. Python's default of looking for cycles after each
#: 700 new ones takes a third of the time of a long input.
_YOUNG_OBJECTS = 100_000


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            encoding = "utf-8" if stream.encoding in ("ascii", "ANSI_X3.4-1968") else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        try:
            return _run(sys.argv[1:] if words is None else words)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0 if isinstance(error, BrokenPipeError) else _fail(error.strerror, BAD_INPUT)
    except MemoryError:
        return _fail("memory ran out", LIMIT_REACHED)
    except NddkitError as error:
        return report(error)


def program() -> NoReturn:
    """Run as a program. Freeing z3 and large automata one by one would only delay the exit."""
    gc.set_threshold(_YOUNG_OBJECTS)
    status = main()
    sys.stderr.flush()
    os._exit(status)


def report(error: NddkitError) -> int:
    """Show an error, and return the exit status that it calls for."""
    return _fail(error, LIMIT_REACHED if isinstance(error, LimitExceeded) else BAD_INPUT)


def _fail(message: object, status: int) -> int:
    print(f"nddkit: {message}", file=sys.stderr)
    return status


def _run(words: Sequence[str]) -> int:
    from nddkit.cli.arguments import parse
    from nddkit.cli.progress import Progress
    from nddkit.support.budget import limits, observed

    options = parse(words)
    from nddkit.cli.inputs import Request  # The help and a mistake in the options need no sets.

    module, function = options.handler.split(".")
    command = getattr(import_module(f"nddkit.cli.{module}"), function)
    most = {"seconds": options.timeout, "states": options.max_states, "memory": options.max_memory}
    with warnings.catch_warnings(), ExitStack() as stack:
        stack.enter_context(limits(**most))
        stack.enter_context(observed(progress := Progress(options.verbose)))
        stack.callback(progress.clear)
        warnings.showwarning = lambda message, *_, **__: progress.note(f"warning: {message}")
        for line in command(request := Request(**vars(options))):
            progress.clear()
            print(line, flush=options.command == "check")
    return request.status

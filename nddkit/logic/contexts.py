"""z3 contexts, which must not be used by two threads at once."""

from __future__ import annotations

import threading
from typing import Any

import z3

#: Held while nddkit reads or builds terms in a context that belongs to the user.
SHARED = threading.RLock()
_local = threading.local()


def private() -> Any:
    """Return this thread's own context, for terms that the user never sees."""
    if not hasattr(_local, "context"):
        _local.context = z3.Context()
    return _local.context


def discard() -> None:
    """Forget this thread's context; z3's parser keeps state from a failed parse in it."""
    vars(_local).pop("context", None)

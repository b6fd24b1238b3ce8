"""The former names of two modules."""

import nddkit.horn.answers as horn
import nddkit.loops.reachability as reachability

__all__ = ["horn", "reachability"]

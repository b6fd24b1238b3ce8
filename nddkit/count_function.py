"""The public value that `count(by=…)` returns, while it moves to the top layer."""

from nddkit.counts.values import CountFunction, counted_by, ehrhart, from_saved

__all__ = ["CountFunction", "counted_by", "ehrhart", "from_saved"]

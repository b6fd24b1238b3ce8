"""Moved to polyhedra/bases.py."""

from nddkit.polyhedra.bases import light_basis

__all__ = ["light_basis"]

"""Invariants of transition systems, by exact images, hulls and widening."""

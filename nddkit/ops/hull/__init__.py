"""Closed convex hulls: the two methods, and certificates."""

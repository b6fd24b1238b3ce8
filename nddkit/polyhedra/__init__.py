"""Rational polyhedra, and the exact linear algebra under them."""

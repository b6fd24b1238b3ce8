"""Readers that turn text into z3 terms."""

"""Bit-vectors, or *words*: their operators, and what those mean on integers."""

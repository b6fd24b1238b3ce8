"""Rewriting a formula into an equivalent one whose automata are smaller."""

"""Formulas: reading them, rewriting them, compiling them to automata, and asking z3."""

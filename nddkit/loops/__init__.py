"""Transition systems: their closures, reachable states and inductive invariants."""

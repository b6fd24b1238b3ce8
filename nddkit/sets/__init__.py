"""Sets as the user sees them: an automaton with named variables, and the formula behind it."""

"""Horn clauses: the searches for a proof or a counterexample, and the checks of either."""

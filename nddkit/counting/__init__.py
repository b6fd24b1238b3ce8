"""Every count from a formula or an automaton, by parameters or by none."""

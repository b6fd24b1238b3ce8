"""Regular expressions, automata, saved sets and pictures."""

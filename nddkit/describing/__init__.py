"""From a set back to a short formula without quantifiers."""

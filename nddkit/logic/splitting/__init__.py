"""CDCL(T), the route "learning": clause learning over Booleans and linear atoms."""

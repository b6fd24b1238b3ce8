"""Splitting into cases and learning from those that fail, for Booleans and linear atoms."""

"""The files of other tools: tables of points, and polyhedra. docs/formats.md describes them."""

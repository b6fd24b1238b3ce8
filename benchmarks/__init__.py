"""Side-by-side measurements; run `python -m benchmarks --help`."""

"""`python -m nddkit`."""

from nddkit.cli import program

program()

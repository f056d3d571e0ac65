"""`python -m hushgraph.cli`."""

from .dispatch import run_program

run_program()

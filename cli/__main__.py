"""`python -m hushgraph.cli`."""

from hushgraph.cli.dispatch import run_program

run_program()

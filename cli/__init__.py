"""The `hushgraph` command."""

from hushgraph.cli.dispatch import main

__all__ = ["main"]

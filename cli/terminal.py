"""Notices and progress bars, all on standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hushgraph.core.base.arrays import Progress

__all__ = ["notice", "printable", "progress_bar"]


def notice(message: str) -> None:
    """Print one line."""
    print(f"hushgraph: {printable(message)}", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Users' text with its control characters shown, not obeyed."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A callback that draws a bar for the current stage, or None when not on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, markup, progress

    terminal = console.Console(stderr=True)
    with progress.Progress(console=terminal, transient=True, redirect_stdout=False) as bars:
        current: dict[str, progress.TaskID] = {}

        def update(stage: str, done: float, total: float | None) -> None:
            if stage not in current:
                if current:
                    bars.remove_task(current.popitem()[1])
                current[stage] = bars.add_task(markup.escape(stage), total=total)
            bars.update(current[stage], completed=done, total=total)

        yield update

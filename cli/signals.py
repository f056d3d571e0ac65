"""Let a long-running command tidy up when it is told to end."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

__all__ = ["termination_as_interrupt", "uninterrupted"]

_ENDING = (signal.SIGINT, signal.SIGTERM)


def termination_as_interrupt() -> AbstractContextManager[None]:
    """Make SIGTERM raise `KeyboardInterrupt`, as Ctrl-C does."""
    return _handled_by(signal.default_int_handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off one Ctrl-C or SIGTERM until the block ends. A second one exits at once."""
    received: list[int] = []

    def put_off(number: int, _: FrameType | None) -> None:
        if received:
            raise SystemExit(128 + number)
        received.append(number)

    with _handled_by(put_off):
        yield
    if received:
        raise KeyboardInterrupt


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    numbers = _ENDING if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)

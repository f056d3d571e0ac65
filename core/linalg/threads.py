"""Keeping each piece of small linear algebra on one thread."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

__all__ = ["one_blas_thread", "side_by_side"]

_A = TypeVar("_A")
_B = TypeVar("_B")

_lock = threading.Lock()
_limit = ExitStack()
_inside = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """NumPy and SciPy each have a pool of threads that spin while they wait.

    On a release's many small steps the pools fight each other, and any other process, for the
    cores. The limit holds for the whole process, so the last caller to leave lifts it.
    """
    global _inside
    with _lock:
        if not _inside:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _inside += 1
    try:
        yield
    finally:
        with _lock:
            _inside -= 1
            if not _inside:
                _limit.close()


def side_by_side(first: Callable[[], _A], second: Callable[[], _B]) -> tuple[_A, _B]:
    """Both results, with `first` on a thread of its own if one can be had."""
    with ThreadPoolExecutor(1) as pool:
        try:
            fetch_first: Callable[[], _A] = pool.submit(first).result
        except RuntimeError:  # no thread starts once the main one has ended
            fetch_first = first
        last = second()
        return fetch_first(), last


@cache
def _controller() -> Any:
    return ThreadpoolController()

"""Compiled loops, run on every core."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ...base.arrays import Progress

__all__ = ["Workers", "split"]

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def split(count: int, size: int) -> list[slice]:
    """Cut `range(count)` into pieces of at most `size`."""
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


class Workers:
    """A thread for each core, and the progress of their work.

    Plain threads, unlike numba's own, compile quickly, survive a fork and heed Ctrl-C.
    """

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        has_affinity = hasattr(os, "sched_getaffinity")
        self._pool = ThreadPoolExecutor(
            len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count()
        )

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def report(self, stage: str, done: float = 0, total: float | None = None) -> None:
        if self._progress:
            self._progress(stage, done, total)

    def map(
        self, work: Callable[[_Job], _Result], jobs: Sequence[_Job], stage: str | None = None
    ) -> list[_Result]:
        """The result of each job, in order. With a `stage`, each counts as progress."""
        results = self._pool.map(work, jobs) if len(jobs) > 1 else map(work, jobs)
        return list(self._counted(results, stage, len(jobs)) if stage else results)

    def _counted(self, results: Iterable[_Result], stage: str, total: int) -> Iterator[_Result]:
        self.report(stage, 0, total)
        for done, result in enumerate(results, 1):
            self.report(stage, done, total)
            yield result

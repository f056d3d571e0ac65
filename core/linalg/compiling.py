"""Compiling a loop with Numba. Import this only where it pays, as loading Numba takes a while."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

import numba

__all__ = ["compiled"]

_Loop = TypeVar("_Loop", bound=Callable[..., object])


def compiled(loop: _Loop) -> _Loop:
    """Compiled at its first call and kept on disk. Other threads run while it does.

    A cached loop does not notice a change to one that it calls in another file, so none does.
    """
    try:
        return cast(_Loop, numba.njit(nogil=True, cache=True)(loop))
    except RuntimeError:  # A read-only installation without a home folder has no place for a cache.
        return cast(_Loop, numba.njit(nogil=True)(loop))

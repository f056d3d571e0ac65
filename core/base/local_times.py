"""Whole columns of local times as Unix seconds."""

from __future__ import annotations

from datetime import datetime, timedelta, tzinfo

import numpy as np

from .arrays import Floats
from .times import EARLIEST, LATEST

__all__ = ["from_local"]

_DAY = 86_400
_EPOCH = datetime(1970, 1, 1)


def from_local(wall: Floats, zone: tzinfo | None) -> Floats:
    """Unix seconds of times in `zone` that were read as if they were in UTC. NaN stays NaN.

    Each time is converted alone, by the rule of `unix_seconds`.
    """
    if zone is None or not len(wall):
        return wall
    seconds = np.floor(np.clip(np.nan_to_num(wall), EARLIEST, LATEST - 2 * _DAY))
    days, day = np.unique(seconds // _DAY * _DAY, return_inverse=True)
    first, last = _offsets(days, zone), _offsets(days + _DAY - 1, zone)
    offsets, changing = first[day], (first != last)[day]
    moments, moment = np.unique(seconds[changing], return_inverse=True)
    offsets[changing] = _offsets(moments, zone)[moment]
    return wall - offsets


def _offsets(wall: Floats, zone: tzinfo) -> Floats:
    found = (zone.utcoffset(_EPOCH + timedelta(seconds=second)) for second in wall.tolist())
    return np.array([offset.total_seconds() if offset else 0.0 for offset in found], np.float64)

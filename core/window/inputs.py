"""Tables and datetimes, as the engine takes them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.local_times import from_local
from ..model.events import Events
from ..model.plain import plain_times
from ..settings.window import WindowSettings

__all__ = ["as_events", "as_moment"]


def as_events(given: Any, settings: WindowSettings, options: dict[str, Any]) -> Events:
    """Events as they are, or those of a table, read by the rules of a file."""
    if isinstance(given, Events):
        if options:
            raise InputError(f"{next(iter(options))} applies to a table, not to Events")
        return given
    from ..files.edges import is_table, open_events

    if not is_table(given):
        raise InputError(
            f"push takes Events or a pandas, polars or Arrow table, not {type(given).__name__};"
            " window_file reads a file"
        )
    with open_events(given, **options) as table:
        batches = list(table.events(settings.vertices, timed=settings.timed))
    return Events.concatenate(batches or [Events.from_names(settings.vertices, [], [], t=[])])


def as_moment(given: object, settings: WindowSettings) -> float:
    """Unix seconds from a number or a datetime."""
    seconds, zoneless = plain_times([given])
    if not np.isfinite(seconds[0]):
        raise InputError("advance_to needs a finite time")
    local = zoneless is not None and zoneless[0]
    return float((from_local(seconds, settings.timing.zone) if local else seconds)[0])

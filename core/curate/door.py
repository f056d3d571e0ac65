"""The one check that events pass on their way in. All later code relies on it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..base.local_times import from_local
from ..model.events import Events
from ..model.plain import plain_array, plain_numbers, plain_texts, plain_times
from ..model.reading import BAD, LONGEST_NAME, Reading

__all__ = ["checked"]


def checked(events: Events, reading: Reading, *, timed: bool = False) -> Events:
    """The events as plain arrays, with only the columns that `reading` needs.

    Raises `InputError` for any event that the privacy proofs do not cover.
    """
    weights = plain_numbers("w", events.w)
    if not (weights.min(initial=0) >= 0 and weights.max(initial=0) < np.inf):
        raise InputError("an event's weight is missing, negative or not finite")
    u, u_names = _ends(reading, "u", events.u, events.u_names)
    v, v_names = _ends(reading, "v", events.v, events.v_names)
    times = _times(events, reading) if timed else None
    owners = _owners(events) if reading.owners else None
    plain = Events(u, v, weights, times, owners, u_names=u_names, v_names=v_names)
    plain.check_lengths()
    return plain


def _ends(reading: Reading, role: str, column: Any, names: Any) -> tuple[Ints, Any]:
    if reading.keeps_names and names is not None:
        names = plain_texts(role, names)
        positions = reading.positions(names)
        if len(bad := np.flatnonzero(positions == BAD)):
            raise InputError(str(reading.why_bad(names[bad[0]].as_py())))
        return positions, names
    positions, count = plain_array(role, column), len(reading.listed)
    if not len(positions):
        positions = np.empty(0, np.int64)
    elif positions.dtype.kind not in "iu" or positions.min() < 0 or positions.max() >= count:
        raise InputError(
            f"an event's vertex is not a position in 0..{count - 1}"
            if count
            else "discovery needs the events' names: use Events.from_names, or a table"
        )
    return positions, reading.listed.column.take(positions) if reading.keeps_names else None


def _times(events: Events, reading: Reading) -> Floats:
    times, zoneless = (None, None) if events.t is None else plain_times(events.t)
    if times is None or not np.isfinite(times).all():
        raise InputError("a time window needs a finite time for each event")
    zoneless = events.zoneless if zoneless is None else zoneless
    if zoneless is None or reading.zone is None:
        return times
    return np.where(zoneless, from_local(times, reading.zone), times)


def _owners(events: Events) -> Any:
    import pyarrow.compute as pc

    if events.by is None and len(events):
        raise InputError("protect owner needs `by`, the owner of each event")
    owners = plain_texts("by", [] if events.by is None else events.by)
    sizes = np.asarray(pc.binary_length(owners).fill_null(0))
    if sizes.min(initial=1) == 0 or sizes.max(initial=0) > LONGEST_NAME:
        raise InputError(f"an event's `by` is missing, or longer than {LONGEST_NAME:,} bytes")
    return owners

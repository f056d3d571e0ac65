"""Columns of any library as plain arrays, in which nothing can hide a missing value.

`min` and `max` skip what is missing in pandas, polars and masked arrays, and NumPy drops a mask
when it converts. Here a missing number becomes NaN, and a missing name a null.
"""

from __future__ import annotations

from datetime import UTC, date, datetime, time, timedelta, timezone
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bools, Floats
from ..base.errors import InputError
from ..base.times import parse_time, unix_seconds

__all__ = ["plain_array", "plain_numbers", "plain_texts", "plain_times"]

_OTHER_ZONE = timezone(timedelta(hours=1))


def plain_array(role: str, column: Any) -> NDArray[Any]:
    """One dimension, and NumPy's own class."""
    if isinstance(column, np.ma.MaskedArray) and np.ma.is_masked(column):
        column = np.where(np.ma.getmaskarray(column), np.array(None), column.data.astype(object))
    try:
        values = np.asarray(column)
    except (TypeError, ValueError) as error:
        raise InputError(f"{role} must be one column of values") from error
    if values.ndim != 1:
        raise InputError(f"{role} must be one column of values")
    return values


def plain_numbers(role: str, column: Any) -> Floats:
    """Floats, with NaN for what is missing."""
    values = plain_array(role, column)
    if values.dtype.kind in "biufOUT":
        try:
            return values.astype(np.float64, copy=False)
        except (TypeError, ValueError, OverflowError):
            pass
    raise InputError(f"{role} must be numbers, and none may be missing")


def plain_times(column: Any) -> tuple[Floats, Bools | None]:
    """Unix seconds, and which of them had no zone and were taken as UTC, if any."""
    kind = getattr(column, "dtype", None) or getattr(column, "type", None)
    zoned = bool(getattr(kind, "tz", None) or getattr(kind, "time_zone", None))
    if zoned and hasattr(kind, "tz"):  # pandas would make an object of each
        column = np.asarray(column, f"datetime64[{getattr(kind, 'unit', 'ns')}]")
    values = plain_array("t", column)
    if values.dtype.kind in "iuf":
        return values.astype(np.float64, copy=False), None
    if values.dtype.kind == "M":
        whole = values.astype("datetime64[s]")
        seconds = np.where(np.isnat(values), np.nan, whole.astype(np.int64))
        exact = seconds + (values - whole) / np.timedelta64(1, "s")
        # A float must not round a second's last nanosecond into the next hop.
        exact = np.minimum(exact, np.nextafter(seconds + 1, -np.inf))
        return exact, None if zoned else np.ones(len(values), np.bool_)
    if values.dtype.kind not in "OUT":
        raise InputError(f"t must be Unix seconds, datetimes or ISO 8601, not {values.dtype}")
    read = np.array([_time(value) for value in values.tolist()], np.float64).reshape(-1, 2)
    return read[:, 0], read[:, 1] > 0


def plain_texts(role: str, column: Any) -> Any:
    """A pyarrow array of strings. Whole numbers are spelled out, as in a file."""
    import pyarrow as pa

    try:
        texts = column if isinstance(column, pa.Array | pa.ChunkedArray) else None
        texts = pa.array(column, from_pandas=True) if texts is None else texts
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        texts = pa.array([_text(role, name) for name in plain_array(role, np.array(column, "O"))])
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.combine_chunks()
    if pa.types.is_dictionary(texts.type):
        texts = texts.dictionary_decode()
    textual = texts.type in (pa.string(), pa.large_string(), pa.string_view(), pa.null())
    if not (textual or pa.types.is_integer(texts.type)):
        raise InputError(f"{role} must be text or whole numbers, none missing, not {texts.type}")
    return texts.cast(pa.string())


def _text(role: str, name: object) -> str:
    if not isinstance(name, str | Integral) or not str(name).encode(errors="ignore"):
        raise InputError(f"{role} must be text or whole numbers, and none may be missing")
    try:
        return str(name).encode().decode()
    except UnicodeError:
        raise InputError(f"{role} holds a name that is not valid Unicode") from None


def _time(value: object) -> tuple[float, bool]:
    if value is None or (isinstance(value, date) and value != value):  # pandas' NaT
        return np.nan, False
    if isinstance(value, str):
        seconds = parse_time(value, UTC)
        return seconds, seconds != parse_time(value, _OTHER_ZONE)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return unix_seconds(moment), moment.tzinfo is None
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value), False
    raise InputError(f"t must be Unix seconds, datetimes or ISO 8601, not {type(value).__name__}")

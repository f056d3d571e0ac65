from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hushgraph.core import Events, HushgraphWarning, InputError, WindowEngine, WindowSettings
from tests.core.window.streams import NO_NOISE, events_of

MISSING = {
    "pandas": lambda: pd.Series([1, np.nan]),
    "pandas nullable": lambda: pd.Series([1, None], dtype="Float64"),
    "pandas integers": lambda: pd.Series([1, None], dtype="Int64"),
    "pandas objects": lambda: pd.Series([1, pd.NA], dtype=object),
    "polars null": lambda: pl.Series([1, None]),
    "polars nan": lambda: pl.Series([1.0, np.nan]),
    "arrow": lambda: pa.array([1, None]),
    "masked nan": lambda: np.ma.masked_invalid([1, np.nan]),
    "masked number": lambda: np.ma.array([1, 1], mask=[False, True]),
    "list": lambda: [1, None],
}
WRONG = {
    "infinite": lambda: pd.Series([1, np.inf]),
    "negative": lambda: pl.Series([1, -1]),
    "hidden negative": lambda: np.ma.masked_less([1.0, -1.0], 0),
    "two dimensions": lambda: np.ones((2, 2), int),
    "complex": lambda: np.array([1, 1j]),
    "short": lambda: np.ones(1, int),
}
COUNTED = {"vertices": 3, "window": 1, "hop": 1, "epsilon": NO_NOISE}
DAILY = {"vertices": 2, "window": "1d", "hop": "1d", "epsilon": NO_NOISE, "start": "2024-03-01"}
NOON = datetime(2024, 3, 1, 12)


@pytest.mark.parametrize("role", "uvw")
@pytest.mark.parametrize("kind", MISSING | WRONG)
def test_a_bad_value_in_any_kind_of_column_leaves_the_engine_as_it_was(kind, role):
    engine = WindowEngine(WindowSettings(**COUNTED))
    columns = {"u": np.array([0, 0]), "v": np.array([2, 2]), "w": np.ones(2)}
    with pytest.raises(InputError):
        engine.push(Events(**columns | {role: (MISSING | WRONG)[kind]()}))
    [release] = engine.push(events_of((0, 1, 1)))
    assert (release.sequence, release.edges) == (0, [("0", "1", 1)])


@pytest.mark.parametrize("role", "wt")
@pytest.mark.parametrize("kind", MISSING)
def test_events_by_name_hide_no_missing_value(kind, role):
    settings = WindowSettings(**DAILY | {"start": 0})
    columns = {"w": [1, 1], "t": [1, 1], role: MISSING[kind]()}
    with pytest.raises(InputError):
        WindowEngine(settings).push(Events.from_names(settings.vertices, [0, 0], [1, 1], **columns))


def test_joining_batches_keeps_a_mask():
    masked = Events(np.array([0, 0]), np.array([1, 1]), MISSING["masked number"]())
    with pytest.raises(InputError, match="weight"):
        WindowEngine(WindowSettings(**COUNTED)).push(Events.concatenate([masked, masked]))


def test_good_columns_of_any_library_count():
    events = Events(pd.Series([0], index=[7]), pl.Series([1]), pa.array([0.5]))
    [release] = WindowEngine(WindowSettings(**COUNTED)).push(events)
    assert release.edges == [("0", "1", 0.5)]


@pytest.mark.parametrize(
    "column",
    [
        *(np.array([NOON], f"datetime64[{unit}]") for unit in ("h", "s", "ms", "us", "ns")),
        pd.Series([NOON]),
        pd.Series([NOON]).dt.as_unit("s").dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        pd.DatetimeIndex([NOON], tz="UTC").tz_convert("America/Chicago"),
        pl.Series([NOON]).dt.cast_time_unit("ms"),
        pl.Series([NOON]).dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"),
        pa.array([NOON.replace(tzinfo=UTC)], pa.timestamp("ms", "Asia/Tokyo")),
        [NOON],
        [pd.Timestamp(NOON, tz="UTC")],
        ["2024-03-01T13:00+01:00"],
    ],
    ids=lambda column: f"{type(column).__module__}-{getattr(column, 'dtype', '')}",
)
def test_datetimes_of_any_unit_or_zone(column):
    settings = WindowSettings(**DAILY)
    events = Events.from_names(settings.vertices, [0], [1], t=column)
    assert events.t.tolist() == [NOON.replace(tzinfo=UTC).timestamp()]


@pytest.mark.parametrize(
    ("column", "day"),
    [
        (pd.Series([datetime(2024, 3, 2, 3)]), 1),
        (pd.Series([datetime(2024, 3, 2, 3, tzinfo=UTC)]), 0),
        (pl.Series([datetime(2024, 3, 2, 3, tzinfo=UTC)]), 0),
        ([date(2024, 3, 2)], 1),
        (["2024-03-02T03:00"], 1),
        (["2024-03-02T03:00Z"], 0),
        (np.array(["2024-03-01T23:59:59.999999999"], "datetime64[ns]"), 0),
    ],
)
def test_a_time_without_a_zone_is_local(column, day):
    settings = WindowSettings(**DAILY, timezone="America/Chicago")
    engine = WindowEngine(settings)
    engine.push(Events.from_names(settings.vertices, [0], [1], t=column))
    assert len(engine.advance_to(np.datetime64("2024-03-01T23:59"))) == 0
    made = engine.advance_to(pd.Timestamp("2024-03-03"))
    assert [len(release.edges) for release in made] == [day == 0, day == 1]


@pytest.mark.parametrize("wrong", [np.timedelta64(1, "s"), True, "soon", b"1", pd.NaT, None, [1]])
def test_a_time_of_the_wrong_type_is_refused(wrong):
    settings = WindowSettings(**DAILY)
    with pytest.raises(InputError):
        WindowEngine(settings).advance_to(wrong)
    with pytest.raises(InputError):
        WindowEngine(settings).push(Events.from_names(settings.vertices, [0], [1], t=[wrong]))


@pytest.mark.parametrize(
    ("factor", "cause"),
    [(1e3, "milliseconds, but"), (1e9, "nanoseconds"), (1e-6, "some beginning"), (0.99, "check")],
)
@pytest.mark.parametrize("end", [None, "2024-04-01"])
def test_events_that_miss_the_range_name_their_likely_unit(factor, cause, end):
    engine = WindowEngine(WindowSettings(**DAILY, end=end))
    with pytest.warns(HushgraphWarning, match=f"all events .*{cause}"):
        engine.push(events_of((0, 1, 1, NOON.replace(tzinfo=UTC).timestamp() * factor)))

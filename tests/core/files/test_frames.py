"""A table in memory is read as its CSV is."""

import random
from datetime import UTC, date, datetime, time
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hushgraph.core import Events, VertexSet, WindowSettings, as_graph, window_file
from hushgraph.core.base.errors import InputError
from hushgraph.core.files.edges import EdgeFile, open_events
from hushgraph.core.model.reading import Reading
from tests.recording import recorded_warnings

T = 1_705_329_000  # 15 January 2024, 14:30 UTC
NAIVE = datetime(2024, 1, 15, 14, 30)
CHICAGO = ZoneInfo("America/Chicago")
AB = VertexSet(["a", "b"])


def events_of(given, reading=AB, timed=False, **options):
    with open_events(given, **options) as file:
        return Events.concatenate(list(file.events(reading, timed=timed)))


def outcome(read):
    """The edges and the warnings, or the refusal, without the place that they name."""
    with recorded_warnings() as caught:
        try:
            return read().edges(), [str(w.message).partition(": ")[2] for w in caught]
        except InputError as error:
            return str(error).partition(": ")[2]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"caller": "a", "callee": "b", "origin": "Ely", "destination": "Rye"}, "--columns u=NAME"),
        ({"source": "a", "target": "b", "amount": 5}, "'amount' is not used"),
        ({"source": "a", "target": "b", "source_weight_kg": 5}, "is read as the weight"),
        ({"who": "a", "whom": "b", "from": "09:00", "to": "10:30"}, "dates or times"),
        ({"who": "a", "whom": "b", "from": "9h00", "to": "10h30"}, "dates or times"),
        ({"who": "a", "whom": "b", "from": 1990, "to": 2001}, "if they hold years"),
        ({"date": "x", "recipients": "b", "sender": "a"}, "('a', 'b', 1.0)"),
        ({"version": "v2", "srcaddr": "a", "dstaddr": "b"}, "('a', 'b', 1.0)"),
        ({"from": "a@x", "to": "b@x; c@x"}, "--split v"),
        ({"u": "a", "v": "b", "w": -1}, "negative"),
        ({"u": 7, "v": 8, "Weight": 0.5}, "('7', '8', 0.5)"),
    ],
)
@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_a_table_and_its_csv_give_one_result(read, library, columns, expected):
    columns = {name: [value] for name, value in columns.items()}
    with EdgeFile(read.write(pd.DataFrame(columns).to_csv(index=False))) as file:
        from_file = outcome(file.graph)
    assert outcome(lambda: as_graph(library(columns))) == from_file
    assert expected in str(from_file)


@pytest.mark.parametrize(
    "times",
    [
        *(np.array([NAIVE], f"datetime64[{unit}]") for unit in ("m", "s", "ms", "us", "ns")),
        *(pd.Series([NAIVE]).dt.as_unit(unit) for unit in ("s", "ns")),
        pd.Series([NAIVE]).dt.to_period("min"),
        pl.Series([NAIVE]).dt.cast_time_unit("ms"),
        [NAIVE],
        ["2024-01-15 14:30"],
        ["15 Jan 2024 2:30 pm"],
    ],
)
def test_a_time_without_a_zone_is_in_the_zone_of_the_reading(times):
    table = {"u": ["a"], "v": ["b"], "t": times}
    assert events_of(table, timed=True).t.tolist() == [T]
    assert events_of(table, Reading(AB, zone=CHICAGO), timed=True).t.tolist() == [T + 6 * 3600]


@pytest.mark.parametrize(
    "times",
    [
        pd.Series([NAIVE]).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        pl.Series([NAIVE]).dt.replace_time_zone("UTC").dt.convert_time_zone("Australia/Lord_Howe"),
        [NAIVE.replace(tzinfo=UTC)],
        [T],
        [T * 1000],
        ["2024-01-15T15:30+01:00"],
        ["15 Jan 2024 14:30 GMT"],
    ],
)
def test_a_time_with_a_zone_keeps_it(times):
    table = {"u": ["a"], "v": ["b"], "t": times}
    assert events_of(table, Reading(AB, zone=CHICAGO), timed=True).t.tolist() == [T]


@pytest.mark.parametrize(
    ("text", "options", "hours"),
    [
        ("2024-11-03 01:30", {}, 6.5),  # It happens twice, and is the first.
        ("2024-03-10 02:30", {}, 8.5),  # It never happens, and is 03:30.
        ("3 Nov 2024 1:30 AM", {}, 6.5),
        ("10 Mar 2024 2:30 AM", {}, 8.5),
        ("2024110312", {"time_format": "%Y%m%d%H"}, 18),
        ("45599.5", {"time_unit": "excel"}, 18),
    ],
)
def test_local_times_in_a_file_across_clock_changes(read, text, options, hours):
    path = read.write(f"u,v,t\na,b,{text}\n")
    events = events_of(path, timed=True, timezone="America/Chicago", **options)
    assert events.t[0] % 86_400 == hours * 3600


def test_each_object_is_read_by_its_own_type():
    times = [date(2024, 1, 15), NAIVE, NAIVE.replace(tzinfo=UTC), T]
    frame = pd.DataFrame({"u": [1, "2", 1.0, 2], "v": 2, "w": [1, "2", Decimal("0.5"), 0.25]})
    frame["t"] = pd.Series(times, dtype=object)
    events = events_of(frame, Reading(VertexSet.numbered(3), zone=CHICAGO), timed=True)
    assert (events.u.tolist(), events.w.tolist()) == ([1, 2, 1, 2], [1, 2, 0.5, 0.25])
    assert (events.t - T).tolist() == [-52_200 + 6 * 3600, 6 * 3600, 0, 0]


@pytest.mark.parametrize("day", ["2024-01-15", date(2024, 1, 15), pd.Timestamp("2024-01-15")])
@pytest.mark.parametrize("clock", ["14:30", time(14, 30)])
def test_a_time_of_day_joins_its_date(day, clock):
    columns = {"u": ["a"], "v": ["b"], "date": [day], "time": [clock]}
    for table in (pd.DataFrame(columns), pa.table(columns)):
        assert events_of(table, timed=True).t.tolist() == [T]


@pytest.mark.parametrize("name", [None, "timestamp"])
def test_an_index_of_times_is_a_column(name):
    frame = pd.DataFrame({"u": ["a"], "v": ["b"]}, pd.DatetimeIndex([NAIVE], name=name))
    assert events_of(frame, timed=True).t.tolist() == [T]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ({"w": np.ma.masked_all(1)}, "row 1: the weight is missing"),
        ({"w": pl.Series([None], dtype=pl.Float64)}, "row 1: the weight is missing"),
        ({"w": [np.inf]}, "not finite"),
        ({"w": np.array([1j])}, "not a number"),
        ({"w": pd.Series([NAIVE])}, "holds timestamp"),
        ({"t": pd.Series([pd.NaT])}, "row 1: the time is missing"),
        ({"t": pd.Series([pd.Timedelta("1h")])}, "holds duration"),
        ({"t": np.array([True])}, "holds bool"),
        ({"t": np.array([10**17], "datetime64[s]")}, "outside the years"),
        ({"u": np.array([1.5])}, "fractions"),
        ({"u": [pd.NA]}, "name is missing"),
        ({"u": ["\ud800"]}, "not valid Unicode"),
        ({"u": [b"\xff"]}, "not valid Unicode"),
        ({"u": pa.array([b"\xff"])}, "not UTF-8"),
        ({"v": [["a", "b"]]}, "--split v"),
        ({"v": "b"}, "list or an array"),
    ],
)
def test_a_wrong_value_or_type_is_named(column, cause):
    with pytest.raises(InputError, match=cause):
        events_of({"u": ["a"], "v": ["b"], "t": [T]} | column, timed=True)


def test_only_paths_and_tables_are_opened(read):
    for given in (7, [("a", "b")], pd.Series([1])):
        with pytest.raises(InputError, match="give a path"):
            open_events(given)
    with EdgeFile(read.write("a,b\n")) as file:
        assert len(events_of(file)) == len(events_of(file)) == 1
        with pytest.raises(InputError, match="its own options"):
            open_events(file, skip_bad=True)


@pytest.mark.parametrize("seed", range(8))
def test_any_table_gives_the_same_hops_in_every_form(tmp_path, seed):
    rng, draw = np.random.default_rng(seed), random.Random(seed)
    names = draw.choice([list(range(6)), ["007", "7", "NA", "Lee, Ann", "é", 'a "b"']])
    zone, unit = draw.choice([None, "Asia/Tokyo"]), draw.choice(["s", "ms", "us", "ns"])
    moments = np.datetime64("2024-03-09", "ms") + rng.integers(0, 3 * 86_400_000, 300)
    frame = pd.DataFrame(
        {
            "From": draw.choices(names, k=300),
            "To": pd.Series(draw.choices(names, k=300), dtype=draw.choice([None, "category"])),
            "weight": rng.integers(0, 9, 300) / 4,
            "sent_at": pd.Series(moments).dt.as_unit(unit).dt.tz_localize(zone),
        }
    )
    frame.to_csv(tmp_path / "csv", index=False)
    frame.to_parquet(tmp_path / "parquet")
    span = {"window": "2d", "hop": "1d", "start": "2024-03-08", "end": "2024-03-13"}
    span = span | {"timezone": "America/Chicago"} if seed % 4 else {"window": 100, "hop": 50}
    settings = WindowSettings(vertices=names, epsilon=1, max_weight=2, estimator="raw", **span)

    def published(given):
        with open_events(given) as file:
            releases = window_file(file, settings, randomness=np.random.default_rng(1))
            return [release.to_json() for release in releases]

    expected = published(tmp_path / "csv")
    assert len(expected) >= 5
    for given in (tmp_path / "parquet", frame, pl.from_pandas(frame), pa.table(frame)):
        assert published(given) == expected
    assert published(frame[1:].assign(weight=2)) != expected

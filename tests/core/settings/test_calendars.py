import numpy as np
import pandas as pd
import pytest

from hushgraph.core import HushgraphWarning, InputError, WindowSettings
from hushgraph.core.base.local_times import from_local
from hushgraph.core.base.times import parse_time, time_zone

pytestmark = pytest.mark.filterwarnings("error::hushgraph.core.base.errors.HushgraphWarning")


def settings_of(hop, **options):
    return WindowSettings(**{"vertices": 2, "window": hop, "hop": hop, "epsilon": 1} | options)


def seconds(index):
    return index.as_unit("s").asi8


@pytest.mark.parametrize("zone", ["America/Chicago", "Australia/Lord_Howe"])
@pytest.mark.parametrize(
    ("hop", "rule"),
    [("1h", "1h"), ("6h", "6h"), ("1d", "1D"), ("1w", "W-MON"), ("1mo", "MS"), ("3mo", "QS")],
)
def test_hops_agree_with_pandas_over_both_clock_changes(zone, hop, rule):
    moments = pd.date_range("2024-01-01", "2025-01-01", freq="10min", tz=zone, inclusive="left")
    counts = pd.Series(1, moments).resample(rule, closed="left", label="left").sum()
    settings = settings_of(hop, timezone=zone, start="2024-01-01", end="2025-01-01")
    assert settings.hops_ended_by(np.inf) == len(counts)
    assert [settings.hop_end(n - 1) for n in range(len(counts))] == seconds(counts.index).tolist()
    assert np.bincount(settings.hop_numbers(seconds(moments) + 0.0)).tolist() == counts.tolist()


@pytest.mark.parametrize(
    ("hop", "options", "moment", "start"),
    [
        ("1d", {}, "2024-03-06T03:00Z", "2024-03-06T00:00Z"),
        ("1w", {"timezone": "UTC"}, "2024-03-06T03:00Z", "2024-03-04T00:00Z"),
        ("1w", {"origin": "2030-01-01T09:00"}, "2024-03-06T03:00Z", "2024-03-05T09:00Z"),
        ("1h", {"timezone": "Asia/Kathmandu"}, "2024-03-06T03:00Z", "2024-03-06T02:15Z"),
        ("1mo", {}, "2024-02-29T23:00Z", "2024-02-01T00:00Z"),
        ("1mo", {"origin": "2020-05-15"}, "2024-03-06T03:00Z", "2024-02-15T00:00Z"),
        ("1d", {"timezone": "America/Chicago", "origin": "2024-01-01T04:00"},
         "2024-07-01T08:00Z", "2024-06-30T09:00Z"),
        ("1d", {"timezone": "America/Sao_Paulo", "start": "2018-11-04"},
         "2018-11-06T12:00Z", "2018-11-06T02:00Z"),
    ],
)  # fmt: skip
def test_where_a_hop_starts(hop, options, moment, start):
    assert settings_of(hop, **options).hop_start_at(parse_time(moment)) == parse_time(start)


def test_a_period_of_a_day_is_a_local_day():
    unit = {"protect": "pair", "cap": 1, "period": "1d"}
    settings = settings_of("1h", timezone="America/Chicago", start="2024-03-10", **unit)
    assert {settings.period_end(hop) for hop in range(23)} == {settings.hop_end(22)}
    assert settings.period_end(23) == settings.hop_end(46)


@pytest.mark.parametrize(
    ("zone", "hop", "period"),
    [("America/Chicago", "6h", "1d"), ("Australia/Lord_Howe", "1h", "1mo")],
)
def test_a_period_that_the_clocks_would_move_into_a_hop_is_refused(zone, hop, period):
    options = {"protect": "pair", "cap": 1, "period": period, "timezone": zone}
    for moments in {}, {"start": "2024-01-01", "end": "2024-06-01"}:
        with pytest.raises(InputError, match="when the clocks change"):
            settings_of(hop, **options, **moments)
    settings_of(hop, **options, start="2024-01-01", end="2024-03-01")
    settings_of("30m", **options)


@pytest.mark.parametrize(
    ("local", "universal"),
    [("2024-11-03T01:30", "2024-11-03T06:30Z"), ("2024-03-10T02:30", "2024-03-10T08:30Z"),
     ("2024-03-10T03:00", "2024-03-10T08:00Z"), ("2024-07-01T00:00", "2024-07-01T05:00Z")],
)  # fmt: skip
def test_local_times_that_happen_twice_or_never(local, universal):
    zone = time_zone("America/Chicago")
    assert parse_time(local, zone) == parse_time(universal)
    assert from_local(np.array([parse_time(local), np.nan]), zone)[0] == parse_time(universal)


def test_without_a_calendar_weeks_and_starts_warn():
    with pytest.warns(HushgraphWarning) as caught:
        settings = settings_of("1w", start="2024-03-04")
    assert ["Thursday" in str(w.message) for w in caught] == [True, False]
    assert "does not move the hops" in str(caught[1].message)
    assert settings.hop_end(0) == parse_time("2024-03-07")


@pytest.mark.parametrize(
    ("hop", "options", "message"),
    [
        *(("1d", {"timezone": bad}, "timezone") for bad in ("Mars/Base", "../x", "", "America", 5)),
        ("1d", {"window": "1mo"}, "both be in months"),
        ("2mo", {"window": "3mo"}, "multiple"),
        ("1mo", {"origin": "2024-01-31"}, "1 to 28"),
        ("1d", {"origin": 0.5}, "whole second"),
        (10, {"timezone": "UTC"}, "durations"),
    ],
)
def test_a_wrong_calendar_is_refused(hop, options, message):
    with pytest.raises(InputError, match=message):
        settings_of(hop, **options)

"""Files, paths and tables give one result, and a run's side effects come in the right order."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hushgraph.core import (
    HushgraphWarning,
    InputError,
    WindowEngine,
    create_budget,
    read_budget,
    read_releases,
    window_file,
)
from hushgraph.core.window import spool
from tests.core.curate.units import PEOPLE, ROSTER, timed

RANGE = {"window": "2d", "hop": "1d", "start": "2024-03-08", "end": "2024-03-13", "epsilon": 30}
RANGE |= {"timezone": "America/Chicago", "estimator": "raw"}


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    u, v, by = rng.choice(PEOPLE, (3, 400))
    t = pd.Timestamp("2024-03-08") + pd.to_timedelta(rng.integers(5 * 86_400, size=400), "s")
    return pd.DataFrame({"u": u, "v": v, "t": t, "by": by})


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"protect": "owner", "cap": 20, "period": "all", "vertices": ["a"], "unknown": "other"},
        {"protect": "person", "cap": 9, "groups": ROSTER},
        {"vertices": "discover", "delta": 1e-3, "epsilon": 1e9},
        {"vertices": PEOPLE[:4], "unknown": "drop"},
    ],
    ids=str,
)
def test_a_csv_and_its_tables_give_the_same_releases(frame, options, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_READ_EVENTS", 7)
    settings = timed(**RANGE | options)
    frame.to_csv(tmp_path / "events.csv", index=False)
    results = []
    for source in tmp_path / "events.csv", frame, pl.from_pandas(frame), pa.table(frame):
        results.append(window_file(source, settings, randomness=np.random.default_rng(0)))
    engine = WindowEngine(settings, randomness=np.random.default_rng(0))
    for part in frame[150:], frame[:0], frame[:150]:
        engine.push(part)
    results.append(engine.finish())
    [same] = {tuple(release.to_json() for release in made) for made in results}
    assert len(same) == 5


def test_push_takes_the_options_of_the_reader(frame):
    engine = WindowEngine(timed(**RANGE | {"epsilon": 1e9}))
    engine.push(frame.set_axis(list("abcd"), axis=1), columns="u=a,v=b,t=c")
    assert engine.finish()[0].total.value == sum((frame.u != frame.v) & (frame.t < "2024-03-09"))
    with pytest.raises(InputError, match="not str"):
        engine.push("events.csv")


def test_a_file_that_misses_the_range_says_so(frame):
    with pytest.warns(HushgraphWarning, match="all events are outside"):
        list(window_file(frame, timed(start=0, end=10)))


def test_a_budget_is_charged_once_and_bad_input_costs_none(frame, tmp_path):
    path = tmp_path / "budget.json"
    create_budget(path, epsilon=50)
    settings = timed(**RANGE, budget=path)
    with pytest.raises(InputError, match="unknown vertex"):
        next(window_file(frame.assign(u="stranger"), settings))
    assert not read_budget(path).charges
    releases = window_file(frame, settings)
    next(releases)
    assert len(read_budget(path).charges) == 1
    assert len(list(releases)) == 4
    with pytest.raises(InputError, match="budget"):
        next(window_file(frame, settings))
    assert len(read_budget(path).charges) == 1


def test_raw_output_has_the_same_noise(frame, tmp_path):
    def run(**options):
        settings = timed(**RANGE | {"epsilon": 1} | options)
        return list(window_file(frame, settings, randomness=np.random.default_rng(0)))

    fitted = run(estimator="fit", raw_output=tmp_path / "raw.jsonl")
    assert [r.edges for r in read_releases(tmp_path / "raw.jsonl")] == [r.edges for r in run()]
    assert [r.edges for r in fitted] == [r.edges for r in run(estimator="fit")]

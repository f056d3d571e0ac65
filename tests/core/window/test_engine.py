import subprocess
import sys
from itertools import pairwise
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.model.events import Events
from hushgraph.core.publish.publisher import Publisher
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.window.engine import WindowEngine
from tests.core.window.streams import NO_NOISE, events_of, random_events, run


def summary(releases):
    return [(r.window.start, r.window.end, {u + v: w for u, v, w in r.edges}) for r in releases]


@pytest.mark.parametrize("engine", ["dense", "sparse"])
@pytest.mark.parametrize(
    ("options", "rows", "expected"),
    [
        pytest.param(
            {"window": 4, "hop": 2},
            [(0, 1, 1), (1, 0, 1), (1, 2, 0.5), (2, 2, 1), (0, 2, 0.25)],
            [(0, 2, {"01": 2}), (0, 4, {"01": 2, "12": 0.5}), (2, 5, {"02": 0.25, "12": 0.5})],
            id="slides, counts a self-loop, and releases the partial hop",
        ),
        pytest.param(
            {"window": 2, "hop": 2, "max_weight": 2},
            [(0, 1, 1e300), (1, 2, 0)],
            [(0, 2, {"01": 2})],
            id="clips a weight and counts a zero",
        ),
        pytest.param(
            {"window": 8, "hop": 4, "pair_cap": 2.5},
            [(0, 1, 1)] * 3 + [(1, 2, 7)] + [(1, 0, 1)] * 4,
            [(0, 4, {"01": 2.5, "12": 1}), (0, 8, {"01": 5, "12": 1})],
            id="caps a pair in each hop",
        ),
        pytest.param(
            {"window": 2, "hop": 2, "pair_cap": 5000},
            [(0, 1, 1), (0, 1, 0.5)],
            [(0, 2, {"01": 1.5})],
            id="a large cap does not round events away",
        ),
        pytest.param(
            {"window": "20s", "hop": "10s", "start": 100, "end": 135},
            [(0, 1, 1, 119.999), (1, 2, 1, 100), (0, 2, 1, 99), (0, 2, 1, 135), (0, 2, 1, 1e18)],
            [
                (100, 110, {"12": 1}),
                (100, 120, {"01": 1, "12": 1}),
                (110, 130, {"01": 1}),
                (120, 140, {}),
            ],
            id="time hops follow the range, not the events",
        ),
        pytest.param(
            {"window": "10s", "hop": "10s", "start": -7, "end": 10},
            [(0, 1, 1, -8), (1, 2, 1, -0.5), (0, 2, 1, 0)],
            [(-10, 0, {"12": 1}), (0, 10, {"02": 1})],
            id="time hops are aligned to the epoch",
        ),
    ],
)
def test_these_events_give_these_windows(engine, options, rows, expected):
    releases = run(events_of(*rows), vertices=3, epsilon=NO_NOISE, engine=engine, **options)
    assert summary(releases) == expected
    assert [release.sequence for release in releases] == list(range(len(expected)))


@given(st.lists(st.integers(0, 130)), st.sampled_from(["dense", "sparse"]))
def test_batching_changes_nothing(cuts, engine):
    events = random_events(12, 130, whole=False)
    options = {"vertices": 12, "window": 80, "hop": 40, "epsilon": 2, "engine": engine}
    batched = WindowEngine(WindowSettings(**options), randomness=np.random.default_rng(0))
    bounds = [0, *sorted(cuts), 130]
    releases = [r for a, b in pairwise(bounds) for r in batched.push(events[a:b])]
    assert [r.to_json() for r in releases + batched.finish()] == [
        r.to_json() for r in run(events, **options)
    ]


def test_a_late_event_is_dropped():
    settings = WindowSettings(vertices=3, window="20s", hop="10s", start=0, epsilon=NO_NOISE)
    engine = WindowEngine(settings)
    assert engine.advance_to(9.9) == []
    assert summary(engine.advance_to(10)) == [(0, 10, {})]
    engine.push(events_of((0, 1, 1, 5), (1, 2, 1, 15)))
    assert summary(engine.advance_to(20)) == [(0, 20, {"12": 1})]
    assert engine.dropped == 1


@pytest.mark.parametrize("bad", [(0, 3, 1), (-1, 1, 1), (0, 1, -1), (0, 1, np.nan), (0, 1, np.inf)])
def test_a_bad_batch_is_refused_whole(bad):
    engine = WindowEngine(WindowSettings(vertices=3, window=1, hop=1, epsilon=1))
    with pytest.raises(InputError):
        engine.push(events_of((0, 1, 1), bad))
    assert [release.sequence for release in engine.push(events_of((0, 1, 1)))] == [0]


def test_events_by_name():
    settings = WindowSettings(vertices=["b", "a", 7], window=2, hop=2, epsilon=NO_NOISE)
    events = Events.from_names(settings.vertices, ["a", 7], ["b", "a"], [0.5, 1])
    assert summary(WindowEngine(settings).push(events)) == [(0, 2, {"ba": 0.5, "a7": 1})]
    with pytest.raises(InputError, match="unknown vertex '007'"):
        Events.from_names(settings.vertices, ["a"], ["007"])


def test_a_finished_engine_takes_no_more():
    engine = WindowEngine(WindowSettings(vertices=3, window=2, hop=2, epsilon=1))
    assert engine.finish() == []
    with pytest.raises(HushgraphError, match="finished"):
        engine.push(events_of((0, 1, 1)))


def test_a_call_that_failed_half_way_cannot_be_retried(monkeypatch):
    engine = WindowEngine(WindowSettings(vertices=3, window=1, hop=1, epsilon=1))
    with monkeypatch.context() as patch:
        patch.setattr(Publisher, "advance", Mock(side_effect=MemoryError))
        with pytest.raises(MemoryError):
            engine.push(events_of((0, 1, 1)))
    with pytest.raises(HushgraphError, match="interrupted"):
        engine.push(events_of((0, 1, 1)))


def test_two_engines_draw_different_noise():
    settings = WindowSettings(vertices=5, window=1, hop=1, epsilon=1, estimator="raw")
    one, other = (WindowEngine(settings).push(events_of((0, 1, 1)))[0] for _ in range(2))
    assert one.to_json() != other.to_json()


@pytest.mark.parametrize("epsilon", [5e-324, 1e-9, 1e-6, 1e-3, 50, 1e4, 1e5, 1e300])
@pytest.mark.parametrize(
    "options", [{}, {"engine": "sparse"}, {"mechanism": "gaussian", "delta": 1e-9}]
)
def test_any_finite_epsilon_gives_a_valid_release(epsilon, options):
    for size in 2, 12:
        events = random_events(size, 60)
        for release in run(events, vertices=size, window=40, hop=20, epsilon=epsilon, **options):
            assert (release.network.w > 0).all()
            assert np.isfinite([release.error_bound, *release.spectrum.largest]).all()


def test_the_publisher_cannot_reach_exact_data():
    script = "import sys, hushgraph.core.publish.publisher; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    secret = ["model.events", "curate"]
    assert "hushgraph.core.model.segment" in loaded
    assert not {f"hushgraph.core.{name}" for name in secret} & set(loaded)

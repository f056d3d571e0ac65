from datetime import UTC, datetime, timedelta

import pytest

from hushgraph.core.base.durations import parse_duration
from hushgraph.core.base.errors import InputError, PrivacyWarning
from hushgraph.core.settings.window import WindowSettings

GOOD = {"vertices": 10, "window": 100, "hop": 10, "epsilon": 1}
TIMED = {"window": "1h", "hop": "5m"}
PAIR = TIMED | {"protect": "pair", "cap": 5}
GROUPS = {"vertices": None, "groups": {"a": "x", "b": "y"}}
DISCOVER = {"vertices": "discover", "delta": 1e-6}
LONG = {"vertices": 30, "window": 960, "hop": 10, "epsilon": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"epsilom": 1}, "unknown setting 'epsilom'; did you mean 'epsilon'"),
        ({"seed": 1}, "unknown setting 'seed'"),
        *[({"epsilon": bad}, "epsilon") for bad in (0, -1, float("nan"), float("inf"), "1", True)],
        *[({"delta": bad}, "delta") for bad in (-0.1, 1)],
        *[({"hop": bad}, "hop") for bad in (0, -5, "-5", 2.5, "soon", 30, "5m")],
        *[({"vertices": bad}, "vertices") for bad in (1, -3, 2.5, True, ["a", "a"], "infer")],
        *[({"rho": bad}, "rho") for bad in (-1, 1)],
        ({"window": "1s", "hop": "500ms"}, "hop must be a whole number of seconds"),
        ({"max_weight": 0}, "max_weight"),
        ({"pair_cap": -1}, "pair_cap"),
        ({"max_edges": 8}, "max_edges 8 is too small to keep 10 vertices connected"),
        ({"mechanism": "normal"}, "mechanism"),
        ({"mechanism": "gaussian"}, "delta"),
        ({"mechanism": "gaussian", "delta": 1e-6, "engine": "sparse"}, "needs engine dense"),
        ({"estimator": "best"}, "estimator"),
        ({"start": 0}, "start and end apply only"),
        ({**TIMED, "start": "yesterday"}, "start"),
        ({**TIMED, "start": 5, "end": 5}, "must be after start"),
        ({"vertices": 10**6, "engine": "dense"}, r"need about [\d,.]+ GB.*engine sparse"),
        ({**TIMED, "protect": "pair"}, "protect pair needs a cap"),
        ({"protect": "sender", "cap": 1}, "protect sender needs a time window"),
        ({"cap": 1}, "cap needs a unit"),
        ({**TIMED, "period": "1h"}, "period needs a unit"),
        ({**PAIR, "period": "7m"}, r"period \(7m\) must be a multiple of hop"),
        ({**PAIR, "period": 12}, "period must be a duration"),
        ({**PAIR, "pair_cap": 1}, "pair_cap cannot be combined"),
        ({**PAIR, "own_cap": 1}, "own_cap applies only"),
        ({**PAIR, "protect": "person"}, "needs groups"),
        ({**PAIR, **GROUPS, "protect": "person", "own_cap": 6}, "own_cap must be from 0 to cap"),
        ({**PAIR, **GROUPS, "protect": "person", "period": "1h"}, "a period of one hop"),
        ({**GROUPS, "vertices": 5}, "only one of them"),
        ({**GROUPS, "engine": "sparse"}, "groups need engine dense"),
        ({**GROUPS, "groups": {"7": "x", 7: "y"}}, "in two groups"),
        ({"vertices": None}, "'vertices' is required"),
        ({"vertices": "discover"}, "needs a delta"),
        ({**DISCOVER, "unknown": "drop"}, "cannot be combined with vertices discover"),
        ({**DISCOVER, **PAIR, "mechanism": "gaussian"}, "proved only for mechanism laplace"),
        ({**DISCOVER, "max_edges": 50}, "lower max_vertices"),
        ({"max_vertices": 5}, "only to vertices discover"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        WindowSettings.from_options(GOOD | change)


def test_a_missing_setting_is_named():
    with pytest.raises(InputError, match="'epsilon' is required"):
        WindowSettings.from_options({"vertices": 10, "window": 100, "hop": 10})


@pytest.mark.parametrize(
    ("change", "mechanism", "engine"),
    [
        ({"window": 1200}, "laplace", "dense"),
        ({"window": 120, "delta": 1e-6}, "laplace", "dense"),
        ({"window": 1200, "delta": 1e-6}, "gaussian", "dense"),
        ({"window": 1200, "delta": 1e-6, "vertices": 20_000}, "laplace", "sparse"),
        ({**LONG, "delta": 1e-9}, "gaussian", "dense"),
        ({**LONG, "delta": 1e-12}, "laplace", "dense"),
        ({**LONG, "delta": 1e-6, "max_weight": 1e4}, "laplace", "dense"),
        ({**PAIR, "window": "1d", "delta": 1e-6}, "gaussian", "dense"),
        ({**PAIR, "window": "1d", "delta": 1e-6, "protect": "owner"}, "laplace", "dense"),
        ({**DISCOVER, "max_vertices": 10**5}, "laplace", "sparse"),
    ],
)
def test_auto(change, mechanism, engine):
    settings = WindowSettings(**GOOD | change)
    assert (settings.mechanism.name, settings.engine) == (mechanism, engine)


def test_gaussian_noise_warns_where_its_rounding_outweighs_delta():
    with pytest.warns(PrivacyWarning, match="floating point"):
        running = WindowSettings(**LONG, delta=1e-12, mechanism="gaussian").fingerprint()
    with pytest.warns(PrivacyWarning, match="floating point"):
        assert WindowSettings(**LONG, delta=1e-12).continuing(running).fingerprint() == running
    assert WindowSettings(**LONG).continuing(running).mechanism.name == "laplace"


@pytest.mark.parametrize(
    "change",
    [{"protect": "sender"}, {"cap": 6}, {"period": "all"}, {"self_loops": "keep"}, GROUPS,
     {"unknown": "drop"}, {"timezone": "UTC"}, {"origin": 60}],
)  # fmt: skip
def test_the_fingerprint_follows_how_events_are_read_and_bounded(change):
    original = WindowSettings(**GOOD | PAIR).fingerprint()
    assert WindowSettings(**GOOD | PAIR | change).fingerprint() != original


def test_a_weak_budget_warns():
    with pytest.warns(PrivacyWarning, match="above 10"):
        WindowSettings(**GOOD | {"epsilon": 11})


def test_settings_cannot_drift_from_their_noise():
    with pytest.raises(AttributeError):
        WindowSettings(**GOOD).epsilon = 0.1


def test_times_as_toml_and_python_give_them():
    start = datetime(2024, 1, 1, 0, 7, tzinfo=UTC)
    settings = WindowSettings(**GOOD | TIMED | {"hop": timedelta(minutes=5), "start": start})
    assert settings.hop_end(0) == datetime(2024, 1, 1, 0, 10, tzinfo=UTC).timestamp()


def test_a_vertex_file_is_found_beside_the_config(tmp_path):
    (tmp_path / "people.txt").write_text("bo\nal\n007\n")
    settings = WindowSettings.from_options(GOOD | {"vertices": "people.txt"}, folder=tmp_path)
    assert list(settings.vertices.names) == ["bo", "al", "007"]


@pytest.mark.parametrize(
    "change",
    [{"vertices": list(range(9, -1, -1))}, {"epsilon": 2}, {"hop": 20}, {"window": 50},
     {"pair_cap": 1}, {"max_weight": 2}, {"engine": "sparse"}, {"window": "100s", "hop": "10s"}],
)  # fmt: skip
def test_the_fingerprint_follows_what_privacy_depends_on(change):
    original = WindowSettings(**GOOD).fingerprint()
    assert WindowSettings(**GOOD | change).fingerprint() != original
    assert WindowSettings(**GOOD, rho=0, max_edges=20).fingerprint() == original


@pytest.mark.parametrize(
    ("text", "seconds"), [("500ms", 0.5), ("1.5h", 5400), ("1h30m", 5400), ("2w", 1209600)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds

"""At a huge budget a release is its truth, so any error here is one of rebuilding that truth."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hushgraph.core import WindowEngine, WindowSettings, evaluate, release_graph, window_file
from hushgraph.core.base.errors import HushgraphWarning, InputError, PrivacyWarning
from hushgraph.core.evaluation.text import describe_evaluation

pytestmark = pytest.mark.filterwarnings("ignore::hushgraph.core.base.errors.HushgraphWarning")

RNG = np.random.default_rng(0)
NAMES = list("abcdefgh")
EVENTS = pd.DataFrame(
    {
        "u": RNG.choice(NAMES, 900),
        "v": RNG.choice(NAMES, 900),
        "t": 1_700_000_400 + np.sort(RNG.integers(600, size=900)),
        "by": RNG.choice(list("xyz"), 900),
    }
)
ROSTER = dict(zip(NAMES, "ppqqrrrp", strict=True))
HUGE = {"epsilon": 1e8}
TIMES = HUGE | {"window": "4m", "hop": "2m", "start": 1_700_000_400, "end": 1_700_001_000, "rho": 0}
COUNTS = HUGE | {"window": 200, "hop": 100, "rho": 0}
LISTED = {"vertices": NAMES}
REPEATED = "groups", "own_cap", "unknown", "origin"


def released(events=EVENTS, **options):
    settings = WindowSettings(**options)
    return list(window_file(events, settings, randomness=np.random.default_rng(0)))


def assert_exact(evaluation):
    errors = [row.release.pair_error for row in evaluation.releases]
    assert max(error for error in errors if error is not None) < 1e-4
    assert evaluation.bound_held_share == 1


@pytest.mark.parametrize(
    "options",
    [
        TIMES | LISTED | {"protect": "pair", "cap": 5},
        TIMES | LISTED | {"protect": "sender", "cap": 40, "period": "6m"},
        TIMES | LISTED | {"protect": "sender", "cap": 40, "period": "6m", "origin": 1_700_000_520},
        TIMES | LISTED | {"protect": "owner", "cap": 200, "period": "all", "self_loops": "keep"},
        TIMES | {"groups": ROSTER},
        TIMES | {"groups": ROSTER, "protect": "person", "cap": 20, "own_cap": 4},
        TIMES | {"vertices": NAMES[:5], "unknown": "other", "protect": "pair", "cap": 5},
        TIMES | {"vertices": NAMES[:5], "unknown": "drop", "protect": "sender", "cap": 9},
        COUNTS | {"vertices": NAMES[:6], "unknown": "drop"},
        COUNTS | {"vertices": NAMES[:6], "unknown": "other", "self_loops": "keep"},
    ],
    ids=lambda options: " ".join(f"{k}={v!s:.8}" for k, v in options.items() if k not in TIMES),
)
@pytest.mark.parametrize("skipped", [0, 3])
def test_the_truth_is_bounded_as_the_run_was(options, skipped):
    repeated = {name: options[name] for name in REPEATED if name in options}
    evaluation = evaluate(EVENTS, released(**options)[skipped:], k=2, **repeated)
    assert_exact(evaluation)
    assert len(evaluation.caps) == (5 if "cap" in options else 0)


@pytest.mark.parametrize(
    "options",
    [
        {"groups": ROSTER, "simple": True},
        {"groups": ROSTER, "protect": "person", "cap": 50},
        LISTED | {"protect": "sender", "cap": 50},
        {"vertices": "discover", "delta": 1e-6, "max_vertices": 5, "protect": "pair", "cap": 20},
        {"vertices": NAMES[:5], "unknown": "other"},
    ],
)
def test_a_static_truth_is_bounded_as_its_release_was(options):
    release = release_graph(EVENTS, **HUGE, **options)
    repeated = {name: options[name] for name in ("groups", "simple") if name in options}
    assert_exact(evaluate(EVENTS, [release], **repeated))


@pytest.mark.parametrize("options", [COUNTS, TIMES | {"protect": "sender", "cap": 30}])
def test_a_name_counts_from_when_it_was_discovered(options):
    late = EVENTS[(EVENTS.index > 400) | ~(EVENTS.u.eq("a") | EVENTS.v.eq("a"))]
    releases = released(late, vertices="discover", delta=1e-6, **options)
    assert 0 == len(releases[0].vertices) < len(releases[1].vertices) < len(releases[-1].vertices)
    evaluation = evaluate(late, releases, k=3)
    assert_exact(evaluation)
    assert evaluation.releases[0].counted_share == 0 < 0.8 < evaluation.releases[-1].counted_share
    assert_exact(evaluate(late, releases, every=3))


@pytest.mark.parametrize("unknown", ["drop", "other"])
def test_a_list_of_vertices_may_grow(unknown):
    engine = WindowEngine(WindowSettings(vertices=NAMES[:4], unknown=unknown, **COUNTS))
    known = EVENTS.u.isin(NAMES[:4]) & EVENTS.v.isin(NAMES[:4])
    split = 100 if unknown == "other" else known[known].index[99] + 1
    releases = engine.push(EVENTS[:split])
    engine.grow(NAMES[:6])
    releases += engine.push(EVENTS[split:])
    assert len(releases[0].vertices) < len(releases[1].vertices)
    assert_exact(evaluate(EVENTS, releases, unknown=unknown))


@pytest.mark.parametrize(
    ("hop", "step", "end"), [("1d", "5min", "2024-03-13"), ("1mo", "150min", "2024-06-01")]
)
def test_capped_hops_follow_the_calendar(hop, step, end, tmp_path):
    start = "2024-03-10" if hop == "1d" else "2024-03-01"
    events = EVENTS.assign(t=pd.date_range(f"{start} 04:00", periods=900, freq=step))
    events.to_csv(tmp_path / "events.csv", index=False)
    options = {"window": hop, "hop": hop, "start": start, "end": end, "protect": "pair", "cap": 9}
    releases = released(events, timezone="America/Chicago", **options, **HUGE, **LISTED)
    (tmp_path / "releases").write_bytes(b"".join(r.to_json() + b"\n" for r in releases))
    assert_exact(evaluate(tmp_path / "events.csv", tmp_path / "releases", caps=[]))


def test_the_cap_and_the_noise_are_told_apart():
    events = pd.DataFrame({"u": ["a"] * 400, "v": ["b"] * 300 + ["c"] * 100, "t": 1_700_000_400})
    options = {"window": "2m", "end": 1_700_000_520, "vertices": NAMES[:3], "protect": "pair"}
    releases = released(events, **TIMES | options | {"cap": 200})
    with pytest.warns(PrivacyWarning, match="itself not private"):
        evaluation = evaluate(events, releases, caps=[50, 300])
    assert [(row.cap, row.used, row.kept_share) for row in evaluation.caps] == [
        (50, False, 0.25), (200, True, 0.75), (300, False, 1),
    ]  # fmt: skip
    assert [row.pairs.from_cap for row in evaluation.caps] == [0.75, 0.25, 0]
    assert [row.pairs.in_all for row in evaluation.caps] == [0.75, 0.25, 0]
    assert [row.pairs.from_noise for row in evaluation.caps] == [0, 0, 0]
    assert "itself not private" in describe_evaluation(evaluation)


def test_a_larger_cap_brings_more_noise():
    options = {"epsilon": 5, "groups": ROSTER, "protect": "pair", "cap": 10}
    evaluation = evaluate(EVENTS, released(**TIMES | options), groups=ROSTER, caps=[1, 1000])
    small, _, large = (row.pairs for row in evaluation.caps)
    assert small.from_cap > 0.7 > 0.1 > small.from_noise
    assert large.from_noise > 0.3 > large.from_cap == 0
    assert evaluation.closest_partner is None


def test_closest_partners_are_named_until_pairs_are_protected():
    couples = pd.DataFrame({"u": np.arange(60) % 30, "v": np.arange(60) % 30 + 30})
    events = pd.concat([couples] * 40).assign(t=1_700_000_400)
    options = TIMES | {"window": "2m", "end": 1_700_000_520, "vertices": 60, "epsilon": 1}
    assert evaluate(events, released(events, **options)).closest_partner == 1
    hidden = released(events, **options, protect="pair", cap=80)
    assert evaluate(events, hidden, caps=[]).closest_partner < 0.3


def test_groups_are_judged_by_their_flows():
    releases = released(**TIMES | {"groups": ROSTER, "epsilon": 1})
    evaluation = evaluate(EVENTS, releases, groups=ROSTER)
    assert 0 < evaluation.release.pair_error < 0.1
    assert f"groups by {evaluation.release.pair_error:.1%}" in describe_evaluation(evaluation)
    assert "survived" not in describe_evaluation(evaluation)


@pytest.mark.parametrize("kind", ["pandas", "polars", "arrow", "csv"])
def test_tables_and_paths_give_one_result(kind, tmp_path):
    releases = released(**TIMES | LISTED | {"epsilon": 1})
    path = tmp_path / "releases.jsonl"
    path.write_bytes(b"".join(release.to_json() + b"\n" for release in releases))
    dated = EVENTS.assign(t=pd.to_datetime(EVENTS.t, unit="s", utc=True))
    dated.to_csv(tmp_path / "events.csv", index=False)
    table = pa.Table.from_pandas(dated)
    forms = {"pandas": dated, "polars": pl.from_arrow(table), "arrow": table}
    found = evaluate(forms.get(kind, tmp_path / "events.csv"), path, k=2)
    assert found.release.pair_error == pytest.approx(evaluate(EVENTS, releases).release.pair_error)


def test_what_must_be_repeated_is_named():
    grouped = released(**TIMES, groups=ROSTER)
    moved = {"protect": "pair", "cap": 5, "period": "4m", "origin": 1_700_000_430}
    for releases, options, message in [
        (grouped, {}, "--groups"),
        (grouped, {"groups": ROSTER | {"a": "s"}}, "roster's groups"),
        (grouped, {"groups": ROSTER, "caps": [5]}, "have none"),
        (released(**COUNTS, vertices=NAMES[:6], unknown="drop"), {}, "--unknown drop"),
        (released(**TIMES, **LISTED, **moved), {}, "--origin"),
    ]:
        with pytest.raises(InputError, match=message):
            evaluate(EVENTS, releases, **options)
    person = released(**TIMES, groups=ROSTER, protect="person", cap=20)
    with pytest.warns(HushgraphWarning, match="own-cap"):
        evaluate(EVENTS, person, groups=ROSTER, caps=[])

from dataclasses import replace

import numpy as np
import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.events import Events
from hushgraph.core.model.synthetic import shifting_communities
from hushgraph.core.query.changes import changes
from hushgraph.core.releases.release import Noise, Total, Window
from tests.core.query.graphs import graph_of, release_of
from tests.core.window.streams import run

HOP = 4000


def splitting(seed, *, steady=10, after=8, hops=4, **options):
    """Releases of 80 vertices whose groups of 20 split in two at hop `steady`."""
    phases = [(steady * HOP, 4), (after * HOP, 8)]
    events = shifting_communities(80, phases, rng=np.random.default_rng(seed))
    return run(events, seed, vertices=80, window=hops * HOP, hop=HOP, **{"epsilon": 1} | options)


def split_trial(seed, steady=10, hops=4, **options):
    """Whether the split was flagged within two releases, and the flags of the steady ones."""
    found = list(changes(splitting(seed, steady=steady, after=2 * hops, hops=hops, **options)))
    quiet = found[hops:steady] + found[steady + hops :]
    return found[steady].changed or found[steady + 1].changed, [one.changed for one in quiet]


def windows(*weights, hops=1, **fields):
    """Full windows with these weights, which claim noise of sd 1 on a pair."""
    return [
        release_of(graph_of(np.array(matrix, float)), sequence=hops + i, noise=Noise(1.0, 3.0),
                   window=Window("seconds", i, i + hops), **fields)
        for i, matrix in enumerate(weights)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("runs", "options"),
    [
        (8, {}),
        (2, {"estimator": "raw"}),
        (2, {"epsilon": 3, "delta": 1e-6, "mechanism": "gaussian"}),
    ],
)
def test_a_split_is_flagged_at_once_and_steady_releases_are_not(runs, options):
    caught, alarms = zip(*(split_trial(seed, **options) for seed in range(runs)), strict=True)
    assert all(caught)
    assert np.mean(alarms) <= 0.05


@pytest.mark.parametrize("stated", [True, False])
def test_a_filling_window_is_no_change(stated):
    releases = splitting(0, steady=6, after=1)
    if not stated:
        releases = [replace(r, filling=None, noise=None, total=None) for r in releases]
    found = list(changes(releases))
    assert [one.compared for one in found] == [False] * 4 + [True] * 3
    assert [one.changed for one in found] == [False] * 6 + [True]


def test_a_short_last_hop_is_no_change():
    events = shifting_communities(20, [(3100, 2)], rng=np.random.default_rng(0))
    found = changes(run(events, vertices=20, window=2000, hop=1000, epsilon=1))
    assert [one.compared for one in found] == [False, False, True, False]


def test_a_longer_month_is_no_change():
    def march(weight):
        first, second = windows(np.full((3, 3), 28_000), np.full((3, 3), weight))
        months = Window("seconds", 0, 28), Window("seconds", 28, 59)
        return list(changes([replace(first, window=months[0]), replace(second, window=months[1])]))

    assert (march(31_000)[1].changed, march(28_000)[1].changed) == (False, True)


def test_the_vertices_that_moved_are_named():
    events = shifting_communities(80, [(7 * HOP, 4)], rng=np.random.default_rng(0))
    late = np.arange(len(events)) >= 6 * HOP
    silenced = late & (np.isin(events.u, [7, 51]) | np.isin(events.v, [7, 51]))
    events = Events(events.u, events.v, np.where(silenced, 0.0, 1.0))
    *_, last = changes(run(events, vertices=80, window=2 * HOP, hop=HOP, epsilon=5))
    assert last.changed
    assert set(last.vertices[:2]) == {"7", "51"}


def test_overlapping_windows_are_allowed_less_noise():
    steps = np.zeros((3, 3)), [[0, 4, 0], [4, 0, 0], [0, 0, 0]]
    assert not list(changes(windows(*steps, hops=1)))[1].changed
    assert list(changes(windows(*steps, hops=50)))[1].changed


def test_a_slow_change_shows_against_an_older_window():
    drift = [np.full((3, 3), 100 + 10 * i) for i in range(9)]
    assert not list(changes(windows(*drift[:2], hops=8)))[1].changed
    assert any(one.changed for one in changes(windows(*drift, hops=8)))


def test_the_total_and_the_weight_within_a_group_count():
    first, second = windows(*[np.full((3, 3), 50)] * 2, within=np.zeros(3), total=Total(150, 2))
    *_, grown = changes([first, replace(second, total=Total(400, 2))])
    *_, inward = changes([first, replace(second, within=np.array([0, 200.0, 0]))])
    assert (grown.changed, inward.vertices) == (True, ["1"])


@pytest.mark.parametrize("size", [13, 41])
def test_groups_that_all_change_partners_are_a_change(size):
    # A Paley graph and its complement have the same degrees, and differ in no large eigenvalue.
    paley = np.isin(np.subtract.outer(*[np.arange(size)] * 2) % size, np.arange(size) ** 2 % size)
    steps = 20 + 400 * paley, 20 + 400 * ~paley
    first, second = (replace(one, noise=Noise(10.0)) for one in windows(*steps))
    assert list(changes([first, second]))[1].changed


def test_a_new_vertex_is_no_change_while_its_window_fills():
    def weights(newcomer):
        return [[0, 50, newcomer], [50, 0, 0], [newcomer, 0, 0]]

    steps = [weights(w) for w in (200, 400, 600, 600, 600, 0)]
    releases = windows(np.zeros((0, 0)), *[np.full((2, 2), 50)] * 3, *steps, hops=3)
    found = list(changes(releases))
    assert [one.changed for one in found] == [False] * 9 + [True]
    assert [one.compared for one in found] == [False] * 4 + [True] * 6


def test_two_runs_are_not_compared():
    with pytest.raises(InputError, match="another run, as sequence 1 follows 2"):
        list(changes(windows(np.ones((2, 2)), np.ones((2, 2))) + windows(np.full((2, 2), 9))))

import numpy as np
import pytest

from hushgraph.core.curate.curator import Curator
from hushgraph.core.model.events import Events
from hushgraph.core.settings.plan import plan_window
from hushgraph.core.settings.plan_people import Loss
from hushgraph.core.settings.window import WindowSettings
from tests.core.window.streams import run

SIZE = 150
GAUSSIAN = {"mechanism": "gaussian", "delta": 1e-6}


@pytest.mark.parametrize("extra", [{}, {"window": 1}, {"max_weight": 3}, {"pair_cap": 4}, GAUSSIAN])
def test_the_plan_predicts_the_measured_noise(extra):
    options = {"vertices": SIZE, "window": 6, "hop": 1, "epsilon": 0.5, "rho": 0} | extra
    loops = Events(np.zeros(12, np.int64), np.zeros(12, np.int64), np.ones(12))
    last = [run(loops, seed, estimator="raw", **options)[-1] for seed in range(10)]
    pairs = np.concatenate([release.network.w for release in last])
    plan = plan_window(WindowSettings(**options))
    assert pairs.std() == pytest.approx(plan.pair_noise, rel=0.02)
    assert np.std([release.degrees for release in last]) == pytest.approx(
        plan.degree_noise, rel=0.08
    )
    assert np.mean(pairs >= plan.stands_out) == pytest.approx(1 / SIZE, rel=0.15)


@pytest.mark.parametrize(("multiple", "least", "most"), [(1, 0.5, 1), (0.25, 0, 0.1)])
def test_the_sparse_engine_shows_what_the_plan_says_stands_out(multiple, least, most):
    options = {"vertices": 2000, "epsilon": 1, "engine": "sparse", "rho": 0}
    weight = plan_window(WindowSettings(window=4, hop=1, **options)).stands_out * multiple
    u = np.tile(np.arange(0, 2000, 2), 4 * round(weight / 4))
    events = Events(u, u + 1, np.ones(len(u)))
    network = run(events, window=len(u), hop=len(u) // 4, **options)[-1].network
    assert least <= np.sum((network.v == network.u + 1) & (network.u % 2 == 0)) / 1000 <= most


def test_ten_events_cost_more():
    options = {"vertices": SIZE, "window": 6, "hop": 1, "epsilon": 1}
    assert plan_window(WindowSettings(**options)).group_epsilon == 10
    assert 12 < plan_window(WindowSettings(**options | GAUSSIAN)).group_epsilon < 15


def plan_of(guesses=(), **options):
    usual = {"window": "1d", "hop": "1d", "epsilon": 1}
    listed = {} if "groups" in options else {"vertices": SIZE}
    return plan_window(WindowSettings(**usual | listed | options), **dict(guesses))


def test_the_noise_on_a_cut_is_that_of_least_squares():
    plan, (u, v) = plan_of({"set_size": 3}, vertices=12), np.triu_indices(12, 1)
    ends = np.eye(12)[u] + np.eye(12)[v]
    precision = np.eye(len(u)) / plan.pair_noise**2 + ends @ ends.T / plan.degree_noise**2
    crossing = (u < 3) != (v < 3)
    assert plan.cut_noise**2 == pytest.approx(crossing @ np.linalg.solve(precision, crossing))


@pytest.mark.parametrize(
    ("options", "person"),
    [
        ({}, Loss(None, 10, 3650)),
        ({"protect": "pair"}, Loss(20, 20, 7300)),
        ({"protect": "sender", "hop": "1h"}, Loss(1, 24, 8760)),
        ({"protect": "sender", "hop": "1h", "period": "5h"}, Loss(1, 6, 1753)),
        ({"protect": "owner", "period": "1w"}, Loss(1, 1, 53)),
        ({"protect": "owner", "period": "1mo", "timezone": "UTC"}, Loss(1, 1, 13)),
        ({"protect": "owner", "period": "all"}, Loss(1, 1, 1)),
    ],
    ids=str,
)
def test_a_person_loses_epsilon_for_each_unit_and_period(options, person):
    assert plan_of(**options | ({"cap": 5} if options else {})).person_loss == person


def test_gaussian_losses_grow_faster_than_their_units():
    loss = plan_of(**GAUSSIAN).person_loss
    assert 10 < loss.day < 15 < 3650 < loss.year < 1e6


def test_the_error_of_groups_is_that_of_the_noise_on_their_cells():
    options = {"groups": {k: k for k in range(40)}, "protect": "person", "cap": 8}
    groups = plan_of({"group_size": 5000, "events_per_window": 1e5}, **options).groups
    curator = Curator(
        WindowSettings(window="1d", hop="1d", epsilon=1, start=0, **options),
        randomness=np.random.default_rng(0),
    )
    hop = curator.measure(curator.open_hop())
    noise = (np.abs(hop.totals).sum() + np.abs(hop.within).sum()) / 1000
    assert groups.error == pytest.approx(noise / 1e5, rel=0.1)
    assert not groups.too_small
    needed = plan_of({"group_size": 20}, **options).groups.size_needed
    assert plan_of({"group_size": needed}, **options).groups.error == pytest.approx(0.1, rel=0.01)


def test_a_name_is_admitted_as_often_as_the_plan_says():
    options = {"vertices": "discover", "delta": 1e-6, "window": 10**6, "hop": 10**6, "epsilon": 0.5}
    settings = WindowSettings(**options, self_loops="keep")
    plan = plan_window(settings)
    for events, least, most in (
        (plan.admitted_at, 0.45, 0.65),
        (plan.surely_admitted_at, 0.93, 0.98),
    ):
        curator = Curator(settings, randomness=np.random.default_rng(0))
        hop, names = curator.open_hop(), np.repeat(np.arange(1000), events)
        hop.add(Events.from_names(settings.vertices, names, names))
        curator.measure(hop)
        assert least < len(curator.settings.vertices) / 1000 < most

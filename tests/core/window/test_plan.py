import numpy as np
import pytest

from hushgraph.core.events import Events
from hushgraph.core.window.plan import plan_window
from hushgraph.core.window.settings import WindowSettings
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

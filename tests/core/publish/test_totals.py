import numpy as np
import pytest

from hushgraph.core.releases.release import Release
from tests.core.publish.hops import ENGINES, assert_recovers, events, published, settings_for

engines = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
BUSY = events((0, 1, 40), (1, 2, 9), (3, 4, 1), (2, 2, 6))


@engines
@pytest.mark.parametrize("self_loops", ["drop", "keep"])
def test_the_total_has_no_bias_and_the_stated_sd(engine, self_loops):
    settings = settings_for(2, vertices=6, estimator="raw", self_loops=self_loops, **engine)
    releases = published([(settings, BUSY)] * 500)[3::2]
    truth = 2 * (56 if self_loops == "keep" else 50)
    scores = [(r.total.value - truth) / r.total.sd for r in releases]
    assert abs(np.mean(scores)) < 0.2
    assert np.std(scores) == pytest.approx(1, abs=0.15)


@engines
def test_the_total_is_that_of_the_window_though_a_merged_segment_straddles_its_start(engine):
    settings = settings_for(12, 1e9, vertices=3, rho=0.5, **engine)
    counts = [1 + hop % 5 for hop in range(30)]
    releases = published([(settings, events((0, 1, count))) for count in counts])
    truths = [sum(counts[max(0, hop - 11) : hop + 1]) for hop in range(30)]
    assert [r.total.value for r in releases] == pytest.approx(truths, abs=0.01)
    assert [r.network.w.sum() for r in releases] != pytest.approx(truths, abs=0.01)
    assert [r.filling for r in releases] == [True] * 11 + [None] * 19


@engines
def test_the_stated_noise_is_that_of_raw_releases(engine):
    settings = settings_for(3, vertices=150, estimator="raw", rho=0, **engine)
    releases = published([(settings, events())] * 18)[5::3]
    noise = releases[0].noise
    assert np.std([r.degrees for r in releases]) == pytest.approx(noise.degree, rel=0.1)
    pairs = np.concatenate([r.network.w for r in releases])
    if noise.threshold:
        assert pairs.min() == pytest.approx(noise.threshold, rel=0.01)
    else:
        assert pairs.std() == pytest.approx(noise.pair, rel=0.03)


def test_the_sparse_engine_draws_no_network_for_an_empty_window():
    releases = published([(settings_for(1, vertices=300, engine="sparse"), events())] * 60)
    assert sum(r.structure for r in releases) <= 3
    assert sum(r.network.edge_count > 0 for r in releases) <= 6


def test_the_sparse_engine_keeps_the_weight_of_a_light_window():
    rng = np.random.default_rng(0)
    light = events(
        *zip(rng.integers(150, size=900), 150 + rng.integers(150, size=900), [1] * 900, strict=True)
    )
    releases = published([(settings_for(1, vertices=300, engine="sparse"), light)] * 20)
    for release in releases:
        assert release.network.w.sum() == pytest.approx(release.total.value, rel=0.02)
    assert sum(r.structure for r in releases) <= 2


@pytest.mark.parametrize("estimator", ["fit", "raw"])
def test_the_sparse_engine_sees_structure_in_heavy_pairs(estimator):
    heavy = events(*[(2 * i, 2 * i + 1, 60) for i in range(5)])
    settings = settings_for(1, vertices=300, engine="sparse", estimator=estimator)
    assert all(release.structure for release in published([(settings, heavy)] * 5))


@engines
def test_raw_output_is_what_the_raw_estimator_gives_and_leaves_the_fit_alone(engine):
    def run(**options):
        return published([(settings_for(vertices=8, rho=0, **engine, **options), BUSY)] * 7)

    for both, fit, raw in zip(run(raw_output="raw"), run(), run(estimator="raw"), strict=True):
        assert fit.raw is None
        assert both.to_json() == fit.to_json()
        assert (both.raw.estimator, both.raw.edges) == ("raw", raw.edges)
        assert (both.raw.total, both.raw.error_bound) == (raw.total, raw.error_bound)
        assert np.array_equal(both.raw.degrees, raw.degrees)


def test_raw_output_stays_raw_through_merged_segments_and_recovery():
    settings = settings_for(20, vertices=40, raw_output="raw")
    hops = [(settings, events())] * 20
    publisher, releases = assert_recovers(hops)
    assert len(publisher.segments) < 15
    whole = published([(settings_for(20, vertices=40, estimator="raw", rho=0), events())] * 20)
    assert releases[-1].raw.edges == whole[-1].edges


@engines
@pytest.mark.parametrize("epsilon", [1e-3, 1, 1e6])
@pytest.mark.parametrize(("size", "rows"), [(2, [(0, 1, 3)]), (9, []), (9, [(2, 7, 5000)])])
def test_odd_windows_give_valid_releases(engine, epsilon, size, rows):
    settings = settings_for(2, epsilon, vertices=size, **engine)
    release = Release.from_json(published([(settings, events(*rows))] * 3)[-1].to_json())
    assert (release.network.w > 0).all()
    assert release.structure in (True, False)
    assert len(release.spectrum.normalized) == min(size, 8)
    assert abs(release.total.value - 2 * sum(row[2] for row in rows)) <= 6 * release.total.sd + 1e-6
    if epsilon == 1e6:
        clear = [(u, v, round(w, 1)) for u, v, w in release.edges if w > 0.05]
        assert clear == [(str(u), str(v), 2 * count) for u, v, count in rows]

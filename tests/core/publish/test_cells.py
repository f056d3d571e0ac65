import numpy as np
import pytest

from hushgraph.core.model.graph import Graph
from hushgraph.core.publish.cells import non_negative
from tests.core.publish.hops import ENGINES, assert_recovers, events, published, settings_for

mechanisms = pytest.mark.parametrize("mechanism", [{}, ENGINES["gaussian"]])


def grouped(count, hops_per_window=1, epsilon=1, **options):
    """Persons 2g and 2g + 1 are in group g."""
    roster = {str(person): f"{person // 2:03}" for person in range(2 * count)}
    return settings_for(hops_per_window, epsilon, groups=roster, **options)


def test_clipping_invents_no_weight_and_leaves_clear_cells_alone():
    truth = np.r_[np.full(50, 40.0), np.full(300, 2.0), np.zeros(3000)]
    noisy = truth + np.random.default_rng(0).laplace(size=len(truth))
    fitted = non_negative(noisy, 2**0.5)
    assert fitted.min() == 0
    assert fitted.sum() == pytest.approx(noisy.sum())
    assert np.array_equal(fitted[:50], noisy[:50])
    assert np.abs(fitted - truth).sum() < 0.7 * np.abs(np.maximum(noisy, 0) - truth).sum()


@mechanisms
def test_groups_are_published_near_their_noisy_cells_without_degrees(mechanism):
    flows = events((0, 1, 500), (2, 3, 300), (4, 5, 90), (0, 2, 80), (3, 4, 60))
    hops = [(grouped(3, 2, raw_output="raw", **mechanism), flows)] * 4
    _, (*_, release) = assert_recovers(hops)
    assert release.structure
    assert release.raw.degrees is release.noise.degree is None
    assert np.array_equal(release.within, release.raw.within)
    assert release.within == pytest.approx([1000, 600, 180], abs=6 * release.noise.pair)
    assert [e for e in release.edges if e[2] > 50] == [e for e in release.raw.edges if e[2] > 50]
    assert (release.network.w > 0).all()


@mechanisms
@pytest.mark.parametrize("count", [2, 12])
def test_random_mixing_is_no_structure_and_the_bound_holds(mechanism, count):
    cells = [(2 * g, 2 * h + 1, 20 * (1 + (g != h))) for h in range(count) for g in range(h + 1)]
    mixing = events(*cells)
    releases = published([(grouped(count, **mechanism), mixing)] * 100)
    truth = Graph.from_pairs(range(count), mixing.u // 2, mixing.v // 2).laplacian()
    errors = [
        np.linalg.norm((r.laplacian() - truth).toarray(), 2) / r.error_bound for r in releases
    ]
    assert 0.1 < np.quantile(errors, 0.95) < 1
    assert sum(r.structure for r in releases) <= 4


@pytest.mark.parametrize("estimator", ["fit", "raw"])
def test_one_group_has_only_its_own_weight(estimator):
    release = published([(grouped(1, 2, 1e9, estimator=estimator), events((0, 1, 7)))] * 3)[-1]
    assert (release.edges, release.within.tolist(), release.total.value) == ([], [14], 14)


@pytest.mark.parametrize(
    ("settings", "burst"),
    [
        (grouped(3, 12, 1e9, rho=0.3), (0, 1, 50)),
        (settings_for(12, 1e9, vertices=6, self_loops="keep", rho=0.3), (0, 0, 50)),
        (
            settings_for(12, 1e9, vertices=6, self_loops="keep", rho=0.3, engine="sparse"),
            (0, 0, 50),
        ),
    ],
)
def test_pruning_does_not_blur_a_burst_within_a_vertex(settings, burst):
    steady = (2, 4, 10)
    hops = [(settings, events(steady, *[burst] * (hop == 3))) for hop in range(20)]
    releases = published(hops)
    assert [r.within[0] for r in releases] == [0] * 3 + [50] * 12 + [0] * 5
    assert releases[-1].checkpoints < 12

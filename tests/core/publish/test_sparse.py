import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

from hushgraph.core.linalg.norm import spectral_norm
from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_count
from hushgraph.core.privacy.mechanisms import Laplace
from hushgraph.core.publish.sparse.bounds import ThresholdedBounds
from hushgraph.core.publish.sparse.filler import random_partners, with_filler
from hushgraph.core.publish.sparse.shrinkage import shrink_degrees
from hushgraph.core.publish.sums import NoisySums
from tests.core.publish.hops import assert_recovers, settings_for


def test_shrinking_beats_clipping_and_leaves_hubs_alone():
    rng = np.random.default_rng(0)
    true = np.r_[rng.pareto(1.5, 20_000), 5000]
    noisy = true + rng.laplace(0, 7, (4, len(true))).sum(axis=0)
    shrunk = shrink_degrees(noisy, 7 * 8**0.5, 4)
    assert np.mean((shrunk - true) ** 2) < 0.3 * np.mean((np.maximum(noisy, 0) - true) ** 2)
    assert shrunk.sum() == pytest.approx(true.sum(), rel=0.15)
    assert shrunk[-1] == noisy[-1]


def test_filler_gives_each_vertex_its_degree_even_beside_a_hub():
    degrees = np.r_[600.0, np.random.default_rng(0).random(1000) * 4]
    u, v, weight = random_partners(degrees, 3000, np.random.default_rng(1))
    kept = Graph.from_pairs(range(len(degrees)), [0, 5], [1, 9], [7.0, 8.0])
    graph = with_filler(kept, u, v, weight)
    assert len(u) <= 3000
    assert np.abs(graph.degrees() - kept.degrees() - degrees).max() <= weight
    assert (np.diff(graph.u * len(degrees) + graph.v) > 0).all()


@pytest.mark.parametrize("size", [8, 200])
def test_pruning_tells_whether_the_largest_eigenvalue_is_below_a_level(size):
    rng = np.random.default_rng(0)
    pairs = np.sort(rng.choice(pair_count(size), 3 * size, replace=False))
    sums = NoisySums(rng.normal(size=size), rng.normal(size=len(pairs)), pairs, np.ones(1))
    top = np.linalg.eigvalsh(sums.laplacian().toarray())[-1]
    bounds = ThresholdedBounds(Laplace.calibrated(1, 1000), size)
    assert bounds.is_below(sums, 1.01 * top)
    assert not bounds.is_below(sums, 0.9999 * top)


def test_a_large_graph_keeps_its_error_bound_and_recovers_to_the_same_bytes():
    size, rng = 6000, np.random.default_rng(0)
    ends = (size * rng.random((3, 2, 20_000)) ** 4).astype(np.int64)
    settings = settings_for(2, vertices=size)
    hops = [(settings, Events(u, v, np.ones(len(u)))) for u, v in ends]
    _, (*_, release) = assert_recovers(hops)
    truth = Graph.from_pairs(release.vertices, *np.hstack(ends[1:])).laplacian()
    error = spectral_norm(truth - release.laplacian())
    assert error <= release.error_bound
    assert error < 0.1 * spectral_norm(truth)
    largest = eigsh(release.laplacian(), 8, which="LA", return_eigenvectors=False)
    assert release.spectrum.largest == pytest.approx(np.sort(largest)[::-1], rel=1e-7)

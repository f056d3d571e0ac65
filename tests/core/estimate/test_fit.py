import numpy as np
import pytest
from scipy.optimize import nnls

from hushgraph.core.estimate.fit import favour_heavy, fit_graph
from hushgraph.core.model.graph import Graph
from hushgraph.core.publish.sparse.filler import random_partners
from hushgraph.core.publish.sparse.shrinkage import shrink_degrees


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("heaviest", [0, 30, 1e9])
def test_the_fit_is_the_constrained_least_squares_graph(seed, heaviest):
    rng, size = np.random.default_rng(seed), 14
    u, v = np.triu_indices(size, 1)
    true = heaviest * rng.random(len(u)) ** 3 * (rng.random(len(u)) < 0.3)
    incidence = (np.eye(size)[u] + np.eye(size)[v]).T
    pairs, degrees = (
        true + rng.normal(0, 2, len(u)),
        np.abs(incidence @ true + rng.normal(0, 4, size)),
    )
    fitted = fit_graph(range(size), pairs, degrees, pair_variance=4, degree_variance=0)
    best, _ = nnls(
        np.vstack([np.eye(len(u)), 10**0.5 * incidence]),
        np.r_[favour_heavy(pairs, 2), 10**0.5 * degrees],
    )
    assert fitted.adjacency().toarray()[u, v] == pytest.approx(best, abs=0.2)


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
    u, v, w = random_partners(degrees, 3000, np.random.default_rng(1))
    graph = Graph.from_pairs(range(len(degrees)), u, v, w)
    assert len(w) <= 3000
    assert np.abs(graph.degrees() - degrees).max() <= w[0]

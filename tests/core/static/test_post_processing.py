"""A release depends on the graph through its measurement alone."""

import numpy as np
import pytest

from hushgraph.core.curate.curator import Curator
from hushgraph.core.static import methods
from hushgraph.core.static.release import release_graph
from tests.core.sparsify.graphs import numbered

pytestmark = pytest.mark.filterwarnings("ignore::hushgraph.core.base.errors.PrivacyWarning")

MEASURES = [
    (methods, "gaussian_pairs"),
    (methods, "sketch_graph"),
    (methods, "randomized_response"),
    (Curator, "measure"),
]


def repeating_its_first_result(measure):
    results = []

    def repeating(*arguments):
        results.append(measure(*arguments))
        return results[0]

    return repeating


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "dense", "max_edges": 20},
        {"engine": "sparse", "max_edges": 20},
        {"method": "priv-graph"},
        {"method": "priv-sparsify", "max_edges": 20},
        {"method": "sketch", "max_edges": 20},
        {"method": "cut", "max_edges": 20},
    ],
    ids=str,
)
def test_two_graphs_with_one_measurement_give_the_same_bytes(monkeypatch, options):
    def release(share):
        u, v = np.triu_indices(14, 1)
        kept = np.random.default_rng(0).random(len(u)) < share
        graph = numbered(14, u[kept], v[kept], np.ones(kept.sum()))
        rng = np.random.default_rng(1)
        return release_graph(
            graph, vertices=14, epsilon=3, delta=1e-6, randomness=rng, **options
        ).to_json()

    assert release(0.7) != release(0.2)
    for owner, name in MEASURES:
        monkeypatch.setattr(owner, name, repeating_its_first_result(getattr(owner, name)))
    assert release(0.7) == release(0.2)

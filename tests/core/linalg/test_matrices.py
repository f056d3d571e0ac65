"""The compiled loops of large graphs, against SciPy."""

import numpy as np
import pytest

from hushgraph.core.linalg import matrices
from hushgraph.core.model.components import components
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_numbers
from hushgraph.core.publish.sums import NoisySums

SIZE = 40


@pytest.fixture(autouse=True, params=["compiled", "scipy"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(matrices, "_FEWEST_COMPILED", 0 if request.param == "compiled" else SIZE)


def graphs():
    """From no edge to nearly all, so with and without lone vertices at either end."""
    rng = np.random.default_rng(0)
    for count in [*range(60), 200, 2000]:
        u, v = rng.integers(SIZE, size=(2, count))
        yield Graph.from_pairs(range(SIZE), u, v, rng.normal(1, 1, count))


def test_the_laplacian_has_sorted_rows_and_none_for_a_lone_vertex():
    for graph in graphs():
        ours, theirs = matrices.laplacian_matrix(graph), graph.laplacian()
        ours.check_format()
        assert ours.has_canonical_format
        assert np.array_equal(ours.indptr, theirs.indptr)
        assert np.allclose(ours.toarray(), theirs.toarray(), rtol=0, atol=1e-12)


def test_components_are_numbered_as_scipy_numbers_them():
    for graph in graphs():
        (count, labels), (wanted_count, wanted) = (
            matrices.component_labels(graph),
            components(graph),
        )
        assert (count, labels.tolist()) == (wanted_count, wanted.tolist())


def test_scaling_leaves_out_the_diagonal():
    scales = np.linspace(1, 2, SIZE)
    for graph in graphs():
        scaled = matrices.scaled_adjacency(matrices.laplacian_matrix(graph), scales)
        assert np.allclose(
            -scaled.toarray(), graph.adjacency().toarray() * np.outer(scales, scales)
        )


def test_noisy_sums_less_a_graph_multiply_as_their_matrix_does():
    degrees, vector = np.random.default_rng(1).normal(size=(2, SIZE))
    for passed, released in zip(graphs(), reversed(list(graphs())), strict=True):
        sums = NoisySums(degrees, passed.w, pair_numbers(SIZE, passed.u, passed.v), np.ones(1))
        wanted = degrees * vector - (passed.adjacency() + released.laplacian()) @ vector
        assert sums.laplacian(released) @ vector == pytest.approx(wanted, abs=1e-4)

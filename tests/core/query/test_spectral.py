import networkx as nx
import numpy as np
import pytest

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.model.graph import Graph
from hushgraph.core.query.cuts import cut_value
from hushgraph.core.query.resistance import resistance
from hushgraph.core.query.spectral import eigenmap, laplacian_spectrum
from hushgraph.core.releases.release import Spectrum
from tests.core.query.graphs import graph_of, laplacian_of, overlaid, random_weights, release_of

SIGNED = np.maximum(random_weights(12, 0, signed=True, density=0.3), -0.5)


@pytest.mark.parametrize("k", [1, 5, 12])
@pytest.mark.parametrize("graph", [SIGNED, overlaid(SIGNED, 0.5)])
def test_the_spectrum_is_that_without_the_overlay(graph, k):
    values = np.linalg.eigvalsh(laplacian_of(SIGNED))
    assert values[0] < 0
    spectrum = laplacian_spectrum(graph, k)
    assert spectrum.smallest == pytest.approx(values[:k])
    assert spectrum.largest == pytest.approx(values[::-1][:k])


def test_small_eigenvalues_survive_huge_weights():
    spectrum = laplacian_spectrum([("a", "b", 1e9), ("b", "c", 1e-9), ("c", "d", 1)])
    assert spectrum.smallest == pytest.approx([0, 1e-9, 2, 2e9], rel=1e-8, abs=0)
    assert spectrum.largest == pytest.approx([2e9, 2, 1e-9, 0], rel=1e-8, abs=0)


def test_graphs_without_edges():
    assert laplacian_spectrum([]) == Spectrum([], [], [])
    assert laplacian_spectrum(nx.empty_graph(2)) == Spectrum([0, 0], [0, 0], [1, 1])
    assert eigenmap(nx.empty_graph(1), 1).coordinates == {"0": [1.0]}


def test_an_overlay_on_many_vertices_is_never_written_out():
    n = 200_000
    release = release_of(Graph.from_pairs(list(map(str, range(n))), [0], [1], [5]), overlay=0.5)
    assert laplacian_spectrum(release, 2) == Spectrum([-n / 2] * 2, [0, 10 - n / 2], [1, 1])
    assert cut_value(release, [0]).value == 5 - (n - 1) / 2


@pytest.mark.parametrize("end", ["smallest", "largest"])
@pytest.mark.parametrize("k", [3, 12])
def test_the_eigenmap_holds_the_extreme_eigenvectors(end, k):
    found = eigenmap(overlaid(SIGNED, 0.5), k, end=end)
    vectors = np.array(list(found.coordinates.values()))
    values = np.linalg.eigvalsh(laplacian_of(SIGNED))
    values = np.delete(values, np.abs(values).argmin())[:: 1 if end == "smallest" else -1]
    assert found.eigenvalues == pytest.approx([*values, 0][:k])
    assert laplacian_of(SIGNED) @ vectors == pytest.approx(vectors * found.eigenvalues)
    assert vectors.T @ vectors == pytest.approx(np.eye(k))


def test_the_eigenmap_unrolls_a_path_and_parts_components():
    line = np.ravel(list(eigenmap(nx.path_graph(20), 1).coordinates.values()))
    assert abs(np.sign(np.diff(line)).sum()) == 19
    parts = eigenmap([("a", "b"), ("c", "d")], 1).coordinates
    assert np.ravel(list(parts.values())) == pytest.approx([0.5, 0.5, -0.5, -0.5])


@pytest.mark.parametrize("query", [laplacian_spectrum, eigenmap])
@pytest.mark.parametrize(("k", "message"), [(0, "at least 1"), (13, "graph's 12 vertices")])
def test_k_must_fit_the_graph(query, k, message):
    with pytest.raises(InputError, match=message):
        query(SIGNED, k)


def test_resistances_in_series_and_in_parallel():
    rows = [("a", "b", 2), ("b", "c", 2), ("a", "c", 1), ("x", "y", 1e-9), ("y", "z", 1e9)]
    assert resistance(rows, "a", "c") == pytest.approx(0.5)
    assert resistance(rows, "y", "z") == pytest.approx(1e-9, abs=0, rel=1e-6)
    assert resistance(rows, "a", "a") == 0
    assert resistance(rows, "a", "x") is None
    with pytest.raises(InputError, match="unknown vertex 'q'"):
        resistance(rows, "a", "q")


def test_negative_weights_count_while_the_laplacian_is_definite():
    weights = np.maximum(random_weights(12, 1, signed=True, density=1), -0.2)
    inverse = np.linalg.pinv(laplacian_of(weights), 1e-9)
    expected = inverse[2, 2] + inverse[7, 7] - 2 * inverse[2, 7]
    assert resistance(overlaid(weights, 0.2), 2, 7) == pytest.approx(expected)
    beside_a_lone_vertex = np.pad(weights, (1, 0))
    assert resistance(beside_a_lone_vertex, 3, 8) == pytest.approx(expected)
    assert resistance(beside_a_lone_vertex, 0, 8) is None


def test_an_indefinite_release_warns_and_an_indefinite_graph_is_refused():
    weights = np.ones((30, 30)) - np.eye(30)
    weights[28, 29] = weights[29, 28] = -20
    with pytest.warns(HushgraphWarning, match="indefinite"):
        assert resistance(release_of(graph_of(weights)), 0, 1) == pytest.approx(2 / 30, rel=0.01)
    with pytest.raises(InputError, match="indefinite"):
        resistance(weights, 0, 1)


@pytest.mark.parametrize(("n", "overlay"), [(12, 0.0), (12, 3.0), (2100, 0.0)])
def test_the_normalised_spectrum_follows_its_definition(n, overlay):
    network = nx.planted_partition_graph(3, n // 3, min(0.9, 60 / n), 1 / n, seed=0)
    weights = nx.to_numpy_array(network)
    scale = (weights.sum(axis=1) + weights.sum() / n) ** -0.5
    expected = np.linalg.eigvalsh(np.eye(n) - scale[:, None] * weights * scale)[:4]
    graph = overlaid(weights, overlay) if overlay else graph_of(weights)
    assert laplacian_spectrum(graph, 4).normalized == pytest.approx(expected, abs=1e-5)

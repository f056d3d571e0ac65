"""Small graphs and releases for the tests of queries and reports, and their true answers."""

from itertools import combinations

import networkx as nx
import numpy as np

from hushgraph.core.files.convert import as_graph
from hushgraph.core.model.graph import Graph
from hushgraph.core.publish.spectrum import spectrum_of
from hushgraph.core.releases.release import Privacy, Release


def graph_of(weights):
    u, v = np.triu_indices(len(weights), 1)
    return Graph.from_pairs([str(i) for i in range(len(weights))], u, v, weights[u, v])


def random_weights(n, seed, *, signed=False, density=0.5):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(-1 if signed else 0.1, 2, (n, n)) * (rng.random((n, n)) < density)
    return np.triu(weights, 1) + np.triu(weights, 1).T


def laplacian_of(weights):
    return np.diag(weights.sum(axis=1)) - weights


def numbered(network):
    return as_graph(nx.convert_node_labels_to_integers(network))


def release_of(graph, **fields):
    defaults = {
        "graph": "test",
        "sequence": 0,
        "privacy": Privacy(1.0, 0.0, "laplace", "pair", "public"),
        "error_bound": 1.0,
    }
    return Release(network=graph, spectrum=spectrum_of(graph), **defaults | fields)


def overlaid(weights, overlay):
    """A release that stands for `weights`. Pairs at minus the overlay have no edge in it."""
    return release_of(graph_of(weights + overlay), overlay=overlay)


def cut_weight(weights, members):
    inside = np.isin(np.arange(len(weights)), [int(name) for name in members])
    return weights[inside][:, ~inside].sum()


def every_cut(weights):
    """(weight, size) of every set of at most half the vertices."""
    n = len(weights)
    sets = (set_ for size in range(1, n // 2 + 1) for set_ in combinations(range(n), size))
    return [(cut_weight(weights, members), len(members)) for members in sets]

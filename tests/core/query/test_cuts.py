import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from hushgraph.core.base.errors import InputError
from hushgraph.core.query.cuts import CutValue, cut_value
from tests.core.query.graphs import graph_of, laplacian_of, overlaid, random_weights, release_of

WEIGHTS = random_weights(9, 0, signed=True)


@pytest.mark.parametrize(
    "graph",
    [WEIGHTS, sparse.csr_array(WEIGHTS), nx.from_numpy_array(WEIGHTS), graph_of(WEIGHTS).edges()],
)
def test_any_kind_of_graph_has_the_same_cuts(graph):
    assert cut_value(graph, [0, 1, 1]).value == pytest.approx(WEIGHTS[:2, 2:].sum())
    assert cut_value(graph, ["0"], other=[3, 4]).value == pytest.approx(WEIGHTS[0, 3:5].sum())
    assert cut_value(graph, range(9)) == CutValue(0.0)


def test_an_overlay_comes_off_pairs_with_and_without_an_edge():
    weights = np.maximum(WEIGHTS, -0.3)
    release = overlaid(weights, 0.3)
    assert release.network.edge_count < 36
    assert cut_value(release, [0, 1]).value == pytest.approx(weights[:2, 2:].sum())
    assert cut_value(release, [0], other=[3, 4]).value == pytest.approx(weights[0, 3:5].sum())


@pytest.mark.parametrize(("s", "t"), [(1, 1), (2, 3), (4, 5), (1, 8)])
def test_the_bound_holds_and_the_worst_error_of_that_norm_reaches_it(s, t):
    members, other = range(s), range(s, s + t)
    x, y = (np.isin(range(9), side) - len(side) / 9 for side in (members, other))
    values, vectors = np.linalg.eigh(np.outer(x, y) + np.outer(y, x))
    worst = -(vectors * np.sign(values.round(9))) @ vectors.T
    np.fill_diagonal(worst, 0)
    shares = []
    for error in [worst, *(random_weights(9, seed, signed=True) for seed in range(20))]:
        norm = np.linalg.norm(laplacian_of(error), 2)
        found = cut_value(release_of(graph_of(error), error_bound=norm), members, other=other)
        shares.append(abs(found.value) / found.error_bound)
    assert shares[0] == pytest.approx(1)
    assert max(shares[1:]) < 1


@pytest.mark.parametrize(
    ("members", "other", "message"),
    [
        (["07"], None, "unknown vertex '07'"),
        ([0], [9], "unknown vertex '9'"),
        ([0, 1], [1, 2], "overlap: both hold '1'"),
        ([], None, "at least one vertex"),
        ("01", None, "list of vertices"),
    ],
)
def test_bad_sets_are_named(members, other, message):
    with pytest.raises(InputError, match=message):
        cut_value(WEIGHTS, members, other=other)

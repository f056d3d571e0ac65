import networkx as nx
import numpy as np
import pytest

from hushgraph.core import as_graph, cut_value
from hushgraph.core.base.errors import HushgraphWarning, InputError, PrivacyWarning
from hushgraph.core.releases.release import Release
from hushgraph.core.static.release import release_graph
from tests.core.sparsify.graphs import complete, numbered, random_graph, two_cliques

pytestmark = pytest.mark.filterwarnings("ignore::hushgraph.core.base.errors.PrivacyWarning")
WEIGHTED = ["auto", "priv-graph", "priv-sparsify", "sketch"]
each_method = pytest.mark.parametrize("method", [*WEIGHTED, "cut", "communities"])


def release(graph, method, seed=0, **options):
    defaults = {"vertices": getattr(graph, "vertex_count", None), "epsilon": 1, "delta": 1e-6}
    randomness = np.random.default_rng(seed)
    return release_graph(graph, method=method, randomness=randomness, **defaults | options)


def error_of(released, graph):
    n = graph.vertex_count
    overlay = (released.overlay or 0) * (n * np.eye(n) - 1)
    return np.linalg.norm((released.laplacian() - graph.laplacian()).toarray() - overlay, 2)


@each_method
def test_a_release_states_its_method_spectrum_and_privacy(method):
    released = Release.from_json(release(two_cliques(10), method, name="club").to_json())
    values = np.linalg.eigvalsh(released.laplacian().toarray())
    assert released.spectrum.smallest == pytest.approx(values[:8], abs=1e-6)
    assert released.spectrum.largest == pytest.approx(values[::-1][:8], abs=1e-6)
    assert (released.graph, released.method, released.sequence) == ("club", method, 0)
    assert (released.window, released.checkpoints) == (None, None)
    assert (released.overlay is not None) == (method in ("priv-sparsify", "sketch"))
    assert (released.network.w > 0).all() == (method != "priv-graph")
    privacy = released.privacy
    assert (privacy.epsilon, privacy.protects, privacy.vertices) == (1, "pair", "public")
    assert method == "auto" or privacy.delta == (0 if method in ("cut", "communities") else 1e-6)


@pytest.mark.parametrize("method", ["priv-graph", "priv-sparsify", "sketch", "cut"])
def test_the_error_bound_holds_and_is_not_vacuous(method):
    graph = two_cliques(12)
    budget = None if method == "priv-graph" else 100
    releases = [release(graph, method, seed, max_edges=budget) for seed in range(10)]
    ratios = [r.error_bound / error_of(r, graph) for r in releases]
    assert 1 <= min(ratios) <= np.median(ratios) < 5
    assert all(r.network.edge_count <= (budget or 276) for r in releases)


@pytest.mark.parametrize("method", WEIGHTED)
def test_with_a_large_epsilon_the_release_is_near_the_graph(method):
    graph = two_cliques(15)
    assert error_of(release(graph, method, epsilon=2000, max_edges=435), graph) < 1


def test_cut_finds_two_communities_and_the_total_weight():
    graph = two_cliques(30)
    network = release(graph, "cut", epsilon=3).network
    crossing = network.w[(network.u < 30) & (network.v >= 30)].sum()
    assert network.w.sum() == pytest.approx(graph.w.sum(), rel=0.15)
    assert crossing < 0.3 * network.w.sum()  # Half of all pairs cross.


@each_method
@pytest.mark.parametrize("epsilon", [1e-300, 1, 1e300])
@pytest.mark.parametrize(
    "graph",
    [numbered(2), numbered(6), numbered(2, [0], [1]), numbered(9, [0] * 5, range(1, 6))],
    ids=["two vertices", "empty", "one edge", "star and isolated"],
)
def test_degenerate_graphs_at_any_epsilon(method, epsilon, graph):
    released = Release.from_json(release(graph, method, epsilon=epsilon).to_json())
    assert list(released.vertices) == list(graph.names)
    assert error_of(released, graph) <= released.error_bound


@pytest.mark.parametrize("method", WEIGHTED)
def test_weights_from_1e_minus_9_to_1e9_are_not_clipped(method):
    graph = random_graph(16, 150, (-9, 9))
    released = release(graph, method)
    assert error_of(released, graph) <= min(released.error_bound, 1e-5 * graph.w.max())


def test_a_weight_beyond_the_grid_warns_and_is_no_error():
    with pytest.warns(HushgraphWarning, match="clipped"):
        released = release(numbered(3, [0], [1], [1e300]), "sketch")
    assert 1e12 < released.network.w.max() < 2e12


@each_method
def test_the_order_in_which_edges_arrived_leaves_no_trace(method):
    edges = [("b", "d"), ("c", "a"), ("a", "b")]
    forms = [edges, nx.Graph(edges), nx.Graph(edges[::-1]), {"u": list("dab"), "v": list("bca")}]
    texts = {release(form, method, vertices=list("edcba")).to_json() for form in forms}
    assert len(texts) == 1
    assert list(Release.from_json(texts.pop()).vertices) == list("edcba")


@each_method
def test_inferred_vertices_are_sorted_and_declared(method):
    with pytest.warns(PrivacyWarning, match="inferred"):
        released = release(nx.Graph([(10, 2), (2, 1)]), method, vertices="infer")
    assert (list(released.vertices), released.privacy.vertices) == (["1", "2", "10"], "inferred")


@each_method
def test_each_run_draws_new_noise_and_warns_that_it_spends_its_budget(method):
    options = {"vertices": 14, "epsilon": 1, "delta": 1e-6, "method": method}
    with pytest.warns(PrivacyWarning, match="spends its own epsilon"):
        first, second = (release_graph(complete(14).adjacency(), **options) for _ in range(2))
    assert first.edges != second.edges


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("best", {}, "method must be one of"),
        ("auto", {"vertices": 3}, "unknown vertex '3'"),
        ("auto", {"vertices": "roster.txt"}, "vertices must be"),
        ("sketch", {"vertices": None}, "'vertices' is required"),
        ("cut", {}, "unweighted"),
        ("sketch", {"epsilon": 0}, "epsilon"),
        ("priv-graph", {"max_weight": -1}, "max.weight"),
        ("priv-graph", {"max_edges": 5}, "releases every pair"),
        ("priv-graph", {"mechanism": "laplace"}, "choices of method auto"),
        *[(m, {"max_edges": 3}, "too small") for m in ("auto", "priv-sparsify", "sketch", "cut")],
        *[(m, {"delta": 0}, "needs a delta") for m in WEIGHTED[1:]],
        *[(m, {"vertices": 6000}, "use method auto") for m in [*WEIGHTED[1:], "cut"]],
    ],
)
def test_refusals(method, options, message):
    with pytest.raises(InputError, match=message):
        release(two_cliques(3, inside=2), method, **options)


@each_method
def test_a_release_states_its_total_structure_noise_and_what_it_hides(method):
    graph = two_cliques(30)
    released = Release.from_json(release(graph, method, epsilon=6).to_json())
    assert abs(released.total.value - graph.w.sum()) < 4 * released.total.sd < graph.w.sum() / 3
    assert (released.structure, released.privacy.hides) == (True, "presence")
    assert (len(released.spectrum.normalized), released.noise.pair > 0) == (8, True)
    assert release(numbered(30), method).structure is False


def test_degrees_alone_are_no_structure():
    sizes, (u, v) = np.geomspace(1, 6, 60), np.triu_indices(60, 1)
    graph = numbered(60, u, v, sizes[u] * sizes[v])
    assert not any(release(graph, "priv-graph", seed).structure for seed in range(10))


@each_method
def test_intervals_hold_for_each_kind_of_set(method):
    graph, rng = (
        as_graph(nx.planted_partition_graph(4, 10, 0.8, 0.05, seed=1)),
        np.random.default_rng(0),
    )
    kinds = {size: [rng.permutation(40)[:size] for _ in range(8)] for size in (1, 5, 20)} | {
        "communities": np.arange(40).reshape(4, 10)
    }
    releases = [release(graph, method, seed, epsilon=2) for seed in range(6)]
    for kind, sets in kinds.items():
        covered = []
        for members in sets:
            names = list(map(str, members))
            truth = cut_value(graph, names).value
            intervals = [cut_value(released, names).interval for released in releases]
            covered += [low <= truth <= high for low, high in intervals]
        assert np.mean(covered) >= 0.9, kind


@pytest.mark.parametrize("method", ["priv-graph", "priv-sparsify", "sketch", "cut"])
def test_the_raw_output_has_the_measured_pairs(method, tmp_path):
    released = release(two_cliques(4), method, raw_output=tmp_path / "raw")
    raw = Release.from_json((tmp_path / "raw").read_bytes())
    assert (raw.estimator, raw.overlay, raw.privacy) == ("raw", None, released.privacy)
    assert raw.network.w.sum() == pytest.approx(released.total.value)
    assert raw.network.w.min() < 0

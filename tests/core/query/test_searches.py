import networkx as nx
import numpy as np
import pytest

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.query import arora_rao_vazirani, goemans_williamson
from hushgraph.core.query.cuts import FoundCut
from hushgraph.core.query.max_cut import max_cut
from hushgraph.core.query.sparse_cuts import expansion, sparsest_cut
from hushgraph.core.query.subject import Subject
from tests.core.query.graphs import cut_weight, every_cut, graph_of, overlaid, random_weights

N = 11
MEASURES = {
    max_cut: lambda weight, size: weight,
    sparsest_cut: lambda weight, size: weight / (size * (N - size)),
    expansion: lambda weight, size: weight / size,
}


@pytest.fixture(params=["enumeration", "heuristic", "sdp"])
def method(request, monkeypatch):
    if request.param != "enumeration":
        monkeypatch.setattr("hushgraph.core.query.max_cut.ENUMERATION_LIMIT", 0)
        monkeypatch.setattr("hushgraph.core.query.sparse_cuts.ENUMERATION_LIMIT", 0)
    return "sdp" if request.param == "sdp" else "fast"


@pytest.mark.parametrize("search", MEASURES)
@pytest.mark.parametrize("kind", ["positive", "signed", "overlaid"])
def test_searches_find_the_brute_force_optimum(search, kind, method):
    for seed in range(2):
        weights = np.maximum(random_weights(N, seed, signed=kind != "positive"), -0.5)
        found = search(overlaid(weights, 0.5) if kind == "overlaid" else weights, method=method)
        values = [MEASURES[search](*cut) for cut in every_cut(weights)]
        best = max(values) if search is max_cut else min(values)
        recounted = MEASURES[search](cut_weight(weights, found.set), len(found.set))
        assert found.value == pytest.approx(recounted) == pytest.approx(best)
        if method == "fast":
            assert found.upper_bound is found.lower_bound is None
        elif search is max_cut:
            assert best <= found.upper_bound <= best * 1.15
        else:
            assert best - abs(best) * 0.6 <= found.lower_bound <= best


@pytest.mark.parametrize(
    ("graph", "heaviest", "sparsest", "least_expansion"),
    [
        (nx.path_graph(2), 1, 1, 1),
        (nx.empty_graph(3), 0, 0, 0),
        (nx.star_graph(6), 6, 1 / 6, 1),
        (nx.disjoint_union(nx.cycle_graph(5), nx.path_graph(2)), 5, 0, 0),
        (nx.disjoint_union(nx.complete_graph(4), nx.empty_graph(1)), 4, 0, 0),
    ],
)
def test_degenerate_graphs(graph, heaviest, sparsest, least_expansion, method):
    assert max_cut(graph, method=method).value == heaviest
    assert sparsest_cut(graph, method=method).value == pytest.approx(sparsest)
    assert expansion(graph, method=method).value == pytest.approx(least_expansion)


def test_the_lightest_bridge_is_found_among_weights_of_every_size(method):
    rows = [(i, i + 1, 1e9 * (1 + i / 7)) for i in range(11)]
    rows[2], rows[5], rows[8] = (2, 3, 1e-9), (5, 6, 1e-8), (8, 9, 1.0)
    found = expansion(rows, method=method)
    assert (found.set, found.value) == (["0", "1", "2"], 1e-9 / 3)
    assert max_cut(rows, method=method).value == pytest.approx(sum(w for *_, w in rows), rel=1e-9)


def test_the_default_methods_solve_larger_graphs_with_known_answers():
    assert max_cut(nx.hypercube_graph(7)).value == 7 * 64
    assert expansion(nx.hypercube_graph(5)).value == 1
    assert sparsest_cut(nx.grid_2d_graph(12, 12)).value == 12 / 72**2
    assert len(sparsest_cut(nx.barbell_graph(20, 0)).set) == 20


def test_the_relaxations_have_their_known_values():
    bound = max_cut(nx.cycle_graph(5), method="sdp").upper_bound
    assert bound == pytest.approx(2.5 * (1 + np.cos(np.pi / 5)), rel=1e-4)
    # Without the triangle inequalities the bound would be the eigenvalue's, 0.0095.
    bound = sparsest_cut(nx.cycle_graph(16), method="sdp").lower_bound
    assert bound == pytest.approx(2 / 64, rel=0.01)


def test_hyperplanes_alone_reach_the_guarantee():
    subject = Subject(graph_of(random_weights(60, 0, density=0.1)))
    vectors, bound = goemans_williamson.relax_max_cut(subject)
    sides = goemans_williamson.round_by_hyperplanes(subject, vectors, 512)
    assert np.mean([subject.weight_between(side, ~side) for side in sides]) >= 0.878 * bound


def test_no_cut_beats_only_negative_ones(method):
    found = max_cut(-random_weights(6, 0, density=1), method=method)
    assert (found.value, found.set) == (0, [])


def test_too_few_vertices():
    assert max_cut([]) == FoundCut(0.0, [])
    with pytest.raises(InputError, match="at least 2 vertices"):
        sparsest_cut(nx.empty_graph(1))


@pytest.mark.parametrize(("search", "n"), [(max_cut, 3001), (sparsest_cut, 65), (expansion, 65)])
def test_an_sdp_past_its_limit_names_the_method_that_scales(search, n):
    with pytest.raises(InputError, match=rf"at most {n - 1:,} vertices.*fast"):
        search(nx.path_graph(n), method="sdp")
    with pytest.raises(InputError, match="one of fast, sdp"):
        search(nx.path_graph(3), method="exact")


def test_a_solver_that_stops_short_is_an_error(monkeypatch):
    monkeypatch.setattr(goemans_williamson, "_STEPS", 1)
    monkeypatch.setattr(goemans_williamson, "_ROUNDS", 1)
    monkeypatch.setattr(arora_rao_vazirani, "_SOLVER_STEPS", 3)
    for search in MEASURES:
        with pytest.raises(HushgraphError, match="needs no solver") as caught:
            search(random_weights(20, 0), method="sdp")
        assert not isinstance(caught.value, InputError)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_annealing_is_the_same_at_any_scale_of_weight(scale):
    weights = random_weights(40, 0)
    assert max_cut(weights * scale).set == max_cut(weights).set

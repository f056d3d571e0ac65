import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.model.neighbours import neighbour_graph


def test_weights_are_the_heat_kernel_within_the_radius():
    points = np.random.default_rng(0).random((50, 3))
    distances = pdist(points)
    expected = squareform(np.exp(-(distances**2) / 0.3) * (distances <= 0.4))
    graph = neighbour_graph(points, radius=0.4, heat=0.3)
    assert graph.adjacency().toarray() == pytest.approx(expected)


def test_the_radius_is_included_and_equal_points_are_joined():
    graph = neighbour_graph([0, 0, 2, 9], radius=2, heat=4, names="abcd")
    assert graph.edges() == [("a", "b", 1), ("a", "c", np.exp(-1)), ("b", "c", np.exp(-1))]
    assert list(graph.names) == list("abcd")


def test_weights_that_vanish_are_reported():
    with pytest.warns(HushgraphWarning, match="1 pairs"):
        assert neighbour_graph([0, 100], radius=100, heat=1).edge_count == 0


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([0, 1], {"radius": -1}, "radius"),
        ([0, 1], {"heat": 0}, "heat"),
        ([0, 1], {"heat": np.nan}, "heat"),
        ([0, np.nan], {}, "finite"),
        ([[0, 1], [2]], {}, "one length"),
        ([0, 1], {"names": ["a"]}, "2 points but 1 names"),
        (np.zeros(11_000), {}, "smaller radius"),
    ],
)
def test_bad_input_is_named(points, options, message):
    with pytest.raises(InputError, match=message):
        neighbour_graph(points, **{"radius": 1, "heat": 1} | options)

import numpy as np
import pytest

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.segment import Segment
from hushgraph.core.publish.publisher import Publisher
from hushgraph.core.settings.window import WindowSettings
from tests.core.publish.hops import noisy_hops
from tests.core.window.streams import NO_NOISE, random_events, run


def is_below(smaller, larger):
    return np.linalg.eigvalsh(larger - smaller)[0] > -1e-5


@pytest.mark.parametrize("engine", ["dense", "sparse"])
@pytest.mark.parametrize("rho", [0.1, 0.3])
def test_without_noise_the_list_keeps_the_papers_guarantee(engine, rho):
    size, hop, hops_per_window = 6, 60, 60
    # The network changes, and vertex 5 is silent for the first part.
    events = Events.concatenate(
        [random_events(size - 1, 70 * hop, 1, groups=2), random_events(size, 70 * hop, 2)]
    )
    settings = WindowSettings(
        vertices=size, window=hop * hops_per_window, hop=hop, epsilon=NO_NOISE, rho=rho,
        engine=engine,
    )  # fmt: skip
    publisher, lengths = Publisher(settings), []
    for now, noisy in enumerate(noisy_hops(settings, events), 1):

        def since(first, now=now):
            part = events[first * hop : now * hop]
            return Graph.from_pairs(range(size), part.u, part.v, part.w).laplacian().toarray()

        publisher.advance(noisy)
        starts = [segment.first for segment in publisher.segments] + [now]
        window_start = max(0, now - hops_per_window)
        assert starts[0] <= window_start < starts[1]
        assert is_below(since(starts[1]), since(window_start))
        assert is_below(since(window_start), since(starts[0]))
        for segment in publisher.segments:
            older, newer = since(segment.first), since(segment.end)
            assert segment.hops == 1 or is_below((1 - rho) * older, newer)
            assert np.array_equal(segment.degrees, 1000 * np.diag(older - newer))
        lengths.append(len(publisher.segments))
    assert max(lengths) < hops_per_window


def test_rho_zero_keeps_every_checkpoint():
    releases = run(random_events(8, 300), vertices=8, window=200, hop=10, epsilon=0.1, rho=0)
    assert [r.checkpoints for r in releases] == [min(i + 1, 20) for i in range(30)]


@pytest.mark.parametrize("options", [{"delta": 1e-6}, {"engine": "sparse"}])
def test_noise_does_not_stop_pruning(options):
    releases = run(random_events(30, 3000), vertices=30, window=2000, hop=20, epsilon=1, **options)
    assert np.median([release.checkpoints for release in releases[100:]]) <= 25


@pytest.mark.parametrize(
    "options", [{}, {"engine": "sparse"}, {"delta": 1e-6, "mechanism": "gaussian"}]
)
def test_stored_segments_give_the_same_bytes(options):
    settings = WindowSettings(vertices=30, window=600, hop=50, epsilon=1, max_edges=60, **options)
    publisher = Publisher(settings)
    for noisy in noisy_hops(settings, random_events(30, 1000)):
        stored = [Segment.from_bytes(segment.to_bytes()) for segment in publisher.segments]
        again = Publisher(settings, stored).advance(Segment.from_bytes(noisy.to_bytes()))
        assert publisher.advance(noisy).to_json() == again.to_json()


def test_a_missing_hop_is_refused():
    settings = WindowSettings(vertices=5, window=20, hop=10, epsilon=1)
    first, _, third = noisy_hops(settings, random_events(5, 30))
    with pytest.raises(HushgraphError, match="expected hop 1"):
        Publisher(settings, [first]).advance(third)

"""Noisy hops from seeded noise, for a publisher that is driven by hand."""

import numpy as np

from hushgraph.core.curate.curator import Curator
from hushgraph.core.model.events import Events
from hushgraph.core.model.segment import Segment
from hushgraph.core.publish.publisher import Publisher
from hushgraph.core.settings.window import WindowSettings

ENGINES = {
    "laplace": {},
    "gaussian": {"delta": 1e-6, "mechanism": "gaussian"},
    "sparse": {"engine": "sparse"},
}


def settings_for(hops_per_window=4, epsilon=1, **options):
    return WindowSettings(
        window=f"{hops_per_window}h", hop="1h", start=0, epsilon=epsilon, **options
    )


def events(*rows):
    """From rows of (u, v, how many)."""
    u, v, counts = np.array(rows, np.int64).reshape(-1, 3).T
    return Events(np.repeat(u, counts), np.repeat(v, counts), np.ones(counts.sum()))


def measured(hops, seed=0):
    """For each (settings, events), the settings and the noisy hop."""
    curator = Curator(hops[0][0], randomness=np.random.default_rng(seed))
    for settings, batch in hops:
        curator.settings = settings
        hop = curator.open_hop()
        hop.add(batch)
        yield settings, curator.measure(hop)


def noisy_hops(settings, events, seed=0):
    curator = Curator(settings, randomness=np.random.default_rng(seed))
    for start in range(0, len(events), settings.hop_size):
        hop = curator.open_hop()
        hop.add(events[start : start + settings.hop_size])
        yield curator.measure(hop)


def published(hops, seed=0):
    publisher, releases = Publisher(hops[0][0]), []
    for settings, hop in measured(hops, seed):
        publisher.grow(settings)
        releases.append(publisher.advance(hop))
    return releases


def assert_recovers(hops):
    """A publisher made anew before each hop, from state stored as the worker stores it, agrees."""
    publisher, stored, releases = Publisher(hops[0][0]), {}, []
    for settings, hop in measured(hops):
        stored[hop.first, 1] = hop.to_bytes()
        blobs = [stored.setdefault((s.first, s.hops), s.to_bytes()) for s in publisher.segments]
        again = Publisher(hops[-1][0], map(Segment.from_bytes, blobs), publisher.memory())
        publisher.grow(settings)
        ours, theirs = publisher.advance(hop), again.advance(Segment.from_bytes(hop.to_bytes()))
        assert ours.to_json() == theirs.to_json()
        assert (ours.raw and ours.raw.to_json()) == (theirs.raw and theirs.raw.to_json())
        releases.append(ours)
    return publisher, releases

"""Small streams and their truth, for the engine's tests."""

import numpy as np

from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.window.engine import WindowEngine

NO_NOISE = 1e9


def random_events(size, count, seed=0, *, groups=3, whole=True):
    """Events that mostly stay inside `groups` communities, with a few self-loops."""
    rng = np.random.default_rng(seed)
    u, v = rng.integers(size, size=(2, count))
    v = np.where(rng.random(count) < 0.85, (v // groups * groups + u % groups) % size, v)
    return Events(u, v, np.ones(count) if whole else rng.random(count))


def events_of(*rows):
    """Rows of (u, v, w) or (u, v, w, t)."""
    u, v, *rest = map(np.array, zip(*rows, strict=True))
    return Events(u, v, *(column.astype(float) for column in rest))


def run(events, seed=0, **options):
    engine = WindowEngine(WindowSettings(**options), randomness=np.random.default_rng(seed))
    return engine.push(events) + engine.finish()


def true_graph(events, release):
    inside = events[release.window.start : release.window.end]
    return Graph.from_pairs(release.vertices, inside.u, inside.v, inside.w)


def true_error(events, release):
    difference = release.laplacian() - true_graph(events, release).laplacian()
    return np.abs(np.linalg.eigvalsh(difference.toarray())).max()

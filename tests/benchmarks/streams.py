"""The public streams as events, and the true error of their releases."""

import numpy as np

from hushgraph.core.events import Events
from hushgraph.core.linalg.norm import spectral_norm
from hushgraph.core.model.graph import Graph
from hushgraph.core.window.engine import WindowEngine
from hushgraph.core.window.settings import WindowSettings
from tests.benchmarks.harness import data_file

_U_V_T = {
    "primaryschool": ("primaryschool.csv.gz", (1, 2, 0)),
    "email-Eu-core-temporal": ("email-Eu-core-temporal.txt.gz", (0, 1, 2)),
    "sx-mathoverflow": ("sx-mathoverflow.txt.gz", (0, 1, 2)),
    "CollegeMsg": ("CollegeMsg.txt", (0, 1, 2)),
}


def load_stream(name):
    """The number of vertices, and the events sorted by time."""
    file, columns = _U_V_T[name]
    rows = np.loadtxt(data_file(file), np.int64, usecols=columns)
    rows = rows[np.argsort(rows[:, 2], kind="stable")]
    names, ends = np.unique(rows[:, :2], return_inverse=True)
    return len(names), Events(ends[:, 0], ends[:, 1], np.ones(len(rows)))


def skewed_events(size, count):
    """Events with a few hubs at one end, and mostly a near neighbour at the other."""
    rng = np.random.default_rng(0)
    u = (size * rng.random(count) ** 3).astype(np.int64)
    near = (u + rng.geometric(0.1, count)) % size
    v = np.where(rng.random(count) < 0.7, near, rng.integers(size, size=count))
    return Events(u, v, np.ones(count))


def write_events(events, path):
    from pyarrow import csv, table

    csv.write_csv(table({"u": events.u, "v": events.v}), path)
    return path


def full_windows(releases, events, window):
    """For each full window: the true error, that over the true norm, the bound, the checkpoints."""
    rows = []
    for release in releases:
        if release.window.end - release.window.start == window:
            inside = events[release.window.start : release.window.end]
            truth = Graph.from_pairs(release.vertices, inside.u, inside.v, inside.w).laplacian()
            error = spectral_norm(release.laplacian() - truth)
            rows.append(
                (error, error / spectral_norm(truth), release.error_bound, release.checkpoints)
            )
    return np.rec.fromrecords(rows, names="error,relative,bound,checkpoints")


def measure_stream(name, window, hop, *, runs=1, **options):
    """`full_windows` of `runs` runs at ε = 1, with secure noise."""
    size, events = load_stream(name)
    settings = WindowSettings(vertices=size, window=window, hop=hop, epsilon=1, **options)

    def releases():
        for _ in range(runs):
            engine = WindowEngine(settings)
            for start in range(0, len(events), hop):
                yield from engine.push(events[start : start + hop])

    return full_windows(releases(), events, window)

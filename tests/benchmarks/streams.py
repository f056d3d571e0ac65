"""The public streams as events, and generated ones."""

import numpy as np

from hushgraph.core.model.events import Events
from tests.benchmarks.harness import data_file

_U_V_T = {
    "primaryschool": ("primaryschool.csv.gz", (1, 2, 0)),
    "email-Eu-core-temporal": ("email-Eu-core-temporal.txt.gz", (0, 1, 2)),
    "sx-mathoverflow": ("sx-mathoverflow.txt.gz", (0, 1, 2)),
    "CollegeMsg": ("CollegeMsg.txt", (0, 1, 2)),
}


def load_stream(name, *, timed=False):
    """The number of vertices, and the events sorted by time."""
    file, columns = _U_V_T[name]
    rows = np.loadtxt(data_file(file), np.int64, usecols=columns)
    rows = rows[np.argsort(rows[:, 2], kind="stable")]
    names, ends = np.unique(rows[:, :2], return_inverse=True)
    times = rows[:, 2].astype(float) if timed else None
    return len(names), Events(ends[:, 0], ends[:, 1], np.ones(len(rows)), times)


def shuffled_mentions():
    """An event for each unit of weight in a network of a saga's characters, in random order."""
    rows = np.loadtxt(data_file("asoiaf-all-edges.csv"), str, delimiter=",", skiprows=1)
    names, ends = np.unique(rows[:, :2], return_inverse=True)
    ends = np.random.default_rng(0).permutation(np.repeat(ends, rows[:, -1].astype(int), axis=0))
    return len(names), Events(ends[:, 0], ends[:, 1], np.ones(len(ends)))


def contact_events(size, count, *, groups, inside, seed=0):
    """Some vertices are busier than others, and some pairs far closer.

    A vertex is in the group of its number modulo `groups`. The share `inside` of the events stays
    in a group.
    """
    rng = np.random.default_rng(seed)
    (u, v), activity = np.triu_indices(size, 1), rng.lognormal(0, 0.6, size)
    rates = activity[u] * activity[v] * rng.gamma(0.2, size=len(u))
    same = u % groups == v % groups
    rates *= np.where(same, inside / rates[same].sum(), (1 - inside) / rates[~same].sum())
    pairs = rng.choice(len(u), count, p=rates)
    return Events(u[pairs], v[pairs], np.ones(count))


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

"""A stream whose true counts are known, and the promise checked against what was published."""

from collections import Counter

import numpy as np

from tests.streams.worker.rig import (
    EXACT,
    VERTICES,
    counts,
    event,
    mixed_records,
    random_pairs,
    released_counts,
    wait_for,
)

HOP, HOPS_PER_WINDOW, PARTITIONS = 50, 3, 3
WINDOW = {"hop": HOP, "window": HOP * HOPS_PER_WINDOW}
GAUSSIAN = {"mechanism": "gaussian", "delta": 1e-6}
NOISY = {"vertices": VERTICES, "epsilon": 1.0}
KINDS = {
    "laplace-exact": EXACT,
    "gaussian-exact": EXACT | GAUSSIAN,
    "laplace": NOISY,
    "gaussian": NOISY | GAUSSIAN,
}


class Audit:
    """Graphs of each kind on one input. Exact ones show counts; the others show a second draw."""

    def __init__(self, rig, *, copies=1, seed=0, kinds=KINDS):
        self.rig = rig
        self.topic = f"{rig.name}.edges"
        self.graphs = {
            f"{rig.name}-{copy}-{kind}": options | WINDOW | {"input": self.topic}
            for copy in range(copies)
            for kind, options in kinds.items()
        }
        self.rng = np.random.default_rng(seed)
        self.truth = counts([])
        self.bad_records = 0
        self._taps = {}
        self._groups = 0
        rig.create(self.topic, PARTITIONS)
        rig.configure(self.graphs)

    @property
    def hops(self):
        return self.truth.sum() // HOP

    def start_rival(self, **options):
        """A worker in a group of its own, which need not wait for a dead member's time-out."""
        self._groups += 1
        self.rig.configure(self.graphs, group=f"{self.rig.name}-{self._groups}")
        return self.rig.start(**options)

    def send(self, events):
        """That many good events and one bad record, spread over the partitions."""
        pairs = random_pairs(self.rng, events)
        records = [event("stranger", self.bad_records), *mixed_records(self.rng, pairs)]
        self.rig.send(self.topic, records, partitions=self.rng.permutation(PARTITIONS).tolist())
        self.truth += counts(pairs)
        self.bad_records += 1

    def output(self, graph):
        if graph not in self._taps:
            self._taps[graph] = self.rig.tap(f"{graph}.windows")
        return self._taps[graph]

    def catch_up(self):
        for graph in self.graphs:
            self.output(graph).releases(self.hops)

    def check(self):
        """Fill the last hop, and check every graph. A worker must be running."""
        self.send(HOP - self.truth.sum() % HOP)
        self.catch_up()
        repeats = sum(self._check_graph(graph) for graph in self.graphs)
        return (
            f"{len(self.graphs)} graphs x {self.hops} hops: 0 lost, 0 doubled, 0 conflicting,"
            f" no gap; {repeats} identical repeats"
        )

    def _check_graph(self, graph):
        releases = self.output(graph).releases(self.hops)
        assert len(self.output(graph).complete()) == self.hops, "more hops than events"
        if graph.endswith("exact"):
            hops = hops_of(releases)
            assert all(hop.sum() == HOP and hop.min() == 0 for hop in hops)
            assert (sum(hops) == self.truth).all(), f"{graph} lost or doubled events"

        committed = self.rig.tap(f"{graph}.windows", "read_committed")
        committed.releases(self.hops)
        assert len(committed.records()) == self.hops, "a release was committed twice"

        letters = self.rig.tap(f"{graph}.dead-letters", "read_committed")
        values = Counter(letter.value() for letter in letters.wait_for_records(self.bad_records))
        assert values == Counter(event("stranger", n) for n in range(self.bad_records))
        return len(self.output(graph).records()) - self.hops


def hops_of(releases, hops_per_window=HOPS_PER_WINDOW):
    """Each hop's counts, from exact releases of overlapping windows."""
    hops = []
    for release in releases:
        hops.append(released_counts(release) - sum(hops[-(hops_per_window - 1) :]))
    return hops


def running(worker):
    return {graph for graph, found in worker.graphs().items() if found["phase"] == "running"}


def wait_for_one_owner_each(workers, graphs):
    def settled():
        shares = [running(worker) for worker in workers]
        ready = all(worker.get("/readyz")[0] == 200 for worker in workers)
        return ready and all(shares) and sorted(g for s in shares for g in s) == sorted(graphs)

    wait_for(settled, "each graph to have one owner")

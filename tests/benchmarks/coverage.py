"""How often intervals hold the truth, and how wide they are, for each kind of set."""

from collections import defaultdict

import numpy as np

from hushgraph.core.query.intervals import Intervals

CUTS = "single vertices", "sets of 5", "random halves", "communities"


def weight_between(graph, first, second):
    return graph.w[(first[graph.u] & second[graph.v]) | (first[graph.v] & second[graph.u])].sum()


class Coverage:
    def __init__(self):
        self._rng, self._rows = np.random.default_rng(0), defaultdict(list)

    def add_cuts(self, release, truth, labels, draws=20):
        intervals, size = Intervals(release), len(labels)
        sets = [(CUTS[3], labels == label) for label in np.unique(labels)]
        for kind, count in zip(CUTS, (1, 5, size // 2), strict=False):
            sets += [(kind, self._rng.permutation(size) < count) for _ in range(draws)]
        for kind, members in sets:
            self._add(kind, intervals.cut(members), release, truth, members, ~members)

    def add_active_cuts(self, release, truth, draws=60):
        """Sets drawn from the vertices that have an event, as a reader who knows them may ask."""
        intervals, degrees = Intervals(release), truth.degrees()
        for count in 1, 5, 100:
            kind = f"sets of {count} active vertices" if count > 1 else "single active vertices"
            for _ in range(draws):
                members = np.zeros(len(degrees), bool)
                members[self._rng.choice(np.flatnonzero(degrees), count, replace=False)] = True
                self._add(kind, intervals.cut(members), release, truth, members, ~members)

    def add_flows(self, release, truth, labels):
        intervals, groups = Intervals(release), [labels == label for label in np.unique(labels)]
        for at, first in enumerate(groups):
            self._add("flows", intervals.inside(first), release, truth, first, first)
            for second in groups[:at]:
                self._add("flows", intervals.between(first, second), release, truth, first, second)

    def results(self):
        """For each kind: the share covered, and the median half-width over the median error."""
        results = {}
        for kind, rows in self._rows.items():
            covered, half_widths, errors = np.transpose(rows)
            results[kind] = covered.mean(), np.median(half_widths) / max(np.median(errors), 1e-9)
        return results

    def _add(self, kind, interval, release, truth, first, second):
        value, exact = (weight_between(graph, first, second) for graph in (release.network, truth))
        low, high = interval
        self._rows[kind].append((low <= exact <= high, (high - low) / 2, abs(value - exact)))

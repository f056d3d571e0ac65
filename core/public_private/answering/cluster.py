"""Placing the user in the public clusters, where that causes the fewest disagreements."""

from __future__ import annotations

from collections import Counter, defaultdict

from .private_graph import PrivateGraph

__all__ = ["cluster_members"]


def cluster_members(private: PrivateGraph) -> list[str]:
    """Vertices that the public graph lacks are placed first, so that a private group can form."""
    placement = _Placement(private)
    for vertex in sorted(placement.newcomers - {private.user}, key=private.name):
        placement.place(vertex)
    return sorted(map(private.name, placement.members(placement.place(private.user))))


class _Placement:
    """The public clusters without the user, and the moves made for this one answer."""

    def __init__(self, private: PrivateGraph) -> None:
        tables = private.tables
        self._labels, self._clusters = (
            tables.parts["cluster"]["labels"].data,
            tables.rows["cluster"],
        )
        self._positive = tables.rows.get("positive", tables.either.outgoing)
        self._user = private.user
        count = tables.vertex_count
        self.newcomers = set(range(count, count + len(private.new_names)))
        self._moved: dict[int, int] = {}
        self._growth: Counter[int] = Counter()
        if self._user < count:
            self._growth[self._labels[self._user]] -= 1
        self._signs: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for (tail, head), sign in private.signs.items():
            self._signs[tail][head] += sign
            self._signs[head][tail] += sign

    def place(self, vertex: int) -> int:
        """Move a vertex to its cheapest cluster. A tie leaves it at home, or else alone.

        Joining saves a disagreement for each friend there, and adds one for each other member.
        """
        count = len(self._labels)
        friends_in = Counter(
            self._moved[friend] if friend >= count else self._labels[friend]
            for friend in self._friends(vertex)
            if friend in self._moved or (friend < count and friend != self._user)
        )
        home = [self._labels[vertex]] if vertex < count else []
        alone = 2 * count + vertex  # No public cluster has this label.
        best = self._moved[vertex] = max(
            (*home, alone, *sorted(friends_in)),
            key=lambda at: 2 * friends_in[at] - self._clusters.length(at) - self._growth[at],
        )
        self._growth[best] += 1
        return best

    def members(self, label: int) -> list[int]:
        stayed = [vertex for vertex in self._clusters[label].tolist() if vertex != self._user]
        return stayed + [vertex for vertex, placed in self._moved.items() if placed == label]

    def _friends(self, vertex: int) -> set[int]:
        """A private sign replaces the public sign of the same pair."""
        signs = self._signs[vertex]
        public = set(self._positive[vertex].tolist()).difference(signs)
        return public.union(other for other, sign in signs.items() if sign > 0)

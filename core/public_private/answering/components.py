"""Connected components, by a union-find over the public components that private edges touch."""

from __future__ import annotations

from .private_graph import PrivateGraph

__all__ = ["count_components"]


def count_components(private: PrivateGraph) -> int:
    arrays = private.tables.parts["components"]
    labels = arrays["labels"].data
    count = int(arrays["count"][0]) + len(private.new_names)
    parents: dict[int, int] = {}

    def root(vertex: int) -> int:
        # A new vertex's number is above every label, so it can be its own.
        label = labels[vertex] if vertex < len(labels) else vertex
        while label in parents:
            parents[label] = parents.get(parents[label], parents[label])
            label = parents[label]
        return label

    for tail, head in private.signs:
        first, second = root(tail), root(head)
        if first != second:
            parents[second] = first
            count -= 1
    return count

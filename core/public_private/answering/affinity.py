"""Social affinity: how much deletion a pair's connection survives, with a given probability."""

from __future__ import annotations

import math

import numpy as np

from ..names import name_hash
from ..storage import Array
from .private_graph import PrivateGraph

__all__ = ["estimate_affinity"]

_APART = -1


def estimate_affinity(private: PrivateGraph, target: int, theta: float) -> float:
    """The highest level at which at least a share `theta` of the samples join user and target."""
    if target == private.user:
        return 1.0
    samples = private.tables.settings.affinity_samples
    level = np.sort(_joining_levels(private, target))[-math.ceil(theta * samples)]
    return 0.0 if level == _APART else (int(level) + 0.5) / samples


def _joining_levels(private: PrivateGraph, target: int) -> Array:
    """For each sample, the highest level at which the user and the target are connected.

    That is the widest path between them, over the private edges and the forest links above their
    ends. All samples are solved at once, with a node for each vertex in each sample.
    """
    samples = private.tables.settings.affinity_samples
    pairs = [arc for arc in private.added_arcs(directed=False) if arc[0] < arc[1]]
    ends = np.array(pairs, np.int64).reshape(-1, 2)

    def nodes_of(vertices: Array | int) -> Array:
        return np.ravel(np.add.outer(np.asarray(vertices) * samples, np.arange(samples)))

    links = _links_above(private, nodes_of(np.unique(np.append(ends, (private.user, target)))))
    links.append((nodes_of(ends[:, 0]), nodes_of(ends[:, 1]), _levels_of(private, pairs)))
    lower, upper, levels = (np.concatenate(column) for column in zip(*links, strict=True))
    nodes, slots = np.unique(
        np.concatenate([lower, upper, nodes_of(private.user), nodes_of(target)]),
        return_inverse=True,
    )
    tails, levels = slots[: 2 * len(lower)], np.tile(levels.astype(np.int64), 2)
    heads = np.roll(tails, len(lower))
    widths = np.full(len(nodes), _APART)
    widths[slots[-2 * samples : -samples]] = samples
    while True:
        offered = np.minimum(widths[tails], levels)
        wider = np.flatnonzero(offered > widths[heads])
        if not len(wider):
            return widths[slots[-samples:]]
        np.maximum.at(widths, heads[wider], offered[wider])


def _links_above(private: PrivateGraph, nodes: Array) -> list[tuple[Array, Array, Array]]:
    """Each forest link on the way from these nodes to their roots: child, parent and level."""
    arrays = private.tables.parts["affinity"]
    parents, levels = arrays["parents"].reshape(-1), arrays["levels"].reshape(-1)
    samples = private.tables.settings.affinity_samples
    nodes, links = nodes[nodes < len(parents)], []
    while len(nodes):
        above = parents[nodes].astype(np.int64) * samples + nodes % samples
        nodes, above = nodes[above != nodes], above[above != nodes]
        links.append((nodes, above, levels[nodes]))
        nodes = above
    return links


def _levels_of(private: PrivateGraph, pairs: list[tuple[int, int]]) -> Array:
    """Each private edge's level in each sample, drawn as for a public edge but from its names."""
    shuffles = private.tables.parts["affinity"]["shuffles"]
    hashes = [name_hash("\0".join(sorted(map(private.name, pair)))) for pair in pairs]
    shift, shuffle = np.divmod(np.array(hashes, np.int64), len(shuffles))
    return np.ravel((shuffles[shuffle % len(shuffles)] + shift[:, None]) % shuffles.shape[1])

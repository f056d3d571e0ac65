"""Taking up names that were added to a running graph's list or roster."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from hushgraph.core.base.arrays import Bools, Ints
from hushgraph.core.base.errors import InputError
from hushgraph.core.model.events import Events
from hushgraph.core.settings.population import Population
from hushgraph.core.settings.window import WindowSettings

from ..config import GraphConfig
from ..kafka.cluster import Cluster
from .recovery import read_blobs
from .schema import Head

__all__ = ["Refused", "added_names", "listing_name", "refused_events"]


class Refused(NamedTuple):
    """Events that got a dead letter for a name which has been added since.

    They stay refused when the open hops are read again, or sending them anew would count them
    twice. They lie before `offsets`, and `added` marks those names in the present list.
    """

    offsets: Mapping[int, int]
    added: Bools

    def among(self, partition: int, offsets: Ints, events: Events) -> Bools:
        named = self.added[events.u] | self.added[events.v]
        return np.asarray(named & (offsets < self.offsets.get(partition, 0)))


def listing_name(settings: WindowSettings) -> str | None:
    """The blob with the listed names. Discovered ones are in the curator's memory instead."""
    return None if settings.discovers else f"listing/{settings.population.digest[:16]}"


async def added_names(cluster: Cluster, graph: GraphConfig, head: Head) -> list[str]:
    """The names that the config has and the state lacks. Raises `InputError` for another change."""
    settings = graph.settings
    names = settings.population.listed.names
    if head.listing is None:
        return list(names[_count_with_digest(names, head.settings["vertices"]) :])
    listing = b"".join((await read_blobs(cluster, graph, head, {head.listing}))[head.listing])
    settings.check_grown_from(listing)
    old = set(Population.from_bytes(listing).listed.names)
    return [name for name in names if name not in old]


def refused_events(
    settings: WindowSettings, head: Head, blobs: Mapping[str, list[bytes]]
) -> list[Refused]:
    listed, found = settings.reading.listed, []
    for growth in head.growths:
        added = np.zeros(len(listed), np.bool_)
        added[listed.positions(msgspec.json.decode(b"".join(blobs[growth.names])))] = True
        found.append(Refused(growth.offsets, added))
    return found


def _count_with_digest(names: Sequence[str], digest: object) -> int:
    """State of format 1 has only a hash of its names, so try each beginning of the new list."""
    running = hashlib.sha256()
    for count, name in enumerate(names, 1):
        running.update((b"[" if count == 1 else b",") + msgspec.json.encode(name))
        whole = running.copy()
        whole.update(b"]")
        if whole.hexdigest() == digest:
            return count
    raise InputError(
        "vertices: a name was removed or reordered, and this old state has too little to say which;"
        " names may only be added at the end"
    )

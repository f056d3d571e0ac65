"""Starting a graph afresh, so that no event is read into two hops and no unit gets a second cap."""

from __future__ import annotations

import asyncio
import time
from dataclasses import dataclass

from msgspec.structs import replace

from hushgraph.core.base.errors import InputError

from ..config import GraphConfig, WorkerConfig
from ..kafka.cluster import Cluster, visit_cluster
from .caps import can_carry, check_wait, fresh_caps_from, latest, unproved_until
from .landmarks import is_same_input
from .output import last_sequence, span
from .recovery import read_blobs, read_tail
from .runs import first_start, fresh_head, input_end, listing_blobs
from .safety import check_no_twin, doubt_about, hops_moved
from .schema import CLAIM_KEY, HEAD_KEY, Bookmark, DamagedError, Head, Place, RefusalError
from .schema_pins import schemas_changed
from .topics import create_topics, part_size
from .witness import Witness, may_witness, read_witness, successor, twins
from .writer import open_ledger

__all__ = ["Reset", "reset_graph"]

# The settings that have no say in an event's time.
_TIMELESS = {
    *("vertices", "groups", "unknown", "max_vertices", "self_loops", "output"),
    *("window", "hop", "start", "origin", "epsilon", "delta", "mechanism", "engine"),
    *("max_weight", "pair_cap", "protect", "cap", "own_cap", "period"),
}


@dataclass(frozen=True, kw_only=True)
class Reset:
    """What a reset did to `graph`, whose first new release will be `next_sequence`.

    `resumed` says that reading goes on after the last sealed hop. Otherwise nothing showed which
    events had been used, and it goes on from the input's end. `dropped_hops` had been sealed, but
    their releases not computed; their events are not read again. `waits_until` is set, in Unix
    seconds, if events before the end of a period are left out because its caps may be spent.
    """

    graph: str
    next_sequence: int
    resumed: bool
    dropped_hops: int
    waits_until: float | None = None


def reset_graph(config: WorkerConfig, graph: str) -> Reset:
    """Empty the window of `graph` and adopt its settings in `config`. This fences its worker.

    Raises `InputError`, and leaves the state as it was, if units would get a second cap, another
    graph of the config has its input and output, or nothing is left to release. Raises
    `HushgraphError` if Kafka fails.
    """
    chosen = config.graph(graph)
    try:
        check_no_twin(chosen, config.graphs.values())
    except RefusalError as refusal:
        raise InputError(str(refusal)) from None
    return asyncio.run(_reset(config, chosen))


async def _reset(config: WorkerConfig, graph: GraphConfig) -> Reset:
    async with visit_cluster(config.connection) as cluster:
        await create_topics(cluster, [graph], config.topics)
        async with open_ledger(config, graph, await part_size(cluster, graph)) as ledger:
            state_end = await ledger.claim()
            ledger.witnessed = await may_witness(cluster, graph.name, graph.input)
            old, past = await _past(cluster, graph, state_end)
            head, reset = await _next_run(cluster, graph, old, past)
            dead_keys = () if old else await _keys(cluster, graph, state_end)
            blobs = listing_blobs(graph, ledger)
            await ledger.begin_run(head, blobs=blobs, dead_keys=dead_keys)
    return reset


async def _past(
    cluster: Cluster, graph: GraphConfig, state_end: int
) -> tuple[Head | None, Witness]:
    """The old head if it can be trusted, and what is known of the last seal in any case."""
    witness = await read_witness(cluster, graph.name, graph.input) or Witness()
    held = await span(cluster, graph.output)
    released = await last_sequence(cluster, graph.output, graph.name, held)
    sequence = 0 if released is None else released + 1
    if old := await _trusted_head(cluster, graph, state_end, sequence):
        run = max(old.run, witness.run)
        return old, replace(Witness.of(old), run=run, sequence=old.next_sequence)
    heir = await successor(cluster, graph.name, graph.input, witness)
    if witness.output is None or witness.sequence < sequence or heir:
        others = await twins(cluster, graph.name, graph.input, graph.output)
        untils = [each.capped_until for each in (witness, *others.values())]
        witness = replace(witness, capped_until=latest(*untils, unproved_until(graph.settings)))
    if released is None or witness.output != graph.output:
        sequence = max(sequence, witness.sequence)
    return None, replace(witness, sequence=sequence)


async def _trusted_head(
    cluster: Cluster, graph: GraphConfig, state_end: int, after_output: int
) -> Head | None:
    """The old head, if it is whole and is proved to account for every release."""
    try:
        head, _ = await read_tail(cluster, graph, state_end)
        if head is None or head.next_sequence < after_output:
            return None
        await read_blobs(cluster, graph, head, head.staged_names())
    except DamagedError:
        return None
    return None if await doubt_about(cluster, graph, head) else head


async def _next_run(
    cluster: Cluster, graph: GraphConfig, old: Head | None, past: Witness
) -> tuple[Head, Reset]:
    start, sealed_until = _start(graph, old, past.sealed_until), past.sealed_until
    until = past.capped_until and fresh_caps_from(graph.settings, past.capped_until)
    schemas = old.schemas if old else {}
    misread = old is not None and (hops_moved(graph, old) or await schemas_changed(graph, schemas))
    bookmark = old and await _resume_point(cluster, graph, old, misread=misread)
    memory = old and await _carried_memory(cluster, graph, old, start)
    uncovered = sealed_until if start is None else start
    waits_until = None
    if until is not None and memory is None and (uncovered is None or uncovered < until):
        check_wait(graph, until)
        waits_until = until
        if start is None:  # a count window skips the rest of the period with all of the input
            bookmark, sealed_until = None, until
        else:
            start = until
    if start is not None and graph.settings.end is not None and start >= graph.settings.end:
        raise InputError(f"{graph.name} has nothing left to release before its end; move `end`")
    head = replace(
        await fresh_head(cluster, graph, start, bookmark or await input_end(cluster, graph)),
        run=max(time.time_ns(), past.run + 1),
        first_sequence=past.sequence,
        schemas={} if misread else schemas,
        sealed_until=sealed_until,
        capped_until=past.capped_until,
        memory=memory,
        staged=old.staged if old else [],
        published=old.published if old else None,
        published_at=old.published_at if old else None,
        blobs=old.blobs if old else {},
    )
    return head, Reset(
        graph=graph.name,
        next_sequence=head.first_sequence,
        resumed=bookmark is not None,
        dropped_hops=len(old.sealed) if old else 0,
        waits_until=waits_until,
    )


async def _carried_memory(
    cluster: Cluster, graph: GraphConfig, old: Head, start: float | None
) -> str | None:
    if old.memory is None or not can_carry(graph, old, start):
        return None
    try:
        await read_blobs(cluster, graph, old, {old.memory})
    except DamagedError:
        return None
    return old.memory


async def _resume_point(
    cluster: Cluster, graph: GraphConfig, old: Head, *, misread: bool
) -> Bookmark | None:
    """`misread` says that the same settings would now give old records other times."""
    if old.settings["input"] != graph.input or not await is_same_input(cluster, graph.input, old):
        return None
    positions, seen = dict(old.bookmark.positions), old.bookmark.seen
    if old.start is None:
        seen = {partition: place.offset for partition, place in positions.items()}
    elif (
        misread or not graph.settings.timed or old.changed_settings(graph.fingerprint()) - _TIMELESS
    ):
        # Events of sealed time hops lie among the others, and only their old times tell them apart.
        positions |= {p: max(Place(end), positions.get(p, Place(0))) for p, end in seen.items()}
    partitions = await cluster.partitions(graph.input)
    for partition, offset in (await cluster.beginnings(graph.input, partitions)).items():
        positions[partition] = max(Place(offset), positions.get(partition, Place(0)))
    marks = {p: m for p, m in old.bookmark.landmarks.items() if m.offset < seen.get(p, 0)}
    return Bookmark(positions, seen, marks)


def _start(graph: GraphConfig, old: Head | None, sealed_until: float | None) -> float | None:
    """New time hops begin where the sealed ones end, which makes the events of those late."""
    start = first_start(graph)
    if start is None:
        return None
    if graph.settings.start is None and old is not None and old.start is not None:
        start = old.start
    return start if sealed_until is None else max(start, sealed_until)


async def _keys(cluster: Cluster, graph: GraphConfig, state_end: int) -> set[bytes]:
    """Every blob's keys, found the slow way, for when no head lists them."""
    keys: set[bytes] = set()
    beginning = (await cluster.beginnings(graph.state))[0]
    async with cluster.reader(committed=True) as reader:
        async for record in reader.read(graph.state, beginning, state_end):
            if record.key is not None:
                (keys.discard if record.value is None else keys.add)(record.key)
    return keys - {HEAD_KEY, CLAIM_KEY}

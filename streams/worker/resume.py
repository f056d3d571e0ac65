"""From the state topic to a graph that is ready to read, if it is safe to go on."""

from __future__ import annotations

import time
from typing import NamedTuple

import msgspec

from hushgraph.core.budget import BudgetError, charge_budget
from hushgraph.core.curate.curator import Curator
from hushgraph.core.curate.randomness import Randomness

from ..config import GraphConfig, WorkerConfig
from ..kafka.cluster import Cluster, InterruptionError
from ..kafka.logs import log
from ..state.growth import added_names, listing_name, refused_events
from ..state.runs import first_head, listing_blobs, written_topics
from ..state.safety import check_no_twin, check_state, other_readers
from ..state.schema import Growth, Head, RefusalError
from ..state.topics import create_topics, part_size
from ..state.witness import may_witness, witness_group
from ..state.writer import Ledger
from .intake import CountIntake, Intake, TimeIntake
from .monitor import GraphMonitor
from .releaser import Releaser
from .sealer import Sealer

__all__ = ["Stages", "adopt", "charge_run", "restore"]

_PAST_START_WARNING = (
    "`start` has passed, so the hops since then close with the events that the input holds now;"
    " any that are sent for them later will be late"
)
_SHARED_INPUT_WARNING = "other graphs have read this input, so their budgets add up with this one's"
_NO_WITNESS_WARNING = (
    "not authorized to read the witness group, so only the output shows which events have been"
    " used; grant Read on that group and restart"
)


class Stages(NamedTuple):
    """What an event passes through, and how many vertices the graph has as they begin."""

    intake: Intake
    sealer: Sealer
    releaser: Releaser
    vertex_count: int


async def adopt(
    cluster: Cluster, config: WorkerConfig, graph: GraphConfig, ledger: Ledger, head: Head | None
) -> None:
    """Give the ledger this head or a first one, and renew the witness.

    Raises `RefusalError` if the graph must not go on.
    """
    await check_state(cluster, graph, head)
    group = witness_group(graph.name, graph.input)
    ledger.witnessed = await may_witness(cluster, graph.name, graph.input)
    if head is None:
        check_no_twin(graph, config.graphs.values())
        if not ledger.witnessed:
            raise InterruptionError(f"not authorized to read the group {group}; grant Read on it")
    elif not ledger.witnessed:
        log.warning(_NO_WITNESS_WARNING, graph=graph.name, group=group)
    if head is None or head.topics != written_topics(graph):
        await create_topics(cluster, [graph], config.topics)
        ledger.part_bytes = min(ledger.part_bytes, await part_size(cluster, graph))
    await (_begin(cluster, graph, ledger) if head is None else _go_on(cluster, graph, ledger, head))


async def _go_on(cluster: Cluster, graph: GraphConfig, ledger: Ledger, head: Head) -> None:
    """Seal what may change at a restart, and what state of an older format lacks."""
    listing, growths = listing_name(graph.settings), head.growths
    blobs = {} if listing == head.listing else listing_blobs(graph, ledger)
    if head.changed_settings(graph.fingerprint()):
        added = await added_names(cluster, graph, head)
        log.info("taking up new names", graph=graph.name, count=len(added))
        if head.verdicts and graph.settings.unknown == "reject":
            growths = [*growths, Growth(head.verdicts[-1].offsets, f"added/{listing}")]
            blobs[growths[-1].names] = ledger.cut(msgspec.json.encode(added))
    ledger.head = head
    await ledger.commit(
        "adopt",
        blobs=blobs,
        settings=graph.fingerprint(),
        listing=listing,
        growths=growths,
        bookmark=head.bookmark,
        input_id=head.input_id or await cluster.topic_id(graph.input),
        topics=written_topics(graph),
    )


def charge_run(graph: GraphConfig, head: Head) -> None:
    """Charge the graph's budget file, if it has one. Every recovery asks, and a run pays once."""
    if graph.settings.budget:
        try:
            run_id = f"graph {graph.name}, run {head.run}"
            charge_budget(graph.settings.budget, graph.settings.privacy, run_id=run_id)
        except BudgetError as error:
            raise RefusalError(
                f"{error}. Mend or replace `budget`, and restart the worker"
            ) from None


async def _begin(cluster: Cluster, graph: GraphConfig, ledger: Ledger) -> None:
    head, settings = await first_head(cluster, graph), graph.settings
    if settings.start is not None and settings.hop_end(0) < time.time() - graph.grace_seconds:
        log.warning(_PAST_START_WARNING, graph=graph.name)
    await ledger.begin_run(head, blobs=listing_blobs(graph, ledger))
    # Asked afterwards, so that of two graphs that begin together at least one sees the other.
    if others := await other_readers(cluster, graph):
        log.warning(_SHARED_INPUT_WARNING, graph=graph.name, input=graph.input, others=others)


def restore(
    graph: GraphConfig,
    ledger: Ledger,
    blobs: dict[str, list[bytes]],
    monitor: GraphMonitor,
    randomness: Randomness | None,
) -> Stages:
    """Build the stages from the ledger's head and its live blobs."""
    head, settings = ledger.head, graph.settings
    if head.start is not None:
        settings = settings.starting_at(head.start)
    curator = Curator(
        settings,
        randomness=randomness,
        next_hop=head.next_hop,
        filter_state=b"".join(blobs[head.filter]) if head.filter else b"",
        memory=b"".join(blobs[head.memory]) if head.memory else b"",
    )
    kind = TimeIntake if settings.timed else CountIntake
    refused = refused_events(settings, head, blobs)
    intake = kind(settings, curator.open_hop, head.next_hop, head.bookmark, refused)
    releaser = Releaser(graph, curator.settings, ledger, blobs, monitor)
    sealer = Sealer(curator, ledger, releaser, monitor)
    return Stages(intake, sealer, releaser, len(curator.settings.vertices))

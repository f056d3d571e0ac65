"""Values through a decoder, as the worker would send them."""

import asyncio
import tomllib
from types import SimpleNamespace

import numpy as np

from hushgraph.core.settings.window import WindowSettings
from hushgraph.streams.config.records import read_mapping
from hushgraph.streams.records.decoder import Decoder
from hushgraph.streams.records.registry import Registry

NAMES = ["ann", "bob", "7"]


def decoder_of(mapping=None, registry=None, **options):
    """`mapping` is the text of a `records` table, and `options` are those of the graph."""
    defaults = {"vertices": NAMES, "window": "2h", "hop": "1h", "epsilon": 1}
    reading = WindowSettings(**defaults | options).reading
    if mapping is not None:
        mapping = read_mapping(tomllib.loads(mapping), owners=reading.owners)
    return Decoder(reading, mapping, registry and Registry(registry.url))


def decode(decoder, *values, cutoff=4e9):
    """Offsets count from 0, and each record's timestamp is 5 s."""
    records = [
        SimpleNamespace(offset=offset, timestamp=5000, key=None, value=value)
        for offset, value in enumerate(values)
    ]
    asyncio.run(decoder.prepare(records))
    return decoder.decode(records, np.full(len(records), cutoff))


def rows(decoded):
    """Each event as (u, v, w, t), with names for the vertices."""
    events = decoded.events
    u, v = (
        [NAMES[position] for position in positions] if names is None else names.to_pylist()
        for positions, names in ((events.u, events.u_names), (events.v, events.v_names))
    )
    return list(zip(u, v, events.w.tolist(), events.t.tolist(), strict=True))


def reasons(decoded):
    return [rejection.reason for rejection in decoded.rejections]

"""Cutting fetches into portions, and sorting their records into events and dead letters."""

import asyncio
import json
from types import SimpleNamespace

from hypothesis import example, given
from hypothesis import strategies as st

from hushgraph.core.settings.window import WindowSettings
from hushgraph.streams.config import GraphConfig
from hushgraph.streams.records.registry import Registry
from hushgraph.streams.state.schema import Bookmark
from hushgraph.streams.worker.screening import Fetched, Screen, late_letters, portions
from tests.streams.records.stand_in import StandIn

HALF = b"x" * (1 << 19)


def fetched(partition, values, first=0):
    records = [
        SimpleNamespace(offset=offset, timestamp=0, key=None, value=value)
        for offset, value in enumerate(values, first)
    ]
    return Fetched(partition, records, first + len(values))


@example([[HALF, HALF], [b"packed"]])
@given(st.lists(st.lists(st.sampled_from([b"", HALF]), min_size=1, max_size=5), max_size=4))
def test_portions_hold_each_record_once_and_no_empty_piece(partitions):
    whole = [fetched(partition, values, 50) for partition, values in enumerate(partitions)]
    pieces = [piece for portion in portions(whole) for piece in portion]
    # An empty piece would end at its partition's first record, of which a part may be sealed.
    assert all(piece.records and piece.end == piece.records[-1].offset + 1 for piece in pieces)
    assert [(p.partition, r.offset) for p in pieces for r in p.records] == [
        (p.partition, r.offset) for p in whole for r in p.records
    ]


def test_a_fetch_of_transaction_markers_alone_still_moves_on():
    assert list(portions([Fetched(0, [], 7)])) == [[Fetched(0, [], 7)]]


def test_a_late_event_goes_to_the_dead_letters_alone():
    settings = WindowSettings(vertices=9, epsilon=1, window="10s", hop="10s", start=1000)
    topics = {"input": "in", "output": "out", "dead_letters": "dead"}
    graph = GraphConfig(name="g", settings=settings, grace_seconds=0, horizon_seconds=9, **topics)
    single = b'{"u": 1, "v": 2, "t": 5}'
    packed = b'{"u": [1, 99, 3, 4], "v": [2, 2, 2, 2], "t": [1000, 5, 6, 1000]}'
    [batch] = Screen(graph, []).screen([fetched(3, [b"bad", single, packed], 50)], now=1000)
    first, second = late_letters(graph, batch, batch.decoded.events.t < 1000, 1000)
    assert (first.topic, first.value, dict(first.headers)["offset"]) == ("dead", single, b"51")
    assert json.loads(second.value) == {"u": 3, "v": 2, "w": 1, "t": 6}
    headers = dict(second.headers)
    assert (headers["partition"], headers["offset"], headers["index"]) == (b"3", b"52", b"2")
    assert b"late" in headers["reason"]
    assert late_letters(graph, batch, batch.decoded.events.t < 0, 1000) == []


def read(registry, values, verdicts):
    """The accepted offsets, the number of new dead letters, and the verdicts after them."""
    graph = SimpleNamespace(
        name="calls",
        settings=WindowSettings(vertices=9, epsilon=1, window=10, hop=10),
        records=None,
        registry=registry and Registry(registry.url),
        horizon_seconds=9,
        grace_seconds=0,
    )
    screen, pieces = Screen(graph, verdicts), [fetched(0, values)]
    asyncio.run(screen.prepare(pieces))
    [batch] = screen.screen(pieces, now=0)
    verdicts = screen.report([batch], Bookmark({}, {}))
    return batch.decoded.offsets.tolist(), len(batch.unreported), verdicts


def test_a_record_that_lacked_its_schema_stays_out_when_it_is_read_again():
    with StandIn() as registry:
        body = b'{"u": 1, "v": 2}'
        values = [registry.add({}, "JSON") + body, b"\0\0\0\0\2" + body]
        *outcome, verdicts = read(registry, values, [])
        assert outcome == [[0], 1]
        values += [registry.add({}, "JSON") + body, b"bad"]
        *outcome, verdicts = read(registry, values, verdicts)
        assert outcome == [[0, 2], 1]
        assert read(registry, values, verdicts) == ([0, 2], 0, verdicts)


def test_a_schema_that_goes_while_its_records_wait_is_told_of(caplog):
    with StandIn() as registry, StandIn() as emptied:
        values = [registry.add({}, "JSON") + b'{"u": 1, "v": 2}'] * 2 + [b"bad"]
        *outcome, verdicts = read(registry, values, [])
        assert outcome == [[0, 1], 1]
        assert read(registry, values, verdicts)[:2] == ([0, 1], 0)
        assert not caplog.records
        for gone in emptied, None:
            caplog.clear()
            assert read(gone, values, verdicts)[:2] == ([], 0)
            assert ["schema" in entry.message for entry in caplog.records] == [True]

from pathlib import Path

import pytest

from hushgraph.core.base.errors import HushgraphError
from hushgraph.streams.state.schema import (
    Blob,
    Bookmark,
    DamagedError,
    Head,
    Place,
    RefusalError,
    decode_entry,
    encode_entry,
)
from hushgraph.streams.state.writer import Ledger
from tests.streams.worker.paper_kafka import PaperKafka, PaperProducer
from tests.streams.worker.test_intake import COUNTED

SAMPLE = Path(__file__).with_name("head-format-1.bin").read_bytes()


def test_a_head_of_format_1_can_be_read():
    head = decode_entry(SAMPLE, Head)
    assert head.bookmark.positions == {0: Place(41, 7), 1: Place(12)}
    assert (head.next_sequence, head.verdicts[0].cutoff) == (12, 1_700_000_900)
    assert head.blobs["release/11"] == Blob(30, 31, 2, 99)
    assert head.live_names() == set(head.blobs)
    assert decode_entry(encode_entry(head), Head) == head


def test_no_flipped_bit_passes_for_another_head():
    for at in range(len(SAMPLE)):
        flipped = SAMPLE[:at] + bytes([SAMPLE[at] ^ 4]) + SAMPLE[at + 1 :]
        try:
            head = decode_entry(flipped, Head)
        except (DamagedError, RefusalError):
            continue
        assert head == decode_entry(SAMPLE, Head)


def test_a_later_format_is_refused_by_number():
    with pytest.raises(RefusalError, match="format 3"):
        decode_entry(SAMPLE[:4] + b"\3" + SAMPLE[5:], Head)


def ledger_at(head):
    kafka = PaperKafka("in", 2)
    ledger = Ledger(PaperProducer(kafka), COUNTED, 4, lambda step: None)
    ledger.head = head
    return kafka, ledger


@pytest.mark.parametrize("positions", [{0: Place(41, 6), 1: Place(13)}, {0: Place(42)}])
async def test_a_seal_that_would_move_a_position_back_writes_nothing(positions):
    kafka, ledger = ledger_at(decode_entry(SAMPLE, Head))
    with pytest.raises(HushgraphError, match="would move back"):
        await ledger.commit("seal", bookmark=Bookmark(positions, {}))
    assert not kafka.logs


async def test_a_blob_that_is_replaced_or_dropped_leaves_no_part_behind():
    kafka, ledger = ledger_at(decode_entry(SAMPLE, Head))

    def kept():
        latest = {record.key: record.value for record in kafka.committed(COUNTED.state)}
        return {key: value for key, value in latest.items() if value and b"memory" in key}

    await ledger.commit("seal", blobs={"memory/1": ledger.cut(b"a secret.")}, memory="memory/1")
    await ledger.commit("seal", blobs={"memory/1": ledger.cut(b"less")})
    assert kept() == {b"memory/1#0": b"less"}
    await ledger.commit("seal", memory=None)
    assert kept() == {}

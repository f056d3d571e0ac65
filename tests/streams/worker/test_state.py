from pathlib import Path

import pytest

from hushgraph.streams.state.schema import (
    Blob,
    DamagedError,
    Head,
    Place,
    RefusalError,
    decode_entry,
    encode_entry,
)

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
    with pytest.raises(RefusalError, match="format 2"):
        decode_entry(SAMPLE[:4] + b"\2" + SAMPLE[5:], Head)

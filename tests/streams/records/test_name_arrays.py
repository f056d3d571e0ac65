import json
from unittest.mock import patch

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hushgraph.streams.records import columns as record_columns
from hushgraph.streams.records.name_arrays import name_column
from tests.streams.records.test_records import decode, rows


def column(*texts):
    return name_column([msgspec.Raw(text.encode()) for text in texts])


def test_plain_arrays_become_one_column():
    names, counts = column('["é", "", "a,]"]', '["[7"]', '["x","y"]')
    assert (names.to_pylist(), counts.tolist()) == (["é", "", "a,]", "[7", "x", "y"], [3, 1, 2])


@pytest.mark.parametrize(
    "text",
    ["[]", "7", '"a"', '[1,"a"]', '["a",1]', '["a",1,"b"]', '[["a"]]', '["a",["b"]]', '{"a":"b"}',
     r'["a\"b"]', '["a",\n"b"]', '[ "a"]'],
)  # fmt: skip
def test_anything_else_is_left_to_the_parser(text):
    assert column(text) is column(text, '["a"]') is column('["a"]', text) is None


@st.composite
def packed_records(draw):
    count = draw(st.integers(1, 3))

    def array(usual, odd):
        pool = st.sampled_from(usual * 30 + odd)
        return [draw(pool) for _ in range(draw(st.sampled_from([count] * 30 + [0, 4])))]

    fields = {end: array(["7", "007", "é", "", "nobody"], [7, None, '"', ["7"]]) for end in "uv"}
    if draw(st.booleans()):
        fields["w"] = array([1, 0.5, -1], [None, "1"])
    if draw(st.booleans()):
        fields["t"] = array([1, 99.5, None, "1970-01-01"], [True])
    separators = draw(st.sampled_from([(",", ":"), (", ", ": ")]))
    return json.dumps(fields, ensure_ascii=False, separators=separators).encode()


@settings(max_examples=300)
@given(st.lists(packed_records(), min_size=1, max_size=3))
def test_the_shortcut_reads_as_the_parser_does(values):
    def outcome(long_bytes):
        with patch.object(record_columns, "_LONG_BYTES", long_bytes):
            decoded = decode(*values, cutoff=50)
        refused = [(bad.record.offset, *bad[1:]) for bad in decoded.rejections]
        return rows(decoded), decoded.events.t.tolist(), refused

    assert outcome(0) == outcome(10**9)

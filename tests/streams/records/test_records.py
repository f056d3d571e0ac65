import json
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hushgraph.core.model.reading import Reading
from hushgraph.core.model.vertices import VertexSet
from hushgraph.streams.records.decoder import Decoder
from hushgraph.streams.records.formats.base import MAX_RECORD_BYTES

VERTICES = VertexSet(["7", "007", "é", "True", "None", "7.0", ""])
GOOD = b'{"u": 7, "v": "007"}'


def decode(*values, timestamp=5000, cutoff=None):
    records = [
        SimpleNamespace(offset=10 + 2 * row, timestamp=timestamp, key=None, value=value)
        for row, value in enumerate(values)
    ]
    cutoffs = None if cutoff is None else np.full(len(records), float(cutoff))
    return Decoder(Reading.of(VERTICES)).decode(records, cutoffs)


def rows(decoded):
    events = decoded.events
    return list(zip(decoded.offsets, decoded.places, events.u, events.v, events.w, strict=True))


def test_single_and_packed_records_keep_their_order():
    packed = '{"u": ["é", 7], "v": ["7", "007"], "w": [0.5, 3], "note": {}}'.encode()
    assert rows(decode(GOOD, packed, GOOD)) == [
        (10, 0, 0, 1, 1),
        (12, 0, 2, 0, 0.5),
        (12, 1, 0, 1, 3),
        (14, 0, 0, 1, 1),
    ]


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (None, "null"),
        (b"", "empty"),
        (b'{"u": 7, "v": 7, "note": "\xff"}', "UTF-8"),
        (GOOD.decode().encode("utf-16-le"), "not valid JSON"),
        (GOOD + GOOD, "not valid JSON"),
        (b"null", "not a JSON object"),
        (b"[7, 7]", "not a JSON object"),
        pytest.param(b'{"u": 7, "v": 7, "x": ' + b"[" * 100_000, "nested", id="nested"),
        pytest.param(GOOD + b" " * MAX_RECORD_BYTES, "larger", id="large"),
        pytest.param(b'{"u": 7, "v": 7, "w": ' + b"9" * 900_000 + b"}", "finite", id="digits"),
        (b'{"u": 7}', "v is missing"),
        (b'{"u": 8, "v": 7}', "vertex in u"),
        (b'{"u": 7, "v": true}', "vertex in v"),
        (b'{"u": 7, "v": null}', "vertex in v"),
        (b'{"u": 7, "v": 7.0}', "vertex in v"),
        (b'{"u": 7, "v": "\\ud800"}', "vertex in v"),
        (b'{"u": 7, "v": 7, "w": -1}', "negative"),
        (b'{"u": 7, "v": 7, "w": NaN}', "finite"),
        (b'{"u": 7, "v": 7, "w": 1e999}', "finite"),
        (b'{"u": 7, "v": 7, "w": "1"}', "finite"),
        (b'{"u": 7, "v": 7, "w": null}', "finite"),
        (b'{"u": 7, "v": 7, "t": "noon"}', "ISO 8601"),
        (b'{"u": 7, "v": 7, "t": NaN}', "ISO 8601"),
        (b'{"u": [7, 7], "v": [7]}', "unequal"),
        (b'{"u": [7], "v": [7], "t": []}', "unequal"),
        (b'{"u": [7], "v": 7}', "array in each"),
        (b'{"u": [], "v": []}', "empty"),
    ],
)
def test_a_bad_record_gets_its_reason_and_spares_its_neighbours(value, reason):
    decoded = decode(GOOD, value, GOOD)
    [rejection] = decoded.rejections
    assert reason in rejection.reason
    assert (rejection.record.offset, rejection.place, rejection.value) == (12, None, value)
    assert rows(decoded) == [(10, 0, 0, 1, 1), (14, 0, 0, 1, 1)]


@pytest.mark.parametrize("bad", ["NaN", "-1", "null", "1e999", '"x"', "[1]", "true"])
def test_one_bad_event_does_not_spoil_a_packed_record(bad):
    decoded = decode(f'{{"u": [7, 7, 7], "v": [7, "007", "é"], "w": [1, {bad}, 2]}}'.encode())
    assert rows(decoded) == [(10, 0, 0, 0, 1), (10, 2, 0, 2, 2)]
    [rejection] = decoded.rejections
    assert (rejection.place, json.loads(rejection.value)["v"]) == (1, "007")


def test_times_are_numbers_or_iso_and_default_to_the_timestamp():
    times = b'{"u": [7, 7, 7, 7], "v": [7, 7, 7, 7], "t": [1.5, "1970-01-01T00:01:00Z", null, 100]}'
    decoded = decode(GOOD, times, cutoff=100)
    assert decoded.events.t.tolist() == [5, 1.5, 60, 5]
    assert [(bad.place, "future" in bad.reason) for bad in decoded.rejections] == [(3, True)]
    assert "no time" in decode(GOOD, timestamp=-1, cutoff=100).rejections[0].reason


def test_a_long_fetch_keeps_each_record_with_its_own_cutoff():
    values = [b'{"u": 7, "v": 7, "t": %d, "pad": "%s"}' % (t, b"x" * 500) for t in range(1000)]
    records = [SimpleNamespace(offset=t, value=value) for t, value in enumerate(values)]
    decoded = Decoder(Reading.of(VERTICES)).decode(records, np.arange(1000.0) + np.arange(1000) % 2)
    assert decoded.offsets.tolist() == decoded.events.t.tolist() == list(range(1, 1000, 2))
    assert len(decoded.rejections) == 500


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)
plausible = st.sampled_from([7, "7", "007", "é", 0.5, "2001-01-01"]) | anything
field = plausible | st.lists(plausible, min_size=2, max_size=2)
documents = st.fixed_dictionaries({"u": field, "v": field}, optional={"w": field, "t": field})
encoded = documents.map(lambda document: json.dumps(document).encode())
mutated = st.builds(
    lambda value, at, noise: value[:at] + noise + value[at + 1 :],
    encoded | st.just(GOOD),
    st.integers(0, 30),
    st.binary(max_size=2),
)


@settings(max_examples=200)
@given(
    st.lists(encoded | mutated | st.binary() | st.just(GOOD) | st.none(), max_size=6), st.booleans()
)
def test_fuzzed_records_are_accounted_for_and_judged_alone(values, timed):
    cutoff = 1e9 if timed else None
    together = decode(*values, cutoff=cutoff)
    assert (np.isfinite(together.events.w) & (together.events.w >= 0)).all()
    assert (np.minimum(together.events.u, together.events.v) >= 0).all()
    for row, value in enumerate(values):
        offset, alone = 10 + 2 * row, decode(value, cutoff=cutoff)
        taken = [event[1:] for event in rows(together) if event[0] == offset]
        refused = [bad[1:] for bad in together.rejections if bad.record.offset == offset]
        assert taken == [event[1:] for event in rows(alone)]
        assert refused == [bad[1:] for bad in alone.rejections]
        places = sorted([event[0] for event in taken] + [bad[0] or 0 for bad in refused])
        assert places == list(range(max(len(places), 1)))

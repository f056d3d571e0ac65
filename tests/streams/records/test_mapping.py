"""JSON of any shape, read by a mapping, and by the settings for names, owners and zones."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.streams.records.decoding import decode, decoder_of, reasons, rows

CALLS = """
    u = "after.caller.id"
    v = "after.callee.id"
    t = "after.at"
    time_unit = "ms"
    where = { op = ["c", "r"] }
"""
OWNERS = {"protect": "owner", "cap": 2}


def dump(**fields):
    return json.dumps(fields).encode()


def call(op="c", **changes):
    after = {"caller": {"id": "ann"}, "callee": {"id": 7}, "at": 1_700_000_000_500} | changes
    return dump(op=op, before=None, after=after)


GOOD = ("ann", "7", 1, 1_700_000_000.5)


def test_other_changes_and_tombstones_are_skipped():
    values = [call(), dump(op="d", after=None), None, call("u"), dump(beat=1), call("r")]
    decoded = decode(decoder_of(CALLS), *values)
    assert (rows(decoded), decoded.offsets.tolist()) == ([GOOD, GOOD], [0, 5])
    assert (decoded.skipped.tolist(), decoded.rejections) == ([1, 2, 3, 4], [])


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (dump(op="c"), "the field after.caller.id is missing"),
        (call(callee=None), "the field after.callee.id is missing"),
        (call(callee="bob"), "the field after.callee.id is missing"),
        (call(callee=[{"id": "bob"}]), "the field after.callee.id is missing"),
        (call(at=None), "the field after.at is null"),
        (call(caller={"id": 1.5}), "in u is neither text nor a whole number"),
        (call(caller={"id": {"id": "ann"}}), "in u is neither text nor a whole number"),
        (call(caller={"id": ["ann"]}), "needs an array in each"),
        (call(caller={"id": "eve"}), "unknown vertex in u"),
        (call(at=True), "ISO 8601"),
        (call(at=10**400), "ISO 8601"),
        (call(at=1_700_000_000_500_000), 'microseconds; set time_unit = "us"'),
        (call()[:-9], "not valid JSON"),
        (call().replace(b"before", b"\xff"), "not UTF-8"),
        (b"", "empty"),
        (b"[]", "not a JSON object"),
        (b"\0\0\0\0\1{}", "add [schema_registry]"),
    ],
)
def test_a_bad_record_gets_its_reason_and_spares_its_neighbours(value, reason):
    decoded = decode(decoder_of(CALLS), call(), value, call())
    [rejection] = decoded.rejections
    assert reason in rejection.reason
    assert (rejection.record.offset, rejection.value) == (1, value)
    assert (rows(decoded), decoded.skipped.tolist()) == ([GOOD, GOOD], [])


@pytest.mark.parametrize(
    ("t", "words"),
    [
        (1.7e12, "milliseconds"),
        ("1700000000000", "milliseconds"),
        (1.7e15, "microseconds"),
        (1.7e18, "nanoseconds"),
        (1e30, "future"),
        ("9999-01-01", "future"),
    ],
)
def test_a_time_in_a_finer_unit_is_named(t, words):
    [reason] = reasons(decode(decoder_of(), dump(u="ann", v="bob", t=t)))
    assert words in reason


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)])
def test_the_unit_scales_bare_numbers_only(unit, scale):
    times = [int(60 * scale), str(int(60 * scale)), "1970-01-01T00:01:00Z", None]
    value = dump(u=["ann"] * 4, v=["bob"] * 4, t=times)
    assert decode(decoder_of(f'time_unit = "{unit}"'), value).events.t.tolist() == [60, 60, 60, 5]


def test_a_time_without_a_zone_is_in_that_of_the_graph():
    value = dump(u=[7] * 3, v=[7] * 3, t=["1970-01-01T00:00", "1970-01-01T00:00Z", 0])
    decoded = decode(decoder_of(timezone="America/Chicago"), value)
    assert decoded.events.t.tolist() == [6 * 3600, 0, 0]


def test_paths_reach_into_lists_and_keys_with_dots():
    decoder = decoder_of("u = 'ends.0.id'\nv = 'ends.1.id'\nw = 'net\\.bytes'")
    ends = [{"id": "bob"}, {"id": "ann"}]
    decoded = decode(decoder, dump(ends=ends, **{"net.bytes": 3}), dump(ends=ends[:1]))
    assert rows(decoded) == [("bob", "ann", 3, 5)]
    assert reasons(decoded) == ["the field ends.1.id is missing"]


def test_where_needs_every_condition_and_tells_true_from_one():
    decoder = decoder_of("where = { a.live = true, kind = [1, 'x'] }")
    cases = [(True, 1), (True, "x"), (1, 1), (True, True), (True, "1"), (True, [1]), (None, 1)]
    values = [dump(u=7, v=7, a={"live": live}, kind=kind) for live, kind in cases]
    assert decode(decoder, *values).offsets.tolist() == [0, 1]


def test_each_event_needs_its_owner():
    values = [
        dump(u="ann", v="bob", by=12),
        dump(u="ann", v="bob"),
        dump(u=[7] * 5, v=[7] * 5, by=["x", None, "", "y" * 1001, "z"]),
        None,
    ]
    decoded = decode(decoder_of(**OWNERS), *values)
    assert decoded.events.by.to_pylist() == ["12", "x", "z"]
    assert [(bad.record.offset, bad.place) for bad in decoded.rejections] == [
        (1, None), (2, 1), (2, 2), (2, 3), (3, None),
    ]  # fmt: skip
    assert all(" by " in reason for reason in reasons(decoded)[:4])
    assert json.loads(decoded.rejections[2].value)["by"] == ""
    mapped = decode(decoder_of(CALLS + "by = 'after.payer'", **OWNERS), call(payer="p"), call())
    assert mapped.events.by.to_pylist() == ["p"]
    assert reasons(mapped) == ["the field after.payer is missing"]


def test_an_owner_is_ignored_where_none_is_needed():
    values = [dump(u=7, v=7, by=["x"]), dump(u=[7], v=[7], by=None)]
    for decoder in (decoder_of(), decoder_of("")):
        assert len(decode(decoder, *values).events) == 2


STRANGERS = dump(u=["ann", "eve", None, "", "(other)", "x" * 1001], v=["bob"] * 6)


def test_unknown_names_can_be_dropped():
    decoded = decode(decoder_of(unknown="drop"), STRANGERS)
    assert (rows(decoded), decoded.skipped.tolist()) == ([("ann", "bob", 1, 5)], [0, 0, 0])
    assert [bad.place for bad in decoded.rejections] == [2, 3]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"unknown": "other"}, ["ann", "eve"]),
        ({"vertices": "discover", "delta": 1e-6}, ["ann", "eve", "(other)"]),
    ],
)
def test_unknown_names_can_be_kept(options, kept):
    long = dump(u=["ann", "eve"] * 50, v=["bob"] * 100)
    decoded = decode(decoder_of(**options), STRANGERS)
    assert decoded.events.u_names.to_pylist() == kept
    assert len(decoded.rejections) == 6 - len(kept)
    assert rows(decode(decoder_of(**options), long))[-1] == ("eve", "bob", 1, 5)


odd = st.sampled_from([None, True, 1.5, -1, "", "eve", "\ud800", 10**30, {}, [], float("nan")])
name = st.sampled_from(["ann", "bob", 7]) | odd
number = st.sampled_from([1, 2.5, 1.7e12]) | odd


def documents(of):
    optional = {"w": of(number), "t": of(number), "by": of(name), "op": st.sampled_from("cd")}
    return st.fixed_dictionaries({"u": of(name), "v": of(name)}, optional=optional)


shapes = documents(lambda one: one) | documents(lambda one: st.lists(one, min_size=2, max_size=2))
values = st.lists(
    shapes.map(lambda fields: dump(**fields))
    | st.sampled_from([None, b"", b"{", dump(u="ann", v="bob", by="x", op="c", t=1)]),
    max_size=6,
)


def outcome(decoded, offset):
    events = zip(decoded.offsets, decoded.places, rows(decoded), strict=True)
    return (
        [(place, row) for at, place, row in events if at == offset],
        [(bad.place, bad.reason) for bad in decoded.rejections if bad.record.offset == offset],
        decoded.skipped.tolist().count(offset),
    )


@pytest.mark.parametrize(
    ("mapping", "options"),
    [
        ("", {}),
        ("t = 't'\nwhere.op = 'c'", {"unknown": "drop"}),
        (None, OWNERS),
        (None, {"unknown": "other"}),
    ],
)
def test_each_record_is_accounted_for_and_judged_alone(mapping, options):
    decoder = decoder_of(mapping, **options)

    @settings(max_examples=80)
    @given(values)
    def check(values):
        together = decode(decoder, *values)
        for offset, value in enumerate(values):
            assert outcome(together, offset) == outcome(decode(decoder, value), 0) != ([], [], 0)

    check()


@settings(max_examples=150)
@given(values)
def test_an_empty_mapping_reads_what_no_mapping_does(values):
    values = [value for value in values if value is not None]
    plain, mapped = decode(decoder_of(), *values), decode(decoder_of(""), *values)
    assert all(outcome(plain, at) == outcome(mapped, at) for at in range(len(values)))


@pytest.mark.parametrize("mapping", [None, ""])
def test_two_records_cannot_share_a_character(mapping):
    good = '{"u": "ann", "v": "bob", "note": "é"}'.encode()
    decoded = decode(decoder_of(mapping), good, good + b"\xc3", b"\xa9" + good)
    assert (len(rows(decoded)), reasons(decoded)) == (1, ["the record is not UTF-8"] * 2)


@pytest.mark.parametrize("odd", [b'{"op": "d"}', b"{"])
def test_long_runs_of_records_keep_their_places(odd):
    good = b'{"op": "c", "u": "ann", "v": "bob", "w": %d}'
    values = [odd if number % 97 == 0 else good % number for number in range(700)]
    decoded = decode(decoder_of("where.op = 'c'"), *values)
    kept = [number for number in range(700) if number % 97]
    assert decoded.offsets.tolist() == decoded.events.w.tolist() == kept


@pytest.mark.parametrize("mapping", [None, ""])
@pytest.mark.parametrize("ends", [b'"u":"ann","v":"bob"', b'"u":["ann"],"v":["bob"]'])
def test_the_limit_on_nesting_is_the_same_beside_any_record(mapping, ends):
    decoder = decoder_of(mapping)
    for depth in [499, 500, *range(850, 1005)]:
        deep = b'{%s,"x":%s}' % (ends, b"[" * depth + b"]" * depth)
        for others in [], [b'{"u":["\\u0061nn"],"v":["bob"]}'], [b"bad"]:
            found = reasons(decode(decoder, deep, *others))
            assert ("the record is nested too deeply" in found) == (depth >= 500)
    wide = b'{%s,"x":[%s"%s"]}' % (ends, b"{}," * 600, b'\\"[' * 600)
    assert rows(decode(decoder, wide)) == [("ann", "bob", 1, 5)]

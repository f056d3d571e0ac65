"""Avro and Protobuf bodies, good and bad, under schemas of many shapes."""

import json
import tracemalloc
import uuid
from base64 import b64encode
from datetime import UTC, datetime
from decimal import Decimal
from io import BytesIO

import fastavro
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.streams.records.formats.protoc import compile_schema
from hushgraph.streams.records.registry import Schema
from tests.streams.records.debezium import message_class
from tests.streams.records.decoding import decode, decoder_of, reasons, rows

ENDS = {"u": "ann", "v": "bob"}
PLAIN = ("ann", "bob", 1, 5)


def record(name="Event", **types):
    fields = [{"name": field, "type": kind} for field, kind in types.items()]
    return {"type": "record", "name": name, "fields": fields}


def event(**types):
    return record(**{"u": "string", "v": "string"} | types)


def avro(schema, value):
    out = BytesIO()
    fastavro.schemaless_writer(out, schema, value)
    return out.getvalue()


def logical(kind, name, **more):
    return {"type": kind, "logicalType": name, **more}


def test_avros_logical_types_say_what_they_are(stand_in):
    someone, noon = uuid.UUID(int=1), datetime(1970, 1, 1, 12, tzinfo=UTC)
    money = logical("bytes", "decimal", precision=9, scale=2)
    zoned = record(
        u=logical("string", "uuid"), v=money, w=money, t=logical("long", "timestamp-micros")
    )
    local = event(t=logical("long", "local-timestamp-millis"))
    values = [
        stand_in.add(zoned)
        + avro(zoned, {"u": someone, "v": Decimal(7), "w": Decimal("0.25"), "t": noon}),
        stand_in.add(local) + avro(event(t="long"), ENDS | {"t": 0}),
    ]
    decoder = decoder_of("time_unit = 'ns'", stand_in, unknown="other", timezone="America/Chicago")
    assert rows(decode(decoder, *values)) == [
        (str(someone), "7", 0.25, 12 * 3600),
        ("ann", "bob", 1, 6 * 3600),
    ]


def test_a_field_that_no_path_names_cannot_spoil_a_record(stand_in):
    head = stand_in.add(event(until=["null", logical("long", "timestamp-micros")], note="string"))
    odd = {"until": 2**63 - 1, "note": b"caf\xe9"}
    body = avro(event(until=["null", "long"], note="bytes"), ENDS | odd)
    assert rows(decode(decoder_of(None, stand_in), head + body)) == [PLAIN]


def test_a_renamed_field_is_found_by_its_alias(stand_in):
    renamed = record(sender="string", v="string")
    renamed["fields"][0]["aliases"] = ["u"]
    values = [stand_in.add(schema) + avro(event(), ENDS) for schema in (event(), renamed)]
    assert rows(decode(decoder_of(None, stand_in), *values)) == [PLAIN, PLAIN]


def test_an_avro_union_of_references_holds_several_kinds_of_event(stand_in):
    kinds = [event(), record("Beat", at="long")]
    references = [stand_in.refer(kind["name"], json.dumps(kind)) for kind in kinds]
    head = stand_in.add(["Event", "Beat"], references=references)
    decoded = decode(decoder_of(None, stand_in), head + avro(kinds, ENDS), head + b"\2\2")
    assert (rows(decoded), reasons(decoded)) == ([PLAIN], ["the field u is missing"])


def test_plain_and_framed_records_can_share_a_topic(stand_in):
    framed, plain = stand_in.add(event()) + avro(event(), ENDS), b'{"u": "ann", "v": "bob"}'
    for values in ([plain, framed, None], [framed, plain, None]):
        decoded = decode(decoder_of(None, stand_in), *values)
        assert (rows(decoded), reasons(decoded)) == ([PLAIN, PLAIN], ["the record is null"])


def test_every_cut_of_an_avro_body_is_a_dead_letter(stand_in):
    schema = event(
        w="double", tags={"type": "map", "values": "long"}, live="boolean", note="string"
    )
    whole = stand_in.add(schema) + avro(
        schema, ENDS | {"w": 1, "tags": {"a": 300}, "live": True, "note": "xy"}
    )
    cuts = [whole[:size] for size in range(5, len(whole))]
    decoded = decode(decoder_of(None, stand_in), whole, *cuts, whole)
    assert rows(decoded) == [PLAIN, PLAIN]
    assert ["cut off" in reason for reason in reasons(decoded)] == [True] * len(cuts)


def array(items):
    return {"type": "array", "items": items}


HUGE = avro("long", 2**60)
CHAIN = record("Link", next=["null", "Link"])


@pytest.mark.parametrize(
    ("kind", "good", "claim", "words"),
    [
        (array("null"), [None] * 3, HUGE, "far more values"),
        (array("null"), [], avro("long", -(2**60)) + b"\0", "far more values"),
        (array(record("Empty")), [{}], HUGE, "far more values"),
        (array(array("null")), [[None]], avro("long", 1000) + b"\xd0\x0f\0" * 1000, "far more"),
        (array("long"), [1], HUGE, "cut off"),
        ({"type": "map", "values": "null"}, {"a": None}, HUGE, "cut off"),
        ("bytes", b"x", HUGE, "cut off"),
        ("string", "x", avro("long", 2**31 - 1), "cut off"),
        (CHAIN, {"next": {"next": None}}, b"\2" * 1_000_000, "nested too deeply"),
    ],
    ids=range(9),
)
def test_a_body_that_claims_a_huge_value_is_refused_in_little_memory(
    stand_in, kind, good, claim, words
):
    schema = event(x=kind)
    head, decoder = stand_in.add(schema), decoder_of(None, stand_in)
    fine, bad = head + avro(schema, ENDS | {"x": good}), head + avro(event(), ENDS) + claim
    decode(decoder, fine)
    tracemalloc.start()
    try:
        decoded = decode(decoder, fine, bad, fine)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert rows(decoded) == [PLAIN, PLAIN]
    assert words in reasons(decoded)[0]
    assert peak < 10 << 20


def test_a_decimal_of_a_megabyte_is_not_converted(stand_in):
    head = stand_in.add(event(w=logical("bytes", "decimal", precision=9)))
    body = avro(event(w="bytes"), ENDS | {"w": b"\1" * 1_000_000})
    assert "weight" in reasons(decode(decoder_of(None, stand_in), head + body))[0]


PARTY = 'syntax = "proto3"; package tel; message Party { string id = 1; }'
CALL = """
    syntax = "proto3"; package tel;
    import "shared/party.proto"; import "confluent/meta.proto"; import "google/type/date.proto";
    import "confluent/type/decimal.proto"; import "google/protobuf/timestamp.proto";
    import "google/protobuf/wrappers.proto";
    message Beat { google.type.Date day = 1; }
    message Outer {
      map<string, string> labels = 1;
      message Call {
        enum Kind { VOICE = 0; TEXT = 1; }
        repeated Party ends = 1;
        map<string, google.protobuf.StringValue> tags = 2;
        confluent.type.Decimal cost = 3
          [(confluent.field_meta) = {params: [{key: "a", value: "b"}]}];
        google.protobuf.Timestamp at = 4;
        Kind kind = 5;
        Call forwarded = 6;
      }
      message Other { string name = 1; }
    }
"""
BY_PROTOBUF = "u = 'ends.0.id'\nv = 'tags.to'\nw = 'cost'\nt = 'at'\nwhere.kind = 'VOICE'"
# The count and the indexes of Outer.Call, which in text is the first message inside the second.
CALL_INDEXES = b"\4\2\0"


@pytest.fixture(scope="module")
def call():
    file = compile_schema(Schema("PROTOBUF", CALL, {"shared/party.proto": PARTY}))
    fields = {
        "ends": [{"id": "ann"}],
        "tags": {"to": {"value": "bob"}},
        "cost": {"value": b"\x19", "scale": 2},
        "at": {"seconds": 60, "nanos": 500_000_000},
    }
    kind = message_class(file, "tel.Outer.Call")
    return file, lambda **changes: kind(**fields | changes).SerializeToString()


@pytest.mark.parametrize("form", ["text", "printed map", "compiled"])
def test_protobuf_with_imports_nested_messages_and_well_known_types(stand_in, call, form):
    file, body = call
    text, indexes = CALL, CALL_INDEXES
    if form == "compiled":
        text, indexes = b64encode(file.serialized_pb).decode(), b"\4\2\2"
    if form == "printed map":
        entry = "option map_entry = true; string key = 1; google.protobuf.StringValue value = 2;"
        printed = f"message TagsEntry {{ {entry} }} repeated TagsEntry"
        text = CALL.replace("map<string, google.protobuf.StringValue>", printed)
    head = stand_in.add(text, "PROTOBUF", [stand_in.refer("shared/party.proto", PARTY)])
    bodies = [body(), body(kind="TEXT"), body(at=None), body()[:-1], body(at={"seconds": 2**60})]
    values = [head + indexes + one for one in bodies] + [head + b"\0", head + b"\2\x7e", head]
    decoded = decode(decoder_of(BY_PROTOBUF, stand_in), *values)
    assert (rows(decoded), decoded.skipped.tolist()) == ([("ann", "bob", 0.25, 60.5)], [1, 5])
    broken = "the record is cut off, or does not fit its Protobuf schema"
    missing, null = "the field at is missing", "the field at is null"
    assert reasons(decoded) == [missing, broken, null, broken, broken]


def test_damaged_bodies_never_raise(stand_in, call):
    schema = event(x=["null", CHAIN], y=array("null"), w="float", t=logical("int", "date"))
    good = [
        stand_in.add(schema) + avro(schema, ENDS | {"x": {"next": None}, "y": [], "w": 1, "t": 3}),
        stand_in.add(CALL, "PROTOBUF", [stand_in.refer("shared/party.proto", PARTY)])
        + CALL_INDEXES
        + call[1](),
        stand_in.add("{}", "JSON") + b'{"u": "ann", "v": "bob"}',
    ]
    decoders = [decoder_of(None, stand_in), decoder_of(BY_PROTOBUF, stand_in)]

    @given(
        st.lists(st.tuples(st.integers(5, 40), st.binary(max_size=10)), min_size=10, max_size=10)
    )
    def check(damages):
        values = [one[:at] + noise + one[at + 1 :] for one in good for at, noise in damages]
        for decoded in (decode(decoder, *values) for decoder in decoders):
            refused = [bad.record.offset for bad in decoded.rejections]
            assert {*decoded.offsets, *decoded.skipped, *refused} == set(range(len(values)))

    check()


@pytest.mark.parametrize(
    ("text", "kind", "reference", "words"),
    [
        ("{", "AVRO", None, "not valid Avro"),
        ('"tel.Absent"', "AVRO", None, "not valid Avro"),
        ("message {", "PROTOBUF", None, "not valid Protobuf"),
        ('syntax = "proto3"; import "absent.proto";', "PROTOBUF", None, "absent.proto"),
        (PARTY, "PROTOBUF", "../party.proto", "plain relative file name"),
        ("<a/>", "XML", None, "its type is XML"),
    ],
)
def test_a_schema_that_cannot_be_used_does_not_hold_the_graph_up(
    stand_in, text, kind, reference, words
):
    head = stand_in.add(text, kind, [stand_in.refer(reference, PARTY)] if reference else [])
    decoder = decoder_of(None, stand_in)
    assert "schema cannot be used" in reasons(decode(decoder, head + b"\0"))[0]
    assert words in "".join(decoder.catalog.problems.values())

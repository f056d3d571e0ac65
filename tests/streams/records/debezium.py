"""A table of calls as Debezium would publish it, written by confluent-kafka's own serializers.

The parties' type is a reference. Version 2 of each schema has a new field before the others.
"""

import json
import subprocess
import sys
import tempfile
import warnings
import weakref
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

with warnings.catch_warnings(record=True):  # its dependencies warn of their own
    from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
    from confluent_kafka.schema_registry.avro import AvroSerializer
    from confluent_kafka.schema_registry.json_schema import JSONSerializer
    from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
    from confluent_kafka.serialization import SerializationContext

MAPPING = {
    "u": "after.caller.id",
    "v": "after.callee.id",
    "t": "after.started_at",
    "time_unit": "ms",
    "where.op": ["c", "r"],
}
SOURCE = {"connector": "postgresql", "db": "phone", "table": "calls", "lsn": 24_023_128}


def change(op, u, v, milliseconds, version=1):
    row = {"caller": {"id": str(u)}, "callee": {"id": str(v)}, "started_at": milliseconds}
    row = ({"tariff": "night"} if version == 2 else {}) | row
    before, after = row if op in "ud" else None, None if op == "d" else row
    return {"before": before, "after": after, "source": SOURCE, "op": op, "ts_ms": milliseconds}


def history(pairs, milliseconds, version):
    """A snapshot or an insert for each pair, and for some an update, a delete and a tombstone."""
    for number, (u, v) in enumerate(pairs):
        yield change("c" if number % 4 else "r", u, v, milliseconds, version)
        if number % 5 == 0:
            yield from (change(op, u, v, milliseconds, version) for op in "ud")
            yield None


def message_class(file, name):
    return GetMessageClass(file.pool.FindMessageTypeByName(name))


def _record(name, **types):
    fields = [{"name": field, "type": kind} for field, kind in types.items()]
    return {"type": "record", "name": name, "namespace": "phone", "fields": fields}


AVRO_PARTY = _record("Party", id="string")


def avro_schema(version, party="phone.Party"):
    new = {"tariff": "string"} if version == 2 else {}
    row = _record("Value", **new, caller=party, callee="phone.Party", started_at="long")
    source = _record("Source", connector="string", db="string", table="string", lsn="long")
    sides = {"before": ["null", row], "after": ["null", "phone.Value"]}
    return _record("Envelope", **sides, source=source, op="string", ts_ms="long")


def _reference(client, topic, name, schema, kind):
    client.register_schema(f"{topic}-party", Schema(json.dumps(schema), kind))
    return SchemaReference(name, f"{topic}-party", 1)


def _avro(client, topic, version):
    party = _reference(client, topic, "phone.Party", AVRO_PARTY, "AVRO")
    return AvroSerializer(client, Schema(json.dumps(avro_schema(version)), "AVRO", [party]))


def _json_schema(client, topic, version):
    draft = {"$schema": "http://json-schema.org/draft-07/schema#"}
    party = draft | {"type": "object", "properties": {"id": {"type": "string"}}}
    reference = _reference(client, topic, "party.json", party, "JSON")
    fields = {"caller": {"$ref": "party.json"}, "callee": {"$ref": "party.json"}}
    fields |= {"tariff": {"type": "string"}} if version == 2 else {}
    row = {"type": ["object", "null"], "properties": fields}
    schema = draft | {"title": "Envelope", "type": "object", "properties": {"after": row}}
    return JSONSerializer(Schema(json.dumps(schema), "JSON", [reference]), client)


_PARTY = 'syntax = "proto3"; package phone; message Party { string id = 1; }'
_ENVELOPE = """
    syntax = "proto3"; package phone; import "party.proto";
    message Source { string connector = 1; string db = 2; string table = 3; int64 lsn = 4; }
    message Envelope {
      message Value { %s Party caller = 1; Party callee = 2; int64 started_at = 3; }
      Value before = 1; Value after = 2; Source source = 3; string op = 4; int64 ts_ms = 5;
    }
"""


def _protobuf(client, topic, version):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "party.proto").write_text(_PARTY)
        Path(folder, "calls.proto").write_text(_ENVELOPE % ("string tariff = 4;" * (version == 2)))
        words = ["-m", "grpc_tools.protoc", "-I.", "-oout", "--include_imports", "calls.proto"]
        subprocess.run([sys.executable, *words], cwd=folder, check=True)
        files = FileDescriptorSet.FromString(Path(folder, "out").read_bytes()).file
    pool = DescriptorPool()
    for file in files:
        pool.Add(file)
    kind = message_class(pool.FindFileByName("calls.proto"), "phone.Envelope")
    serialize = ProtobufSerializer(kind, client)
    return lambda value, context: serialize(kind(**value), context)


def _json(client, topic, version):
    return lambda value, context: json.dumps(value).encode()


WRITERS = {"json": _json, "json-schema": _json_schema, "avro": _avro, "protobuf": _protobuf}


def writer(form, registry_url, topic, version=1):
    """A function from a change, or None for a tombstone, to a record's value."""
    client = SchemaRegistryClient({"url": registry_url})
    serialize, context = WRITERS[form](client, topic, version), SerializationContext(topic, "value")

    def write(value):
        return None if value is None else serialize(value, context)

    weakref.finalize(write, client.__exit__)  # It has no `close`.
    return write


def configure(rig, graphs, registry_url, **keys):
    """`Rig.configure`, with the mapping for each graph that has no other, and the registry."""
    mapping = {f"records.{key}": value for key, value in MAPPING.items()}
    mapped = {name: mapping | options for name, options in graphs.items()}
    return rig.configure(mapped, registry={"url": registry_url} | keys)

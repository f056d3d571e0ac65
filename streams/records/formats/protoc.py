"""A Protobuf schema and its references, compiled by `protoc` into a file descriptor."""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from base64 import b64decode
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message import DecodeError

from ..registry import RegistryError, Schema, SchemaError

__all__ = ["as_descriptor", "compile_schema"]

_ROOT = "hushgraph-schema.proto"
_SECONDS = 60
_FILE_NAME = re.compile(r"(?:\w[\w.+ -]{0,200}/){0,15}\w[\w.+ -]{0,200}", re.ASCII)
# Registries print a map as its entries' message with this option, which protoc keeps to itself.
_MAP_ENTRY = re.compile(r"option\s+map_entry\s*=\s*true\s*;")
# Like Google's own files, these are imported without being listed as references.
_BUILT_IN = {
    "confluent/meta.proto": """
        syntax = "proto3"; package confluent; import "google/protobuf/descriptor.proto";
        message Meta { string doc = 1; map<string, string> params = 2; repeated string tags = 3; }
        extend google.protobuf.FileOptions { Meta file_meta = 1088; }
        extend google.protobuf.MessageOptions { Meta message_meta = 1088; }
        extend google.protobuf.FieldOptions { Meta field_meta = 1088; }
        extend google.protobuf.EnumOptions { Meta enum_meta = 1088; }
        extend google.protobuf.EnumValueOptions { Meta enum_value_meta = 1088; }
    """,
    "confluent/type/decimal.proto": """
        syntax = "proto3"; package confluent.type;
        message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }
    """,
}
# Python's client imports that file by another name.
_BUILT_IN["confluent/types/decimal.proto"] = _BUILT_IN["confluent/type/decimal.proto"]


def as_descriptor(text: str) -> Any | None:
    """Some clients register a compiled schema in base64, and some registries hand that back."""
    try:
        return FileDescriptorProto.FromString(b64decode(text, validate=True))
    except (ValueError, DecodeError):
        return None


def compile_schema(schema: Schema) -> Any:
    """Raises `SchemaError` for a wrong schema, and `RegistryError` if `protoc` cannot run."""
    for name in schema.references:
        if not _FILE_NAME.fullmatch(name):
            raise SchemaError(f"it imports {name!r}, which is not a plain relative file name")
    try:
        with tempfile.TemporaryDirectory(prefix="hushgraph-") as scratch:
            files = _run(Path(scratch), _BUILT_IN | schema.references | {_ROOT: schema.text})
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RegistryError(f"protoc, which reads Protobuf schemas, cannot run: {error}") from None
    pool = DescriptorPool()  # of its own, since two versions of a schema have the same names
    try:
        for file in files:
            pool.Add(file)
        return pool.FindFileByName(_ROOT)
    except (TypeError, KeyError) as error:
        raise SchemaError(f"it is not valid Protobuf: {error}") from None


def _run(folder: Path, sources: dict[str, str]) -> Any:
    compiled = FileDescriptorSet()
    for name, text in sources.items():
        if (descriptor := as_descriptor(text)) is not None:
            descriptor.name = name
            compiled.file.append(descriptor)
        else:
            (folder / "text" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / "text" / name).write_text(_MAP_ENTRY.sub("", text), encoding="utf-8")
    (folder / "in").write_bytes(compiled.SerializeToString())
    options = ["--descriptor_set_in=in", "--descriptor_set_out=out", "--include_imports", "-Itext"]
    command = [sys.executable, "-P", "-m", "grpc_tools.protoc", *options, _google_types(), _ROOT]
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace")
        if faults := re.findall(r"^[^\n:]+\.proto:(?!.*warning:).*", said, re.MULTILINE):
            raise SchemaError(f"it is not valid Protobuf: {faults[0][:300]}")
        raise OSError(said.strip().rpartition("\n")[2] or f"exit code {done.returncode}")
    return FileDescriptorSet.FromString((folder / "out").read_bytes()).file


def _google_types() -> str:
    """The option that lets `google/type/date.proto` and its like be imported."""
    found = find_spec("google.type.date_pb2")
    if found is None or found.origin is None:
        raise ModuleNotFoundError(name="google.type")
    return f"-Igoogle/type={Path(found.origin).parent}"

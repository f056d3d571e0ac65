"""Avro, read by the schema that each record was written with."""

from __future__ import annotations

import json
from io import BytesIO
from typing import Any

from fastavro import parse_schema, schemaless_reader
from fastavro.read import LOGICAL_READERS

from ..paths import Wanted
from ..registry import Schema, SchemaError
from .avro_limits import Limits
from .base import UnusableError, decimal

__all__ = ["AvroFormat"]

_BROKEN = "the record is cut off, or does not fit its Avro schema"
# fastavro's own decimals have no bound on their length, and share one precision between threads.
_DECIMAL = "hushgraph-decimal"


def _read_decimal(data: bytes, schema: Any, _: Any) -> Any:
    return decimal(data, schema.get("scale", 0))


LOGICAL_READERS[f"bytes-{_DECIMAL}"] = LOGICAL_READERS[f"fixed-{_DECIMAL}"] = _read_decimal


class AvroFormat:
    """Raises `SchemaError` if the schema is not valid Avro."""

    def __init__(self, schema: Schema, wanted: Wanted) -> None:
        named: dict[str, Any] = {}
        keys = None if wanted is None else _keys(wanted)
        try:
            for text in dict.fromkeys(schema.references.values()):
                parse_schema(_suited(json.loads(text), keys), named)
            root = _suited(json.loads(schema.text), keys)
            # Only a record takes the types that it refers to along. It adds no bytes to its field.
            self._wrapped = not (isinstance(root, dict) and "fields" in root)
            if self._wrapped:
                body = {"name": "body", "type": root}
                root = {"type": "record", "name": "HushgraphBody", "fields": [body]}
            self._schema: Any = parse_schema(root, named)
            limits = Limits(self._schema, named)
        except Exception as error:
            raise SchemaError(f"it is not valid Avro: {error}") from None
        self._limits = limits if limits.needed else None
        if self._limits is None:  # so no type holds itself
            definitions: list[Any] = [self._schema, *named.values()]
            for definition in definitions:
                for field in definition.get("fields", ()):
                    field["type"] = _linked(field["type"], named)

    def decode(self, body: bytes) -> Any:
        try:
            if self._limits is not None:
                self._limits.check(body)
            document: Any = schemaless_reader(BytesIO(body), self._schema)
        except UnusableError:
            raise
        except Exception:  # fastavro raises whatever the wrong bytes lead to
            raise UnusableError(_BROKEN) from None
        return document["body"] if self._wrapped else document


def _linked(node: Any, named: dict[str, Any]) -> Any:
    """Definitions in place of their names, which fastavro would look up for every value."""
    if isinstance(node, list):
        return [_linked(branch, named) for branch in node]
    return named.get(node, node) if isinstance(node, str) else node


def _keys(wanted: Wanted) -> set[str]:
    return {name for key, inner in (wanted or {}).items() for name in (key, *_keys(inner))}


def _suited(node: Any, keys: set[str] | None, used: bool = True) -> Any:
    """The schema, with a renamed field under the alias that a path knows it by.

    Fields that no path names lose their logical types and stay bytes, so that a date or a text
    which Python cannot hold does not spoil a record, and no time goes into converting it.
    """
    if isinstance(node, list):
        return [_suited(branch, keys, used) for branch in node]
    if not isinstance(node, dict):
        return "bytes" if node == "string" and not used else node
    node = dict(node)
    if not used and "name" not in node:  # a named type may be used again elsewhere
        node.pop("logicalType", None)
    elif node.get("logicalType") == "decimal":
        node["logicalType"] = _DECIMAL
    for inner in node.keys() & {"items", "values"}:
        node[inner] = _suited(node[inner], keys, used)
    if "fields" in node:
        taken = {field["name"] for field in node["fields"]}
        node["fields"] = [_field(field, keys, taken) for field in node["fields"]]
    return node


def _field(field: dict[str, Any], keys: set[str] | None, taken: set[str]) -> dict[str, Any]:
    names = [field["name"], *(alias for alias in field.get("aliases", ()) if alias not in taken)]
    used = [name for name in names if keys is None or name in keys]
    # A default plays no part in reading, and fastavro refuses some that other writers allow.
    return {"name": (used or names)[0], "type": _suited(field["type"], keys, bool(used))}

"""The decoder for each schema that records name in Confluent's framing."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterable
from typing import Any

from .formats.base import (
    HEADER_BYTES,
    MAX_RECORD_BYTES,
    TOO_LARGE,
    Format,
    UnusableError,
    is_framed,
    schema_id,
)
from .formats.json import JsonFormat
from .paths import Wanted
from .registry import Registry, RegistryClient, RegistryError, Schema, SchemaError

__all__ = ["NO_REGISTRY", "Catalog"]

NO_REGISTRY = "the record is in a schema registry's framing; add [schema_registry] to the config"
_UNKNOWN = "the registry has no schema with the record's id"
_UNREADABLE = "the record's schema cannot be used; `hushgraph check` says why"
_AT_ONCE = 16
_SECOND_THOUGHT_SECONDS = 0.5


class Catalog:
    """Decodes the `wanted` fields of JSON, and of framed records whose schemas `fetch` has seen.

    An id never changes its schema, so a decoder is kept for good. An id that the registry lacks is
    asked for again by each `fetch`. `problems` says, by id, why a schema cannot be used.
    """

    def __init__(self, registry: Registry | None, wanted: Wanted) -> None:
        self.json = JsonFormat(wanted)
        self.schemas: dict[int, Schema] = {}
        self.problems: dict[int, str] = {}
        self._registry = registry
        self._wanted = wanted
        self._formats: dict[bytes, Format] = {}
        self._refused: dict[bytes, str] = {}

    async def fetch(self, values: Iterable[bytes | None]) -> None:
        """Get the schemas of these values, or raise `RegistryError` and judge none of them."""
        if self._registry is None:
            return
        present = list(filter(None, values))
        if not present or min(present)[0]:  # none begins with the zero byte
            return
        heads = {value[:HEADER_BYTES] for value in present} - self._formats.keys()
        needed = sorted(head for head in heads if is_framed(head))
        refused: dict[bytes, str] = {}
        if needed:
            async with self._registry.connect() as client:
                refused = await self._learn_all(client, needed)
                if doubted := [head for head in refused if head not in self._refused]:
                    # One node of a registry can be a moment behind the one that a producer used.
                    await asyncio.sleep(_SECOND_THOUGHT_SECONDS)
                    refused |= await self._learn_all(client, doubted)
        self._refused = refused

    def unframed(self, values: list[bytes]) -> list[bytes]:
        """The bodies if all the values have one JSON schema, or else the values as they are."""
        head = values[0][:HEADER_BYTES] if values else b""
        if isinstance(self._formats.get(head), JsonFormat) and all(
            value.startswith(head) and len(value) <= MAX_RECORD_BYTES for value in values
        ):
            return [value[HEADER_BYTES:] for value in values]
        return values

    def decode(self, value: bytes) -> Any:
        """Raises `UnusableError`, with the reason, for a value that cannot be decoded."""
        if len(value) > MAX_RECORD_BYTES:
            raise UnusableError(TOO_LARGE)
        if (known := self._formats.get(value[:HEADER_BYTES])) is not None:
            return known.decode(value[HEADER_BYTES:])
        if not is_framed(value):
            return self.json.decode(value)
        if self._registry is None:
            raise UnusableError(NO_REGISTRY)
        if value[:HEADER_BYTES] not in self._refused:
            raise RegistryError("a record was decoded before its schema was fetched")
        raise UnusableError(self._refused[value[:HEADER_BYTES]])

    async def _learn_all(self, client: RegistryClient, heads: list[bytes]) -> dict[bytes, str]:
        refused = {}
        for at in range(0, len(heads), _AT_ONCE):
            some = heads[at : at + _AT_ONCE]
            asked = [self._learn(client, head) for head in some]
            outcomes = await asyncio.gather(*asked, return_exceptions=True)
            for head, outcome in zip(some, outcomes, strict=True):
                if isinstance(outcome, BaseException):
                    raise outcome
                if outcome is not None:
                    refused[head] = outcome
        return refused

    async def _learn(self, client: RegistryClient, head: bytes) -> str | None:
        """The reason why records with this header are dead letters, if they are."""
        number = schema_id(head)
        if number in self.problems:
            return _UNREADABLE
        try:
            if (schema := await client.schema(number)) is None:
                return _UNKNOWN
            self._formats[head] = await asyncio.to_thread(_compile, schema, self._wanted)
        except SchemaError as error:
            self.problems[number] = str(error)
            return _UNREADABLE
        self.schemas[number] = schema
        return None


def _avro(schema: Schema, wanted: Wanted) -> Format:
    from .formats.avro import AvroFormat

    return AvroFormat(schema, wanted)


def _protobuf(schema: Schema, wanted: Wanted) -> Format:
    from .formats.protobuf import ProtobufFormat

    return ProtobufFormat(schema, wanted)


_FORMATS: dict[str, Callable[[Schema, Wanted], Format]] = {
    "AVRO": _avro,
    "PROTOBUF": _protobuf,
    "JSON": lambda schema, wanted: JsonFormat(wanted),
}


def _compile(schema: Schema, wanted: Wanted) -> Format:
    if schema.kind not in _FORMATS:
        raise SchemaError(f"its type is {schema.kind:.40}, and not one of {', '.join(_FORMATS)}")
    try:
        return _FORMATS[schema.kind](schema, wanted)
    except ModuleNotFoundError as error:
        raise RegistryError(
            f"{schema.kind.title()} records need {error.name}: install hushgraph[schemas]"
        ) from None

"""Holding a registry to the schemas by which a time window's records were read.

A recovery reads sealed events again, and only their times keep them out of the open hops. Another
schema under the same id could give them other times. The registry's address proves nothing either
way: a registry may move, and one that was emptied keeps its address.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress

from ..config import GraphConfig
from ..records.registry import Schema, SchemaError
from .schema import checksum, refusal
from .writer import Ledger

__all__ = ["SchemaPins", "schemas_changed"]


class SchemaPins:
    """Commits the checksum of each schema before its first record can be sealed."""

    def __init__(self, graph: GraphConfig, ledger: Ledger) -> None:
        self._graph = graph
        self._ledger = ledger
        self._checked: set[int] = set()

    async def check(self, in_use: Mapping[int, Schema]) -> None:
        """Raises `RefusalError` if one of these ids had another schema."""
        if not self._graph.settings.timed or not (new := set(in_use) - self._checked):
            return
        found = {number: _checksum(in_use[number]) for number in new}
        pinned = self._ledger.head.schemas
        if changed := _changed(pinned, found):
            problem = (
                f"the registry has another schema under the id {min(changed)} than when its"
                " records were first read, so sealed events could be counted again"
            )
            remedy = "Put [schema_registry] back and restart the worker, or start"
            raise refusal(self._graph.name, problem, remedy)
        if found.keys() - pinned.keys():
            await self._ledger.commit("schemas", schemas=pinned | found)
        self._checked |= new


async def schemas_changed(graph: GraphConfig, pinned: Mapping[int, int]) -> bool:
    """Whether the graph's registry has another schema under one of the pinned ids."""
    return bool(_changed(pinned, await _checksums(graph, pinned)))


def _changed(pinned: Mapping[int, int], found: Mapping[int, int]) -> list[int]:
    return [number for number in pinned.keys() & found.keys() if pinned[number] != found[number]]


async def _checksums(graph: GraphConfig, numbers: Collection[int]) -> dict[int, int]:
    """An id without a usable schema is left out, since its records count in no hop."""
    found = {}
    if numbers and graph.registry is not None:
        async with graph.registry.connect() as client:
            for number in numbers:
                with suppress(SchemaError):
                    if schema := await client.schema(number):
                        found[number] = _checksum(schema)
    return found


def _checksum(schema: Schema) -> int:
    """Registries lay out one schema differently, and JSON is read without its schema."""
    texts = [] if schema.kind == "JSON" else [schema.text, *schema.references.values()]
    return checksum("".join(text.split()).encode() for text in (schema.kind, *texts))

"""The tables that say how records are read: `[schema_registry]` and a graph's `records`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from inspect import signature
from pathlib import Path
from typing import Any

from hushgraph.core.base.errors import InputError

from ..kafka.table_values import text_or_path
from ..records.mapping import FIELDS, TIME_UNITS, RecordMapping
from ..records.paths import parse_path
from ..records.registry import Registry
from .values import choice, dotted, refuse_unknown, subtable, within

__all__ = ["read_mapping", "read_registry"]


def read_registry(table: Mapping[str, Any], folder: Path) -> Registry:
    for key in table:
        if key.endswith("password"):
            raise InputError(f"{key}: keep it out of the config: use {key}_env or {key}_file")
    refuse_unknown(table, tuple(signature(Registry).parameters))
    options: dict[str, Any] = {
        key: text_or_path(key, value, folder, addresses="url") for key, value in table.items()
    }
    if "url" not in options:
        raise InputError('url is required, as in url = "http://127.0.0.1:8081"')
    return Registry(**options)


def read_mapping(table: Mapping[str, Any], *, owners: bool) -> RecordMapping:
    refuse_unknown(table, (*FIELDS, "time_unit", "where"))
    if "by" in table and not owners:
        raise InputError('by would protect no one: it needs protect = "owner"')
    paths, where = {}, {}
    for name in FIELDS:
        if name in table:
            with within(name):
                paths[name] = parse_path(table[name])
    for key, values in dotted(subtable(table, "where")).items():
        with within(f"where: {key}"):
            where[parse_path(key)] = _allowed(values)
    mapping = RecordMapping(
        paths=paths, time_unit=choice(table, "time_unit", *TIME_UNITS), where=where
    )
    if mapping.path("u") == mapping.path("v"):
        raise InputError("u and v are the same field, so each event would join a vertex to itself")
    return mapping


def _allowed(given: object) -> tuple[str | int | float | bool, ...]:
    values: list[Any] = given if isinstance(given, list) else [given]
    if not values or not all(map(_is_plain, values)):
        raise InputError("must be text, a number, true or false, or a list of some of those")
    return tuple(values)


def _is_plain(value: object) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))

"""Single values of a TOML table, checked. Each error names its key."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from inspect import signature
from typing import Any, TypeVar

from hushgraph.core.base.durations import parse_duration
from hushgraph.core.base.errors import InputError

from ..kafka.admin import KAFKA_NAME

__all__ = [
    "choice",
    "dotted",
    "duration",
    "kafka_name",
    "others",
    "refuse_unknown",
    "retention",
    "subtable",
    "whole",
    "within",
]

_Choice = TypeVar("_Choice", bound=str)


@contextmanager
def within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None


def subtable(parent: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = parent.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table")
    return table


def others(table: Mapping[str, Any], own: tuple[str, ...], taker: type) -> dict[str, Any]:
    """The keys for the class `taker` to check, which could not suggest one of ours for a typo."""
    rest = {key: value for key, value in table.items() if key not in own}
    for key in rest.keys() - signature(taker).parameters.keys():
        if get_close_matches(key, own, n=1, cutoff=0.8):
            refuse_unknown({key: None}, own)
    return rest


def choice(table: Mapping[str, Any], key: str, *choices: _Choice) -> _Choice:
    """One of `choices`, of which the first is the default."""
    for candidate in choices:
        if table.get(key, choices[0]) == candidate:
            return candidate
    quoted = " or ".join(f'"{candidate}"' for candidate in choices)
    raise InputError(f"{key} must be {quoted}")


def refuse_unknown(table: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            close = get_close_matches(key, known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"expected {', '.join(known)}"
            raise InputError(f"unknown key {key!r}; {hint}")


def kafka_name(table: Mapping[str, Any], key: str) -> str | None:
    value = table.get(key)
    if value is None or (isinstance(value, str) and KAFKA_NAME.fullmatch(value)):
        return value
    raise InputError(f"{key} must be a name of letters, digits, '.', '_' and '-'")


def whole(table: Mapping[str, Any], key: str, least: int, most: int) -> int | None:
    value = table.get(key)
    if value is None or (type(value) is int and least <= value <= most):
        return value
    raise InputError(f"{key} must be a whole number from {least} to {most}")


def duration(
    table: Mapping[str, Any], key: str, default: str, *, least: float = 0, most: float = 1e10
) -> float:
    value = table.get(key, default)
    if not isinstance(value, str):
        raise InputError(f'{key} must be a duration with its unit, such as "{default}"')
    with within(f"{key}:"):
        seconds = parse_duration(value)
    if not least <= seconds <= most:
        raise InputError(f"{key} must be from {least:.0f}s to {most:.0f}s")
    return seconds


def retention(table: Mapping[str, Any], key: str) -> float | None:
    if key not in table:
        return None
    return math.inf if table[key] == "forever" else duration(table, key, "7d", least=1)


def dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The table's values by their dotted keys, since TOML nests `a.b = 1` but not `"a.b" = 1`."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        found = (
            dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
        if twice := flat.keys() & found.keys():
            raise InputError(f"{min(twice)} is given twice")
        flat |= found
    return flat

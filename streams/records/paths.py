"""Dotted paths into a decoded record, which is made of dictionaries, lists and plain values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, Final, TypeAlias

from hushgraph.core.base.errors import InputError

__all__ = ["MISSING", "Path", "Wanted", "leaves", "parse_path", "pick", "show_path", "wanted_by"]

Path: TypeAlias = tuple[str, ...]
# The fields to decode, each with those wanted inside it. None stands for all of a value.
Wanted: TypeAlias = "dict[str, Wanted] | None"

MISSING: Final = object()
_MOST_KEYS = 32
_ITEMS_SHOWN = 2
_INDEX = re.compile(r"[0-9]{1,9}")


def parse_path(text: object) -> Path:
    """The keys of `a.b.c`. A dot inside a key has a backslash before it."""
    keys = re.split(r"(?<!\\)\.", text) if isinstance(text, str) else []
    if not keys or not all(keys) or len(keys) > _MOST_KEYS:
        raise InputError('must be a path of field names, such as "after.caller.id"')
    return tuple(key.replace("\\.", ".") for key in keys)


def show_path(path: Path) -> str:
    return ".".join(key.replace(".", "\\.") for key in path)


def wanted_by(paths: Iterable[Path]) -> Wanted:
    """The least that must be decoded to follow these paths."""
    inner: dict[str, list[Path]] = {}
    for path in paths:
        if not path:
            return None
        inner.setdefault(path[0], []).append(path[1:])
    return {key: wanted_by(rests) for key, rests in inner.items()}


def pick(documents: Sequence[Any], path: Path) -> list[Any]:
    """The value at `path` in each document, or `MISSING`. A key of digits also indexes a list."""
    values = documents
    for key in path:
        try:
            values = list(map(dict.get, values, repeat(key), repeat(MISSING)))
        except TypeError:
            values = [
                value.get(key, MISSING) if type(value) is dict else _item(value, key)
                for value in values
            ]
    return values if isinstance(values, list) else list(values)


def _item(value: Any, key: str) -> Any:
    if type(value) is list and _INDEX.fullmatch(key) and int(key) < len(value):
        return value[int(key)]
    return MISSING


def leaves(document: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Each plain value with its path, and of a list only the first few."""
    if len(path) < _MOST_KEYS and isinstance(document, dict) and document:
        for key, value in document.items():
            yield from leaves(value, (*path, str(key)))
    elif len(path) < _MOST_KEYS and isinstance(document, list) and document:
        for index, value in enumerate(document[:_ITEMS_SHOWN]):
            yield from leaves(value, (*path, str(index)))
    else:
        yield path, document

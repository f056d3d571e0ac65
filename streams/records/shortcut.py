"""Mapped JSON at the speed of plain JSON, for records that hold no surprise."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import msgspec

from .columns import DEFAULT_WEIGHT
from .formats.base import is_framed
from .formats.json import UNREADABLE, screened
from .mapping import RecordMapping
from .paths import Path

__all__ = ["Picked", "Shortcut"]

_HANDFUL = 256  # so few records that all they decode to stays in the processor's cache
_NAME = (str | int | None, None)
_LEAVES: dict[str, tuple[Any, Any]] = {
    "u": _NAME,
    "v": _NAME,
    "by": _NAME,
    "w": (float | None, None),
    "t": (float | str | None, None),
}


class Picked(NamedTuple):
    """Whether each record passes `where`, and the well-typed fields of those that do."""

    chosen: list[bool]
    columns: dict[str, list[Any]]


class Shortcut:
    """Decodes into typed structs, so that the parser checks the types and makes no dictionary."""

    def __init__(self, mapping: RecordMapping, names: Sequence[str]) -> None:
        self._mapping = mapping
        self._paths = {name: mapping.path(name) for name in names}
        self._optional = {"w", "t"} - mapping.paths.keys()
        leaves: dict[Path, tuple[Any, Any]] = dict.fromkeys(mapping.where, (Any, None))
        leaves |= {path: _LEAVES[name] for name, path in self._paths.items()}
        if "w" in self._optional:
            leaves["w",] = (float, DEFAULT_WEIGHT)
        keys = dict.fromkeys(key for path in leaves for key in path)
        self._attributes = {key: f"field{number}" for number, key in enumerate(keys)}
        self._getters = {path: self._getter(path) for path in leaves}
        self._decode = msgspec.json.Decoder(self._struct(leaves)).decode

    @classmethod
    def of(cls, mapping: RecordMapping, names: Sequence[str]) -> Shortcut | None:
        """None if one field would need two types, or a key may be a place in a list."""
        paths = [*map(mapping.path, names), *mapping.where]
        numbers = [mapping.path("w"), mapping.path("t")]
        if any(paths.count(path) > 1 for path in numbers):
            return None
        if any(path[:end] in paths for path in paths for end in range(len(path))):
            return None
        plain = (key.isprintable() and not set(key) & set('"\\') for path in paths for key in path)
        if not all(plain) or any(key.isdigit() for path in paths for key in path):
            return None
        return cls(mapping, names)

    def read(self, values: Sequence[bytes]) -> Picked | None:
        """What the general way would find, or None if any record needs that way."""
        if values and is_framed(values[0]):
            return None
        chosen: list[bool] = []
        columns: dict[str, list[Any]] = {name: [] for name in self._paths}
        for at in range(0, len(values), _HANDFUL):
            try:
                documents = list(map(self._decode, screened(values[at : at + _HANDFUL])))
            except UNREADABLE:
                return None
            passed = self._mapping.selects(documents, self._pick)
            if not all(passed):
                documents = list(compress(documents, passed))
            chosen += passed
            for name, path in self._paths.items():
                column = self._pick(documents, path)
                if name not in self._optional and _has_null(column):
                    return None
                columns[name] += column
        return Picked(chosen, columns)

    def _pick(self, documents: Sequence[Any], path: Path) -> list[Any]:
        try:
            return self._getters[path](documents)
        except AttributeError:
            for step in map(self._attributes.__getitem__, path):
                documents = [getattr(one, step, None) for one in documents]
            return list(documents)

    def _getter(self, path: Path) -> Callable[[Sequence[Any]], list[Any]]:
        # Three times as fast as `attrgetter`. The names are our own, never the config's.
        steps = ".".join(self._attributes[key] for key in path)
        return eval(f"lambda documents: [one.{steps} for one in documents]", {})  # type: ignore[no-any-return]

    def _struct(self, leaves: Mapping[Path, tuple[Any, Any]]) -> Any:
        fields, names = [], {}
        for key in dict.fromkeys(path[0] for path in leaves):
            inner = {path[1:]: leaf for path, leaf in leaves.items() if path[0] == key}
            kind, default = inner[()] if () in inner else (self._struct(inner) | None, None)
            fields.append((self._attributes[key], kind, default))
            names[self._attributes[key]] = key
        return msgspec.defstruct("Fields", fields, rename=names, gc=False)


def _has_null(column: list[Any]) -> bool:
    return not all(column) and None in column  # the first test is five times as fast

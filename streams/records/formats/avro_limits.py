"""A walk over an Avro body, for the schemas under which a few bytes could claim a huge value.

Most values take a byte or more, so a false length soon runs into the body's end. But an array of
nulls takes none, and a type that holds itself can nest until fastavro overflows the stack.
"""

from __future__ import annotations

from typing import Any

from .base import UnusableError

__all__ = ["Limits"]

_MOST_DEPTH = 100
_SPARE_VALUES = 1000
_VALUES_PER_BYTE = 8
_SIZES = {"null": 0, "boolean": 1, "float": 4, "double": 8}


class Limits:
    """For a parsed schema and its named types. `needed` is false if no body can do harm."""

    def __init__(self, schema: Any, named: dict[str, Any]) -> None:
        self._schema = schema
        self._named = named
        self._harmless: set[str] = set()
        self.needed = self._is_risky(schema, ())

    def check(self, body: bytes) -> None:
        """Raise `UnusableError` for too much or too deep, and `IndexError` past the end."""
        _Walk(body, self._named).skip(self._schema, 0)

    def _is_risky(self, node: Any, inside: tuple[str, ...]) -> bool:
        kind, node = _resolved(node, self._named)
        if kind == "union":
            return any(self._is_risky(branch, inside) for branch in node)
        if kind == "map":
            return self._is_risky(node["values"], inside)
        if kind == "array":
            return self._is_risky(node["items"], inside) or self._is_void(node["items"])
        if kind != "record" or node["name"] in self._harmless:
            return False
        if node["name"] in inside:
            return True
        inside = (*inside, node["name"])
        if any(self._is_risky(field["type"], inside) for field in node["fields"]):
            return True
        self._harmless.add(node["name"])
        return self._is_void(node)

    def _is_void(self, node: Any) -> bool:
        """Whether a value takes no bytes."""
        kind, node = _resolved(node, self._named)
        if kind == "record":
            return all(self._is_void(field["type"]) for field in node["fields"])
        return kind == "null" or (kind == "fixed" and node["size"] <= 0)


class _Walk:
    def __init__(self, body: bytes, named: dict[str, Any]) -> None:
        self._body = body
        self._named = named
        self._at = 0
        self._left = _SPARE_VALUES + _VALUES_PER_BYTE * len(body)

    def skip(self, node: Any, depth: int) -> None:
        self._left -= 1
        if self._left < 0:
            raise UnusableError("the record claims far more values than it has bytes")
        if depth > _MOST_DEPTH:
            raise UnusableError("the record is nested too deeply")
        kind, node = _resolved(node, self._named)
        if kind == "union":
            self.skip(node[self._size()], depth)
        elif kind == "record":
            for field in node["fields"]:
                self.skip(field["type"], depth + 1)
        elif kind in ("array", "map"):
            self._skip_blocks(
                ["string", node["values"]] if kind == "map" else [node["items"]], depth
            )
        elif kind in ("string", "bytes"):
            size = self._size()
            self._at += size
        elif kind in ("int", "long", "enum"):
            self._long()
        else:
            self._at += node["size"] if kind == "fixed" else _SIZES[kind]

    def _skip_blocks(self, parts: list[Any], depth: int) -> None:
        while count := self._long():
            if count < 0:
                self._long()  # the block's size in bytes
            for _ in range(abs(count)):
                for part in parts:
                    self.skip(part, depth + 1)

    def _size(self) -> int:
        if (size := self._long()) < 0:
            raise IndexError
        return size

    def _long(self) -> int:
        number = 0
        for shift in range(0, 70, 7):
            byte = self._body[self._at]
            self._at += 1
            number |= (byte & 0x7F) << shift
            if byte < 0x80 and number < 1 << 64:
                return (number >> 1) ^ -(number & 1)
        raise IndexError


def _resolved(node: Any, named: dict[str, Any]) -> tuple[str, Any]:
    """The kind of a type, and its definition."""
    if isinstance(node, list):
        return "union", node
    kind = node if isinstance(node, str) else node["type"]
    if kind in named:
        node = named[kind]
        kind = node["type"]
    return "record" if kind == "error" else kind, node

"""GML: keys with values, and lists of them in brackets.

NetworkX's reader is not used: it refuses repeated edges, reorders the others and names no line.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from ...base.arrays import Progress
from ..columns.blocks import shown
from ..sources.source import Source
from ..sources.text import MAX_LINE_BYTES, text_lines
from .listed import Edge, ListedEdges, node_names

__all__ = ["GML", "GML_OPENING"]

GML_OPENING = re.compile(r"(?:\s*+(?:#|Creator\s|Version\s)[^\r\n]*+)*+\s*+graph\s*+\[")
_TOKEN = re.compile(r'"[^"]*+"?|[\[\]]|#.*|[^\s\[\]"]++')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,8};")
_DEEPEST = 1000
_Item = tuple[int, str, dict[str, str]]


class GML(ListedEdges):
    """Labels are the names, or else ids. An edge without a `weight` may have a `value`."""

    def edges(self, progress: Progress | None) -> Iterator[Edge]:
        labels: dict[str, str] = {}
        listed: list[tuple[int, dict[str, str]]] = []  # An edge may come before its nodes.
        one_way = False
        for line, kind, values in _items(self.source.held(), progress):
            if kind == "edge":
                listed.append((line, values))
            elif kind == "graph":
                one_way = values.get("directed") == "1"
            elif not values.get("id") or values["id"] in labels:
                raise self.source.error("a node needs an id of its own", line)
            else:
                labels[values["id"]] = values.get("label", values.get("name", ""))
        names = node_names(self.source, labels)
        self.declared = list(names.values())
        for line, values in listed:
            u, v = values.pop("source", ""), values.pop("target", "")
            if "value" in values and "weight" not in values and not self._choice.headers.get("w"):
                values["weight"] = values.pop("value")
            if u in names and v in names:
                yield Edge(line, names[u], names[v], values, one_way)
            else:
                yield Edge(line, problem=f"no node has the id {shown(v if u in names else u)}")


def _items(source: Source, progress: Progress | None) -> Iterator[_Item]:
    """Each node and edge of the graph and then the graph itself, with its plain values."""
    opened: list[_Item] = []
    key, graphs, line = None, 0, 0
    for line, token in _tokens(source, progress):
        if key is not None and token == "[":
            opened.append((line, key, {}))
            if len(opened) > _DEEPEST:
                raise source.error(f"its lists are nested past the limit of {_DEEPEST:,}", line)
        elif key is not None and token != "]":
            if opened:
                opened[-1][2][key] = _value(token)
        elif key is None and token == "]" and opened:
            item = opened.pop()
            path = [name for _, name, _ in opened[:2]] + [item[1]]
            graphs += path == ["graph"]
            if graphs > 1:
                raise source.error("it holds a second graph; save each by itself", item[0])
            if path in (["graph"], ["graph", "node"], ["graph", "edge"]):
                yield item
        elif key is None and _KEY.fullmatch(token):
            key = token
            continue
        else:
            expected = "a key" if key is None else f"a value for {shown(key)}"
            raise source.error(f"bad GML: expected {expected} and found {shown(token)}", line)
        key = None
    if opened or key or not graphs:
        raise source.error("bad GML: it ends before its graph does", line or None)


def _tokens(source: Source, progress: Progress | None) -> Iterator[tuple[int, str]]:
    held: list[str] = []  # A string may run over several lines.
    first = size = 0
    for line, text in text_lines(source, progress):
        if held:
            held.append(text)
            size += len(text) + 1
            if size > MAX_LINE_BYTES:
                limit = f"the limit of {MAX_LINE_BYTES >> 20} MiB"
                raise source.error(f"a string is longer than {limit}", first)
            if '"' not in text:
                continue
            line, text, held = first, "\n".join(held), []
        for token in _TOKEN.findall(text):
            if token[0] == '"' and token.count('"') == 1:
                held, first, size = [token], line, 0
            elif token[0] != "#":
                yield line, token
    if held:
        raise source.error("bad GML: a quote is never closed", first)


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])

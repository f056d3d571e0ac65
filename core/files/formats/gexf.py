"""GEXF, the format of Gephi."""

from __future__ import annotations

from collections.abc import Iterator

from ...base.arrays import Progress
from ..columns.blocks import shown
from ..sources.source import Source
from .listed import Edge, ListedEdges
from .xml_edges import XmlWalk

__all__ = ["GEXF"]

_OWN_ATTRIBUTES = {"weight": "weight", "start": "time", "timestamp": "time"}


class GEXF(ListedEdges):
    """Node ids are the names. An edge's `start` or `timestamp` is its time."""

    def edges(self, progress: Progress | None) -> Iterator[Edge]:
        walk = _Walk(self.source)
        yield from walk.edges(progress)
        self.declared = walk.nodes


class _Walk(XmlWalk):
    value_tag = "attvalue"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._titles: dict[str, str] = {}  # The title of each edge attribute, by its id.
        self._defaults: dict[str, str | None] = {}
        self._title: str | None = None
        self._of_edges = False
        self._kind = "undirected"
        self._edge: dict[str, str] = {}
        self._values: dict[str, str] = {}
        self._problem: str | None = None
        self._line = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag:
            case "graph":
                self._kind = attributes.get("defaultedgetype", self._kind)
            case "attributes":
                self._of_edges, self._title = attributes.get("class") == "edge", None
            case "attribute" if self._of_edges:
                key = attributes.get("id", "")
                self._title = self._titles[key] = attributes.get("title", key)
                self._defaults[self._title] = None
            case "node":
                self.nodes.append(attributes.get("id") or self.refuse("a node has no id"))
            case "edge":
                self._edge, self._values, self._problem = attributes, {}, None
                self._line = self.line
            case "attvalue":
                key = attributes.get("for", attributes.get("id", ""))
                title, value = self._titles.get(key, key), attributes.get("value", "")
                if self._values.setdefault(title, value) != value and title.lower() == "weight":
                    self._problem = (
                        f"the edge's {shown(title)} changes over time, which is not read"
                    )

    def end(self, tag: str, text: str) -> None:
        if tag == "default" and self._title is not None:
            self._defaults[self._title] = text
        elif tag == "edge":
            edge = self._edge
            own = {name: edge[key] for key, name in _OWN_ATTRIBUTES.items() if key in edge}
            declared = self._defaults | self._values
            values = {name: value for name, value in declared.items() if name.lower() not in own}
            one_way = edge.get("type", self._kind) == "directed"
            ends = edge.get("source", ""), edge.get("target", "")
            self.found.append(Edge(self._line, *ends, values | own, one_way, self._problem))

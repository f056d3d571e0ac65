"""GraphML, read as a stream and written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO

from ...base.arrays import Progress
from ..output import write_edge_lines
from ..sources.source import Source
from .listed import Edge, ListedEdges
from .xml_edges import XmlWalk

if TYPE_CHECKING:
    from ...model.graph import Graph

__all__ = ["GraphML", "write_graphml"]

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ESCAPES = str.maketrans(_ENTITIES | {blank: f"&#{ord(blank)};" for blank in "\t\n\r"})
# XML cannot hold these at all. They are spelt as Office spells them, and the graph says so.
_FORBIDDEN = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_SPELLING_NOTE = "hushgraph: _xHHHH_ in an id is the character with that code"


def write_graphml(graph: Graph, out: BinaryIO) -> None:
    """Every vertex with its name as its id, and every edge with a `weight`."""
    names, note = graph.names, ""
    if re.search(_FORBIDDEN, "".join(names)):
        spelt = re.compile(f"{_FORBIDDEN}|_(?=x[0-9A-F]{{4}})")
        names = [spelt.sub(lambda m: f"_x{ord(m[0]):04X}_", name) for name in names]
        note = f"    <desc>{_SPELLING_NOTE}</desc>\n"
    ids = [name.translate(_ESCAPES) for name in names]
    out.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
        f'  <graph edgedefault="undirected">\n{note}'.encode()
    )
    out.writelines(f'    <node id="{name}"/>\n'.encode() for name in ids)
    edge = '    <edge source="{}" target="{}"><data key="weight">{}</data></edge>\n'
    write_edge_lines(graph, ids, edge, out)
    out.write(b"  </graph>\n</graphml>\n")


class GraphML(ListedEdges):
    """Node ids are the names."""

    def edges(self, progress: Progress | None) -> Iterator[Edge]:
        walk = _Walk(self.source)
        yield from walk.edges(progress)
        self.declared = walk.nodes


class _Walk(XmlWalk):
    value_tag = "data"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._keys: dict[str, str] = {}  # The name of each edge attribute, by its id.
        self._key = ""
        self._defaults: dict[str, str | None] = {}
        self._edge: dict[str, str] = {}
        self._values: dict[str, str] = {}
        self._spelt = self._one_way = False
        self._line = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag:
            case "key":
                self._key = attributes.get("id", "")
                if attributes.get("for", "all") in ("edge", "all"):
                    name = self._keys[self._key] = attributes.get("attr.name", self._key)
                    self._defaults.setdefault(name)
            case "data":
                self._key = attributes.get("key", "")
            case "graph":
                self._one_way = attributes.get("edgedefault") == "directed"
            case "node":
                name = self._name(attributes.get("id"))
                self.nodes.append(name or self.refuse("a node has no id"))
            case "edge":
                self._edge, self._values, self._line = attributes, {}, self.line
            case "hyperedge":
                self.refuse("hyperedges are not read")

    def end(self, tag: str, text: str) -> None:
        match tag:
            case "default" if self._key in self._keys:
                self._defaults[self._keys[self._key]] = text
            case "data" if self._key in self._keys:
                self._values[self._keys[self._key]] = text
            case "desc":
                self._spelt |= text == _SPELLING_NOTE
            case "edge":
                u, v = self._name(self._edge.get("source")), self._name(self._edge.get("target"))
                one_way = self._edge.get("directed", str(self._one_way).lower()) == "true"
                self.found.append(Edge(self._line, u, v, self._defaults | self._values, one_way))

    def _name(self, text: str | None) -> str:
        if text and self._spelt:
            return re.sub(r"_x(00[0-9A-F]{2}|FFF[EF])_", lambda m: chr(int(m[1], 16)), text)
        return text or ""

"""GraphML, read as a stream and written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO, NoReturn
from xml.parsers import expat

from hushgraph.core.base.arrays import Progress
from hushgraph.core.files.columns.blocks import Block, EdgeFormat
from hushgraph.core.files.columns.roles import ColumnChoice, match_header
from hushgraph.core.files.output import write_edge_lines
from hushgraph.core.files.sources.source import Source
from hushgraph.core.files.sources.text import CHUNK_BYTES, MAX_LINE_BYTES

if TYPE_CHECKING:
    from hushgraph.core.model.graph import Graph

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


class GraphML(EdgeFormat):
    """Node ids are the names. Edge attributes are found by name, as a table's columns are."""

    def __init__(self, source: Source, choice: ColumnChoice) -> None:
        super().__init__(source)
        if choice.positions or choice.headers.keys() & {"u", "v"}:
            raise source.error("in GraphML, --columns can only name the attributes w=... and t=...")
        self._chosen = choice.headers

    def blocks(
        self, *, times: bool, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        walk = _Walk(self.source, self._chosen, times=times, directed=directed)
        for chunk in self.source.chunks(CHUNK_BYTES, progress):
            yield from walk.feed(chunk)
        yield from walk.feed(b"")
        self.declared = walk.nodes


class _Walk:
    """One pass of the XML parser."""

    def __init__(
        self, source: Source, chosen: dict[str, str], *, times: bool, directed: bool
    ) -> None:
        self.nodes: list[str] = []
        self._source, self._chosen, self._times, self._directed = source, chosen, times, directed
        self._keys: dict[str, str] = {}  # The name of each edge attribute, by its id.
        self._key = ""
        self._defaults: dict[str, str] = {}
        self._wanted: dict[str, str] | None = None  # The attribute's name, by role.
        self._edge: dict[str, str] = {}
        self._values: dict[str | None, str] = {}
        self._rows: list[list[str]] = []
        self._lines: list[int] = []
        self._text: list[str] = []
        self._spelt = self._one_way = False
        self._fed = self._line = 0
        self._parser = parser = expat.ParserCreate(source.options.encoding, " ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = lambda *_: self._refuse("XML entity declarations are not read")

    def feed(self, chunk: bytes) -> Iterator[Block]:
        try:
            self._parser.Parse(chunk, not chunk)
        except expat.ExpatError as error:
            raise self._source.error(
                f"bad XML: {expat.ErrorString(error.code)}", error.lineno
            ) from None
        except LookupError as error:
            raise self._source.error(f"{error}; give --encoding") from None
        self._fed += len(chunk)
        if (
            max(self._fed - self._parser.CurrentByteIndex, sum(map(len, self._text)))
            > 4 * MAX_LINE_BYTES
        ):
            self._refuse(f"an XML tag or text is longer than {4 * MAX_LINE_BYTES >> 20} MiB")
        if self._rows:
            yield Block.of_rows(["u", "v", *(self._wanted or ())], self._rows, self._lines, [])
            self._rows, self._lines = [], []

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        match tag.rpartition(" ")[2]:
            case "key":
                self._key = attributes.get("id", "")
                if attributes.get("for", "all") in ("edge", "all"):
                    self._keys[self._key] = attributes.get("attr.name", self._key)
            case "data":
                self._key = attributes.get("key", "")
            case "graph":
                self._one_way = attributes.get("edgedefault") == "directed"
                self._wanted = self._wanted or self._find_attributes()
            case "node":
                self.nodes.append(
                    self._name(attributes.get("id")) or self._refuse("a node has no id")
                )
            case "edge":
                self._edge, self._values = attributes, {}
                self._line = self._parser.CurrentLineNumber
            case "hyperedge":
                self._refuse("hyperedges are not read")

    def _end(self, tag: str) -> None:
        match tag.rpartition(" ")[2]:
            case "default" if self._key in self._keys:
                self._defaults[self._keys[self._key]] = "".join(self._text).strip()
            case "data":
                self._values[self._keys.get(self._key)] = "".join(self._text).strip()
            case "desc":
                self._spelt |= "".join(self._text) == _SPELLING_NOTE
            case "edge":
                self._add_edge()

    def _add_edge(self) -> None:
        u, v = self._name(self._edge.get("source")), self._name(self._edge.get("target"))
        values = [
            self._values.get(name, self._defaults.get(name, "1" if role == "w" else ""))
            for role, name in (self._wanted or {}).items()
        ]
        one_way = self._edge.get("directed", str(self._one_way).lower()) == "true"
        for ends in [(u, v), (v, u)] if self._directed and not one_way and u != v else [(u, v)]:
            self._rows.append([*ends, *values])
            self._lines.append(self._line)

    def _find_attributes(self) -> dict[str, str]:
        names = ["u", "v", *(n for n in dict.fromkeys(self._keys.values()) if n not in ("u", "v"))]
        roles = match_header(names, self._chosen)
        if roles is None:
            self._refuse("its edges lack an attribute that --columns names")
        wanted = [role for role in ("wt" if self._times else "w") if role in roles.positions]
        for role in roles.rivals.keys() & wanted:
            self._refuse(f"{roles.rivals[role]} could each be {role}; give --columns {role}=NAME")
        return {role: names[roles.positions[role]] for role in wanted}

    def _name(self, text: str | None) -> str:
        if text and self._spelt:
            return re.sub(r"_x(00[0-9A-F]{2}|FFF[EF])_", lambda m: chr(int(m[1], 16)), text)
        return text or ""

    def _refuse(self, cause: str) -> NoReturn:
        raise self._source.error(cause, self._parser.CurrentLineNumber)

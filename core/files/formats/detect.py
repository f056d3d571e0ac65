"""Which format a file is in, going by its contents and never by its name."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..columns.blocks import EdgeFormat, Table
from ..columns.edge_tables import TableEdges
from ..columns.roles import ColumnChoice, match_header
from ..sources.frames import FrameSource
from ..sources.source import Source
from ..sources.text import opening_text
from .adjacency import AdjacencyList
from .delimited import DelimitedText
from .dense_matrix import DenseMatrix, is_labelled_matrix
from .frames import FrameTable
from .gexf import GEXF
from .gml import GML, GML_OPENING
from .graphml import GraphML
from .json_lines import JSON_ARRAY, JSON_OBJECT, JsonEdges, JsonTable
from .matrix_market import MATRIX_BANNER, MatrixMarket
from .metis import METIS, looks_like_metis
from .pajek import PAJEK_OPENING, Pajek
from .public_formats import KONECT_BANNER, Konect, open_gset
from .tgf import TGF, is_tgf
from .unread import refuse_unread

__all__ = ["open_edges", "open_table"]

_Opener = Callable[[Source, ColumnChoice], EdgeFormat]

_PARQUET = b"PAR1\x15"  # The mark, and the first byte of what always follows it.
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_XML = r"\s*<(?=\?xml|!DOCTYPE|!--|graphml|gexf|html[ >])"
_PROLOG = r"(?:\s*+(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*+)?>))*+\s*+"
_JSON_DOCUMENT = re.compile(r"\s*(\[\s*[{\[]|\{[ \t]*[\r\n]|\[[ \t]*[\r\n])")
# Zeek's logs and W3C's name their columns in one of several lines that start with #.
_LOG_HEADER = re.compile(r"(?:\s*+#[^\r\n]*+)*?\s*+#fields:?([ \t,])", re.IGNORECASE)

# The formats whose first lines say what they are.
_OPENINGS: list[tuple[re.Pattern[str], _Opener]] = [
    (MATRIX_BANNER, MatrixMarket),
    (KONECT_BANNER, Konect),
    (re.compile(_PROLOG + r"<(\w+:)?gexf[\s>]", re.DOTALL), GEXF),
    (re.compile(_XML + r".*graphml", re.DOTALL), GraphML),
    (GML_OPENING, GML),
    (PAJEK_OPENING, Pajek),
]
_STATED: dict[str, _Opener] = {
    "edge-list": lambda source, choice: TableEdges(_open_rows(source, choice), choice),
    "matrix": lambda source, choice: DenseMatrix(_open_rows(source, choice), choice),
    "adjacency-list": AdjacencyList,
    "metis": METIS,
    "tgf": TGF,
    "jsonl": JsonEdges,
    "gml": GML,
    "pajek": Pajek,
    "gexf": GEXF,
    "graphml": GraphML,
}


def open_edges(source: Source, choice: ColumnChoice) -> EdgeFormat:
    """The file as edges."""
    if stated := source.options.input_format:
        if isinstance(source, FrameSource) and stated not in ("edge-list", "matrix"):
            raise source.error(f"a table is an edge-list or a matrix, and not {stated}")
        return _STATED[stated](source, choice)
    text = opening_text(source)
    for opening, opener in _OPENINGS:
        if opening.match(text):
            return opener(source, choice)
    refuse_unread(source, graphs=True)
    plain = source.head and not source.head.startswith((_PARQUET, *_WORKBOOK))
    if plain and _holds_json_objects(source, text):
        return JsonEdges(source, choice)
    if plain and not (choice.positions or choice.headers) and is_tgf(source):
        return TGF(source, choice)
    if plain and source.options.header is None and looks_like_metis(source):
        doubt = "it looks like METIS, with each vertex's neighbours on a line; give --input-format"
        if not choice.positions:
            raise source.error(f"{doubt} metis, or --input-format edge-list if it is not")
        source.warn(f"{doubt} metis if it is")
    table = _open_rows(source, choice)
    if isinstance(table, DelimitedText) and (gset := open_gset(table, choice)):
        return gset
    if not (choice.positions or choice.headers) and is_labelled_matrix(table):
        return DenseMatrix(table, choice, stated=False)
    return TableEdges(table, choice)


def open_table(source: Source, is_header: Callable[[list[str]], object]) -> Table:
    """The file as rows and columns. `is_header` helps to find the separator or the sheet."""
    if isinstance(source, FrameSource):
        return FrameTable(source)
    if source.head.startswith(_PARQUET):
        from .parquet import ParquetTable

        return ParquetTable(source)
    if source.head.startswith(_WORKBOOK):
        from .spreadsheets import Sheet

        return Sheet(source, is_header)
    refuse_unread(source, graphs=False)
    text = opening_text(source)
    if re.match(_XML, text, re.IGNORECASE):
        raise source.error("of XML and HTML, only GraphML and GEXF edges are read; save it as CSV")
    if JSON_ARRAY.match(text) or (
        source.options.input_format is None and _holds_json_objects(source, text)
    ):
        return JsonTable(source)
    if _JSON_DOCUMENT.match(text):
        raise source.error(
            "this is one JSON document, and JSON Lines has one event on each line;"
            " `jq -c '.[]'` converts an array",
            1,
        )
    if log := _LOG_HEADER.match(text):
        source = source.assuming(comments=True, separator=log[1])
    return DelimitedText(source, is_header=is_header)


def _open_rows(source: Source, choice: ColumnChoice) -> Table:
    return open_table(source, lambda names: match_header(names, choice.headers))


def _holds_json_objects(source: Source, text: str) -> bool:
    """A broken first line does not hide the format."""
    objects = [bool(JSON_OBJECT.match(line)) for line in text.splitlines() if line.strip()]
    if not objects or _JSON_DOCUMENT.match(text):
        return False

    def verdict(lines: list[bool]) -> bool:
        return lines[0] or 2 * sum(lines) >= len(lines)

    if source.private and source.options.skip_bad and len(set(objects)) > 1:
        tried = {0, objects.index(not objects[0]), len(objects) - 1}
        if any(verdict(objects[:i] + objects[i + 1 :]) != verdict(objects) for i in tried):
            raise source.error(
                "one line decides whether it is JSON Lines; give --input-format jsonl or"
                " --input-format edge-list"
            )
    return verdict(objects)

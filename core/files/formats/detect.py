"""Which format a file is in, going by its contents and never by its name."""

from __future__ import annotations

import re
from collections.abc import Callable

from hushgraph.core.files.columns.blocks import EdgeFormat, Table
from hushgraph.core.files.columns.edge_tables import TableEdges
from hushgraph.core.files.columns.roles import ColumnChoice, match_header
from hushgraph.core.files.formats.delimited import DelimitedText
from hushgraph.core.files.formats.graphml import GraphML
from hushgraph.core.files.formats.json_lines import JsonEdges, JsonTable
from hushgraph.core.files.formats.matrix_market import MATRIX_BANNER, MatrixMarket
from hushgraph.core.files.formats.public_formats import KONECT_BANNER, Konect, open_gset
from hushgraph.core.files.sources.source import Source
from hushgraph.core.files.sources.text import opening_text

__all__ = ["open_edges", "open_table"]

_PARQUET = b"PAR1\x15"  # The mark, and the first byte of what always follows it.
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_XML = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|graphml|html>)", re.IGNORECASE)
_JSON_OBJECT = re.compile(r'\s*\{\s*["}]')
_JSON_ARRAY = re.compile(r'\s*\[\s*("|-?\d[^,\]]*,)')
_JSON_DOCUMENT = re.compile(r"\s*(\[\s*[{\[]|\{[ \t]*[\r\n]|\[[ \t]*[\r\n])")


def open_edges(source: Source, choice: ColumnChoice) -> EdgeFormat:
    """The file as edges."""
    text = opening_text(source)
    if MATRIX_BANNER.match(text):
        return MatrixMarket(source, choice)
    if banner := KONECT_BANNER.match(text):
        return Konect(source, banner[1], choice)
    if _XML.match(text) and "graphml" in text:
        return GraphML(source, choice)
    if _holds_json_objects(text):
        return JsonEdges(source, choice)
    table = open_table(source, lambda names: match_header(names, choice.headers))
    if isinstance(table, DelimitedText) and (gset := open_gset(table, choice)):
        return gset
    return TableEdges(table, choice)


def open_table(source: Source, is_header: Callable[[list[str]], object]) -> Table:
    """The file as rows and columns. `is_header` helps to find the separator or the sheet."""
    text = opening_text(source)
    if source.head.startswith(_PARQUET):
        from hushgraph.core.files.parquet import ParquetTable

        return ParquetTable(source)
    if source.head.startswith(_WORKBOOK):
        from hushgraph.core.files.formats.spreadsheets import Sheet

        return Sheet(source, is_header)
    if _XML.match(text):
        raise source.error("of XML and HTML, only GraphML edges are read; save it as CSV")
    if _holds_json_objects(text) or _JSON_ARRAY.match(text):
        return JsonTable(source)
    if _JSON_DOCUMENT.match(text):
        raise source.error(
            "this is one JSON document, and JSON Lines has one event on each line;"
            " `jq -c '.[]'` converts an array",
            1,
        )
    return DelimitedText(source, is_header=is_header)


def _holds_json_objects(text: str) -> bool:
    """A broken first line does not hide the format."""
    lines = [line for line in text.splitlines() if line.strip()]
    objects = [bool(_JSON_OBJECT.match(line)) for line in lines]
    if not objects or _JSON_DOCUMENT.match(text):
        return False
    return objects[0] or 2 * sum(objects) >= len(objects)

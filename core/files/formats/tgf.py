"""The Trivial Graph Format: nodes, a line with `#` alone, and edges."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from ...base.arrays import Progress
from ..columns.blocks import shown
from ..columns.numbers import is_number
from ..columns.roles import match_header
from ..sources.source import Source
from ..sources.text import read_lines, text_lines
from .listed import Edge, ListedEdges, node_names

__all__ = ["TGF", "is_tgf"]

_DIVIDER = re.compile(rb"[\r\n][ \t]*#[ \t]*[\r\n]")
_EDGES_TRIED = 200


class TGF(ListedEdges):
    """Labels are the names, or else ids. An edge's label is its weight if it is a number."""

    def edges(self, progress: Progress | None) -> Iterator[Edge]:
        lines = ((n, text.strip()) for n, text in text_lines(self.source, progress) if text.strip())
        labels: dict[str, str] = {}
        for line, text in lines:
            if text == "#":
                break
            node, label, *_ = *text.split(None, 1), ""
            if node in labels:
                raise self.source.error(f"two nodes have the id {shown(node)}", line)
            labels[node] = re.sub(r'^"(.*)"$', r"\1", label)
        names = node_names(self.source, labels)
        self.declared = list(names.values())
        for line, text in lines:
            u, v, label, *_ = *text.split(None, 2), "", ""
            if u in names and v in names:
                values = {"value": label} if is_number(label) else {}
                yield Edge(line, names[u], names[v], values, one_way=True)
            else:
                yield Edge(line, problem=f"no node has the id {shown(v if u in names else u)}")


def is_tgf(source: Source) -> bool:
    """In a list of edges, `#` is an empty comment. Refuses a file that could be either."""
    if source.options.comments is not None or not _has_divider(source):
        return False
    rows = (row for lines in read_lines(source) for row in lines.data.splitlines())
    unskipped = islice(rows, source.options.skip_lines, None)
    lines = (words for row in unskipped if (words := row.decode().split()))
    nodes: set[str] = set()
    repeated = 0
    for words in lines:
        if words == ["#"]:
            break
        repeated += words[0] in nodes
        if words[0][0] in "#%" or repeated > 1 or (not nodes and match_header(words[:100])):
            return False
        nodes.add(words[0])
    edges = [words[:2] for words in islice(lines, _EDGES_TRIED)]
    fitting = sum(len(ends) == 2 and nodes.issuperset(ends) for ends in edges)
    if fitting and fitting == len(edges) and not repeated:
        if source.capped_unit:
            remedy = "give --input-format tgf or --input-format edge-list"
            raise source.unit_error("whether it is TGF", remedy)
        return True
    # One row changes `fitting` at will, but does not part all the others from the nodes.
    near = any(len(ends) == 2 and not nodes.isdisjoint(ends) for ends in edges)
    if (source.private and near) or 2 * fitting > len(edges):
        raise source.error(
            "it could be TGF with a fault, or edges around an empty comment; give --input-format"
            " tgf or --input-format edge-list"
        )
    return False


def _has_divider(source: Source) -> bool:
    """Past the first run of lines, the search goes on only while they count the nodes."""
    for lines in read_lines(source):
        if _DIVIDER.search(b"\n" * (lines.first > 1) + lines.data if b"#" in lines.data else b""):
            return True
        last = lines.data[-4096:].splitlines()[-1].split()[:1]
        if not (last and last[0].isdigit() and len(last[0]) < 12):
            break
        if abs(int(last[0]) - lines.first - lines.count) > 2:
            break
    return False

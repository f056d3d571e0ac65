"""What the graph formats share: nodes are declared, and then edges are listed one by one."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...base.arrays import Progress
from ..columns.blocks import BLOCK_ROWS, Block, EdgeFormat, shown
from ..columns.roles import ColumnChoice
from ..columns.rules import AttributeRoles
from ..sources.source import Source

__all__ = ["Edge", "ListedEdges", "node_names"]


class Edge(NamedTuple):
    """An edge with its attributes by name, or the `problem` that makes it a bad row.

    An attribute that the format declares and this edge lacks is None.
    """

    line: int
    u: str = ""
    v: str = ""
    attributes: Mapping[str, str | None] = {}
    one_way: bool = False
    problem: str | None = None


class ListedEdges(EdgeFormat):
    """Edge attributes are found by name, as a table's columns are."""

    rows_vary = True

    def __init__(self, source: Source, choice: ColumnChoice) -> None:
        super().__init__(source)
        if choice.positions or choice.headers.keys() & {"u", "v"}:
            raise source.error(
                f"in {type(self).__name__}, --columns can only name the attributes w=, t= and by="
            )
        self._choice = choice

    @abstractmethod
    def edges(self, progress: Progress | None) -> Iterator[Edge]:
        """One pass over the file, which also sets `declared`."""

    def blocks(
        self, roles: Collection[str], *, directed: bool = False, progress: Progress | None = None
    ) -> Iterator[Block]:
        rules = AttributeRoles(self.source, self._choice, list(dict.fromkeys(roles)))
        rows = (row for edge in self.edges(progress) for row in self._rows(edge, rules, directed))
        for kind, run in groupby(rows, key=lambda row: tuple(row[1])):
            while some := list(islice(run, BLOCK_ROWS)):
                if kind == ("problem",):
                    yield Block.of_rows("uv", [], [], [(n, cells["problem"]) for n, cells in some])
                    continue
                columns = {role: pa.array([cells[role] for _, cells in some]) for role in kind}
                yield Block(columns, np.array([line for line, _ in some], np.int64))

    def _rows(
        self, edge: Edge, rules: AttributeRoles, directed: bool
    ) -> Iterator[tuple[int, dict[str, str]]]:
        line, u, v, attributes, one_way, problem = edge
        names = ("u", "v", *(name for name in attributes if name not in ("u", "v")))
        lacking = tuple(value is None for value in attributes.values())
        keys = problem or rules.of(
            names, lambda: [u, v, *(attributes[name] or "" for name in names[2:])], lacking
        )
        if isinstance(keys, str):
            yield line, {"problem": keys}
            return
        if not one_way:
            self.source.require_direction("this edge is undirected", line)
        cells = {"u": u, "v": v, "w": "1"}
        for role, name in keys.items():
            if role not in ("u", "v") and (value := attributes[name]) is not None:
                cells[role] = value
        yield line, cells
        if directed and not one_way and u != v:
            yield line, cells | {"u": v, "v": u}


def node_names(source: Source, labels: Mapping[str, str]) -> dict[str, str]:
    """The name of each id: its label if it has one, unless two nodes would then share a name."""
    names = {node: label or node for node, label in labels.items()}
    if len(set(names.values())) == len(names):
        return names
    twice = f"two nodes are labelled {shown(Counter(names.values()).most_common(1)[0][0])}"
    if source.private:
        raise source.error(f"{twice}; give each node a label of its own")
    source.warn(f"{twice}, so the nodes' ids are their names")
    return {node: node for node in names}

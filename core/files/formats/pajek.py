"""Pajek's networks: `*Vertices`, and then sections of edges."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...base.arrays import Progress
from ..columns.blocks import shown
from ..columns.numbers import is_count, is_zero
from ..sources.text import text_lines
from .listed import Edge, ListedEdges, node_names

__all__ = ["PAJEK_OPENING", "Pajek"]

PAJEK_OPENING = re.compile(r"(?:\s*+(?:%|#|\*network\b)[^\r\n]*+)*+\s*+\*vertices\b", re.IGNORECASE)
_MOST_UNLISTED = 1_000_000
_WORD = re.compile(r'"([^"]*+)"|([^\s,;]++)')
_STYLE = re.compile(r"\[.*|[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]")
_EDGES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# A project file goes on with values for the vertices, under a `*Vertices` of their own.
_EXTRAS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class Pajek(ListedEdges):
    """Labels are the names, or else the vertices' numbers."""

    def edges(self, progress: Progress | None) -> Iterator[Edge]:
        labels: dict[str, str] = {}
        names: dict[str, str] | None = None
        section, count, row = "", None, 0
        for line, text in text_lines(self.source, progress):
            if not (words := text.split()) or words[0][0] in "%#":
                continue
            if (head := words[0].lower().partition(":")[0]).startswith("*"):
                if section in _EXTRAS and head == "*vertices":
                    continue
                section, row = head, 0
                if head == "*vertices" and count is None:
                    count = self._count(words, line)
                elif head in _EDGES and count is not None:
                    names = names or self._declare(labels, count)
                elif head not in _EXTRAS and (head != "*network" or count is not None):
                    cause = f"{shown(words[0])} is not expected here; one Pajek network is read"
                    raise self.source.error(cause, line)
            elif section == "*vertices":
                node, label, *_ = *("".join(word) for word in _WORD.findall(text)), "", ""
                if not is_count(node) or node in labels or len(labels) == count:
                    cause = f"expected one of {count} vertices, with a number of its own"
                    raise self.source.error(cause, line)
                labels[node] = label if '"' in text else "".join(words[1:2])
            elif section in _EDGES and names is not None:
                row += 1
                yield from self._edges_of(line, section, row, words, names)
            elif section not in _EXTRAS:
                raise self.source.error("expected *Vertices", line)
        if names is None:
            self._declare(labels, count or 0)

    def _count(self, words: list[str], line: int) -> int:
        if len(words) < 2 or not is_count(words[1]):
            raise self.source.error("expected the number of vertices after *Vertices", line)
        return int(words[1])

    def _declare(self, labels: dict[str, str], count: int) -> dict[str, str]:
        if count - len(labels) > _MOST_UNLISTED:
            raise self.source.error(
                f"it declares {count:,} vertices and lists {len(labels):,}; the limit is"
                f" {_MOST_UNLISTED:,} that are not listed"
            )
        if len(labels) < count:
            labels = dict.fromkeys(map(str, range(1, count + 1)), "") | labels
        names = node_names(self.source, labels)
        self.declared = list(names.values())
        return names

    def _edges_of(
        self, line: int, section: str, row: int, words: list[str], names: dict[str, str]
    ) -> Iterator[Edge]:
        found: list[tuple[str, str, dict[str, str]]]
        if section == "*matrix":
            if len(words) != len(names):
                raise self.source.error(f"expected a row of {len(names)} numbers", line)
            cells = enumerate(words, 1)
            found = [(str(row), str(v), {"weight": w}) for v, w in cells if not is_zero(w)]
        elif section.endswith("list"):
            found = [(words[0], v, {}) for v in words[1:]]
        else:
            u, v, w, *_ = *words, "", ""
            found = [(u, v, {"weight": w} if w and not _STYLE.fullmatch(w) else {})]
        for u, v, values in found:
            if u in names and v in names:
                yield Edge(line, names[u], names[v], values, not section.startswith("*edges"))
            else:
                yield Edge(
                    line, problem=f"no vertex has the number {shown(v if u in names else u)}"
                )

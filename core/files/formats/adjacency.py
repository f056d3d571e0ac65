"""Adjacency lists: on each line a vertex, and then its neighbours."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..sources.separators import SPACES, split_row
from ..sources.text import text_lines
from .mirrors import Entries, EntryEdges

__all__ = ["AdjacencyList"]

_HEAD = re.compile(r'\s*+("[^"]*+"|[^",;\t]*?)\s*+(?::|->)(?:\s|$)')
_MARKS = ("\t", ";", ",")


class AdjacencyList(EntryEdges):
    """`a b c`, `a,b,c` or `a: b c`. An edge is listed at one of its ends, or all at both."""

    def entries(self) -> Entries:
        rows = list(self._rows())
        entries = Entries(sorted({name for _, names in rows for name in names}))
        places = {name: place for place, name in enumerate(entries.names)}
        for line, (first, *neighbours) in rows:
            entries.add(line, places[first], [places[name] for name in neighbours])
        return entries

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        options, cut_at = self.source.options, None
        for line, text in text_lines(self.source):
            text = text.rstrip()
            if not text or self._is_comment(line, text.lstrip()):
                continue
            head = _HEAD.match(text[:2000])
            rest = text[head.end() :] if head else text
            bare = re.sub(r'"[^"]*+"', "", rest)
            mark = options.separator or next((m for m in _MARKS if m in bare), SPACES)
            try:
                names = split_row(rest, mark)
            except ValueError as error:
                raise self.source.error(str(error), line) from None
            # Each line shows its own separator, so that none decides how another is cut.
            if len(names) > 1 and (cut_at := cut_at or mark) != mark:
                cause = "this line is not separated like those above it; give --separator"
                raise self.source.error(cause, line)
            names = [head[1].strip('"'), *names] if head else names
            if any(names) and not names[0]:
                raise self.source.error("a vertex name is missing", line)
            if any(names):
                yield line, [name for name in names if name]

    def _is_comment(self, line: int, text: str) -> bool:
        comments = self.source.options.comments
        if comments is False or text[0] not in "#%":
            return False
        # NetworkX begins with the command that wrote the file.
        if comments is None and line > 1 and text.lstrip("#%")[:1].strip():
            self.source.warn(
                f"line {line} starts with {text[0]} and is skipped as a comment, like any others;"
                " if they are data, give --comments no",
                topic="comments",
            )
        return True

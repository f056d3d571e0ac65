"""Graph formats in XML, read as a stream, within limits and without entities."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NoReturn
from xml.parsers import expat

from ...base.arrays import Progress
from ...base.errors import InputError
from ..sources.source import Source
from ..sources.text import CHUNK_BYTES, MAX_LINE_BYTES
from .listed import Edge

__all__ = ["XmlWalk"]

_LONGEST_TEXT = 4 * MAX_LINE_BYTES
_DEEPEST = 1000


class XmlWalk(ABC):
    """One pass of the parser. A format adds to `nodes` and `found` as elements start and end.

    Inside an edge it is shown only `value_tag`, so that no edge declares anything for others.
    """

    value_tag: str

    def __init__(self, source: Source) -> None:
        self.nodes: list[str] = []
        self.found: list[Edge] = []
        self._source = source
        self._text: list[str] = []
        self._depth = 0
        self._in_edge = False
        self._parser = parser = expat.ParserCreate(source.options.encoding, " ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = lambda *_: self.refuse("XML entity declarations are not read")

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element starts. Its tag is without the namespace."""

    @abstractmethod
    def end(self, tag: str, text: str) -> None:
        """An element ends, with the text since the last tag."""

    def edges(self, progress: Progress | None) -> Iterator[Edge]:
        fed = 0
        for chunk in self._source.chunks(CHUNK_BYTES, progress):
            self._feed(chunk)
            fed += len(chunk)
            if max(fed - self._parser.CurrentByteIndex, sum(map(len, self._text))) > _LONGEST_TEXT:
                self.refuse(f"an XML tag or text is over the limit of {_LONGEST_TEXT >> 20} MiB")
            yield from self.found
            self.found.clear()
        self._feed(b"")
        yield from self.found

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def refuse(self, cause: str) -> NoReturn:
        raise self._source.error(cause, self.line)

    def _feed(self, chunk: bytes) -> None:
        try:
            self._parser.Parse(chunk, not chunk)
        except expat.ExpatError as error:
            cause = f"bad XML: {expat.ErrorString(error.code)}"
            if error.code == expat.errors.codes[expat.errors.XML_ERROR_INVALID_TOKEN]:
                cause += "; if the text is not UTF-8, give --encoding"
            raise self._source.error(cause, error.lineno) from None
        except InputError:
            raise
        except (LookupError, ValueError) as error:
            raise self._source.error(f"{error}; save it as UTF-8, or give --encoding") from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            self.refuse(f"its elements are nested past the limit of {_DEEPEST:,}")
        self._text.clear()
        tag = tag.rpartition(" ")[2]
        if not self._in_edge or tag == self.value_tag:
            self.start(tag, attributes)
        elif tag == "edge":
            self.refuse("an edge inside an edge is not read")
        self._in_edge |= tag == "edge"

    def _end(self, tag: str) -> None:
        self._depth -= 1
        tag = tag.rpartition(" ")[2]
        self._in_edge &= tag != "edge"
        if not self._in_edge or tag == self.value_tag:
            self.end(tag, "".join(self._text).strip())
        self._text.clear()

"""The index of a public graph."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from ..base.arrays import Progress
from ..base.errors import InputError
from .answering.tables import Tables
from .queries import answer_query
from .settings import PARTS_OF_QUERY, IndexSettings
from .view import UserView

if TYPE_CHECKING:
    from ..files.convert import GraphLike
    from ..files.sources.options import ReadKeywords

__all__ = ["PublicIndex"]


class PublicIndex:
    """A public graph, indexed once, that answers for each user's own view of it.

    This is access control, not differential privacy: the index holds the public graph in the
    clear, and an answer depends on the private edges given with its query, and on no others.

    The file is mapped read-only, so threads and processes can share one index.
    """

    def __init__(self, path: str | os.PathLike[str], *, verify: bool = True) -> None:
        """Open an index. `verify` reads the whole file once, to compare its checksums."""
        self._tables = Tables(os.fspath(path), verify=verify)

    @classmethod
    def build(
        cls,
        graph: GraphLike | str | os.PathLike[str],
        path: str | os.PathLike[str],
        *,
        directed: bool = False,
        signed: bool = False,
        only: str | Iterable[str] | None = None,
        settings: IndexSettings | None = None,
        sequence: int | None = None,
        progress: Progress | None = None,
        **reader_options: Unpack[ReadKeywords],
    ) -> PublicIndex:
        """Index a graph, or a file of edges or releases, and open the result.

        `path` is replaced only once the index is whole. `signed` allows negative weights, `only`
        names the queries to prepare for, and `sequence` picks a release from a file.
        """
        from .indexing.build import write_index

        if os.fspath(path) == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            raise InputError(f"cannot keep an index in {path}: it is not a regular file")
        write_index(
            graph,
            path,
            directed=directed,
            signed=signed,
            only=only,
            settings=settings or IndexSettings(),
            sequence=sequence,
            progress=progress,
            **reader_options,
        )
        return cls(path, verify=False)

    @property
    def vertex_count(self) -> int:
        return self._tables.vertex_count

    @property
    def edge_count(self) -> int:
        return self._tables.description.edge_count

    @property
    def directed(self) -> bool:
        return self._tables.directed

    @property
    def settings(self) -> IndexSettings:
        return self._tables.settings

    @property
    def queries(self) -> list[str]:
        """The queries that this index can answer."""
        return [name for name, parts in PARTS_OF_QUERY.items() if parts[-1] in self._tables.parts]

    def view(self, user: str | int, private: Iterable[Sequence[Any]] = ()) -> UserView:
        """The public graph with a user's private edges, each `(u, v)` or `(u, v, sign)`.

        Raises `InputError` if an end of one is more than two steps from the user.
        """
        return UserView(self._tables, user, private)

    def answer(self, query: Mapping[str, Any] | str | bytes) -> dict[str, Any]:
        """The answer to one line of `pp query`. A bad query is answered with an `error`."""
        return answer_query(self._tables, query)

    def __repr__(self) -> str:
        return f"PublicIndex({self.vertex_count} vertices, {self.edge_count} edges)"

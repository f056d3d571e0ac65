"""One published graph and what is stated about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .contents import Contents, Noise, Privacy, Spectrum, Total, Window
from .encoding import encode_release
from .records import read_whole
from .tables import edge_frame, edge_table

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["Noise", "Privacy", "Release", "Spectrum", "Total", "Window"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Release(Contents):
    """A private graph. `graph` is its name and `network` holds its vertices and edges.

    `total` estimates the whole weight without bias. `structure` is false if nothing beyond the
    degrees stands out of the noise, whose size is in `noise`. `within` is each vertex's weight to
    itself, with groups or kept self-loops, and `degrees` are the measurements of a `raw` release.
    `filling` is true while the window is shorter than it will be.
    `overlay` is a weight that the method added to every pair, which queries subtract.
    `filler_share` is the share of the weight that only fills degrees and joins random partners.
    With `raw_output`, `raw` is the `raw` release of the same noise; `to_json` leaves it out.
    A field that does not apply, or that an older release lacks, is None.
    """

    raw: Release | None = field(default=None, repr=False)

    @property
    def vertices(self) -> Sequence[str]:
        return self.network.names

    @property
    def edges(self) -> list[tuple[str, str, float]]:
        return self.network.edges()

    def laplacian(self) -> sparse.csr_array[np.float64]:
        """The Laplacian of the edges as published, in the order of `vertices`."""
        return self.network.laplacian()

    def to_networkx(self) -> nx.Graph[str]:
        """The edges as published, with every vertex and a `weight` on each edge."""
        return self.network.to_networkx()

    def to_arrow(self) -> Any:
        """The edges as a `pyarrow.Table` with the columns `u`, `v` (names) and `w`.

        Each weight of `within` that is not 0 follows as a row whose `u` and `v` are the same.
        """
        return edge_table(self)

    def to_pandas(self) -> Any:
        """`to_arrow` as a `pandas.DataFrame`. Raises `HushgraphError` without pandas."""
        return edge_frame(self)

    def to_json(self) -> bytes:
        """One line of a release file, without its line end."""
        return encode_release(self)

    @staticmethod
    def from_json(text: bytes | str) -> Release:
        """Read one line of a release file. Raises `InputError` if it is not a whole release."""
        return Release(**read_whole(text))

"""One published graph and what is stated about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import msgspec
import numpy as np
from scipy import sparse

from hushgraph.core.base.arrays import Floats
from hushgraph.core.model.graph import Graph

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["Privacy", "Release", "Spectrum", "Window"]


class Window(msgspec.Struct, frozen=True):
    """`start` is included and `end` is not. Seconds are Unix times."""

    unit: Literal["events", "seconds"]
    start: int | float
    end: int | float


class Privacy(msgspec.Struct, frozen=True, omit_defaults=True):
    """The budget of all releases of a run together, and what it protects.

    `protects` is `event`, `pair-hop` (a pair's whole capped total in one hop) or, for a static
    graph, `pair`. `weight` is the most weight that this stands for. `vertices` and `time_range`
    are `public`, or `inferred` when they came from the data and so are not protected.
    """

    epsilon: float
    delta: float
    mechanism: str
    protects: str
    vertices: str
    weight: float | None = None
    time_range: str | None = None


class Spectrum(msgspec.Struct, frozen=True):
    """Laplacian eigenvalues: the smallest in rising order, the largest in falling order."""

    smallest: list[float]
    largest: list[float]


@dataclass(frozen=True, eq=False, kw_only=True)
class Release:
    """A private graph. `graph` is its name and `network` holds its vertices and edges.

    `overlay` is a weight that the method added to every pair, which queries subtract.
    `filler_share` is the share of the weight that only fills degrees and joins random partners.
    """

    graph: str
    sequence: int
    privacy: Privacy
    error_bound: float
    spectrum: Spectrum
    network: Graph
    window: Window | None = None
    checkpoints: int | None = None
    method: str | None = None
    engine: str | None = None
    estimator: str | None = None
    overlay: float | None = None
    filler_share: float | None = None
    degrees: Floats | None = None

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

    def to_json(self) -> bytes:
        """One line of a release file, without its line end."""
        from hushgraph.core.releases.encoding import encode_release

        return encode_release(self)

    @staticmethod
    def from_json(text: bytes | str) -> Release:
        """Read one line of a release file. Raises `InputError` if it is not a whole release."""
        from hushgraph.core.releases.decoding import decode_release

        return decode_release(text)

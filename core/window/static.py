"""A static graph as a window of one hop: the `auto` method of `hushgraph release`."""

from __future__ import annotations

import warnings
from dataclasses import replace

import msgspec
import numpy as np

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.core.curate.randomness import Randomness
from hushgraph.core.model.graph import Graph
from hushgraph.core.model.pairs import pair_numbers
from hushgraph.core.model.vertices import VertexSet
from hushgraph.core.releases.release import Release
from hushgraph.core.window.curator import Curator
from hushgraph.core.window.publisher import Publisher
from hushgraph.core.window.settings import WindowSettings

__all__ = ["measure_graph"]


class _StaticSettings(WindowSettings):
    @property
    def sensitivity(self) -> int:
        return self.grid.total_sensitivity

    def rounding_norm(self, largest_degree: float) -> float:
        """Each pair is rounded once, by half a step at most."""
        return len(self.vertices) / 2


def measure_graph(
    graph: Graph,
    *,
    epsilon: float,
    delta: float = 0.0,
    max_weight: float = 1.0,
    max_edges: int | None = None,
    mechanism: str = "auto",
    engine: str = "auto",
    vertices_inferred: bool = False,
    name: str = "graph",
    randomness: Randomness | None = None,
) -> Release:
    """Measure pairs and degrees once, fit, and sparsify.

    It is (ε, δ)-private for graphs on `graph.names` that differ by `max_weight` in one pair.
    """
    if not (np.isfinite(graph.w).all() and (graph.w >= 0).all()):
        raise InputError("a weight is negative or not finite")
    settings = _StaticSettings(
        vertices=VertexSet(graph.names, inferred=vertices_inferred),
        window=1,
        hop=1,
        epsilon=epsilon,
        delta=delta,
        max_weight=max_weight,
        mechanism=mechanism,
        engine=engine,
        max_edges=max_edges,
        name=name,
    )
    size = graph.vertex_count
    steps = settings.grid.round(graph.w)
    # A degree must fit in 64 bits. Clipping moves no two totals further apart.
    ceiling = min(2**62 // size, 2**50)
    if (steps >= ceiling).any():
        message = f"weights above {ceiling * settings.grid.unit:.3g} are clipped; use larger units"
        warnings.warn(message, HushgraphWarning, stacklevel=2)
    curator = Curator(settings, randomness=randomness)
    hop = curator.open_hop()
    hop.add_steps(pair_numbers(size, graph.u, graph.v), np.minimum(steps, ceiling))
    release = Publisher(settings).advance(curator.measure(hop))
    return replace(
        release,
        window=None,
        checkpoints=None,
        method="auto",
        privacy=msgspec.structs.replace(release.privacy, protects="pair"),
    )

"""Each static method joins its measurements, from `curate`, to their use, from `publish`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..base.arrays import Progress
from ..curate.randomness import Randomness
from ..curate.static.group_counts import GroupCounts
from ..curate.static.pairs import gaussian_pairs, randomized_response
from ..curate.static.sketch import SketchPlan, sketch_graph
from ..model.graph import Graph
from ..model.vertices import MAX_VERTICES
from ..privacy.grid import Grid
from ..publish.communities.estimate import NoisyGroups, estimate_communities
from ..publish.communities.grouping import grow_groups
from ..publish.programs.papers import PairEstimates
from ..publish.programs.static_estimate import StaticEstimate

__all__ = ["METHODS", "Request", "StaticMethod"]

_SKETCH_SHARE = 0.25  # exact in binary, so that the two shares add up to the budget

# The estimate to release, and the pairs as they were measured, if they were.
_Estimates: TypeAlias = tuple[StaticEstimate, StaticEstimate | None]


@dataclass(frozen=True)
class Request:
    """Everything but the graph. The grid holds the epsilon and the protected weight."""

    grid: Grid
    delta: float
    max_edges: int
    randomness: Randomness
    progress: Progress | None

    def begin_fitting(self, stage: str) -> np.random.Generator:
        """Announce a stage after the noise. Its generator is independent of data and noise."""
        if self.progress:
            self.progress(stage, 0, None)
        return np.random.default_rng(int.from_bytes(self.randomness.bytes(32)))


@dataclass(frozen=True)
class StaticMethod:
    """A method, and the settings that it takes.

    `most_vertices` keeps a release to about a minute, and to a size that can be written.
    `takes_caps` says that its proof covers a change that is spread over many pairs. `check`
    raises `InputError` if it cannot be calibrated, so that such a run costs no budget.
    """

    run: Callable[[Graph, Request], _Estimates]
    mechanism: str
    most_vertices: int
    takes_caps: bool = True
    measures_pairs: bool = True
    check: Callable[[int, Request], object] = lambda vertex_count, request: None


def _communities(graph: Graph, request: Request) -> _Estimates:
    grid = request.grid
    counts = GroupCounts(graph, grid, request.randomness)
    groups = grow_groups(counts.degrees, counts.into_groups, grid.steps)
    flows = counts.flows(groups, int(groups.max()) + 1)
    noisy = NoisyGroups(
        groups=groups,
        degrees=grid.weights(counts.degrees),
        flows=grid.weights(flows),
        degree_scale=counts.scales.degree * grid.unit,
        count_scale=counts.scales.count * grid.unit,
        flow_scale=counts.scales.flow * grid.unit,
        unit=grid.weight,
        rounding=grid.unit,
    )
    rng = request.begin_fitting("drawing the graph")
    return estimate_communities(graph.names, noisy, request.max_edges, rng), None


def _priv_graph(graph: Graph, request: Request) -> _Estimates:
    pairs = _measure_with_whole_budget(graph, request)
    return pairs.measured, pairs.measured


def _priv_sparsify(graph: Graph, request: Request) -> _Estimates:
    pairs = _measure_with_whole_budget(graph, request)
    rng = request.begin_fitting("semidefinite program")
    return pairs.sparsified(request.max_edges, rng), pairs.measured


def _plan_sketch(vertex_count: int, request: Request) -> SketchPlan:
    epsilon, delta = request.grid.epsilon * _SKETCH_SHARE, request.delta * _SKETCH_SHARE
    return SketchPlan.calibrate(vertex_count, request.grid, epsilon, delta)


def _sketch(graph: Graph, request: Request) -> _Estimates:
    grid, randomness, rest = request.grid, request.randomness, 1 - _SKETCH_SHARE
    plan = _plan_sketch(graph.vertex_count, request)
    sketch = sketch_graph(graph, grid, plan, randomness)
    noisy = gaussian_pairs(graph, grid, grid.epsilon * rest, request.delta * rest, randomness)
    pairs, rng = PairEstimates(graph.names, noisy), request.begin_fitting("semidefinite program")
    return pairs.sketched(sketch, plan.overlay, request.max_edges, rng), pairs.measured


def _cut(graph: Graph, request: Request) -> _Estimates:
    noisy = randomized_response(graph, request.grid, request.randomness)
    pairs, rng = PairEstimates(graph.names, noisy), request.begin_fitting("cutting planes")
    return pairs.near_in_cuts(request.max_edges, rng, request.progress), pairs.measured


def _measure_with_whole_budget(graph: Graph, request: Request) -> PairEstimates:
    grid = request.grid
    noisy = gaussian_pairs(graph, grid, grid.epsilon, request.delta, request.randomness)
    return PairEstimates(graph.names, noisy)


METHODS = {
    "communities": StaticMethod(_communities, "laplace", MAX_VERTICES, measures_pairs=False),
    "priv-graph": StaticMethod(_priv_graph, "gaussian", 5000),
    "priv-sparsify": StaticMethod(_priv_sparsify, "gaussian", 500),
    "sketch": StaticMethod(_sketch, "gaussian", 500, takes_caps=False, check=_plan_sketch),
    "cut": StaticMethod(_cut, "randomized-response", 500, takes_caps=False),
}

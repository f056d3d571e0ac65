"""What earlier windows said, as a hint of where the edges of this one lie."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import HushgraphError
from ...base.storage import pack, unpack
from ...model.graph import Graph
from ...model.pairs import add_by_pair, pair_ends, pair_numbers

__all__ = ["History"]

_KIND = "fit history"
_FORMAT = 1
_PAIRS_PER_VERTEX = 8
_FADE = 0.8


@dataclass(frozen=True, eq=False, repr=False)
class _Sketch:
    """The heaviest pairs of an estimate that saw the hops before `end`, in whole grid steps."""

    end: int
    pairs: Ints
    weights: Ints


class History:
    """A fading sum of past estimates, two for each length of the window.

    An estimate waits until its hops have left the window, since a hint must not hold the noise
    that it is used to judge. All of this was published, so it is no secret.
    """

    def __init__(self, size: int, hops_per_window: int, saved: bytes = b"") -> None:
        self._size = size
        self._stride = (hops_per_window + 1) // 2
        self._past = _Sketch(0, np.empty(0, np.int64), np.empty(0, np.int64))
        self._waiting: list[_Sketch] = []
        if saved:
            fields, arrays = unpack(_KIND, _FORMAT, saved)
            if fields["size"] != size:
                raise HushgraphError("the fit's memory belongs to another vertex set")
            self._past, *self._waiting = (
                _Sketch(end, arrays[f"pairs {at}"], arrays[f"weights {at}"])
                for at, end in enumerate(fields["ends"])
            )

    def before(self, first_hop: int) -> tuple[Ints, Ints, Floats]:
        """The ends and weights of the pairs that were heavy before this hop."""
        while self._waiting and self._waiting[0].end <= first_hop:
            past, newer = self._past, self._waiting.pop(0)
            faded = _FADE * past.weights
            pairs, weights = add_by_pair([past.pairs, newer.pairs], [faded, newer.weights])
            self._past = self._sketch(newer.end, pairs, weights)
        return *pair_ends(self._size, self._past.pairs), self._past.weights.astype(np.float64)

    def add(self, end: int, graph: Graph) -> None:
        """Take the estimate of the window that ends before hop `end`, if it is its turn."""
        if end % self._stride == 0 and graph.edge_count:
            pairs = pair_numbers(self._size, graph.u, graph.v)
            self._waiting.append(self._sketch(end, pairs, graph.w))

    def grow(self, places: Ints, size: int) -> None:
        """Go on with `size` vertices, among which the present ones are at `places`."""

        def moved(sketch: _Sketch) -> _Sketch:
            u, v = (places[ends] for ends in pair_ends(self._size, sketch.pairs))
            pairs = pair_numbers(size, np.minimum(u, v), np.maximum(u, v))
            order = np.argsort(pairs)
            return replace(sketch, pairs=pairs[order], weights=sketch.weights[order])

        self._past, *self._waiting = map(moved, [self._past, *self._waiting])
        self._size = size

    def to_bytes(self) -> bytes:
        sketches = [self._past, *self._waiting]
        if not any(len(sketch.pairs) for sketch in sketches):
            return b""
        arrays = {f"pairs {at}": sketch.pairs for at, sketch in enumerate(sketches)}
        arrays |= {f"weights {at}": sketch.weights for at, sketch in enumerate(sketches)}
        fields = {"size": self._size, "ends": [sketch.end for sketch in sketches]}
        return pack(_KIND, _FORMAT, fields, arrays)

    def _sketch(self, end: int, pairs: Ints, weights: Floats) -> _Sketch:
        heaviest = np.sort(np.argsort(-weights, kind="stable")[: _PAIRS_PER_VERTEX * self._size])
        return _Sketch(
            end, pairs[heaviest], np.minimum(weights[heaviest], 2.0**62).astype(np.int64)
        )

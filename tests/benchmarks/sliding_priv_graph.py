"""Sliding-Priv-Graph of Arora, Upadhyay and Upadhyay (2021), Algorithms 2 to 4, for comparison.

It may release once only: two outputs from one checkpoint differ by the exact edges between them.
Its noise is not secure either. It is here to be measured, never to be used.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import squareform

# The paper asks for C > 3c, where c bounds the noise's norm in its units. Simulation gives c ≈ 3.
OVERLAY_CONSTANT = 9


@dataclass
class Checkpoint:
    time: int
    pairs: np.ndarray


class SlidingPrivGraph:
    """Without `ordering`, step 1 of Maintain is left out."""

    def __init__(self, n, window, epsilon, delta, rng, *, rho=0.1, ordering=True):
        self.n, self.window, self.rho, self.ordering, self.rng = n, window, rho, ordering, rng
        self.sd = math.sqrt(8 * math.log(1 / delta)) / epsilon
        self.overlay = (
            OVERLAY_CONSTANT * math.sqrt(math.log(n) * math.log(window / delta) / n) / epsilon
        )
        self.checkpoints, self.time = [], 0
        ends = np.concatenate(np.triu_indices(n, 1))
        pairs = np.tile(np.arange(len(ends) // 2), 2)
        self._to_degrees = sparse.csr_array((np.ones(len(ends)), (ends, pairs)))

    def update(self, pair_numbers):
        """One step of the paper, which takes one event at a time."""
        start, self.time = self.time, self.time + len(pair_numbers)
        if len(self.checkpoints) > 1 and self.checkpoints[1].time <= self.time - self.window:
            del self.checkpoints[0]
        noise = self.rng.normal(self.overlay, self.sd, self.n * (self.n - 1) // 2)
        self.checkpoints.append(Checkpoint(start, noise))
        for checkpoint in self.checkpoints:
            np.add.at(checkpoint.pairs, pair_numbers, 1.0)
        self._maintain()

    def release(self):
        return self._laplacian(self.checkpoints[0].pairs)

    def _maintain(self):
        kept = self.checkpoints
        for index in range(len(kept) - 1 if self.ordering else 0):
            if not self._is_semidefinite(kept[index].pairs - kept[-1].pairs):
                del kept[index:-1]
                break
        index = 0
        while index + 2 < len(kept):
            if self._is_semidefinite(kept[index + 2].pairs - (1 - self.rho) * kept[index].pairs):
                del kept[index + 1]
            else:
                index += 1

    def _is_semidefinite(self, pairs):
        if (self._to_degrees @ pairs).min() < 0:
            return False
        return np.linalg.eigvalsh(self._laplacian(pairs))[0] > -1e-6

    def _laplacian(self, pairs):
        return np.diag(self._to_degrees @ pairs) - squareform(pairs)

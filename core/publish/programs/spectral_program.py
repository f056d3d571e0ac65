"""The semidefinite program of both papers: the nearest graph with no negative weight.

minimise γ   subject to   −γ I  ⪯  L(weights) − L(noisy)  ⪯  γ I,   weights ≥ 0
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial.distance import num_obs_y

from ...base.arrays import Floats
from ...linalg.semidefinite import solve_program

__all__ = ["nearest_in_spectrum"]

# In units of the most negative weight, which γ is at least. SCS's own scaling stalls on this
# problem, so it is scaled here. With these settings γ came within about 5% of its optimum.
_TOLERANCE = 0.02
_MOST_ITERATIONS = 5000


def nearest_in_spectrum(noisy: Floats) -> Floats:
    """The optimal weights of all pairs, in the order of `numpy.triu_indices`, as is `noisy`."""
    if noisy.min() >= 0:
        return noisy  # γ = 0
    import cvxpy as cp

    n = num_obs_y(noisy)
    to_laplacian = _laplacian_map(n)
    # Raising the negative weights to 0 is feasible, with γ at most `reach`. So no optimal change
    # is larger, and in that unit the solver never meets the range of the weights themselves.
    reach = float((to_laplacian @ np.maximum(-noisy, 0)).max()) * 2
    unit = float(-noisy.min())
    change, distance = cp.Variable(len(noisy)), cp.Variable()
    difference = (to_laplacian @ change).reshape((n, n), order="C")
    problem = cp.Problem(
        cp.Minimize(2 * distance),
        [
            difference << distance * np.eye(n),
            difference >> -distance * np.eye(n),
            change >= np.maximum(-noisy, -reach) / unit,
        ],
    )
    solve_program(
        problem,
        advice="method auto needs no solver",
        eps_abs=_TOLERANCE,
        eps_rel=1e-4,
        max_iters=_MOST_ITERATIONS,
        normalize=False,
        adaptive_scale=False,
        scale=20 / n,
    )
    weights = noisy + unit * np.asarray(change.value, np.float64)
    return np.where(weights > 1e-6 * unit, weights, 0.0)


def _laplacian_map(n: int) -> sparse.csr_array[np.float64]:
    """The matrix that takes the weights of all pairs to their flattened Laplacian."""
    u, v = np.triu_indices(n, 1)
    entries = np.concatenate([u * n + u, v * n + v, u * n + v, v * n + u])
    signs = np.repeat([1.0, 1.0, -1.0, -1.0], len(u))
    return sparse.csr_array((signs, (entries, np.tile(np.arange(len(u)), 4))), (n * n, len(u)))

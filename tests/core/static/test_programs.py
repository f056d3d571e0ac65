import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import squareform

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.publish.programs import cut_program, spectral_program
from hushgraph.core.publish.programs.cut_program import nearest_in_cuts
from hushgraph.core.publish.programs.spectral_program import nearest_in_spectrum


def laplacian_norm(pairs):
    weights = squareform(pairs)
    return np.linalg.norm(np.diag(weights.sum(axis=1)) - weights, 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("heavy", [3, 1e9])
def test_the_semidefinite_program_agrees_with_an_interior_point_solver(seed, heavy):
    n, rng = 12, np.random.default_rng(seed)
    noisy = rng.normal(0.2, 1, 66) + heavy * (rng.random(66) < 0.2)
    change = cp.Variable((n, n), symmetric=True)
    bounds = [cp.diag(change) == 0, change >= -np.minimum(squareform(noisy), 100)]
    norm = cp.sigma_max(cp.diag(cp.sum(change, axis=1)) - change)
    optimum = cp.Problem(cp.Minimize(norm), bounds).solve(
        cp.CLARABEL, tol_feas=1e-5, tol_gap_rel=1e-5
    )
    weights = nearest_in_spectrum(noisy)
    assert weights.min() >= 0
    assert laplacian_norm(weights - noisy) == pytest.approx(optimum, rel=0.05)
    assert laplacian_norm(np.maximum(noisy, 0) - noisy) > 1.2 * optimum


@pytest.mark.parametrize("seed", range(5))
def test_cutting_planes_agree_with_the_linear_program_over_every_cut(seed):
    n, rng = 9, np.random.default_rng(seed)
    noisy, (u, v) = rng.choice([-1.6, 1.6], 36, p=[0.35, 0.65]), np.triu_indices(n, 1)
    sides = np.array(list(itertools.product([0, 1], repeat=n)))
    cuts = 1.0 * (sides[:, u] != sides[:, v])
    both = np.vstack([cuts, -cuts])
    rows, bounds = np.c_[both, -np.ones(len(both))], [(0, 1)] * 36 + [(0, None)]
    optimum = linprog([0] * 36 + [1], rows, both @ noisy, bounds=bounds).fun
    weights = nearest_in_cuts(squareform(noisy), squareform(np.full(36, 0.5)), rng)[u, v]
    assert 0 <= weights.min() <= weights.max() <= 1
    assert np.abs(cuts @ (weights - noisy)).max() <= 1.1 * optimum + 0.01


def test_a_semidefinite_program_left_unsolved_is_an_error(monkeypatch):
    monkeypatch.setattr(spectral_program, "_MOST_ITERATIONS", 3)
    with pytest.raises(HushgraphError, match="semidefinite program was not solved"):
        nearest_in_spectrum(np.random.default_rng(0).normal(size=66))


def test_a_linear_program_left_unsolved_is_an_error(monkeypatch):
    monkeypatch.setattr(cut_program, "_MOST_ROUNDS", 1)
    rng = np.random.default_rng(0)
    with pytest.raises(HushgraphError, match="linear program was not solved"):
        nearest_in_cuts(squareform(rng.choice([-2.0, 2.0], 66)), np.zeros((12, 12)), rng)

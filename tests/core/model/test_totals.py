import math

import numpy as np
import pytest

from hushgraph.core.files import fold
from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.privacy.grid import Grid


def one_pair(weights):
    ends = np.zeros(len(weights), np.int64)
    return Events(ends, ends + 1, np.array(weights, float))


def at_once(rows):
    return Graph.from_pairs("ab", rows.u, rows.v, rows.w)


def row_by_row(rows):
    return fold.fold("ab", (rows[at : at + 1] for at in range(len(rows))))


@pytest.fixture(params=[at_once, row_by_row])
def total(request, monkeypatch):
    monkeypatch.setattr(fold, "_FOLD_ROWS", 0)
    return lambda weights: request.param(one_pair(weights)).w[0]


def test_one_row_moves_a_total_by_no_more_than_the_sensitivity(total):
    # On either side of a power of two, a running sum rounds each light row differently.
    grid = Grid.protecting(1, 1)
    without, within = (total([2**39 - 1, row, *[7e-5] * 2000]) for row in (0, 1))
    assert grid.steps - 1 <= grid.round(within) - grid.round(without) <= grid.total_sensitivity


@pytest.mark.parametrize("seed", range(5))
def test_totals_are_those_of_exact_arithmetic(total, seed):
    weights = 10 ** np.random.default_rng(seed).uniform(-9, 9, 300)
    assert total(weights) == math.fsum(weights)


def test_the_ends_of_the_range_of_floats(total):
    assert total([5e-324] * 3) == 1.5e-323
    assert total([1e308, 1.0, 5e307]) == 1.5e308
    assert total([1e308] * 6) == math.inf

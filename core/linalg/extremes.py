"""The 8 eigenvalues at an end of a large sparse matrix, in bounded work, by polynomial filters.

Each is a Ritz value, so it may fall short of its end of the spectrum but never passes it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from .block_iteration import lowest_eigenpairs
from .hot_spots import grown, highest
from .matrices import Matrix
from .subspace import WIDTH, Subspace

__all__ = [
    "COUNT",
    "Found",
    "laplacian_largest",
    "laplacian_largest_exactly",
    "laplacian_smallest",
    "unit_smallest",
    "unit_smallest_exactly",
]

COUNT = 8
_VERTEX_STEPS = 9_400_000
_STEPS = (24, 240)
_MOST_GLOBAL_VERTICES = 300_000
_REGION_VERTICES = 24_000
_SCOUTING_STEPS = 14
_POLISH_STEPS = 8
_SINGLE_PRECISION = 2e-6
_TOP_TOLERANCE = 1e-8
_LEAK_TOLERANCE = 4e-9
_HUB_RATIO = 4
_SCOUTING_CUT = 0.2
_LEAST_SHARE = 1e-3  # of the largest or the mean degree: smaller values need double precision


class Found(NamedTuple):
    """`change` is the relative amount by which the last pass still moved a value."""

    values: Floats
    change: float


def unit_smallest(matrix: Matrix, tolerance: float) -> Floats:
    """Of a matrix whose eigenvalues lie between −1 and 1, and add up to 0 or less."""
    size = matrix.shape[0]
    subspace = Subspace(matrix)
    earlier = np.zeros(WIDTH)
    for values in _unit_passes(subspace, _budget(size * 8 // 7)):
        if np.abs(values - earlier)[:COUNT].max() < tolerance:
            return values[:COUNT]
        earlier = values
    if size <= 3 * _REGION_VERTICES:
        return values[:COUNT]
    # Vectors that sit on a few vertices are by now plain to see, and cheap to finish there.
    score = subspace.energies()
    del subspace
    width = min(size // 12, _REGION_VERTICES)
    region = grown(matrix, highest(score, width // 2), score, width)
    return np.minimum(values[:COUNT], unit_smallest(_within(matrix, region), 10 * tolerance))


def unit_smallest_exactly(matrix: Matrix) -> Floats | None:
    """The same to 9 decimals, or None if that would take long."""
    subspace = Subspace(matrix)
    for values in _unit_passes(subspace, _STEPS[1]):
        found, residuals = _ritz(matrix, subspace.vectors[:, :COUNT].astype(np.float64))
        if subspace.steps > 8 and residuals.max() < 1e-9 * (values[-1] - found[-1]):
            return found
    return None


def _unit_passes(subspace: Subspace, steps: int) -> Iterator[Floats]:
    values = np.zeros(WIDTH)
    for degree in _passes(steps, first=8):
        cut = max(values[-1], values[COUNT - 1] + _margin(degree) * (1 - values[COUNT - 1]))
        subspace.filter(degree, -1, cut, 1)
        yield (values := subspace.rotate())


def laplacian_largest(laplacian: Matrix) -> Floats | None:
    """In falling order, or None if single precision cannot hold them all."""
    found = _largest_around_hubs(laplacian) or _largest(laplacian)
    return found[0][::-1] if found else None


def laplacian_largest_exactly(laplacian: Matrix) -> Floats | None:
    """The same to the last digits, or None if that would take long."""
    if not (found := _largest(laplacian)):
        return None
    exact = lowest_eigenpairs(
        lambda block: -np.asarray(laplacian @ block), found[1], COUNT, steps=12, tolerance=1e-14
    )
    return -exact.values if exact.converged else None


def _largest_around_hubs(laplacian: Matrix) -> tuple[Floats, Floats] | None:
    """From the hubs and their neighbours alone, if those are few and the rest cannot matter."""
    degrees = laplacian.diagonal()
    level = np.partition(degrees, -COUNT)[-COUNT] / _HUB_RATIO
    hubs = np.flatnonzero(degrees >= level)
    if np.diff(laplacian.indptr)[hubs].sum() > len(degrees) / 3:
        return None
    inside = np.zeros(len(degrees), bool)
    inside[laplacian[hubs].indices] = True
    region = np.flatnonzero(inside)
    if len(region) < 8 * WIDTH:
        return None
    rows = laplacian[region]
    if not (found := _largest(rows[:, region])):
        return None
    # A vector that avoids the hubs stays below twice `level`, so none of the largest is missed.
    values, vectors = found
    outward = rows[:, np.flatnonzero(~inside)]
    leaks = np.square(np.asarray(outward.T @ vectors)).sum(axis=0)
    return found if (leaks < _LEAK_TOLERANCE * values * (values - 2 * level)).all() else None


def _largest(laplacian: Matrix) -> tuple[Floats, Floats] | None:
    """The values, rising, and their vectors. They sit on the hubs, where the search starts."""
    degrees = laplacian.diagonal()
    scale = degrees.max()
    subspace = Subspace(laplacian, -1 / scale)
    # What each vertex's own star would give: for one heavy edge, twice its weight.
    stars = np.add.reduceat(np.square(laplacian.data / scale), laplacian.indptr[:-1])
    stars /= degrees / scale
    hubs = highest(stars, WIDTH)
    subspace.vectors *= np.float32(0.01)
    subspace.vectors[hubs, np.arange(WIDTH)] += 1
    values = np.sort(-degrees[hubs] / scale)
    for degree in 4, *_passes(_budget(len(degrees)), first=4):
        if values[COUNT - 1] > -_LEAST_SHARE:
            return None
        cut = max(values[-1], values[COUNT - 1] * (1 - _margin(degree)))
        subspace.filter(degree, -2, min(cut, values[COUNT - 1] / 10), 0)
        values = subspace.rotate()
        if subspace.steps > 4:
            vectors = subspace.vectors[:, :COUNT].astype(np.float64)
            found, residuals = _ritz(laplacian, vectors)
            # A value is off by about its squared residual over the gap to the rest.
            gap = max(found[0] + values[-1] * scale, found[0] / 100)
            if (residuals / found).max() < _TOP_TOLERANCE * gap:
                break
    return found, vectors[:, ::-1]


def laplacian_smallest(laplacian: Matrix, indicators: Matrix, count: int) -> Found | None:
    """The `count` smallest above the zeros, or None if they are too crowded, as in a mesh.

    `indicators` has a unit column for each component. With `count`, they are at most 8.
    """
    size = laplacian.shape[0]
    if size <= _MOST_GLOBAL_VERTICES:
        region: Ints | slice = slice(None)
        local, found = laplacian, _lowest(laplacian)
    else:
        region, local, found = _lowest_in_slow_spots(laplacian)
    if found is None:
        return None
    subspace, change = found
    vectors = subspace.vectors[:, :COUNT].astype(np.float64)
    values, _ = _ritz(local, vectors, np.asarray(indicators[region].T @ vectors))
    masses = (local.diagonal() @ np.square(vectors))[COUNT - len(values) :]
    if (values < 3 * _LEAST_SHARE * masses).any():
        change = math.inf  # Rounding hides whether such a value is still moving.
    return Found(values[:count], change) if len(values) >= count else None


def _lowest(matrix: Matrix) -> tuple[Subspace, float] | None:
    """For a Laplacian, or its rows and columns of a region.

    Hubs stretch its spectrum too far for a polynomial. But (L − θ) / (D + θ) lies between −1 and 2,
    and has a negative eigenvalue for each of L's below θ. So that is filtered, with θ falling to
    the 8th value. Each vector is then polished with its own value for θ.
    """
    degrees = matrix.diagonal()
    scale = degrees.mean()
    degrees = degrees / scale
    subspace = Subspace(matrix, 1 / scale)
    level, gap = np.partition(degrees, COUNT)[COUNT - 1], 0.0
    for restarts, degree in enumerate(_passes(_budget(len(degrees)), first=6), 1):
        if level < _LEAST_SHARE:
            break
        cut = min(max(gap, 2 * _margin(degree)), 1)
        subspace.filter(degree, -1, cut, 2, shifts=level, masses=degrees + level)
        values = subspace.rotate()
        level = min(level, values[COUNT - 1])
        gap = float(((values - level) / subspace.weighed(degrees + level)).max())
        gain = subspace.steps * math.sqrt(2 * np.clip(gap, 0, cut)) - restarts * math.log(2)
        if gain > math.log(len(degrees)) / 2 + 6:  # Any lower vector would have come out by now.
            break
    if level < _LEAST_SHARE:
        return None
    for _ in range(_budget(len(degrees)) // 3 // _POLISH_STEPS + 1):
        shifts = np.clip(values, 0, values[COUNT - 1])
        subspace.filter(_POLISH_STEPS, -1, 0.06, 2, shifts=shifts, masses=degrees + shifts.max())
        earlier, values = values, subspace.rotate()
        moved = np.abs(values - earlier) - _SINGLE_PRECISION * subspace.weighed(degrees)
        change = float((moved / np.maximum(values, level / 100))[:COUNT].max())
        if change < _SINGLE_PRECISION:
            break
    return subspace, change


def _lowest_in_slow_spots(
    laplacian: Matrix,
) -> tuple[Ints, Matrix, tuple[Subspace, float] | None]:
    """Search the light vertices and the places where smoothing fails to wipe out noise."""
    degrees = laplacian.diagonal()
    scout = Subspace(laplacian, 1 / degrees.mean())
    scout.filter(
        _SCOUTING_STEPS,
        0,
        _SCOUTING_CUT,
        2,
        shifts=np.zeros(WIDTH),
        masses=degrees / degrees.mean(),
    )
    score = scout.energies()
    del scout
    seeds = highest(score, _REGION_VERTICES // 3), highest(-degrees, _REGION_VERTICES // 20)
    region = grown(laplacian, np.union1d(*seeds), score, _REGION_VERTICES)
    if found := _lowest(local := _within(laplacian, region)):
        # Now that the spots are known, the whole region can go to their surroundings.
        seeds_now = region[highest(found[0].energies(), _REGION_VERTICES // 100)]
        region = grown(laplacian, seeds_now, score, _REGION_VERTICES)
        found = _lowest(local := _within(laplacian, region))
    return region, local, found


def _ritz(matrix: Matrix, vectors: Floats, removed: Floats | None = None) -> tuple[Floats, Floats]:
    """The values in double precision, rising, and their squared residuals.

    `removed` are the vectors' parts along null vectors, which do not count.
    """
    gram = vectors.T @ vectors
    spread, axes = np.linalg.eigh(gram if removed is None else gram - removed.T @ removed)
    kept = spread > 1e-4
    basis = axes[:, kept] / np.sqrt(spread[kept])
    image = np.asarray(matrix @ vectors)
    values, rotation = np.linalg.eigh(basis.T @ (vectors.T @ image) @ basis)
    basis = basis @ rotation
    return values, np.diag(basis.T @ (image.T @ image) @ basis) - values**2


def _within(matrix: Matrix, region: Ints) -> Matrix:
    return matrix[region][:, region]


def _budget(size: int) -> int:
    return min(max(_VERTEX_STEPS // size, _STEPS[0]), _STEPS[1])


def _passes(steps: int, first: int) -> Iterator[int]:
    """Degrees that add up to `steps`. Early passes are short, as they only find where to cut."""
    degree = first
    while steps > 0:
        degree = steps if steps < 1.5 * degree else degree
        yield degree
        steps, degree = steps - degree, min(degree * 7 // 4, 32)


def _margin(degree: int) -> float:
    """The least share of the spectrum that a polynomial of this degree can tell apart."""
    return min((1.8 / degree) ** 2, 0.2)

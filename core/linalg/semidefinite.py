"""Solving a semidefinite program, with any outcome short of the optimum as an error."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from ..base.errors import HushgraphError

if TYPE_CHECKING:
    import cvxpy

__all__ = ["solve_program"]


def solve_program(problem: cvxpy.Problem, *, advice: str, **settings: float) -> None:
    """Run SCS with these settings. If it fails, the error ends with `advice`."""
    import cvxpy

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # The status says the same.
            problem.solve(solver=cvxpy.SCS, **settings)  # type: ignore[no-untyped-call]
        outcome = problem.status
    except cvxpy.SolverError as error:
        outcome = str(error)
    if outcome != cvxpy.OPTIMAL:
        raise HushgraphError(f"the semidefinite program was not solved ({outcome}); {advice}")

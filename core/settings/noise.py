"""Which engine and which noise some settings get."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

from ..base import checks
from ..base.errors import InputError, PrivacyWarning
from ..privacy.calibration import gaussian_is_sound
from ..privacy.grid import Grid
from ..privacy.mechanisms import Gaussian, Laplace, Mechanism, predicted_error
from .capacity import check_memory, choose_engine
from .population import Population
from .unit import Unit

__all__ = ["NoiseRequest"]


@dataclass(frozen=True, kw_only=True)
class NoiseRequest:
    """All that the choice depends on. `cells` is the most cells that one unit changes."""

    population: Population
    unit: Unit
    grid: Grid
    delta: float
    sensitivity: int
    cells: int
    hops_per_window: int
    rho: float

    def resolve(self, engine: str, mechanism: str) -> tuple[str, Mechanism]:
        """Settle each `auto`. Raises `InputError` for a combination that has no proof."""
        checks.choice("mechanism", mechanism, ["auto", "laplace", "gaussian"])
        checks.choice("engine", engine, ["auto", "dense", "sparse"])
        grouped = self.population.groups is not None
        size = self._vertex_count, self.hops_per_window, self.rho
        if engine == "auto":
            engine = "dense" if mechanism == "gaussian" or grouped else choose_engine(*size)
        if (engine, mechanism) == ("sparse", "gaussian"):
            raise InputError("mechanism gaussian needs engine dense; the sparse engine is Laplace")
        if engine == "sparse" and grouped:
            raise InputError("groups need engine dense; the sparse engine relies on degrees")
        check_memory(engine, *size)
        return engine, self._mechanism("laplace" if engine == "sparse" else mechanism, grouped)

    @property
    def _vertex_count(self) -> int:
        return self.population.max_vertices or len(self.population.vertices)

    def _mechanism(self, asked: str, grouped: bool) -> Mechanism:
        epsilon, hops = self.grid.epsilon, self.hops_per_window
        discovers = self.population.unknown == "discover"
        sound = gaussian_is_sound(epsilon, self.delta, self.sensitivity, self.cells)
        laplace = Laplace.calibrated(epsilon, self.sensitivity, not grouped)
        if asked == "laplace" or (asked == "auto" and (discovers or not sound)):
            return laplace
        if discovers and self.unit.spreads:
            raise InputError(
                f"vertices discover with protect {self.unit.name} is proved only for mechanism"
                " laplace, not for gaussian"
            )
        gaussian = Gaussian.calibrated(epsilon, self.delta, self.sensitivity, hops, not grouped)
        if asked == "auto":
            candidates: list[Mechanism] = [laplace, gaussian]
            return min(candidates, key=lambda m: predicted_error(m, hops, self._vertex_count))
        if not sound:
            message = (
                f"Gaussian noise is computed in floating point, which at these settings may add"
                f" more than delta ({self.delta:g}) to the chance that the guarantee fails;"
                " use mechanism laplace, which has no such gap"
            )
            warnings.warn(message, PrivacyWarning, stacklevel=1)
        return gaussian

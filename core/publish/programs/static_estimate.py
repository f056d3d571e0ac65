"""What a static method makes of its measurements, and the release that states it."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.graph import Graph
from ...releases.release import Noise, Privacy, Release, Total
from ..spectrum import spectrum_of

__all__ = ["StaticEstimate"]


@dataclass(frozen=True, kw_only=True)
class StaticEstimate:
    """A private graph. `error_bound` is for its Laplacian less that of the overlay."""

    network: Graph
    error_bound: float
    total: Total
    structure: bool
    noise: Noise
    overlay: float | None = None

    def release(self, name: str, privacy: Privacy, method: str) -> Release:
        return Release(
            graph=name,
            sequence=0,
            privacy=privacy,
            method=method,
            spectrum=spectrum_of(self.network),
            **vars(self),
        )

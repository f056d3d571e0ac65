"""How much of a release stands out of its noise."""

from __future__ import annotations

import warnings
from typing import Literal, TypeAlias

from ..base.errors import HushgraphWarning
from ..files.release_series import Heading
from ..releases.release import Release

__all__ = ["NOTES", "NoiseWarning", "Standing", "standing_of", "warn_if_noise"]

Standing: TypeAlias = Literal["nothing", "degrees", "structure"]

NOTES: dict[Standing | None, str] = {
    "nothing": "nothing in this release stands out of the noise: its window may be empty",
    "degrees": "only the degrees stand out of the noise in this release: it shows how busy each"
    " vertex is, not who is with whom",
}
_CLEAR_TOTAL_SDS = 3


class NoiseWarning(HushgraphWarning):
    """A query's answer is mostly noise."""


def standing_of(release: Release | Heading) -> Standing | None:
    """None if the release does not say, as older ones do not."""
    if release.structure:
        return "structure"
    total = release.total
    if total is not None and total.value <= _CLEAR_TOTAL_SDS * total.sd:
        return "nothing"
    return None if release.structure is None else "degrees"


def warn_if_noise(graph: object) -> None:
    """Warn the caller of a query if `graph` is a release in which no structure stands out."""
    if isinstance(graph, Release) and (note := NOTES.get(standing_of(graph))):
        warnings.warn(note, NoiseWarning, stacklevel=3)

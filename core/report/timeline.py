"""What the charts show of each release."""

from __future__ import annotations

import math
from collections.abc import Iterable

import msgspec

from ..files.release_series import Heading
from ..linalg.normalized import normalized_spectrum
from ..query.changes import Change
from ..query.flows import flows_of
from ..query.groups import Grouping
from ..query.spectral import spectrum_of_subject
from ..query.standing import Standing, standing_of
from ..query.subject import Subject
from ..releases.release import Release, Spectrum, Window

__all__ = ["Entry", "rounded"]


class Entry(msgspec.Struct, kw_only=True, omit_defaults=True, gc=False):
    """One point of each chart. `flows` holds value, low and high for each pair of `groups`.

    A release has no `score` if it was not compared with earlier ones.
    """

    sequence: int
    window: Window | None
    size: int
    bound: float
    smallest: list[float]
    largest: list[float]
    normalized: list[float]
    run: int = 0
    total: float | None = None
    sd: float | None = None
    standing: Standing | None = None
    filling: bool | None = None
    studied: bool = False
    score: float | None = None
    movers: list[str] | None = None
    groups: list[str] | None = None
    flows: list[float] | None = None

    @classmethod
    def of(cls, heading: Heading, size: int, spectrum: Spectrum | None = None) -> Entry:
        """What a heading alone tells, of a release with `size` vertices."""
        spectrum, total = spectrum or heading.spectrum, heading.total
        return cls(
            sequence=heading.sequence,
            window=heading.window,
            size=size,
            bound=heading.error_bound,
            smallest=rounded(spectrum.smallest, 6),
            largest=rounded(spectrum.largest, 6),
            normalized=rounded(spectrum.normalized or (), 4),
            total=total.value if total else None,
            sd=total.sd if total else None,
            standing=standing_of(heading),
            filling=heading.filling,
        )

    @classmethod
    def of_whole(
        cls, release: Release, change: Change | None, grouping: Grouping | None, run: int = 0
    ) -> Entry:
        """With what takes the edges to tell, and what an older release does not state."""
        subject, spectrum = Subject.of(release), release.spectrum
        if subject.overlay:
            spectrum = spectrum_of_subject(subject)
        elif spectrum.normalized is None:
            spectrum = Spectrum(
                spectrum.smallest, spectrum.largest, normalized_spectrum(subject.graph)
            )
        entry = cls.of(Heading.of(release), subject.size, spectrum)
        entry.run, entry.studied = run, change is not None
        if entry.total is None:
            entry.total = float(subject.degrees().sum() / 2)
        if change and change.compared:
            # Rounding up keeps a score that is just over 1 over it.
            entry.score, entry.movers = math.ceil(100 * change.score) / 100, change.vertices
        if grouping is not None:
            found = flows_of(subject, grouping, release)
            entry.groups = grouping.groups
            entry.flows = rounded((number for flow in found for number in flow[2:]), 6)
        return entry


def rounded(values: Iterable[float], digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]

"""What makes releases one series: they come from one run, in order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import msgspec

from ..base.errors import InputError
from ..releases.release import Noise, Privacy, Release, Spectrum, Total, Window

__all__ = ["Heading", "Series", "one_series"]

_REMEMBERED = 100_000


class Heading(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    """A release without its vertices and edges: quick to read, and small enough to keep."""

    graph: str
    sequence: int
    privacy: Privacy
    error_bound: float
    spectrum: Spectrum
    window: Window | None = None
    total: Total | None = None
    structure: bool | None = None
    noise: Noise | None = None
    filling: bool | None = None
    method: str | None = None
    estimator: str | None = None
    overlay: float | None = None
    filler_share: float | None = None

    @classmethod
    def of(cls, release: Release | Heading) -> Self:
        return cls(**{name: getattr(release, name) for name in cls.__struct_fields__})


class Series:
    """Follows the releases of one run, and tells when one does not belong to it."""

    def __init__(self) -> None:
        self._last: Heading | None = None
        self._names: Sequence[str] = ()
        self._marks: dict[int, int] = {}
        self._forgotten = range(0)

    def repeats(self, heading: Heading) -> bool:
        """Whether this very release was taken before, as when a consumer resumed a little early."""
        return self._marks.get(heading.sequence) == _mark(heading)

    def forgot(self, heading: Heading) -> bool:
        """Whether a release of this number was taken too long ago for `repeats` to tell."""
        return heading.sequence in self._forgotten

    def objection(self, heading: Heading, names: Sequence[str]) -> str | None:
        """Why this release cannot be the next of the series, or None if it can."""
        last = self._last
        if last is None:
            return None
        if heading.graph != last.graph:
            return f"it is of the graph {heading.graph!r:.60}, not {last.graph!r:.60}"
        if heading.sequence <= last.sequence:
            return f"sequence {heading.sequence} follows {last.sequence}"
        if _terms(heading) != _terms(last):
            return "its privacy settings or estimator differ from those before it"
        if not _follows(heading.window, last.window):
            return "its window does not follow the one before it"
        if names is not self._names and names != self._names:
            kept = set(names)
            if gone := [name for name in self._names if name not in kept]:
                return f"it lacks the vertex {gone[0]!r:.60}"
        return None

    def take(self, heading: Heading, names: Sequence[str]) -> None:
        self._last, self._names = heading, names
        self._marks[heading.sequence] = _mark(heading)
        if len(self._marks) > _REMEMBERED:
            oldest = next(iter(self._marks))
            del self._marks[oldest]
            self._forgotten = range(next(iter(self._forgotten), oldest), oldest + 1)

    def admits(self, heading: Heading, names: Sequence[str]) -> bool:
        """Take the release, unless it is a repeat. Raises `InputError` if it is of another run."""
        if self.repeats(heading):
            return False
        if cause := self.objection(heading, names):
            raise InputError(
                f"this release is of another run, as {cause}; keep each run in a file of its own"
            )
        self.take(heading, names)
        return True


def one_series(releases: Iterable[Release]) -> Iterator[Release]:
    """The releases without repeats. Raises `InputError` at the first one of another run."""
    series = Series()
    return (release for release in releases if series.admits(Heading.of(release), release.vertices))


def _mark(heading: Heading) -> int:
    # Two draws of noise never agree in all of these.
    spectrum = heading.spectrum
    noisy = heading.error_bound, heading.total, *spectrum.smallest, *spectrum.largest
    return hash((heading.graph, heading.window, _terms(heading), noisy))


def _terms(heading: Heading) -> tuple[object, ...]:
    """Not the fields that a run gains when its worker is upgraded."""
    privacy = heading.privacy
    period = None if privacy.protects in ("event", "pair-hop") else privacy.period
    budget = privacy.epsilon, privacy.delta, privacy.mechanism
    return *budget, privacy.protects, privacy.weight or 1, period, heading.estimator


def _follows(window: Window | None, last: Window | None) -> bool:
    if window is None or last is None:
        return window is last
    return window.unit == last.unit and window.start >= last.start and window.end > last.end

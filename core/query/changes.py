"""Which releases differ from those before them by more than noise and chance explain."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import msgspec
import numpy as np

from ..base.arrays import Floats
from ..files.release_series import one_series
from ..releases.release import Release, Window
from .differences import Difference

__all__ = ["Change", "ChangeFinder", "changes"]

_MOST_VERTICES = 10


class Change(msgspec.Struct, frozen=True):
    """`score` is the difference from earlier releases over what a steady stream stays under.

    `changed` is whether it is above 1. Then `vertices` has up to 10 that moved most, the most
    first. `compared` is false, and the score 0, if there was nothing whole to compare with.
    """

    sequence: int
    window: Window | None
    score: float
    changed: bool
    vertices: list[str]
    compared: bool


def changes(releases: Iterable[Release]) -> Iterator[Change]:
    """One `Change` for each release of a run, from that release and earlier ones alone.

    A release is compared with the one before it, and with one up to a window before it, in its
    total, its degrees and its pattern of edges. A change is flagged for as long as it takes to
    pass through the window. A window that is still filling or is cut short, and a vertex that is
    younger than the window, are not compared. Raises `InputError` at a release of another run.
    """
    return map(ChangeFinder().next, one_series(releases))


class ChangeFinder:
    """Takes the releases of one run in order, and keeps two of them."""

    def __init__(self) -> None:
        self._previous: Release | None = None
        self._anchor: Release | None = None
        self._born: dict[str, float] = {}

    def next(self, release: Release) -> Change:
        previous, anchor = self._previous, self._anchor
        self._note_births(release)
        self._previous = release
        if (
            previous is None
            or not _comparable(previous, release)
            or not any(self._is_settled(name, previous) for name in previous.vertices)
        ):
            self._anchor = release
            return Change(release.sequence, release.window, 0.0, False, [], compared=False)
        score, moves = self._compare(previous, release)
        if anchor is not None and anchor is not previous:
            slow, drifts = self._compare(anchor, release)
            score, moves = max(score, slow), np.maximum(moves, drifts)
        # A slow change shows only against an older window. A flagged one is not sought again.
        if score > 1 or anchor is None or _span(release).start >= _span(anchor).end:
            self._anchor = release
        order = np.argsort(-moves, kind="stable")[: _MOST_VERTICES if score > 1 else 0]
        movers = [release.vertices[i] for i in order.tolist() if moves[i] > moves.max() / 2]
        return Change(release.sequence, release.window, score, score > 1, movers, compared=True)

    def _note_births(self, release: Release) -> None:
        """A vertex's events may have been counted only since the release before it appeared."""
        previous = self._previous
        if (
            previous is not None
            and release.window
            and len(release.vertices) > len(previous.vertices)
        ):
            skipped = release.sequence > previous.sequence + 1
            moment = (release.window if skipped else _span(previous)).end
            self._born |= dict.fromkeys(set(release.vertices) - set(previous.vertices), moment)

    def _is_settled(self, name: str, release: Release) -> bool:
        """Whether the vertex's events were counted for all of this release's window."""
        return self._born.get(name, -math.inf) <= _span(release).start

    def _compare(self, earlier: Release, later: Release) -> tuple[float, Floats]:
        old, new = _span(earlier), _span(later)
        before = after = np.arange(len(later.vertices))
        self._born = {
            name: at for name, at in self._born.items() if at > _span(self._anchor or earlier).start
        }
        if self._born or list(earlier.vertices) != list(later.vertices):
            places = {name: place for place, name in enumerate(later.vertices)}
            before = np.flatnonzero([self._is_settled(name, earlier) for name in earlier.vertices])
            after = np.array([places[earlier.vertices[i]] for i in before.tolist()], np.int64)
        lag = later.sequence - earlier.sequence
        hops = max(1, round((new.end - new.start) / (new.start - old.start) * lag))
        score, found = Difference(earlier, later, before, after, lag, hops).scores()
        moves = np.zeros(len(later.vertices))
        moves[after] = found
        return score, moves


def _comparable(earlier: Release, later: Release) -> bool:
    """Older releases lack `filling`, but a window that fills keeps its start.

    A file's last hop of events may be short, which would look like a fall in every weight.
    """
    if earlier.window is None or later.window is None or earlier.filling or later.filling:
        return False
    old, new = earlier.window, later.window
    short = new.unit == "events" and new.end - new.start != old.end - old.start
    return new.start > old.start and not short


def _span(release: Release) -> Window:
    assert release.window is not None
    return release.window

"""What an evaluation finds. Nothing here is private."""

from __future__ import annotations

import msgspec

from ..releases.release import Window
from .accuracy import Accuracy
from .caps import CapEvaluation

__all__ = ["NOT_PRIVATE", "Evaluation", "ReleaseEvaluation"]

NOT_PRIVATE = "NOT PRIVATE: these figures come from the true events. Do not publish them."


class ReleaseEvaluation(msgspec.Struct, frozen=True, kw_only=True):
    """The `release` with this `sequence` and `window` against its truth, with so many `clusters`.

    `error_norm` is the spectral norm of (released - true Laplacian), with any overlay off, and
    `bound_held` says whether `error_bound` covered it. The rest is as in `Evaluation`.
    """

    sequence: int
    window: Window | None
    clusters: int
    error_norm: float
    error_bound: float
    bound_held: bool
    release: Accuracy
    degrees_only: Accuracy
    closest_partner: float | None = None
    counted_share: float | None = None


class Evaluation(msgspec.Struct, frozen=True, kw_only=True):
    """The medians over the `releases`, beside those of a graph with the true degrees alone.

    `release` and `degrees_only` are against the truth after any cap. `closest_partner` is the share
    of vertices whose heaviest released edge names their closest partner; it is None if the
    releases are `grouped`. Under discovery, `counted_share` of the weight was between admitted
    names. For a capped run, `caps` compares its cap with others, and `cap_notice` warns against
    choosing by that. `bound_held_share` of the releases were within their `error_bound`. `notice`
    says that these figures are not private.
    """

    private: bool = False
    notice: str = NOT_PRIVATE
    release: Accuracy
    degrees_only: Accuracy
    bound_held_share: float
    grouped: bool = False
    closest_partner: float | None = None
    counted_share: float | None = None
    caps: list[CapEvaluation] = msgspec.field(default_factory=list)
    cap_notice: str | None = None
    releases: list[ReleaseEvaluation]

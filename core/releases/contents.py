"""What a release holds, apart from how it is read and written."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import msgspec

from ..base.arrays import Floats
from ..model.graph import Graph

__all__ = ["Contents", "Noise", "Privacy", "Spectrum", "Total", "Window"]


class Window(msgspec.Struct, frozen=True, omit_defaults=True):
    """`start` is included and `end` is not. Seconds are Unix times, in any `timezone`."""

    unit: Literal["events", "seconds"]
    start: int | float
    end: int | float
    timezone: str | None = None


class Privacy(msgspec.Struct, frozen=True, omit_defaults=True):
    """The budget of all releases of a run together, and what it protects.

    `protects` is the unit: `event`, `pair-hop` (a pair's whole capped total in one hop), `pair`,
    `sender`, `owner` or `person`. `weight` is the most weight that one unit adds, in each `period`
    (seconds, or such as `1mo` or `5000 events`) or in `all` of the run. `hides` is `presence`, or
    `weight` for a count window, which shows how many events there were. `vertices` and `time_range`
    are `public`, or `inferred` when they came from the data and so are not protected; `discovered`
    vertices are protected.
    """

    epsilon: float
    delta: float
    mechanism: str
    protects: str
    vertices: str
    weight: float | None = None
    time_range: str | None = None
    hides: str | None = None
    period: int | str | None = None


class Spectrum(msgspec.Struct, frozen=True, omit_defaults=True):
    """Laplacian eigenvalues: the `smallest` in rising order, the `largest` in falling order.

    `normalized` has the smallest of I − (D + τ)^−½ A (D + τ)^−½, rising, where τ is the mean
    degree. A graph with k clear communities has k of them well below the rest.
    """

    smallest: list[float]
    largest: list[float]
    normalized: list[float] | None = None


class Total(msgspec.Struct, frozen=True):
    """An unbiased estimate of the whole weight, `within` included, and the `sd` of its noise.

    In a quiet window `value` may be negative.
    """

    value: float
    sd: float


class Noise(msgspec.Struct, frozen=True, omit_defaults=True):
    """The standard deviation of the noise on one `pair` and on one `degree`, over the window.

    `degree` is None if degrees were not measured. `threshold` is the least noisy total that the
    sparse engine kept in the last hop. A vertex that joined inside the window has less noise.

    Two more errors are stated if they arose. `sampling` is the squared error that sparsifying
    added, for each unit of weight. `blur` is about the share of the weight that is misplaced
    because the window starts inside a merged segment.
    """

    pair: float
    degree: float | None = None
    threshold: float | None = None
    sampling: float | None = None
    blur: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Contents:
    """The fields that are written. `Release` describes them."""

    graph: str
    sequence: int
    privacy: Privacy
    error_bound: float
    spectrum: Spectrum
    network: Graph
    window: Window | None = None
    filling: bool | None = None
    checkpoints: int | None = None
    method: str | None = None
    engine: str | None = None
    estimator: str | None = None
    overlay: float | None = None
    filler_share: float | None = None
    total: Total | None = None
    structure: bool | None = None
    noise: Noise | None = None
    degrees: Floats | None = None
    within: Floats | None = None

"""What a cap costs: the error from the weight that it cuts off, and that from the noise."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

import msgspec
import numpy as np

from ..base import checks
from ..base.arrays import Floats, Ints
from ..curate.noise import CorrelatedNoise, HopNoise, IndependentNoise
from ..curate.randomness import SecureRandomness
from ..privacy.mechanisms import Gaussian
from ..publish.publisher import Publisher
from ..releases.release import Release
from ..settings.population import Population
from .measures import closest_partners, cluster_cuts, pair_distance
from .run import Run
from .timeline import Timeline
from .truth import CappedHops, Weights

__all__ = ["CAP_NOT_PRIVATE", "CapComparison", "CapErrors", "CapEvaluation"]

CAP_NOT_PRIVATE = (
    "Choosing a cap on the real data is itself not private: no budget covers that choice."
    " Choose it on old or generated events, or from what is publicly known."
)
_FACTORS = 0.25, 0.5, 2, 4
_MOST_HELD_HOPS = 64


class CapErrors(msgspec.Struct, frozen=True):
    """Σ |error| / Σ uncapped truth. It is None if that truth is 0.

    `from_cap` is the capped truth against the uncapped, `from_noise` the release against the capped
    truth, and `in_all` the release against the uncapped. The first two partly cancel.
    """

    from_cap: float | None
    from_noise: float | None
    in_all: float | None


class CapEvaluation(msgspec.Struct, frozen=True, kw_only=True):
    """One `cap`: the run's own if `used`, and else a trial with fresh noise at the same budget.

    `kept_share` of the weight is within the cap. `pairs` are the errors of all pairs and `within`,
    and `cuts` those of the cuts around the true clusters. `closest_partner` is as in `Evaluation`.
    """

    cap: float
    used: bool
    kept_share: float | None
    pairs: CapErrors
    cuts: CapErrors
    closest_partner: float | None


@dataclass(eq=False, repr=False)
class _Sums:
    hops: CappedHops
    # The truth, and then the three errors.
    pairs: Floats = field(default_factory=lambda: np.zeros(4))
    cuts: Floats = field(default_factory=lambda: np.zeros(4))
    kept: float = 0.0
    partners: list[float] = field(default_factory=list)


class CapComparison:
    """Adds up the errors of the run's own cap and of `others`, over the windows given."""

    def __init__(self, timeline: Timeline, run: Run, others: Iterable[float] | None) -> None:
        self._run, used = run, run.privacy.weight or 1.0
        if others is None:
            others = [factor * used for factor in _FACTORS]
        caps = sorted({used, *(checks.weight("caps", cap) for cap in others)})
        self._sums = [_Sums(CappedHops(timeline, run, cap)) for cap in caps]
        self.used = self._sums[caps.index(used)].hops

    def add(self, release: Release, population: Population, truth: Weights, labels: Ints) -> None:
        """Take one window, with its uncapped `truth` and the `labels` of that one's clusters."""
        true_cuts = cluster_cuts(truth, labels)
        for sums in self._sums:
            capped = sums.hops.weights(release, population)
            own = sums.hops is self.used
            noisy = Weights.released(
                release if own else self._trial(sums.hops, release, population)
            )
            sums.kept += capped.total
            sums.pairs += (
                truth.total,
                *(
                    pair_distance(*sides)
                    for sides in [(capped, truth), (noisy, capped), (noisy, truth)]
                ),
            )
            exact, found = cluster_cuts(capped, labels), cluster_cuts(noisy, labels)
            errors = true_cuts, exact - true_cuts, found - exact, found - true_cuts
            sums.cuts += np.abs(errors).sum(axis=1)
            if population.groups is None and truth.graph.edge_count:
                sums.partners.append(closest_partners(noisy.graph, truth.graph))

    def results(self) -> list[CapEvaluation]:
        return [
            CapEvaluation(
                cap=sums.hops.cap,
                used=sums.hops is self.used,
                kept_share=float(sums.kept / sums.pairs[0]) if sums.pairs[0] else None,
                pairs=_relative(sums.pairs),
                cuts=_relative(sums.cuts),
                closest_partner=float(np.mean(sums.partners)) if sums.partners else None,
            )
            for sums in self._sums
        ]

    def _trial(self, capped: CappedHops, release: Release, population: Population) -> Release:
        """The same window under another cap, through the real noise and the real fit."""
        hops = capped.hops(release, population)
        settings = self._run.settings(population, capped.cap, len(hops))
        mechanism, randomness = settings.mechanism, SecureRandomness()
        noise: HopNoise = (
            CorrelatedNoise(mechanism, b"")
            if isinstance(mechanism, Gaussian)
            else IndependentNoise(mechanism)
        )
        noisy = (
            noise.measure(cells, settings, sequence, randomness)
            for sequence, (cells, _) in enumerate(hops)
        )
        publisher = Publisher(settings, islice(noisy, min(len(hops) - 1, _MOST_HELD_HOPS)))
        for hop in noisy:
            trial = publisher.advance(hop)
        return trial


def _relative(sums: Floats) -> CapErrors:
    return CapErrors(*(float(error / sums[0]) if sums[0] else None for error in sums[1:]))

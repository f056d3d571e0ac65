"""What a set of releases protects, in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hushgraph.core.releases.release import Privacy, Release

__all__ = ["Point", "privacy_statement"]


class Point(NamedTuple):
    """One point of the statement, as plain text. A `caution` is shown so that it stands out."""

    title: str
    text: str
    caution: bool = False


def privacy_statement(releases: Sequence[Release]) -> list[Point]:
    """Cautions come first. The releases' graphs are not read."""
    kinds = {(r.privacy, r.window.unit if r.window else None): None for r in releases}
    points = [*_several_runs(releases)]
    for privacy, unit in kinds:
        points += [_guarantee(privacy, unit), *_limits(privacy, unit)]
    points += _reading_notes(releases)
    return sorted(dict.fromkeys(points), key=lambda point: not point.caution)


def _several_runs(releases: Sequence[Release]) -> Iterator[Point]:
    repeats = Counter(release.sequence for release in releases)
    if max(repeats.values()) > 1 or len({(r.graph, r.privacy) for r in releases}) > 1:
        yield Point(
            "These releases seem to come from more than one run",
            "Each run spends its own budget. Where runs share events, their ε and δ add up, and"
            " the guarantee is that much weaker than any one stated here.",
            caution=True,
        )


def _guarantee(privacy: Privacy, unit: str | None) -> Point:
    weight = f"{privacy.weight or 1:g}"
    if privacy.protects == "pair-hop":
        change = f"Removing all that one pair did in one hop (capped at weight {weight})"
    elif privacy.mechanism == "randomized-response":
        change = "Adding or removing any one edge"
    elif privacy.protects == "pair":
        change = f"Changing one pair's weight by up to {weight}"
    elif unit == "events":
        change = f"Blanking out any one interaction (of weight up to {weight})"
    else:
        change = f"Adding or removing any one interaction (of weight up to {weight})"
    factor = f"e^{privacy.epsilon:g}"
    if 0.01 <= privacy.epsilon <= 10:
        factor = f"{math.ceil(100 * math.exp(privacy.epsilon)) / 100:,.2f}"
    slack = f", give or take a probability of {privacy.delta:g}" if privacy.delta else ""
    scope = "all the releases of the run together" if unit else "this release"
    if "inferred" in (privacy.vertices, privacy.time_range):
        slack += ", apart from what was inferred from the data"
    return Point(
        f"Differential privacy with ε = {privacy.epsilon:g}, δ = {privacy.delta:g}",
        f"{change} makes no outcome more than {factor} times as likely or as unlikely{slack}."
        f" That covers {scope}, and all that is computed from the result, such as this page."
        f" The noise is from the {privacy.mechanism.capitalize()} mechanism.",
    )


def _limits(privacy: Privacy, unit: str | None) -> Iterator[Point]:
    if privacy.epsilon > 10:
        text = f"At ε = {privacy.epsilon:g} the noise hides next to nothing."
        yield Point("This budget protects very little", text, caution=True)
    if privacy.vertices == "inferred":
        yield Point(
            "The list of vertices is not protected",
            "It was inferred from the data, so a name's presence reveals that it took part.",
            caution=True,
        )
    if privacy.time_range == "inferred":
        yield Point(
            "The time range is not protected",
            "It was inferred from the data, so it reveals when the first or last event happened.",
            caution=True,
        )
    growth = "ten times ε and a far larger δ" if privacy.delta else "ten times ε"
    public = ["The names of the vertices are public."] if privacy.vertices == "public" else []
    if unit == "events":
        public.append("The number of events is public.")
    yield Point(
        "What it does not hide",
        " ".join(
            [
                "A person or a lasting tie, made of many interactions: ten times the protected"
                f" weight is covered only at {growth}. Running again on the same data spends"
                " the budget again.",
                *public,
            ]
        ),
    )


def _reading_notes(releases: Sequence[Release]) -> Iterator[Point]:
    yield Point(
        "How to read it",
        "Every weight is noisy: a light edge may never have happened, and a missing one may have."
        " Clusters are found even in pure noise. In at least 95% of releases, each true eigenvalue"
        " is within the error bound of the released one.",
    )
    if filler := max(release.filler_share or 0 for release in releases):
        yield Point(
            f"Up to {filler:.0%} of the weight is filler" if filler >= 0.01 else "Some filler",
            "Filler edges join random partners, only to give each vertex its measured degree."
            " They say nothing about who met whom, and nor do clusters made of them.",
            caution=filler >= 0.25,
        )
    if any(release.overlay for release in releases):
        text = "The method added the same weight to every pair. This page takes it off again."
        yield Point("An overlay is subtracted", text)
    if any(release.estimator == "raw" for release in releases):
        text = "These are the noisy sums as measured. Pairs with a negative sum are not drawn."
        yield Point("Raw weights", text)

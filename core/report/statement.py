"""What a set of releases protects, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..files.release_series import Heading
from ..releases.release import Privacy
from .units import Unit, is_counted, unit_of

__all__ = ["Point", "facts", "privacy_statement"]


class Point(NamedTuple):
    """One point of the statement, as plain text. A `caution` is shown so that it stands out."""

    title: str
    text: str
    caution: bool = False


_LESS_THAN_A_PERSON = "event", "pair-hop", "pair"
_SEVERAL_RUNS = Point(
    "These releases come from more than one run",
    "Each run spends its own budget. Where runs share events, their ε and δ add up, and the"
    " guarantee is that much weaker than any one stated here. The charts break between runs, and"
    " no release is compared with one of another run.",
    caution=True,
)


def privacy_statement(releases: Sequence[Heading], runs: int = 1) -> list[Point]:
    """Cautions come first. `runs` is how many runs the releases come from."""
    kinds = {(r.privacy, is_counted(r.window), r.window is None): None for r in releases}
    points = [_SEVERAL_RUNS] if runs > 1 else []
    for privacy, counted, static in kinds:
        unit = unit_of(privacy, counted, static)
        points += [_guarantee(privacy, unit, static), *_limits(privacy, unit, counted)]
    points += _reading_notes(releases)
    return sorted(dict.fromkeys(points), key=lambda point: not point.caution)


def facts(releases: Sequence[Heading], vertex_count: int, release_count: int) -> list[str]:
    """A few words each, for the top of a page."""
    kinds = {(r.privacy, is_counted(r.window), r.window is None): None for r in releases}
    found = [f"ε = {privacy.epsilon:g}, δ = {privacy.delta:g}" for privacy, *_ in kinds]
    found += [f"protects {unit_of(*kind).name}" for kind in kinds]
    if any(privacy.protects in _LESS_THAN_A_PERSON for privacy, *_ in kinds):
        found.append("does not protect a person")
    found.append("1 vertex" if vertex_count == 1 else f"{vertex_count:,} vertices")
    found.append("1 release" if release_count == 1 else f"{release_count:,} releases")
    return list(dict.fromkeys(found))


def _guarantee(privacy: Privacy, unit: Unit, static: bool) -> Point:
    factor = f"e^{privacy.epsilon:g}"
    if 0.01 <= privacy.epsilon <= 10:
        factor = f"{math.ceil(100 * math.exp(privacy.epsilon)) / 100:,.2f}"
    slack = f", give or take a probability of {privacy.delta:g}" if privacy.delta else ""
    scope = "this release" if static else "all the releases of the run together"
    if "inferred" in (privacy.vertices, privacy.time_range):
        slack += ", apart from what was inferred from the data"
    return Point(
        f"It protects {unit.name}",
        f"Random noise was added. {unit.change} makes no outcome more than {factor} times as likely"
        f" or as unlikely{slack}. That covers {scope}, and all that is computed from the result,"
        f" such as this page. This is differential privacy with ε = {privacy.epsilon:g},"
        f" δ = {privacy.delta:g}, by the {privacy.mechanism.capitalize()} mechanism. The smaller ε"
        " and δ are, the more is hidden.",
    )


def _limits(privacy: Privacy, unit: Unit, counted: bool) -> Iterator[Point]:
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
    if privacy.vertices == "discovered":
        yield Point(
            "The vertices were found privately",
            "A name is listed once its noisy count of events is high enough, under the same ε and"
            " δ. So the list shows who is active, but not what one protected unit did. Quiet names"
            " are missing, and so are a name's events from before it was listed.",
        )
    exposed = [unit.exposed, "Running again on the same data spends the budget again."]
    if privacy.vertices == "public":
        exposed.append("The names of the vertices are public.")
    if counted or privacy.hides == "weight":
        exposed.insert(
            0,
            "That an event happened: these windows count events, so the number of events is public,"
            " and only their weights are hidden.",
        )
    yield Point("What it does not hide", " ".join(exposed))
    if unit.cap:
        yield Point(
            "The figures are about the capped graph",
            f"{unit.cap} The totals, intervals and error bound are about what was left, and do"
            " not allow for the weight that was cut.",
        )


def _reading_notes(releases: Sequence[Heading]) -> Iterator[Point]:
    yield Point(
        "How to read it",
        "Every weight is noisy: a light edge may never have happened, and a missing one may have."
        " A band or an interval holds the truth about 95% of the time. In at least 95% of"
        " releases, each true Laplacian eigenvalue is within the error bound of the released one.",
    )
    if filler := max(release.filler_share or 0 for release in releases):
        yield Point(
            f"Up to {filler:.0%} of the weight is filler" if filler >= 0.01 else "Some filler",
            "Filler edges join random partners, only to give each vertex its measured degree."
            " They say nothing about who met whom, and nor do clusters made of them.",
            caution=filler >= 0.25,
        )
    if any(release.method == "communities" for release in releases):
        yield Point(
            "The edges are drawn at random",
            "This method measures each vertex's degree and community, and the weight between"
            " communities. A single edge only fits those, and says nothing about that pair.",
            caution=True,
        )
    if any(release.overlay for release in releases):
        text = "The method added the same weight to every pair. This page takes it off again."
        yield Point("An overlay is subtracted", text)
    if any(release.estimator == "raw" for release in releases):
        text = "These are the noisy sums as measured. Pairs with a negative sum are not drawn."
        yield Point("Raw weights", text)

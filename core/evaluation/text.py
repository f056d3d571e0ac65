"""An evaluation as tables and a verdict."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec.structs import astuple

from .accuracy import Accuracy
from .caps import CapEvaluation
from .results import Evaluation, ReleaseEvaluation

__all__ = ["describe_evaluation"]

_MEASURES = {
    "community_cut_error": "cut error, true clusters",
    "cluster_agreement": "cluster agreement (1 is best)",
    "cut_error": "cut error, random halves",
    "eigenvalue_error": "eigenvalue error, normalised",
    "pair_error": "pair error",
    "spectral_error": "spectral error",
    "degree_error": "degree error",
}
_COLUMNS = (
    "sequence", "cut: clusters", "agreement", "k", "cut: halves", "spectral", "degree",
    "error norm", "bound", "held",
)  # fmt: skip
_CAP_COLUMNS = (
    "cap", "weight kept", "pairs: cap", "noise", "both", "cuts: cap", "noise", "both",
    "closest partner",
)  # fmt: skip


def describe_evaluation(evaluation: Evaluation) -> str:
    """A row for each release, then the medians, which are what a terminal is left showing."""
    count = len(evaluation.releases)
    heading = f"Median of {count} releases" if count > 1 else "One release"
    sides = evaluation.release, evaluation.degrees_only
    summary = [
        [label, *(_number(getattr(side, field)) for side in sides)]
        for field, label in _MEASURES.items()
    ]
    sections = [
        evaluation.notice,
        _table([_COLUMNS, *map(_row, evaluation.releases)]),
        _table([[heading, "release", "degrees only"], *summary]),
        "\n".join(_remarks(evaluation)),
    ]
    if evaluation.caps:
        sections += [
            _table([_CAP_COLUMNS, *map(_cap_row, evaluation.caps)]),
            "These errors are relative to the uncapped truth: from the cap alone, from the noise"
            " alone,\nand from both. The other caps were tried with fresh noise.\n"
            f"{evaluation.cap_notice}",
        ]
    return "\n\n".join([*sections, evaluation.notice]) + "\n"


def _remarks(evaluation: Evaluation) -> Iterator[str]:
    truth = "capped" if evaluation.caps else "true"
    yield (
        f"Errors are relative to the {truth} graph; `degrees only` has its exact degrees and no"
        " structure."
    )
    held = sum(row.bound_held for row in evaluation.releases)
    yield f"error_bound held in {held} of {len(evaluation.releases)}."
    if evaluation.counted_share is not None:
        yield f"{evaluation.counted_share:.0%} of a window's weight is between discovered names."
    if evaluation.closest_partner is not None:
        yield f"Releases name the closest partner of {evaluation.closest_partner:.0%} of vertices."
    error = evaluation.release.pair_error
    if evaluation.grouped and error is not None:
        # Groups are read for their flows, and a few of them have no clusters to find.
        yield f"Noise moves the flows between and within groups by {error:.1%} of their weight."
    else:
        yield _verdict(evaluation.release, evaluation.degrees_only)


def _row(row: ReleaseEvaluation) -> list[str]:
    found = row.release
    return [
        str(row.sequence),
        *map(_number, (found.community_cut_error, found.cluster_agreement)),
        str(row.clusters),
        *map(_number, (found.cut_error, found.spectral_error, found.degree_error)),
        f"{row.error_norm:.5g}",
        f"{row.error_bound:.5g}",
        "yes" if row.bound_held else "NO",
    ]


def _cap_row(row: CapEvaluation) -> list[str]:
    return [
        f"{row.cap:g}" + " (used)" * row.used,
        _share(row.kept_share),
        *map(_number, (*astuple(row.pairs), *astuple(row.cuts))),
        _share(row.closest_partner),
    ]


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value:.0%}"


def _verdict(release: Accuracy, baseline: Accuracy) -> str:
    if release.spectral_error is None or baseline.spectral_error is None:
        return "Every true window is empty, so the releases hold only noise."
    # Sparse filler can beat the dense baseline in spectrum alone, so the cuts must agree.
    closer = release.spectral_error < 0.9 * baseline.spectral_error and (
        (release.cluster_cut_error or 0) < 0.9 * (baseline.cluster_cut_error or 0)
    )
    gain = (release.cluster_agreement or 0) - max(baseline.cluster_agreement or 0, 0)
    if closer and gain >= 0.5:
        return "Structure survived: both the spectrum and the clusters beat the degrees alone."
    if closer:
        return "Some structure survived: the spectrum beats the degrees alone; clusters are shaky."
    if gain >= 0.2:
        return "Some structure survived: clusters beat the degrees alone; the spectrum does not."
    return (
        "Little or no structure survived. Try a larger epsilon, longer hops or fewer vertices;"
        " `hushgraph plan` shows what each buys."
    )


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:z.3f}"


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows
    )

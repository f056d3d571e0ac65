"""An evaluation as tables and a verdict."""

from __future__ import annotations

from collections.abc import Sequence

from hushgraph.core.evaluation.accuracy import Accuracy
from hushgraph.core.report.evaluation import Evaluation, ReleaseEvaluation

__all__ = ["describe_evaluation"]

_MEASURES = {
    "spectral_error": "spectral error",
    "degree_error": "degree error",
    "cut_error": "cut error, random halves",
    "cluster_cut_error": "cut error, true clusters",
    "cluster_agreement": "cluster agreement (1 is best)",
}
_COLUMNS = (
    "sequence", "spectral", "degree", "cut", "agreement", "k", "error norm", "bound", "held",
    "degrees only: spectral",
)  # fmt: skip


def describe_evaluation(evaluation: Evaluation) -> str:
    """A row for each release, then the medians, which are what a terminal is left showing."""
    count = len(evaluation.releases)
    held = sum(row.bound_held for row in evaluation.releases)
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
        "Errors are relative to the true graph; `degrees only` has its exact degrees and no"
        f" structure.\nerror_bound held in {held} of {count}.\n{_verdict(*sides)}",
        evaluation.notice,
    ]
    return "\n\n".join(sections) + "\n"


def _row(row: ReleaseEvaluation) -> list[str]:
    found = row.release
    errors = found.spectral_error, found.degree_error, found.cut_error, found.cluster_agreement
    return [
        str(row.sequence),
        *map(_number, errors),
        str(row.clusters),
        f"{row.error_norm:.5g}",
        f"{row.error_bound:.5g}",
        "yes" if row.bound_held else "NO",
        _number(row.degrees_only.spectral_error),
    ]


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

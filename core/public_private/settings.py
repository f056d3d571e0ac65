"""What an index holds, and how it trades accuracy for size."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields

from ..base.errors import InputError

__all__ = ["PARTS_OF_QUERY", "RESTART", "IndexSettings", "parts_for"]

RESTART = 0.15
"""The chance that a personalised PageRank walk returns to the user at each step."""

# Balls need the reach sketches to tell whether the radius limit cut anything off.
PARTS_OF_QUERY = {
    "components": ("components",),
    "reach": ("reach",),
    "ball": ("reach", "balls"),
    "closeness": ("reach", "balls"),
    "lin": ("reach", "balls"),
    "harmonic": ("reach", "balls"),
    "distance": ("distance",),
    "ppr": ("ppr",),
    "affinity": ("affinity",),
    "cluster": ("cluster",),
}

_RANGES = {
    "sketch_size": (2, 65_536),
    "max_radius": (2, 65_535),
    "hubs": (0, 4096),
    "landmark_rounds": (1, 64),
    "vicinity_size": (1, 65_536),
    "ppr_size": (1, 1_000_000),
    "affinity_samples": (2, 4096),
}


@dataclass(frozen=True, kw_only=True)
class IndexSettings:
    """The accuracy and size of an index. Larger values give better answers and a larger file.

    None chooses for the graph: a small one can afford more for each vertex, and the vicinities
    grow until a sample of distances is accurate.

    Attributes:
        sketch_size: Vertices in a bottom-k sketch. Smaller counts are exact, and larger ones
            have a relative standard error of about `1 / sqrt(sketch_size)` or less.
        max_radius: The most steps that `ball` and the centralities follow.
        hubs: Vertices of high degree whose distance to every vertex is stored.
        landmark_rounds: How many times the distance oracle draws its random landmark sets.
        vicinity_size: Room for the nearest vertices of each vertex, also in the distance oracle.
        ppr_size: Entries kept of each PageRank vector.
        affinity_samples: Nested edge samples, and the levels of deletion in each.
    """

    sketch_size: int = 128
    max_radius: int = 128
    hubs: int = 64
    landmark_rounds: int = 2
    vicinity_size: int | None = None
    ppr_size: int | None = None
    affinity_samples: int = 64

    def __post_init__(self) -> None:
        for field in fields(self):
            value, (low, high) = getattr(self, field.name), _RANGES[field.name]
            if value is None and field.default is None:
                continue
            if type(value) is not int or not low <= value <= high:
                option = "--" + field.name.replace("_", "-")
                raise InputError(
                    f"{option} must be a whole number from {low} to {high}, not {value!r}"
                )


def parts_for(queries: str | Iterable[str] | None) -> list[str]:
    """The parts of an index that these queries need. None means every query."""
    if queries is None:
        queries = PARTS_OF_QUERY
    elif isinstance(queries, str):
        queries = [name.strip() for name in queries.split(",") if name.strip()]
    wanted = list(queries)
    choices = ", ".join(PARTS_OF_QUERY)
    if not wanted:
        raise InputError(f"--only names no query; choose from {choices}")
    for name in wanted:
        if name not in PARTS_OF_QUERY:
            raise InputError(f"--only: there is no query {name!r}; choose from {choices}")
    needed = (parts for name, parts in PARTS_OF_QUERY.items() if name in wanted)
    return list(dict.fromkeys(part for parts in needed for part in parts))

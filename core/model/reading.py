"""How the names in events are read. Each name is judged alone, and by public settings."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, Final

import numpy as np

from ..base.arrays import Ints
from .vertices import VertexSet

__all__ = ["BAD", "LEFT_OUT", "LONGEST_NAME", "OTHER", "STRANGER", "Reading"]

OTHER: Final = "(other)"
LONGEST_NAME: Final = 1000
"""The most bytes in the name of an owner, or in a name that is not listed."""

BAD: Final = -1
STRANGER: Final = -2
LEFT_OUT: Final = -3


@dataclass(frozen=True, eq=False)
class Reading:
    """What a reader of events needs to know.

    `listed` are the names that events may use: the vertices, or a roster's people. `unknown` is
    `reject`, `drop`, `other` or `discover`. With `owners`, each event needs a `by`. Times without
    a zone are in `zone`, or else in UTC. `unit` is what a release will hide, if that is known:
    `event`, `pair`, `pair-hop`, `sender`, `owner` or `person`.
    """

    listed: VertexSet
    unknown: str = "reject"
    owners: bool = False
    zone: tzinfo | None = None
    unit: str | None = None

    @classmethod
    def of(cls, given: VertexSet | Reading) -> Reading:
        """The reading itself, or the one that belongs to a settings' `vertices`."""
        return given if isinstance(given, Reading) else given.reading or cls(given)

    @property
    def keeps_names(self) -> bool:
        """Whether events must carry `u_names` and `v_names`, as some are not listed."""
        return self.unknown in ("other", "discover")

    def positions(self, names: Any) -> Ints:
        """For a pyarrow column of text: each name's place in `listed`, or else what it is.

        An event with a `BAD` end is a bad row, and else one with an end `LEFT_OUT` is dropped. A
        `STRANGER` stays in the event as it is.
        """
        found = self.listed.column_positions(names) if self.listed else np.full(len(names), BAD)
        if self.unknown == "reject" or not (unlisted := found < 0).any():
            return found
        import pyarrow.compute as pc

        sizes = np.asarray(pc.binary_length(names).fill_null(0))
        if self.unknown == "drop":
            return np.where(unlisted & (sizes > 0), LEFT_OUT, found)
        usable = unlisted & (sizes > 0) & (sizes <= LONGEST_NAME)
        if self.unknown == "other":
            usable &= np.asarray(pc.not_equal(names, OTHER).fill_null(False))
        return np.where(usable, STRANGER, found)

    def why_bad(self, name: str | None) -> str | None:
        """Why a name is `BAD`, without quoting it, or None if it is merely not listed."""
        if not name:
            return "a vertex name is missing"
        if not self.keeps_names:
            return None
        if name == OTHER:
            return f"the name {OTHER} is kept for the vertex that gathers unknown names"
        return f"a vertex name is longer than {LONGEST_NAME:,} bytes"

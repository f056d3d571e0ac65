"""Where in a topic's records the parts of an event are, and which records are events at all."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .paths import Path, show_path

__all__ = ["FIELDS", "TIME_UNITS", "RecordMapping"]

FIELDS = ("u", "v", "w", "t", "by")
TIME_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


@dataclass(frozen=True, kw_only=True)
class RecordMapping:
    """A graph's `records` table.

    `paths` has those of `u`, `v`, `w`, `t` and `by` that were given: every record must have them.
    The others keep their plain names. `time_unit` is that of a time which is a bare number. A
    record is skipped unless it has, at each path of `where`, one of the values listed for it.
    """

    paths: Mapping[str, Path] = field(default_factory=dict)
    time_unit: str = "s"
    where: Mapping[Path, Sequence[str | int | float | bool]] = field(default_factory=dict)

    def path(self, name: str) -> Path:
        return self.paths.get(name, (name,))

    def selects(
        self, documents: Sequence[Any], pick: Callable[[Sequence[Any], Path], list[Any]]
    ) -> list[bool]:
        """Whether each document passes `where`. `pick` gives their values at a path."""
        tests = [_among(pick(documents, path), values) for path, values in self.where.items()]
        if len(tests) == 1:
            return tests[0]
        return list(map(all, zip(*tests, strict=True))) if tests else [True] * len(documents)

    def fingerprint(self) -> dict[str, str]:
        """The same for tables that differ only in their order."""
        where = {
            show_path(path): sorted(set(map(json.dumps, values)))
            for path, values in self.where.items()
        }
        conditions = (f"{path} = [{', '.join(where[path])}]" for path in sorted(where))
        return {
            **{f"records.{name}": show_path(path) for name, path in self.paths.items()},
            "records.time_unit": self.time_unit,
            **({"records.where": ", ".join(conditions)} if where else {}),
        }


def _among(found: list[Any], values: Sequence[object]) -> list[bool]:
    if all(isinstance(value, str) for value in values):
        return [value in values for value in found]
    # To Python, but not to a user, true is 1.
    flags = [value for value in values if isinstance(value, bool)]
    others = [value for value in values if not isinstance(value, bool)]
    return [value in (flags if isinstance(value, bool) else others) for value in found]

"""The values of a config table that says how to reach a service."""

from __future__ import annotations

from pathlib import Path

from hushgraph.core.base.errors import InputError

__all__ = ["text_or_path"]


def text_or_path(key: str, value: object, folder: Path, *, addresses: str) -> str | Path:
    """Files are relative to `folder`. The key named by `addresses` may hold a list."""
    if key == addresses and isinstance(value, list):
        value = ",".join(map(str, value))
    if not isinstance(value, str) or not value:
        raise InputError(f"{key} must be text, and not empty")
    return folder / Path(value).expanduser() if key.endswith("_file") else value

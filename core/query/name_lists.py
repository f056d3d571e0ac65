"""Names of vertices in one line of text."""

from __future__ import annotations

import csv

from ..base.errors import InputError

__all__ = ["QUOTING", "split_names", "split_pair"]

QUOTING = "separated by commas; quote one that holds a comma as in CSV: '\"Snow, Jon\",Arya'"


def split_names(text: str) -> list[str]:
    try:
        return next(csv.reader([text], skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise InputError(f"{error}; names are {QUOTING}") from None


def split_pair(text: str) -> list[str]:
    names = split_names(text)
    if len(names) != 2:
        raise InputError(f"expected 2 vertices, not {len(names)}, {QUOTING}")
    return names

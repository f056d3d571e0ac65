"""The options that settle what a file leaves open."""

from __future__ import annotations

import codecs
from dataclasses import dataclass
from typing import TypedDict

from ...base.errors import InputError
from .separators import GAPS

__all__ = ["CHOICES", "ReadKeywords", "ReadOptions"]

CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "time_unit": ("s", "ms", "us", "ns", "excel"),
    "mirrored": ("once", "add"),
    "split": ("u", "v"),
    "input_format": (
        *("metis", "adjacency-list", "matrix"),
        *("edge-list", "jsonl", "tgf", "gml", "pajek", "gexf", "graphml"),
    ),
}
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "pipe": "|"}


class ReadKeywords(TypedDict, total=False):
    """`ReadOptions` as keyword arguments."""

    columns: str | None
    skip_bad: bool
    header: bool | None
    skip_lines: int
    comments: bool | None
    separator: str | None
    width: int | None
    multiline: bool | None
    encoding: str | None
    decimal: str | None
    date_order: str | None
    time_unit: str | None
    time_format: str | None
    sheet: str | None
    member: str | None
    mirrored: str | None
    max_unpacked_gb: float | None
    split: str | None
    input_format: str | None
    timezone: str | None


@dataclass(kw_only=True)
class ReadOptions:
    """Each is the command-line option of the same name. None leaves it to the reader."""

    columns: str | None = None
    skip_bad: bool = False
    header: bool | None = None
    skip_lines: int = 0
    comments: bool | None = None
    separator: str | None = None
    width: int | None = None
    multiline: bool | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    time_format: str | None = None
    sheet: str | None = None
    member: str | None = None
    mirrored: str | None = None
    max_unpacked_gb: float | None = None
    split: str | None = None
    input_format: str | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"--{name.replace('_', '-')} must be one of {', '.join(choices)}")
        if self.skip_lines < 0:
            raise InputError("--skip-lines cannot be negative")
        if self.width is not None and not 0 < self.width <= 1_000_000:
            raise InputError("--width must be from 1 to 1,000,000")
        if self.max_unpacked_gb is not None and not self.max_unpacked_gb > 0:
            raise InputError("--max-unpacked-gb must be positive")
        if self.separator is not None:
            self.separator = _separator(self.separator)
        if self.encoding is not None:
            self.encoding = _encoding(self.encoding)


def _separator(text: str) -> str:
    if text.lower() in ("gaps", GAPS):
        return GAPS
    mark = _SEPARATORS.get(text.lower(), text)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise InputError("--separator must be comma, semicolon, tab, space, gaps or one mark")
    return mark


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {name!r} is not a known text encoding") from None
    return codecs.lookup(name).name

"""Finding a text file's separator, and cutting a row at it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from functools import cache

__all__ = ["NONE", "SPACES", "UnclosedQuoteError", "find_separator", "split_row"]

SPACES = " "  # Any run of spaces and tabs.
NONE = "\0"  # No line holds it, so each is one field.
_CANDIDATES = ("\t", ";", ",", "|")
_QUOTED = re.compile(r'"(?:[^"]++|"")*+"')
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


class UnclosedQuoteError(ValueError):
    """The row goes on in the next line, or is broken."""


def split_row(text: str, separator: str) -> list[str]:
    """The fields of a row. Bare ones are trimmed, and quoted ones are kept as they are."""
    if '"' not in text:
        if separator != SPACES:
            return [field.strip() for field in text.split(separator)]
        return text.split() if text.isascii() else re.findall(r"[^ \t]+", text.strip())
    pattern, fields, position = _field_pattern(separator), [], 0
    text = text.strip() if separator == SPACES else text.rstrip("\r\n")
    while True:
        if match := pattern.match(text, position):
            quoted, bare, end = match.groups()
            fields.append(bare.strip() if quoted is None else quoted[1:-1].replace('""', '"'))
            if not end:
                return fields
            position = match.end()
        elif _QUOTED.match(text, text.index('"', position)):
            raise ValueError('text follows a closing quote; write a quote inside a name as ""')
        else:
            raise UnclosedQuoteError("a quote is never closed")


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    if separator == SPACES:
        return re.compile(rf'(?:({_QUOTED.pattern})|(?!")([^ \t]*+))([ \t]+|\Z)')
    mark = re.escape(separator)
    padding = rf"[^\S{mark}]*+"
    return re.compile(rf'{padding}(?:({_QUOTED.pattern}){padding}|(?!")([^{mark}]*+))({mark}|\Z)')


def find_separator(lines: list[str], is_header: Callable[[list[str]], object]) -> str | None:
    """The separator of these first lines, or None if two would do equally well."""
    lines = [line for line in lines if line.strip()]
    rows = [line for line in lines if not re.match(r"\s*[#%]+(\s|$)", line)]
    shares = {mark: _regularity(rows, mark) for mark in (*_CANDIDATES, SPACES)}
    for index, line in enumerate(rows[:30]):
        for mark in shares:
            fields = _fields(line, mark)
            if len(fields) > 1 and is_header(fields) and _splits(rows[index + 1 :], mark):
                return _tabs_or_spaces(rows[index:]) if mark == "\t" else mark
    best = max(shares[mark] for mark in _CANDIDATES)
    if best <= 0.5 and shares[SPACES] > best:
        return SPACES
    if best < 0.5:
        return NONE
    leaders = [mark for mark in _CANDIDATES if shares[mark] >= best - 0.1 and shares[mark] >= 0.5]
    if leaders[0] == "\t":
        return _tabs_or_spaces(rows)
    if leaders == [","] and _are_spaced_numbers(rows):
        return SPACES
    if len(leaders) == 1:
        return leaders[0]
    # Commas between digits are decimal marks, and commas before a space are in names.
    if "," in leaders and not any(re.search(r"(?<!\d),(?! )|,(?![\d ])", row) for row in rows):
        leaders.remove(",")
    return leaders[0] if len(leaders) == 1 else None


def _fields(line: str, mark: str) -> list[str]:
    try:
        return split_row(line, mark)
    except ValueError:
        return []


def _regularity(rows: list[str], mark: str) -> float:
    """The share of rows that `mark` cuts, less a little for those of an unusual width."""
    widths = Counter(len(_fields(row, mark)) for row in rows)
    cut = [count for width, count in widths.items() if width > 1]
    return (0.75 * sum(cut) + 0.25 * max(cut)) / len(rows) if cut else 0.0


def _splits(rows: list[str], mark: str) -> bool:
    return not rows or any(len(_fields(row, mark)) != 1 for row in rows)


def _are_spaced_numbers(rows: list[str]) -> bool:
    return all(
        len(fields := row.split()) > 2 and all(map(_NUMBER.fullmatch, fields)) for row in rows
    )


def _tabs_or_spaces(rows: list[str]) -> str:
    """Tabs, unless they only line up columns or alternate with spaces between numbers."""
    if len({len(row.split()) for row in rows}) == 1:
        if all(_NUMBER.fullmatch(field) for row in rows for field in row.split()):
            widths = {len(row.rstrip().split("\t")) for row in rows}
            return "\t" if widths == {len(rows[0].split())} else SPACES
        if len({row.rstrip().count("\t") for row in rows}) > 1 and any("\t\t" in r for r in rows):
            return SPACES
    return "\t"

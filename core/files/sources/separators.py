"""Finding a text file's separator, and cutting a row at it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache

__all__ = [
    "GAPS",
    "NONE",
    "PRECEDENCE",
    "SEPARATOR_ROWS",
    "SPACES",
    "UnclosedQuoteError",
    "fields_of",
    "find_separator",
    "own_separator",
    "rival_separators",
    "split_row",
]

SPACES = " "  # Any run of spaces and tabs.
GAPS = "  "  # Two spaces or more, so that names may hold one.
NONE = "\0"  # No line holds it, so each is one field.
SEPARATOR_ROWS = 200
PRECEDENCE = ("\t", ";", "|", ",", SPACES)  # Each is likelier in a field than the one before.
_CANDIDATES = ("\t", ";", ",", "|")
_QUOTED = re.compile(r'"(?:[^"]++|"")*+"')
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


class UnclosedQuoteError(ValueError):
    """The row goes on in the next line, or is broken."""


def split_row(text: str, separator: str, loose: list[int] | None = None) -> list[str]:
    """The fields of a row. Bare ones are trimmed, and quoted ones are kept as they are.

    Text after a closing quote, as in `"Ann" <201>`, is an error unless there is a list `loose` to
    note the field's position in.
    """
    if separator == GAPS:
        return split_row(re.sub(r"[ \t]{2,}|\t", "\t", text.strip()), "\t", loose)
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
        elif closed := _QUOTED.match(text, text.index('"', position)):
            if loose is None or separator == SPACES:
                raise ValueError('text follows a closing quote; write a quote inside a name as ""')
            loose.append(len(fields))
            stop = text.find(separator, closed.end())
            fields.append(text[position : None if stop < 0 else stop].strip())
            if stop < 0:
                return fields
            position = stop + 1
        else:
            raise UnclosedQuoteError("a quote is never closed")


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    if separator == SPACES:
        return re.compile(rf'(?:({_QUOTED.pattern})|(?!")([^ \t]*+))([ \t]+|\Z)')
    mark = re.escape(separator)
    padding = rf"[^\S{mark}]*+"
    return re.compile(rf'{padding}(?:({_QUOTED.pattern}){padding}|(?!")([^{mark}]*+))({mark}|\Z)')


def find_separator(rows: list[str], is_header: Callable[[list[str]], object]) -> str | None:
    """The separator of these first rows, or None if two would do equally well."""
    # A tab after a comma only lines the columns up.
    if all(re.search(r"[,;]\t", row) and not re.search(r"[^,;\t]\t", row) for row in rows):
        rows = [row.replace("\t", " ") for row in rows]
    if mark := _header_separator(rows, is_header):
        return mark
    shares = {mark: _regularity(rows, mark) for mark in (*_CANDIDATES, SPACES)}
    best = max(shares[mark] for mark in _CANDIDATES)
    if best <= 0.5 and shares[SPACES] > best:
        return None if _has_gaps(rows) else SPACES
    if best < 0.5:
        return NONE
    leaders = [mark for mark in _CANDIDATES if shares[mark] >= best - 0.1 and shares[mark] >= 0.5]
    if leaders[0] == "\t":
        return _tabs_or_spaces(rows)
    if leaders == [","] and _has_spaced_decimals(rows):
        return SPACES
    if len(leaders) == 1:
        return leaders[0]
    # Commas between digits are decimal marks, and commas before a space are in names.
    if "," in leaders and not any(re.search(r"(?<!\d),(?! )|,(?![\d ])", row) for row in rows):
        leaders.remove(",")
    return leaders[0] if len(leaders) == 1 else None


def rival_separators(
    rows: list[str], separator: str, is_header: Callable[[list[str]], object], *, strict: bool
) -> Iterator[tuple[int, str]]:
    """Each row without which another separator would be found, and that separator.

    If `strict`, also each without which none would be found, and any that could cut the others.
    """
    heads = cache(lambda fields: bool(is_header(list(fields))))
    cut = [tuple(fields_of(row, separator)) for row in rows[:30]]
    # With a number in it, `u,v,5` is an edge however it starts.
    headers = [i for i, row in enumerate(cut) if heads(row) and not any(map(_NUMBER.match, row))]
    if headers[:1] == [0] and separator in ",;|":
        return
    # Rows of one pattern have the same say, so one of each is tried.
    data = range(headers[0] + 1 if headers else 0, len(rows) if len(rows) > 1 else 0)
    for index in {_pattern(rows[i]): i for i in reversed(data)}.values():
        others = (rows[:index] + rows[index + 1 :])[:SEPARATOR_ROWS]
        rival = find_separator(others, lambda fields: heads(tuple(fields)))
        if rival is not None and rival not in (NONE, separator):
            yield index, rival
        elif strict and rival != separator:
            for mark in {*_CANDIDATES, SPACES} - {separator}:
                if any(len(fields_of(row, mark)) > 1 for row in others):
                    yield index, mark


def own_separator(line: str) -> str | None:
    """The separator that a line shows by itself, if any cuts it."""
    return next((mark for mark in PRECEDENCE if len(fields_of(line, mark)) > 1), None)


def _pattern(row: str) -> str:
    return re.sub(r'[^\t;,| "]+', lambda word: "0" if _NUMBER.fullmatch(word[0]) else "a", row)


def fields_of(line: str, mark: str) -> list[str]:
    """The fields of one line, or none if its quotes are broken."""
    try:
        return split_row(line, mark, [])
    except ValueError:
        return []


def _regularity(rows: list[str], mark: str) -> float:
    """The share of rows that `mark` cuts, less a little for those of an unusual width."""
    widths = Counter(len(fields_of(row, mark)) for row in rows)
    cut = [count for width, count in widths.items() if width > 1]
    return (0.75 * sum(cut) + 0.25 * max(cut)) / len(rows) if cut else 0.0


def _header_separator(rows: list[str], is_header: Callable[[list[str]], object]) -> str | None:
    """The mark that makes a known header of some row. One as wide as the rows under it wins."""
    fallback = None
    for index, row in enumerate(rows[:30]):
        for mark in (*_CANDIDATES, SPACES, GAPS):
            fields = fields_of(row, mark)
            if len(fields) < 2 or not is_header(fields):
                continue
            widths = [len(fields_of(below, mark)) for below in rows[index + 1 :]]
            if mark == SPACES and _has_gaps(rows[index:]) and is_header(fields_of(row, GAPS)):
                continue
            if mark == "\t":
                mark = _tabs_or_spaces(rows[index:])
            if 2 * widths.count(len(fields)) >= len(widths):
                return mark
            if mark in _CANDIDATES and (max(widths) > 1 or " " not in row):
                fallback = fallback or mark
    return fallback


def _has_gaps(rows: list[str]) -> bool:
    """Whether wide gaps make regular columns of words, and single spaces do not."""
    wide = [fields_of(row, GAPS) for row in rows]
    return (
        len(set(map(len, wide))) == 1
        and len(wide[0]) > 1
        and len({len(fields_of(row, SPACES)) for row in rows}) > 1
        and any(re.search(r"[^\W\d] ", field) for fields in wide for field in fields)
    )


def _has_spaced_decimals(rows: list[str]) -> bool:
    """Whether rows are like `ann bob 1,5`, where every comma is inside a number."""
    words = [row.split() for row in rows]
    return min(map(len, words)) > 2 and all(
        _NUMBER.fullmatch(word) for row in words for word in row if "," in word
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

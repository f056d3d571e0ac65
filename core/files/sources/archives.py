"""Which file of an archive holds the data."""

from __future__ import annotations

import re
from posixpath import basename

from ...base.errors import InputError

__all__ = ["choose_member", "is_workbook"]

_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$"
    r"|(read[ _-]?me|licen[cs]e|copying|citation|changelog|liesmich|lisez-?moi)[^/]*$"
    r"|(notes?|notice|about|info|description|manifest)(\.txt)?$)"
    r"|\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g|gif|svg|bib|md5|sha\d*)$",
    re.IGNORECASE,
)


def is_workbook(names: list[str]) -> bool:
    """Whether a zip file with these members is an Excel or OpenDocument spreadsheet."""
    return any(name.startswith("xl/workbook.") for name in names) or (
        "content.xml" in names and "mimetype" in names
    )


def choose_member(names: list[str], wanted: str | None) -> str:
    """The member asked for, or else the only one that is not a readme or the like."""
    if wanted in names:
        return str(wanted)
    data = [name for name in names if not _CLUTTER.search(name)]
    listed = ", ".join((data or names)[:8]) or "nothing"
    if wanted is not None:
        found = [name for name in data if basename(name) == wanted]
        if len(found) != 1:
            raise InputError(f"--member {wanted!r} is not one file of the archive: {listed}")
        return found[0]
    # KONECT packs its edges as out.NAME, beside meta.NAME and ent.NAME.
    data = [name for name in data if not basename(name).startswith(("meta.", "ent."))] or data
    if len(data) != 1 and len(names) != 1:
        raise InputError(f"the archive holds {listed}; choose the file to read with --member")
    return (data or names)[0]

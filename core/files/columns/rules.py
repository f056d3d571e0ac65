"""The rules for named columns, which CSV, JSON, graph formats and DataFrames all go by.

| The header has | The reader |
|---|---|
| one name for a role | takes it |
| several names for a role that is read | asks for `--columns` |
| ends that hold dates or times of day, and other columns | asks for `--columns` |
| no weight, but one name that is likely to be it | takes it, and warns |
| no weight, and other columns of numbers | warns that they are not used |

Names alone give a column its role. What the rows hold can only bring a warning or a refusal.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable, Sequence

from ..sources.source import Source
from .blocks import shown
from .numbers import is_number
from .roles import ColumnChoice, Roles, match_header, plain_name
from .time_columns import is_date

__all__ = ["AttributeRoles", "review_roles", "rivalry"]

_COUNTER = re.compile(r"(edge|row)?(id|index|row|key|unnamed\d+|)|networkxkey")
_CLOCK = re.compile(r"\d\d?[:.h]\d\d(:\d\d(\.\d+)?)? ?([AP]M)?|\d\d? ?[AP]M", re.IGNORECASE)
_YEAR = re.compile(r"(18|19|20)\d\d")
_MOST_SHAPES = 10_000


def review_roles(
    source: Source,
    choice: ColumnChoice,
    names: Sequence[str],
    roles: Roles,
    rows: Sequence[Sequence[str]],
) -> None:
    """Hold the roles that `names` gave against some `rows`."""

    def mostly(position: int, test: Callable[[str], object]) -> bool:
        cells = [row[position] for row in rows if position < len(row) and row[position]]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    used = roles.positions.values()
    spare = [i for i, name in enumerate(names) if i not in used]
    spare = [i for i in spare if not _COUNTER.fullmatch(plain_name(names[i]))]
    ends = [roles.positions[end] for end in "uv" if end not in choice.headers]
    if len(ends) == 2 and len(spare) > 1:
        both, remedy = (
            " and ".join(shown(names[end]) for end in ends),
            "give --columns u=NAME,v=NAME",
        )
        if all(mostly(end, _is_moment) for end in ends):
            raise source.error(f"{both} hold dates or times, which are seldom vertices; {remedy}")
        if plain_name(names[ends[0]]) == "from" and all(mostly(e, _YEAR.fullmatch) for e in ends):
            source.warn(f"{both} are read as the vertices; if they hold years, {remedy}")
    if roles.guessed_weight:
        source.warn(
            f"the column {shown(names[roles.positions['w']])} is read as the weight;"
            " --columns w= ignores it"
        )
    elif "w" not in roles.positions and not choice.headers.keys() - {"by"}:
        rivals = {name for some in roles.rivals.values() for name in some}
        unused = [names[i] for i in spare[:100] if names[i] not in rivals and mostly(i, is_number)]
        if len(unused) == 1:
            source.warn(
                f"the column {shown(unused[0])} is not used; if it is the weight, give"
                f" --columns w={unused[0]:.60}",
                topic="unused",
            )
        elif unused:
            source.warn(
                f"the columns {shown(', '.join(unused))} are not used; if one is the weight, give"
                " --columns w=NAME",
                topic="unused",
            )


def rivalry(rivals: dict[str, list[str]], wanted: Collection[str]) -> str | None:
    """The refusal, if several names could fill a role that is read."""
    for role in wanted:
        if role in rivals:
            example = "u=NAME,v=NAME" if role in "uv" else f"{role}=NAME"
            return (
                f"{' and '.join(map(shown, rivals[role][:5]))} could each be the column {role};"
                f" choose with --columns {example}, or by position"
            )
    return None


class AttributeRoles:
    """The rules for records that each name their own fields, such as JSON objects."""

    def __init__(self, source: Source, choice: ColumnChoice, wanted: Collection[str]) -> None:
        self._source, self._choice, self._wanted = source, choice, wanted
        self._known: dict[Hashable, dict[str, str] | str] = {}

    def of(
        self, names: tuple[str, ...], example: Callable[[], Sequence[str]], kind: Hashable = None
    ) -> dict[str, str] | str:
        """The name that has each role, or why records with these names are not edges.

        The first record of each `kind` is reviewed, by its `example` of cells.
        """
        if (found := self._known.get((names, kind))) is None:
            if len(self._known) > _MOST_SHAPES:
                self._known.clear()
            found = self._known[names, kind] = self._find(names, example)
        return found

    def _find(
        self, names: tuple[str, ...], example: Callable[[], Sequence[str]]
    ) -> dict[str, str] | str:
        choice = self._choice
        if choice.positions:
            roles: Roles | None = Roles(choice.positions)
            if max(choice.positions.values()) >= len(names):
                return "the object has fewer fields than --columns names"
        elif roles := match_header(names, choice.headers):
            review_roles(self._source, choice, names, roles, [example()])
        if roles is None:
            wanted = {"u": "u", "v": "v"} | choice.headers
            return (
                f"expected the fields {', '.join(filter(None, wanted.values()))} and found"
                f" {shown(', '.join(names))}; --columns u=NAME,v=NAME names others"
            )
        found = {
            role: names[roles.positions[role]] for role in self._wanted if role in roles.positions
        }
        return rivalry(roles.rivals, self._wanted) or found


def _is_moment(text: str) -> bool:
    return is_date(text) or bool(_CLOCK.fullmatch(text))

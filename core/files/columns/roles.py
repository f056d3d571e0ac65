"""Which column is `u`, `v`, `w`, `t` or `by`, by its name or as `--columns` says."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from ...base.errors import InputError

__all__ = [
    "ColumnChoice",
    "Roles",
    "is_column_word",
    "is_numbered",
    "match_by_elimination",
    "match_header",
    "plain_name",
]

_ROLES = {"u": "u", "v": "v", "w": "w", "t": "t", "by": "by"}
_ROLES |= {"source": "u", "target": "v", "weight": "w", "sign": "w", "time": "t", "timestamp": "t"}
_THINGS = (
    "node|vertex|user|person|actor|account|name|id|item|author|character|protein|gene|ip|address"
    "|addr|host|page|station|entity|member|participant|agent|email"
)
# A vertex column is one half of a pair, with any of the things above before or after it.
_PAIRS = (
    [
        tuple(re.compile(f"(?:{_THINGS})*(?:{half})(?:{_THINGS})*") for half in pair.split())
        for pair in (
            "u v",
            "source|src target|tgt|trg|dst|dest|destination|sink",
            "from to",
            "sender receivers?|recipients?",
            "origin|orig destination|dest",
            "caller callee",
            "follower followee|followed",
            "head tail",
            "i j",
            "ego alter",
            "quelle|von ziel|nach",
            "origen destino",
            "origh resph",
        )
    ]
    + [
        tuple(re.compile(f"(?:{_THINGS})+{half}(?:id|name)?") for half in pair)
        for pair in ("12", "ab")
    ]
    + [tuple(re.compile(f"{half}(?:{_THINGS})+") for half in ("start", "end"))]
)
_ANY_END = re.compile("|".join(half.pattern for pair in _PAIRS for half in pair))
_WEIGHT = re.compile(r"w|(edge)?(weights?|wt)|sign|gewicht|poids|peso")
_LIKELY_WEIGHTS = ("value", "count", "strength")
_TIME = re.compile(
    r"t|(event|unix|epoch)?(ts|time|timestamp|date|datetime|epoch)(utc|s|sec|seconds|ms|millis)?"
    r"|when|(created|sent|occurred)(at|on)|zeit|datum|fecha"
)
_COLUMN_WORD = re.compile(
    f"(?:{_THINGS}|vertices|label|employee|manager|student|teacher|customer|friend|contact|buyer"
    "|seller|parent|child|col|column|first|second|left|right|source|target|sender|receiver|recipient"
    "|from|to)+s?[12ab]?"
)


def plain_name(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


def is_column_word(text: str) -> bool:
    """Whether this reads like the name of a column of vertices, such as `user_id`."""
    return len(text) < 40 and bool(_COLUMN_WORD.fullmatch(plain_name(text)))


def is_numbered(header: str) -> bool:
    """Whether a column's name, such as `node1` or `User A`, would do for a vertex too."""
    return header[-1:] in "12abAB"


@dataclass
class Roles:
    """The position of each role. `rivals` has the roles that several headers could fill."""

    positions: dict[str, int]
    rivals: dict[str, list[str]] = field(default_factory=dict)
    guessed_weight: bool = False


@dataclass
class ColumnChoice:
    """A parsed `--columns`. An empty header, as in `w=`, turns a role off."""

    positions: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str | None) -> ColumnChoice:
        choice = cls()
        if text is None:
            return choice
        for position, item in enumerate(text.split(",")):
            word, equals, header = (part.strip() for part in item.partition("="))
            if word == "_" and not equals:
                continue
            role = _ROLES.get(word.lower())
            if role is None:
                raise InputError(f"--columns: {word!r} is not one of u, v, w, t, by and _")
            if role in choice.positions or role in choice.headers:
                raise InputError(f"--columns names {role} twice")
            if equals:
                choice.headers[role] = header
            else:
                choice.positions[role] = position
        if choice.positions and choice.headers:
            raise InputError("--columns goes by position (t,u,v) or by header (u=a,v=b), not both")
        if not choice.headers and not {"u", "v"} <= choice.positions.keys():
            raise InputError("--columns needs both u and v")
        return choice


def match_header(header: Sequence[str], chosen: dict[str, str] | None = None) -> Roles | None:
    """The roles in a row of names, or None if it lacks `u`, `v` or a `chosen` header."""
    chosen = chosen or {}
    plain = [plain_name(name[:80]) for name in header] if chosen else []
    found: dict[str, list[int]] = {}
    for role, wanted in chosen.items():
        if wanted:
            found[role] = _find(header, plain, wanted)
            if not found[role]:
                return None
    # The owner may well be the sender.
    taken = [position for role in found.keys() - {"by"} for position in found[role]]
    if len(set(taken)) != len(taken):
        raise InputError("--columns gives one column two roles")
    free = {i: _without_unit(name) for i, name in enumerate(header) if i not in taken}
    ends = _vertex_columns(free, [role for role in "uv" if role not in found])
    if ends is None:
        return None
    found |= ends
    free = {i: name for i, name in free.items() if i not in found.get("by", ())}
    found |= {role: matches for role, matches in _measures(free).items() if role not in chosen}
    roles = _roles(header, found)
    if not chosen.keys() - {"by"} and "w" not in found:
        spare = {i: name for i, name in free.items() if name and i not in roles.positions.values()}
        likely = [
            i
            for i, name in spare.items()
            if "weight" in name or (len(spare) == 1 and name in _LIKELY_WEIGHTS)
        ]
        if len(likely) == 1:
            roles.positions["w"], roles.guessed_weight = likely[0], True
    return roles


def match_by_elimination(header: Sequence[str]) -> Roles | None:
    """Two columns that are neither weight, time nor owner can only be the vertices."""
    roles = _roles(header, _measures(dict(enumerate(map(_without_unit, header)))))
    rest = [i for i, name in enumerate(header) if name and i not in roles.positions.values()]
    if roles.rivals or len(rest) != 2:
        return None
    return Roles({"u": rest[0], "v": rest[1]} | roles.positions)


@lru_cache(maxsize=1 << 16)
def _short_without_unit(header: str) -> str:
    return plain_name(re.sub(r"(?<=\w)\s*[(\[][^()]*[)\]]$", "", header))


def _without_unit(header: str) -> str:
    return _short_without_unit(header[:80])


def _measures(names: dict[int, str]) -> dict[str, list[int]]:
    found = {"w": _matching(names, _WEIGHT), "t": _matching(names, _TIME)}
    found["by"] = [position for position, name in names.items() if name == "by"]
    return {
        role: [i for i in some if names[i] == role] or some for role, some in found.items() if some
    }


def _roles(header: Sequence[str], found: dict[str, list[int]]) -> Roles:
    return Roles(
        {role: positions[0] for role, positions in found.items()},
        {role: [header[i] for i in found[role]] for role in found if len(found[role]) > 1},
    )


def _find(header: Sequence[str], plain: list[str], wanted: str) -> list[int]:
    exact = [position for position, name in enumerate(header) if name == wanted]
    return exact or [i for i, name in enumerate(plain) if name and name == plain_name(wanted)]


def _matching(names: dict[int, str], pattern: re.Pattern[str]) -> list[int]:
    return [position for position, name in names.items() if pattern.fullmatch(name)]


@lru_cache(maxsize=1 << 16)
def _could_be_end(name: str) -> bool:
    return bool(_ANY_END.fullmatch(name))


def _vertex_columns(names: dict[int, str], roles: list[str]) -> dict[str, list[int]] | None:
    found: dict[str, list[int]] = {role: [] for role in roles}
    names = {position: name for position, name in names.items() if _could_be_end(name)}
    for pair in _PAIRS:
        halves = {role: _matching(names, pair["uv".index(role)]) for role in roles}
        if all(halves.values()):
            for role, positions in halves.items():
                found[role] += [i for i in positions if i not in found[role]]
    if not all(found.values()):
        return None
    # `source` outranks `source_name`, and `u` outranks both.
    for best in (("u", "v"), ("source", "target")):
        exact = {role: [i for i in found[role] if names[i] in best] for role in roles}
        if all(exact.values()) and (best[0] == "u" or _all_start_with(names, found, best)):
            return exact
    return found


def _all_start_with(
    names: dict[int, str], found: dict[str, list[int]], words: tuple[str, ...]
) -> bool:
    return all(names[i].startswith(words) for positions in found.values() for i in positions)

"""A query as the parameters of a URL."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

from hushgraph.core.base.errors import InputError
from hushgraph.core.query.answers import Question
from hushgraph.core.query.groups import Roster
from hushgraph.core.query.name_lists import split_names, split_pair

__all__ = ["read_question", "whole_number"]

# The options of each kind, of which the first is required for a cut and a resistance. The slow
# method `sdp` is left out, and `k` is bounded, so that no request holds the server for minutes.
_OPTIONS = {
    "cut": ("set", "other"),
    "flows": (),
    "changes": (),
    "spectrum": ("k",),
    "clusters": ("k",),
    "eigenmap": ("k", "end"),
    "resistance": ("pair",),
    "max-cut": (),
    "sparsest-cut": (),
    "expansion": (),
}
_REQUIRED = {"cut": "set", "resistance": "pair"}
_READERS: dict[str, Callable[[str], object]] = {
    "set": split_names,
    "other": split_names,
    "pair": split_pair,
    "end": str,
}
_MOST_K = 100


def read_question(
    kind: str, parameters: Iterable[tuple[str, str]], roster: Roster | None
) -> tuple[Question, int | None]:
    """The question, and the sequence number that it is about. Raises `InputError` if it is bad."""
    if kind not in _OPTIONS:
        raise InputError(f"there is no query {kind!r:.60}; there are {', '.join(_OPTIONS)}")
    allowed = (*_OPTIONS[kind], "sequence")
    given: dict[str, Any] = {}
    for name, text in parameters:
        if name not in allowed:
            raise InputError(f"{kind} takes no {name!r:.60}; it takes {', '.join(allowed)}")
        if name in given:
            raise InputError(f"{name} is given twice")
        given[name] = _READERS[name](text) if name in _READERS else whole_number(name, text)
    if (required := _REQUIRED.get(kind)) and required not in given:
        raise InputError(f"{kind} needs {required}=A,B")
    if given.get("k", 0) > _MOST_K:
        raise InputError(f"k is at most {_MOST_K} here; `hushgraph query` takes more")
    sequence = given.pop("sequence", None)
    return Question(kind=kind, groups=roster, **given), sequence


def whole_number(name: str, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise InputError(f"{name} must be a whole number, not {text!r:.60}")
    return int(text)

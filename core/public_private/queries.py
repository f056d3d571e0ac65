"""Queries and answers as JSON objects."""

from __future__ import annotations

import codecs
import reprlib
from collections.abc import Mapping
from typing import Any

import msgspec

from ..base.errors import InputError
from .answering.tables import Tables
from .settings import PARTS_OF_QUERY
from .view import UserView

__all__ = ["answer_query"]

_ARGUMENTS = {
    "ball": ("radius",),
    "distance": ("target",),
    "ppr": ("top",),
    "affinity": ("target", "theta"),
}
_OPTIONAL = "top", "theta"
_FIELDS = dict.fromkeys(("query", "user", "private", "radius", "target", "top", "theta", "id"))


def answer_query(tables: Tables, query: Mapping[str, Any] | str | bytes) -> dict[str, Any]:
    """`{"value": ...}`, perhaps with a `warning`, or `{"error": ...}`. An `id` is copied over."""
    fields: Mapping[str, Any] = {}
    try:
        fields = _fields_of(query)
        answer = _evaluate(tables, fields)
    except InputError as error:
        answer = {"error": str(error)}
    if "id" in fields:
        answer["id"] = fields["id"]
    return answer


def _fields_of(query: object) -> Mapping[str, Any]:
    if isinstance(query, (bytes, str)):
        try:
            text = query.removeprefix(codecs.BOM_UTF8) if isinstance(query, bytes) else query
            query = msgspec.json.decode(text)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            raise InputError(f"not valid JSON in UTF-8: {error}") from None
    if not isinstance(query, (dict, Mapping)):
        raise InputError(f"a query must be a JSON object, not {reprlib.repr(query)}")
    return query


def _evaluate(tables: Tables, fields: Mapping[str, Any]) -> dict[str, Any]:
    kind = _check_fields(fields)
    private = fields.get("private")
    if private is not None and not isinstance(private, (list, tuple)):
        raise InputError(f"private must be a list of edges, not {reprlib.repr(private)}")
    notes: list[str] = []
    method = getattr(UserView(tables, fields["user"], private or (), notes.append), kind)
    arguments = {}
    for name in _ARGUMENTS.get(kind, ()):
        if name in fields:
            arguments[name] = fields[name]
        elif name not in _OPTIONAL:
            raise InputError(f"{kind} needs the field {name}")
    value = method(**arguments)
    return {"value": value, "warning": notes[0]} if notes else {"value": value}


def _check_fields(fields: Mapping[str, Any]) -> str:
    """The kind of query. An unknown field is refused: a misspelt `private` changes the answer."""
    kind = fields.get("query")
    if not isinstance(kind, str) or kind not in PARTS_OF_QUERY:
        fault = "the field query is missing" if kind is None else f"no query {reprlib.repr(kind)}"
        raise InputError(f"{fault}; choose from {', '.join(PARTS_OF_QUERY)}")
    if "user" not in fields:
        raise InputError(f"{kind} needs the field user")
    for name in fields:
        if name not in _FIELDS:
            raise InputError(
                f"unknown field {reprlib.repr(name)}; choose from {', '.join(_FIELDS)}"
            )
    return kind

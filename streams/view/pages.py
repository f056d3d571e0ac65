"""What the server answers with, as bytes. Nothing here knows HTTP."""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from functools import lru_cache
from importlib.resources import files

import msgspec

from hushgraph.core.query.answers import answer, answers, labelled
from hushgraph.core.query.groups import Roster
from hushgraph.core.report.excerpt import Excerpt, grouping_of
from hushgraph.core.report.frames import Painter
from hushgraph.core.report.page import check_colours, fill_page, title_of
from hushgraph.core.report.statement import facts, privacy_statement
from hushgraph.core.report.timeline import Entry

from .history import History, Item
from .questions import read_question

__all__ = ["Pages"]

_KEPT_FRAMES = 32
_LOOK_BACK = 16


class Pages:
    """`source` is the name of the file or topic. Only one thread at a time may call `frame`."""

    def __init__(
        self,
        history: History,
        source: str,
        *,
        k: int | None,
        roster: Roster | None,
        title: str | None,
    ) -> None:
        check_colours(k, roster)
        self._history, self._source, self._title = history, source, title
        self._k, self._roster = k, roster
        self._painters: dict[int, Painter] = {}
        self._drawn = lru_cache(_KEPT_FRAMES)(self._draw)
        # An open page must not take another process's revisions for these.
        self._process = secrets.token_hex(4)
        self._script = "\n".join(map(_asset, ("requests.js", "cut.js", "live.js")))
        self._cards = _asset("cut.html")

    def page(self) -> bytes:
        newest = self._history.snapshot(None).newest
        title = self._title_of(newest.graph if newest else "")
        page = fill_page(
            title, kind="live", script=self._script, cards=self._cards, connect="'self'"
        )
        return page.encode()

    def series(self, run: str, after: int) -> bytes:
        """What a page that has seen this revision of this run lacks."""
        state = self._history.snapshot(after)
        if (current := f"{self._process}-{state.run}") != run:
            state = self._history.snapshot(0)
            current = f"{self._process}-{state.run}"
        newest = [state.newest] if state.newest else []
        return msgspec.json.encode(
            {
                "run": current,
                "revision": state.revision,
                "first": state.first,
                "entries": [msgspec.Raw(item.entry) for item in state.items],
                "title": self._title_of(newest[0].graph if newest else ""),
                "facts": facts(newest, len(state.vertices), state.count),
                "points": privacy_statement(newest) if newest else [],
                "troubles": state.troubles,
            }
        )

    def release(self, sequence: int | None) -> bytes:
        return self._history.find(sequence).place.read()

    def frame(self, sequence: int) -> bytes:
        return self._drawn(self._history.find(sequence))

    def query(self, kind: str, parameters: Iterable[tuple[str, str]]) -> bytes:
        question, sequence = read_question(kind, parameters, self._roster)
        item = self._history.find(sequence)
        if kind != "changes":
            return msgspec.json.encode(answer(item.release(), question))
        if item.change is not None:
            return msgspec.json.encode(labelled(item.release(), msgspec.to_builtins(item.change)))
        releases = map(Item.release, self._history.up_to(item.sequence, _LOOK_BACK))
        *_, found = answers(releases, (), question)
        return msgspec.json.encode(found)

    def _draw(self, item: Item) -> bytes:
        if item.run not in self._painters:
            self._painters = {item.run: Painter(self._k, self._roster)}
        release = item.release()
        grouping = grouping_of(release, self._roster)
        drawing = self._painters[item.run].draw([Excerpt.of(release, grouping)])
        entry = Entry.of_whole(release, None, grouping)
        return msgspec.json.encode(msgspec.structs.asdict(drawing) | {"entries": [entry]})

    def _title_of(self, graph: str) -> str:
        return self._title or title_of([graph], self._source) or "Releases"


def _asset(name: str) -> str:
    return files("hushgraph.streams.view").joinpath(name).read_text("utf-8")

"""Work out the changes and flows of the newest releases, behind the page."""

from __future__ import annotations

import threading

from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.query.changes import ChangeFinder
from hushgraph.core.query.groups import Roster
from hushgraph.core.report.excerpt import grouping_of
from hushgraph.core.report.timeline import Entry

from .history import History, Item
from .shelf import OverwrittenError

__all__ = ["study"]

_MOST_BEHIND = 200
_POLL_SECONDS = 0.1


def study(
    history: History, roster: Roster | None, ready: threading.Event, stop: threading.Event
) -> None:
    """Study each release until `stop`. When far behind, as at the start, skip to the newest."""
    ready.set()
    finder = ChangeFinder()
    last: Item | None = None
    while not stop.wait(_POLL_SECONDS):
        if history.loading:
            continue
        try:
            items = history.up_to(None, _MOST_BEHIND)
        except InputError:
            continue  # There is no release yet.
        if last is not None and last in items:
            items = items[items.index(last) + 1 :]
        else:
            finder = ChangeFinder()
        for item in items:
            if stop.is_set():
                return
            _study(history, item, finder, roster)
            last = item


def _study(history: History, item: Item, finder: ChangeFinder, roster: Roster | None) -> None:
    try:
        release = item.release()
        change = finder.next(release)
        history.revise(item, Entry.of_whole(release, change, grouping_of(release, roster)), change)
    except OverwrittenError:
        return  # The follower is about to start afresh.
    except HushgraphError as error:
        history.trouble("study", f"release {item.sequence} cannot be read", str(error))
        return
    history.trouble("roster", roster.lacking(release.vertices) if roster else None)

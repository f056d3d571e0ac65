"""Releases as one HTML page."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import PurePath
from string import Template

import msgspec

from ..base.arrays import Progress
from ..base.errors import InputError
from ..files.release_series import Heading, Series
from ..query.changes import ChangeFinder
from ..query.groups import Roster, RosterLike
from ..releases.release import Release
from .excerpt import MOST_GROUPS, Excerpt, grouping_of
from .frames import Painter
from .statement import Point, facts, privacy_statement
from .timeline import Entry

__all__ = ["check_colours", "fill_page", "render_report", "title_of"]

_SCRIPTS = (
    "format.js",
    "ticks.js",
    "chart.js",
    "labels.js",
    "network.js",
    "trends.js",
    "flows.js",
    "page.js",
)
_MOST_CLUSTERS = 100
_UNNAMED = "graph"


def render_report(
    releases: Iterable[Release],
    *,
    k: int | None = None,
    groups: RosterLike | None = None,
    title: str | None = None,
    source: str | None = None,
    progress: Progress | None = None,
) -> str:
    """One self-contained page that loads nothing, and is as private as the releases are.

    `k` is the number of clusters to colour, by default from the releases' spectra. `groups` maps
    each vertex to a known group, or is the path of such a roster: the page then colours by group
    and adds their flows. `title` is by default the graph's name or, if it has none, that of the
    file `source`. Of a large graph, the 1,000 heaviest vertices are clustered and drawn.

    Raises `InputError` if there is no release, or if the roster lacks a vertex.
    """
    roster = None if groups is None else Roster.of(groups)
    check_colours(k, roster)
    excerpts, entries = _read(releases, roster, progress)
    if not excerpts:
        raise InputError("there are no releases to draw")
    size = max(excerpt.vertex_count for excerpt in excerpts)
    if k is not None and k > size:
        raise InputError(f"k is {k}, more than the graph's {size} vertices")
    headings = [excerpt.heading for excerpt in excerpts]
    drawing = Painter(k, roster).draw(excerpts, progress)
    return fill_page(
        title or title_of((heading.graph for heading in headings), source),
        kind="report",
        script=_asset("report.js"),
        facts=facts(headings, excerpts[-1].vertex_count, len(excerpts)),
        points=privacy_statement(headings, entries[-1].run + 1),
        data=msgspec.structs.asdict(drawing) | {"entries": entries},
    )


def check_colours(k: int | None, roster: Roster | None) -> None:
    """Raise `InputError` unless a page can be coloured by `k` clusters, or by this roster."""
    if k is not None and not 1 <= k <= _MOST_CLUSTERS:
        raise InputError(f"k must be from 1 to {_MOST_CLUSTERS}, not {k}")
    if roster is not None and k is not None:
        raise InputError("the colours show either k clusters or the roster's groups; give one")
    if roster is not None and len(roster.groups) > MOST_GROUPS:
        raise InputError(
            f"a page shows up to {MOST_GROUPS} groups, and the roster has {len(roster.groups):,};"
            " `query flows` takes more"
        )


def title_of(graphs: Iterable[str], source: str | None) -> str:
    """The graphs' names, or the name of their file or topic if they were given none."""
    names = ", ".join(dict.fromkeys(graphs))
    if names in ("", _UNNAMED) and source and source != "-":
        return PurePath(source).name.removesuffix(".gz").removesuffix(".jsonl")
    return names


def fill_page(
    title: str,
    *,
    kind: str,
    script: str,
    cards: str = "",
    connect: str = "'none'",
    facts: Sequence[str] = (),
    points: Sequence[Point] = (),
    data: object = None,
) -> str:
    """The page that a report and the live view share. `script` starts it, and `cards` is HTML."""
    style, script = _asset("page.css"), "\n".join([*map(_asset, _SCRIPTS), script])
    items = [f"<li>{escape(fact)}</li>" for fact in facts]
    for point in points:
        if point.caution:
            items.append(f'<li class="caution"><a href="#privacy">{escape(point.title)}</a></li>')
    return Template(_asset("page.html")).substitute(
        title=escape(title),
        kind=kind,
        connect=connect,
        facts="".join(items),
        cards=cards,
        statement="\n".join(map(_paragraph, points)),
        # No name can end the script element once it holds no `<`.
        data=msgspec.json.encode(data).decode().replace("<", "\\u003c"),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )


def _read(
    releases: Iterable[Release], roster: Roster | None, progress: Progress | None
) -> tuple[list[Excerpt], list[Entry]]:
    """A release that does not follow those before it starts a new run."""
    excerpts, entries = [], []
    series, finder, run = Series(), ChangeFinder(), 0
    for release in releases:
        heading = Heading.of(release)
        if series.repeats(heading):
            continue
        if series.objection(heading, release.vertices):
            series, finder, run = Series(), ChangeFinder(), run + 1
        series.take(heading, release.vertices)
        grouping = grouping_of(release, roster)
        excerpts.append(Excerpt.of(release, grouping))
        entries.append(Entry.of_whole(release, finder.next(release), grouping, run))
        if progress:
            progress("reading", len(excerpts), None)
    return excerpts, entries


def _paragraph(point: Point) -> str:
    kind = "point caution" if point.caution else "point"
    return f'<div class="{kind}"><h3>{escape(point.title)}</h3><p>{escape(point.text)}</p></div>'


def _asset(name: str) -> str:
    return files("hushgraph.core.report").joinpath(name).read_text("utf-8")


def _hash(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

"""Releases as one HTML page."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template

import msgspec

from hushgraph.core.base.arrays import Progress
from hushgraph.core.base.errors import InputError
from hushgraph.core.query.subject import Subject
from hushgraph.core.releases.release import Release
from hushgraph.core.report.excerpt import Excerpt
from hushgraph.core.report.frames import draw
from hushgraph.core.report.statement import Point, privacy_statement

__all__ = ["render_report"]

_SCRIPTS = ("format.js", "network.js", "chart.js", "page.js")
_MOST_CLUSTERS = 100


def render_report(
    releases: Iterable[Release], *, k: int | None = None, progress: Progress | None = None
) -> str:
    """One self-contained page that loads nothing, and is as private as the releases are.

    `k` is the number of clusters to colour, by default from the releases' spectra. Of a large
    graph, the 1,000 heaviest vertices are clustered and drawn.
    """
    if k is not None and not 1 <= k <= _MOST_CLUSTERS:
        raise InputError(f"k must be from 1 to {_MOST_CLUSTERS}, not {k}")
    excerpts: list[Excerpt] = []
    for release in releases:
        if k is not None:
            Subject.of(release).check_count(k)
        excerpts.append(Excerpt.of(release))
        if progress:
            progress("reading", len(excerpts), None)
    if not excerpts:
        raise InputError("there are no releases to draw")
    headers = [excerpt.header for excerpt in excerpts]
    points = privacy_statement(headers)
    style, script = _asset("page.css"), "\n".join(map(_asset, _SCRIPTS))
    return Template(_asset("page.html")).substitute(
        title=escape(", ".join(dict.fromkeys(header.graph for header in headers))),
        facts=_facts(excerpts, points),
        statement="\n".join(map(_paragraph, points)),
        # No name can end the script element once it holds no `<`.
        data=msgspec.json.encode(draw(excerpts, k, progress)).decode().replace("<", "\\u003c"),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )


def _facts(excerpts: Sequence[Excerpt], points: Sequence[Point]) -> str:
    budgets = ((e.header.privacy.epsilon, e.header.privacy.delta) for e in excerpts)
    facts = [
        *(f"ε = {epsilon:g}, δ = {delta:g}" for epsilon, delta in dict.fromkeys(budgets)),
        f"{excerpts[-1].vertex_count:,} vertices",
        f"{len(excerpts):,} releases" if len(excerpts) > 1 else "1 release",
    ]
    items = [f"<li>{fact}</li>" for fact in facts]
    for point in points:
        if point.caution:
            items.append(f'<li class="caution"><a href="#privacy">{escape(point.title)}</a></li>')
    return "".join(items)


def _paragraph(point: Point) -> str:
    kind = "point caution" if point.caution else "point"
    return f'<div class="{kind}"><h3>{escape(point.title)}</h3><p>{escape(point.text)}</p></div>'


def _asset(name: str) -> str:
    return files("hushgraph.core.report").joinpath(name).read_text("utf-8")


def _hash(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

"""Watch a network change through private releases alone.

It starts a broker and a worker, streams a generated network whose two communities split into four
midway, shows the spectrum of each release and a live page, and stops all that it started.
"""

from __future__ import annotations

import argparse
import os
import select
import sys
from contextlib import closing, suppress
from itertools import islice, pairwise
from typing import TYPE_CHECKING

from .signals import termination_as_interrupt, uninterrupted
from .terminal import notice

if TYPE_CHECKING:
    from hushgraph.core.releases.release import Release

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = "hushgraph demo -o releases.jsonl"

_LINGER_MINUTES = 5
_SHOWN = 5
_BAR_WIDTH = 7
_SUBSCRIPTS = range(2, _SHOWN + 1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="also keep the releases in FILE")


def run(arguments: argparse.Namespace) -> int:
    from hushgraph.streams.clients.recording import recording
    from hushgraph.streams.demo import run as demo

    counts = []
    with (
        termination_as_interrupt(),
        recording(arguments.output or os.devnull) as keep,
        closing(demo.run_demo(notice)) as releases,
    ):
        for parts in islice(releases, len(demo.COMMUNITIES) * demo.HOPS_PER_PHASE):
            with uninterrupted():
                keep(parts)
            if parts.sequence == 0:
                print(_introduction())
            if parts.sequence == demo.HOPS_PER_PHASE:
                print(f"{' the communities split here ':-^78}")
            release = parts.release()
            counts.append(_communities(release))
            print(_row(release), flush=True)
        print(
            f"\nThe private spectrum showed {counts[demo.HOPS_PER_PHASE - 1]} communities before"
            f" the change, and {counts[-1]} once the\nwindow had slid past it."
            f" All {len(counts)} releases together spent epsilon = {demo.EPSILON:g}.",
            flush=True,
        )
        _linger()
    notice("stopped the worker and the broker")
    if arguments.output:
        notice(f"open the live page again with: hushgraph view {arguments.output}")
        notice(f"draw the releases with: hushgraph report {arguments.output} -o report.html")
    else:
        notice("keep the releases with -o FILE, and open their page with: hushgraph view FILE")
    return 0


def _linger() -> None:
    """Leave the page up for someone at a terminal. A script is not kept waiting."""
    with suppress(KeyboardInterrupt, OSError):
        if sys.stdout.isatty() and os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp():
            notice(f"the live page stays up for {_LINGER_MINUTES} minutes; press Enter to stop")
            if select.select([sys.stdin], [], [], 60 * _LINGER_MINUTES)[0]:
                sys.stdin.readline()


def _introduction() -> str:
    from hushgraph.streams.demo import run as demo

    before, after = demo.COMMUNITIES
    columns = "".join(f"{f'eigenvalue {n}':<{_BAR_WIDTH + 6}}" for n in _SUBSCRIPTS)
    return (
        f"\n{demo.VERTICES} people form {before} communities, which split into {after} midway."
        f" Each row is a private\nrelease of the last {demo.WINDOW:,} events, read back from Kafka."
        " A graph with k\ncommunities has k Laplacian eigenvalues near zero; the first is always 0."
        f"\n\nrelease edges  {columns}communities"
    )


def _row(release: Release) -> str:
    values = release.spectrum.smallest
    # Bars are relative to the bulk of the spectrum, which grows while the first window fills.
    cells = [
        f"{value:4.0f} {'#' * round(_BAR_WIDTH * value / (values[-1] or 1)):<{_BAR_WIDTH + 1}}"
        for value in values[1:_SHOWN]
    ]
    edges = release.network.edge_count
    return f"{release.sequence:7} {edges:5}  {''.join(cells)}{_communities(release):6}"


def _communities(release: Release) -> int:
    """The number of eigenvalues below the widest gap."""
    gaps = [high - low for low, high in pairwise(release.spectrum.smallest)]
    return gaps.index(max(gaps)) + 1

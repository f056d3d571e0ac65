"""Small streams of units, and their exact cells."""

import numpy as np

from hushgraph.core.curate.allowances import Allowances
from hushgraph.core.curate.bounding import bound
from hushgraph.core.curate.exact_hop import ExactHop
from hushgraph.core.model.events import Events
from hushgraph.core.model.pairs import pair_count
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.window.engine import WindowEngine
from tests.core.window.streams import NO_NOISE

PEOPLE = list("abcdef")
ROSTER = dict(zip(PEOPLE, "xxxyyz", strict=True))
BELONGS = {
    "pair": lambda row, unit: {row[0], row[1]} == {unit[0], unit[1]},
    "sender": lambda row, unit: row[0] == unit[0],
    "owner": lambda row, unit: row[4] == unit[4],
    "person": lambda row, unit: unit[0] in row[:2],
}


def timed(**options):
    """Hops of 10 seconds from time 0, without noise, on `PEOPLE` unless there are groups."""
    vertices = {} if "groups" in options else {"vertices": PEOPLE}
    usual = {"window": "10s", "hop": "10s", "start": 0, "epsilon": NO_NOISE, "rho": 0}
    return WindowSettings(**usual | vertices | options)


def events(settings, rows):
    """Rows of (u, v, w, t) or (u, v, w, t, by)."""
    columns = [list(column) for column in zip(*rows, strict=True)] or [[]] * 5
    return Events.from_names(settings.vertices, *columns)


def exact_cells(settings, rows, hops, cuts=()):
    """For each hop: its pairs and then `within`, its degrees, and its counts of strangers."""
    allowances, found = Allowances(settings), []
    for number in range(hops):
        inside, hop = [row for row in rows if row[3] // 10 == number], ExactHop(settings)
        for batch in np.split(np.arange(len(inside)), sorted(cuts)):
            hop.add(events(settings, [inside[at] for at in batch]))
        allowances.begin(settings, number)
        cells = bound(hop.take(), settings, allowances)
        allowances.end()
        pairs = np.zeros(pair_count(len(settings.vertices)), np.int64)
        pairs[cells.pairs] = cells.totals
        names = [] if cells.counts is None else cells.strangers.to_pylist()
        counts = {name: int(cells.counts[at]) for at, name in enumerate(names)}
        found.append((np.r_[pairs, cells.within], cells.degrees, counts))
    return found


def released(settings, rows, until, seed=0):
    engine = WindowEngine(settings, randomness=np.random.default_rng(seed))
    engine.push(events(settings, rows))
    return engine.advance_to(until)


def weights(release):
    return {u + v: round(w, 3) for u, v, w in release.edges if round(w, 3)}

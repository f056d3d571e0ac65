"""Tables: these records, then these hops and these positions."""

from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.core.settings.window import WindowSettings
from hushgraph.streams.config import GraphConfig
from hushgraph.streams.state.schema import Bookmark, Place
from hushgraph.streams.worker.intake import CountIntake, TimeIntake
from hushgraph.streams.worker.monitor import GraphMonitor
from hushgraph.streams.worker.screening import Fetched, Screen, portions
from tests.streams.worker.rig import event, packed

NOWHERE = Bookmark({}, {})


class Names(list):
    """Stands for a hop's totals, and keeps the `u` of each event."""

    nbytes = 100

    def add(self, events):
        self += events.u.tolist()


def graph_of(start=None, **options):
    settings = WindowSettings(vertices=200, epsilon=1, **options)
    settings = settings if start is None else settings.starting_at(start)
    topics = {"input": "in", "output": "out", "dead_letters": "dead"}
    return GraphConfig(name="g", settings=settings, grace_seconds=0, horizon_seconds=100, **topics)


COUNTED = graph_of(window=3, hop=3)
TIMED = graph_of(window="10s", hop="10s", start=1005, end=5005)


def fetched(partition, values, first=0):
    records = [
        SimpleNamespace(offset=offset, timestamp=0, key=None, value=value)
        for offset, value in enumerate(values)
    ]
    return Fetched(partition, records[first:], len(values))


def feed(graph, intake, topic, now=2000):
    """Read each partition from where the intake says, to its end."""
    pieces = [
        fetched(p, values, intake.read.get(p, Place(0)).offset) for p, values in topic.items()
    ]
    return list(intake.add(Screen(graph, []).screen(pieces, now)))


def test_count_positions_are_exactly_the_events_of_the_closed_hops():
    topic = {0: [event(1, 0), b"bad"], 1: [packed([(2, 0), (999, 0), (3, 0), (4, 0)]), event(5, 0)]}
    [closed] = feed(COUNTED, CountIntake(COUNTED.settings, Names, 0, NOWHERE), topic)
    assert closed.hops == [[1, 2, 3]]
    assert closed.bookmark.positions == {0: Place(2), 1: Place(0, 3)}

    topic[0].append(event(6, 0))
    [closed] = feed(COUNTED, CountIntake(COUNTED.settings, Names, 1, closed.bookmark), topic)
    assert closed.hops == [[6, 4, 5]]
    assert closed.bookmark.positions == {0: Place(3), 1: Place(2)}


def test_no_batch_moves_a_position_back():
    intake = CountIntake(COUNTED.settings, Names, 1, Bookmark({1: Place(1, 3)}, {}))
    values = [event(9, 0), packed([(u, 0) for u in range(6)])]
    before = [Fetched(1, [], 1), fetched(1, values[:1])]
    assert list(intake.add(Screen(COUNTED, []).screen(before, 0))) == []
    assert intake.bookmark().positions == {1: Place(1, 3)}
    [closed] = intake.add(Screen(COUNTED, []).screen([fetched(1, values)], 0))
    assert closed.hops == [[3, 4, 5]]


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 8), st.booleans()), max_size=24))
def test_no_crash_loses_or_doubles_a_counted_event(arrivals):
    topic, sealed, bookmark, total = {0: [], 1: [], 2: []}, [], NOWHERE, 0
    intake = CountIntake(COUNTED.settings, Names, 0, bookmark)
    for partition, size, crash in arrivals:
        topic[partition].append(packed([(u, 0) for u in range(total, total + size)]))
        total += size
        for closed in feed(COUNTED, intake, topic):
            sealed, bookmark = sealed + closed.hops, closed.bookmark
        if crash:
            intake = CountIntake(COUNTED.settings, Names, len(sealed), bookmark)
    taken = [u for hop in sealed for u in hop]
    assert len(taken) == len(set(taken)) == total // 3 * 3


def test_a_time_hop_holds_its_own_events_and_open_hops_hold_the_position_back():
    times = [1004, 1005, 1025, 1009.999, 1010]
    topic = {0: [event(u, 0, t=t) for u, t in enumerate(times)]}
    intake = TimeIntake(TIMED.settings, Names, 0, NOWHERE)
    assert feed(TIMED, intake, topic) == []
    [closed] = intake.close(2)
    assert closed.hops == [[1, 3], [4]]
    assert (closed.bookmark.positions, closed.bookmark.seen) == ({0: Place(2)}, {0: 5})

    intake = TimeIntake(TIMED.settings, Names, 2, closed.bookmark)
    feed(TIMED, intake, topic)
    [closed] = intake.close(4)
    assert (closed.hops, closed.bookmark.positions) == ([[2], []], {0: Place(5)})


def test_the_clock_alone_says_how_many_hops_have_ended():
    intake = TimeIntake(TIMED.settings, Names, 0, NOWHERE)
    assert [intake.ended_by(now) for now in (0, 1009.9, 1010, 5009, 1e9)] == [0, 0, 1, 400, 401]


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 7)), max_size=40), st.integers(1, 5))
def test_a_backlog_too_large_to_hold_is_read_in_passes(arrivals, room):
    topic = {0: [], 1: []}
    for u, (partition, hop) in enumerate(arrivals):
        topic[partition].append(
            packed([(u, 0), (u + 100, 0)], t=[1006 + 10 * hop, 1076 - 10 * hop])
        )
    intake, hops = TimeIntake(TIMED.settings, Names, 0, NOWHERE), []
    intake.max_open_bytes = 2500 * room
    while len(hops) < 8:
        feed(TIMED, intake, topic)
        assert len(intake._firsts) <= room + 1
        hops += [hop for closed in intake.close(8) for hop in closed.hops]
        intake.rewind()
    for number, hop in enumerate(hops):
        expected = [u for u, (_, at) in enumerate(arrivals) if at == number]
        expected += [u + 100 for u, (_, at) in enumerate(arrivals) if 7 - at == number]
        assert sorted(hop) == sorted(expected)


def test_an_event_refused_as_too_early_stays_refused_when_it_is_read_later():
    values = [event(1, 0, t=2050), event(2, 0, t=2200)]
    screen = Screen(TIMED, [])
    [batch] = screen.screen([fetched(0, values)], now=2000)
    assert [bad.record.offset for bad in batch.unreported] == [1]
    verdicts = screen.report([batch], NOWHERE)

    values.append(event(3, 0, t=2200))
    [batch] = Screen(TIMED, verdicts).screen([fetched(0, values)], now=2190)
    assert (batch.decoded.events.u.tolist(), batch.unreported) == ([1, 3], [])


def test_large_records_are_taken_in_portions_that_leave_no_gap():
    large = b"x" * 600_000
    cut = list(portions([fetched(0, [large] * 3), fetched(1, [large, b"", large])]))
    assert [[(p, [r.offset for r in records], end) for p, records, end in one] for one in cut] == [
        [(0, [0, 1], 2)],
        [(0, [2], 3), (1, [0], 1)],
        [(1, [1, 2], 3)],
    ]


def test_verdicts_do_not_pile_up():
    screen, values = Screen(TIMED, []), []
    for now in range(2000, 3000):
        values.append(b"bad")
        batches = screen.screen([fetched(0, values[-1:])._replace(end=len(values))], now)
        verdicts = screen.report(batches, Bookmark({0: Place(max(0, len(values) - 50))}, {}))
    assert len(verdicts) <= 7
    assert np.all(np.diff([verdict.cutoff for verdict in verdicts]) > 0)


def test_an_event_is_late_only_once_its_hop_is_sealed():
    monitor = GraphMonitor(TIMED, lambda seconds: None)
    monitor.count_late(5, once_sealed=2)
    monitor.note_sealed(1)
    assert monitor.events["late"] == 0
    monitor.note_sealed(2)
    assert monitor.events["late"] == 5

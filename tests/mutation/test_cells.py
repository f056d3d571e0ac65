"""From events to exact cells, against a slow count in plain Python."""

import math
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from hushgraph.core import Events, HushgraphError, InputError, WindowSettings
from hushgraph.core.curate import allowances, unit_ids
from hushgraph.core.curate.allowances import Allowances
from hushgraph.core.curate.bounding import bound, share_out
from hushgraph.core.curate.door import checked
from hushgraph.core.curate.exact_hop import ExactHop
from hushgraph.core.curate.hops import OpenHops
from hushgraph.core.curate.person import person_caps, person_cells
from hushgraph.core.curate.spelling import Spelling
from hushgraph.core.curate.tally import add_up
from hushgraph.core.model.pairs import pair_ends

PEOPLE = list("abcdef")
ROSTER = dict(zip(PEOPLE, "yyxxxz", strict=True))
SHAPES = {
    "people": {"vertices": PEOPLE},
    "groups": {"groups": ROSTER, "self_loops": "keep"},
    "other": {"vertices": PEOPLE[:3], "unknown": "other", "self_loops": "keep"},
    "groups and other": {"groups": {"a": "y", "b": "y", "c": "x"}, "unknown": "other"},
    "discover": {"vertices": "discover", "delta": 1e-6, "self_loops": "keep"},
}
UNIT_OF = {
    "event": None,
    "pair": lambda u, v, by: (u, v),
    "sender": lambda u, v, by: u,
    "owner": lambda u, v, by: by,
}


def timed(**options):
    listed = {} if "groups" in options else {"vertices": PEOPLE}
    usual = {"window": "10s", "hop": "10s", "start": 0, "epsilon": 1}
    return WindowSettings(**usual | listed | options)


def events(settings, rows):
    u, v, w, by = [list(column) for column in zip(*rows, strict=True)] or [[]] * 4
    return Events.from_names(settings.vertices, u, v, w, by=by)


def random_rows(rng, count=24):
    u, v = rng.choice(PEOPLE, (2, count)).tolist()
    w, by = rng.choice([1, 0.3, 0.0015, 7, 0], count).tolist(), rng.choice(["p", "q", "r"], count)
    return list(zip(u, v, w, by.tolist(), strict=True))


def measured(settings, rows, spent, number=0):
    hop = ExactHop(settings)
    for batch in rows[:5], rows[5:9], [], rows[9:]:
        hop.add(events(settings, batch))
        if not batch:
            hop._settle()
    spent.begin(settings, number)
    cells = bound(hop.take(), settings, spent)
    spent.end()
    names, ends = settings.vertices.names, pair_ends(len(settings.vertices), cells.pairs)
    assert (np.diff(cells.pairs) > 0).all()
    assert (cells.degrees == sum(np.bincount(e, cells.totals, len(names)) for e in ends)).all()
    found = Counter({(name, name): w for name, w in zip(names, cells.within, strict=True)})
    for u, v, w in zip(*ends, cells.totals, strict=True):
        found[tuple(sorted([names[u], names[v]]))] = w
    if cells.counts is not None:
        assert cells.counts.all()
        found.update(dict(zip(cells.strangers.to_pylist(), cells.counts, strict=True)))
    return +found


def vertex_of(settings):
    listed = settings.population.listed.names
    known = dict(zip(listed, settings.population.groups or listed, strict=True))
    return lambda name: known.get(name, None if settings.discovers else "(other)")


def shared(amounts, left):
    total, marks = sum(amounts), np.cumsum([0, *amounts]).tolist()
    return amounts if total <= left else np.diff([mark * left // total for mark in marks]).tolist()


def counted(settings, rows, spent):
    units, vertex, found = defaultdict(dict), vertex_of(settings), Counter()
    unit_of = UNIT_OF[settings.protect]
    for u, v, w, by in rows:
        u, v = (u, v) if settings.protect == "sender" else sorted([u, v])
        steps = math.floor(min(w, 1) * 1000 + 0.5)
        if steps and (u != v or settings.self_loops == "keep"):
            units[unit_of and unit_of(u, v, by)].setdefault((u, v), []).append(steps)
    for unit, own in units.items():
        pairs, left = sorted(own), settings.grid.steps - spent[unit] if unit_of else math.inf
        known = [bool(vertex(u) and vertex(v)) for u, v in pairs]
        steps = shared([sum(own[p]) * k for p, k in zip(pairs, known, strict=True)], left)
        counts = [len(own[p]) * (not k) for p, k in zip(pairs, known, strict=True)]
        counts = shared(counts, (left - sum(steps)) // 1000 if unit_of else left)
        spent[unit] += sum(steps) + 1000 * sum(counts)
        for pair, weight, count in zip(pairs, steps, counts, strict=True):
            found.update({name: count for name in pair if not vertex(name)})
            found[tuple(sorted(map(vertex, pair))) if weight else ()] += weight
    return +found


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("unit", UNIT_OF)
def test_each_hop_has_the_cells_that_the_caps_leave(unit, shape):
    caps = {"pair": 1.2, "sender": 4.5, "owner": 9}
    capped = {"cap": caps[unit], "period": "30s"} if unit in caps else {}
    settings, rng = timed(protect=unit, **capped, **SHAPES[shape]), np.random.default_rng(1)
    saved, spent = b"", Counter()
    for number in range(5):
        if settings.discovers and number in (1, 2):
            settings = settings.admitting(["e", "b"] if number == 1 else ["a"])
        if number == 3:
            spent.clear()
        rows, ledger = random_rows(rng), Allowances(settings, saved)
        assert measured(settings, rows, ledger, number) == counted(settings, rows, spent)
        saved = ledger.save()
        assert (len(ledger._spent) == 0) == (number == 2 or not capped)
        assert ledger._spent.all()


@pytest.mark.parametrize("shape", ["groups", "groups and other"])
def test_a_person_adds_the_largest_flow_within_their_caps(shape):
    settings = timed(protect="person", cap=2.101, own_cap=1.1, **SHAPES[shape])
    vertex, rows = vertex_of(settings), random_rows(np.random.default_rng(2), 40)
    plain, networks = timed(self_loops=settings.self_loops), defaultdict(nx.DiGraph)
    for pair, steps in counted(plain, rows, Counter()).items():
        u, v = sorted(pair, key=vertex)
        inside, network = vertex(u) == vertex(v), networks[vertex(u), vertex(v)]
        for a, b in [(u, v), (v, u)][: 1 + inside]:
            network.add_edge("source", (a, 0), capacity=1100 if inside else 500)
            network.add_edge((a, 0), (b, 1), capacity=steps * (1 + (a == b)))
            network.add_edge((b, 1), "sink", capacity=1100 if inside else 500)
    flows = {
        (g, h): nx.maximum_flow_value(network, "source", "sink") // (1 + (g == h))
        for (g, h), network in networks.items()
    }
    assert measured(settings, rows, Allowances(settings)) == flows
    assert measured(settings, [], Allowances(settings)) == {}


def test_the_caps_of_a_person_add_up_to_their_cap_at_most():
    def caps(own, groups=ROSTER):
        return person_caps(timed(protect="person", cap=1, own_cap=own, groups=groups))

    assert [caps(0), caps(1), caps(0.0026)] == [(0, 500), (1000, 0), (2, 499)]
    assert caps(0.001) == (1, 499)
    assert caps(0.5, {"a": "x"}) == (1000, 0)
    settings = timed(protect="person", cap=2, groups=ROSTER, max_weight=1e9)
    rows = [("a", "b", 1e9, "p")] * 2
    assert measured(settings, rows, Allowances(settings)) == {("y", "y"): 1000}


def test_an_event_is_clipped_in_weight_and_in_steps():
    for options, steps in [({"max_weight": 2.5}, 2500), ({"pair_cap": 9}, 1000)]:
        settings = timed(**options)
        assert measured(settings, [("a", "b", 1e30, "p")], Allowances(settings)) == {
            ("a", "b"): steps
        }
    hop = ExactHop(timed(protect="pair", cap=2, max_weight=1e9))
    hop.add(events(hop.settings, [("a", "b", 1e9, "p")]))
    assert hop.take().steps.tolist() == [2**31 - 1]


def test_a_hop_is_taken_once_and_holds_little():
    hop = ExactHop(timed(protect="owner", cap=1, unknown="other"))
    batch, empty = events(hop.settings, [("a", "b", 1, "p")]), hop.nbytes
    hop.add(batch)
    assert hop.nbytes > empty
    hop.take()
    for again in hop.take, lambda: hop.add(batch):
        with pytest.raises(HushgraphError):
            again()
    hop, zeros = ExactHop(timed()), np.zeros(2**17, np.int64)
    for waiting in 1, 2, 0, 1:
        hop.add(Events(zeros, zeros + 1, zeros + 1.0))
        assert len(hop._waiting) == waiting


def test_shares_are_exact_where_products_overflow():
    amounts, starts = np.array([2**50, 2**50, 1, 5]), np.array([0, 2, 3])
    assert share_out(amounts, starts, np.array([2**12, 1, 4])).tolist() == [2048, 2048, 1, 4]


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("step", [1, 1000, 750_000, 900_000, 1_200_000, 2**30 - 1])
def test_sums_by_key_are_the_same_for_any_range(step, columns):
    rng = np.random.default_rng(0)
    keys, values = rng.integers(0, 3, (3, 40)) * step, rng.integers(0, 4, (columns, 40))
    sums = defaultdict(lambda: np.zeros(columns, int))
    for key, value in zip(keys.T.tolist(), values.T, strict=True):
        sums[tuple(key)] += value
    found = np.vstack([part for parts in add_up(list(keys), list(values)) for part in parts])
    assert found.T.tolist() == [[*key, *sums[key]] for key in sorted(sums) if sums[key][0]]


def test_spent_caps_outlive_a_gap_but_not_another_cap_or_too_many_units(monkeypatch):
    settings = timed(protect="owner", cap=1, period="30s")
    spent, rows = Allowances(settings), [("a", "b", 1, "p"), ("a", "b", 1, "q")]
    monkeypatch.setattr(allowances, "MAX_UNITS", 2)
    assert [len(measured(settings, rows, spent, hop)) for hop in (0, 1, 3, 0, 4)] == [1, 0, 1, 0, 0]
    with pytest.raises(allowances.UnitLimitError):
        measured(settings, [("a", "b", 1, "r")], spent, 4)
    with pytest.raises(HushgraphError):
        Allowances(timed(protect="owner", cap=2, period="30s"), spent.save())
    assert measured(settings, [("a", "b", 1, "r")], spent, 5)
    assert not Allowances.needed(timed(protect="owner", cap=1))


def test_an_id_is_the_mac_of_a_name_with_its_length():
    def mac(name):
        message = len(name).to_bytes(16, "little") + name + bytes(-len(name) % 16)
        return Cipher(algorithms.AES(key), modes.CBC(bytes(16))).encryptor().update(message)[-16:]

    key, names = bytes(range(16)), ["a", "b" * 16, "c" * 17, "d" * 40]
    ids = unit_ids.unit_ids(key, [pa.array(names)])
    assert list(map(bytes, ids)) == [mac(name.encode()) for name in names]
    pairs = unit_ids.unit_ids(key, [pa.array(["a", "b"]), pa.array(["b", "a"])])
    assert list(map(bytes, pairs)) == [mac(b"a\xffb")] * 2


def test_an_id_is_found_by_both_its_halves():
    halves = np.array([[5, 9], [2, 7], [5, 1], [3, 8], [5, 4], [9, 0], [2, 8], [4, 7]], "<u8")
    ids = halves.view(np.uint8)
    known, _ = unit_ids.merged(ids[:0], ids[:3])
    both, order = unit_ids.merged(known, ids[3:5])
    assert both.view("<u8")[:, 0].tolist() == [2, 3, 5, 5, 5]
    assert (both == np.r_[known, ids[3:5]][order]).all()
    places = unit_ids.places_among(ids, both)
    assert (both[places[:5]] == ids[:5]).all()
    assert places[5:].tolist() == [-1] * 3


def test_a_name_has_one_spelling():
    names = pa.array(["x", "é", "e\u0301"])
    spelling = Spelling()
    numbers = spelling.numbers([names])
    assert spelling.names.take(numbers).to_pylist() == ["x", "é", "é"]
    assert numbers[1] == numbers[2]


def test_the_door_lets_no_bad_event_in():
    def one(u=0, w=1.0, t=0.0, by="p", **names):
        columns = [None if x is None else [good, x] for good, x in [(0.0, t), ("p", by)]]
        return Events(np.array([0, u]), np.array([5, 5]), np.array([0, w]), *columns, **names)

    reading = timed(protect="owner", cap=1).reading
    assert len(checked(one(by="x" * 1000), reading, timed=True)) == 2
    bad = [one(u=u) for u in (-1, 6, 0.5)] + [one(w=w) for w in (-0.5, np.nan, np.inf)]
    bad += [one(t=t) for t in (None, np.nan)] + [one(by=by) for by in (None, "", "x" * 1001)]
    bad += [Events([0], [1], [1.0], [0.0], pa.array([None], pa.string()))]
    for batch in [*bad, Events([0], [1, 1], [1.0], [0.0], ["p"])]:
        with pytest.raises(InputError):
            checked(batch, reading, timed=True)
    with pytest.raises(InputError, match="needs `by`"):
        checked(one(by=None), reading)
    assert checked(Events([], [], []), reading).u.dtype == np.int64
    other = timed(unknown="other").reading
    assert checked(one(), other).v_names.to_pylist() == ["f", "f"]
    with pytest.raises(InputError, match="other"):
        checked(one(u_names=["a", "(other)"]), other)
    for given, message in (reading, r"0\.\.5"), (timed(**SHAPES["discover"]).reading, "names"):
        with pytest.raises(InputError, match=message):
            checked(one(u=9), given)


def test_only_a_time_without_a_zone_is_local():
    paris = timed(timezone="Europe/Paris")
    moments = ["1970-01-01T02:00", "1970-01-01T02:00Z"]
    for batch in (
        Events.from_names(paris.vertices, "aa", "bb", t=moments),
        Events([0, 0], [1, 1], [1, 1], np.array(moments)),
    ):
        assert checked(batch, paris.reading, timed=True).t.tolist() == [3600, 7200]
        assert checked(batch, timed().reading, timed=True).t.tolist() == [7200, 7200]
    assert checked(Events([0], [1], [1], [5]), paris.reading, timed=True).t.tolist() == [5]


def test_a_count_hop_takes_its_events_and_no_more():
    settings = WindowSettings(vertices=PEOPLE, window=3, hop=3, epsilon=1)
    hops = OpenHops(settings, lambda: ExactHop(settings))
    batch = events(settings, [("a", "b", 1, "p")] * 2)
    assert [(hops.fill(batch), hops.full) for _ in range(2)] == [(2, False), (1, True)]
    assert hops.close().take().steps.tolist() == [3000]
    assert (hops.next_hop, hops.filled) == (1, 0)


def test_a_time_hop_takes_its_own_times_until_it_closes():
    settings = timed(end=40)
    hops = OpenHops(settings, lambda: ExactHop(settings), 1)
    times, batch = np.array([35, 10, 9.9, 40, 19, 30]), events(settings, [("a", "b", 1, "p")])
    assert [(n, list(rows)) for n, rows in hops.by_time(times)] == [(1, [1, 4]), (3, [0, 5])]
    assert [(n, list(rows)) for n, rows in hops.by_time(times, times < 15)] == [(1, [1])]
    assert list(hops.by_time(times[2:4])) == []
    with pytest.raises(HushgraphError):
        hops.add(0, batch)
    for number in 1, 2:
        hops.add(number, batch)
    hops.forget(1)
    hops.regrow(grown := timed(end=50))
    assert (list(hops.sizes()), hops.wanted(times)[3]) == ([2], True)
    assert len(hops.close().take().steps) == 0
    assert hops.close().settings is grown


def test_a_unit_has_one_entry_from_its_first_step():
    settings = timed(protect="owner", cap=1, period="all")
    spent, names = Allowances(settings), pa.array(list("pqr"))
    for hop, left in enumerate([[1000, 1000, 1000], [999, 1000, 995], [998, 1000, 990]]):
        spent.begin(settings, hop)
        assert spent.left(names, [np.arange(3)]).tolist() == left
        spent.charge(np.array([1, 0, 5]))
        assert len(spent._spent) == 2


def test_people_add_no_more_than_their_events_and_only_whole_steps():
    settings = timed(protect="person", cap=3, own_cap=0.501, groups=ROSTER)
    hop = ExactHop(settings)
    hop.add(
        events(settings, [(*pair, 1, "p") for pair in ("cd", "de", "ce")] + [("a", "f", 0.3, "p")])
    )
    rows, places = hop.take(), settings.population.group_places
    assert person_cells(rows, places[rows.u], places[rows.v], settings)[2].tolist() == [751, 300]


def test_an_empty_hop_counts_events_only_under_discovery():
    assert ExactHop(timed()).take().events is None

"""Removing a unit moves the exact cells by its cap at most, whatever the order and batching."""

import numpy as np
import pytest

from hushgraph.core import Events, WindowEngine
from hushgraph.core.base.errors import HushgraphError, InputError
from hushgraph.core.curate import allowances, person
from hushgraph.core.curate.bounding import share_out
from hushgraph.core.curate.curator import Curator
from hushgraph.core.curate.person import person_caps
from hushgraph.core.curate.tally import add_up
from hushgraph.core.curate.unit_ids import merged, places_among, unit_ids
from hushgraph.core.model import name_index
from hushgraph.core.model.plain import plain_texts
from tests.core.curate.units import (
    BELONGS,
    PEOPLE,
    ROSTER,
    events,
    exact_cells,
    released,
    timed,
    weights,
)

HOPS = 3
SHAPES = {
    "people": {},
    "loops": {"self_loops": "keep"},
    "groups": {"groups": ROSTER, "self_loops": "keep"},
    "other": {"vertices": PEOPLE[:3], "unknown": "other", "self_loops": "keep"},
    "groups and other": {"groups": {"a": "x", "b": "x", "c": "y"}, "unknown": "other"},
    "discover": {"vertices": "discover", "delta": 1e-6},
}
CASES = [
    (unit, shape)
    for unit in BELONGS
    for shape in SHAPES
    if unit != "person" or "groups" in SHAPES[shape]
]


def random_rows(rng, hops):
    count = rng.integers(1, 60 * hops)
    u, v, by = rng.choice(PEOPLE, (3, count)).tolist()
    if rng.random() < 0.5:  # Most events come from one person.
        u = np.where(rng.random(count) < 0.95, u[0], u).tolist()
    w = rng.choice([1, 1, 0.3, 0.0015, 7], count).tolist()
    return list(zip(u, v, w, rng.integers(10 * hops, size=count).tolist(), by, strict=True))


def movements(unit, shape, trials):
    """How far cells, degrees and strangers' counts move, as shares of the cap."""
    hops = 1 if unit == "person" else HOPS
    settings = timed(protect=unit, cap=2, period=f"{10 * hops}s", **SHAPES[shape])
    price = 0
    if settings.discovers:
        settings, price = settings.admitting(PEOPLE[:3]), settings.admission().event_steps
    rng = np.random.default_rng(0)
    for _ in range(trials):
        rows = random_rows(rng, hops)
        rest = [row for row in rows if not BELONGS[unit](row, rows[0])]
        rng.shuffle(rest)
        cells = degrees = counts = 0
        for one, other in zip(
            exact_cells(settings, rows, hops),
            exact_cells(settings, rest, hops, rng.integers(20, size=2)),
            strict=True,
        ):
            cells += np.abs(one[0] - other[0]).sum()
            degrees += np.abs(one[1] - other[1]).sum()
            counts += sum(abs(one[2].get(n, 0) - other[2].get(n, 0)) for n in PEOPLE)
        yield (cells + counts * price / 2) / settings.sensitivity, degrees / settings.sensitivity


@pytest.mark.parametrize(("unit", "shape"), CASES)
def test_removing_a_unit_moves_the_cells_by_its_cap_at_most(unit, shape):
    cells, degrees = np.array(list(movements(unit, shape, 40))).T
    assert cells.max() == 1
    assert degrees.max() <= 2


def test_scaling_by_both_ends_fails_that_test(monkeypatch):
    def scaled(rows, first, second, settings):
        totals = np.bincount(np.r_[rows.u, rows.v], np.r_[rows.steps, rows.steps], 1)
        factor = np.minimum(1, settings.grid.steps / np.maximum(totals[rows.u], totals[rows.v]))
        return first, second, (rows.steps * factor).astype(np.int64)

    monkeypatch.setattr(person, "person_cells", scaled)
    assert max(cells for cells, _ in movements("person", "groups", 200)) > 1.05


def test_a_unit_is_scaled_alike_and_its_cap_is_renewed_with_the_period():
    rows = [("a", "b", 1, 0)] * 6 + [("a", "c", 1, 1)] * 2 + [("b", "a", 1, 2)]
    rows += [("a", "d", 1, 10), ("b", "c", 1, 10), ("a", "d", 1, 20)]
    made = released(timed(protect="sender", cap=4, period="20s"), rows, 30)
    assert list(map(weights, made)) == [{"ab": 4, "ac": 1}, {"bc": 1}, {"ad": 1}]
    assert (made[0].privacy.protects, made[0].privacy.weight) == ("sender", 4)
    assert (made[0].privacy.period, made[0].privacy.hides) == (20, "presence")


def test_heavy_events_are_scaled_in_proportion_under_a_lighter_cap():
    settings = timed(protect="sender", cap=1, max_weight=10)
    [made] = released(settings, [("a", "b", 90, 0), ("a", "c", 2.5, 0)], 10)
    assert weights(made) == {"ab": 0.8, "ac": 0.2}


def test_groups_are_bounded_by_their_people():
    rows = [("a", "d", 1, 0)] * 5 + [("b", "e", 1, 0), ("a", "b", 1, 0), ("f", "f", 1, 0)]
    [made] = released(timed(protect="pair", cap=2, groups=ROSTER), rows, 10)
    assert (list(made.vertices), weights(made)) == (["x", "y", "z"], {"xy": 3})
    assert list(made.within) == [1, 0, 0]
    [made] = released(timed(groups=ROSTER, self_loops="keep", estimator="raw"), rows, 10)
    assert (list(made.within), made.degrees) == ([1, 0, 1], None)


def test_a_person_keeps_to_a_cap_for_each_group():
    settings = timed(protect="person", cap=7, own_cap=3, groups=ROSTER)
    assert person_caps(settings) == (3000, 2000)
    rows = [("a", other, 1, 0) for other in "bcde"] * 5 + [("b", "c", 0.5, 0), ("f", "c", 1, 0)]
    [made] = released(settings, rows, 10)
    assert (weights(made), list(made.within)) == ({"xy": 2, "xz": 1}, [3.5, 0, 0])
    assert person_caps(timed(protect="person", cap=7, groups={"a": "x"})) == (7000, 0)


def test_a_flow_may_pass_32_bits():
    roster = {str(number): number % 2 for number in range(2000)}
    settings = timed(protect="person", cap=1e4, max_weight=1e4, groups=roster)
    [made] = released(settings, [(str(n), str(n + 1), 1e4, 0) for n in range(0, 2000, 2)], 10)
    assert weights(made) == {"01": 5e6}


def test_shares_are_exact_where_products_overflow():
    shared = share_out(np.array([2**50, 3 * 2**50, 5]), np.array([0, 2]), np.array([10**7, 9]))
    assert shared.tolist() == [2_500_000, 7_500_000, 5]


@pytest.mark.parametrize("most", [5, 10**4, 2**31 - 1])
def test_sums_by_key_are_the_same_for_any_range(most):
    rng = np.random.default_rng(0)
    keys, values = rng.choice([0, 3, most], (3, 300)), rng.integers(2, size=300)
    expected = {}
    for key, value in zip(map(tuple, keys.T.tolist()), values.tolist(), strict=True):
        expected[key] = expected.get(key, 0) + value
    found, [totals] = add_up(list(keys), [values])
    assert list(zip(zip(*found, strict=True), totals, strict=True)) == sorted(
        item for item in expected.items() if item[1]
    )


def restarted_totals(settings, hops, rows_of):
    memory = b""
    for number in range(hops):
        curator = Curator(settings, next_hop=number, memory=memory)
        hop = curator.open_hop()
        hop.add(events(settings, rows_of(number)))
        total, memory = curator.measure(hop).totals.sum(), curator.memory()
        yield total, memory


def test_a_restart_hands_out_no_second_cap_and_keeps_no_name():
    settings = timed(protect="owner", cap=2.5, period="all")
    made = list(restarted_totals(settings, 5, lambda _: [("a", "b", 1, 0, "rider-17")]))
    assert [total for total, _ in made] == [1000, 1000, 500, 0, 0]
    assert b"rider" not in made[-1][1]
    with pytest.raises(HushgraphError, match="cannot go on"):
        Curator(settings, next_hop=5)
    with pytest.raises(HushgraphError, match="another unit or cap"):
        Curator(timed(protect="owner", cap=3, period="all"), memory=made[-1][1])


@pytest.mark.parametrize("unit", ["pair", "sender"])
def test_a_list_saved_with_other_accents_hands_out_no_second_cap(unit):
    apart, joined, memory, totals = "Jose\u0301", "Jos\u00e9", b"", []
    options = {"protect": unit, "cap": 2, "period": "all"}
    for number, name in enumerate([apart, joined]):
        settings = timed(vertices=[name, "b"], **options)
        curator = Curator(settings, next_hop=number, memory=memory)
        hop = curator.open_hop()
        hop.add(events(settings, [(joined, "b", 1, 0)] * 3))
        totals.append(curator.measure(hop).totals.sum())
        memory = curator.memory()
    assert totals == [2000, 0]
    both = [joined, "b", apart]
    with pytest.raises(InputError, match="accents stored in two ways"):
        timed(vertices=both, **options)
    with pytest.raises(InputError, match="accents stored in two ways"):
        settings.grown_to(timed(vertices=both).population)


def test_what_was_spent_is_dropped_when_its_period_ends():
    settings = timed(protect="owner", cap=1, period="20s")
    rows = [("a", "b", 1, 0, owner) for owner in range(1000)]
    sizes = [len(memory) for _, memory in restarted_totals(settings, 3, lambda _: rows)]
    assert sizes[1] < 300 < 20_000 < sizes[0] == sizes[2]
    assert Curator(timed(protect="owner", cap=1)).memory() == b""


def test_too_many_units_stop_the_run_before_any_noise(monkeypatch):
    monkeypatch.setattr(allowances, "MAX_UNITS", 3)
    settings = timed(protect="owner", cap=1, period="all")
    totals = restarted_totals(settings, 4, lambda number: [("a", "b", 1, 0, number)])
    assert [next(totals)[0] for _ in range(3)] == [1000] * 3
    with pytest.raises(InputError, match="more than 3 units"):
        next(totals)


def test_each_name_and_each_unordered_pair_has_its_own_id():
    names = ["", "a", "a\0", "a" * 16, "a" * 17, "a" * 16 + "b", "é" * 40, "ab", "b"]
    column = plain_texts("by", names)
    ids = unit_ids(bytes(16), [column])
    assert len(np.unique(np.r_[ids, unit_ids(b"k" * 16, [column])], axis=0)) == 18
    assert (unit_ids(bytes(16), [column[::-1]]) == ids[::-1]).all()
    ends = plain_texts("u", ["a", "bc", "ab"]), plain_texts("v", ["bc", "a", "c"])
    one, mirrored, other = map(bytes, unit_ids(bytes(16), list(ends)))
    assert one == mirrored != other


def test_ids_that_share_their_first_half_are_told_apart():
    ids = np.array([[9, 1], [2, 5], [9, 2], [9, 3], [2, 6], [4, 4]], "<u8").view(np.uint8)
    known, order = merged(merged(ids[:0], ids[:2])[0], ids[2:4])
    places = places_among(ids, known)
    assert (known[places[:4]] == ids[:4]).all()
    assert (places[4:].tolist(), sorted(order)) == ([-1, -1], [0, 1, 2, 3])


def test_names_that_share_a_hash_are_told_apart(monkeypatch):
    monkeypatch.setattr(name_index, "_hashes", lambda names: np.zeros(len(names), np.uint64))
    distinct, places = name_index.distinct_names(plain_texts("by", list("abacbca")))
    assert (len(distinct), "".join(distinct.take(places).to_pylist())) == (3, "abacbca")


@pytest.mark.parametrize("by", [None, [None], [""], ["x" * 1001], [1.5]])
def test_an_event_needs_its_owner(by):
    settings = timed(protect="owner", cap=1)
    with pytest.raises(InputError, match="by"):
        WindowEngine(settings).push(
            Events.from_names(settings.vertices, ["a"], ["b"], [1], [0], by)
        )

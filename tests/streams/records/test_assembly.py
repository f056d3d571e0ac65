import io
import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.core.base.errors import HushgraphWarning, InputError
from hushgraph.streams.records import assembly
from hushgraph.streams.records.assembly import Assembler, ConflictingReleaseError
from hushgraph.streams.records.parts import read_label
from tests.streams.records.samples import made_up_release, parts_of


def assemble(values, *, wait_for_gaps=False):
    assembler, found = Assembler(), []
    for value in values:
        assembler.add(read_label(value), value)
        found += assembler.take(wait_for_gaps=wait_for_gaps)
    return found


def line_of(parts):
    out = io.BytesIO()
    parts.write(out)
    return out.getvalue()


RECORDS = [part for graph in "ab" for sequence in range(3) for part in parts_of(sequence, graph)]


@given(st.lists(st.sampled_from(RECORDS)).flatmap(lambda more: st.permutations(RECORDS + more)))
def test_any_order_with_any_repeats_gives_each_release_once_and_in_order(values):
    found = assemble(values, wait_for_gaps=True)
    for graph in "ab":
        expected = [made_up_release(sequence, graph).to_json() for sequence in range(3)]
        own = [parts for parts in found if parts.graph == graph]
        assert [parts.release().to_json() for parts in own] == expected
        assert [line_of(parts) for parts in own] == [line + b"\n" for line in expected]


@pytest.mark.parametrize("max_bytes", [900, 600])
def test_a_partial_set_is_replaced_by_a_full_one(max_bytes):
    assert len(parts_of(0)) > 2
    [found] = assemble(parts_of(0, max_bytes=max_bytes)[:2] + parts_of(0))
    assert found.release().to_json() == made_up_release(0).to_json()


@pytest.mark.parametrize("first", [parts_of(0), parts_of(0)[1:]], ids=["whole", "unfinished"])
def test_two_different_releases_of_one_sequence_are_an_error(first):
    other = [part.replace(b'"error_bound":5.0', b'"error_bound":6.0') for part in parts_of(0)]
    with pytest.raises(ConflictingReleaseError, match="'g' have sequence 0"):
        assemble(first + other[::-1])


def test_a_gap_is_reported():
    with pytest.warns(HushgraphWarning, match="from sequence 0 to 2"):
        assert [parts.sequence for parts in assemble(parts_of(0) + parts_of(2))] == [0, 2]


def test_old_repeats_are_dropped_after_their_digests_are_forgotten(monkeypatch):
    monkeypatch.setattr(assembly, "_REMEMBERED", 2)
    values = [part for sequence in range(9) for part in parts_of(sequence)]
    assert [parts.sequence for parts in assemble(values * 2)] == list(range(9))


def test_unfinished_releases_do_not_pile_up(monkeypatch):
    monkeypatch.setattr(assembly, "_MOST_UNFINISHED", 2)
    with pytest.warns(HushgraphWarning, match="release 0 of 'g' lacks parts"):
        assert assemble(parts_of(sequence)[0] for sequence in range(3)) == []


def test_unknown_fields_survive_and_line_ends_do_not():
    record = json.loads(made_up_release(0).to_json()) | {"later": {"a": [1, "x\ny"]}}
    [found] = assemble([json.dumps(record, indent=1).encode()])
    assert line_of(found).count(b"\n") == 1
    assert json.loads(line_of(found)) == record


@pytest.mark.parametrize(
    "change", [{"edges": 3}, {"part": 2, "parts": 2}, {"part": -1}, {"parts": 0}, {"format": 9}]
)
def test_malformed_records_are_refused(change):
    with pytest.raises(InputError):
        read_label(json.dumps(json.loads(made_up_release(0).to_json()) | change).encode())


def test_a_large_release_is_joined_without_being_held_in_memory(tmp_path):
    values = parts_of(0, vertices=100_000, edges=600_000, max_bytes=500_000)
    tracemalloc.start()
    [found] = assemble(bytes(bytearray(value)) for value in values)
    with (tmp_path / "out").open("wb") as out:
        found.write(out)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < (tmp_path / "out").stat().st_size / 4

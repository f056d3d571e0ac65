"""In sheets, typed tables and XML too, one row never changes how another is read."""

import enum
import io
from datetime import date, datetime, time
from decimal import Decimal
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from hushgraph.core.model.reading import Reading
from tests.core.files.test_formats import workbook
from tests.core.files.test_neighbouring_files import MIDNIGHT, VERTICES, T, events_in

STRANGERS = Reading(VERTICES, "other")
DAY = 86_400


class Word(str, enum.Enum):  # noqa: UP042 (its `str` is not its value)
    ANN = "ann"


class Count(int, enum.Enum):
    TWO = 2


def compared(without, with_last_row, **options):
    """Whether both were accepted. Then the rows that they share must give the same events."""
    fewer, more = (events_in(one, reading=STRANGERS, **options) for one in (without, with_last_row))
    if fewer is None or more is None:
        return False
    assert more[: len(fewer)] == fewer
    assert len(more) <= len(fewer) + 2
    return True


@pytest.mark.parametrize("columns", [None, "_,u,v", "u=source,v=target"])
@pytest.mark.parametrize("header", [["id", "source", "target"], ["id", "this", "that"], None])
def test_a_cell_left_of_a_sheet_moves_no_other_row(tmp_path, header, columns):
    accepted = 0
    for mark, comments, title in product(["", "#", "# "], [None, True, False], [[], [["Calls"]]]):
        rows = [header] * bool(header) + [[f"{mark * (i > 3)}{i}", 1, 2] for i in range(9)]
        rows = title + [[None, *row] for row in rows]
        for name, more in ("a", []), ("b", [["checked", 9, 2, 3]]):
            (tmp_path / name).write_bytes(workbook(data=rows + more))
        accepted += compared(tmp_path / "a", tmp_path / "b", columns=columns, comments=comments)
    assert accepted or not (header and "source" in header)


def test_a_sheet_with_an_index_column_is_read_by_position(read):
    rows = [[None, "source", "target"], [0, 1, 2], [1, 2, 3], [2, 3, 1]]
    assert read(workbook(data=rows), columns="_,u,v") == [("1", "2"), ("2", "3"), ("3", "1")]


def test_an_object_is_read_alike_beside_any_other():
    cells = ["ann", b"ann", bytearray(b"ann"), Word.ANN, Count.TWO, 2, 2.0, np.int8(2), True]
    cells += [("1", "2"), ["O'Neil", 1], np.array([1, 2]), np.array(1), None, Decimal("NaN")]
    accepted = 0
    for usual, odd in product(cells, repeat=2):
        tables = ({"u": ["3"] * len(v), "v": v} for v in ([usual] * 5, [usual] * 5 + [odd]))
        accepted += compared(*tables, split="v", skip_bad=True)
    assert accepted >= 12 * len(cells)


@pytest.mark.parametrize("time_format", [None, "%Y-%m-%d %H:%M"])
@pytest.mark.parametrize(
    "stamp",
    [date(2024, 1, 15), pd.Timestamp("2024-01-15 23:59:59.999999999"), datetime(2024, 1, 15)],
)
def test_a_clock_beside_one_typed_time_leaves_the_others_alone(stamp, time_format):
    def table(notes):
        t = pa.array(pd.Series([stamp] * len(notes)))
        return pa.table({"u": ["1"] * len(t), "v": ["2"] * len(t), "t": t, "note": notes})

    options = {"timed": True, "skip_bad": True, "time_format": time_format}
    assert compared(table(["ok"] * 5), table(["ok"] * 5 + ["14:30"]), **options)
    assert MIDNIGHT <= events_in(table(["ok", "14:30"]), **options)[0][-1] < MIDNIGHT + DAY


@pytest.mark.parametrize("usual", [9.5, 9, time(9), "", None, [9]])
def test_a_clock_among_objects_leaves_the_others_alone(usual):
    def table(hours):
        days = ["2024-01-15"] * len(hours)
        return {"u": ["1"] * len(days), "v": ["2"] * len(days), "date": days, "hour": hours}

    more = table([usual] * 5 + [None, "14:30"])
    assert compared(table([usual] * 5 + [None]), more, timed=True, skip_bad=True)
    assert events_in(more, timed=True, skip_bad=True)[-1][-1] == T


@pytest.mark.parametrize("timezone", [None, "UTC"])
def test_the_last_nanosecond_of_a_day_stays_in_it(read, timezone):
    [(*_, t)] = read("u,v,t\n1,2,2024-01-15 23:59:59.999999999\n", timezone=timezone)
    assert MIDNIGHT + DAY - 1e-6 < t < MIDNIGHT + DAY


GRAPHML = (
    '<?xml version="1.0"?><graphml><key id="n" for="edge" attr.name="note"/>'
    '<key id="w" for="edge" attr.name="weight"><default>0.25</default></key>'
    '<graph><edge source="2" target="3">{}</edge><edge source="1" target="2"/></graph></graphml>'
)
GEXF = (
    '<?xml version="1.0"?><!-- not graphml --><gexf><graph><attributes class="edge">'
    '<attribute id="w" title="weight"><default>0.25</default></attribute></attributes><edges>'
    '<edge source="2" target="3">{}</edge><edge source="1" target="2"/></edges></graph></gexf>'
)


@pytest.mark.parametrize("form", [GRAPHML, GEXF], ids=["graphml", "gexf"])
@pytest.mark.parametrize(
    "inside",
    [
        '<data key="n"><![CDATA[see the <gexf> export]]></data>',
        '<data key="w">1</data><default>0</default>',
        '<key id="w" attr.name="other"/><attribute id="x" title="weight"/>',
        '<graph edgedefault="directed" defaultedgetype="directed"/>',
    ],
)
def test_an_edge_declares_nothing_for_the_others(read, form, inside):
    assert read(form.format(inside))[1:] == [("1", "2", 0.25)]


def test_an_edge_inside_an_edge_is_refused(read):
    assert "inside an edge" in read.refusal(GRAPHML.format('<edge source="1" target="3"/>'))


def test_a_cell_does_not_make_parquet_json(read):
    notes, saved = ["\n" + '{"u": "3", "v": "2"}\n' * 500], io.BytesIO()
    table = pa.table({"note": notes, "u": ["1"], "v": ["2"]})
    parquet.write_table(table, saved, compression="none", write_statistics=False)
    assert read(saved.getvalue(), skip_bad=True, encoding="latin-1") == [("1", "2")]


def test_a_row_that_passes_for_a_header_does_not_move_a_sheet(tmp_path):
    rows = [[None, i, 1, 2] for i in range(9)]
    for name, first in ("a", []), ("b", [["checked", "ok", "Ann"]]):
        (tmp_path / name).write_bytes(workbook(data=first + rows))
    assert len(events_in(tmp_path / "a", reading=STRANGERS, columns="_,u,v")) == 9
    assert not compared(tmp_path / "a", tmp_path / "b", columns="_,u,v")


@pytest.mark.parametrize("header", [[], [[None, "source", "target"]]])
def test_a_skipped_title_settles_where_a_sheet_starts(tmp_path, header):
    rows = [["Calls"], *header, [None, 1, 2], [None, 2, 3], [None, 3, 1]]
    (tmp_path / "a").write_bytes(workbook(data=rows))
    found = events_in(tmp_path / "a", reading=STRANGERS, columns="_,u,v", skip_lines=1)
    assert found == events_in({"u": [1, 2, 3], "v": [2, 3, 1]}, reading=STRANGERS)
    assert len(found) == 3


@pytest.mark.parametrize("blob", [b"\xff", memoryview(b"\xff"), [bytearray(b"\xff")], "\ud800"])
def test_a_column_that_is_not_read_may_hold_anything(blob):
    assert len(events_in({"u": ["1"], "v": ["2"], "blob": [blob]}, reading=STRANGERS)) == 1

"""The reader alone: its speed beside pandas and version 0.1, on tables, and its memory."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.harness import Figure, MissingDataError, best_seconds, run_measured

_READ = """
import sys
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.vertices import VertexSet
with EdgeFile(sys.argv[1]) as file:
    assert sum(map(len, file.events(VertexSet.numbered(300)))) == int(sys.argv[2])
"""
# The least processor time for each file, as a static command and a time window read it.
_TIME_READS = """
import json, sys, time
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.vertices import VertexSet
def seconds(path, names, columns, timed):
    vertices, began = VertexSet(names), time.process_time()
    with EdgeFile(path, columns=columns) as file:
        assert sum(map(len, file.events(vertices, timed=timed))) == int(sys.argv[2])
    return time.process_time() - began
print(json.dumps([min(seconds(*case) for _ in range(3)) for case in json.loads(sys.argv[1])]))
"""
_EPOCH = 1_700_000_000


def _events(count, vertices, prefix=""):
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc

    ends = np.random.default_rng(0).integers(0, vertices, (2, count))
    u, v = (pc.utf8_replace_slice(pa.array(end).cast(pa.string()), 0, 0, prefix) for end in ends)
    return pa.table({"u": u, "v": v} if prefix else {"u": ends[0], "v": ends[1]})


def _timed_events(count, prefix="", *, stamped=False):
    """Events of one day among 300 vertices, with weights."""
    import numpy as np
    import pyarrow as pa

    seconds = pa.array(_EPOCH + np.arange(count) * 86_400 // count)
    weights = pa.array(np.random.default_rng(1).integers(1, 9, count) / 8)
    table = _events(count, 300, prefix).append_column("w", weights)
    return table.append_column("t", seconds.cast(pa.timestamp("s")) if stamped else seconds)


def _write_csv(table, path, separator=",", *, header=True):
    from pyarrow import csv

    with open(path, "wb") as file:
        file.write((separator.join(table.column_names) + "\n").encode() * header)
        options = csv.WriteOptions(include_header=False, delimiter=separator, quoting_style="none")
        csv.write_csv(table, file, options)


def _write(table, path):
    from pyarrow import parquet

    if path.suffix == ".csv":
        _write_csv(table, path)
    elif path.suffix == ".parquet":
        parquet.write_table(table, path)
    elif path.suffix == ".jsonl":
        table.to_pandas().to_json(path, orient="records", lines=True)
    else:
        encoding = "utf-16" if path.suffix == ".utf16" else "utf-8"
        packing = {"method": "gzip", "compresslevel": 1} if path.suffix == ".gz" else None
        table.to_pandas().to_csv(path, index=False, encoding=encoding, compression=packing)


def _seconds_over_pandas(path, vertices):
    import pandas as pd

    from hushgraph.core.files.edges import EdgeFile

    def read():
        with EdgeFile(path) as file:
            return sum(map(len, file.events(vertices)))

    return best_seconds(read) / best_seconds(lambda: pd.read_csv(path, dtype=str), repeats=2)


def bench_reading_and_name_lookup():
    from hushgraph.core.model.vertices import VertexSet

    for count, prefix in [(300, ""), (10**6, ""), (10**6, "user-")]:
        names = [f"{prefix}{number}" for number in range(count)] if prefix else range(count)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "events.csv")
            _write(_events(3_000_000, count, prefix), path)
            ratio = _seconds_over_pandas(path, VertexSet(names))
        kind = "named" if prefix else "numbered"
        yield Figure(
            f"read and look up 3 million events, {count:,} {kind} vertices",
            f"{ratio:.2f} × pandas.read_csv(dtype=str)",
        )


def bench_reading_beside_version_0_1():
    from tests.chaos.old_worker import has_history, unpack_old_code

    if not has_history():
        raise MissingDataError("this checkout has no history to take version 0.1 from")
    count, numbers = 2_000_000, list(range(300))
    names = [f"user-{number}" for number in numbers]
    kinds = {
        "`u,v`, numbered": (_events(count, 300), numbers, ",", None),
        "`u,v,w,t`, named, ISO times": (
            _timed_events(count, "user-", stamped=True),
            names,
            ",",
            None,
        ),
        "`u v w t` without a header": (_timed_events(count), numbers, " ", "u,v,w,t"),
    }
    with tempfile.TemporaryDirectory() as folder:
        cases = []
        for table, vertices, separator, columns in kinds.values():
            path = f"{folder}/{len(cases)}.csv"
            _write_csv(table, path, separator, header=not columns)
            cases.append([path, vertices, columns, "t" in table.column_names])
        command = [sys.executable, "-P", "-c", _TIME_READS, json.dumps(cases), str(count)]
        old_code = os.environ | {"PYTHONPATH": str(unpack_old_code(Path(folder)))}
        runs = [
            json.loads(subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout)
            for env in [None, old_code] * 3
        ]
    for kind, seconds in zip(kinds, zip(*runs, strict=True), strict=True):
        new, old = min(seconds[::2]), min(seconds[1::2])
        yield Figure(
            f"read 2 million events, {kind}",
            f"{new:.2f} s, {new / old:.2f} × version 0.1",
            "≤ 1 ×",
            new <= old,
        )


def bench_reading_tables():
    import time

    import polars as pl

    from hushgraph.core.files.edges import EdgeFile
    from hushgraph.core.model.vertices import VertexSet

    def seconds(given, vertices):
        began = time.process_time()
        with EdgeFile(given) as file:
            assert sum(map(len, file.events(vertices, timed=True))) == 10**7
        return time.process_time() - began

    for prefix, kind in [("", "numbered"), ("user-", "named")]:
        vertices = VertexSet(
            [f"{prefix}{number}" for number in range(300)] if prefix else range(300)
        )
        table = _timed_events(10**7, prefix, stamped=True)
        with tempfile.TemporaryDirectory() as folder:
            _write_csv(table, path := Path(folder, "events.csv"))
            from_csv = min(seconds(path, vertices) for _ in range(2))
        forms = {"pandas": lambda t: t.to_pandas(), "polars": pl.from_arrow, "Arrow": lambda t: t}
        if prefix:
            forms["pandas, object columns"] = lambda t: t.to_pandas().astype(
                {"u": object, "v": object}
            )
        for form, convert in forms.items():
            given = convert(table)
            took = min(seconds(given, vertices) for _ in range(2))
            yield Figure(
                f"read 10 million {kind} events from {form}",
                f"{took:.2f} s, {took / from_csv:.2f} × their CSV",
                "≤ 1 ×",
                took <= from_csv,
            )


def bench_reading_memory():
    for ending in ("gz", "utf16", "jsonl", "parquet"):
        peaks = []
        for count in (1_500_000, 6_000_000):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"events.{ending}")
                _write(_events(count, 300), path)
                peaks.append(run_measured([sys.executable, "-c", _READ, path, count])[1])
        yield Figure(
            f"reader's memory on a {ending} file 4 times as long",
            f"{peaks[1] / peaks[0]:.2f} ×, {peaks[1]:.2f} GB",
            "≤ 1.2 ×",
            peaks[1] <= 1.2 * peaks[0],
        )

"""The reader alone: its speed beside pandas, and its memory as a file grows."""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.harness import Figure, best_seconds, run_measured

_READ = """
import sys
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.vertices import VertexSet
with EdgeFile(sys.argv[1]) as file:
    assert sum(map(len, file.events(VertexSet.numbered(300)))) == int(sys.argv[2])
"""


def _events(count, vertices, prefix=""):
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc

    ends = np.random.default_rng(0).integers(0, vertices, (2, count))
    u, v = (pc.utf8_replace_slice(pa.array(end).cast(pa.string()), 0, 0, prefix) for end in ends)
    return pa.table({"u": u, "v": v})


def _write(table, path):
    from pyarrow import parquet

    if path.suffix == ".parquet":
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

"""The worker of version 0.1, taken from the history, and the samples of state that it leaves.

`python -m tests.chaos.old_worker` records the samples again.
"""

import gzip
import io
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path

import msgspec
import numpy as np

from hushgraph.streams.broker.local import LocalBroker
from tests.chaos.audit import GAUSSIAN
from tests.streams.worker.rig import EXACT, Rig, event, packed, random_pairs, wait_for

COMMIT = "3058d88"
ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests/streams/state/state-0.1.msgpack.gz"
VERTICES, STRANGER, HOP, START = 16, 30, 20, 1_600_000_020
COUNTED = EXACT | {"vertices": VERTICES, "window": 3 * HOP, "hop": HOP}
TIMED = COUNTED | {"window": "3m", "hop": "1m", "start": START, "end": START + 240}
GRAPHS = {
    "old-laplace": COUNTED,
    "old-gaussian": COUNTED | GAUSSIAN,
    "old-sparse": COUNTED | {"engine": "sparse"},
    "old-fitted": COUNTED | {"estimator": "fit", "rho": 0.1},
    "old-timed": TIMED,
    "old-auto": {"vertices": 30, "window": 96 * HOP, "hop": HOP, "epsilon": 1, "delta": 1e-12},
    "old-growing-gaussian": COUNTED | GAUSSIAN,
    "old-growing-sparse": COUNTED | {"engine": "sparse"},
}


def has_history():
    found = subprocess.run(["git", "cat-file", "-e", COMMIT], cwd=ROOT, capture_output=True)
    return found.returncode == 0


def unpack_old_code(folder):
    """A folder that, first on Python's path, makes `hushgraph` the old version."""
    words = ["git", "archive", "--prefix=hushgraph/", COMMIT, "cli", "core", "streams"]
    archive = subprocess.run(words, cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder / COMMIT)
    return folder / COMMIT


def record(rig):
    """Two hops are out, and the third begins inside a packed record and has a dead letter."""
    pairs = random_pairs(np.random.default_rng(0), 2 * HOP + 7, VERTICES)
    times = (START + 60 * (np.arange(len(pairs)) // HOP)).tolist()
    values = [packed(pairs[:15], t=times[:15]), packed(pairs[15:], t=times[15:])]
    values.append(event(0, STRANGER, t=START + 120))
    for graph in GRAPHS:
        rig.create(f"{graph}.edges")
        rig.send(f"{graph}.edges", values)
    # The third time hop is accepted, but is held open by its grace.
    grace = f"{int(time.time()) - START - 120 - 1}s"
    rig.configure(GRAPHS | {"old-timed": TIMED | {"grace": grace}})
    worker = rig.start(command=True, path=unpack_old_code(rig.folder))
    wait_for(lambda: len(worker.logged("published")) == 2 * len(GRAPHS), "the releases")
    worker.kill()

    def contents(topic):
        tap = rig.tap(topic)
        tap.wait_for_records(1)
        time.sleep(0.5)
        return [(r.offset(), r.timestamp()[1], r.key(), r.value()) for r in tap.records()]

    topics = [f"{graph}.{role}" for graph in GRAPHS for role in ("edges", "state", "windows")]
    sample = {"pairs": pairs.tolist(), "topics": {topic: contents(topic) for topic in topics}}
    SAMPLES.write_bytes(gzip.compress(msgspec.msgpack.encode(sample), mtime=0))


def replay(rig):
    """Put the recorded topics on a broker, each record at its offset. Returns the events."""
    sample = msgspec.msgpack.decode(gzip.decompress(SAMPLES.read_bytes()))
    producer = rig.producer()
    for topic, records in sample["topics"].items():
        rig.create(topic, retention_ms=-1)
        at_offset = {offset: rest for offset, *rest in records}
        for offset in range(max(at_offset) + 1):
            # Where a transaction's marker was, the last record stands in.
            timestamp, key, value = at_offset[max(o for o in at_offset if o <= offset)]
            producer.produce(topic, value, key, 0, timestamp=timestamp)
    assert producer.flush(120) == 0
    return np.array(sample["pairs"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        broker = LocalBroker(Path(folder, "broker"), fallback=False)
        with broker, Rig(broker.bootstrap, folder) as rig:
            record(rig)

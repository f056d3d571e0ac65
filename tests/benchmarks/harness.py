"""What every benchmark shares: the public data, timing, peak memory and the row it reports."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("HUSHGRAPH_DATA", Path(__file__).parents[3] / "shared" / "data"))
HUSHGRAPH = [sys.executable, "-m", "hushgraph.cli"]

# A child's peak starts from its parent's size, so a small process stands between them.
_MEASURE = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[2:])
_, status, usage = os.wait4(child.pid, 0)
with open(sys.argv[1], "w") as report:
    print(time.perf_counter() - began, usage.ru_maxrss, file=report)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class MissingDataError(Exception):
    pass


@dataclass
class Figure:
    """One measurement. `met` is None for a figure that has no target."""

    case: str
    measured: str
    target: str = ""
    met: bool | None = None


def data_file(name):
    if not (DATA / name).exists():
        raise MissingDataError(f"{name} is not in the folder that HUSHGRAPH_DATA names")
    return DATA / name


def best_seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def run_measured(command):
    """Run a command to its end. Returns its seconds and its peak resident gigabytes."""
    with tempfile.NamedTemporaryFile("r") as report:
        words = [sys.executable, "-c", _MEASURE, report.name, *map(str, command)]
        done = subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        if done.returncode:
            raise RuntimeError(f"{command} failed: {done.stderr[-2000:]}")
        seconds, peak = map(float, report.read().split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9

"""Changes, flows and the live page."""

import subprocess
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.benchmarks.harness import HUSHGRAPH, Figure, data_file


def bench_changes():
    from tests.core.query.test_changes import split_trial

    runs = 100
    caught, alarms = zip(*(split_trial(1000 + seed) for seed in range(runs)), strict=True)
    case = "`changes`, 80 vertices whose groups of 20 split"
    yield Figure(
        f"{case}: flagged within 2 releases", f"{sum(caught)} of {runs} runs", "all", all(caught)
    )
    measured = f"{np.sum(alarms)} of {np.size(alarms)}"
    yield Figure(f"{case}: steady releases flagged", measured, "≤ 5%", np.mean(alarms) <= 0.05)


def bench_flows():
    from hushgraph.core.files.vertex_files import read_groups
    from hushgraph.core.model.events import Events
    from hushgraph.core.model.graph import Graph
    from hushgraph.core.query.flows import flows
    from tests.core.window.streams import run

    classes = read_groups(data_file("metadata_primaryschool.txt"))
    names = list(classes)
    place = {int(name): position for position, name in enumerate(names)}
    rows = np.loadtxt(data_file("primaryschool.csv.gz"), np.int64, usecols=(0, 1, 2))
    u, v = np.vectorize(place.get)(rows[:, 1:]).T
    times, ones = rows[:, 0].astype(float), np.ones(len(u))
    hourly = {"window": "1h", "hop": "1h", "start": 28_800, "end": 151_200}
    for case, settings in {
        "window 60,000": {"vertices": names, "window": 60_000, "hop": 5000},
        "window 5,000": {"vertices": names, "window": 5000, "hop": 5000},
        "school hours": {"vertices": names} | hourly,
        "school hours, released with `--groups`": {"groups": classes} | hourly,
    }.items():
        timed = "start" in settings
        at, covered = times if timed else np.arange(len(u)), []
        for release in run(Events(u, v, ones, times if timed else None), epsilon=1, **settings):
            inside = (release.window.start <= at) & (at < release.window.end)
            if not inside.any():
                continue  # An empty night is too easy to cover.
            truth = flows(Graph.from_pairs(names, u[inside], v[inside], ones[inside]), classes)
            with warnings.catch_warnings(action="ignore"):
                found = flows(release, classes)
            covered += [a.low <= b.value <= a.high for a, b in zip(found, truth, strict=True)]
        yield Figure(
            f"`flows` of `primaryschool` by class, {case}: intervals that cover",
            f"{np.mean(covered):.1%} of {len(covered):,}",
            "≥ 90%",
            np.mean(covered) >= 0.9,
        )


def bench_view():
    from tests.core.report.chromium import chromium

    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder, "releases.jsonl")
        _, _, few = _visit(browser, _long_series(path, 300))
        start, opening, many = _visit(browser, _long_series(path, 10_000))
        case = f"`view` of 10,000 releases of 80 vertices, {path.stat().st_size / 1e6:.0f} MB"
    measured = f"{opening:.2f} s, after the server's start of {start:.1f} s"
    yield Figure(f"{case}: until the graph is drawn", measured, "≤ 2 s", opening <= 2)
    measured = f"{many:.0f} MB, against {few:.0f} MB for 300"
    yield Figure(f"{case}: peak memory", measured, "≤ 1.5 × that", many <= 1.5 * few)


def _long_series(path, count):
    """A few real releases, over and over under new numbers."""
    from hushgraph.core.releases.release import Window
    from tests.core.query.test_changes import splitting

    releases = splitting(0, steady=8, after=8)[4:]
    with path.open("wb") as file:
        for i in range(count):
            window = Window("seconds", 60 * i, 60 * i + 240)
            file.write(replace(releases[i % 12], sequence=i, window=window).to_json() + b"\n")
    return path


def _visit(browser, path):
    """The seconds that the server and then the page take to open, and the server's peak in MB."""
    page = browser.new_page()
    began = time.perf_counter()
    with subprocess.Popen(
        [*HUSHGRAPH, "view", path, "--port", "0"], stdout=subprocess.PIPE
    ) as view:
        try:
            url = view.stdout.readline().decode().strip()
            listening = time.perf_counter()
            page.goto(url)
            page.locator("#legend li").first.wait_for()
            drawn = time.perf_counter()
            page.locator("#change-now", has_text="scores").wait_for(timeout=120_000)
            status = Path(f"/proc/{view.pid}/status").read_text()
        finally:
            page.close()
            view.terminate()
    return listening - began, drawn - listening, int(status.split("VmHWM:")[1].split()[0]) / 1000

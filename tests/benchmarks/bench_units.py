"""What protecting more than an event, and finding the vertices privately, cost."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from hushgraph.core import WindowSettings, read_groups, window_file
from tests.benchmarks.harness import HUSHGRAPH, Figure, data_file, run_measured

DAY = 86_400
ONE_DAY = {"window": "1d", "hop": "1d", "epsilon": 1}


def _cell_error(table, roster, runs, **options):
    """Σ |error| / Σ truth over the cells of all hops, against the uncapped truth."""
    names = sorted(set(roster.values()))
    u, v = (table[end].astype(str).map(roster).map(names.index) for end in "uv")
    days = table.t // DAY - table.t.min() // DAY
    truth = np.zeros((days.max() + 1, len(names), len(names)))
    np.add.at(truth, (days, np.minimum(u, v), np.maximum(u, v)), table.u != table.v)
    start = int(table.t.min()) // DAY * DAY
    span = {"start": start, "end": start + len(truth) * DAY}
    errors = []
    for _ in range(runs):
        made = window_file(table, WindowSettings(groups=roster, **ONE_DAY, **span, **options))
        cells = [np.triu(r.network.adjacency().toarray()) + np.diag(r.within) for r in made]
        errors.append(np.abs(np.array(cells) - truth).sum() / truth.sum())
    return np.mean(errors)


def bench_groups():
    rng = np.random.default_rng(0)
    people, groups, count = 20_000, 10, 100_000
    activity = rng.lognormal(0, 0.6, (groups, people // groups))
    first = rng.choice(people, count, p=activity.ravel() / activity.sum())
    home = first // (people // groups)
    away = (home + rng.integers(1, groups, count)) % groups
    partner_group, second = np.where(rng.random(count) < 0.5, home, away), np.empty(count, int)
    for group, weights in enumerate(activity):
        rows = partner_group == group
        chosen = rng.choice(len(weights), rows.sum(), p=weights / weights.sum())
        second[rows] = group * len(weights) + chosen
    town = pd.DataFrame({"u": first, "v": second, "t": 20_000 * DAY})
    roster = {str(person): f"g{person // (people // groups)}" for person in range(people)}
    error = _cell_error(town, roster, 10, protect="person", cap=47, own_cap=20)
    yield Figure(
        "town, person, cap 47: error of the cells", f"{error:.3f}", "0.055", error <= 0.055
    )

    school = pd.read_csv(data_file("primaryschool.csv.gz"), sep="\t", header=None)
    school = school.iloc[:, :3].set_axis(["t", "u", "v"], axis=1)
    roster = read_groups(data_file("metadata_primaryschool.txt"))
    error = _cell_error(school, roster, 20, protect="pair", cap=100)
    yield Figure("school, pair, cap 100: error of the cells", f"{error:.3f}", "0.17", error <= 0.17)


def _window(path, *words):
    return run_measured([*HUSHGRAPH, "window", path, "--epsilon", 1, *words])


def bench_owners():
    rng, count = np.random.default_rng(0), 10_000_000
    u, v = rng.integers(300, size=(2, count))
    t = 20_000 * DAY + np.arange(count) * (10 * DAY) // count
    table = pa.table({"u": u, "v": v, "t": t, "by": rng.integers(1_000_000, size=count)})
    with tempfile.TemporaryDirectory() as folder:
        csv.write_csv(table, path := Path(folder, "trips.csv"))
        span = "--vertices", 300, "--start", 20_000 * DAY, "--end", 20_010 * DAY, "--window", "10d"
        for hop, period in ("1d", "all"), ("10d", "10d"):
            plain, _ = _window(path, *span, "--hop", hop)
            unit = "--protect", "owner", "--cap", 5, "--period", period
            seconds, peak = _window(path, *span, "--hop", hop, *unit)
            yield Figure(
                f"10 million events of a million owners, hop {hop}, period {period}",
                f"{seconds / plain:.1f} × the time of events, {peak:.2f} GB",
                "3 ×, 1 GB",
                seconds <= 3 * plain and peak < 1,
            )


def bench_discovery():
    peaks = []
    for names in 1_000_000, 10_000_000:
        ends = np.arange(names).reshape(2, -1)
        u, v = (pc.utf8_replace_slice(pa.array(end).cast(pa.string()), 0, 0, "n") for end in ends)
        with tempfile.TemporaryDirectory() as folder:
            csv.write_csv(pa.table({"u": u, "v": v}), path := Path(folder, "strangers.csv"))
            words = "--vertices", "discover", "--delta", 1e-9, "--window", 200_000, "--hop", 100_000
            peaks.append(_window(path, *words)[1])
    measured = f"{peaks[1]:.2f} GB, against {peaks[0]:.2f} for a tenth"
    yield Figure("10 million one-off names", measured, "1.5 ×", peaks[1] <= 1.5 * peaks[0])

    emails = pd.read_csv(data_file("email-Eu-core-temporal.txt.gz"), sep=" ", names=list("uvt"))
    emails = emails.sort_values("t", kind="stable")[["u", "v"]].astype(str)
    settings = WindowSettings(
        vertices="discover", window=120_000, hop=10_000, epsilon=1, delta=1e-6, estimator="raw"
    )
    counted = 0
    with warnings.catch_warnings(action="ignore"):
        for release in window_file(emails, settings):
            hop = emails[max(120_000, 10_000 * release.sequence) : release.window.end]
            counted += hop.isin(list(release.vertices)).all(axis=1).sum()
    share = counted / (len(emails) - 120_000)
    yield Figure("email-Eu: events counted after a window", f"{share:.1%}", "83%", share >= 0.83)

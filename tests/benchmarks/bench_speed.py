"""The speed and memory of `window`, each beside a peer in the same run."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.harness import HUSHGRAPH, Figure, best_seconds, run_measured
from tests.benchmarks.streams import load_stream, skewed_events, write_events


def ratio_figure(case, ours, peer, most):
    measured = f"{ours / peer:.2f} × ({ours:.3g} s / {peer:.3g} s)"
    return Figure(case, measured, f"≤ {most} ×", ours <= most * peer)


def run_window(events, vertices, hop, hops_per_window, peer=None):
    """Seconds and peak gigabytes of the command on a CSV of these events, and `peer(file)`."""
    with tempfile.TemporaryDirectory() as folder:
        file = write_events(events, Path(folder, "events.csv"))
        options = ["--vertices", vertices, "--window", hops_per_window * hop, "--hop", hop]
        output = Path(folder, "releases.jsonl")
        cost = run_measured([*HUSHGRAPH, "window", file, *options, "--epsilon", 1, "-o", output])
        return (*cost, peer(file)) if peer else cost


def bench_release():
    from hushgraph.core.window.engine import WindowEngine
    from hushgraph.core.window.settings import WindowSettings

    size, events = load_stream("email-Eu-core-temporal")
    engine = WindowEngine(WindowSettings(vertices=size, window=120_000, hop=10_000, epsilon=1))
    engine.push(events[:120_000])
    times = []
    for start in range(120_000, 330_000, 10_000):
        began = time.perf_counter()
        [release] = engine.push(events[start : start + 10_000])
        release.to_json()
        times.append(time.perf_counter() - began)
    matrix = release.laplacian().toarray()
    peer = best_seconds(lambda: np.linalg.eigvalsh(matrix), 10)
    yield ratio_figure("one more release of email-Eu / eigvalsh", np.median(times), peer, 4)


def bench_csv():
    import pandas

    def read(file):
        return best_seconds(lambda: pandas.read_csv(file, dtype=str))

    seconds, peak, peer = run_window(skewed_events(300, 10_000_000), 300, 2_000_000, 5, read)
    yield ratio_figure("window on 10 million events / pandas.read_csv", seconds, peer, 3)
    yield Figure("its memory", f"{peak:.2f} GB")


def bench_noise():
    import opendp.prelude as dp

    from hushgraph.core.curate.randomness import SecureRandomness
    from hushgraph.core.curate.samplers import discrete_laplace

    dp.enable_features("contrib")
    space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l1_distance(T="i64")
    exact = dp.m.make_laplace(*space, scale=1428.6)
    peer = 50_000 / best_seconds(lambda: exact([0] * 50_000))
    ours = 5e6 / best_seconds(lambda: discrete_laplace(SecureRandomness(), 1428.6, 5_000_000))
    measured = f"{ours / peer:.0f} × ({ours / 1e6:.0f} million / {peer:,.0f} a second)"
    yield Figure("secure noise / OpenDP", measured, "≥ 100 ×", ours >= 100 * peer)


def bench_help():
    def seconds(*command):
        return best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 10)

    ours = seconds(Path(sys.executable).with_name("hushgraph"), "--help")
    yield ratio_figure(
        "--help / import numpy", ours, seconds(sys.executable, "-c", "import numpy"), 3
    )


def bench_mathoverflow():
    size, events = load_stream("sx-mathoverflow")
    seconds, peak = run_window(events, size, 20_000, 12)
    yield Figure(
        "sx-mathoverflow: memory", f"{peak:.2f} GB, in {seconds:.0f} s", "≤ 2 GB", peak <= 2
    )


def bench_million():
    tenth, _ = run_window(skewed_events(100_000, 1_000_000), 100_000, 50_000, 4)
    seconds, peak = run_window(skewed_events(1_000_000, 10_000_000), 1_000_000, 500_000, 4)
    yield Figure("a million vertices: memory", f"{peak:.2f} GB", "≤ 4 GB", peak <= 4)
    yield ratio_figure("its time / that of a tenth", seconds, tenth, 15)


def bench_growth():
    for vertices, count, hops, hops_per_window in (
        (300, 10**6, 20, 4),
        (1000, 10**6, 20, 4),
        (3000, 10**6, 20, 4),
        (10_000, 10**6, 20, 4),
        (300, 10**7, 20, 4),
        (300, 4 * 10**7, 20, 4),
        (300, 10**6, 200, 4),
        (300, 10**6, 200, 100),
    ):
        events = skewed_events(vertices, count)
        seconds, peak = run_window(events, vertices, count // hops, hops_per_window)
        case = (
            f"{vertices:,} vertices, {count:,} events, {hops} hops, {hops_per_window} to a window"
        )
        yield Figure(case, f"{seconds:.1f} s, {peak:.2f} GB")

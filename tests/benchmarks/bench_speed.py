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


def window_command(file, vertices, hop, hops_per_window):
    options = ["--vertices", vertices, "--window", hops_per_window * hop, "--hop", hop]
    output = file.with_name("releases.jsonl")
    return [*HUSHGRAPH, "window", file, *options, "--epsilon", 1, "-o", output]


def run_window(events, *settings):
    """Seconds and peak gigabytes of the command on a CSV of these events."""
    with tempfile.TemporaryDirectory() as folder:
        file = write_events(events, Path(folder, "events.csv"))
        del events
        return run_measured(window_command(file, *settings))


def one_more_release(vertices, events, hop, hops_per_window):
    """The median seconds from a hop's events to JSON, once the window is full, and the last L."""
    from hushgraph.core.settings.window import WindowSettings
    from hushgraph.core.window.engine import WindowEngine

    window = hop * hops_per_window
    engine = WindowEngine(WindowSettings(vertices=vertices, window=window, hop=hop, epsilon=1))
    engine.push(events[:window])[-1].to_json()
    times = []
    for start in range(window, len(events) - hop + 1, hop):
        began = time.perf_counter()
        [release] = engine.push(events[start : start + hop])
        release.to_json()
        times.append(time.perf_counter() - began)
    return np.median(times), release.laplacian()


def against_eigsh(name, most, *stream):
    from scipy.sparse.linalg import eigsh

    seconds, laplacian = one_more_release(*stream)
    peer = best_seconds(lambda: eigsh(laplacian, 8, which="LA", tol=1e-6))
    return ratio_figure(f"one more release of {name} / eigsh", seconds, peer, most)


def bench_release_email():
    seconds, laplacian = one_more_release(*load_stream("email-Eu-core-temporal"), 10_000, 12)
    matrix = laplacian.toarray()
    peer = best_seconds(lambda: np.linalg.eigvalsh(matrix), 10)
    yield ratio_figure("one more release of email-Eu / eigvalsh", seconds, peer, 5)


def bench_release_mathoverflow():
    yield against_eigsh("sx-mathoverflow", 8, *load_stream("sx-mathoverflow"), 20_000, 12)


def bench_release_generated():
    for vertices, hops, most in (100_000, 11, 8), (1_000_000, 7, 2.5):
        hop = vertices // 2
        events = skewed_events(vertices, hops * hop)
        yield against_eigsh(f"{vertices:,} vertices", most, vertices, events, hop, 4)


def bench_csv():
    import pandas

    from tests.chaos.old_worker import has_history, unpack_old_code

    with tempfile.TemporaryDirectory() as folder:
        file = write_events(skewed_events(300, 10_000_000), Path(folder, "events.csv"))
        # Both versions get compiled bytecode, as an installed package has. A first run makes it.
        compiled = ["env", "PYTHONDONTWRITEBYTECODE=", f"PYTHONPYCACHEPREFIX={folder}/bytecode"]
        window = window_command(file, 300, 2_000_000, 5)
        commands = [[*compiled, *window]]
        if has_history():
            commands.append([*compiled, f"PYTHONPATH={unpack_old_code(Path(folder))}", *window])
        # The versions take turns, so that a slow spell of the machine falls on both.
        runs = [[run_measured(command) for command in commands] for _ in range(11)]
        peer = best_seconds(lambda: pandas.read_csv(file, dtype=str))
    (seconds, peak), *old = np.min(runs, axis=0)
    yield ratio_figure("window on 10 million events / pandas.read_csv", seconds, peer, 3)
    for old_seconds, _ in old:
        yield ratio_figure("the same / version 0.1", seconds, old_seconds, 1)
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


def against_a_tenth(vertices, count, hops, most_gigabytes):
    (tenth, _), (seconds, peak) = (
        run_window(skewed_events(size, events), size, events // hops, 4)
        for size, events in [(vertices // 10, count // 10), (vertices, count)]
    )
    case = f"{vertices:,} vertices, {count:,} events, {hops} hops: memory"
    yield Figure(case, f"{peak:.2f} GB", f"≤ {most_gigabytes} GB", peak <= most_gigabytes)
    yield ratio_figure("its time / that of a tenth", seconds, tenth, 15)


def bench_million():
    yield from against_a_tenth(1_000_000, 10_000_000, 20, 4)


def bench_ten_million():
    yield from against_a_tenth(10_000_000, 50_000_000, 5, 12)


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

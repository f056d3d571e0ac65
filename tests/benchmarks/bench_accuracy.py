"""How near the releases of the public streams are to their true windows, at ε = 1."""

import numpy as np

from tests.benchmarks.harness import Figure
from tests.benchmarks.streams import measure_stream


def error_figure(case, windows, most):
    error = np.median(windows.relative)
    return Figure(f"{case}: error", f"{error:.4f}", f"≤ {most}", error <= most)


def holding_figure(case, windows):
    held = np.mean(windows.error <= windows.bound)
    return Figure(f"{case}: bound holds", f"{held:.0%} of {len(windows)}", "≥ 95%", held >= 0.95)


def bench_laplace():
    for name, window, hop, most in (
        ("primaryschool", 60_000, 5000, 0.125),
        ("email-Eu-core-temporal", 120_000, 10_000, 0.045),
    ):
        windows = measure_stream(name, window, hop, runs=5)
        yield error_figure(name, windows, most)
        yield holding_figure(name, windows)
        slack = np.median(windows.bound / windows.error)
        yield Figure(f"{name}: bound / true error", f"{slack:.1f}", "≤ 8", slack <= 8)


def bench_pruning():
    pruned, whole = (
        measure_stream("primaryschool", 60_000, 500, delta=1e-6, rho=rho, runs=5)
        for rho in (0.1, 0)
    )
    kept = np.median(pruned.checkpoints)
    yield Figure("primaryschool, hop 500: checkpoints", f"{kept:g}", "≤ 20", kept <= 20)
    yield error_figure("primaryschool, hop 500", pruned, 0.2)
    ratio = np.median(pruned.relative) / np.median(whole.relative)
    yield Figure("error / error with rho 0", f"{ratio:.2f}", "≤ 1.15", ratio <= 1.15)


def bench_gaussian():
    from hushgraph.core.events import Events
    from hushgraph.core.window.engine import WindowEngine
    from hushgraph.core.window.settings import WindowSettings

    settings = WindowSettings(
        vertices=200, window=12, hop=1, epsilon=1, delta=1e-6, mechanism="gaussian", rho=0,
        estimator="raw",
    )  # fmt: skip
    loops = Events(np.zeros(60, np.int64), np.zeros(60, np.int64), np.ones(60))
    sd = np.std(np.concatenate([r.network.w for r in WindowEngine(settings).push(loops)[24:]]))
    yield Figure("sd of a window's pair sum, 12 hops", f"{sd:.2f}", "≤ 11", sd <= 11)


def bench_sparse():
    windows = measure_stream("sx-mathoverflow", 240_000, 20_000, runs=3)
    yield error_figure("sx-mathoverflow", windows, 0.11)
    yield holding_figure("sx-mathoverflow", windows)


def bench_light_edges():
    windows = measure_stream("CollegeMsg", 24_000, 4000, runs=2)
    yield Figure(
        "CollegeMsg, window 24,000, hop 4,000: error", f"{np.median(windows.relative):.3f}"
    )
    yield holding_figure("CollegeMsg", windows)

"""How near the releases of the public streams are to their true windows, at ε = 1."""

from itertools import product

import numpy as np

from hushgraph.core.model.events import Events
from hushgraph.core.model.graph import Graph
from hushgraph.core.settings.window import WindowSettings
from hushgraph.core.window.engine import WindowEngine
from tests.benchmarks.coverage import Coverage
from tests.benchmarks.harness import Figure
from tests.benchmarks.streams import load_stream
from tests.benchmarks.true_errors import measure_static, measure_windows

SCHOOL = "primaryschool", 60_000, 5000
EMAIL = "email-Eu-core-temporal", 120_000, 10_000
HOUR = 3600


def at_most(case, value, most):
    if most is None:
        return Figure(case, f"{value:.4f}")
    return Figure(case, f"{value:.4f}", f"≤ {most}", value <= most)


def figures(case, errors, coverage, *, cut=None, eigenvalues=None, spectral=None):
    """The mean errors beside any targets, then the bound, then the intervals."""
    yield at_most(f"{case}: cut error", errors.cut.mean(), cut)
    yield Figure(f"{case}: cluster agreement", f"{errors.agreement.mean():.2f}")
    yield at_most(f"{case}: eigenvalue error", errors.eigenvalues.mean(), eigenvalues)
    yield at_most(f"{case}: spectral error", errors.spectral.mean(), spectral)
    held = np.mean(errors.error <= errors.bound)
    yield Figure(f"{case}: bound holds", f"{held:.0%} of {len(errors)}", "≥ 95%", held >= 0.95)
    for kind, (covered, width) in coverage.results().items():
        yield Figure(
            f"{case}: intervals, {kind}",
            f"cover {covered:.1%}, at {width:.1f} × the error",
            "≥ 90%, ≤ 6 ×",
            covered >= 0.9 and width <= 6,
        )


def slack_figure(case, errors):
    slack = np.median(errors.bound / errors.error)
    return Figure(f"{case}: bound / true error", f"{slack:.1f}", "≤ 8", slack <= 8)


def bench_school():
    errors, coverage = measure_windows(*SCHOOL, runs=12)
    yield from figures(SCHOOL[0], errors, coverage, cut=0.14, eigenvalues=0.01, spectral=0.075)
    yield slack_figure(SCHOOL[0], errors)


def bench_email():
    errors, coverage = measure_windows(*EMAIL, runs=2)
    yield from figures(EMAIL[0], errors, coverage, cut=0.42, eigenvalues=0.012, spectral=0.033)
    yield slack_figure(EMAIL[0], errors)


def bench_other_streams():
    yield from figures("CollegeMsg", *measure_windows("CollegeMsg", 24_000, 4000, runs=3))
    yield from figures("generated", *measure_windows("generated", 84_000, 7000, runs=2))


def bench_held_out():
    """Calibrate nothing on this stream, so that it stays a test of the fit and its intervals."""
    yield from figures("asoiaf", *measure_windows("asoiaf", 24_000, 2000, runs=5))


def bench_mostly_idle(window=60_000):
    size, events = load_stream("sx-mathoverflow")
    names = list(map(str, range(size)))
    for epsilon, estimator in product((1, 4), ("fit", "raw")):
        options = {"window": window, "hop": window // 3, "estimator": estimator}
        engine = WindowEngine(WindowSettings(vertices=size, epsilon=epsilon, **options))
        coverage, active = Coverage(), []
        for release in engine.push(events)[2::3]:
            inside = events[release.window.start : release.window.end]
            truth = Graph.from_pairs(names, inside.u, inside.v, inside.w)
            coverage.add_active_cuts(release, truth)
            active.append(np.mean(truth.degrees() > 0))
        case = f"sx-mathoverflow, {np.mean(active):.0%} active, ε = {epsilon}, {estimator}"
        for kind, (covered, _) in coverage.results().items():
            yield Figure(f"{case}: {kind}", f"cover {covered:.1%}", "≥ 90%", covered >= 0.9)


def bench_gaussian():
    options = {"delta": 1e-6, "mechanism": "gaussian"}
    yield from figures("primaryschool, Gaussian", *measure_windows(*SCHOOL, runs=3, **options))
    settings = WindowSettings(
        vertices=200, window=12, hop=1, epsilon=1, rho=0, estimator="raw", **options
    )
    loops = Events(np.zeros(60, np.int64), np.zeros(60, np.int64), np.ones(60))
    sd = np.std(np.concatenate([r.network.w for r in WindowEngine(settings).push(loops)[24:]]))
    yield Figure("sd of a window's pair sum, 12 hops", f"{sd:.2f}", "≤ 11", sd <= 11)


def bench_sparse():
    for stream, runs in (SCHOOL, 3), (EMAIL, 3):
        measured = measure_windows(*stream, runs=runs, engine="sparse")
        yield from figures(f"{stream[0]}, sparse engine", *measured)


def bench_mathoverflow():
    errors, coverage = measure_windows("sx-mathoverflow", 240_000, 20_000)
    yield from figures("sx-mathoverflow", errors, coverage, spectral=0.11)


def bench_whole_streams():
    for name, *_ in SCHOOL, EMAIL:
        yield from figures(f"{name}, static", *measure_static(name, runs=10))


def bench_hourly(runs=10):
    size, events = load_stream("primaryschool", timed=True)
    start, end = int(events.t[0] // HOUR) * HOUR, int(events.t[-1] // HOUR + 1) * HOUR
    settings = WindowSettings(vertices=size, window="1h", hop="1h", epsilon=1, start=start, end=end)
    empty = np.histogram(events.t, np.arange(start, end + 1, HOUR))[0] == 0
    excesses, structures = [], []
    for _ in range(runs):
        engine = WindowEngine(settings)
        releases = engine.push(events) + engine.finish()
        excesses.append(sum(release.network.w.sum() for release in releases) / len(events) - 1)
        structures.append([release.structure for release in releases])
    worst, structures = max(excesses, key=abs), np.array(structures)
    case, measured = "primaryschool by the hour", f"{np.mean(excesses):+.2%}, at worst {worst:+.2%}"
    yield Figure(f"{case}: weight against events", measured, "within 3%", abs(worst) <= 0.03)
    quiet = 1 - structures[:, empty].mean()
    measured = f"{quiet:.1%} of {structures[:, empty].size}"
    yield Figure(f"{case}: empty hours without structure", measured, "≥ 90%", quiet >= 0.9)
    yield Figure(f"{case}: other hours with structure", f"{structures[:, ~empty].mean():.1%}")


def bench_pruning():
    pruned, whole = (
        measure_windows("primaryschool", 60_000, 500, delta=1e-6, rho=rho)[0] for rho in (0.1, 0)
    )
    kept, error = np.median(pruned.checkpoints), np.median(pruned.spectral)
    yield Figure("primaryschool, hop 500: checkpoints", f"{kept:g}", "≤ 20", kept <= 20)
    yield at_most("primaryschool, hop 500: spectral error", error, 0.2)
    yield at_most("that error / error with rho 0", error / np.median(whole.spectral), 1.15)

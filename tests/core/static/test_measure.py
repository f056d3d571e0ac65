"""Each mechanism against its budget, with references that share no code with the product."""

import math

import numpy as np
import pytest
from scipy import stats

from hushgraph.core.base.errors import InputError
from hushgraph.core.curate.static.pairs import gaussian_pairs, randomized_response
from hushgraph.core.curate.static.sketch import SketchPlan, sketch_graph
from hushgraph.core.privacy.grid import Grid
from hushgraph.core.publish.programs import papers
from hushgraph.core.publish.programs.papers import sketched_resistances
from hushgraph.core.static import methods
from hushgraph.core.static.release import release_graph
from tests.core.sparsify.graphs import complete, numbered, random_graph

pytestmark = pytest.mark.filterwarnings("ignore::hushgraph.core.base.errors.PrivacyWarning")


def gaussian_delta(sd, epsilon):
    near, far = stats.norm.cdf([0.5 / sd - epsilon * sd, -0.5 / sd - epsilon * sd])
    return near - math.exp(epsilon) * far


def variance_delta(rows, ratio, epsilon):
    """δ between sums of squares of two variances, by integrating their densities."""
    points, step = np.linspace(rows / 5, 5 * rows, 400_001, retstep=True)
    narrow, wide = stats.chi2.pdf(points, rows), stats.chi2.pdf(points, rows, scale=ratio)
    excesses = (p - math.exp(epsilon) * q for p, q in [(narrow, wide), (wide, narrow)])
    return max(np.maximum(excess, 0).sum() * step for excess in excesses)


@pytest.fixture
def measurements(monkeypatch):
    """What a release's measuring functions were given and what they returned, by name."""
    seen = {}
    for name in ("gaussian_pairs", "sketch_graph", "randomized_response"):
        measure = getattr(methods, name)

        def watched(*arguments, name=name, measure=measure):
            assert name not in seen, "measured twice"
            seen[name] = arguments, measure(*arguments)
            return seen[name][1]

        monkeypatch.setattr(methods, name, watched)
    monkeypatch.setattr(papers, "nearest_in_spectrum", lambda noisy: np.maximum(noisy, 0))
    return seen


@pytest.mark.parametrize(
    ("epsilon", "delta", "weight"), [(1, 1e-6, 1), (0.2, 1e-9, 7), (8, 1e-4, 0.3)]
)
@pytest.mark.parametrize(
    ("method", "share"), [("priv-graph", 1), ("priv-sparsify", 1), ("sketch", 0.75)]
)
def test_the_noise_on_pairs_pays_for_its_share(measurements, method, share, epsilon, delta, weight):
    options = {"epsilon": epsilon, "delta": delta, "max_weight": weight, "method": method}
    release_graph(complete(90), vertices=90, randomness=np.random.default_rng(0), **options)
    noise = (measurements["gaussian_pairs"][1].weights - 1) / weight
    assert stats.kstest(noise / noise.std(), "norm").pvalue > 0.001
    # The sd of 4,005 draws is known to 1.1%.
    assert gaussian_delta(noise.std() * 1.04, epsilon * share) <= delta * share
    assert gaussian_delta(noise.std() * 0.95, epsilon * share) > delta * share


def test_the_two_measurements_of_sketch_add_up_to_the_budget(measurements):
    release_graph(numbered(9), vertices=9, epsilon=2, delta=1e-6, method="sketch")
    (_, grid, epsilon, delta, _), _ = measurements["gaussian_pairs"]
    (_, _, plan, _), _ = measurements["sketch_graph"]
    assert plan == SketchPlan.calibrate(9, grid, 2 - epsilon, 1e-6 - delta)


def test_priv_graph_publishes_its_noise_on_the_grid():
    graph = numbered(60, [0], [1], [math.pi])
    release = release_graph(graph, vertices=60, epsilon=1, delta=1e-6, method="priv-graph")
    steps = release.network.w * 1000
    assert (release.network.w == np.rint(steps) / 1000).all()
    assert 3800 < steps.std() < 4700
    assert steps.min() < 0


def test_bits_below_the_grid_do_not_reach_the_output():
    grid, outputs = Grid.protecting(1, 1), []
    for weight in (2.0, 2.0 + 1e-7):
        graph, rng = numbered(4, [0], [1], [weight]), np.random.default_rng(0)
        plan = SketchPlan.calibrate(4, grid, 1, 1e-6)
        noisy, sketch = (
            gaussian_pairs(graph, grid, 1, 1e-6, rng),
            sketch_graph(graph, grid, plan, rng),
        )
        outputs.append(noisy.weights.tobytes() + sketch.tobytes())
    assert outputs[0] == outputs[1]


@pytest.mark.parametrize(
    ("epsilon", "delta", "weight"), [(1, 1e-6, 1), (0.1, 1e-8, 5), (6, 1e-4, 0.5)]
)
def test_the_overlay_makes_the_sketch_private_and_less_would_not(
    measurements, epsilon, delta, weight
):
    n, options = 30, {"epsilon": epsilon, "delta": delta, "max_weight": weight}
    rng = np.random.default_rng(0)
    release = release_graph(numbered(n), vertices=n, method="sketch", randomness=rng, **options)
    _, sketch = measurements["sketch_graph"]
    # The empty graph is the worst case. Each coordinate has the variance of a degree.
    assert sketch.var() == pytest.approx(release.overlay * (n - 1), rel=0.06)
    leverage = 2 * weight / (n * release.overlay)
    assert variance_delta(len(sketch), 1 + leverage, epsilon / 4) <= delta / 4
    assert variance_delta(len(sketch), 1 + 1.05 * leverage, epsilon / 4) > delta / 4


def test_the_sketch_has_the_overlaid_laplacian_as_covariance_and_gives_its_resistances():
    graph, grid = random_graph(8, 30, (0, 2)), Grid.protecting(1, 1)
    sketch = sketch_graph(graph, grid, SketchPlan(4000, 2.0), np.random.default_rng(0))
    laplacian = graph.laplacian().toarray() + 2.0 * (8 * np.eye(8) - 1)
    assert np.abs(sketch.T @ sketch / 4000 - laplacian).max() < 0.07 * laplacian.max()
    inverse, (u, v) = np.linalg.pinv(laplacian), np.triu_indices(8, 1)
    exact = inverse[u, u] + inverse[v, v] - 2 * inverse[u, v]
    assert sketched_resistances(sketch) == pytest.approx(exact, rel=0.08)


def test_a_sketch_that_cannot_be_shown_private_is_refused():
    with pytest.raises(InputError, match="cannot be shown to be private"):
        release_graph(numbered(5), vertices=5, epsilon=1, delta=1e-300, method="sketch")


@pytest.mark.parametrize("epsilon", [0.3, 1.0, 2.5])
def test_the_likelihood_ratio_of_randomized_response_is_e_to_the_epsilon(epsilon):
    rng, grid = np.random.default_rng(0), Grid.protecting(1, epsilon)
    present, absent = (randomized_response(g, grid, rng) for g in (complete(700), numbered(700)))
    with_edge, without = (np.mean(noisy.weights < 0) for noisy in (present, absent))
    assert math.log(without / with_edge) == pytest.approx(epsilon, abs=0.03)
    assert math.log((1 - with_edge) / (1 - without)) < epsilon
    assert (present.weights.mean(), absent.weights.mean()) == pytest.approx((1, 0), abs=0.03)


def test_cut_responds_with_the_stated_epsilon_whatever_the_protected_weight(measurements):
    rng = np.random.default_rng(0)
    release_graph(
        complete(60), vertices=60, epsilon=1, max_weight=1e6, method="cut", randomness=rng
    )
    _, noisy = measurements["randomized_response"]
    assert np.mean(noisy.weights < 0) == pytest.approx(math.exp(-1) / 2, abs=0.025)


def test_an_edge_can_be_denied_at_any_epsilon():
    class Zeros:
        def bytes(self, length):
            return b"\0" * length

    assert (randomized_response(complete(3), Grid.protecting(1, 1e9), Zeros()).weights < 0).all()

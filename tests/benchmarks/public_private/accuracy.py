"""Each query of one trial against its exact answer."""

import tempfile
from collections import defaultdict

import numpy as np
from scipy import sparse, stats
from scipy.sparse import csgraph

from hushgraph.core.public_private.index import PublicIndex
from tests.benchmarks.harness import Figure
from tests.benchmarks.public_private import exact

RADII = (1, 2, 3, 4, 6)
THETAS = (0.2, 0.5, 0.8)
TARGETS = 20
MONTE_CARLO_RUNS = 300


def components(trial):
    absent, right = trial.count - len(trial.present), 0
    for user in trial.users:
        count = csgraph.connected_components(trial.union(user), directed=False)[0]
        right += trial.ask(user, "components") == count - absent + (not user.public)
    yield Figure(
        f"{trial.label}: components",
        f"{right} of {len(trial.users)} exact",
        "exact (paper: exact)",
        right == len(trial.users),
    )


def paths(trial):
    counts, lengths = defaultdict(list), []
    for user in trial.users:
        steps = exact.distances(trial.union(user), user.vertex)
        counts["reach"].append((trial.ask(user, "reach"), np.isfinite(steps).sum()))
        for radius in RADII:
            counts["ball"].append((trial.ask(user, "ball", radius=radius), (steps <= radius).sum()))
        for kind, truth in exact.centralities(steps).items():
            counts[kind].append((trial.ask(user, kind), truth))
        for target in trial.rng.choice(trial.present, TARGETS).tolist():
            found = trial.ask(user, "distance", target=target)
            lengths.append((np.inf if found is None else found, steps[target]))
    yield _sketched(trial, counts)
    yield _stretch(trial.label, *np.array(lengths).T)


def _sketched(trial, counts):
    """Medians are over the answers too large to be exact, or the exact ones would hide them."""
    size, medians, wrong = trial.index.settings.sketch_size, {}, 0
    is_large = np.array(counts["reach"])[:, 1] >= size
    for kind, pairs in counts.items():
        found, truth = np.array(pairs).T
        large = truth >= size if kind == "ball" else is_large
        wrong += np.count_nonzero(~np.isclose(found[~large], truth[~large], rtol=1e-9, atol=0))
        medians[kind] = np.median(np.abs(found[large] / truth[large] - 1))
    return Figure(
        f"{trial.label}: median error above the sketch size",
        ", ".join(f"{kind} {median:.1%}" for kind, median in medians.items())
        + f"; {wrong} inexact below it",
        "≤ 10%; 0 (paper: reach to 30%)",
        max(medians.values()) <= 0.1 and wrong == 0,
    )


def distances_on(label, tails, heads, rng, *, directed):
    """Public users of a generated graph, each with random targets."""
    count, ends = max(tails.max(), heads.max()) + 1, (tails.astype("i4"), heads.astype("i4"))
    matrix = sparse.csr_array((np.ones(len(tails)), ends), shape=(count, count))
    matrix, lengths = matrix if directed else matrix + matrix.T, []
    with tempfile.TemporaryDirectory() as folder:
        index = PublicIndex.build(matrix, f"{folder}/index", directed=directed, only="distance")
        for user in rng.choice(count, 100).tolist():
            steps, view = exact.distances(matrix, user), index.view(user)
            for target in rng.choice(count, 2 * TARGETS).tolist():
                found = view.distance(target)
                lengths.append((np.inf if found is None else found, steps[target]))
    return _stretch(label, *np.array(lengths).T)


def _stretch(label, found, truth):
    under, joined = np.count_nonzero(found < truth), np.isfinite(truth)
    share = np.mean(found[joined] <= 1.5 * truth[joined])
    same = np.mean(found[joined] == truth[joined])
    return Figure(
        f"{label}: distance, {joined.sum()} joined pairs",
        f"{under} under; {share:.1%} within 1.5 ×; {same:.0%} exact",
        "0; ≥ 95% (paper: almost always)",
        under == 0 and share >= 0.95,
    )


def pagerank(trial):
    whole, others, taus = [], [], []
    for user in trial.users:
        truth, found = exact.pagerank(trial.union(user), user.vertex), np.zeros(trial.count)
        names, scores = zip(*trial.ask(user, "ppr", top=1000), strict=True)
        found[list(map(int, names))] = scores
        whole.append(_cosine(found, truth))
        if np.count_nonzero(truth) > 2:
            top = np.argsort(-truth)[: min(50, np.count_nonzero(truth))]
            taus.append(stats.kendalltau(found[top].round(7), truth[top].round(7)).statistic)
            found[user.vertex] = truth[user.vertex] = 0
            others.append(_cosine(found, truth))
    yield Figure(
        f"{trial.label}: ppr",
        f"cosine {np.mean(whole):.4f} (least {min(whole):.4f}); without the user"
        f" {np.mean(others):.4f}; τ@50 {np.mean(taus):.2f}",
        "≥ 0.99 (paper: 0.991 to 0.999; τ 0.55 to 0.89)",
        min(whole) >= 0.99,
    )


def _cosine(a, b):
    return a @ b / np.linalg.norm(a) / np.linalg.norm(b)


def affinity(trial):
    targets = trial.rng.choice(trial.present, (len(trial.users), 3))
    for row, user in zip(targets, trial.users, strict=True):
        row[0] = user.heads.max(initial=0) or row[0]  # A near target, as well as random ones.
    survivals, errors = exact.survivals(trial, targets, MONTE_CARLO_RUNS), []
    for user, row, runs in zip(trial.users, targets.tolist(), survivals, strict=True):
        for theta in THETAS:
            found = [trial.ask(user, "affinity", target=target, theta=theta) for target in row]
            errors.extend(np.abs(found - np.quantile(runs, 1 - theta, axis=1)))
    share = np.mean(np.array(errors) <= 0.1)
    yield Figure(
        f"{trial.label}: affinity",
        f"{share:.1%} within 0.1; median {np.median(errors):.3f}",
        "≥ 90% (paper: not measured)",
        share >= 0.9,
    )


def cluster(trial):
    costs_of, right, joined = exact.placement_costs(trial), 0, 0
    for user in trial.users:
        clusters, costs = costs_of(user)
        others = {int(name) for name in trial.ask(user, "cluster")} ^ {user.vertex}
        label = clusters[min(others)] if others else -1
        whole = not others or others == set(np.flatnonzero(clusters == label).tolist())
        right += whole and costs[label] == costs.min()
        joined += bool(others)
    yield Figure(
        f"{trial.label}: cluster",
        f"{right} of {len(trial.users)} cheapest; {joined} join a cluster",
        "all (paper: not measured)",
        right == len(trial.users),
    )

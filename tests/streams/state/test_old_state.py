"""What version 0.1 left in mid-window is carried on, with exact counts and no reset."""

import json

import numpy as np
import pytest

from tests.chaos import old_worker
from tests.chaos.old_worker import GRAPHS, HOP, START, STRANGER, VERTICES
from tests.streams.worker.rig import Rig, counts, packed, random_pairs, released_counts

pytestmark = pytest.mark.xdist_group("old state")
GROWN = STRANGER + 1


@pytest.fixture(scope="module")
def carried_on(apache_broker, tmp_path_factory):
    """The rig, the new worker, and for each graph the events of four hops."""
    with Rig(apache_broker.bootstrap, tmp_path_factory.mktemp("old")) as rig:
        before, events, graphs = old_worker.replay(rig), {}, {}
        for graph, options in GRAPHS.items():
            size = GROWN if "growing" in graph else VERTICES
            graphs[graph] = options | ({"vertices": GROWN} if "growing" in graph else {})
            after = random_pairs(np.random.default_rng(1), 4 * HOP - len(before), size)
            times = START + 60 * (np.arange(len(before), 4 * HOP) // HOP)
            rig.send(f"{graph}.edges", [packed(after, t=times.tolist())])
            events[graph] = np.concatenate([before, after])
        rig.configure(graphs)
        yield rig, rig.start(), events


@pytest.mark.parametrize("graph", [graph for graph in GRAPHS if graph != "old-auto"])
def test_the_window_goes_on_with_exact_counts(carried_on, graph):
    rig, worker, events = carried_on
    for release in rig.tap(f"{graph}.windows").releases(4)[2:]:
        inside = events[graph][(release.sequence - 2) * HOP : (release.sequence + 1) * HOP]
        assert len(release.vertices) == (GROWN if "growing" in graph else VERTICES)
        assert (released_counts(release) == counts(inside, len(release.vertices))).all()
    assert worker.events(graph, "rejected") == 0


def test_a_running_graph_keeps_gaussian_noise_where_auto_now_takes_laplace(carried_on, cli):
    rig, worker, _ = carried_on
    releases = rig.tap("old-auto.windows").releases(4)
    assert {release.privacy.mechanism for release in releases} == {"gaussian"}
    warnings = [entry["message"] for entry in worker.log() if entry["level"] == "warning"]
    assert any("gaussian" in message.lower() for message in warnings)
    assert json.loads(cli("status", rig.config, "old-auto", "--json").out)["state"] == "ok"

    rig.configure({rig.name: GRAPHS["old-auto"]})
    rig.start().wait_until_ready()
    rig.send(f"{rig.name}.edges", [packed([(0, 1)] * HOP)])
    assert rig.tap(f"{rig.name}.windows").releases(1)[0].privacy.mechanism == "laplace"

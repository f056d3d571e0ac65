import numpy as np

from hushgraph.streams.config import load_config
from hushgraph.streams.worker.fetching import fetch_options
from tests.streams.worker.rig import EXACT, counts, event, random_pairs, released_counts


def test_among_many_graphs_a_slow_input_is_gathered_and_still_published(rig):
    counted = {f"{rig.name}-{n}": EXACT | {"window": 5, "hop": 5} for n in range(11)}
    hurried = {rig.name: EXACT | {"window": "1s", "hop": "1s"}}
    graphs, name = load_config(rig.configure(counted | hurried)).graphs, f"{rig.name}-0"
    assert fetch_options(graphs[name], 12)["fetch_min_bytes"] > 1000
    assert "fetch_min_bytes" not in fetch_options(graphs[name], 1)
    assert fetch_options(graphs[rig.name], 200)["fetch_max_wait_ms"] == 100

    rig.configure(counted)
    rig.start().wait_until_ready()
    pairs = random_pairs(np.random.default_rng(0), 5)
    rig.send(f"{name}.edges", [event(*pair) for pair in pairs])
    [release] = rig.tap(f"{name}.windows").releases(1)
    assert np.array_equal(released_counts(release), counts(pairs))

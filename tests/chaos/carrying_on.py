"""What must survive a kill besides counts: a position, a cap, a growing list, an old state."""

import time
from itertools import cycle

import numpy as np

from tests.chaos.audit import GAUSSIAN, HOP, KINDS, Audit
from tests.chaos.old_worker import unpack_old_code
from tests.streams.worker.rig import (
    EXACT,
    counts,
    event,
    packed,
    random_pairs,
    released_counts,
    wait_for,
)

SPARSE = {"engine": "sparse"}
AROUND_A_SEAL = ["seal:committed", "seal:written", "stage:written", "publish:written", "seal:sent"]


def killed_at(rig, graphs, step):
    """A worker's whole life. It has a group of its own, so it waits for no dead member."""
    rig.configure(graphs, group=f"{rig.name}-{time.time_ns()}")
    assert rig.start(fault=[step, "SIGKILL"]).process.wait(120) == -9, f"no kill at {step}"


def last_life(rig, graphs):
    rig.configure(graphs, group=f"{rig.name}-last")
    return rig.start()


def packed_partitions(rig, *, kills):
    """Positions lie inside packed records, while other partitions have backlogs of over 1 MiB."""
    graph, topic, rng = rig.name, f"{rig.name}.edges", np.random.default_rng(0)
    hop, truth, graphs = 900, counts([]), {rig.name: EXACT | {"window": 900, "hop": 900}}
    rig.create(topic, 3, max_message_bytes=2 << 20)

    def send(partition, size, **fields):
        pairs = random_pairs(rng, size)
        rig.send(topic, [packed(pairs, **fields)], partitions=[partition], compression_type="gzip")
        truth[:] += counts(pairs)

    for kill in range(kills):
        send(1 + kill % 2, 1000)
        killed_at(rig, graphs, "seal:committed")
        for partition in range(1 + kill % 2):
            for _ in range(2):
                send(partition, 3, padding="x" * 600_000)
    send(0, hop - truth.sum() % hop)
    last_life(rig, graphs)
    hops = [released_counts(r) for r in rig.tap(f"{graph}.windows").releases(truth.sum() // hop)]
    assert (sum(hops) == truth).all(), "events were lost or doubled"
    return f"{kills} kills; each of {truth.sum()} events once"


def capped_owner(rig, *, kills):
    """An owner keeps sending through every kill, and adds the cap. A quiet one loses nothing."""
    topic, start, cap = f"{rig.name}.edges", int(time.time()) - 1, 2 * kills
    options = {"protect": "owner", "cap": cap, "period": "all", "input": topic, "grace": "0s"}
    options = EXACT | options | {"window": "1s", "hop": "1s", "start": start}
    graphs = {f"{rig.name}-laplace": options, f"{rig.name}-gaussian": options | GAUSSIAN}
    rig.create(topic, 2)
    for _, step in zip(range(kills), cycle(AROUND_A_SEAL), strict=False):
        sent = time.time()
        values = [event(0, 1, by="busy", t=sent)] * 3 + [event(2, 3, by="quiet", t=sent)]
        rig.send(topic, values, partitions=[0, 1])
        wait_for(lambda sent=sent: time.time() > int(sent) + 1, "the hop to end")
        killed_at(rig, graphs, step)
    last_life(rig, graphs)
    for graph in graphs:
        releases = rig.tap(f"{graph}.windows").releases(int(sent) - start + 1)
        total = sum(map(released_counts, releases))
        assert (total[0, 1], total[2, 3], total.sum()) == (cap, kills, cap + kills), graph
    return f"{kills} kills; an owner sent {3 * kills} events and added its cap of {cap}"


def growth(rig, *, steps, noisy_hops):
    """From 3 to 6 vertices in mid-window, with a kill at each of `steps` before it and after."""
    topic, rng, hop, sent = f"{rig.name}.edges", np.random.default_rng(0), 10, []
    shared = EXACT | {"window": 3 * hop, "hop": hop, "input": topic}
    kinds = {"laplace": {}, "gaussian": GAUSSIAN, "sparse": SPARSE}
    rig.create(topic)
    for size, at in (3, steps), (6, ["adopt:written", "adopt:committed", *steps]):
        graphs = {
            f"{rig.name}-{k}": shared | kind | {"vertices": size} for k, kind in kinds.items()
        }
        for step in at:
            sent += random_pairs(rng, hop + 3, size).tolist()
            rig.send(topic, [packed(sent[-hop - 3 :])])
            killed_at(rig, graphs, step)
    worker = last_life(rig, graphs)
    for graph in graphs:
        releases = rig.tap(f"{graph}.windows").releases(len(sent) // hop)
        sizes = [len(release.vertices) for release in releases]
        assert (sizes, sizes[-1]) == (sorted(sizes), 6)
        for number, release in enumerate(releases):
            inside = sent[max(0, number - 2) * hop : (number + 1) * hop]
            assert (released_counts(release) == counts(inside, sizes[number])).all(), graph
    worker.stop()
    result = f"{2 * len(steps) + 2} kills; exact in {len(graphs)} graphs x {len(releases)} hops"
    return f"{result}; {_budget_after_growth(rig, noisy_hops)}" if noisy_hops else result


def _budget_after_growth(rig, hops):
    """The epsilon that the noise on old and on new pairs shows, each with that on its degrees."""
    graph, topic = f"{rig.name}-noisy", f"{rig.name}-noisy.edges"
    rig.create(topic)
    for size, count in (3, 1), (6, hops):
        graphs = {graph: EXACT | {"vertices": size, "epsilon": 1.0, "window": 2, "hop": 1}}
        rig.send(topic, [packed([(0, 1)] * count, w=[0] * count)])
        killed_at(rig, graphs, "seal:committed")
    last_life(rig, graphs)
    pairs, degrees = [np.zeros((6, 6))], [np.zeros(6)]
    for release in rig.tap(f"{graph}.windows").releases(hops + 1, 600):
        wider = (0, 6 - len(release.vertices))
        pairs.append(np.pad(-release.laplacian().toarray(), wider) - pairs[-1])
        degrees.append(np.pad(release.degrees, wider) - degrees[-1])
    pairs, degrees, (u, v) = np.abs(pairs[2:]), np.abs(degrees[2:]), np.triu_indices(6, 1)
    found = [
        1 / pairs[:, u[kind], v[kind]].mean() + 2 / degrees[:, ends].mean()
        for kind, ends in ((v < 3, slice(3)), (v >= 3, slice(3, 6)))
    ]
    assert np.allclose(found, 1, atol=0.05), found
    return "at ε = 1 the noise shows {:.3f} on old pairs and {:.3f} on new ones".format(*found)


def upgrade(rig):
    """A worker of version 0.1 is killed in mid-window, and this version carries on."""
    audit = Audit(rig, kinds=KINDS | {"sparse-exact": EXACT | SPARSE})
    old = audit.start_rival(command=True, path=unpack_old_code(rig.folder))
    audit.send(2 * HOP + 13)
    audit.catch_up()
    audit.send(HOP)
    old.kill()
    for graph in audit.graphs:
        [claim, *_] = rig.tap(f"{graph}.state").wait_for_records(1)
        assert claim.value().startswith(b"HUSH\1"), "that was not the old worker"
    audit.start_rival()
    audit.send(2 * HOP)
    return f"no reset; {audit.check()}"

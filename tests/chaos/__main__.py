"""Run the long form of every trial on Apache Kafka, or of those whose names hold an argument."""

import shutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

from hushgraph.streams.broker.local import LocalBroker
from tests.chaos import carrying_on, trials
from tests.streams.worker.rig import Rig

FREEZES = ["seal:begun", "seal:written", "stage:written", "publish:begun", "publish:written"]
ON_ONE_BROKER = {
    trials.kill_at_random: {"kills": 100},
    trials.kill_at_each_step: {"every_graph": True},
    trials.kill_in_time_windows: {"kills": 20},
    carrying_on.packed_partitions: {"kills": 10},
    carrying_on.capped_owner: {"kills": 20},
    carrying_on.growth: {"steps": carrying_on.AROUND_A_SEAL, "noisy_hops": 2000},
    carrying_on.upgrade: {},
    trials.doubtful_commit: {},
    trials.freeze: {"steps": FREEZES},
    trials.many_workers: {"graphs": 20},
    trials.other_clients: {"events": 20_000},
    trials.long_stream: {"hops": 10_000},
}
WITH_OWN_BROKERS = {
    trials.broker_outage: {"seconds": 60},
    trials.leader_kill: {"roles": ["state", "edges", "windows"]},
}


def run(trial, folder):
    if trial in WITH_OWN_BROKERS:
        return trial(folder, **WITH_OWN_BROKERS[trial])
    broker = LocalBroker(folder / "broker", fallback=False)
    with broker, Rig(broker.bootstrap, folder) as rig:
        return trial(rig, **ON_ONE_BROKER[trial])


def main(wanted):
    every = [*ON_ONE_BROKER, *WITH_OWN_BROKERS]
    chosen = [trial for trial in every if not wanted or any(w in trial.__name__ for w in wanted)]
    if not chosen:
        sys.exit(f"no such trial; choose from {', '.join(trial.__name__ for trial in every)}")
    failed = False
    print("| Trial | Result | Seconds |\n|---|---|---|", flush=True)
    for trial in chosen:
        folder, began = Path(tempfile.mkdtemp(prefix="hushgraph-chaos-")), time.monotonic()
        try:
            result = run(trial, folder)
            shutil.rmtree(folder)
        except Exception:
            traceback.print_exc()
            result, failed = f"FAILED; the logs are in {folder}", True
        print(f"| {trial.__name__} | {result} | {time.monotonic() - began:.0f} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

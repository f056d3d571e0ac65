"""A worker with the probes that only Python can reach: a seeded generator, and faults at a step."""

import os
import signal
import sys
import threading
import warnings

import numpy as np

from hushgraph.core.window.publisher import Publisher
from hushgraph.streams.config.loading import load_config
from hushgraph.streams.kafka.logs import log, log_as_json
from hushgraph.streams.worker.serve import serve
from hushgraph.streams.worker.session import Probes


def fault(step, action, graph=None):
    """Act the first time that `graph`, or any graph, comes to `step`."""
    armed = [True]

    def at_step(name, reached):
        if reached == step and graph in (None, name) and armed:
            armed.clear()
            if action == "time out":
                raise TimeoutError
            log.info("fault", step=step)
            os.kill(os.getpid(), signal.Signals[action])

    return at_step


def break_releases(graph, how):
    advance = Publisher.advance

    def broken(publisher, hop):
        release = advance(publisher, hop)
        if release.graph == graph and how == "hang":
            threading.Event().wait()
        if release.graph == graph:
            raise ValueError("a message that quotes data")
        return release

    Publisher.advance = broken


def main(config, log_path, options):
    os.dup2(os.open(log_path, os.O_WRONLY | os.O_APPEND), 2)
    probes = {}
    if "seed" in options:
        probes["randomness"] = np.random.default_rng(options["seed"])
    if "fault" in options:
        probes["at_step"] = fault(*options["fault"])
    if "broken" in options:
        break_releases(*options["broken"])
    sys.stderr = os.fdopen(2, "w", buffering=1)
    log_as_json()
    with warnings.catch_warnings(action="ignore"):
        loaded = load_config(config)
    serve(loaded, _probes=Probes(**probes))

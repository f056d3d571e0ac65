"""A worker with the probes that only Python can reach: a seeded generator, and faults at a step."""

import inspect
import os
import signal
import sys
import threading
import warnings
from itertools import count

import numpy as np
from aiokafka import AIOKafkaProducer

from hushgraph.core.curate import allowances
from hushgraph.core.publish.publisher import Publisher
from hushgraph.streams.config import load_config
from hushgraph.streams.kafka.cluster import Cluster
from hushgraph.streams.kafka.logs import log, log_as_json
from hushgraph.streams.worker.serve import serve
from hushgraph.streams.worker.session import Probes

# Faust asks this as it starts. The first answer maps every module, so let the fork server pay.
inspect.getmodule(inspect.currentframe())


def fault(step, action, graph=None, *, spared=0):
    """Act once, when `graph`, or any graph, has passed `step` `spared` times and comes to it."""
    arrivals = count()

    def at_step(name, reached):
        if reached == step and graph in (None, name) and next(arrivals) == spared:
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


def backdate(topic):
    """Stamp what goes to this topic as a clock that is years behind would."""
    send = AIOKafkaProducer.send

    def backdated(producer, to, *record, **options):
        return send(producer, to, *record, timestamp_ms=1 if to == topic else None, **options)

    AIOKafkaProducer.send = backdated


async def no_settings(cluster, topic):
    """What a user without DescribeConfigs is told."""
    return {}


def main(config, log_path, options):
    os.dup2(os.open(log_path, os.O_WRONLY | os.O_APPEND), 2)
    probes = {}
    if "seed" in options:
        probes["randomness"] = np.random.default_rng(options["seed"])
    if "fault" in options:
        probes["at_step"] = fault(*options["fault"], spared=options.get("spared", 0))
    if "broken" in options:
        break_releases(*options["broken"])
    if "backdated" in options:
        backdate(options["backdated"])
    if options.get("blind"):
        Cluster.topic_settings = no_settings
    if "max_units" in options:
        allowances.MAX_UNITS = options["max_units"]
    sys.stderr = os.fdopen(2, "w", buffering=1)
    log_as_json()
    with warnings.catch_warnings(action="ignore"):
        loaded = load_config(config)
    serve(loaded, _probes=Probes(**probes))

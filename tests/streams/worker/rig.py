"""Workers in processes of their own, and librdkafka to feed and watch them."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from collections import defaultdict
from pathlib import Path

import numpy as np
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from confluent_kafka.admin import (
    AdminClient,
    AlterConfigOpType,
    ConfigEntry,
    ConfigResource,
    NewTopic,
)
from prometheus_client.parser import text_string_to_metric_families

from hushgraph.core.releases.decoding import decode_parts, label_of
from hushgraph.streams.broker.ports import free_port
from tests.streams.worker import launcher

# What a worker imports only when it first needs it. A forked child imports the main module again,
# and pyarrow imports pandas if it is there.
PRELOADED = [
    *("pytest", "pandas", "pyarrow.pandas_compat", "scipy.signal", "faust.tables.manager"),
    *("faust.web.drivers.aiohttp", "faust.transport.drivers.aiokafka", "faust.worker"),
    *("faust.assignor", "faust.topics", launcher.__name__),
]
VERTICES = 24
EXACT = {"vertices": VERTICES, "epsilon": 1e6, "estimator": "raw", "rho": 0}
QUIET = {"log_level": 0}


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return result


def event(u, v, **fields):
    return json.dumps({"u": str(u), "v": str(v), **fields}).encode()


def packed(pairs, **fields):
    u, v = np.asarray(pairs).T.tolist()
    return json.dumps({"u": u, "v": v, **fields}).encode()


def random_pairs(rng, count, vertices=VERTICES):
    u = rng.integers(vertices, size=count)
    return np.column_stack([u, (u + rng.integers(1, vertices, size=count)) % vertices])


def mixed_records(rng, pairs, largest=40):
    """The events in order, as single and packed records."""
    at = 0
    while at < len(pairs):
        size = 1 if rng.random() < 0.7 else int(rng.integers(1, largest))
        yield event(*pairs[at]) if size == 1 else packed(pairs[at : at + size])
        at += size


def counts(pairs, vertices=VERTICES):
    table = np.zeros((vertices, vertices), int)
    pairs = np.sort(np.asarray(pairs, int).reshape(-1, 2), axis=1)
    np.add.at(table, tuple(pairs.T), 1)
    return table


def released_counts(release):
    """A raw release at a huge epsilon, as whole counts."""
    weights = -release.laplacian().toarray()
    return np.rint(np.triu(weights, 1)).astype(int)


class Forked:
    """The launcher, behind the part of `Popen` that is used here.

    It is forked from a server that has done the imports, which are most of a worker's start.
    """

    def __init__(self, *arguments):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(PRELOADED)
        self._child = context.Process(target=launcher.main, args=arguments, daemon=True)
        self._child.start()
        self.pid, self.terminate, self.kill = (
            self._child.pid,
            self._child.terminate,
            self._child.kill,
        )

    def poll(self):
        return self._child.exitcode

    def wait(self, timeout=None):
        self._child.join(timeout)
        return self.poll()


class Worker:
    """`hushgraph serve` itself if `command` is set, or else the launcher with these options.

    `path` is a folder that the command imports from first.
    """

    def __init__(self, config, log, *, command=False, path=None, **options):
        self.port = free_port()
        self.log_path = log
        own = log.with_suffix(".toml")
        own.write_text(config.read_text().replace("[http]", f"[http]\nport = {self.port}"))
        with log.open("wb") as output:
            words = [sys.executable, "-m", "hushgraph.cli", "serve", str(own)]
            if command:
                variables = os.environ | ({"PYTHONPATH": str(path)} if path else {})
                self.process = subprocess.Popen(words, stderr=output, env=variables)
            else:
                self.process = Forked(own, log, options)

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"http://127.0.0.1:{self.port}{path}", timeout=30) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as answer:
            return answer.code, answer.read().decode()
        except OSError:
            assert self.process.poll() is None, self.log_path.read_text()[-3000:]
            return None, ""

    def wait_until_ready(self):
        wait_for(lambda: self.get("/readyz")[0] == 200, f"the worker of {self.log_path}")
        return self

    def graphs(self):
        body = self.get("/readyz")[1]
        return json.loads(body)["graphs"] if body else {}

    def wait_for_phase(self, graph, phase):
        """Returns the reason."""

        def reached():
            found = self.graphs().get(graph, {})
            return found if found.get("phase") == phase else None

        return wait_for(reached, f"{graph} to be {phase}; see {self.log_path}").get("reason")

    def metric(self, name, **labels):
        for family in text_string_to_metric_families(self.get("/metrics")[1]):
            for sample in family.samples:
                if sample.name == name and sample.labels == labels:
                    return sample.value
        return None

    def events(self, graph, outcome):
        return self.metric("hushgraph_events_total", graph=graph, outcome=outcome)

    def log(self):
        return [json.loads(line) for line in self.log_path.read_text().split("\n")[:-1]]

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log_path.read_text()[-3000:]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def logged(self, message):
        return [entry for entry in self.log() if entry["message"] == message]

    def wait_for_fault(self):
        wait_for(lambda: self.logged("fault"), f"the fault of {self.log_path}")

    def freeze(self):
        os.kill(self.process.pid, signal.SIGSTOP)

    def thaw(self):
        os.kill(self.process.pid, signal.SIGCONT)


class Tap:
    """All the records of a topic's first partition, read on each call as far as they go."""

    def __init__(self, bootstrap, topic, isolation):
        self._consumer = Consumer(
            QUIET
            | {
                "bootstrap.servers": bootstrap,
                "group.id": "unused",
                "enable.auto.commit": False,
                "isolation.level": isolation,
                "fetch.wait.max.ms": 50,
                "topic.metadata.refresh.interval.ms": 1000,
                "reconnect.backoff.max.ms": 500,
            }
        )
        self._consumer.assign([TopicPartition(topic, 0, OFFSET_BEGINNING)])
        self._records = []
        self.versions = defaultdict(set)
        self._parts = {}

    def records(self):
        while batch := self._consumer.consume(10_000, 0.05):
            self._records += [record for record in batch if not record.error()]
        return self._records

    def wait_for_records(self, count):
        wait_for(lambda: len(self.records()) >= count, f"{count} records")
        return self._records

    def wait_for_key(self, key):
        """The first value with this key."""
        return wait_for(lambda: [r.value() for r in self.records() if r.key() == key], key)[0]

    def complete(self):
        """The sequences of which every part has come."""
        for record in self.records()[sum(map(len, self._parts.values())) :]:
            label = label_of(record.value())
            self.versions[label.sequence, label.part].add(record.value())
            self._parts.setdefault(label.sequence, []).append(label)
        return sorted(
            sequence
            for sequence, labels in self._parts.items()
            if len({label.part for label in labels}) == labels[0].parts
        )

    def releases(self, count, seconds=120):
        """Wait for the first `count` releases. Fails on a gap, or on a repeat that differs."""
        wait_for(lambda: len(self.complete()) >= count, f"{count} releases", seconds)
        assert sorted(self._parts) == list(range(len(self._parts))), "a gap in the sequence"
        assert {len(values) for values in self.versions.values()} == {1}, "conflicting releases"
        return [
            decode_parts(
                next(iter(self.versions[sequence, part]))
                for part in range(self._parts[sequence][0].parts)
            )
            for sequence in range(count)
        ]

    def wait_for_release(self, graph, sequence):
        """One release, in a topic that may have lost others or be shared."""

        def joined():
            labelled = [(label_of(record.value()), record.value()) for record in self.records()]
            own = [(k, v) for k, v in labelled if (k.graph, k.sequence) == (graph, sequence)]
            parts = {label.part: value for label, value in own if label.parts == own[-1][0].parts}
            return own and len(parts) == own[-1][0].parts and [v for _, v in sorted(parts.items())]

        return decode_parts(wait_for(joined, f"release {sequence} of {graph}"))

    def close(self):
        self._consumer.close()


class Rig:
    """Everything that one trial starts. Its graphs' names begin with `name`."""

    def __init__(self, bootstrap, folder):
        self.bootstrap = bootstrap
        self.folder = Path(folder)
        self.name = f"g{uuid.uuid4().hex[:10]}"
        self.config = self.folder / f"{self.name}.toml"
        self._client = QUIET | {"bootstrap.servers": bootstrap, "reconnect.backoff.max.ms": 500}
        self.admin = AdminClient(self._client)
        self._producers = {}
        self._workers = []
        self._taps = []

    def configure(self, graphs, *, http=None, registry=None, **kafka):
        tables = {"kafka": {"bootstrap": self.bootstrap, **kafka}, "http": http or {}}
        if registry:
            tables["schema_registry"] = registry
        tables |= {f"graphs.{name}": options for name, options in graphs.items()}
        lines = []
        for title, table in tables.items():
            lines += [f"[{title}]", *(f"{k} = {json.dumps(v)}" for k, v in table.items())]
        self.config.write_text("\n".join(lines))
        return self.config

    def start(self, **options):
        log = self.folder / f"{self.name}-{len(self._workers)}.log"
        self._workers.append(Worker(self.config, log, **options))
        return self._workers[-1]

    def create(self, topic, partitions=1, **settings):
        config = {key.replace("_", "."): str(value) for key, value in settings.items()}
        self.admin.create_topics([NewTopic(topic, partitions, config=config)])[topic].result()
        wait_for(lambda: self.exists(topic), topic)

    def delete(self, topic):
        self.admin.delete_topics([topic])[topic].result()
        wait_for(lambda: not self.exists(topic), topic)
        self._producers.clear()

    def expire(self, topic, offset=-1, partition=0):
        """Do what retention would to the records before `offset`, or to all."""
        [answer] = self.admin.delete_records([TopicPartition(topic, partition, offset)]).values()
        answer.result()

    def alter(self, topic, **settings):
        config = {key.replace("_", "."): str(value) for key, value in settings.items()}
        resource = ConfigResource(
            "topic",
            topic,
            incremental_configs=[
                ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET)
                for key, value in config.items()
            ],
        )
        self.admin.incremental_alter_configs([resource])[resource].result()

        def applied():
            found = self.admin.describe_configs([resource])[resource].result()
            return all(found[key].value == value for key, value in config.items())

        wait_for(applied, f"the settings of {topic}")

    def exists(self, topic):
        return topic in self.admin.list_topics(timeout=30).topics

    def status(self, cli, graph=None):
        outcome = cli("status", self.config, graph or self.name, "--json")
        assert outcome.out, outcome.err
        found = json.loads(outcome.out)
        assert outcome.code == (found["state"] == "stopped")
        return found

    def reset(self, cli, graph=None):
        outcome = cli("reset", self.config, graph or self.name, "--yes")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    def producer(self, **settings):
        key = tuple(settings.items())
        if key not in self._producers:
            named = {name.replace("_", "."): value for name, value in settings.items()}
            defaults = {"enable.idempotence": True, "message.max.bytes": 50 << 20}
            self._producers[key] = Producer(self._client | defaults | named)
        return self._producers[key]

    def send(self, topic, values, *, partitions=(0,), key=None, timestamp=0, **settings):
        """Send each value to the next of `partitions`, and wait until the broker has them all."""
        producer, failures = self.producer(**settings), []
        for number, value in enumerate(values):
            partition = partitions[number % len(partitions)]
            producer.produce(
                topic,
                value,
                key,
                partition,
                timestamp=timestamp,
                on_delivery=lambda error, _: error and failures.append(error),
            )
            if number % 20_000 == 19_999:
                producer.flush(120)
        assert producer.flush(120) == 0
        assert not failures, failures[0]

    def tap(self, topic, isolation="read_uncommitted"):
        wait_for(lambda: self.exists(topic), topic)
        self._taps.append(Tap(self.bootstrap, topic, isolation))
        return self._taps[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for worker in self._workers:
            worker.kill()
        for tap in self._taps:
            tap.close()
        self._producers.clear()
        del self.admin

"""A three-broker Apache Kafka cluster, and Kafka's own Java clients."""

import asyncio
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from aiokafka.admin import AIOKafkaAdminClient

from hushgraph.streams.broker.java import java_command
from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.broker.ports import free_port


class Cluster:
    """Three nodes. Topics default to three replicas, two of which must be in sync."""

    def __init__(self, directory):
        ports = {node: (free_port(), free_port()) for node in (1, 2, 3)}
        voters = ",".join(f"{node}@127.0.0.1:{pair[1]}" for node, pair in ports.items())
        self.brokers = {
            node: LocalBroker(
                Path(directory, f"node-{node}"),
                port=port,
                fallback=False,
                format_arguments=["--cluster-id=aHVzaGdyYXBoLXRlc3RzMQ"],
                properties={
                    "node.id": node,
                    "listeners": f"CLIENT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}",
                    "controller.quorum.voters": voters,
                    "default.replication.factor": 3,
                    "min.insync.replicas": 2,
                    "offsets.topic.replication.factor": 3,
                    "transaction.state.log.replication.factor": 3,
                    "transaction.state.log.min.isr": 2,
                    "broker.session.timeout.ms": 6000,
                },
            )
            for node, (port, controller) in ports.items()
        }
        self.bootstrap = ",".join(broker.bootstrap for broker in self.brokers.values())

    def leader_of(self, topic, partition=0):
        """The `LocalBroker` that leads this partition."""

        async def describe():
            admin = AIOKafkaAdminClient(bootstrap_servers=self.bootstrap)
            try:
                await admin.start()
                return await admin.describe_topics([topic])
            finally:
                await admin.close()

        with ThreadPoolExecutor(1) as thread:
            [found] = thread.submit(asyncio.run, describe()).result()
        leaders = {entry["partition"]: entry["leader"] for entry in found["partitions"]}
        return self.brokers[leaders[partition]]

    def __enter__(self):
        try:
            # No node is ready until a majority of them is up.
            with ThreadPoolExecutor(3) as threads:
                list(threads.map(LocalBroker.start, self.brokers.values()))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for broker in self.brokers.values():
            broker.kill()


def run_tool(name, *arguments, stdin=b""):
    """Run a class under `org.apache.kafka.tools` and return what it printed."""
    command = [*java_command(), f"org.apache.kafka.tools.{name}", *map(str, arguments)]
    answer = subprocess.run(command, input=stdin, capture_output=True, timeout=120)
    assert answer.returncode == 0, answer.stderr.decode()
    return answer.stdout


def console_produce(bootstrap, topic, values, *, keys=None, compression="none"):
    """Send each of `values` (bytes, one line each) with Kafka's console producer."""
    options = ["--bootstrap-server", bootstrap, "--topic", topic]
    options += ["--compression-codec", compression]
    if keys is not None:
        options += ["--property", "parse.key=true"]
        values = [key + b"\t" + value for key, value in zip(keys, values, strict=True)]
    run_tool("ConsoleProducer", *options, stdin=b"".join(value + b"\n" for value in values))


def console_consume(bootstrap, topic, count, *, isolation="read_uncommitted", timeout_seconds=30):
    """Up to `count` values from the start of a topic, read by Kafka's console consumer."""
    options = ["--bootstrap-server", bootstrap, "--topic", topic, "--from-beginning"]
    options += ["--max-messages", count, "--isolation-level", isolation]
    options += ["--timeout-ms", int(timeout_seconds * 1000)]
    return run_tool("consumer.ConsoleConsumer", *options).splitlines()

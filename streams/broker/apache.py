"""Configure and format one node of Apache Kafka in KRaft mode."""

from __future__ import annotations

import subprocess
import uuid
from base64 import urlsafe_b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path

from hushgraph.core.base.errors import HushgraphError

__all__ = ["READY_LINE", "node_properties", "prepare_node"]

READY_LINE = "Kafka Server started"


def node_properties(data: Path, port: int, controller_port: int) -> dict[str, object]:
    """A one-node cluster on loopback. Record size limits are Kafka's defaults."""
    return {
        "process.roles": "broker,controller",
        "node.id": 1,
        "log.dirs": data,
        "listeners": f"CLIENT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller_port}",
        "advertised.listeners": f"CLIENT://127.0.0.1:{port}",
        "listener.security.protocol.map": "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "inter.broker.listener.name": "CLIENT",
        "controller.listener.names": "CONTROLLER",
        "controller.quorum.voters": f"1@127.0.0.1:{controller_port}",
        "offsets.topic.num.partitions": 1,
        "offsets.topic.replication.factor": 1,
        "transaction.state.log.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "share.coordinator.state.topic.replication.factor": 1,
        "share.coordinator.state.topic.min.isr": 1,
        "group.initial.rebalance.delay.ms": 0,
        "broker.heartbeat.interval.ms": 500,
        "log.cleaner.dedupe.buffer.size": 16 * 2**20,
        "num.io.threads": 4,
        "num.network.threads": 2,
    }


def prepare_node(
    java: Sequence[str],
    config: Path,
    properties: Mapping[str, object],
    format_arguments: Sequence[str],
) -> list[str]:
    """Write `config`, format the data folder if it is new, and return the node's command."""
    lines = [f"{name}={_escaped(str(value))}\n" for name, value in properties.items()]
    config.write_text("".join(lines))
    if not Path(str(properties["log.dirs"]), "meta.properties").exists():
        _format(java, config, format_arguments)
    return [*java, "kafka.Kafka", str(config)]


def _escaped(value: str) -> str:
    """Java reads a properties file as Latin-1, with escapes of UTF-16 units."""
    return "".join(
        character
        if " " <= character <= "~" and character != "\\"
        else "\\u" + character.encode("utf-16-be").hex(" ", 2).replace(" ", "\\u")
        for character in value
    )


def _format(java: Sequence[str], config: Path, arguments: Sequence[str]) -> None:
    if not any(argument.startswith("--cluster-id") for argument in arguments):
        cluster_id = urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        arguments = [f"--cluster-id={cluster_id}", *arguments]
    answer = subprocess.run(
        [*java, "kafka.tools.StorageTool", "format", "--config", str(config), *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if answer.returncode:
        cause = (answer.stderr or answer.stdout).strip().partition("\n")[0]
        raise HushgraphError(f"Apache Kafka could not format {config.parent}: {cause}")

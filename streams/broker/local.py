"""A Kafka broker on this machine, for trials and tests."""

from __future__ import annotations

import fcntl
import os
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Self

from hushgraph.core.base.errors import HushgraphError, HushgraphWarning, InputError

from .apache import READY_LINE, node_properties, prepare_node
from .emulator import emulator_command
from .java import KafkaUnavailableError, java_command, kafka_version
from .ports import check_free, free_port, is_listening
from .tether import TetheredProcess

__all__ = ["LocalBroker"]

_START_SECONDS = 180


class LocalBroker:
    """Apache Kafka on 127.0.0.1, with its data and `broker.log` in `directory`.

    It can be stopped and started again with its topics intact, and never outlives this process.
    Without Java, Maven or the jars it warns and runs an emulator, unless `fallback` is false.
    `port` defaults to a free one. `properties` override Kafka's settings, `format_arguments` go
    to its storage tool when the directory is new, and `notify` is told of a slow first download.
    """

    def __init__(
        self,
        directory: str | os.PathLike[str],
        *,
        port: int | None = None,
        fallback: bool = True,
        properties: Mapping[str, object] | None = None,
        format_arguments: Sequence[str] = (),
        notify: Callable[[str], None] | None = None,
    ) -> None:
        self.directory = Path(directory).absolute()
        self.port = free_port() if port is None else port
        self.is_apache = True
        self._fallback = fallback
        self._properties = dict(properties or {})
        self._format_arguments = format_arguments
        self._notify = notify
        self._process: TetheredProcess | None = None
        self._lock: IO[str] | None = None

    @property
    def bootstrap(self) -> str:
        return f"127.0.0.1:{self.port}"

    @property
    def description(self) -> str:
        """Which broker this is, in words."""
        return f"Apache Kafka {kafka_version()}" if self.is_apache else "the noida-db emulator"

    @property
    def pid(self) -> int | None:
        """The broker's process, while it runs."""
        return self._process.pid if self._process and self._process.running else None

    def start(self) -> Self:
        """Return when clients can connect."""
        if self.pid is not None:
            return self
        self.kill()
        check_free(self.port)
        try:
            self._claim_directory()
            self._process = TetheredProcess(self._command(), self.directory / "broker.log")
            self._wait_until_ready(self._process)
        except BaseException:
            self.kill()
            raise
        return self

    def wait(self) -> None:
        """Block while the broker runs. Raises `HushgraphError` if it ends by itself."""
        while process := self._process:
            self._check_alive(process)
            time.sleep(0.2)

    def stop(self) -> None:
        """Shut down cleanly."""
        self._end(TetheredProcess.stop)

    def kill(self) -> None:
        """End at once, as in a crash."""
        self._end(TetheredProcess.kill)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _end(self, how: Callable[[TetheredProcess], None]) -> None:
        process, self._process = self._process, None
        try:
            if process:
                how(process)
        finally:
            if self._lock:
                self._lock.close()

    def _claim_directory(self) -> None:
        if "," in str(self.directory):
            raise InputError(
                f"{self.directory}: Kafka cannot use a folder with a comma in its path"
            )
        try:
            # Raw events will lie here.
            self.directory.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = (self.directory / "broker.lock").open("w")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.directory}: another broker is using this folder") from None
        except OSError as error:
            raise InputError(f"{self.directory}: not a usable folder: {error.strerror}") from None

    def _command(self) -> list[str]:
        data = self.directory / "kafka"
        try:
            java = java_command(self._notify)
        except KafkaUnavailableError as error:
            problem = f"Apache Kafka cannot run: {error}"
            if data.exists():
                raise HushgraphError(f"{problem}; {self.directory} holds its topics") from None
            return self._fall_back(problem)
        self.is_apache = True
        if (self.directory / "emulator").exists() and not data.exists():
            message = f"Apache Kafka cannot read the emulator's topics in {self.directory}"
            warnings.warn(message, HushgraphWarning, stacklevel=3)
        properties = node_properties(data, self.port, free_port()) | self._properties
        config = self.directory / "server.properties"
        return prepare_node(java, config, properties, self._format_arguments)

    def _fall_back(self, problem: str) -> list[str]:
        if not self._fallback:
            raise KafkaUnavailableError(problem)
        command = emulator_command(self.directory / "emulator", self.port)
        if command is None:
            raise KafkaUnavailableError(
                f"{problem}; install Java 17 and Maven, or the extra `broker` for an emulator"
            )
        self.is_apache = False
        warnings.warn(
            f"{problem}; falling back to the noida-db emulator, which is for demos only",
            HushgraphWarning,
            stacklevel=4,
        )
        return command

    def _wait_until_ready(self, process: TetheredProcess) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not (READY_LINE in process.output() if self.is_apache else is_listening(self.port)):
            self._check_alive(process)
            if time.monotonic() > deadline:
                raise HushgraphError(
                    f"{self.description} did not start in {_START_SECONDS} s;"
                    f" see {self.directory / 'broker.log'}"
                )
            time.sleep(0.05)

    def _check_alive(self, process: TetheredProcess) -> None:
        if not process.running and process is self._process:
            raise HushgraphError(
                f"{self.description} ended; {self.directory / 'broker.log'} closes with:"
                f" {process.last_words()}"
            )

"""Apicurio Registry, a real schema registry, fetched once with Maven and run in memory."""

import fcntl
import os
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path

from hushgraph.streams.broker.java import java_command
from hushgraph.streams.broker.ports import free_port
from hushgraph.streams.broker.tether import TetheredProcess

VERSION = "2.3.1.Final"
ARTIFACT = f"io.apicurio:apicurio-registry-app:{VERSION}:tar.gz:all"
COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy"


def _runner():
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hushgraph").absolute()
    home = cache / f"apicurio-{VERSION}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "apicurio.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not home.is_dir():
            _fetch(home)
    return next(home.glob("*-runner.jar"))


def _fetch(home):
    """The folder `home` appears whole or not at all."""
    with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
        goal = [COPY, f"-Dartifact={ARTIFACT}", f"-DoutputDirectory={scratch}"]
        subprocess.run(["mvn", "--batch-mode", "--quiet", *goal], cwd=scratch, check=True)
        with tarfile.open(next(Path(scratch).glob("*.tar.gz"))) as archive:
            archive.extractall(Path(scratch, "app"), filter="data")
        Path(scratch, "app").rename(home)


class Apicurio:
    """Confluent's API is at `url`, once `with` has been entered."""

    def __init__(self, folder):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/apis/ccompat/v6"
        self._log = Path(folder, "registry.log")

    def __enter__(self):
        command = [
            java_command()[0],
            *("-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
            "-Dquarkus.http.host=127.0.0.1",
            f"-Dquarkus.http.port={self.port}",
            *("-jar", str(_runner())),
        ]
        self.process = TetheredProcess(command, self._log)
        deadline = time.monotonic() + 240
        while "Listening on" not in self.process.output():
            if not self.process.running or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError(f"the registry did not start: {self.process.last_words()}")
            time.sleep(0.1)
        return self

    def __exit__(self, *_):
        self.process.kill()

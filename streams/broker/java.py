"""Find Java, and fetch Apache Kafka's jars once."""

from __future__ import annotations

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from hushgraph.core.base.errors import HushgraphError

__all__ = ["KafkaUnavailableError", "java_command", "kafka_version"]

_POM = Path(__file__).with_name("pom.xml")
_OLDEST_JAVA = 17
_FETCH_SECONDS = 600
_JVM_OPTIONS = (
    "-Xms64m",
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",  # the quick compiler alone: the broker starts much sooner
    "-XX:-UsePerfData",
    "-XX:+ExitOnOutOfMemoryError",
    "-Djava.net.preferIPv4Stack=true",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=yyyy-MM-dd'T'HH:mm:ss.SSS",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
)


class KafkaUnavailableError(HushgraphError):
    """Java, Maven or the jars cannot be had."""


def kafka_version() -> str:
    """The version of Apache Kafka that the local broker runs."""
    return str(re.findall(r"<kafka\.version>(.+?)<", _POM.read_text())[0])


def java_command(notify: Callable[[str], None] | None = None) -> list[str]:
    """The command that runs a class of Apache Kafka, less the class's name and arguments."""
    return [_find_java(), *_JVM_OPTIONS, "-cp", f"{_fetch_jars(notify)}/*"]


def _find_java() -> str:
    home = os.environ.get("JAVA_HOME")
    candidates = [shutil.which("java"), home and shutil.which("java", path=Path(home, "bin"))]
    problem = "Java was not found"
    for java in filter(None, candidates):
        version = _java_version(java)
        if version >= _OLDEST_JAVA:
            return java
        problem = f"{java} is not a working Java {_OLDEST_JAVA} or later"
    raise KafkaUnavailableError(problem)


def _java_version(java: str) -> int:
    try:
        answer = subprocess.run([java, "-version"], capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return 0
    found = re.search(r'version "(\d+)', answer.stderr)
    return int(found[1]) if found else 0


def _fetch_jars(notify: Callable[[str], None] | None) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hushgraph").absolute()
    jars = cache / f"kafka-{kafka_version()}-{hashlib.sha256(_POM.read_bytes()).hexdigest()[:8]}"
    if jars.is_dir():
        return jars
    maven = shutil.which("mvn")
    if maven is None:
        raise KafkaUnavailableError("Maven (mvn), which fetches its jars, was not found")
    if notify:
        notify(f"fetching Apache Kafka {kafka_version()} with Maven, once, into {cache}")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with (cache / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not jars.is_dir():
                _run_maven(maven, jars)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise KafkaUnavailableError(f"its jars could not be fetched: {error}") from None
    return jars


def _run_maven(maven: str, jars: Path) -> None:
    """The folder `jars` appears whole or not at all."""
    with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
        shutil.copy(_POM, scratch)
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
        answer = subprocess.run(
            [maven, "--batch-mode", "--quiet", *goal],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=_FETCH_SECONDS,
        )
        if answer.returncode:
            errors = re.findall(r"\[ERROR\] *(\S.*)", answer.stdout + answer.stderr)
            cause = errors[0] if errors else f"exit code {answer.returncode}"
            raise KafkaUnavailableError(f"Maven could not fetch its jars: {cause[:400]}")
        Path(scratch, "jars").rename(jars)

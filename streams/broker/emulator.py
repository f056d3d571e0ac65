"""The stand-in for machines without Java: noida-db, a Kafka emulator."""

from __future__ import annotations

import os
import shutil
from importlib.util import find_spec
from pathlib import Path

__all__ = ["emulator_command"]


def emulator_command(data: Path, port: int) -> list[str] | None:
    """The emulator's command, or None if the extra `broker` is not installed."""
    package = find_spec("noida_db")
    if package is None or package.origin is None:
        return None
    binary = Path(package.origin).with_name("noida-db")
    if not os.access(binary, os.X_OK):
        # The installed file may lack its run bit, and may not be ours to change.
        binary = Path(shutil.copy(binary, data.parent))
        binary.chmod(0o700)
    address = ["--host", "127.0.0.1", "--kafka-port", str(port)]
    return [str(binary), "start", "--only", "kafka", *address, "--data-dir", str(data)]

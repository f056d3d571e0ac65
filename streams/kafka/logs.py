"""The worker's log: one JSON object a line, with no event data and no secret."""

from __future__ import annotations

import json
import logging
import sys
import threading
import traceback
import warnings
from datetime import UTC, datetime
from pathlib import Path

from aiokafka.errors import KafkaError

from hushgraph.core.base.errors import HushgraphError

__all__ = ["describe", "frames", "log", "log_as_json"]


class _Log:
    """Messages with named fields, sent to the standard logger `hushgraph.worker`."""

    _logger = logging.getLogger("hushgraph.worker")

    def info(self, message: str, **fields: object) -> None:
        self._logger.info(message, extra={"fields": fields})

    def warning(self, message: str, **fields: object) -> None:
        self._logger.warning(message, extra={"fields": fields})

    def error(self, message: str, **fields: object) -> None:
        self._logger.error(message, extra={"fields": fields})


log = _Log()


def describe(error: BaseException) -> str:
    """An error's text if that is known to hold no data, or else just its type."""
    if isinstance(error, TimeoutError):
        return "Kafka did not answer in time"
    if type(error) is KafkaError and error.__cause__ is not None:
        return describe(error.__cause__)  # aiokafka's own text is only "Unexpected error"
    if isinstance(error, KafkaError) and "AuthorizationFailed" in type(error).__name__:
        return f"not authorized: {error}; `hushgraph check` names the ACLs that are missing"
    if isinstance(error, HushgraphError | KafkaError | OSError):
        return str(error) or type(error).__name__
    return type(error).__name__


def frames(error: BaseException) -> list[str]:
    """Where an error was raised, without the values that its message might quote."""
    stack = traceback.extract_tb(error.__traceback__)
    return [f"{Path(frame.filename).name}:{frame.lineno} {frame.name}" for frame in stack]


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            entry |= {"error": describe(error), "frames": frames(error)}
        return json.dumps(entry, default=str)


def _log_thread_error(failure: threading.ExceptHookArgs) -> None:
    if (error := failure.exc_value) is not None:
        log.warning("a thread ended", reason=describe(error), frames=frames(error))


def log_as_json() -> None:
    """Send this process's log and warnings to standard error, as JSON."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.ERROR, force=True)
    logging.getLogger("hushgraph.worker").setLevel(logging.INFO)
    # These report each retry, many times a second in an outage, and may quote what they were sent.
    # The worker logs the outcome itself.
    for name in ("aiokafka", "aiohttp", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    threading.excepthook = _log_thread_error
    warnings.showwarning = lambda message, *_, **__: log.warning(str(message))

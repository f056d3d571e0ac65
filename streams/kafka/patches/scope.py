"""Which clients are patched. A program that imports Hushgraph keeps its own as they were."""

from __future__ import annotations

from typing import Any

__all__ = ["CLIENT_ID", "is_ours"]

CLIENT_ID = "hushgraph"


def is_ours(link: Any) -> bool:
    """Whether an aiokafka connection has a client id that begins with `CLIENT_ID`."""
    return str(link._client_id).startswith(CLIENT_ID)

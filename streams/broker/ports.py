"""Ports on the loopback address."""

from __future__ import annotations

import socket

from hushgraph.core.base.errors import InputError

__all__ = ["check_free", "free_port", "is_listening"]


def free_port() -> int:
    """A port that nothing uses at this moment."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def check_free(port: int) -> None:
    """Raise `InputError` if a server could not listen on `port`."""
    if not 0 < port < 2**16:
        raise InputError(f"port: {port} is not between 1 and 65535")
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except OSError as error:
            cause = str(error.strerror).lower()
            raise InputError(f"cannot listen on 127.0.0.1:{port}: {cause}") from None


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex(("127.0.0.1", port)) == 0

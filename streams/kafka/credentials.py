"""Passwords and TLS material: where they are read from, and keeping them out of logs."""

from __future__ import annotations

import logging
import os
import ssl
from pathlib import Path

from hushgraph.core.base.errors import InputError

__all__ = ["Secret", "read_secret", "tls_context"]


class Secret(str):
    """Text that is not shown when a dictionary or a frame that holds it is printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return "<secret>"


def read_secret(
    setting: str, variable: str | None, file: str | os.PathLike[str] | None, default_variable: str
) -> Secret | None:
    """The secret from `<setting>_env` or `<setting>_file`, else from `default_variable`.

    Errors name the setting and not its value, which may be the secret put there by mistake.
    """
    if variable is not None and file is not None:
        raise InputError(f"give {setting}_env or {setting}_file, not both")
    if file is not None:
        try:
            text = Path(file).read_text(encoding="utf-8").rstrip("\r\n")
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
            raise InputError(f"{setting}_file cannot be read: {cause}") from None
        if not text:
            raise InputError(f"{setting}_file is empty")
        return Secret(text)
    text = os.environ.get(variable or default_variable, "")
    if variable is not None and not text:
        raise InputError(f"{setting}_env names an environment variable that is not set")
    return Secret(text) if text else None


def tls_context(
    ca_file: str | os.PathLike[str] | None,
    cert_file: str | os.PathLike[str] | None,
    key_file: str | os.PathLike[str] | None,
    key_password: Secret | None,
) -> ssl.SSLContext:
    """A context that always checks the broker's certificate and host name."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"ca_file: {ca_file}: {_cause(error, 'not a PEM certificate')}") from None
    if cert_file is None:
        if key_file is not None:
            raise InputError("key_file needs cert_file")
        return context
    try:
        # Given no password at all, OpenSSL would wait for one on the terminal.
        context.load_cert_chain(cert_file, key_file, key_password or "")
    except OSError as error:
        cause = _cause(error, "not a PEM certificate and its key, or the key's password is wrong")
        raise InputError(f"cert_file, key_file: {cert_file}, {key_file}: {cause}") from None
    return context


def _cause(error: OSError, when_unreadable: str) -> str:
    return when_unreadable if isinstance(error, ssl.SSLError) else str(error.strerror)


def _is_harmless(record: logging.LogRecord) -> bool:
    return not any(type(item).__name__.startswith("SaslAuthenticate") for item in record.args or ())


# At level DEBUG aiokafka prints each request, and with SASL PLAIN one of them is the password.
logging.getLogger("aiokafka.conn").addFilter(_is_harmless)

"""Asking a schema registry that speaks Confluent's API."""

from __future__ import annotations

import os
import ssl
from base64 import b64encode
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

import msgspec

from hushgraph.core.base.errors import HushgraphError, InputError

from ..kafka.credentials import Secret, read_secret, tls_context

__all__ = ["Registry", "RegistryClient", "RegistryError", "Schema", "SchemaError"]

_PASSWORD_VARIABLE = "HUSHGRAPH_SCHEMA_REGISTRY_PASSWORD"
_KEY_PASSWORD_VARIABLE = "HUSHGRAPH_SCHEMA_REGISTRY_KEY_PASSWORD"
_LARGEST_ID = 2**31 - 1
_TIMEOUT_SECONDS = 10
_MOST_ANSWER_BYTES = 16 << 20
_MOST_REFERENCES = 1000
# No such subject, version or schema. A plain 404 only says that the URL is not a registry's.
_NOT_REGISTERED = (40401, 40402, 40403)


class RegistryError(HushgraphError):
    """A schema cannot be had just now. That says nothing about the records that need it."""


class SchemaError(Exception):
    """What the registry holds is not a schema that can be used, and asking again will not help."""


class Schema(NamedTuple):
    """A schema's text, and by name all that it refers to, each after those that it needs itself."""

    kind: str
    text: str
    references: dict[str, str]


class _Reference(msgspec.Struct):
    name: str
    subject: str
    version: int


class _Entry(msgspec.Struct, rename="camel"):
    schema: str
    schema_type: str | None = None
    references: list[_Reference] | None = None


class _Failure(msgspec.Struct):
    error_code: int


class Registry:
    """An immutable way into a registry. `url` is one or more addresses, joined by commas.

    With a `username`, the password comes from the variable named by `password_env`, from
    `password_file`, or from `HUSHGRAPH_SCHEMA_REGISTRY_PASSWORD`. It is never printed.
    """

    def __init__(
        self,
        url: str,
        *,
        username: str | None = None,
        password_env: str | None = None,
        password_file: str | os.PathLike[str] | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        cert_file: str | os.PathLike[str] | None = None,
        key_file: str | os.PathLike[str] | None = None,
        key_password_env: str | None = None,
        key_password_file: str | os.PathLike[str] | None = None,
    ) -> None:
        self.urls = [_checked_url(text.strip()) for text in url.split(",")]
        self._headers = {"Accept": "application/vnd.schemaregistry.v1+json, application/json"}
        if username or password_env or password_file:
            self._headers["Authorization"] = _basic(username, password_env, password_file)
        secure = [url.lower().startswith("https") for url in self.urls]
        given = (ca_file, cert_file, key_file, key_password_env, key_password_file)
        if any(given) and not all(secure):
            raise InputError("a url that begins with http:// would ignore the TLS settings")
        self._tls: ssl.SSLContext | bool = True
        if any(secure):
            key_password = read_secret(
                "key_password", key_password_env, key_password_file, _KEY_PASSWORD_VARIABLE
            )
            self._tls = tls_context(ca_file, cert_file, key_file, key_password)

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[RegistryClient]:
        import aiohttp

        async with aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(ssl=self._tls),
            headers=self._headers,
            timeout=aiohttp.ClientTimeout(total=_TIMEOUT_SECONDS),
        ) as session:
            yield RegistryClient(self.urls, session)

    def __repr__(self) -> str:
        return f"Registry({','.join(self.urls)!r})"


class RegistryClient:
    """Each method raises `RegistryError` unless one of the addresses gives a clear answer."""

    def __init__(self, urls: list[str], session: Any) -> None:
        self._urls = list(urls)
        self._session = session

    async def check(self) -> None:
        """Ask as the worker would, for an id that no schema is likely to have."""
        await self._get(f"/schemas/ids/{_LARGEST_ID}")

    async def schema(self, number: int) -> Schema | None:
        """None if there is no such id. Raises `SchemaError` if a reference leads nowhere."""
        entry = None if number > _LARGEST_ID else await self._get(f"/schemas/ids/{number}")
        if entry is None:
            return None
        kind, references = entry.schema_type or "AVRO", dict[str, str]()
        if kind != "JSON":  # JSON describes itself
            await self._follow(entry, references, set())
        return Schema(kind, entry.schema, references)

    async def _follow(self, entry: _Entry, found: dict[str, str], seen: set[str]) -> None:
        for reference in entry.references or ():
            if reference.name in seen:
                continue
            seen.add(reference.name)
            if len(seen) > _MOST_REFERENCES:
                raise SchemaError(f"it has more than {_MOST_REFERENCES} references")
            subject, version = quote(reference.subject, safe=""), reference.version
            path = f"/subjects/{subject}/versions/{version}"
            # Records outlive the subjects of their schemas. Not every registry has that option.
            inner = await self._get(path) or await self._get(f"{path}?deleted=true")
            if inner is None:
                raise SchemaError(f"it refers to version {version} of {subject}, which is gone")
            await self._follow(inner, found, seen)
            found[reference.name] = inner.schema

    async def _get(self, path: str) -> _Entry | None:
        import aiohttp

        problems = []
        for url in list(self._urls):
            try:
                answer = _understood(*await self._request(url + path))
            except RegistryError as error:
                cause = str(error)
            except (aiohttp.ClientError, OSError, ValueError) as error:
                cause = _explain(error)
            else:
                self._urls.sort(key=url.__ne__)
                return answer
            problems.append(f"the schema registry at {url} {cause}")
        raise RegistryError("; ".join(problems))

    async def _request(self, url: str) -> tuple[int, bytes]:
        # A redirect could take the password to another host.
        async with self._session.get(url, allow_redirects=False) as answer:
            body = bytearray()
            async for chunk in answer.content.iter_any():
                body += chunk
                if len(body) > _MOST_ANSWER_BYTES:
                    raise RegistryError("gave an answer too large for a schema")
            return answer.status, bytes(body)


def _understood(status: int, body: bytes) -> _Entry | None:
    """The body is never quoted, since a proxy's error page can repeat the request's headers."""
    try:
        if status == 200:
            return msgspec.json.decode(body, type=_Entry)
        if status == 404 and msgspec.json.decode(body, type=_Failure).error_code in _NOT_REGISTERED:
            return None
    except (ValueError, RecursionError):
        pass
    if status in (401, 403):
        raise RegistryError(f"refused access (HTTP {status}); check its username and password")
    if status < 500 and status not in (408, 429):
        raise RegistryError(f"did not answer as a registry does (HTTP {status}); check its url")
    raise RegistryError(f"is not serving (HTTP {status})")


def _explain(error: Exception) -> str:
    cause = getattr(error, "certificate_error", None) or getattr(error, "os_error", error)
    match cause:
        case TimeoutError():
            return f"is unreachable: no answer in {_TIMEOUT_SECONDS} s"
        case ssl.SSLCertVerificationError():
            return f"has a TLS certificate that is not trusted: {cause.verify_message}"
        case ssl.SSLError():
            return f"failed the TLS handshake ({cause.reason})"
        case OSError(errno=int(code)):
            return f"is unreachable: {os.strerror(code) if code > 0 else 'unknown host name'}"
    return f"broke off its answer ({type(error).__name__})"


def _checked_url(url: str) -> str:
    if "@" in url:
        raise InputError("url: keep the user and password out of it: use username and password_env")
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or "?" in url or "#" in url:
        raise InputError('url must be an address such as "http://127.0.0.1:8081"')
    return url.rstrip("/")


def _basic(username: str | None, variable: str | None, file: Any) -> Secret:
    if not username or ":" in username:
        raise InputError("a password needs a username, without a colon in it")
    password = read_secret("password", variable, file, _PASSWORD_VARIABLE)
    if password is None:
        raise InputError(
            f"username needs a password: set {_PASSWORD_VARIABLE}, password_env or password_file"
        )
    return Secret(f"Basic {b64encode(f'{username}:{password}'.encode()).decode()}")

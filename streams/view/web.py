"""The routes of the live page. No route takes a path, so no other file can be served."""

from __future__ import annotations

import asyncio
import ipaddress
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor

import msgspec
from aiohttp import web

from hushgraph.core.base.errors import HushgraphError, InputError

from .pages import Pages
from .questions import whole_number

__all__ = ["application", "is_loopback"]

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::[0-9]{1,5})?")
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def application(pages: Pages, local_name: str | None) -> web.Application:
    """With a `local_name`, a request must be addressed to that or to a loopback address.

    Otherwise any web site could point its own name at 127.0.0.1, and read the page as its own.
    """

    @web.middleware
    async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
        try:
            if local_name and not _is_addressed_to(request, local_name):
                response: web.StreamResponse = _error(403, "the Host header is not this machine")
            else:
                response = await handler(request)
        except web.HTTPException as refusal:
            response = _error(refusal.status, refusal.reason.lower())
        except HushgraphError as error:
            response = _error(400 if isinstance(error, InputError) else 503, str(error))
        response.headers.update(_HEADERS)
        return response

    app, routes = web.Application(middlewares=[guard]), _Routes(pages)
    app.cleanup_ctx.append(routes.threads)
    app.add_routes(
        [
            web.get("/", routes.page),
            web.get("/healthz", routes.health),
            web.get("/api/series", routes.series),
            web.get("/api/frames/{sequence}", routes.frame),
            web.get("/api/releases/{sequence}", routes.release),
            web.get("/api/query/{kind}", routes.query),
        ]
    )
    return app


class _Routes:
    """Frames and queries have a thread each, so a slow query stalls neither the page nor memory."""

    def __init__(self, pages: Pages) -> None:
        self._pages = pages
        self._drawing, self._asking = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    async def threads(self, _: web.Application) -> AsyncIterator[None]:
        yield
        for executor in self._drawing, self._asking:
            executor.shutdown(wait=False, cancel_futures=True)

    async def page(self, _: web.Request) -> web.Response:
        return web.Response(body=self._pages.page(), content_type="text/html", charset="utf-8")

    async def health(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def series(self, request: web.Request) -> web.Response:
        after = whole_number("after", request.query.get("after", "0"))
        return _json(self._pages.series(request.query.get("run", ""), after))

    async def frame(self, request: web.Request) -> web.Response:
        sequence = whole_number("sequence", request.match_info["sequence"])
        return _json(await asyncio.wrap_future(self._drawing.submit(self._pages.frame, sequence)))

    async def release(self, request: web.Request) -> web.Response:
        chosen = request.match_info["sequence"]
        sequence = None if chosen == "latest" else whole_number("sequence", chosen)
        try:
            return _json(
                await asyncio.wrap_future(self._drawing.submit(self._pages.release, sequence))
            )
        except InputError as error:
            return _error(404, str(error))

    async def query(self, request: web.Request) -> web.Response:
        kind, parameters = request.match_info["kind"], list(request.query.items())
        return _json(
            await asyncio.wrap_future(self._asking.submit(self._pages.query, kind, parameters))
        )


def _is_addressed_to(request: web.Request, local_name: str) -> bool:
    match = _HOST.fullmatch(request.headers.get("Host", "").lower())
    name = match and (match[1] or match[2])
    return bool(name and (name == local_name.lower() or is_loopback(name)))


def _json(body: bytes, status: int = 200) -> web.Response:
    return web.Response(body=body.rstrip() + b"\n", status=status, content_type="application/json")


def _error(status: int, line: str) -> web.Response:
    return _json(msgspec.json.encode({"error": line}), status)

"""One request for all who ask at the same time."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

__all__ = ["Merger"]

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class Merger(Generic[_Key, _Value]):
    """Gathers keys while a request is under way, and asks about them all in the next.

    Nobody gets the answer to a request that was sent before they asked, so none is stale.
    """

    def __init__(self, ask: Callable[[list[_Key]], Awaitable[Mapping[_Key, _Value]]]) -> None:
        self._ask = ask
        self._keys: dict[_Key, None] = {}
        self._waiting: list[asyncio.Future[Mapping[_Key, _Value]]] = []
        self._asking: asyncio.Task[None] | None = None

    async def get(self, keys: Iterable[_Key]) -> Mapping[_Key, _Value]:
        """An answer about these keys, and perhaps about others."""
        self._keys |= dict.fromkeys(keys)
        answer: asyncio.Future[Mapping[_Key, _Value]] = asyncio.get_running_loop().create_future()
        self._waiting.append(answer)
        if self._asking is None or self._asking.done():
            self._asking = asyncio.create_task(self._serve())
        return await answer

    def close(self) -> None:
        if self._asking:
            self._asking.cancel()

    async def _serve(self) -> None:
        while self._waiting:
            keys, waiting = list(self._keys), self._waiting
            self._keys, self._waiting = {}, []
            try:
                found = await self._ask(keys)
            except Exception as error:
                for answer in waiting:
                    if not answer.done():
                        answer.set_exception(error)
            else:
                for answer in waiting:
                    if not answer.done():
                        answer.set_result(found)

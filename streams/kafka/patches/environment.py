"""Faust, deaf to the environment.

Faust lets some 80 variables with names as common as `WEB_PORT`, `BROKER_URL` and `APP_VERSION`
override what the program passes to it, and reads more as it is imported. That is by design, so
there is no upstream report. But Kubernetes sets such names for any service called `web`.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

__all__ = ["IgnoresEnvironment", "hidden_from_faust"]

_READ_AT_IMPORT = ("FAUST_", "F_", "DEVLOG", "TYPEXPR_DEBUG")


@contextmanager
def hidden_from_faust() -> Iterator[None]:
    """Import Faust inside this block."""
    names = [name for name in os.environ if name.startswith(_READ_AT_IMPORT)]
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


class IgnoresEnvironment:
    """Put it before `faust.App` among an app's bases."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings | {"env": {}})

    def _init_fixups(self) -> list[Any]:
        return []  # the only one starts Django if DJANGO_SETTINGS_MODULE is set

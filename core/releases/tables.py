"""A release's edges as a table."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa

from ..base.errors import HushgraphError
from .contents import Contents

__all__ = ["edge_frame", "edge_table"]


def edge_table(release: Contents) -> Any:
    network = release.network
    within = np.empty(0) if release.within is None else release.within
    loops = np.flatnonzero(within)
    names = pa.array(list(network.names), pa.string())
    u, v = (names.take(np.concatenate([ends, loops])) for ends in (network.u, network.v))
    return pa.table({"u": u, "v": v, "w": np.concatenate([network.w, within[loops]])})


def edge_frame(release: Contents) -> Any:
    if find_spec("pandas") is None:
        raise HushgraphError("to_pandas needs pandas, which is not installed; to_arrow does not")
    return edge_table(release).to_pandas()

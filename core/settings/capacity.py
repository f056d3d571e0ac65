"""What an engine needs in memory, and which one to use. It depends on public settings alone."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from ..base.errors import InputError
from ..model.pairs import pair_count

__all__ = ["check_memory", "choose_engine", "format_bytes", "memory_needed"]

_MOST_DENSE_VERTICES = 5000
_MOST_DENSE_BYTES = 4e9
_USUAL_CHECKPOINTS = 64
_PROCESS_BYTES = 2e8


def memory_needed(engine: str, vertex_count: int, hops_per_window: int, rho: float) -> float:
    """Roughly the peak bytes. The sparse engine also needs about 100 for each pair in a hop."""
    segments = 1 + (hops_per_window if rho == 0 else min(hops_per_window, _USUAL_CHECKPOINTS))
    if engine == "dense":
        return _PROCESS_BYTES + pair_count(vertex_count) * (4 * segments + 130)
    return _PROCESS_BYTES + vertex_count * (8 * segments + 1000)


def choose_engine(vertex_count: int, hops_per_window: int, rho: float) -> str:
    """The engine of `auto`. The machine plays no part, so every worker makes the same choice."""
    needed = memory_needed("dense", vertex_count, hops_per_window, rho)
    small = vertex_count <= _MOST_DENSE_VERTICES and needed <= _MOST_DENSE_BYTES
    return "dense" if small else "sparse"


def check_memory(engine: str, vertex_count: int, hops_per_window: int, rho: float) -> None:
    """Refuse settings that would not fit on this machine, and say what to change."""
    needed, present = memory_needed(engine, vertex_count, hops_per_window, rho), _machine_bytes()
    if needed > present:
        advice = "fewer vertices, a longer hop" + (", or a rho above 0" if rho == 0 else "")
        if engine == "dense":
            advice = f"engine sparse (with mechanism laplace), {advice}"
        raise InputError(
            f"vertices: the {engine} engine would need about {format_bytes(needed)} of memory for"
            f" {vertex_count:,} vertices, and this machine has {format_bytes(present)};"
            f" use {advice}"
        )


def format_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


def _machine_bytes() -> float:
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for container_limit in "memory.max", "memory/memory.limit_in_bytes":
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", container_limit).read_text()))
    return min(limits)

"""95% intervals for the weight across a cut, between two sets or inside one."""

from .intervals import Intervals

__all__ = ["Intervals"]

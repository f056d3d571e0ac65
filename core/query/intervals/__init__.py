"""95% intervals for the weight across a cut, between two sets or inside one."""

from .intervals import Intervals
from .plain import cut_bound

__all__ = ["Intervals", "cut_bound"]

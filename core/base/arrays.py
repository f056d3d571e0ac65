"""Names for the array types used throughout."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Bools", "Floats", "Ints", "Progress"]

Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

Progress: TypeAlias = Callable[[str, float, float | None], None]
"""Told the stage of some long work, how much of it is done, and its total if that is known."""

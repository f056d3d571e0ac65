"""The warnings of the code under test, apart from those of the garbage collector."""

import warnings
from contextlib import contextmanager


@contextmanager
def recorded_warnings():
    """All but `ResourceWarning`, which may come at any time, about what another test left open."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        warnings.simplefilter("ignore", ResourceWarning)
        yield caught

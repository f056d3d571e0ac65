import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from hushgraph.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

IN_CI = os.environ.get("CI") == "true"


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Run `hushgraph` with these words, in this process."""

    def run(*words):
        code = main([str(word) for word in words])
        return Outcome(code, *capfd.readouterr())

    return run

from contextlib import ExitStack

import pytest

from hushgraph.streams.view.followers import follower_of
from hushgraph.streams.view.server import serving


@pytest.fixture
def notices():
    return []


@pytest.fixture
def path(tmp_path):
    return tmp_path / "calls.jsonl"


@pytest.fixture
def view(path, notices):
    """Write these releases to `path`, or leave it as it is for None, and serve it."""
    with ExitStack() as stack:

        def start(releases=None, **options):
            if releases is not None:
                path.write_bytes(b"".join(release.to_json() + b"\n" for release in releases))
            server = serving(
                follower_of(str(path)), str(path), port=0, notify=notices.append, **options
            )
            return stack.enter_context(server)

        yield start

from itertools import count

import pytest

from hushgraph.core.public_private.index import PublicIndex
from hushgraph.core.public_private.settings import IndexSettings


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Index a graph, with its directions if it has any. Other keywords are settings."""
    folder, numbers = tmp_path_factory.mktemp("indexes"), count()

    def run(graph, only=None, *, signed=False, **settings):
        directed = hasattr(graph, "is_directed") and graph.is_directed()
        path = folder / f"{next(numbers)}.index"
        settled = IndexSettings(**settings)
        return PublicIndex.build(
            graph, path, directed=directed, signed=signed, only=only, settings=settled
        )

    return run

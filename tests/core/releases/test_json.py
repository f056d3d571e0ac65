import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushgraph.core.base.errors import InputError
from hushgraph.core.model.graph import Graph
from hushgraph.core.releases.decoding import decode_parts
from hushgraph.core.releases.encoding import encode_parts
from hushgraph.core.releases.release import Release

SAMPLE = (Path(__file__).parent / "format-1.jsonl").read_bytes().strip()


@st.composite
def releases(draw):
    names = draw(st.lists(st.text(max_size=8), min_size=1, max_size=25, unique=True))
    ends = st.integers(0, len(names) - 1)
    rows = draw(st.lists(st.tuples(ends, ends, st.floats(-1e300, 1e300)), max_size=40))
    network = Graph.from_pairs(names, *([row[i] for row in rows] for i in range(3)))
    degrees = draw(st.sampled_from([None, np.arange(len(names)) / 7]))
    return replace(Release.from_json(SAMPLE), network=network, degrees=degrees)


def test_format_1_opens_whole():
    release = Release.from_json(SAMPLE)
    assert (release.graph, release.sequence, release.window.end) == ("sample", 3, 40)
    assert release.edges == [("007", "=1+1", 2.5), ("=1+1", 'é "x"', -0.001)]
    assert json.loads(release.to_json()) == json.loads(SAMPLE)


def test_scipy_and_networkx_agree():
    release = Release.from_json(SAMPLE)
    expected = nx.laplacian_matrix(release.to_networkx(), release.vertices)
    assert np.array_equal(release.laplacian().toarray(), expected.toarray())


@given(releases())
def test_any_names_and_weights_come_back(release):
    assert json.loads(release.to_json())["edges"] == [list(edge) for edge in release.edges]
    assert Release.from_json(release.to_json()).to_json() == release.to_json()


@given(releases(), st.integers(700, 2000))
def test_parts_fit_and_join(release, limit):
    parts = encode_parts(release, limit)
    assert max(map(len, parts)) <= limit
    labels = [(part["part"], part["parts"], part["sequence"]) for part in map(json.loads, parts)]
    assert labels == [(number, len(parts), 3) for number in range(len(parts))]
    assert decode_parts(parts).to_json() == release.to_json()


def test_many_edges_with_few_distinct_weights_come_back():
    u, v = np.triu_indices(400, 1)
    network = Graph(tuple(map(str, range(400))), u, v, (1 + u % 7) / 8)
    release = replace(Release.from_json(SAMPLE), network=network, degrees=None)
    assert json.loads(release.to_json())["edges"] == [list(edge) for edge in release.edges]
    assert decode_parts(encode_parts(release, 100_000)).to_json() == release.to_json()


def test_edges_may_come_before_their_vertices():
    whole = json.loads(SAMPLE)
    parts = [
        whole | {key: whole[key][i : i + 1] for key in ("vertices", "edges", "degrees")}
        for i in range(4)
    ]
    assert json.loads(decode_parts(json.dumps(p).encode() for p in parts).to_json()) == whole


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"parts": 2}, "one of 2 parts"),
        ({"edges": [["007", "nobody", 1]]}, "does not list"),
        ({"degrees": [1]}, "one degree for each"),
        ({"privacy": None}, "privacy"),
    ],
)
def test_a_bad_release_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Release.from_json(json.dumps(json.loads(SAMPLE) | change))
